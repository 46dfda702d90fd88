//! From a driver's last flow to prices and an allocation, in doubles or exactly.
//!
//! A driver ends with a *basis*: a forest of tight edges that carries all the money. Each tree
//! fixes the ratios of its prices, one equation for each tree balances its money, and the flows
//! follow from the leaves. So a basis found in doubles gives the exact answer too, as long as it is
//! the right basis, and the checker decides that.

mod basis;
mod forest;

pub(crate) use basis::{Link, Solved, spanning_forest};
use forest::Forest;
use rayon::prelude::*;
use walras_market::{Buyer, Good, Market, Outcome, Trade};

use crate::economy::{Economy, Income};
use crate::plan::{Part, Plan};
use crate::run::{Deadline, Halt};
use crate::scalar::Scalar;

/// The prices of one part. It stalls if the basis leaves a good without one.
pub(crate) fn prices<N: Scalar>(
    economy: &Economy<'_, N>,
    solved: &Solved<N>,
    deadline: &Deadline,
) -> Result<Vec<N>, Halt> {
    Forest::new(economy, solved, deadline)?.prices()
}

/// The outcome of one part.
fn read_off<N: Scalar>(
    economy: &Economy<'_, N>,
    solved: &Solved<N>,
    deadline: &Deadline,
) -> Result<Outcome<N>, Halt> {
    let forest = Forest::new(economy, solved, deadline)?;
    let prices = forest.prices()?;
    let trades = forest.trades(&prices, &economy.budgets(&prices))?;
    Ok(Outcome { prices, trades })
}

/// The outcome of the whole market.
pub(crate) fn assemble<N: Scalar>(
    market: &Market,
    plan: &Plan,
    solved: &[Solved<N>],
    deadline: &Deadline,
) -> Result<Outcome<N>, Halt> {
    let parts = &plan.parts;
    let read = |(part, solved): (&Part, _)| read_off(&part.economy(market), solved, deadline);
    let outcomes: Vec<Outcome<N>> = match plan.is_worth_threads() {
        true => parts.par_iter().zip(solved).map(read).collect::<Result<_, _>>()?,
        false => parts.iter().zip(solved).map(read).collect::<Result<_, _>>()?,
    };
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
    normalise(market, &mut whole.prices, deadline)?;
    Ok(whole)
}

/// Scales a part's `prices` up until none is below its floor.
fn lift<N: Scalar>(prices: &mut [N], part: &Part, floors: &[N]) {
    let shortfalls = part.goods.iter().zip(&*prices).map(|(&j, p)| floors[j as usize].over(p));
    let scale = shortfalls.fold(N::ONE, N::greater);
    prices.iter_mut().for_each(|price| *price = price.times(&scale));
}

/// Gives each good of a later part the least price at which this part's agents do not prefer it.
fn raise_floors<N: Scalar>(market: &Market, part: &Part, trades: &[Trade<N>], prices: &mut [N]) {
    let utilities = market.utilities();
    let supplies = market.supplies().doubles();
    for trades in trades.chunk_by(|a, b| a.buyer == b.buyer) {
        let agent = trades[0].buyer.index();
        let bought = trades[0].good.index();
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
pub(crate) fn normalise<N: Scalar>(
    market: &Market,
    prices: &mut Vec<N>,
    deadline: &Deadline,
) -> Result<(), Halt> {
    match market.income() {
        Income::Budgets(_) | Income::BudgetsOrSavings(_) => return Ok(()),
        Income::Endowments(_) => {}
    }
    let mut unit = N::ZERO;
    match market.numeraire() {
        Some(good) => unit += &prices[good.index()],
        None => {
            for (good, price) in prices.iter().enumerate() {
                deadline.check_if_exact::<N>()?;
                unit += &N::read(market.supplies(), good).times(price);
            }
        }
    }
    if unit.above_zero() {
        *prices = deadline.map(prices.iter(), |price| price.over(&unit))?;
    }
    Ok(())
}
