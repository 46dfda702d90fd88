//! Keys in the order in which they came, each with its place in the market.

use std::collections::HashMap;
use std::fmt::Debug;
use std::hash::Hash;

use foldhash::fast::RandomState;

use super::error::LiveError;

/// What a [`LiveMarket`](super::LiveMarket) can know its buyers and goods by.
pub trait Key: Clone + Eq + Hash + Debug {}

impl<K: Clone + Eq + Hash + Debug> Key for K {}

/// Removing a key leaves a gap, so that no other moves until the gaps are closed.
#[derive(Clone, Debug)]
pub(super) struct Roster<K> {
    side: &'static str,
    slots: Vec<Option<K>>,
    places: HashMap<K, u32, RandomState>,
}

impl<K: Key> Roster<K> {
    /// `side` is "buyer" or "good".
    pub fn new(side: &'static str, keys: Vec<K>) -> Result<Self, LiveError> {
        let mut roster = Self::empty(side);
        roster.places.reserve(keys.len());
        for key in keys {
            if roster.place(&key).is_some() {
                return Err(roster.duplicate(&key));
            }
            roster.add(key);
        }
        Ok(roster)
    }

    pub fn empty(side: &'static str) -> Self {
        Self { side, slots: Vec::new(), places: HashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.slots.iter().flatten()
    }

    /// The place of each of the [`keys`](Self::keys).
    pub fn places(&self) -> impl Iterator<Item = u32> {
        self.slots.iter().zip(0..).filter_map(|(slot, place)| slot.as_ref().map(|_| place))
    }

    pub fn place(&self, key: &K) -> Option<u32> {
        self.places.get(key).copied()
    }

    pub fn find(&self, key: &K) -> Result<u32, LiveError> {
        self.place(key).ok_or_else(|| self.unknown(key))
    }

    pub fn key(&self, place: usize) -> Option<&K> {
        self.slots.get(place)?.as_ref()
    }

    /// Adds a key that is not there, and returns its place.
    pub fn add(&mut self, key: K) -> u32 {
        let place = self.slots.len() as u32;
        self.places.insert(key.clone(), place);
        self.slots.push(Some(key));
        place
    }

    /// Returns the place that it had.
    pub fn remove(&mut self, key: &K) -> Result<u32, LiveError> {
        let place = self.places.remove(key).ok_or_else(|| self.unknown(key))?;
        self.slots[place as usize] = None;
        Ok(place)
    }

    /// It neither hashes nor compares a key.
    pub fn close_gaps(&mut self) {
        if self.slots.len() == self.places.len() {
            return;
        }
        let mut count = 0;
        let mut next = |is_kept: bool| {
            count += u32::from(is_kept);
            count.wrapping_sub(1)
        };
        let new_places: Vec<u32> = self.slots.iter().map(|slot| next(slot.is_some())).collect();
        self.places.values_mut().for_each(|place| *place = new_places[*place as usize]);
        self.slots.retain(Option::is_some);
    }

    fn unknown(&self, key: &K) -> LiveError {
        LiveError::UnknownKey { side: self.side, key: format!("{key:?}") }
    }

    fn duplicate(&self, key: &K) -> LiveError {
        LiveError::DuplicateKey { side: self.side, key: format!("{key:?}") }
    }
}

/// Who would be in a roster after some additions and removals, without making them.
pub(super) struct Preview<'a, K> {
    roster: &'a Roster<K>,
    /// Whether each key that came or went is there.
    changed: HashMap<&'a K, bool, RandomState>,
    pub len: usize,
}

impl<'a, K: Key> Preview<'a, K> {
    pub fn new(roster: &'a Roster<K>) -> Self {
        Self { roster, changed: HashMap::default(), len: roster.len() }
    }

    fn has(&self, key: &K) -> bool {
        self.changed.get(key).copied().unwrap_or_else(|| self.roster.place(key).is_some())
    }

    pub fn require(&self, key: &K) -> Result<(), LiveError> {
        if self.has(key) { Ok(()) } else { Err(self.roster.unknown(key)) }
    }

    pub fn add(&mut self, key: &'a K) -> Result<(), LiveError> {
        if self.has(key) {
            return Err(self.roster.duplicate(key));
        }
        self.changed.insert(key, true);
        self.len += 1;
        Ok(())
    }

    pub fn remove(&mut self, key: &'a K) -> Result<(), LiveError> {
        self.require(key)?;
        self.changed.insert(key, false);
        self.len -= 1;
        Ok(())
    }
}
