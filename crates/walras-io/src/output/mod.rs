//! The writing of files: which may be written, and how each appears whole or not at all.

mod atomic;
mod csv;
mod outputs;
mod place;

pub use atomic::AtomicFile;
pub(crate) use csv::{as_text, write_csv};
pub use outputs::Outputs;
