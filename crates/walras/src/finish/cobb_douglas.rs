//! The exact equilibrium of Cobb-Douglas buyers, who spend fixed shares of their incomes.
//!
//! With budgets, a good is worth the sum of what they spend on it. In an exchange the money goes
//! from goods to their owners and on to goods, and the worths are stationary for that Markov chain.

use walras_market::{Buyer, Good, Market, Matrix, Outcome, Rational, Trade};

use super::normalise;
use crate::economy::{Economy, Income};
use crate::linear::Chain;
use crate::plan::Plan;
use crate::run::{Deadline, Halt};

/// The outcome of the whole market. In an exchange, no money may leave any part.
pub(crate) fn cobb_douglas(
    market: &Market,
    plan: &Plan,
    deadline: &Deadline,
) -> Result<Outcome<Rational>, Halt> {
    let mut whole = vec![Rational::ZERO; market.goods().len()];
    let mut trades = Vec::new();
    for part in &plan.parts {
        let economy = part.economy::<Rational>(market);
        let weights = economy.utilities;
        let total = |buyer| {
            weights
                .span(buyer)
                .fold(Rational::ZERO, |sum, entry| sum + weights.entries().rational(entry))
        };
        let totals: Vec<Rational> = deadline.map(0..economy.buyers(), total)?;
        let prices = match &economy.income {
            Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
                with_budgets(&economy, budgets, &totals, deadline)?
            }
            Income::Endowments(endowments) => in_an_exchange(weights, endowments, deadline)?,
        };
        for (buyer, budget) in economy.budgets(&prices).iter().enumerate() {
            let rate = budget / &totals[buyer];
            for entry in weights.span(buyer) {
                deadline.check()?;
                let good = weights.columns()[entry] as usize;
                let amount = &rate * weights.entries().rational(entry) / &prices[good];
                trades.push(Trade {
                    buyer: Buyer(part.buyers[buyer]),
                    good: Good(part.goods[good]),
                    amount,
                });
            }
        }
        part.goods.iter().zip(prices).for_each(|(&good, price)| whole[good as usize] = price);
    }
    trades.sort_by_key(|trade| trade.buyer);
    normalise(market, &mut whole, deadline)?;
    Ok(Outcome { prices: whole, trades })
}

/// `totals` has the sum of each buyer's weights.
fn with_budgets(
    economy: &Economy<'_, Rational>,
    budgets: &[Rational],
    totals: &[Rational],
    deadline: &Deadline,
) -> Result<Vec<Rational>, Halt> {
    let mut worths = vec![Rational::ZERO; economy.goods()];
    for (buyer, good, weight) in economy.utilities.iter() {
        deadline.check()?;
        worths[good] += weight.to_rational() * &budgets[buyer] / &totals[buyer];
    }
    deadline.map(worths.iter().zip(&economy.supplies), |(worth, supply)| worth / supply)
}

/// Goods are the first nodes of the chain, and their scales are the prices. Agents follow.
fn in_an_exchange(
    weights: &Matrix,
    endowments: &Matrix,
    deadline: &Deadline,
) -> Result<Vec<Rational>, Halt> {
    let goods = weights.width();
    let node = |agent: usize| (goods + agent) as u32;
    let sales = endowments.iter().map(|(i, j, amount)| (j as u32, node(i), amount.to_rational()));
    let buys = weights.iter().map(|(i, j, weight)| (node(i), j as u32, weight.to_rational()));
    let chain = Chain::from_rates(goods + weights.height(), sales.chain(buys), deadline)?;
    let mut scales = chain.fixed_point(|_| Rational::ONE, deadline)?;
    scales.truncate(goods);
    Ok(scales)
}
