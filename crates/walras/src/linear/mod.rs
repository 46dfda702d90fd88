//! Linear systems that balance flows of money. They know nothing of markets.

mod chain;
mod elimination;
pub(crate) mod krylov;

pub(crate) use chain::Chain;
