//! From a driver's last flow to prices and an allocation, in doubles or exactly.
//!
//! A driver ends with a *basis*: a forest of tight edges that carries all the money. Each tree
//! fixes the ratios of its prices, one equation for each tree balances its money, and the flows
//! follow from the leaves. So a basis found in doubles gives the exact answer too, as long as it is
//! the right basis, and the checker decides that. If it is not, [`ties`] looks for the right one
//! among the edges that are nearly tight, and [`blocks`](mod@blocks) confines what is still wrong.

mod basis;
mod blocks;
mod cobb_douglas;
mod demand;
mod doubles;
mod forest;
mod fractions;
mod simplex;
#[cfg(test)]
mod tests;
mod ties;

pub(crate) use basis::{Link, Solved, spanning_forest};
pub(crate) use blocks::blocks;
pub(crate) use cobb_douglas::cobb_douglas;
pub(crate) use demand::demand;
use forest::Forest;
pub(crate) use fractions::Scale;
use rayon::prelude::*;
pub(crate) use ties::untie;
use walras_market::{Buyer, Good, Market, Outcome, Rational, Trade};

use crate::economy::{Economy, Income};
use crate::plan::{Part, Plan};
use crate::run::{Deadline, Halt};
use crate::scalar::{Scalar, most_bits};

/// The numbers in which an answer is read off a basis.
pub(crate) trait Readable: Scalar {
    /// The outcome of one part. It may stall if the basis is not the right one. Only
    /// rationals heed the `scale`: it saves them reductions, and doubles have none.
    fn read_off(
        economy: &Economy<'_, Self>,
        solved: &Solved<Self>,
        scale: Scale,
        deadline: &Deadline,
    ) -> Result<Outcome<Self>, Halt>;
}

impl Readable for f64 {
    fn read_off(
        economy: &Economy<'_, Self>,
        solved: &Solved<Self>,
        _: Scale,
        deadline: &Deadline,
    ) -> Result<Outcome<Self>, Halt> {
        doubles::outcome(&Forest::new(economy, solved, deadline))
    }
}

impl Readable for Rational {
    fn read_off(
        economy: &Economy<'_, Self>,
        solved: &Solved<Self>,
        scale: Scale,
        deadline: &Deadline,
    ) -> Result<Outcome<Self>, Halt> {
        fractions::outcome(&Forest::new(economy, solved, deadline), scale)
    }
}

/// The exact prices of one part. It stalls if the basis leaves a good without one.
pub(crate) fn prices(
    economy: &Economy<'_, Rational>,
    solved: &Solved<Rational>,
    deadline: &Deadline,
) -> Result<Vec<Rational>, Halt> {
    fractions::prices(&Forest::new(economy, solved, deadline))
}

/// The outcome of the whole market.
pub(crate) fn assemble<N: Readable>(
    market: &Market,
    plan: &Plan,
    solved: &[Solved<N>],
    deadline: &Deadline,
) -> Result<Outcome<N>, Halt> {
    let parts = &plan.parts;
    let scale = if parts.len() == 1 { Scale::Shares } else { Scale::Found };
    let read =
        |(part, solved): (&Part, _)| N::read_off(&part.economy(market), solved, scale, deadline);
    let outcomes: Vec<Outcome<N>> = match plan.is_worth_threads() {
        true => parts.par_iter().zip(solved).map(read).collect::<Result<_, _>>()?,
        false => parts.iter().zip(solved).map(read).collect::<Result<_, _>>()?,
    };
    join(market, parts, outcomes, deadline)
}

