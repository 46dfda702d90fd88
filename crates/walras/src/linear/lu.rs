//! Gaussian elimination with partial pivoting, on a dense matrix and on one thread.
//!
//! It is ours because it is this short, is asked for the sign of the determinant and the least
//! pivot, and can be stopped.

use pulp::Arch;

use crate::run::{Deadline, Halt};

/// With fewer rows left, the rest takes under a millisecond, and the clock is not asked.
const LONG: usize = 128;

pub(crate) struct Lu {
    /// Row after row: the multipliers below the diagonal, and the upper factor from it on.
    factors: Vec<f64>,
    /// The row that each was exchanged with.
    swaps: Vec<usize>,
}

impl Lu {
    /// Factorises `size` rows. A singular matrix gives solutions that are not finite.
    pub fn new(mut rows: Vec<f64>, size: usize, deadline: &Deadline) -> Result<Self, Halt> {
        let arch = Arch::new();
        let mut swaps = Vec::with_capacity(size);
        for column in 0..size {
            if size - column >= LONG {
                deadline.check()?;
            }
            let magnitude = |row: &usize| rows[row * size + column].abs();
            let largest = (column..size).max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)));
            let largest = largest.unwrap_or(column);
            swaps.push(largest);
            let (above, below) = rows.split_at_mut((column + 1) * size);
            let pivot_row = &mut above[column * size..];
            if let Some(offset) = largest.checked_sub(column + 1) {
                pivot_row.swap_with_slice(&mut below[offset * size..][..size]);
            }
            arch.dispatch(
                #[inline(always)]
                || {
                    for row in below.chunks_exact_mut(size).filter(|row| row[column] != 0.0) {
                        let factor = row[column] / pivot_row[column];
                        row[column] = factor;
                        let rest = row[column + 1..].iter_mut().zip(&pivot_row[column + 1..]);
                        rest.for_each(|(entry, above)| *entry -= factor * above);
                    }
                },
            );
        }
        Ok(Self { factors: rows, swaps })
    }

    pub fn solve(&self, target: &[f64]) -> Vec<f64> {
        let size = self.swaps.len();
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut x = target.to_vec();
        self.swaps.iter().enumerate().for_each(|(row, &other)| x.swap(row, other));
        for (k, row) in self.factors.chunks_exact(size).enumerate() {
            x[k] -= dot(&row[..k], &x[..k]);
        }
        for (k, row) in self.factors.chunks_exact(size).enumerate().rev() {
            x[k] = (x[k] - dot(&row[k + 1..], &x[k + 1..])) / row[k];
        }
        x
    }

    pub fn has_positive_determinant(&self) -> bool {
        let swaps = self.swaps.iter().enumerate().filter(|(row, other)| row != *other).count();
        (swaps + self.pivots().filter(|pivot| *pivot < 0.0).count()).is_multiple_of(2)
    }

    /// In magnitude.
    pub fn least_pivot(&self) -> f64 {
        self.pivots().map(f64::abs).fold(f64::INFINITY, f64::min)
    }

    fn pivots(&self) -> impl Iterator<Item = f64> + '_ {
        self.factors.iter().copied().step_by(self.swaps.len() + 1)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn solves_a_system_that_needs_pivoting() {
        let rows = vec![0.0, 2.0, 1.0, 1.0, 1.0, 0.0, 4.0, 0.0, 3.0];
        let lu = Lu::new(rows, 3, &Deadline::never()).unwrap();
        assert_relative_eq!(lu.solve(&[7.0, 3.0, 13.0])[..], [1.0, 2.0, 3.0], epsilon = 1e-14);
        // The determinant is −10.
        assert!(!lu.has_positive_determinant());
    }

    #[test]
    fn a_singular_matrix_has_a_zero_pivot() {
        let lu = Lu::new(vec![1.0, 2.0, 2.0, 4.0], 2, &Deadline::never()).unwrap();
        assert_eq!(lu.least_pivot(), 0.0);
    }
}
