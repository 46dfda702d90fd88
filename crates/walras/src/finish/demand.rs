//! What Cobb-Douglas, CES and Leontief buyers buy at given prices.

use std::ops::Range;

use walras_market::{Buyer, Good, Market, Trade};

use crate::economy::{Income, incomes};
use crate::rows::{self, GRAIN};

/// A smaller amount is too near the end of the range of doubles to be written down.
const LEAST_AMOUNT: f64 = 1e-295;
/// A share above this has all its digits.
const LEAST_SHARE: f64 = 1e-290;

/// Every buyer's demand. A buyer passes over the goods that have no supply, and unless it is
/// Leontief, over those that have no price.
pub(crate) fn demand(market: &Market, elasticities: &[f64], prices: &[f64]) -> Vec<Trade<f64>> {
    let weights = market.utilities();
    let supplies = market.supplies().doubles();
    let budgets = match market.income() {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => budgets.doubles().to_vec(),
        Income::Endowments(endowments) => incomes(endowments, prices),
    };
    let log_prices: Vec<f64> = prices.iter().map(|price| price.ln()).collect();
    let trades_of = |buyers: Range<usize>| {
        let mut trades = Vec::with_capacity(buyers.clone().map(|it| weights.span(it).len()).sum());
        let mut wants = Vec::new();
        for buyer in buyers.filter(|&buyer| budgets[buyer] > 0.0) {
            let elasticity = elasticities[buyer];
            let (goods, row) = weights.row(buyer);
            let offers = goods.iter().map(|&good| good as usize).zip(row);
            let offers = offers.filter(|&(good, _)| {
                supplies[good] > 0.0 && (prices[good] > 0.0 || elasticity == 0.0)
            });
            wants.clear();
            wants.extend(offers.map(|(good, weight)| Want {
                good,
                log_amount: weight.ln(),
                cost: 0.0,
            }));
            let Some(Bill { log_unit, cost }) = weigh(&mut wants, elasticity, &log_prices) else {
                continue;
            };
            let budget = budgets[buyer];
            for want in &wants {
                let money = budget * (want.cost / cost);
                let amount = match want.cost > LEAST_SHARE && money > LEAST_SHARE {
                    true => money / prices[want.good],
                    false => (want.log_amount - log_unit + budget.ln() - cost.ln()).exp(),
                };
                if amount >= LEAST_AMOUNT {
                    let good = Good(want.good as u32);
                    trades.push(Trade {
                        buyer: Buyer(buyer as u32),
                        good,
                        amount: amount.min(f64::MAX),
                    });
                }
            }
        }
        trades
    };
    rows::map(rows::shares(weights, GRAIN), trades_of).concat()
}

/// One good of a bundle that has the right proportions.
struct Want {
    good: usize,
    log_amount: f64,
    cost: f64,
}

/// What such a bundle costs, in a unit that keeps every cost within the range of doubles.
struct Bill {
    log_unit: f64,
    cost: f64,
}

/// Turns weights into amounts, and fills in their costs. `None` if the bundle is free.
fn weigh(wants: &mut [Want], elasticity: f64, log_prices: &[f64]) -> Option<Bill> {
    if elasticity > 0.0 {
        let cheapest = wants.iter().map(|want| log_prices[want.good]).fold(f64::MAX, f64::min);
        for want in wants.iter_mut() {
            want.log_amount -= elasticity * (log_prices[want.good] - cheapest);
        }
    }
    let log_cost = |want: &Want| want.log_amount + log_prices[want.good];
    let log_unit = wants.iter().map(log_cost).fold(f64::NEG_INFINITY, f64::max);
    wants.iter_mut().for_each(|want| want.cost = (log_cost(want) - log_unit).exp());
    log_unit.is_finite().then(|| Bill { log_unit, cost: wants.iter().map(|want| want.cost).sum() })
}
