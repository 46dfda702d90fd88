/// Why a network was refused, or a flow rejected. Indices count from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("{what} {index} must be finite and {bound}")]
    OutOfRange { what: &'static str, index: usize, bound: &'static str },
    #[error("expected {expected} {what}, found {found}")]
    Length { what: &'static str, expected: usize, found: usize },
    #[error("edge {edge} names {side} {index}, but there are only {count}, numbered from 0")]
    UnknownNode { edge: usize, side: &'static str, index: u32, count: usize },
    #[error("the network has too many nodes or edges: the limit is 2^31 of each")]
    TooLarge,
    #[error("the network's sums leave the range of doubles; use exact arithmetic")]
    Overflow,
    #[error("not a balanced flow: {0}")]
    NotBalanced(String),
    #[error("unknown backend `{0}`; choose hybrid, parametric or divide-and-conquer")]
    UnknownBackend(String),
    #[error("stopped before the end")]
    Stopped,
}
