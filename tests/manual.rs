//! Runs the Rust examples of the manual as doctests.

#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/architecture.md")]
#[doc = include_str!("../docs/comparing.md")]
#[doc = include_str!("../docs/simulation.md")]
#[cfg(doctest)]
struct Manual;
