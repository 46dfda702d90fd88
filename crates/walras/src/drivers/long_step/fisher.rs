//! A market with fixed budgets: where the rounds start, and on which candidates.

use super::rounds::{Fisher, Rounds};
use crate::drivers::candidates::{self, Candidates};
use crate::drivers::memory::Memory;
use crate::economy::Economy;
use crate::run::{Halt, Run};
use crate::scalar::{Scalar, doubles, from_doubles};
use crate::smooth;

/// From the last prices, more rounds than this cost more than a new guess.
const WARM_ROUNDS: usize = 24;
/// So does a margin wider than this.
const WARM_MARGIN: f64 = 0.3;
/// The least margin, well above the rounding error of a rate.
const NARROW: f64 = 1e-4;
/// A margin grows by this factor when it was too narrow, and aims at this multiple of the last move.
const WIDENING: f64 = 4.0;
/// It shrinks by at most this factor in one solve, since one calm tick says little of the next.
const NARROWING: f64 = 1.25;

/// The equilibrium of `economy` with these `budgets`.
pub(super) fn solve<N: Scalar>(
    economy: &Economy<'_, N>,
    budgets: &[N],
    memory: &mut Memory,
    start: Option<Vec<N>>,
    run: &Run<'_>,
) -> Result<Fisher<N>, Halt> {
    // A solve that is cut short leaves no memory, rather than half of one.
    let Memory { prices, margin, candidates } = std::mem::take(memory);
    let mut search = Search { economy, budgets, run, margin: margin.max(NARROW), candidates };
    let mut found = match start {
        Some(start) => search.from(start, usize::MAX, f64::INFINITY)?,
        None if prices.is_empty() => None,
        None => search.from(from_doubles(&prices), WARM_ROUNDS, WARM_MARGIN)?,
    };
    if found.is_none() {
        let guess = smooth::guess(economy, budgets, run)?;
        (search.margin, search.candidates) = (guess.margin, None);
        found = search.from(from_doubles(&guess.prices), usize::MAX, f64::INFINITY)?;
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
                let found = rounds.finish(self.run)?;
                let moved = candidates::spread(&prices, &rough, self.economy.money().is_some());
                self.margin = (WIDENING * moved).clamp(self.margin / NARROWING, self.margin);
                self.candidates = Some(candidates);
                return Ok(Some(found));
            }
            self.margin = WIDENING * candidates.margin;
            log::debug!("an edge that was left out matters; the margin is now {:.1e}", self.margin);
            if self.margin > widest {
                return Ok(None);
            }
        }
    }
}
