//! Passes over all rows of the utilities, in shares that depend on the matrix alone.

use std::ops::Range;

use rayon::prelude::*;
use walras_market::Matrix;

/// A share with fewer entries is not worth a thread.
pub(crate) const GRAIN: usize = 1 << 14;
/// The most shares.
const SHARES: usize = 32;

/// A power of two of ranges of rows, with about as many entries each and at least `grain`.
pub(crate) fn shares(matrix: &Matrix, grain: usize) -> Vec<Range<usize>> {
    let rows = matrix.height();
    let entries = matrix.columns().len();
    let count = 1 << (entries / grain).clamp(1, SHARES).ilog2();
    let first_row = |share: usize| {
        let mut low = 0;
        let mut high = rows;
        while low < high {
            let middle = (low + high) / 2;
            if matrix.span(middle).start < entries * share / count {
                low = middle + 1
            } else {
                high = middle
            }
        }
        low
    };
    (0..count).map(|share| first_row(share)..first_row(share + 1)).collect()
}

/// Maps `items` in order, on threads if there are several.
pub(crate) fn map<T: Send, U: Send>(items: Vec<T>, job: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
    if items.len() > 1 {
        items.into_par_iter().map(job).collect()
    } else {
        items.into_iter().map(job).collect()
    }
}

pub(crate) fn inverses(prices: &[f64]) -> Vec<f64> {
    prices.iter().map(|price| 1.0 / price).collect()
}

/// Fills `rates` with value ÷ price for one row, and returns the largest. Meant to be inlined into
/// code compiled for the processor at hand.
#[inline(always)]
pub(crate) fn rates(matrix: &Matrix, row: usize, inverses: &[f64], rates: &mut Vec<f64>) -> f64 {
    let (goods, values) = matrix.row(row);
    rates.clear();
    if goods.len() == inverses.len() {
        rates.extend(values.iter().zip(inverses).map(|(value, inverse)| value * inverse));
    } else {
        rates
            .extend(values.iter().zip(goods).map(|(value, &good)| value * inverses[good as usize]));
    }
    // Positive doubles sort as their bits do, and an integer maximum may be taken in any order.
    f64::from_bits(rates.iter().fold(0, |best, rate| best.max(rate.to_bits() as i64)) as u64)
}

/// Visits the places of the few `items` that pass `test`, which is applied to many at once.
#[inline(always)]
pub(crate) fn for_each_where<T: Copy>(
    items: &[T],
    test: impl Fn(T) -> bool,
    mut visit: impl FnMut(usize),
) {
    for (block, items) in items.chunks(32).enumerate() {
        let mut passed = items
            .iter()
            .enumerate()
            .fold(0u32, |bits, (k, &item)| bits | u32::from(test(item)) << k);
        while passed != 0 {
            visit(32 * block + passed.trailing_zeros() as usize);
            passed &= passed - 1;
        }
    }
}
