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

/// Brings down the price of each good that is `too_dear`, until some buyer has no better buy.
/// `saving` is the rate of keeping money.
pub(crate) fn lower_to_best_bids(
    utilities: &Matrix,
    saving: f64,
    prices: &mut [f64],
    too_dear: impl Fn(usize) -> bool,
) {
    let inverses = inverses(prices);
    let mut row_rates = Vec::new();
    let mut nearness = vec![0.0f64; prices.len()];
    for buyer in 0..utilities.height() {
        let cost = 1.0 / rates(utilities, buyer, &inverses, &mut row_rates).max(saving);
        for (&good, rate) in utilities.row(buyer).0.iter().zip(&row_rates) {
            nearness[good as usize] = nearness[good as usize].max(rate * cost);
        }
    }
    for good in (0..prices.len()).filter(|&good| too_dear(good)) {
        prices[good] *= nearness[good];
    }
}

/// Room for passes that add up something for each column.
#[derive(Default)]
pub(crate) struct Sums(Vec<Vec<f64>>);

impl Sums {
    /// Lets `pass` add to `totals` for each of the `shards`, which have so many `entries` in all.
    /// The shards go in groups, each with a thread and sums of its own, as far as the entries
    /// outweigh those sums.
    pub fn add<S: Send>(
        &mut self,
        shards: &mut [S],
        entries: usize,
        totals: &mut [f64],
        pass: impl Fn(&mut S, &mut [f64]) + Sync,
    ) {
        let groups = 1 << (entries / (GRAIN / 2 + totals.len())).clamp(1, shards.len()).ilog2();
        if groups == 1 {
            return shards.iter_mut().for_each(|shard| pass(shard, totals));
        }
        self.0.resize(groups, Vec::new());
        let width = totals.len();
        shards.par_chunks_mut(shards.len().div_ceil(groups)).zip(&mut self.0).for_each(
            |(shards, sums)| {
                sums.clear();
                sums.resize(width, 0.0);
                shards.iter_mut().for_each(|shard| pass(shard, sums));
            },
        );
        for sums in &self.0 {
            totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
        }
    }
}
