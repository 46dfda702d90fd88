//! The long layout: one row for each buyer, good and value.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;
use walras::{MarketError, MatrixBuilder, Quantity};

use super::grid::Grid;
use super::words::{is_total, role};
use crate::error::{Error, Result, shorten};
use crate::limits;
use crate::read::numbers::Numbers;
use crate::read::{Axis, NameSet, Table, entry, repeated};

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
struct Chunk<'a> {
    buyers: NameSet<'a>,
    goods: NameSet<'a>,
    entries: MatrixBuilder,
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
        let mut batch: Vec<Result<Chunk<'_>>> = Vec::new();
        for ranges in ranges.chunks(4 * rayon::current_num_threads()).chain([&[][..]]) {
            let read = || {
                ranges
                    .par_iter()
                    .map(|range| self.read_chunk(grid, range.clone(), numbers))
                    .collect()
            };
            let merged;
            (batch, merged) =
                rayon::join(read, || batch.into_iter().try_for_each(|chunk| whole.append(chunk?)));
            merged?;
        }
        let Chunk { buyers, goods, entries, has_remarks } = whole;
        if has_remarks {
            warnings.push("totals or notes below the table were skipped".into());
        }
        if let Some(header) = &grid.header
            && role(header.get(self.value)).is_none()
            && (buyers.contains(header.get(self.buyer)) || goods.contains(header.get(self.good)))
        {
            let word = shorten(header.get(self.value));
            let error = grid.error(format!(
                "`{word}` is not a number, and its line does not look like a header"
            ));
            return Err(error.about(entry(header.get(self.buyer), header.get(self.good))));
        }

        let (rows, columns) = (Axis::named(&buyers), Axis::named(&goods));
        match entries.build(buyers.len(), goods.len()) {
            Ok(matrix) => Ok(Table { rows, columns, matrix, layout: "long table".into() }),
            Err(MarketError::Repeated { row, column, .. }) => {
                Err(self.find_repeat(grid, &buyers[row], &goods[column]))
            }
            Err(other) => Err(other.into()),
        }
    }

    fn least_cells(&self) -> usize {
        self.buyer.max(self.good).max(self.value) + 1
    }

    fn read_chunk<'a>(
        &self,
        grid: &Grid<'a>,
        range: Range<usize>,
        numbers: Numbers<'_>,
    ) -> Result<Chunk<'a>> {
        let mut chunk = Chunk {
            entries: MatrixBuilder::with_capacity(range.len().min(CHUNK) / 12),
            ..Chunk::default()
        };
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
            if chunk.buyers.get_index(last_buyer) != Some(buyer) {
                last_buyer = place(&mut chunk.buyers, buyer);
            }
            chunk.entries.push(last_buyer as u32, place(&mut chunk.goods, good) as u32, value);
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

#[inline]
#[allow(clippy::ptr_arg, reason = "cloning a borrowed name copies no text")]
fn place<'a>(names: &mut NameSet<'a>, name: &Cow<'a, str>) -> usize {
    names.get_index_of(name).unwrap_or_else(|| names.insert_full(name.clone()).0)
}

impl<'a> Chunk<'a> {
    fn append(&mut self, mut next: Self) -> Result<()> {
        let merge = |all: &mut NameSet<'a>, names: NameSet<'a>| -> Vec<u32> {
            names.into_iter().map(|name| all.insert_full(name).0 as u32).collect()
        };
        let (rows, columns) =
            (merge(&mut self.buyers, next.buyers), merge(&mut self.goods, next.goods));
        next.entries.renumber(|row| rows[row as usize], |column| columns[column as usize]);
        self.entries.append(next.entries);
        self.has_remarks |= next.has_remarks;
        limits::require(self.entries.len(), limits::ENTRIES, "entries")
    }
}

/// The body, cut at line ends. With quotes a line end may lie inside a cell, so it stays whole.
fn ranges(grid: &Grid<'_>) -> Vec<Range<usize>> {
    let (bytes, mut start, mut ranges) = (grid.text.as_bytes(), grid.body, Vec::new());
    let can_cut = !grid.text[start..].contains('"');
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
