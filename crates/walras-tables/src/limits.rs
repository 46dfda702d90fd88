//! The most that input may ask for. Those on one number are [`walras_market::MAX_DIGITS`] and
//! [`walras_market::MAX_EXPONENT`].

use crate::error::{Error, Result};

/// Bytes in a table or a result.
pub const FILE_BYTES: usize = 4 << 30;
/// Values in a TOML file, whose parser needs a few hundred bytes for each.
pub const CONFIG_VALUES: usize = 1_200_000;
/// Items in one list or object of a JSON file.
pub const JSON_ITEMS: usize = 8_000_000;
/// Entries in a matrix.
pub const ENTRIES: usize = 200_000_000;
/// Entries that the counts of a PrefLib file, or the size of a generated instance, may come to.
pub const EXPANDED_ENTRIES: usize = 25_000_000;
/// How many more rows, or columns, than entries a file may declare.
pub const EMPTY_DIMENSION: usize = 1_000_000;
/// Cells in one row of a table.
pub const ROW_CELLS: usize = 1_000_000;
/// Bytes of a workbook once unpacked.
pub const WORKBOOK_BYTES: usize = 256 << 20;

/// Voters in a PrefLib file.
pub const VOTERS: usize = 1_000_000;
/// Bytes that a gzip or a Parquet file may unpack to, at most.
pub const UNPACKED_BYTES: usize = 512 << 20;
/// Cells that a Parquet file may declare, at most.
pub const PACKED_CELLS: usize = 64_000_000;

/// The bytes that so many `packed` ones may unpack to. Tables shrink by 3 to 20 times, and a bomb
/// by a thousand; but a small table of zeros is let through.
pub(crate) fn unpacked(packed: usize) -> usize {
    packed.saturating_mul(100).clamp(64 << 20, UNPACKED_BYTES)
}

/// The cells that a Parquet file of so many `bytes` may declare, for the same reason.
#[cfg(feature = "parquet")]
pub(crate) fn packed_cells(bytes: usize) -> usize {
    bytes.saturating_mul(20).clamp(16_000_000, PACKED_CELLS)
}

/// Holds a `count` of `what` to its `limit`.
///
/// # Errors
///
/// If it is past it.
pub fn require(count: usize, limit: usize, what: &str) -> Result<()> {
    if count <= limit {
        Ok(())
    } else {
        Err(Error::new(format!("past the limit of {limit} {what}")))
    }
}

/// Checks a declared shape before anything is allocated for it.
pub(crate) fn require_shape(rows: usize, columns: usize, entries: usize) -> Result<()> {
    require(entries, ENTRIES, "entries")?;
    require(
        rows.max(columns).saturating_sub(entries),
        EMPTY_DIMENSION,
        "more rows or columns than entries",
    )
}
