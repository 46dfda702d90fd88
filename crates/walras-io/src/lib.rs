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
mod config;
mod document;
mod error;
pub mod limits;
mod market;
mod network;
mod output;
mod read;
mod result;
mod summary;
mod text;
mod verify;

pub use config::Config;
pub use error::{Error, printable};
pub use network::{FlowResult, load_network};
pub use output::AtomicFile;
pub use result::{FORMAT, Results};
pub use verify::{Finding, verify};
