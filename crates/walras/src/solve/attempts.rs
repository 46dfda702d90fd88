//! The attempts at an equilibrium, from the cheapest to the one that cannot fail.
//!
//! 1. The driver finds a basis in doubles, and the answer is read off it in doubles.
//! 2. The answer is read off the same basis in rationals.
//! 3. For a float answer, the driver tries again with near ties as ties.
//! 4. The driver goes on in rationals.

use walras_market::{Market, MatrixBuilder, Rational};

use super::answer;
use super::resumption::Resumption;
use crate::drivers::{Memory, Task};
use crate::finish::{self, Solved};
use crate::plan::Plan;
use crate::run::{Halt, Ledger, unless_stalled};
use crate::scalar::{SAFE, Scalar};
use crate::settings::{Arithmetic, Settings};
use crate::solution::Solution;

/// Cutting this many bits off a value changes it by at most 2⁻³², a quarter of the tolerance.
const BLURRED_BITS: u32 = 20;

#[derive(Clone, Copy)]
pub(super) struct Solver<'a> {
    pub market: &'a Market,
    pub settings: &'a Settings,
    pub ledger: &'a Ledger<'a>,
}

impl Solver<'_> {
    pub fn equilibrium(
        &self,
        Resumption { plan, memories }: &mut Resumption,
    ) -> Result<Solution, Halt> {
        let Self { market, settings, ledger } = *self;
        let is_float = settings.arithmetic == Arithmetic::Float;
        let mut starts = Vec::new();

        if market.is_within(&SAFE) && (is_float || settings.driver.starts_in_doubles()) {
            if let Some(solved) = self.in_doubles(plan, memories)? {
                if is_float && let Some(solution) = self.read_in_doubles(market, plan, &solved)? {
                    return Ok(solution);
                }
                let solved: Vec<_> = solved.into_iter().map(|it| it.into_exact(market)).collect();
                if let Some(solution) = self.read_in_rationals(plan, &solved)? {
                    return Ok(solution);
                }
                for (part, solved) in plan.parts.iter().zip(&solved) {
                    let prices = finish::prices(&part.economy(market), solved, ledger.deadline);
                    starts.push(unless_stalled(prices)?);
                }
            }
            if is_float && let Some(solution) = self.with_near_ties_as_ties()? {
                return Ok(solution);
            }
            log::debug!("doubles did not settle this market; going on in rationals");
        }

        let solved = self.drive::<Rational>(plan, memories, starts)?;
        self.read_in_rationals(plan, &solved)?.ok_or(Halt::Stalled)
    }

    /// Runs the driver on every part. The first few may have `starts`.
    fn drive<N: Scalar>(
        &self,
        plan: &Plan,
        memories: &mut [Memory],
        mut starts: Vec<Option<Vec<N>>>,
    ) -> Result<Vec<Solved<N>>, Halt> {
        let Settings { driver, cap_steps, .. } = *self.settings;
        starts.resize(plan.parts.len(), None);
        let parts = plan.parts.iter().zip(memories).zip(starts);
        let parts = parts.map(|((part, memory), start)| (&part.goods[..], (part, memory, start)));
        self.ledger.each_part(
            parts.collect(),
            plan.is_worth_threads(),
            |(part, memory, start), run| {
                let economy = &part.economy(self.market);
                driver.solve(Task { economy, memory, start, cap_steps }, run)
            },
        )
    }

    /// `None` if some part stalls.
    fn in_doubles(
        &self,
        plan: &Plan,
        memories: &mut [Memory],
    ) -> Result<Option<Vec<Solved<f64>>>, Halt> {
        match self.drive(plan, memories, Vec::new()) {
            Err(_) if self.ledger.deadline.was_reached() => Err(Halt::Limit),
            driven => unless_stalled(driven),
        }
    }

    /// The answer on bases of `solved_market`, if it is one of the market that was asked for.
    fn read_in_doubles(
        &self,
        solved_market: &Market,
        plan: &Plan,
        solved: &[Solved<f64>],
    ) -> Result<Option<Solution>, Halt> {
        let outcome = finish::assemble(solved_market, plan, solved, self.ledger.deadline);
        Ok(unless_stalled(outcome)?.and_then(|outcome| answer::float(self.market, outcome)))
    }

    fn read_in_rationals(
        &self,
        plan: &Plan,
        solved: &[Solved<Rational>],
    ) -> Result<Option<Solution>, Halt> {
        let deadline = self.ledger.deadline;
        let Some(outcome) = unless_stalled(finish::assemble(self.market, plan, solved, deadline))?
        else {
            return Ok(None);
        };
        answer::exact(self.market, outcome, self.settings.arithmetic, deadline)
    }

    /// Doubles fail on values that differ by about their rounding error. Without their last bits
    /// those are ties, and the answer is still within the tolerance for the true values.
    fn with_near_ties_as_ties(&self) -> Result<Option<Solution>, Halt> {
        let Some(market) = blurred(self.market) else { return Ok(None) };
        let Ok(Ok(plan)) = Plan::new(&market) else { return Ok(None) };
        let Resumption { plan, mut memories } = Resumption::new(plan, None);
        match (Solver { market: &market, ..*self }).in_doubles(&plan, &mut memories)? {
            Some(solved) => self.read_in_doubles(&market, &plan, &solved),
            None => Ok(None),
        }
    }
}

/// `market` without the last bits of its values, unless that is the same market.
fn blurred(market: &Market) -> Option<Market> {
    let sharp = market.utilities();
    let mut entries = MatrixBuilder::with_capacity(sharp.columns().len());
    for (buyer, good, value) in sharp.iter() {
        let bits = value.to_double().to_bits() >> BLURRED_BITS << BLURRED_BITS;
        entries.push_double(buyer as u32, good as u32, f64::from_bits(bits)).ok()?;
    }
    let utilities = entries.build(sharp.height(), sharp.width()).ok()?;
    (utilities != *sharp).then(|| market.clone().with_utilities(utilities).ok())?
}
