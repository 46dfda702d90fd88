//! The long layout: one row for each buyer, good and value.

use std::ops::Range;

use rayon::prelude::*;
use walras_market::{MarketError, MatrixBuilder, Quantity};

use super::grid::Grid;
use super::numeric;
use super::words::{is_total, role};
use crate::error::{Error, Result, shorten};
use crate::limits;
use crate::numbers::Numbers;
use crate::{Axis, NameSet, Table, entry, repeated};

/// A thread reads about this many bytes at a time.
const CHUNK: usize = 2 << 20;

/// The three columns.
pub(super) struct Long {
    pub buyer: usize,
    pub good: usize,
    pub value: usize,
}

/// Some rows, with names numbered in their order of appearance there.
#[derive(Default)]
pub(super) struct Chunk {
    pub buyers: NameSet,
    pub goods: NameSet,
    pub entries: MatrixBuilder,
    has_remarks: bool,
}

impl Long {
    pub fn read(
        &self,
        grid: &Grid<'_>,
        numbers: Numbers<'_>,
        warnings: &mut Vec<String>,
    ) -> Result<Table> {
        let (mut whole, ranges) = (Chunk::default(), ranges(grid));
        // While one batch is read, the last is merged; only two are in memory at once.
        let mut batch: Vec<Result<Chunk>> = Vec::new();
        for ranges in ranges.chunks(4 * rayon::current_num_threads()).chain([&[][..]]) {
            let read = || {
                ranges
                    .par_iter()
                    .map(|range| self.read_chunk(grid, range.clone(), numbers))
                    .collect()
            };
            let merged;
            (batch, merged) = rayon::join(read, || whole.append(batch));
            merged?;
        }
        let Chunk { buyers, goods, entries, has_remarks } = whole;
        if has_remarks {
            warnings.push("totals or notes below the table were skipped".into());
        }
        if let Some(header) = &grid.header
            && role(header.get(self.value)).is_none()
            && [(&buyers, self.buyer), (&goods, self.good)]
                .iter()
                .any(|(set, column)| set.iter().any(|name| name == header.get(*column)))
        {
            let word = shorten(header.get(self.value));
            let error = grid.error(format!(
                "`{word}` is not a number, and its line does not look like a header"
            ));
            return Err(error.about(entry(header.get(self.buyer), header.get(self.good))));
        }

        let (built, (rows, columns)) = rayon::join(
            || entries.build(buyers.len(), goods.len()),
            || (Axis::named(&buyers), Axis::named(&goods)),
        );
        match built {
            Ok(matrix) => Ok(Table { rows, columns, matrix, layout: "long table".into() }),
            Err(MarketError::Repeated { row, column, .. }) => {
                Err(self.find_repeat(grid, &rows.names.get(row), &columns.names.get(column)))
            }
            Err(other) => Err(other.into()),
        }
    }

    fn least_cells(&self) -> usize {
        self.buyer.max(self.good).max(self.value) + 1
    }

    fn read_chunk(
        &self,
        grid: &Grid<'_>,
        mut range: Range<usize>,
        numbers: Numbers<'_>,
    ) -> Result<Chunk> {
        let mut chunk = Chunk {
            entries: MatrixBuilder::with_capacity(range.len().min(CHUNK) / 12),
            ..Chunk::default()
        };
        if (self.buyer, self.good, self.value, grid.columns.end) == (0, 1, 2, 3) {
            range = numeric::read(grid, range, numbers, &mut chunk);
        }
        let mut last_buyer = 0;
        let notes = grid.for_each(range, self.least_cells(), |cells| {
            let (buyer, good, value) = (&cells[self.buyer], &cells[self.good], &cells[self.value]);
            if buyer.is_empty() || good.is_empty() {
                chunk.has_remarks = true;
                let side = if buyer.is_empty() { "buyer" } else { "good" };
                let is_total = cells.iter().any(|cell| is_total(cell));
                return if is_total {
                    Ok(())
                } else {
                    Err(Error::new(format!("the row names no {side}")))
                };
            }
            let value: Quantity =
                numbers.read(value).map_err(|error| error.about(entry(buyer, good)))?;
            // Rows mostly come buyer by buyer.
            if chunk.buyers.get(last_buyer as usize) != Some(buyer) {
                last_buyer = chunk.buyers.place(buyer);
            }
            chunk.entries.push(last_buyer, chunk.goods.place(good), value);
            Ok(())
        })?;
        chunk.has_remarks |= notes.is_some();
        Ok(chunk)
    }

    /// Reads the file again, since lines are not kept.
    fn find_repeat(&self, grid: &Grid<'_>, buyer: &str, good: &str) -> Error {
        let mut is_seen = false;
        let search = grid.for_each(grid.body..grid.text.len(), self.least_cells(), |cells| {
            let is_it = cells[self.buyer] == buyer && cells[self.good] == good;
            if is_it && std::mem::replace(&mut is_seen, true) {
                Err(repeated(buyer, good))
            } else {
                Ok(())
            }
        });
        search.err().unwrap_or_else(|| repeated(buyer, good))
    }
}

impl Chunk {
    fn append(&mut self, batch: Vec<Result<Self>>) -> Result<()> {
        let places = |all: &mut NameSet, some: NameSet| {
            Vec::from_iter(some.iter().map(|name| all.place(name)))
        };
        let mut parts = Vec::new();
        for next in batch {
            let Self { buyers, goods, entries, has_remarks } = next?;
            parts.push((entries, places(&mut self.buyers, buyers), places(&mut self.goods, goods)));
            self.has_remarks |= has_remarks;
        }
        parts.par_iter_mut().for_each(|(entries, rows, columns)| {
            entries.renumber(|row| rows[row as usize], |column| columns[column as usize]);
        });
        parts.into_iter().for_each(|(entries, ..)| self.entries.append(entries));
        limits::require(self.entries.len(), limits::ENTRIES, "entries")
    }
}

/// The body, cut at line ends. With quotes a line end may lie inside a cell, so it stays whole.
fn ranges(grid: &Grid<'_>) -> Vec<Range<usize>> {
    let (bytes, mut start, mut ranges) = (grid.text.as_bytes(), grid.body, Vec::new());
    let can_cut = memchr::memchr(b'"', &bytes[start..]).is_none();
    while start < bytes.len() {
        let from =
            if can_cut && start + 2 * CHUNK < bytes.len() { start + CHUNK } else { bytes.len() };
        let end = bytes[from..]
            .iter()
            .position(|&byte| byte == b'\n')
            .map_or(bytes.len(), |k| from + k + 1);
        ranges.push(std::mem::replace(&mut start, end)..end);
    }
    ranges
}
