//! Self-contained HTML pages. They have no scripts and load nothing.

mod comparison;
mod page;
mod plot;
mod solution;

pub use solution::Convergence;
