//! The value in a cell: a number in any usual spelling, a scored word, or nothing.

use unicode_normalization::UnicodeNormalization;
use walras_market::{Quantity, QuantityError, Rational};

use super::Options;
use crate::error::{Error, Result, shorten};

const MISSING: [&str; 5] = ["", "NA", "N/A", "#N/A", "null"];
const CURRENCIES: [char; 6] = ['$', '€', '£', '¥', '₹', ' '];

/// What stands before the decimals. The other of the two may group thousands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// What one cell says about the mark.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Evidence {
    None,
    For(Mark),
    /// As `1,234` or `1.234`: the mark shown is either decimal or a grouping.
    Unclear(Mark),
}

#[derive(Clone, Copy)]
pub(super) struct Numbers<'a> {
    options: &'a Options,
    mark: Mark,
    /// Whether digits are always the number that they look like.
    pub is_plain: bool,
}

impl<'a> Numbers<'a> {
    pub fn new(options: &'a Options, mark: Mark) -> Self {
        let is_plain =
            mark == Mark::Point && options.missing.is_empty() && options.scores.is_empty();
        Self { options, mark, is_plain }
    }

    /// 0 for a cell that is missing or dropped.
    #[inline]
    pub fn read(&self, cell: &str) -> Result<Quantity> {
        match self.is_plain.then(|| Quantity::parse_plain(cell.as_bytes())) {
            Some(Some(plain)) => Ok(plain),
            _ => self.read_any(cell),
        }
    }

    fn read_any(&self, cell: &str) -> Result<Quantity> {
        if self.is_missing(cell) {
            return Ok(Quantity::ZERO);
        }
        if let Some(score) = self.score(cell) {
            return Ok(score.clone());
        }
        let refuse = |cause| Error::new(format!("`{}` {cause}", shorten(cell)));
        match parse(cell, self.mark) {
            Ok(number)
                if self.options.missing.iter().any(|m| m.parse().as_ref() == Ok(&number)) =>
            {
                Ok(Quantity::ZERO)
            }
            Ok(number) => Ok(number),
            Err(QuantityError::Negative) => {
                let size = |text: &str, mark| parse(text.strip_prefix(['-', '−'])?, mark).ok();
                let is_marker = |m: &String| {
                    size(m, Mark::Point).is_some_and(|m| Some(m) == size(cell, self.mark))
                };
                if self.options.drops_negative || self.options.missing.iter().any(is_marker) {
                    return Ok(Quantity::ZERO);
                }
                Err(refuse(QuantityError::Negative)
                    .help("negative = \"drop\" reads negative values as 0"))
            }
            Err(cause @ QuantityError::NotANumber) if is_number(cell) => Err(refuse(cause).help(
                "its decimal mark is not the one of the file's other numbers, or of `decimal`",
            )),
            Err(cause @ QuantityError::NotANumber) => Err(refuse(cause).help(
                "list it under `missing` if it means no value, or give it one under `scores`",
            )),
            Err(cause) => Err(refuse(cause)),
        }
    }

    /// For a format that stores doubles.
    pub fn read_double(&self, double: f64) -> Result<Quantity> {
        match Quantity::try_from(double) {
            Ok(number) if self.is_plain => Ok(number),
            _ => self.read_any(&double.to_string()),
        }
    }

    pub fn is_missing(&self, cell: &str) -> bool {
        let markers = MISSING.into_iter().chain(self.options.missing.iter().map(String::as_str));
        markers.into_iter().any(|marker| marker.eq_ignore_ascii_case(cell))
    }

    pub fn score(&self, word: &str) -> Option<&'a Quantity> {
        let word = (!self.options.scores.is_empty()).then(|| word.to_lowercase())?;
        self.options.scores.iter().find(|(known, _)| *known == word).map(|(_, score)| score)
    }

    /// Whether the cell is meant as a value, even as one that will be refused.
    pub fn is_value(&self, cell: &str) -> bool {
        is_number(cell) || self.score(cell).is_some()
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    let reads = |mark| parse(cell, mark) != Err(QuantityError::NotANumber);
    cell.contains(char::is_numeric) && (reads(Mark::Point) || reads(Mark::Comma))
}

