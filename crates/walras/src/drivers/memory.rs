//! Where a driver starts on a part, and what one of its solves leaves for the next.

use super::candidates::Candidates;

/// A good that had no price starts at this multiple of the highest.
const DEAR: f64 = 1e3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Memory {
    /// Empty if there are none.
    pub(super) prices: Vec<f64>,
    /// The slack, in logarithms, within which the next candidates are chosen.
    pub(super) margin: f64,
    pub(super) candidates: Option<Candidates>,
}

impl Memory {
    /// Starts from `prices`, in which a 0 is a good that had no price.
    pub fn at(mut prices: Vec<f64>, margin: f64) -> Self {
        // Choosing the candidates brings such a price down until the good has a buyer.
        let dear = (DEAR * prices.iter().copied().fold(0.0, f64::max)).min(f64::MAX);
        prices.iter_mut().filter(|price| **price <= 0.0).for_each(|price| *price = dear);
        prices.retain(|_| dear > 0.0);
        Self { prices, margin, candidates: None }
    }
}
