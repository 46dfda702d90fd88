use pulp::Arch;
use rayon::prelude::*;
use walras_market::{Edits, Market, Matrix, MatrixBuilder, Quantity};

use crate::arithmetic::{DOUBT, MODERATE};

/// A thread's share of a market has about this many entries.
const GRAIN: usize = 1 << 16;

/// The entries of a market that are nearly the best of their rows at some prices.
///
/// While the shortlist [`covers`](Self::covers) other prices, every entry that it left out is worse
/// than one that it kept. An equilibrium of the short market at such prices is then one of the
/// whole market, with the same verdict, and the whole need not be read again.
#[derive(Clone, Debug)]
pub struct Shortlist {
    utilities: Matrix,
    prices: Vec<Option<f64>>,
    /// 1 ÷ price, or 0 for a good of which every entry is kept.
    inverses: Vec<f64>,
    reach: f64,
}

impl Shortlist {
    /// Keeps each entry whose rate is within a factor `reach` of its row's best, and each of a good
    /// that is free or has no price or no supply. `None` if the numbers are too extreme for that
    /// to be sure, or preferences are not linear. It costs one pass over the market.
    pub fn new(market: &Market, prices: &[Option<f64>], reach: f64) -> Option<Self> {
        let whole = market.utilities();
        let is_sure = market.elasticities().is_none()
            && market.is_within(&MODERATE)
            && prices.len() == whole.width()
            && prices.iter().flatten().all(|price| *price == 0.0 || MODERATE.contains(price));
        let inverse = |(price, &supply): (&Option<f64>, &f64)| {
            price.filter(|&price| price > 0.0 && supply > 0.0).map_or(0.0, f64::recip)
        };
        let offers = prices.iter().zip(market.supplies().doubles());
        let inverses: Vec<f64> = is_sure.then(|| offers.map(inverse).collect())?;
        let share = (GRAIN * whole.height()).div_ceil(whole.columns().len().max(1)).max(1);
        let draw = |first: usize| {
            let buyers = first..whole.height().min(first + share);
            let mut kept = MatrixBuilder::with_capacity(2 * buyers.len());
            for_each_kept(whole, buyers, &inverses, reach, |buyer, entry| {
                kept.push(buyer, whole.columns()[entry], whole.entries().get(entry));
            });
            kept
        };
        let mut kept = MatrixBuilder::default();
        if share < whole.height() {
            let firsts = (0..whole.height()).into_par_iter().step_by(share);
            firsts.map(draw).collect::<Vec<_>>().into_iter().for_each(|piece| kept.append(piece));
        } else {
            kept = draw(0);
        }
        let utilities = kept.build(whole.height(), whole.width()).ok()?;
        Some(Self { utilities, prices: prices.to_vec(), inverses, reach })
    }

    /// Becomes the shortlist of `market`, which is its own market after `edits` that left the goods
    /// alone. It reads only the rows that changed.
    #[doc(hidden)]
    pub fn follow(&mut self, market: &Market, edits: &Edits) {
        let whole = market.utilities();
        self.utilities.grow(edits.new_buyers, 0);
        self.utilities.remove_rows(&edits.gone_buyers);
        let mut entries = Vec::new();
        let buyers = edits.revalued_buyers();
        for &buyer in &buyers {
            let (old_goods, _) = self.utilities.row(buyer as usize);
            entries.extend(old_goods.iter().map(|&good| (buyer, good, Quantity::ZERO)));
        }
        let buyers = buyers.into_iter().map(|buyer| buyer as usize);
        for_each_kept(whole, buyers, &self.inverses, self.reach, |buyer, entry| {
            entries.push((buyer, whole.columns()[entry], whole.entries().get(entry)));
        });
        self.utilities.set(&entries);
    }

    /// Its own `market`, whose budgets and supplies may have changed, with only the entries that
    /// were kept. `None` if the numbers have grown too extreme for that to be sure.
    #[doc(hidden)]
    pub fn short_market(&self, market: &Market) -> Option<Market> {
        let is_sure = market.is_within(&MODERATE);
        is_sure.then(|| market.clone().with_utilities(self.utilities.clone()).ok())?
    }

    /// The entries that were kept.
    pub fn utilities(&self) -> &Matrix {
        &self.utilities
    }

    /// The prices that it was drawn up at.
    pub fn prices(&self) -> &[Option<f64>] {
        &self.prices
    }

    /// Whether no ratio of two prices has moved by as much as the reach.
    pub fn covers(&self, prices: &[Option<f64>]) -> bool {
        Self::drift(&self.prices, prices) * (1.0 + DOUBT) < self.reach
    }

    /// The largest factor by which the ratio of two prices differs between `old` and `new`. It is
    /// infinite if a good has gained or lost its price.
    pub fn drift(old: &[Option<f64>], new: &[Option<f64>]) -> f64 {
        let mut low = f64::INFINITY;
        let mut high = 0.0f64;
        let mut is_alike = old.len() == new.len();
        for pair in old.iter().zip(new) {
            match pair {
                (Some(old), Some(new)) if MODERATE.contains(old) && MODERATE.contains(new) => {
                    low = low.min(new / old);
                    high = high.max(new / old);
                }
                (old, new) => is_alike &= old == new,
            }
        }
        if is_alike { (high / low).max(1.0) } else { f64::INFINITY }
    }
}

/// Visits the entries of `buyers` that are within `reach` of their row's best, or whose inverse price
/// is 0.
fn for_each_kept(
    whole: &Matrix,
    buyers: impl Iterator<Item = usize>,
    inverses: &[f64],
    reach: f64,
    mut visit: impl FnMut(u32, usize),
) {
    let least_share = 1.0 / reach.max(1.0);
    let mut rates = vec![0.0; inverses.len()];
    Arch::new().dispatch(
        #[inline(always)]
        || {
            for buyer in buyers {
                let (goods, values) = whole.row(buyer);
                let rates = &mut rates[..goods.len()];
                let cells = rates.iter_mut().zip(values);
                if goods.len() == inverses.len() {
                    cells
                        .zip(inverses)
                        .for_each(|((rate, value), inverse)| *rate = value * inverse);
                } else {
                    cells
                        .zip(goods)
                        .for_each(|((rate, value), &j)| *rate = value * inverses[j as usize]);
                }
                // Doubles that are not negative sort as their bits do, which is quicker to compare.
                let best = rates.iter().fold(0, |best, rate| rate.to_bits().max(best));
                let bar = f64::from_bits(best) * least_share;
                // Which entries pass cannot be foreseen, so they are gathered without a branch.
                let firsts = whole.span(buyer).step_by(u32::BITS as usize);
                for (rates, first) in rates.chunks(u32::BITS as usize).zip(firsts) {
                    let mut kept = 0;
                    for (&rate, bit) in rates.iter().zip(0..) {
                        kept |= u32::from((rate >= bar) | (rate == 0.0)) << bit;
                    }
                    while kept != 0 {
                        visit(buyer as u32, first + kept.trailing_zeros() as usize);
                        kept &= kept - 1;
                    }
                }
            }
        },
    );
}
