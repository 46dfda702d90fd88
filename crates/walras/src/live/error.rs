use crate::{MarketError, QuantityError};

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
    #[error("the buyer {0} needs an `elasticity`, since this ces market has no one for all")]
    NoElasticity(String),
    #[error(transparent)]
    Market(#[from] MarketError),
    #[error("the saved market cannot be opened: {0}")]
    Saved(String),
}
