//! The default driver. It moves prices as the papers do, by the blocks of a balanced flow and up
//! to the next tight edge, but it moves all blocks, both ways, and starts from any prices.
//!
//! A smoothed market gives a first [`guess`]. The edges that are nearly tight there are the
//! [`candidates`], and [`rounds`] solve the market on those alone. If an edge that was left out
//! then matters, the rounds start over with more. An [`exchange`] is a sequence of such markets.

mod candidates;
mod exchange;
mod guess;
mod memory;
mod merge;
mod rounds;
mod rows;
mod twins;

use candidates::Candidates;
pub(super) use exchange::solve as exchange;
pub(crate) use memory::{Memory, Start};
use rounds::{Blocks, Rounds};

use crate::finish::Solved;
use crate::plan::Economy;
use crate::run::{Halt, Run};
use crate::scalar::{Scalar, doubles};

/// From the last prices, more rounds than this cost more than a new guess.
const WARM_ROUNDS: usize = 24;
/// So does a margin wider than this.
const WARM_MARGIN: f64 = 0.3;
/// The least margin, well above the rounding error of a rate.
const NARROW: f64 = 1e-4;

pub(super) struct Fisher<N> {
    pub solved: Solved<N>,
    blocks: Blocks,
}

/// The equilibrium of `economy` with these `budgets`.
pub(super) fn fisher<N: Scalar>(
    economy: &Economy<'_, N>,
    budgets: &[N],
    memory: &mut Memory,
    start: Option<Vec<N>>,
    run: &Run<'_>,
) -> Result<Fisher<N>, Halt> {
    let convert = |prices: &[f64]| prices.iter().map(|&price| N::from_double(price)).collect();
    // A solve that is cut short leaves no memory, rather than half of one.
    let Memory { prices, margin, candidates } = std::mem::take(memory);
    let mut search = Search { economy, budgets, run, margin: margin.max(NARROW), candidates };
    let mut found = match start {
        Some(start) => search.from(start, usize::MAX, f64::INFINITY)?,
        None if prices.is_empty() => None,
        None => search.from(convert(&prices), WARM_ROUNDS, WARM_MARGIN)?,
    };
    if found.is_none() {
        let guess = guess::guess(economy, budgets, run)?;
        (search.margin, search.candidates) = (guess.margin, None);
        found = search.from(convert(&guess.prices), usize::MAX, f64::INFINITY)?;
    }
    let found = found.ok_or(Halt::Stalled)?;
    let Search { margin, candidates, .. } = search;
    *memory = Memory { prices: doubles(&found.solved.prices), margin, candidates };
    Ok(found)
}

struct Search<'a, N> {
    economy: &'a Economy<'a, N>,
    budgets: &'a [N],
    run: &'a Run<'a>,
    margin: f64,
    candidates: Option<Candidates>,
}

impl<N: Scalar> Search<'_, N> {
    /// Gives up past `most_rounds` on one set of candidates, or past the `widest` margin.
    fn from(
        &mut self,
        start: Vec<N>,
        most_rounds: usize,
        widest: f64,
    ) -> Result<Option<Fisher<N>>, Halt> {
        let rough = doubles(&start);
        loop {
            let kept = self.candidates.take().filter(|kept| kept.suit(&rough, self.margin));
            let candidates =
                kept.unwrap_or_else(|| Candidates::new(self.economy, &rough, self.margin));
            let mut rounds =
                Rounds::new(self.economy, self.budgets, &candidates, start.clone(), most_rounds);
            match self.run.drive(&mut rounds) {
                Err(Halt::Stalled) if most_rounds < usize::MAX => return Ok(None),
                other => other?,
            }
            let prices = doubles(rounds.prices());
            if candidates.suffice(self.economy, &prices) {
                let (solved, blocks) = rounds.finish(self.run)?;
                let moved = candidates::spread(&prices, &rough, self.economy.is_quasi_linear);
                self.margin = (4.0 * moved).clamp(self.margin / 1.25, self.margin);
                self.candidates = Some(candidates);
                return Ok(Some(Fisher { solved, blocks }));
            }
            self.margin = 4.0 * candidates.margin;
            log::debug!("an edge that was left out matters; the margin is now {:.1e}", self.margin);
            if self.margin > widest {
                return Ok(None);
            }
        }
    }
}
