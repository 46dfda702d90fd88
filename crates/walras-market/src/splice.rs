//! Many replacements, insertions and removals in a list, with each item moved at most once.

use std::ops::Range;

use crate::Quantity;

/// Takes out the items in `range`, and puts at most one in their place.
pub(crate) struct Splice<'a> {
    pub range: Range<usize>,
    /// Its column, if the list is that of a matrix, and the number.
    pub new: Option<(u32, &'a Quantity)>,
}

impl Splice<'_> {
    pub fn removal(range: Range<usize>) -> Self {
        Self { range, new: None }
    }

    /// By how much the list grows.
    pub fn growth(&self) -> isize {
        isize::from(self.new.is_some()) - self.range.len() as isize
    }
}

/// Makes `splices`, whose ranges rise and do not overlap. `item` makes an item of a new entry.
pub(crate) fn splice<T: Copy + Default>(
    items: &mut Vec<T>,
    splices: &[Splice<'_>],
    item: impl Fn(u32, &Quantity) -> T,
) {
    let old_len = items.len();
    let ends = splices.iter().skip(1).map(|next| next.range.start).chain([old_len]);
    let mut moves = Vec::new();
    let mut shift = 0;
    for (splice, end) in splices.iter().zip(ends) {
        shift += splice.growth();
        if shift != 0 && splice.range.end < end {
            moves.push((splice.range.end..end, splice.range.end.wrapping_add_signed(shift)));
        }
    }
    let new_len = old_len.wrapping_add_signed(shift);
    items.resize(old_len.max(new_len), T::default());
    // In this order no stretch lands on one that has yet to move.
    let leftward = moves.iter().filter(|(from, to)| *to < from.start);
    let rightward = moves.iter().rev().filter(|(from, to)| *to > from.start);
    for (from, to) in leftward.chain(rightward) {
        items.copy_within(from.clone(), *to);
    }
    items.truncate(new_len);

    let mut shift = 0;
    for splice in splices {
        if let Some((column, number)) = splice.new {
            items[splice.range.start.wrapping_add_signed(shift)] = item(column, number);
        }
        shift += splice.growth();
    }
}

/// The last of the `entries` for each key, in order of key.
pub(crate) fn latest<T, K: Ord>(entries: &[T], key: impl Fn(&T) -> K) -> Vec<&T> {
    let mut sorted: Vec<&T> = entries.iter().collect();
    sorted.sort_by_key(|entry| key(entry));
    sorted.dedup_by(|later, kept| {
        let is_same = key(later) == key(kept);
        if is_same {
            *kept = later;
        }
        is_same
    });
    sorted
}
