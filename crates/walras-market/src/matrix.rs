use std::ops::Range;
use std::sync::Arc;

use crate::{MarketError, Quantities, Quantity};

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
        let (starts, columns) = ((0..=size as u32).collect(), (0..size as u32).collect());
        let entries = Quantities::repeat(&Quantity::ONE, size);
        Self(Arc::new(Storage { width: size, starts, columns, entries }))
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

/// Gathers the entries of a [`Matrix`] in any order.
#[derive(Clone, Debug, Default)]
pub struct MatrixBuilder {
    rows: Vec<u32>,
    columns: Vec<u32>,
    entries: Quantities,
}

impl MatrixBuilder {
    /// A builder with room for `entries` entries.
    pub fn with_capacity(entries: usize) -> Self {
        let (rows, columns) = (Vec::with_capacity(entries), Vec::with_capacity(entries));
        Self { rows, columns, entries: Quantities::with_capacity(entries) }
    }

    /// Adds an entry. A 0 is not stored, but counts as given.
    #[inline]
    pub fn push(&mut self, row: u32, column: u32, value: Quantity) {
        self.rows.push(row);
        self.columns.push(column);
        self.entries.push(value);
    }

    /// Adds an entry that stands for the shortest decimal of `value`.
    #[inline]
    pub fn push_double(&mut self, row: u32, column: u32, value: f64) -> Result<(), MarketError> {
        let refuse = |cause| MarketError::Entry { row: row as _, column: column as _, cause };
        self.push(row, column, value.try_into().map_err(refuse)?);
        Ok(())
    }

    /// How many entries were given.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether none was.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Moves every entry to the row and the column that the two functions give.
    pub fn renumber(&mut self, row: impl Fn(u32) -> u32, column: impl Fn(u32) -> u32) {
        self.rows.iter_mut().for_each(|old| *old = row(*old));
        self.columns.iter_mut().for_each(|old| *old = column(*old));
    }

    /// Adds the entries of `other`.
    pub fn append(&mut self, other: Self) {
        self.rows.extend(other.rows);
        self.columns.extend(other.columns);
        self.entries.append(other.entries);
    }

    /// The matrix, unless an entry is repeated or lies outside it.
    pub fn build(self, height: usize, width: usize) -> Result<Matrix, MarketError> {
        if height.max(width).max(self.len()) > i32::MAX as usize {
            return Err(MarketError::TooLarge);
        }
        let mut starts = vec![0u32; height + 1];
        let (mut is_sorted, mut last) = (true, None);
        for (&row, &column) in self.rows.iter().zip(&self.columns) {
            let (row, column) = (row as usize, column as usize);
            if row >= height || column >= width {
                return Err(MarketError::Outside { row, column });
            }
            starts[row + 1] += 1;
            let place = Some((row as u64) << 32 | column as u64);
            is_sorted &= last < place;
            last = place;
        }
        for row in 0..height {
            starts[row + 1] += starts[row];
        }
        let (columns, entries) = if is_sorted && !self.entries.doubles().contains(&0.0) {
            (self.columns, self.entries)
        } else {
            self.sorted(&mut starts)?
        };
        Ok(Matrix(Arc::new(Storage { width, starts, columns, entries })))
    }

    /// The columns and entries in order and without zeros. Moves `starts` to match.
    fn sorted(self, starts: &mut [u32]) -> Result<(Vec<u32>, Quantities), MarketError> {
        // The rows' storage is reused for the order, when they already come one after another.
        let mut order = self.rows;
        if order.is_sorted() {
            order.iter_mut().zip(0..).for_each(|(slot, position)| *slot = position);
        } else {
            let mut next = starts.to_vec();
            for (position, row) in order.clone().into_iter().enumerate() {
                order[next[row as usize] as usize] = position as u32;
                next[row as usize] += 1;
            }
        }

        let mut columns = Vec::with_capacity(order.len());
        let mut entries = Quantities::with_capacity(order.len());
        let (mut keys, mut start) = (Vec::new(), 0);
        for (row, end) in starts[1..].iter_mut().enumerate() {
            let key = |&k: &u32| u64::from(self.columns[k as usize]) << 32 | u64::from(k);
            keys.clear();
            keys.extend(order[start..*end as usize].iter().map(key));
            keys.sort_unstable();
            let mut last = None;
            for key in &keys {
                let (column, position) = ((key >> 32) as usize, *key as u32 as usize);
                if last.replace(column) == Some(column) {
                    return Err(MarketError::Repeated { row, column, position });
                }
                if self.entries.doubles()[position] > 0.0 {
                    columns.push(column as u32);
                    entries.push(self.entries.get(position));
                }
            }
            start = std::mem::replace(end, columns.len() as u32) as usize;
        }
        Ok((columns, entries))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn built(entries: &[(u32, u32, &str)]) -> Result<Matrix, MarketError> {
        let mut builder = MatrixBuilder::default();
        entries.iter().for_each(|&(i, j, value)| builder.push(i, j, value.parse().unwrap()));
        builder.build(2, 3)
    }

    #[test]
    fn entries_are_sorted_and_zeros_dropped() {
        let matrix = built(&[(1, 2, "1/3"), (0, 1, "0"), (1, 0, "4"), (0, 2, "5")]).unwrap();
        let cells: Vec<_> = matrix.iter().map(|(i, j, value)| format!("{i},{j}={value}")).collect();
        assert_eq!(cells, ["0,2=5", "1,0=4", "1,2=1/3"]);
    }

    #[test]
    fn a_repeated_entry_is_refused_even_if_zero() {
        let repeated = MarketError::Repeated { row: 1, column: 2, position: 2 };
        assert_eq!(built(&[(1, 2, "0"), (0, 0, "1"), (1, 2, "3")]), Err(repeated));
        assert_eq!(built(&[(2, 0, "1")]), Err(MarketError::Outside { row: 2, column: 0 }));
    }
}
