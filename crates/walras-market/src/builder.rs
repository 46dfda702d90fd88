use std::ops::Range;

use crate::{MarketError, Matrix, Quantities, Quantity};

/// Up to this many entries, a run is sorted by counting.
const SHORT_RUN: usize = 16;

/// Gathers the entries of a [`Matrix`] in any order. Row by row is the fastest.
///
/// ```
/// use walras_market::MatrixBuilder;
///
/// let mut builder = MatrixBuilder::default();
/// builder.push(1, 2, "1/3".parse()?);
/// builder.push_double(0, 0, 0.5)?;
/// assert_eq!(builder.build(2, 3)?.columns(), [0, 2]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct MatrixBuilder {
    /// Entries of one row that came one after another are a run: the row, and its first entry.
    runs: Vec<(u32, u32)>,
    columns: Vec<u32>,
    entries: Quantities,
}

fn spans(runs: &[(u32, u32)], len: usize) -> impl Iterator<Item = (usize, Range<usize>)> + '_ {
    let ends = runs.iter().skip(1).map(|run| run.1 as usize).chain([len]);
    runs.iter().zip(ends).map(|(&(row, start), end)| (row as usize, start as usize..end))
}

impl MatrixBuilder {
    /// A builder with room for `entries` entries.
    pub fn with_capacity(entries: usize) -> Self {
        let columns = Vec::with_capacity(entries);
        Self { runs: Vec::new(), columns, entries: Quantities::with_capacity(entries) }
    }

    /// Adds an entry. A 0 is not stored, but counts as given.
    #[inline(always)]
    pub fn push(&mut self, row: u32, column: u32, value: Quantity) {
        self.start_run(row, self.columns.len());
        self.columns.push(column);
        self.entries.push(value);
    }

    #[inline]
    fn start_run(&mut self, row: u32, first: usize) {
        if self.runs.last().is_none_or(|run| run.0 != row) {
            self.runs.push((row, first as u32));
        }
    }

    /// Adds an entry that stands for the shortest decimal of `value`.
    ///
    /// # Errors
    ///
    /// [`MarketError::Entry`] if `value` is negative or not finite.
    #[inline]
    pub fn push_double(&mut self, row: u32, column: u32, value: f64) -> Result<(), MarketError> {
        let refuse = |cause| MarketError::Entry { row: row as _, column: column as _, cause };
        self.push(row, column, value.try_into().map_err(refuse)?);
        Ok(())
    }

    /// How many entries were given.
    pub fn len(&self) -> usize {
        self.columns.len()
    }

