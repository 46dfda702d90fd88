//! Numbers names in their order of appearance.

use std::collections::HashMap;

use crate::cell::Cell;
use crate::error::Result;

/// The table of numbers may be this much longer than eight times the count of names.
const SPARE: usize = 1 << 17;

/// In large files most names are small whole numbers, which a table finds faster than a hash.
#[derive(Default)]
pub(crate) struct NameSet {
    /// The names end to end, and where each ends.
    text: String,
    ends: Vec<usize>,
    /// One more than the place of each number from `base` on, or 0.
    by_number: Vec<u32>,
    base: u32,
    others: HashMap<Box<str>, u32, foldhash::fast::RandomState>,
}

/// The number that prints as `name`, if there is one of up to nine digits.
#[inline]
fn number(name: &str) -> Option<u32> {
    let add =
        |number: u32, byte: u8| byte.is_ascii_digit().then(|| 10 * number + u32::from(byte - b'0'));
    let is_short = name.len() == 1 || (2..10).contains(&name.len()) && !name.starts_with('0');
    is_short.then(|| name.bytes().try_fold(0, add))?
}

impl NameSet {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, place: usize) -> Option<&str> {
        let end = *self.ends.get(place)?;
        Some(&self.text[place.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    /// In order of place.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).filter_map(|place| self.get(place))
    }

    /// The place of `name`, which is added if it is new.
    #[inline]
    pub fn place(&mut self, name: &str) -> u32 {
        match number(name) {
            Some(number) => self.place_of_number(number, || name),
            None => self.hashed(name),
        }
    }

    /// The place of the name in `cell`. A whole number is not printed unless it is new.
    #[inline]
    pub fn place_of_cell(&mut self, cell: &Cell<'_>) -> Result<u32> {
        match cell {
            Cell::Number(number)
                if number.is_double()
                    && (0.0..1e9).contains(&number.to_double())
                    && number.to_double().fract() == 0.0 =>
            {
                Ok(self.place_of_number(number.to_double() as u32, || cell.shown()))
            }
            _ => Ok(self.place(&cell.name()?)),
        }
    }

    /// Returns whether `name` is new.
    pub fn insert(&mut self, name: &str) -> bool {
        let len = self.len();
        self.place(name) as usize == len
    }

    /// As [`place`](Self::place), for a `name` that is known to be how `number` prints.
    #[inline]
    pub fn place_of_number<S: AsRef<str>>(&mut self, number: u32, name: impl FnOnce() -> S) -> u32 {
        match self.by_number.get(number.wrapping_sub(self.base) as usize) {
            Some(&found @ 1..) => found - 1,
            _ => self.place_of_new_number(number, name().as_ref()),
        }
    }

    fn place_of_new_number(&mut self, number: u32, name: &str) -> u32 {
        if self.by_number.is_empty() {
            self.base = number.saturating_sub(SPARE as u32 / 2);
        }
        let slot = number.wrapping_sub(self.base) as usize;
        if slot >= SPARE + 8 * self.len() {
            return self.hashed(name);
        }
        // It may have come before, while the table could not reach it.
        let place = self.others.get(name).copied().unwrap_or_else(|| self.add(name));
        self.by_number.resize(self.by_number.len().max(slot + 1), 0);
        self.by_number[slot] = place + 1;
        place
    }

    #[inline]
    fn hashed(&mut self, name: &str) -> u32 {
        self.others.get(name).copied().unwrap_or_else(|| {
            let place = self.add(name);
            self.others.insert(name.into(), place);
            place
        })
    }

    fn add(&mut self, name: &str) -> u32 {
        self.text.push_str(name);
        self.ends.push(self.text.len());
        self.len() as u32 - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_numbers_names_as_a_plain_set_does() {
        let mut set = NameSet::default();
        let mut plain = indexmap::IndexSet::new();
        for k in 0..200_000u64 {
            let number = (k * k + 100_000) % 300_007;
            let name = format!("{}{number}", ["", "", "", "0", "+", "x", "4294"][k as usize % 7]);
            assert_eq!(set.place(&name) as usize, plain.insert_full(name).0);
        }
        assert!(set.iter().eq(&plain));
    }
}
