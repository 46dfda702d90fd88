//! From a driver's last flow to prices and an allocation, in doubles or exactly.
//!
//! A driver ends with a *basis*: a forest of tight edges that carries all the money. Each tree
//! fixes the ratios of its prices, one equation for each tree balances its money, and the flows
//! follow from the leaves. So a basis found in doubles gives the exact answer too, as long as it is
//! the right basis, and the checker decides that.

mod basis;
pub(crate) mod chain;
mod elimination;
mod forest;

pub(crate) use basis::{Link, spanning_forest};
use rayon::prelude::*;

use crate::plan::{Part, incomes};
use crate::scalar::Scalar;
use crate::{Buyer, Good, Market, Outcome, Rational, Trade};
use forest::Forest;

/// A driver's answer for one part.
#[derive(Clone, Debug)]
pub(crate) struct Solved<N> {
    /// They choose among the equilibria of an exchange, and otherwise only guide the rounding.
    pub prices: Vec<N>,
    /// In order of buyer, then good. Every buyer has a link.
    pub basis: Vec<Link>,
}

impl Solved<f64> {
    pub fn into_exact(self, market: &Market) -> Solved<Rational> {
        let exact = |&price: &f64| match market.endowments() {
            Some(_) => Rational::simplest_from_f64(price).unwrap_or(Rational::ONE),
            None => Rational::from_double(price),
        };
        Solved { prices: self.prices.iter().map(exact).collect(), basis: self.basis }
    }
}

/// The outcome of one part, unless its basis leaves a good without a price.
pub(crate) fn read_off<N: Scalar>(
    market: &Market,
    part: &Part,
    solved: &Solved<N>,
) -> Option<Outcome<N>> {
    let economy = part.economy::<N>(market);
    let forest = Forest::new(&economy, solved);
    let prices = forest.prices();
    if !prices.iter().all(|price| price.above_zero() && price.is_finite()) {
        return None;
    }
    let trades = match economy.endowments {
        Some(endowments) => forest.trades(&prices, &incomes(endowments, &prices)),
        None => forest.trades(&prices, &economy.budgets),
    };
    Some(Outcome { prices, trades })
}

/// The outcome of the whole market.
pub(crate) fn assemble<N: Scalar>(
    market: &Market,
    parts: &[Part],
    solved: &[Solved<N>],
) -> Option<Outcome<N>> {
    let read = |(part, solved)| read_off(market, part, solved);
    let outcomes: Vec<Outcome<N>> = match crate::solve::is_worth_threads(market, parts) {
        true => parts.par_iter().zip(solved).map(read).collect::<Option<_>>()?,
        false => parts.iter().zip(solved).map(read).collect::<Option<_>>()?,
    };

    let mut whole = Outcome { prices: vec![N::ZERO; market.goods().len()], trades: Vec::new() };
    for (part, Outcome { mut prices, mut trades }) in parts.iter().zip(outcomes) {
        if (part.buyers.len(), part.goods.len()) != (market.buyers().len(), whole.prices.len()) {
            for Trade { buyer, good, .. } in &mut trades {
                (*buyer, *good) =
                    (Buyer(part.buyers[buyer.index()]), Good(part.goods[good.index()]));
            }
        }
        let is_layered = market.endowments().is_some() && parts.len() > 1;
        if is_layered {
            lift(&mut prices, part, &whole.prices);
        }
        for (&good, price) in part.goods.iter().zip(prices) {
            whole.prices[good as usize] = price;
        }
        if is_layered {
            raise_floors(market, part, &trades, &mut whole.prices);
        }
        if whole.trades.is_empty() { whole.trades = trades } else { whole.trades.extend(trades) }
    }
    if parts.len() > 1 {
        whole.trades.sort_by_key(|trade| trade.buyer);
    }
    normalise(market, &mut whole.prices);
    Some(whole)
}

/// Scales a part's `prices` up until none is below its floor.
fn lift<N: Scalar>(prices: &mut [N], part: &Part, floors: &[N]) {
    let shortfalls = part.goods.iter().zip(&*prices).map(|(&j, p)| floors[j as usize].over(p));
    let scale = shortfalls.fold(N::ONE, N::greater);
    prices.iter_mut().for_each(|price| *price = price.times(&scale));
}

/// Gives each good of a later part the least price at which this part's agents do not prefer it.
fn raise_floors<N: Scalar>(market: &Market, part: &Part, trades: &[Trade<N>], prices: &mut [N]) {
    let (utilities, supplies) = (market.utilities(), market.supplies().doubles());
    for trades in trades.chunk_by(|a, b| a.buyer == b.buyer) {
        let (agent, bought) = (trades[0].buyer.index(), trades[0].good.index());
        let Some(best) = utilities.find(agent, bought) else { continue };
        let cost = prices[bought].over(&N::read(utilities.entries(), best));
        for entry in utilities.span(agent) {
            let good = utilities.columns()[entry];
            if supplies[good as usize] > 0.0 && part.goods.binary_search(&good).is_err() {
                let floor = cost.times(&N::read(utilities.entries(), entry));
                prices[good as usize] = floor.greater(prices[good as usize].clone());
            }
        }
    }
}

/// Puts the prices of an exchange in terms of its numeraire.
pub(crate) fn normalise<N: Scalar>(market: &Market, prices: &mut [N]) {
    let Some(endowments) = market.endowments() else { return };
    let unit = match market.numeraire() {
        Some(good) => prices[good.index()].clone(),
        None => N::total(&incomes(endowments, prices)),
    };
    if unit.above_zero() {
        prices.iter_mut().for_each(|price| *price = price.over(&unit));
    }
}
