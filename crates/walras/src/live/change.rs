//! What can happen to a live market, and why it may be refused.

use super::{IntoQuantity, Key};
use crate::{MarketError, Quantity, QuantityError};

/// One change to a [`LiveMarket`](super::LiveMarket).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change<B, G> {
    /// A buyer with a budget of 1, who values nothing and owns nothing.
    AddBuyer(B),
    /// A good with a supply of 1; in an exchange, with none until someone owns it.
    AddGood(G),
    /// With all that it owns.
    RemoveBuyer(B),
    /// With all values and endowments of it.
    RemoveGood(G),
    /// Not in an exchange.
    Budget(B, Quantity),
    /// Not in an exchange.
    Supply(G, Quantity),
    /// What a unit of the good is worth to the buyer.
    Value(B, G, Quantity),
    /// In an exchange, how much of the good the agent owns.
    Endowment(B, G, Quantity),
    /// In an exchange, the good whose price is 1; with `None`, all goods together are worth 1.
    Numeraire(Option<G>),
}

/// Why a change was refused. Keys are shown as `Debug` shows them.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum LiveError {
    #[error("there is no {side} {key}")]
    UnknownKey { side: &'static str, key: String },
    #[error("there is already a {side} {key}")]
    DuplicateKey { side: &'static str, key: String },
    #[error("{what} {cause}")]
    Number { what: String, cause: QuantityError },
    #[error("the good {0} is the numeraire; choose another before removing it")]
    IsNumeraire(String),
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error("the saved market cannot be opened: {0}")]
    Saved(String),
}

fn number(number: impl IntoQuantity, what: impl FnOnce() -> String) -> Result<Quantity, LiveError> {
    number.into_quantity().map_err(|cause| LiveError::Number { what: what(), cause })
}

impl<B: Key, G: Key> Change<B, G> {
    /// [`Change::Budget`], unless the number is refused.
    pub fn budget(buyer: B, budget: impl IntoQuantity) -> Result<Self, LiveError> {
        number(budget, || format!("the budget of {buyer:?}"))
            .map(|budget| Self::Budget(buyer, budget))
    }

    /// [`Change::Supply`], unless the number is refused.
    pub fn supply(good: G, supply: impl IntoQuantity) -> Result<Self, LiveError> {
        number(supply, || format!("the supply of {good:?}"))
            .map(|supply| Self::Supply(good, supply))
    }

    /// [`Change::Value`], unless the number is refused.
    pub fn value(buyer: B, good: G, value: impl IntoQuantity) -> Result<Self, LiveError> {
        number(value, || format!("the value of {good:?} to {buyer:?}"))
            .map(|value| Self::Value(buyer, good, value))
    }

    /// [`Change::Endowment`], unless the number is refused.
    pub fn endowment(buyer: B, good: G, amount: impl IntoQuantity) -> Result<Self, LiveError> {
        let amount = number(amount, || format!("the endowment of {buyer:?} in {good:?}"))?;
        Ok(Self::Endowment(buyer, good, amount))
    }
}
