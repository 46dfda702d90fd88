//! The default driver. It moves prices as the papers do, by the blocks of a balanced flow and up
//! to the next tight edge, but it moves all blocks, both ways, and starts from any prices.
//!
//! A smoothed market gives a first [guess](crate::smooth). The edges that are nearly tight there are the
//! [`Candidates`], and [`rounds`] solve the market on those alone. If an edge that was left out
//! then matters, the rounds start over with more. An [`exchange`] is a sequence of such markets.

mod balance;
mod contraction;
mod exchange;
mod fisher;
mod levels;
mod merge;
mod rounds;

use super::method::{Method, Task};
use crate::economy::{Income, Preferences};
use crate::finish::Solved;
use crate::run::{Halt, Run};
use crate::scalar::Scalar;

pub(super) struct LongStep;

impl Method for LongStep {
    const NAME: &'static str = "long-step";
    const STARTS_IN_DOUBLES: bool = true;

    fn accepts(_: Income, _: Preferences) -> bool {
        true
    }

    fn solve<N: Scalar>(task: Task<'_, N>, run: &Run<'_>) -> Result<Solved<N>, Halt> {
        let Task { economy, memory, start, .. } = task;
        match (&economy.income, economy.preferences) {
            (Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets), Preferences::Linear) => {
                Ok(fisher::solve(economy, budgets, memory, start, run)?.solved)
            }
            (Income::Endowments(endowments), Preferences::Linear) => {
                exchange::solve(economy, endowments, memory, start, run)
            }
            // Such a market has no basis. Its smoothed market is all there is to solve.
            (_, Preferences::Ces) => Err(Halt::Stalled),
        }
    }
}
