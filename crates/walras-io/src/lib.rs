//! Files for [`walras`]: configs and tables in, results and reports out.
//!
//! ```
//! let text = "model = 'fisher'\n[market]\nutilities = [[2, 1], [3, 1]]\nbudgets = [5, 8]";
//! let config = walras_io::Config::parse(text, ".")?;
//! let solution = walras::solve(&config.market, &config.settings)?;
//! walras_io::Results::new(&config.market, &solution, &config.warnings).write_json(std::io::sink())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod align;
mod comparison;
mod config;
mod document;
mod error;
mod experiment;
mod generate;
mod init;
pub mod limits;
mod market;
mod network;
mod output;
mod read;
mod report;
mod result;
mod stream;
mod summary;
mod text;
mod verify;

pub use comparison::ComparisonResults;
pub use config::Config;
pub use error::{Error, printable};
pub use experiment::ExperimentConfig;
pub use generate::{write_generated_market, write_generated_network, write_generated_scenario};
pub use init::{SCHEMA, init};
pub use network::{FlowResult, load_network};
pub use output::AtomicFile;
pub use report::Convergence;
pub use result::{FORMAT, Results};
pub use stream::Server;
pub use verify::{Finding, verify};
