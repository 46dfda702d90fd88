//! Generated instances, and comparisons from their config to their tables and plots.

mod comparison;
mod config;
mod generate;
mod report;

pub use comparison::ComparisonResults;
pub use config::ExperimentConfig;
pub use generate::{
    write_generated_market, write_generated_market_with, write_generated_network,
    write_generated_scenario,
};
