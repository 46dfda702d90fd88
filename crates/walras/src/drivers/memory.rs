//! What one solve of a part leaves for the next.

use serde::{Deserialize, Serialize};

use super::candidates::Candidates;
use crate::economy::Economy;

/// The margin from prices whose last move is not known.
const FIRST_MARGIN: f64 = 0.02;
/// A saved margin is at least this, which is well above the rounding error of a rate.
const LEAST_MARGIN: f64 = 1e-7;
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

/// A [`Memory`] as it is saved. A margin of `None` is infinite.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Start {
    prices: Vec<f64>,
    margin: Option<f64>,
    /// The prices and the margin that chose the candidates.
    candidates: Option<(Vec<f64>, Option<f64>)>,
}

impl Memory {
    /// Starts from `prices`, in which a 0 is a good that had no price.
    pub fn at(mut prices: Vec<f64>) -> Self {
        // Choosing the candidates brings such a price down until the good has a buyer.
        let dear = (DEAR * prices.iter().copied().fold(0.0, f64::max)).min(f64::MAX);
        prices.iter_mut().filter(|price| **price <= 0.0).for_each(|price| *price = dear);
        prices.retain(|_| dear > 0.0);
        Self { prices, margin: FIRST_MARGIN, candidates: None }
    }

    pub fn start(&self) -> Start {
        let finite = |margin: f64| margin.is_finite().then_some(margin);
        let candidates =
            self.candidates.as_ref().map(|kept| (kept.reference.clone(), finite(kept.margin)));
        Start { prices: self.prices.clone(), margin: finite(self.margin), candidates }
    }

    /// A start is only a hint, so whatever of it does not fit `economy` is forgotten.
    pub fn resumed(start: &Start, economy: &Economy<'_, f64>) -> Self {
        let fits = |prices: &[f64]| {
            prices.len() == economy.goods() && prices.iter().all(|p| p.is_finite() && *p > 0.0)
        };
        let margin = |margin: Option<f64>| margin.unwrap_or(f64::INFINITY).max(LEAST_MARGIN);
        let kept = start.candidates.as_ref().filter(|(reference, _)| fits(reference));
        Self {
            prices: if fits(&start.prices) { start.prices.clone() } else { Vec::new() },
            margin: margin(start.margin),
            candidates: kept
                .map(|(reference, kept)| Candidates::new(economy, reference, margin(*kept))),
        }
    }
}
