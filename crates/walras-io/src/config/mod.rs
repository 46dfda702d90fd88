//! Configs, and the tables and networks that they name.

mod align;
mod flags;
mod init;
mod load;
mod market;
mod network;
mod preferences;
mod reader;
mod solver;
mod toml_file;

pub use flags::PreferenceFlags;
pub use init::{SCHEMA, init, init_with};
pub use load::Config;
pub(crate) use market::read_market;
pub use network::load_network;
pub use preferences::override_preferences;
pub(crate) use preferences::read_kind;
pub(crate) use reader::Reader;
pub(crate) use solver::{
    read_arithmetic, read_backend, read_driver, read_model, read_seconds, read_solver,
    read_solver_start, read_threads,
};
pub(crate) use toml_file::{is_toml, with_toml};