pub(super) fn evidence(cell: &str) -> Evidence {
    if !cell.contains(['.', ',']) || is_scientific(cell) {
        return Evidence::None;
    }
    let reads = |mark| parse(cell, mark) != Err(QuantityError::NotANumber);
    match (reads(Mark::Point), reads(Mark::Comma)) {
        (true, true) => {
            Evidence::Unclear(if cell.contains('.') { Mark::Point } else { Mark::Comma })
        }
        (true, false) => Evidence::For(Mark::Point),
        (false, true) => Evidence::For(Mark::Comma),
        (false, false) => Evidence::None,
    }
}

/// Beside an exponent, a point never groups thousands.
fn is_scientific(cell: &str) -> bool {
    cell.contains(['e', 'E']) && !cell.contains(',')
}

fn parse(cell: &str, mark: Mark) -> Result<Quantity, QuantityError> {
    if cell.is_ascii() && (mark == Mark::Point || !cell.contains('.') || is_scientific(cell)) {
        match cell.parse() {
            Err(QuantityError::NotANumber) => {}
            read => return read,
        }
    }
    if cell.len() > walras_market::MAX_DIGITS {
        return Err(QuantityError::NotANumber);
    }
    // Full-width digits and the several narrow spaces become plain ones; a superscript must not.
    let is_variant = |c: char| c.is_whitespace() || ('\u{ff01}'..='\u{ff5e}').contains(&c);
    let text: String = cell
        .chars()
        .map(|c| if is_variant(c) { c.nfkc().next().unwrap_or(c) } else { c })
        .collect();
    let text = text.trim_matches(CURRENCIES);
    let (sign, text) = text.strip_prefix(['-', '−']).map_or(("", text), |size| ("-", size));
    let (is_percent, text) = text.strip_suffix('%').map_or((false, text), |share| (true, share));

    let (decimal, grouping) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
    let text = text.trim_matches(CURRENCIES);
    let (whole, decimals) = text.split_once(decimal).map_or((text, None), |(w, d)| (w, Some(d)));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\'', '’']).collect();
    let is_digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
    if let [first, rest @ ..] = &groups[..]
        && !rest.is_empty()
        && !((1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups.iter().all(is_digits)
            && rest.iter().all(|group| group.len() == 3))
    {
        return Err(QuantityError::NotANumber);
    }
    let decimals = decimals.map(|decimals| format!(".{decimals}")).unwrap_or_default();
    let number: Quantity = format!("{sign}{}{decimals}", groups.concat()).parse()?;
    if is_percent { (number.to_rational() / Rational::from(100)).try_into() } else { Ok(number) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_are_read() {
        for (cell, mark, value) in [
            ("1,234.5", Mark::Point, "1234.5"),
            ("1.234,5", Mark::Comma, "1234.5"),
            ("1\u{202f}234,5 €", Mark::Comma, "1234.5"),
            ("$1,000", Mark::Point, "1000"),
            ("1,5E+03", Mark::Comma, "1500"),
            ("1.234e0", Mark::Comma, "1.234"),
            ("12.5%", Mark::Point, "0.125"),
            ("３.５", Mark::Point, "3.5"),
        ] {
            assert_eq!(parse(cell, mark).unwrap().to_string(), value, "{cell}");
        }
        for (cell, mark) in [
            ("3,5", Mark::Point),
            ("3.5", Mark::Comma),
            ("1 1/2", Mark::Point),
            ("10²", Mark::Point),
        ] {
            assert_eq!(parse(cell, mark), Err(QuantityError::NotANumber), "{cell}");
        }
    }

    #[test]
    fn only_three_digits_after_a_mark_are_unclear() {
        assert!(evidence("1,234") == Evidence::Unclear(Mark::Comma));
        assert!(evidence("0,234") == Evidence::For(Mark::Comma));
        assert!(evidence("1,234,567") == Evidence::For(Mark::Point));
        assert!(evidence("12") == Evidence::None);
    }
}
