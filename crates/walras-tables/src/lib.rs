//! Tables of names and numbers, from the bytes of a file or from columns in memory. A table is read
//! one way only when it can be read one way.
//!
//! 1. `formats` turns each format into a `grid` of typed cells, or into named entries if the format
//!    leaves no choice. It guesses nothing about what the cells mean.
//! 2. `readings` lists every reading that a grid allows, and weighs the evidence for each. Two
//!    plausible ones are a refusal that shows both.
//! 3. `extract` holds every row to the one that is left.
//!
//! ```
//! use walras_tables::{Options, Wanted, read_bytes};
//!
//! let read = |text: &str| read_bytes(text.as_bytes(), &Options::default(), Wanted::Matrix, &mut Vec::new());
//! let table = read("user,item,rating\n1,7,5\n1,8,3\n2,7,4\n")?;
//! assert_eq!(table.columns.names.get(1), "8");
//! assert!(read("1,7,5\n1,8,3\n2,7,4\n").unwrap_err().to_string().contains("layout"));
//! # Ok::<(), walras_tables::Error>(())
//! ```

mod body;
mod cell;
pub mod document;
pub mod error;
mod extract;
mod formats;
mod grid;
mod interpret;
pub mod limits;
mod name_set;
mod numbers;
mod options;
mod readings;
mod table;
pub mod text;
mod words;

pub use cell::Cell;
pub use error::{Error, Result};
pub use formats::{read_bytes, read_file, read_node};
pub use grid::{Column, Frame};
pub use options::Options;
pub use table::{Axis, List, Origin, Table, Wanted};
