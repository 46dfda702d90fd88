//! What a driver is.

use super::memory::Memory;
use crate::economy::{Economy, Income, Preferences};
use crate::finish::Solved;
use crate::run::{Halt, Run};
use crate::scalar::Scalar;

/// A rule by which prices move. It gets its balanced flows from the [`Run`], and ends with a basis.
pub(super) trait Method {
    /// The name in configs and results.
    const NAME: &'static str;
    /// Whether an exact solve may find its basis in doubles first. A driver that is studied for its
    /// own sake works in rationals throughout.
    const STARTS_IN_DOUBLES: bool;

    /// Whether it solves such markets. It is given no others.
    fn accepts(income: Income, preferences: Preferences) -> bool;

    fn solve<N: Scalar>(task: Task<'_, N>, run: &Run<'_>) -> Result<Solved<N>, Halt>;
}

/// One part of a market to solve, with hints that a driver is free to ignore.
pub(crate) struct Task<'a, N> {
    pub economy: &'a Economy<'a, N>,
    /// What the last solve of this part left behind, and where this one may leave the same.
    pub memory: &'a mut Memory,
    /// Prices that are very nearly right.
    pub start: Option<Vec<N>>,
    /// Whether steps are capped as a paper's bound needs.
    pub cap_steps: bool,
}