    /// Whether none was.
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty()
    }

    /// Moves every entry to the row and the column that the two functions give.
    pub fn renumber(&mut self, row: impl Fn(u32) -> u32, column: impl Fn(u32) -> u32) {
        self.runs.iter_mut().for_each(|(old, _)| *old = row(*old));
        self.columns.iter_mut().for_each(|old| *old = column(*old));
        // Pieces of a matrix are renumbered on several threads, so this is the cheap time to sort.
        self.sort_runs();
    }

    /// Adds the entries of `other`.
    pub fn append(&mut self, other: Self) {
        other
            .runs
            .iter()
            .for_each(|&(row, first)| self.start_run(row, self.len() + first as usize));
        self.columns.extend(other.columns);
        self.entries.append(other.entries);
    }

    /// The matrix, unless an entry is repeated or lies outside it. It costs one pass, and a sort
    /// of each row that is out of order.
    ///
    /// # Errors
    ///
    /// [`MarketError::Repeated`], [`MarketError::Outside`] or [`MarketError::TooLarge`].
    pub fn build(mut self, height: usize, width: usize) -> Result<Matrix, MarketError> {
        if height.max(width).max(self.len()) > i32::MAX as usize {
            return Err(MarketError::TooLarge);
        }
        let are_runs_sorted = self.sort_runs();
        let mut starts = vec![0u32; height + 1];
        for (row, span) in spans(&self.runs, self.len()) {
            let columns = &self.columns[span];
            let suspects = if are_runs_sorted { &columns[columns.len() - 1..] } else { columns };
            if let Some(&column) = suspects.iter().find(|&&j| row >= height || j as usize >= width)
            {
                return Err(MarketError::Outside { row, column: column as usize });
            }
            starts[row + 1] += columns.len() as u32;
        }
        for row in 0..height {
            starts[row + 1] += starts[row];
        }
        let is_sorted = are_runs_sorted && self.runs.is_sorted_by(|a, b| a.0 < b.0);
        let (columns, entries) = if is_sorted && !self.entries.has_zero() {
            (self.columns, self.entries)
        } else {
            self.sorted(&mut starts)?
        };
        Ok(Matrix::compressed(width, starts, columns, entries))
    }

    /// Sorts each run by column, in place. Returns false if that left a repeat, or if a fraction
    /// would have had to move.
    fn sort_runs(&mut self) -> bool {
        let mut pairs = Vec::new();
        let mut is_sorted = true;
        for (_, span) in spans(&self.runs, self.columns.len()) {
            let columns = &mut self.columns[span.clone()];
            if rises(columns) {
                continue;
            }
            let Some(doubles) = self.entries.reorderable() else { return false };
            pairs.clear();
            pairs.extend(columns.iter().copied().zip(doubles[span.clone()].iter().copied()));
            let mut put = |rank: usize, pair| (columns[rank], doubles[span.start + rank]) = pair;
            if let Some(ranks) = ranks(&pairs) {
                ranks.into_iter().zip(&pairs).for_each(|(rank, &pair)| put(rank as usize, pair));
            } else {
                pairs.sort_unstable_by_key(|pair| pair.0);
                pairs.iter().enumerate().for_each(|(rank, &pair)| put(rank, pair));
                is_sorted &= rises(columns);
            }
        }
        is_sorted
    }

    /// The columns and entries in order and without zeros. Moves `starts` to match.
    fn sorted(self, starts: &mut [u32]) -> Result<(Vec<u32>, Quantities), MarketError> {
        let mut order = vec![0; self.len()];
        let mut next = starts.to_vec();
        for (row, span) in spans(&self.runs, self.len()) {
            let slots = &mut order[next[row] as usize..][..span.len()];
            slots.iter_mut().zip(span).for_each(|(slot, position)| *slot = position as u32);
            next[row] += slots.len() as u32;
        }
        drop(self.runs);

        let mut columns = Vec::with_capacity(order.len());
        let mut entries = Quantities::with_capacity(order.len());
        let mut keys = Vec::new();
        let mut start = 0;
        for (row, end) in starts[1..].iter_mut().enumerate() {
            let key = |&k: &u32| u64::from(self.columns[k as usize]) << 32 | u64::from(k);
            keys.clear();
            keys.extend(order[start..*end as usize].iter().map(key));
            keys.sort_unstable();
            let mut last = None;
            for key in &keys {
                let column = (key >> 32) as usize;
                let position = *key as u32 as usize;
                if last.replace(column) == Some(column) {
                    return Err(MarketError::Repeated { row, column });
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

#[inline]
fn rises(columns: &[u32]) -> bool {
    columns.iter().zip(&columns[1..]).fold(true, |rises, (a, b)| rises & (a < b))
}

/// How many columns are below each, if they are few and distinct. Counting takes no branch.
#[inline]
fn ranks(pairs: &[(u32, f64)]) -> Option<[u32; SHORT_RUN]> {
    let mut columns = [0; SHORT_RUN];
    let mut ranks = [0; SHORT_RUN];
    columns
        .get_mut(..pairs.len())?
        .iter_mut()
        .zip(pairs)
        .for_each(|(column, pair)| *column = pair.0);
    for pair in pairs {
        ranks = std::array::from_fn(|k| ranks[k] + u32::from(pair.0 < columns[k]));
    }
    let total: u32 = ranks[..pairs.len()].iter().sum();
    (2 * total as usize == pairs.len() * (pairs.len() - 1)).then_some(ranks)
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
        let repeated = MarketError::Repeated { row: 1, column: 2 };
        assert_eq!(built(&[(1, 2, "0"), (0, 0, "1"), (1, 2, "3")]), Err(repeated));
        assert!(built(&[(1, 2, "1"), (1, 0, "1"), (1, 2, "3")]).is_err());
        assert_eq!(
            built(&[(0, 3, "1"), (0, 1, "1/3")]),
            Err(MarketError::Outside { row: 0, column: 3 })
        );
        assert_eq!(built(&[(2, 0, "1")]), Err(MarketError::Outside { row: 2, column: 0 }));
    }
}