/// The outcome of the whole market, from those of its `parts`.
pub(crate) fn join<N: Scalar>(
    market: &Market,
    parts: &[Part],
    outcomes: Vec<Outcome<N>>,
    deadline: &Deadline,
) -> Result<Outcome<N>, Halt> {
    // In an exchange, an agent may value the goods of later parts, which must then be too dear.
    let is_layered = match market.income() {
        Income::Budgets(_) | Income::BudgetsOrSavings(_) => false,
        Income::Endowments(_) => parts.len() > 1,
    };

    let mut whole = Outcome { prices: vec![N::ZERO; market.goods().len()], trades: Vec::new() };
    for (part, Outcome { mut prices, mut trades }) in parts.iter().zip(outcomes) {
        if (part.buyers.len(), part.goods.len()) != (market.buyers().len(), whole.prices.len()) {
            for Trade { buyer, good, .. } in &mut trades {
                (*buyer, *good) =
                    (Buyer(part.buyers[buyer.index()]), Good(part.goods[good.index()]));
            }
        }
        deadline.check_if_exact::<N>()?;
        if is_layered {
            prices = lifted(&prices, part, &whole.prices, deadline)?;
        }
        for (&good, price) in part.goods.iter().zip(prices) {
            whole.prices[good as usize] = price;
        }
        if is_layered {
            raise_floors(market, part, &trades, &mut whole.prices, deadline)?;
        }
        if whole.trades.is_empty() { whole.trades = trades } else { whole.trades.extend(trades) }
    }
    if parts.len() > 1 {
        whole.trades.sort_by_key(|trade| trade.buyer);
    }
    normalise(market, &mut whole.prices, deadline)?;
    Ok(whole)
}

/// A part's `prices`, scaled up until none is below its floor.
fn lifted<N: Scalar>(
    prices: &[N],
    part: &Part,
    floors: &[N],
    deadline: &Deadline,
) -> Result<Vec<N>, Halt> {
    let shortfall = |(&good, price): (&u32, &N)| floors[good as usize].over(price);
    let shortfalls = deadline.map(part.goods.iter().zip(prices), shortfall)?;
    let scale = shortfalls.into_iter().fold(N::ONE, N::greater);
    deadline.map(prices, |price| price.times(&scale))
}

/// Gives each good of a later part the least price at which this part's agents do not prefer it.
fn raise_floors<N: Scalar>(
    market: &Market,
    part: &Part,
    trades: &[Trade<N>],
    prices: &mut [N],
    deadline: &Deadline,
) -> Result<(), Halt> {
    let utilities = market.utilities();
    let supplies = market.supplies().doubles();
    for trades in trades.chunk_by(|a, b| a.buyer == b.buyer) {
        let agent = trades[0].buyer.index();
        let bought = trades[0].good.index();
        let Some(best) = utilities.find(agent, bought) else { continue };
        deadline.check_if_exact::<N>()?;
        let cost = prices[bought].over(&N::read(utilities.entries(), best));
        for entry in utilities.span(agent) {
            let good = utilities.columns()[entry];
            if supplies[good as usize] > 0.0 && part.goods.binary_search(&good).is_err() {
                let floor = cost.times(&N::read(utilities.entries(), entry));
                prices[good as usize] = floor.greater(prices[good as usize].clone());
            }
        }
    }
    Ok(())
}

/// Puts the prices of an exchange in terms of its numeraire.
pub(crate) fn normalise<N: Scalar>(
    market: &Market,
    prices: &mut Vec<N>,
    deadline: &Deadline,
) -> Result<(), Halt> {
    match market.income() {
        Income::Budgets(_) | Income::BudgetsOrSavings(_) => return Ok(()),
        Income::Endowments(_) => {}
    }
    let mut integers = None;
    let mut unit = N::ZERO;
    match market.numeraire().filter(|good| prices[good.index()].above_zero()) {
        Some(good) => unit += &prices[good.index()],
        None => {
            // A sum of long fractions would be reduced after every term.
            if N::EXACT && prices.iter().any(N::above_zero) {
                integers = Some(fractions::in_integers(prices, deadline)?);
            }
            for (good, price) in integers.as_ref().unwrap_or(prices).iter().enumerate() {
                deadline.check_if_exact::<N>()?;
                unit += &N::read(market.supplies(), good).times(price);
            }
        }
    }
    let scaled = integers.as_ref().unwrap_or(prices);
    let Some(good) = scaled.iter().position(N::above_zero) else { return Ok(()) };
    let is_normal = N::EXACT && prices[good].times(&unit) == scaled[good];
    if unit.above_zero() && !is_normal {
        let bits = most_bits(scaled);
        *prices = deadline.map_long(scaled.len(), bits, |good| scaled[good].over(&unit))?;
    }
    Ok(())
}
