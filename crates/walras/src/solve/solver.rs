//! What every attempt at an equilibrium has at hand.

use walras_market::{Market, Rational};

use crate::drivers::{Memory, Task};
use crate::finish::{self, Solved};
use crate::plan::Plan;
use crate::run::{Halt, Ledger, unless_stalled};
use crate::scalar::Scalar;
use crate::settings::{Arithmetic, Settings};

#[derive(Clone, Copy)]
pub(super) struct Solver<'a> {
    pub market: &'a Market,
    pub settings: &'a Settings,
    pub ledger: &'a Ledger<'a>,
}

impl Solver<'_> {
    pub fn is_float(&self) -> bool {
        self.settings.arithmetic == Arithmetic::Float
    }

    /// Runs the driver on every part. The first few may have `starts`.
    pub fn drive<N: Scalar>(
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

    /// The prices from which the driver goes on in rationals, for each part that has them.
    pub fn starts(
        &self,
        plan: &Plan,
        solved: Vec<Solved<f64>>,
    ) -> Result<Vec<Option<Vec<Rational>>>, Halt> {
        let mut starts = Vec::with_capacity(solved.len());
        for (part, solved) in plan.parts.iter().zip(solved) {
            let economy = part.economy(self.market);
            let solved = solved.to_exact(self.market);
            starts.push(unless_stalled(finish::prices(&economy, &solved, self.ledger.deadline))?);
        }
        Ok(starts)
    }
}
