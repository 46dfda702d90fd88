use std::ops::Range;
use std::sync::Arc;

use crate::splice::{Splice, latest, splice};
use crate::{MarketError, MatrixBuilder, Quantities, Quantity};

/// A sparse matrix of positive numbers, in compressed rows with rising columns. Rows are buyers
/// and columns are goods. Clones share their storage.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix(Arc<Storage>);

#[derive(Clone, Debug, PartialEq)]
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

/// Edits in place. They serve the live market, and are not part of the stable interface. Each costs
/// what it touches and at most one move of the entries, after a copy if the storage is shared. Rows
/// and columns must lie within the matrix.
#[doc(hidden)]
impl Matrix {
    /// Adds empty rows and columns at the end.
    pub fn grow(&mut self, rows: usize, columns: usize) {
        if rows + columns > 0 {
            let storage = Arc::make_mut(&mut self.0);
            storage.width += columns;
            storage.starts.extend(std::iter::repeat_n(storage.columns.len() as u32, rows));
        }
    }

    /// Sets `(row, column, number)`. Of two for one place the later holds, and 0 removes an entry.
    pub fn set(&mut self, entries: &[(u32, u32, Quantity)]) {
        let mut splices = Vec::with_capacity(entries.len());
        let mut growths = Vec::new();
        for (row, column, number) in latest(entries, |(row, column, _)| (*row, *column)) {
            let span = self.span(*row as usize);
            let range = match self.0.columns[span.clone()].binary_search(column) {
                Ok(place) => span.start + place..span.start + place + 1,
                Err(place) => span.start + place..span.start + place,
            };
            let splice = Splice { range, new: (number.double > 0.0).then_some((*column, number)) };
            if splice.growth() != 0 {
                growths.push((*row as usize, splice.growth() as i32));
            }
            splices.push(splice);
        }
        self.splice(&splices, &growths);
    }

    /// Removes `rows`, which must rise.
    pub fn remove_rows(&mut self, rows: &[u32]) {
        if rows.is_empty() {
            return;
        }
        let rows = || rows.iter().map(|&row| row as usize);
        let splices: Vec<_> = rows().map(|row| Splice::removal(self.span(row))).collect();
        let growths: Vec<_> = rows().zip(splices.iter().map(|it| it.growth() as i32)).collect();
        self.splice(&splices, &growths);
        let starts: Vec<_> = rows().map(|row| Splice::removal(row..row + 1)).collect();
        splice(&mut Arc::make_mut(&mut self.0).starts, &starts, |_, _| 0);
    }

    /// Removes `columns`, which must rise.
    pub fn remove_columns(&mut self, columns: &[u32]) {
        if columns.is_empty() {
            return;
        }
        let new_place = |column| columns.binary_search(&column).err().map(|n| column - n as u32);
        let new_places: Vec<Option<u32>> = (0..self.width() as u32).map(new_place).collect();
        let mut splices = Vec::new();
        let mut growths = Vec::new();
        for row in 0..self.height() {
            for entry in self.span(row) {
                if new_places[self.0.columns[entry] as usize].is_none() {
                    splices.push(Splice::removal(entry..entry + 1));
                    growths.push((row, -1));
                }
            }
        }
        self.splice(&splices, &growths);
        let storage = Arc::make_mut(&mut self.0);
        storage.width -= columns.len();
        for column in &mut storage.columns {
            *column = new_places[*column as usize].unwrap_or_default();
        }
    }

    /// `growths` says, in order of row, how many entries each row gains.
    fn splice(&mut self, splices: &[Splice<'_>], growths: &[(usize, i32)]) {
        if splices.is_empty() {
            return;
        }
        let storage = Arc::make_mut(&mut self.0);
        splice(&mut storage.columns, splices, |column, _| column);
        storage.entries.splice(splices);
        let lasts = growths.iter().skip(1).map(|&(row, _)| row).chain([storage.starts.len() - 1]);
        let mut shift = 0;
        for (&(row, growth), last) in growths.iter().zip(lasts) {
            shift += growth;
            for start in &mut storage.starts[row + 1..last + 1] {
                *start = start.wrapping_add_signed(shift);
            }
        }
    }

    /// The exact sum of each column, over `rows`.
    pub fn column_sums(&self, rows: impl IntoIterator<Item = usize>) -> Quantities {
        let mut columns = Vec::new();
        let mut entries = Quantities::default();
        for entry in rows.into_iter().flat_map(|row| self.span(row)) {
            columns.push(self.0.columns[entry]);
            entries.push(self.0.entries.get(entry));
        }
        entries.sums(&columns, self.width())
    }
}
