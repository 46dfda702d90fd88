//! The most that input may ask for. Those on one number are [`walras::MAX_DIGITS`] and
//! [`walras::MAX_EXPONENT`].

pub(crate) use walras_tables::limits::require;
pub use walras_tables::limits::{
    CONFIG_VALUES, EMPTY_DIMENSION, ENTRIES, EXPANDED_ENTRIES, FILE_BYTES, JSON_ITEMS,
    PACKED_CELLS, ROW_CELLS, UNPACKED_BYTES, VOTERS, WORKBOOK_BYTES,
};

/// Bytes in a TOML file.
pub const CONFIG_BYTES: usize = 32 << 20;
/// Buyers in a generated `deep` network, whose numbers would pass the limit on digits.
pub const DEEP_BUYERS: usize = 3_000;
/// Bytes in one request of a stream.
pub const LINE_BYTES: usize = 32 << 20;
/// Threads in a pool.
pub const THREADS: usize = 1024;
