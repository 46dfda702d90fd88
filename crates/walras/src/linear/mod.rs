//! Linear systems that balance flows of money. They know nothing of markets.

mod chain;
mod elimination;
mod factors;
mod krylov;
mod lifting;
mod modular;
mod reconstruction;
mod refinement;
mod sampling;
mod stars;

pub(crate) use chain::Chain;
pub(crate) use krylov::{Accuracy, Solver};
pub(crate) use stars::{Stars, System, Transfer};
