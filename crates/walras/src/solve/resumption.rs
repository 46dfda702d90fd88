//! What one solve leaves for the next.

use walras_market::Market;

use crate::drivers::{Memory, Start};
use crate::plan::{self, Part, Plan};
use crate::run::Deadline;
use crate::settings::Settings;

/// A plan, and where each of its parts starts. It holds for as long as the [`Plan`] does.
#[derive(Clone, Debug)]
pub(crate) struct Resumption {
    pub plan: Plan,
    /// One for each part.
    pub memories: Vec<Memory>,
}

impl Resumption {
    /// Lets each part start from its share of `prices`, if there are any.
    pub fn new(plan: Plan, prices: &[f64]) -> Self {
        let memory = |part: &Part| match prices.is_empty() {
            true => Memory::default(),
            false => Memory::at(part.goods.iter().map(|&good| prices[good as usize]).collect()),
        };
        Self { memories: plan.parts.iter().map(memory).collect(), plan }
    }

    /// The form in which it is saved.
    pub fn starts(&self) -> Vec<Start> {
        self.memories.iter().map(Memory::start).collect()
    }

    /// The one that left these `starts` behind, if they fit.
    pub fn from_starts(market: &Market, settings: &Settings, starts: &[Start]) -> Option<Self> {
        let market =
            plan::drop_agents(market, settings.drop_agents, &Deadline::never()).ok()?.market;
        let plan = Plan::new(&market).ok()?.ok()?;
        if plan.parts.len() != starts.len() {
            return None;
        }
        let resume = |(part, start): (&Part, _)| Memory::resumed(start, &part.economy(&market));
        Some(Self { memories: plan.parts.iter().zip(starts).map(resume).collect(), plan })
    }
}
