use walras_market::{Edits, Market, Matrix, MatrixBuilder, Quantity};

use crate::arithmetic::{DOUBT, MODERATE, best_double};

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
    /// to be sure. It costs one pass over the market.
    pub fn new(market: &Market, prices: &[Option<f64>], reach: f64) -> Option<Self> {
        let whole = market.utilities();
        let is_sure = market.is_within(&MODERATE)
            && prices.len() == whole.width()
            && prices.iter().flatten().all(|price| *price == 0.0 || MODERATE.contains(price));
        let inverse = |(price, &supply): (&Option<f64>, &f64)| {
            price.filter(|&price| price > 0.0 && supply > 0.0).map_or(0.0, f64::recip)
        };
        let offers = prices.iter().zip(market.supplies().doubles());
        let inverses: Vec<f64> = is_sure.then(|| offers.map(inverse).collect())?;
        let mut kept = MatrixBuilder::with_capacity(2 * whole.height());
        for buyer in 0..whole.height() {
            for_each_kept(whole, buyer, &inverses, reach, |entry| {
                kept.push(buyer as u32, whole.columns()[entry], whole.entries().get(entry));
            });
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
        for buyer in edits.revalued_buyers() {
            let (old_goods, _) = self.utilities.row(buyer as usize);
            entries.extend(old_goods.iter().map(|&good| (buyer, good, Quantity::ZERO)));
            for_each_kept(whole, buyer as usize, &self.inverses, self.reach, |entry| {
                entries.push((buyer, whole.columns()[entry], whole.entries().get(entry)));
            });
        }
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

/// Visits the entries of `buyer` that are within `reach` of its best, or whose inverse price is 0.
#[inline(always)]
fn for_each_kept(
    whole: &Matrix,
    buyer: usize,
    inverses: &[f64],
    reach: f64,
    mut visit: impl FnMut(usize),
) {
    let bar = best_double(whole, buyer, inverses) / reach.max(1.0);
    let (goods, values) = whole.row(buyer);
    let mut first = whole.span(buyer).start;
    // Which entries pass cannot be foreseen, so they are gathered as bits, with no branch for each.
    for (goods, values) in goods.chunks(u64::BITS as usize).zip(values.chunks(u64::BITS as usize)) {
        let mut kept = 0u64;
        for (&good, value) in goods.iter().zip(values).rev() {
            let rate = value * inverses[good as usize];
            kept = 2 * kept + u64::from((rate >= bar) | (rate == 0.0));
        }
        while kept != 0 {
            visit(first + kept.trailing_zeros() as usize);
            kept &= kept - 1;
        }
        first += goods.len();
    }
}
