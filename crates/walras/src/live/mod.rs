//! A market that lives across the ticks of a simulation.
//!
//! A [`change`] is admitted by the [`rules`], and noted in the [`state`]. A tick brings the market up
//! to date and solves it from a [`warm`] start, mostly as a small [`fold`] of it.

mod change;
mod error;
mod fold;
mod market;
mod number;
mod roster;
mod rules;
mod saved;
mod settle;
mod state;
mod tastes;
mod warm;

pub use change::{BuyerUpdate, Change, GoodUpdate, NewBuyers};
pub use error::LiveError;
pub use market::{Cleared, LiveMarket};
pub use number::IntoQuantity;
pub use roster::Key;
