//! The long layout: one row for each buyer, good and value.

use std::ops::Range;

use rayon::prelude::*;
use walras_market::{MarketError, MatrixBuilder, Names, Quantity};

use super::numeric;
use super::piece::Piece;
use crate::body::Body;
use crate::cell::{Cell, Row};
use crate::error::{Error, Result};
use crate::name_set::NameSet;
use crate::numbers::Numbers;
use crate::table::{Axis, Origin, Table, entry, repeated};
use crate::words::{mentioned_summary, summary};

/// A thread reads this many bytes of text at a time, which its cache holds, or this many rows.
const PIECE_BYTES: usize = 2 << 20;
const PIECE_ROWS: usize = 1 << 17;
/// The bytes of a short line, to guess how many entries a piece has.
const LINE_BYTES: usize = 12;

pub(super) struct Long<'a> {
    pub body: &'a Body<'a>,
    pub numbers: Numbers<'a>,
    pub buyer: usize,
    pub good: usize,
    pub value: Option<usize>,
}

impl Long<'_> {
    pub fn read(&self, warnings: &mut Vec<String>) -> Result<Table> {
        let mut whole = Piece::default();
        // While one batch is read, the last is merged; only two are in memory at once.
        let mut batch: Vec<Result<Piece>> = Vec::new();
        for ranges in self.ranges().chunks(4 * rayon::current_num_threads()).chain([&[][..]]) {
            let read = || ranges.par_iter().map(|range| self.read_piece(range.clone())).collect();
            let (next, merged) = rayon::join(read, || whole.append(batch));
            merged?;
            batch = next;
        }
        let Piece { buyers, goods, entries, has_remarks } = whole;
        if has_remarks {
            warnings.push("totals or notes below the table were skipped".into());
        }
        let (built, [rows, columns]) = rayon::join(
            || entries.build(buyers.len(), goods.len()),
            || [self.axis(&buyers, self.buyer), self.axis(&goods, self.good)],
        );
        match built {
            Ok(matrix) => Ok(Table { rows, columns, matrix, layout: String::new() }),
            Err(MarketError::Repeated { row, column, .. }) => Err(self.find_repeat(
                buyers.get(row).unwrap_or_default(),
                goods.get(column).unwrap_or_default(),
            )),
            Err(other) => Err(other.into()),
        }
    }

    fn axis(&self, names: &NameSet, column: usize) -> Axis {
        let mut axis = Axis::named(names, Origin::Column(column));
        // `numpy.savetxt` writes the id 7 as 7.000000000000000000e+00.
        let id = |name: &str| {
            name.parse::<f64>().ok().filter(|_| name.contains("00e+")).map(|id| id.to_string())
        };
        if self.body.grid.rows.delimited().is_some()
            && let Some(ids) = names.iter().map(id).collect::<Option<Vec<_>>>()
        {
            axis.names = Names::new(&ids).unwrap_or(axis.names);
        }
        axis
    }

    fn least_cells(&self) -> usize {
        self.buyer.max(self.good).max(self.value.unwrap_or(0)) + 1
    }

    fn read_piece(&self, mut range: Range<usize>) -> Result<Piece> {
        let mut piece = Piece::default();
        if let Some((text, separator)) = self.body.grid.rows.delimited() {
            piece.entries = MatrixBuilder::with_capacity(range.len().min(PIECE_BYTES) / LINE_BYTES);
            if (self.buyer, self.good, self.value, self.body.columns.end) == (0, 1, Some(2), 3) {
                range = numeric::read(text, separator, range, &self.numbers, &mut piece);
            }
        }
        let mut last_buyer = 0;
        let has_notes = self.body.for_each(range, self.least_cells(), |row| {
            let buyer = row.get(self.buyer);
            let good = row.get(self.good);
            if buyer.is_empty() || good.is_empty() {
                piece.has_remarks = true;
                return self.pass_over(row);
            }
            let value = match self.value.map(|column| row.get(column)) {
                None => Quantity::ONE,
                Some(Cell::Uncalculated)
                    if summary(buyer.word()).or(summary(good.word())).is_some() =>
                {
                    Quantity::ZERO
                }
                Some(value) => self
                    .numbers
                    .read(value)
                    .map_err(|error| error.about(entry(&buyer.shown(), &good.shown())))?,
            };
            // Rows mostly come buyer by buyer.
            if piece.buyers.get(last_buyer as usize) != Some(buyer.word()) {
                last_buyer = piece.buyers.place_of_cell(buyer)?;
            }
            piece.entries.push(last_buyer, piece.goods.place_of_cell(good)?, value);
            Ok(())
        })?;
        piece.has_remarks |= has_notes;
        Ok(piece)
    }

    /// A row that lacks a name must be a total, or empty.
    fn pass_over(&self, row: &Row<'_>) -> Result<()> {
        let is_empty =
            [self.buyer, self.good].into_iter().chain(self.value).all(|it| row.get(it).is_empty());
        if is_empty || row.filled().any(|(_, cell)| mentioned_summary(cell.word()).is_some()) {
            return Ok(());
        }
        let side = if row.get(self.buyer).is_empty() { "buyer" } else { "good" };
        Err(Error::new(format!("the row names no {side}")))
    }

    /// Reads the table again, since lines are not kept.
    fn find_repeat(&self, buyer: &str, good: &str) -> Error {
        let mut is_seen = false;
        let search = self.body.for_each(self.body.span(), self.least_cells(), |row| {
            let is_it = row.get(self.buyer).shown() == buyer && row.get(self.good).shown() == good;
            if is_it && std::mem::replace(&mut is_seen, true) {
                Err(repeated(buyer, good))
            } else {
                Ok(())
            }
        });
        search.err().unwrap_or_else(|| repeated(buyer, good))
    }

    /// The body, cut between rows. With quotes a line end may lie inside a cell, so it stays whole.
    fn ranges(&self) -> Vec<Range<usize>> {
        let Range { mut start, end } = self.body.span();
        let Some((text, _)) = self.body.grid.rows.delimited() else {
            return (start..end)
                .step_by(PIECE_ROWS)
                .map(|first| first..end.min(first + PIECE_ROWS))
                .collect();
        };
        let bytes = text.as_bytes();
        let can_cut = memchr::memchr(b'"', &bytes[start..]).is_none();
        let mut ranges = Vec::new();
        while start < end {
            let from =
                if can_cut && start + 2 * PIECE_BYTES < end { start + PIECE_BYTES } else { end };
            let cut = memchr::memchr(b'\n', &bytes[from..]).map_or(end, |length| from + length + 1);
            ranges.push(start..cut);
            start = cut;
        }
        ranges
    }
}
