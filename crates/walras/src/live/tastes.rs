//! Which changes of preferences are refused. A CES buyer must end each batch with an elasticity.

use std::collections::HashSet;

use super::error::LiveError;
use super::roster::Key;
use crate::{Market, MarketError, Model, Preferences, Quantity};

/// The preferences as the changes so far would leave them.
pub(super) struct Tastes<'a, B> {
    model: Model,
    preferences: Preferences,
    /// Whether a buyer who comes has an elasticity, or needs none, without being given one.
    provides: bool,
    /// Whether the buyers who were there when the preferences changed have none.
    are_all_lacking: bool,
    /// The newcomers who have none, and the same in the order in which they came.
    lacking: HashSet<&'a B>,
    newcomers: Vec<&'a B>,
}

/// The elasticity that all buyers of a CES market have, if there is one.
pub(super) fn shared_elasticity(market: &Market) -> Option<Quantity> {
    let all = market.elasticities().filter(|_| market.preferences() == Preferences::Ces)?;
    all.iter().next().filter(|_| (1..all.len()).all(|buyer| all.are_equal(0, buyer)))
}

impl<'a, B: Key> Tastes<'a, B> {
    pub fn new(market: &Market, has_shared_elasticity: bool) -> Self {
        Self {
            model: market.model(),
            preferences: market.preferences(),
            provides: has_shared_elasticity || market.preferences() != Preferences::Ces,
            are_all_lacking: false,
            lacking: HashSet::new(),
            newcomers: Vec::new(),
        }
    }

    /// For a market that has so many `buyers` now.
    pub fn choose(&mut self, preferences: Preferences, buyers: usize) -> Result<(), MarketError> {
        let is_ces = preferences == Preferences::Ces;
        self.preferences = preferences;
        self.provides = !is_ces;
        self.are_all_lacking = is_ces && buyers > 0;
        self.lacking.clear();
        preferences.fit(self.model, is_ces)
    }

    pub fn share(&mut self) -> Result<(), MarketError> {
        self.provides = true;
        self.give_all()
    }

    pub fn add(&mut self, buyer: &'a B) {
        if !self.provides {
            self.lacking.insert(buyer);
            self.newcomers.push(buyer);
        }
    }

    pub fn remove(&mut self, buyer: &B) {
        self.lacking.remove(buyer);
    }

    pub fn give(&mut self, buyer: &B) -> Result<(), MarketError> {
        self.lacking.remove(buyer);
        self.preferences.fit(self.model, true)
    }

    pub fn give_all(&mut self) -> Result<(), MarketError> {
        self.lacking.clear();
        self.are_all_lacking = false;
        self.preferences.fit(self.model, true)
    }

    /// After the last change of a batch.
    pub fn finish(&self) -> Result<(), LiveError> {
        if self.are_all_lacking {
            return Err(MarketError::MissingElasticities.into());
        }
        let first = self.newcomers.iter().find(|buyer| self.lacking.contains(*buyer));
        first.map_or(Ok(()), |buyer| Err(LiveError::NoElasticity(format!("{buyer:?}"))))
    }
}
