//! Proportional response, the usual first-order method for Fisher markets: each buyer splits its
//! budget in proportion to the utility that each good gave it in the last pass. For a quasi-linear
//! buyer, money is one more good, whose price stays 1.
//!
//! It gets what our own first guess has: single precision, full rows for a dense market, vector
//! instructions and threads. It is told for free when it may stop.

use pulp::Arch;
use rayon::prelude::*;
use walras::{Income, Market};

const LANES: usize = 8;
/// Bids stay above this, since arithmetic on subnormal numbers is slow.
const LEAST_BID: f32 = 1e-25;

struct Row {
    budget: f32,
    /// Empty if the row is full.
    goods: Vec<u32>,
    values: Vec<f32>,
    bids: Vec<f32>,
    /// On the scale of the `values`, and 0 if money cannot be kept.
    value_of_money: f32,
    kept: f32,
}

impl Row {
    fn new(market: &Market, buyer: usize, width: Option<usize>) -> Self {
        let (goods, values) = market.utilities().row(buyer);
        let budget = market.budgets().doubles()[buyer] as f32;
        let largest = values.iter().copied().fold(0.0, f64::max);
        let mut row = vec![0.0; width.unwrap_or(goods.len())];
        for (place, (&good, value)) in goods.iter().zip(values).enumerate() {
            let supply = market.supplies().doubles()[good as usize];
            row[if width.is_some() { good as usize } else { place }] =
                (value * supply / largest) as f32;
        }
        let goods = if width.is_some() { Vec::new() } else { goods.to_vec() };
        let value_of_money = match market.income() {
            Income::BudgetsOrSavings(_) => (1.0 / largest) as f32,
            Income::Budgets(_) | Income::Endowments(_) => 0.0,
        };
        Self { budget, goods, bids: vec![1.0; row.len()], values: row, value_of_money, kept: 1.0 }
    }

    #[inline(always)]
    fn respond(&mut self, inverses: &[f32], prices: &mut [f32]) {
        let cells = self.bids.iter_mut().zip(&self.values);
        if self.goods.is_empty() {
            cells.zip(inverses).for_each(|((bid, value), inverse)| *bid *= value * inverse);
        } else {
            cells
                .zip(&self.goods)
                .for_each(|((bid, value), &good)| *bid *= value * inverses[good as usize]);
        }
        let (lanes, rest) = self.bids.as_chunks::<LANES>();
        let sums = lanes
            .iter()
            .fold([0.0; LANES], |sums, bids| std::array::from_fn(|k| sums[k] + bids[k]));
        self.kept *= self.value_of_money;
        let scale = self.budget / (self.kept + sums.iter().chain(rest).sum::<f32>());
        self.kept = (self.kept * scale).max(LEAST_BID);
        self.bids.iter_mut().for_each(|bid| *bid = (*bid * scale).max(LEAST_BID));
        if self.goods.is_empty() {
            prices.iter_mut().zip(&self.bids).for_each(|(price, bid)| *price += bid);
        } else {
            self.goods.iter().zip(&self.bids).for_each(|(&good, bid)| prices[good as usize] += bid);
        }
    }
}

/// The passes until every price is within `tolerance` of the `truth`, if `most` are enough.
pub fn passes_to(market: &Market, truth: &[f64], tolerance: f64, most: usize) -> Option<usize> {
    let utilities = market.utilities();
    let width = truth.len().next_multiple_of(LANES);
    let entries = utilities.columns().len();
    let full = (utilities.height() * width <= 6 * entries).then_some(width);
    let buyers =
        (0..utilities.height()).into_par_iter().filter(|&buyer| !utilities.span(buyer).is_empty());
    let mut rows: Vec<Row> = buyers.map(|buyer| Row::new(market, buyer, full)).collect();
    let share = rows.len().div_ceil((entries >> 14).clamp(1, rayon::current_num_threads())).max(1);

    let mut inverses = vec![1.0; width];
    (1..=most).find(|_| {
        let respond = |rows: &mut [Row]| {
            let mut prices = vec![0.0; width];
            Arch::new().dispatch(
                #[inline(always)]
                || {
                    for row in rows {
                        row.respond(&inverses, &mut prices);
                    }
                },
            );
            prices
        };
        let add = |a: Vec<f32>, b: Vec<f32>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let worths = rows.par_chunks_mut(share).map(respond).reduce_with(add).unwrap_or_default();
        inverses
            .iter_mut()
            .zip(&worths)
            .for_each(|(inverse, worth)| *inverse = 1.0 / worth.max(LEAST_BID));
        let truths =
            truth.iter().zip(market.supplies().doubles()).map(|(price, supply)| price * supply);
        truths.zip(worths).all(|(truth, worth)| {
            truth == 0.0 || (f64::from(worth) - truth).abs() <= tolerance * truth
        })
    })
}
