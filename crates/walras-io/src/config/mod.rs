//! Configs, and the tables and networks that they name.

mod align;
mod init;
mod load;
mod market;
mod network;
mod reader;
mod solver;
mod toml_file;

pub use init::{SCHEMA, init};
pub use load::Config;
pub(crate) use market::read_market;
pub use network::load_network;
pub(crate) use reader::Reader;
pub(crate) use solver::{
    read_arithmetic, read_backend, read_driver, read_model, read_seconds, read_solver, read_threads,
};
pub(crate) use toml_file::{is_toml, with_toml};
