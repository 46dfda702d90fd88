//! The conditions of equilibrium with nothing done for speed, to be believed by reading.

use walras_market::{Income, Market, Matrix, Outcome, Rational};

use crate::Invalid;
use crate::outcome::validate;
use crate::verdict::require;

/// The largest relative error of `outcome` in any condition, from 0 to 1. It is 0 exactly for an
/// equilibrium.
///
/// This is the definition that [`check`](crate::check) and [`check_exact`](crate::check_exact) are
/// tested against. It works in fractions on dense tables, so its cost is buyers × goods.
///
/// # Errors
///
/// As for [`check_exact`](crate::check_exact), and if preferences are not linear: their check has no
/// fast paths to be tested.
pub fn plain_error(market: &Market, outcome: &Outcome<Rational>) -> Result<Rational, Invalid> {
    validate(market, outcome)?;
    require(market.elasticities().is_none(), || "preferences must be linear".into())?;
    let prices = &outcome.prices;
    let supply = |good: usize| market.supplies().rational(good);
    let mut bundles = vec![vec![Rational::ZERO; prices.len()]; market.buyers().len()];
    for trade in &outcome.trades {
        bundles[trade.buyer.index()][trade.good.index()] += &trade.amount;
    }
    let mut errors = Vec::new();

    // A good with a price is sold out, and a free one is not oversold.
    for (good, price) in prices.iter().enumerate() {
        let sold = sum(bundles.iter().map(|bundle| bundle[good].clone()));
        if !price.is_zero() || sold > supply(good) {
            errors.push(gap(&sold, &supply(good)));
        }
    }

    for (buyer, bundle) in bundles.iter().enumerate() {
        let values = row(market.utilities(), buyer);
        let rate = |good: usize| &values[good] / &prices[good];
        let worth = |amounts: &[Rational]| sum(amounts.iter().zip(prices).map(|(x, p)| x * p));
        let is_wanted = |&good: &usize| !values[good].is_zero() && !supply(good).is_zero();
        let wanted: Vec<usize> = (0..prices.len()).filter(is_wanted).collect();
        let spent = worth(bundle);
        let budget = match market.income() {
            Income::Endowments(endowments) => worth(&row(endowments, buyer)),
            Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
                // A buyer with no money, or with nothing to spend it on, stays out.
                if budgets.rational(buyer).is_zero() || wanted.is_empty() {
                    errors.push(gap(&spent, &Rational::ZERO));
                    continue;
                }
                budgets.rational(buyer)
            }
        };

        // Nobody wants a free good, since no amount of it would be enough.
        if wanted.iter().any(|&good| prices[good].is_zero()) {
            return Ok(Rational::ONE);
        }

        // The whole budget is spent, unless keeping money is allowed and is as good as any purchase.
        let mut best = wanted.iter().map(|&good| rate(good)).max().unwrap_or_default();
        let mut spending_error = gap(&spent, &budget);
        match market.income() {
            Income::Budgets(_) | Income::Endowments(_) => {}
            Income::BudgetsOrSavings(_) => {
                best = best.max(Rational::ONE);
                if spent < budget {
                    spending_error = spending_error.min(gap(&best, &Rational::ONE));
                }
            }
        }
        errors.push(spending_error);

        // Each purchase, however small, gives the best value for the money.
        for (good, amount) in bundle.iter().enumerate() {
            if !amount.is_zero() && !prices[good].is_zero() {
                errors.push(gap(&rate(good), &best));
            }
        }
    }
    Ok(errors.into_iter().max().unwrap_or_default())
}

/// The difference of two numbers that are not negative, over the larger.
fn gap(a: &Rational, b: &Rational) -> Rational {
    if a == b { Rational::ZERO } else { Rational::ONE - a.min(b) / a.max(b) }
}

fn sum(terms: impl Iterator<Item = Rational>) -> Rational {
    terms.fold(Rational::ZERO, |sum, term| sum + term)
}

fn row(matrix: &Matrix, row: usize) -> Vec<Rational> {
    let cell = |column| matrix.find(row, column).map(|entry| matrix.entries().rational(entry));
    (0..matrix.width()).map(|column| cell(column).unwrap_or_default()).collect()
}
