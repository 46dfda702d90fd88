//! A fast lane for the form that very large tables have: two numeric ids and a value on each line.

use std::ops::Range;

use walras_market::Quantity;

use super::piece::Piece;
use crate::numbers::Numbers;

/// The value of the digits at `at`, and where they end, if there are from one to seven. All eight
/// bytes are worked on at once, so that no branch depends on the length.
#[inline(always)]
fn digits(bytes: &[u8], at: usize) -> Option<(u32, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    let word = u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) ^ (EACH * u64::from(b'0'));
    let are_others = (word | word.wrapping_add(EACH * (0x80 - 10))) & (EACH * 0x80);
    let length = Some(are_others.trailing_zeros() / 8).filter(|length| (1..8).contains(length))?;
    let word = word << (64 - 8 * length);
    let pairs = (word.wrapping_mul(10) + (word >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(((fours.wrapping_mul(10_000) + (fours >> 32)) as u32, at + length as usize))
}

/// Adds the lines of `range` to `piece` for as long as they have that form, and returns the rest.
pub(super) fn read(
    text: &str,
    separator: u8,
    Range { mut start, end }: Range<usize>,
    numbers: &Numbers<'_>,
    piece: &mut Piece,
) -> Range<usize> {
    let bytes = &text.as_bytes()[..end];
    let id = |at: usize| {
        digits(bytes, at)
            .filter(|&(_, end)| bytes[end] == separator && (bytes[at] != b'0' || end == at + 1))
    };
    let next_line = |at: usize| match bytes[at..] {
        [b'\n', ..] => Some(at + 1),
        [b'\r', b'\n', ..] => Some(at + 2),
        _ => None,
    };
    let value = |at: usize| {
        let (whole, end) = digits(bytes, at).unwrap_or((0, at));
        if let Some(next) = next_line(end).filter(|_| numbers.is_plain && end > at) {
            return Some((Quantity::from(whole), next));
        }
        let end = end
            + bytes[end..]
                .iter()
                .position(|byte| !matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-'))?;
        Some((numbers.read_text(&text[at..end]).ok()?, next_line(end)?))
    };
    while !b".eE+-".contains(&separator)
        && let Some((buyer, buyer_end)) = id(start)
        && let Some((good, good_end)) = id(buyer_end + 1)
        && let Some((value, next)) = value(good_end + 1)
    {
        let row = piece.buyers.place_of_number(buyer, || &text[start..buyer_end]);
        let column = piece.goods.place_of_number(good, || &text[buyer_end + 1..good_end]);
        piece.entries.push(row, column, value);
        start = next;
    }
    start..end
}

#[cfg(test)]
mod tests {
    use super::digits;

    #[test]
    fn digits_end_at_any_other_byte() {
        for (length, other) in
            (0..9).flat_map(|length| (0..=u8::MAX).map(move |other| (length, other)))
        {
            let text = &"90817263"[..length];
            let expected = text.parse().ok().filter(|_| length < 8).map(|number| (number, length));
            if !other.is_ascii_digit() {
                assert_eq!(digits(&[text.as_bytes(), &[other; 8]].concat(), 0), expected);
            }
        }
    }
}
