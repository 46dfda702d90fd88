//! Entries by key, in the order in which they came.

use std::collections::HashMap;

use super::{Key, LiveError};

/// Removing leaves a gap, so that no other entry moves until the gaps are closed.
#[derive(Clone, Debug)]
pub(super) struct Roster<K, V> {
    side: &'static str,
    slots: Vec<Option<(K, V)>>,
    places: HashMap<K, usize, foldhash::fast::RandomState>,
}

impl<K: Key, V> Roster<K, V> {
    pub fn new(side: &'static str) -> Self {
        Self { side, slots: Vec::new(), places: HashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn gaps(&self) -> usize {
        self.slots.len() - self.places.len()
    }

    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.slots.iter().flatten().map(|(key, _)| key)
    }

    pub fn values(&self) -> impl Iterator<Item = &V> {
        self.slots.iter().flatten().map(|(_, value)| value)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.slots.iter_mut().flatten().map(|(_, value)| value)
    }

    pub fn place(&self, key: &K) -> Option<usize> {
        self.places.get(key).copied()
    }

    pub fn key(&self, place: usize) -> Option<&K> {
        Some(&self.slots.get(place)?.as_ref()?.0)
    }

    pub fn unknown(&self, key: &K) -> LiveError {
        LiveError::UnknownKey { side: self.side, key: format!("{key:?}") }
    }

    pub fn duplicate(&self, key: &K) -> LiveError {
        LiveError::DuplicateKey { side: self.side, key: format!("{key:?}") }
    }

    pub fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        let place = self.place(key)?;
        self.slots[place].as_mut().map(|(_, value)| value)
    }

    pub fn add(&mut self, key: K, value: V) -> Result<(), LiveError> {
        if self.places.contains_key(&key) {
            return Err(self.duplicate(&key));
        }
        self.places.insert(key.clone(), self.slots.len());
        self.slots.push(Some((key, value)));
        Ok(())
    }

    pub fn remove(&mut self, key: &K) {
        if let Some(place) = self.places.remove(key) {
            self.slots[place] = None;
        }
    }

    /// Where each place would go if the gaps were closed.
    pub fn new_places(&self) -> Vec<Option<u32>> {
        let mut next = 0..;
        self.slots.iter().map(|slot| slot.as_ref().and_then(|_| next.next())).collect()
    }

    pub fn close_gaps(&mut self) {
        let new_places = self.new_places();
        self.places
            .values_mut()
            .for_each(|place| *place = new_places[*place].unwrap_or_default() as usize);
        self.slots.retain(Option::is_some);
    }
}

/// Who would be in a roster after some additions and removals, without making them.
pub(super) struct Preview<'a, K, V> {
    roster: &'a Roster<K, V>,
    changed: HashMap<&'a K, bool>,
}

impl<'a, K: Key, V> Preview<'a, K, V> {
    pub fn new(roster: &'a Roster<K, V>) -> Self {
        Self { roster, changed: HashMap::new() }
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
        Ok(())
    }

    pub fn remove(&mut self, key: &'a K) -> Result<(), LiveError> {
        self.require(key)?;
        self.changed.insert(key, false);
        Ok(())
    }
}
