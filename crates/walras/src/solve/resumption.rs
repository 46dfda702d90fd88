//! Where a solve starts.

use crate::drivers::Memory;
use crate::plan::{Part, Plan};

/// Prices that are likely to be near the answer. They are a hint, which a driver may ignore.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Start<'a> {
    /// One for each good, with 0 for a good that had none.
    pub prices: &'a [f64],
    /// How far, in logarithms, the ratio of two prices may be expected to move at most.
    pub margin: f64,
}

/// A plan, and where each of its parts starts.
pub(super) struct Resumption {
    pub plan: Plan,
    /// One for each part.
    pub memories: Vec<Memory>,
}

impl Resumption {
    /// Lets each part begin at its share of the `start`, if there is one.
    pub fn new(plan: Plan, start: Option<Start<'_>>) -> Self {
        let memory = |part: &Part| match start {
            None => Memory::default(),
            Some(Start { prices, margin }) => {
                Memory::at(part.goods.iter().map(|&good| prices[good as usize]).collect(), margin)
            }
        };
        Self { memories: plan.parts.iter().map(memory).collect(), plan }
    }
}
