//! The error of this crate's public functions. Inside it, all work with [`walras_tables::Error`],
//! to which the solver's errors could not be added.

use std::fmt;
use std::path::Path;

/// Input that was refused, or a file that could not be read or written. It prints the place, the
/// cause and, where there is one, the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(walras_tables::Error);

impl Error {
    /// The file in which the fault lies.
    pub fn file(&self) -> Option<&Path> {
        self.0.file()
    }

    /// Its line, or a workbook's row, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Error {}

impl From<walras_tables::Error> for Error {
    fn from(error: walras_tables::Error) -> Self {
        Self(error)
    }
}

impl From<Error> for walras_tables::Error {
    fn from(error: Error) -> Self {
        error.0
    }
}

macro_rules! from_causes {
    ($($cause:ty),*) => {$(
        impl From<$cause> for Error {
            fn from(cause: $cause) -> Self {
                Self(walras_tables::Error::new(cause))
            }
        }
    )*};
}

from_causes!(std::io::Error, walras::MarketError, walras::LiveError, walras::Error);
