use std::ops::Range;
use std::sync::Arc;

use crate::{MarketError, MatrixBuilder, Quantities, Quantity};

/// A sparse matrix of positive numbers, in compressed rows with rising columns. Rows are buyers
/// and columns are goods. Clones share their storage.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix(Arc<Storage>);

#[derive(Debug, PartialEq)]
struct Storage {
    width: usize,
    starts: Vec<u32>,
    columns: Vec<u32>,
    entries: Quantities,
}

impl Matrix {
    /// From dense rows of equal length.
    ///
    /// # Errors
    ///
    /// [`MarketError::Ragged`], or [`MarketError::Entry`] for a number that is negative or not
    /// finite.
    pub fn from_rows<R: AsRef<[f64]>>(rows: &[R]) -> Result<Self, MarketError> {
        let expected = rows.first().map_or(0, |row| row.as_ref().len());
        let mut builder = MatrixBuilder::default();
        for (row, cells) in rows.iter().map(R::as_ref).enumerate() {
            if cells.len() != expected {
                return Err(MarketError::Ragged { row, expected, found: cells.len() });
            }
            for (column, &cell) in cells.iter().enumerate() {
                builder.push_double(row as u32, column as u32, cell)?;
            }
        }
        builder.build(rows.len(), expected)
    }

    /// Ones on the diagonal.
    pub fn identity(size: usize) -> Self {
        let starts = (0..=size as u32).collect();
        let columns = (0..size as u32).collect();
        Self::compressed(size, starts, columns, Quantities::repeat(&Quantity::ONE, size))
    }

    pub(crate) fn compressed(
        width: usize,
        starts: Vec<u32>,
        columns: Vec<u32>,
        entries: Quantities,
    ) -> Self {
        Self(Arc::new(Storage { width, starts, columns, entries }))
    }

    /// The number of rows.
    #[inline]
    pub fn height(&self) -> usize {
        self.0.starts.len() - 1
    }

    /// The number of columns.
    #[inline]
    pub fn width(&self) -> usize {
        self.0.width
    }

    /// Where `row` lies in [`columns`](Self::columns) and [`entries`](Self::entries).
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.0.starts[row] as usize..self.0.starts[row + 1] as usize
    }

    /// The columns and the nearest doubles of `row`.
    #[inline]
    pub fn row(&self, row: usize) -> (&[u32], &[f64]) {
        (&self.0.columns[self.span(row)], &self.0.entries.doubles()[self.span(row)])
    }

    /// The column of every entry.
    #[inline]
    pub fn columns(&self) -> &[u32] {
        &self.0.columns
    }

    /// The entries that are not 0, row after row.
    #[inline]
    pub fn entries(&self) -> &Quantities {
        &self.0.entries
    }

    /// Where the entry at `row` and `column` is, unless it is 0.
    #[inline]
    pub fn find(&self, row: usize, column: usize) -> Option<usize> {
        let span = self.span(row);
        if span.len() == self.width() {
            return (column < self.width()).then_some(span.start + column);
        }
        let place = self.0.columns[span.clone()].binary_search(&(column as u32)).ok()?;
        Some(span.start + place)
    }

    /// Every entry that is not 0, as `(row, column, value)`.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, Quantity)> + '_ {
        (0..self.height()).flat_map(move |row| {
            self.span(row).map(move |k| (row, self.0.columns[k] as usize, self.0.entries.get(k)))
        })
    }
}
