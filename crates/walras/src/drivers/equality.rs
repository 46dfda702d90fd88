//! The tight edges at given prices, for the drivers that look at all edges in every iteration.

use walras_market::Matrix;

use crate::economy::Economy;
use crate::finish::{Link, spanning_forest};
use crate::run::{Deadline, Halt};
use crate::scalar::{DOUBT, SAFE, Scalar, doubles};

pub(super) struct Equality<'a, N> {
    utilities: &'a Matrix,
    prices: &'a [N],
    deadline: &'a Deadline,
    /// The prices in doubles, where those can rule out most edges.
    rough: Option<Vec<f64>>,
    /// Each buyer's best rate.
    pub rates: Vec<N>,
    /// In order of buyer, then good.
    pub tight: Vec<Link>,
}

impl<'a, N: Scalar> Equality<'a, N> {
    pub fn new(
        economy: &Economy<'a, N>,
        prices: &'a [N],
        deadline: &'a Deadline,
    ) -> Result<Self, Halt> {
        let utilities = economy.utilities;
        let is_safe = |rough: &Vec<f64>| rough.iter().all(|price| SAFE.contains(price));
        let rough =
            Some(doubles(prices)).filter(|r| is_safe(r) && utilities.entries().is_within(&SAFE));
        let mut this =
            Self { utilities, prices, deadline, rough, rates: Vec::new(), tight: Vec::new() };
        for buyer in 0..economy.buyers() {
            deadline.check_if_exact::<N>()?;
            let rates = this.best_rates(buyer, |_| true);
            let best = rates.iter().map(|(_, rate)| rate.clone()).fold(N::ZERO, N::greater);
            this.tight.extend(rates.iter().filter(|(_, rate)| rate.is_close(&best)).map(|r| r.0));
            this.rates.push(best);
        }
        Ok(this)
    }

    /// The links of `buyer` that may have the best rate among the goods that `counts`.
    fn best_rates(&self, buyer: usize, counts: impl Fn(usize) -> bool) -> Vec<(Link, N)> {
        let goods = self.utilities.columns();
        let values = self.utilities.entries();
        let entries = || self.utilities.span(buyer).filter(|&entry| counts(goods[entry] as usize));
        let rough = |entry: usize| {
            self.rough.as_ref().map_or(1.0, |p| values.doubles()[entry] / p[goods[entry] as usize])
        };
        let bar = entries().map(rough).fold(0.0, f64::max) * (1.0 - DOUBT);
        let rate = |entry: usize| {
            let link = Link { buyer: buyer as u32, good: goods[entry], entry: entry as u32 };
            (link, N::read(values, entry).over(&self.prices[link.good as usize]))
        };
        entries().filter(|&entry| rough(entry) >= bar).map(rate).collect()
    }

    /// As `(buyer, good)` pairs.
    pub fn edges(&self) -> Vec<(u32, u32)> {
        self.tight.iter().map(|link| (link.buyer, link.good)).collect()
    }

    /// The factor by which the prices of the `rising` goods can grow before one of `buyers` has a
    /// tight edge to another good.
    pub fn next_edge(
        &self,
        buyers: impl Iterator<Item = usize>,
        rising: &[bool],
    ) -> Result<Option<N>, Halt> {
        let outside = buyers.flat_map(|buyer| {
            let rates = self.best_rates(buyer, |good| !rising[good]);
            rates.into_iter().map(move |(_, rate)| (buyer, rate))
        });
        let slacks = self.deadline.map(outside, |(buyer, rate)| self.rates[buyer].over(&rate))?;
        Ok(slacks.into_iter().reduce(N::lesser))
    }

    /// A basis that can carry `flows`, which are on the tight edges.
    pub fn basis(&self, flows: &[N]) -> Result<Vec<Link>, Halt> {
        let is_kept = spanning_forest(
            (self.rates.len(), self.prices.len()),
            &self.edges(),
            flows,
            self.deadline,
        )?;
        Ok(self
            .tight
            .iter()
            .zip(is_kept)
            .filter_map(|(&link, kept)| kept.then_some(link))
            .collect())
    }
}

/// The surpluses of a balanced flow, with those that are only rounding error set to 0.
pub(super) fn true_surpluses<N: Scalar>(surpluses: &[N], budgets: &[N]) -> Vec<N> {
    let clean = |(r, budget): (&N, &N)| if r.is_negligible(budget) { N::ZERO } else { r.clone() };
    surpluses.iter().zip(budgets).map(clean).collect()
}

/// Multiplies the prices of the `rising` goods by `factor`.
pub(super) fn raise<N: Scalar>(prices: &mut [N], rising: &[bool], factor: &N) {
    for (price, _) in prices.iter_mut().zip(rising).filter(|(_, rising)| **rising) {
        *price = price.times(factor);
    }
}

/// How many iterations doubles get before rationals take over. No run that is getting anywhere
/// comes near it.
pub(super) fn patience<N: Scalar>(economy: &Economy<'_, N>) -> u64 {
    let nodes = (economy.buyers() + economy.goods()) as u64;
    if N::EXACT { u64::MAX } else { nodes.saturating_mul(100 * nodes).saturating_add(2000) }
}
