//! Self-contained HTML pages. They have no scripts and load nothing.

mod page;
mod plot;
mod solution;

pub(crate) use page::{Cell, Page};
pub(crate) use plot::{Plot, to_svg};
pub use solution::Convergence;
