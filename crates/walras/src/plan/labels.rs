//! How a market falls apart.

/// The part of each buyer and each good, or [`NONE`](crate::graph::NONE).
pub(super) struct Labels {
    pub buyers: Vec<u32>,
    pub goods: Vec<u32>,
    pub count: usize,
}
