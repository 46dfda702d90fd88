//! Says whether an outcome is an equilibrium, or an obstacle a proof that there is none. It works
//! from the definitions, and shares no code with any solver.
//!
//! An outcome is an equilibrium when each buyer spends its budget (at most, if quasi-linear), gets
//! all the utility that its budget can buy, and each good with a positive price is sold out. Exact
//! outcomes must hold exactly, and doubles within [`TOLERANCE`] for each buyer and each good.

mod arithmetic;
mod audit;
mod obstacle;
mod shortlist;
mod verdict;

pub use audit::{check, check_exact, check_exact_until};
pub use obstacle::check_obstacle;
pub use shortlist::Shortlist;
pub use verdict::{Account, Condition, Invalid, TOLERANCE, Verdict, Worst};
