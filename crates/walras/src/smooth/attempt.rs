//! What the smoothing offers a driver.

use crate::run::Halt;

pub(crate) struct Guess {
    pub prices: Vec<f64>,
    /// The slack, in logarithms, beyond which an edge is unlikely to matter.
    pub margin: f64,
    /// Whether no better one will follow.
    pub is_last: bool,
}

/// Goes on from a guess, and returns whether that led to the equilibrium.
pub(crate) type Attempt<'a> = &'a mut dyn FnMut(Guess) -> Result<bool, Halt>;
