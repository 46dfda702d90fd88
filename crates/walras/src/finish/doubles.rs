//! Prices and flows on a basis, in doubles.
//!
//! Each node's last flow is what its other flows leave over, so its books balance to its own
//! rounding error however small it is beside its neighbours.

use rayon::prelude::*;
use walras_market::{Buyer, Good, Outcome, Trade};

use super::basis::Link;
use super::forest::Forest;
use crate::economy::Income;
use crate::graph::NONE;
use crate::linear::Chain;
use crate::run::Halt;

/// A thread is worth waking for this many divisions.
const GRAIN: usize = 1 << 16;

pub(super) fn outcome(forest: &Forest<'_, f64>) -> Result<Outcome<f64>, Halt> {
    let prices = prices(forest)?;
    let flows = flows(forest, &prices);
    let trade = |(&Link { buyer, good, entry }, flow): (&Link, &f64)| {
        let amount = if entry == NONE { 0.0 } else { flow / prices[good as usize] };
        Trade { buyer: Buyer(buyer), good: Good(good), amount }
    };
    let basis = forest.basis;
    let mut trades: Vec<_> = match basis.len() > 2 * GRAIN {
        true => basis.par_iter().zip(&flows).with_min_len(GRAIN).map(trade).collect(),
        false => basis.iter().zip(&flows).map(trade).collect(),
    };
    trades.retain(|trade| trade.amount > 0.0);
    Ok(Outcome { prices, trades })
}

/// The prices at which every tree's goods cost what its buyers have.
pub(super) fn prices(forest: &Forest<'_, f64>) -> Result<Vec<f64>, Halt> {
    let Forest { economy, trees, roots, deadline, .. } = forest;
    let ratios = forest.spread(|_| 1.0)?;
    let of_buyers = forest.trees_of_buyers();
    let root_prices = match &economy.income {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
            let money = totals(roots.len(), &of_buyers, budgets);
            let worths = totals(roots.len(), trees, &economy.worths(&ratios));
            let price = |tree: usize| match forest.is_money(roots[tree] as usize) {
                true => 1.0,
                false => money[tree] / worths[tree],
            };
            (0..roots.len()).map(price).collect()
        }
        Income::Endowments(endowments) => {
            Chain::new(endowments, &ratios, &of_buyers, trees, roots.len(), deadline)?
                .fixed_point(|tree| forest.found_price(tree), deadline)?
        }
    };
    let price = |(ratio, &tree): (&f64, &u32)| ratio * root_prices[tree as usize];
    forest.of_goods(ratios.iter().zip(trees).map(price).collect())
}

/// With Neumaier's compensation: the error of a tree's total ends up on its root, which may be a
/// tiny part of it.
fn totals(count: usize, trees: &[u32], terms: &[f64]) -> Vec<f64> {
    let mut totals = vec![(0.0f64, 0.0); count];
    for (&tree, &term) in trees.iter().zip(terms) {
        let (sum, lost) = &mut totals[tree as usize];
        let rounded = *sum + term;
        *lost += (sum.max(term) - rounded) + sum.min(term);
        *sum = rounded;
    }
    totals.into_iter().map(|(sum, lost)| sum + lost).collect()
}

/// The money on each link. A flow that would be negative is cut off at 0, and left to the checker.
pub(super) fn flows(forest: &Forest<'_, f64>, prices: &[f64]) -> Vec<f64> {
    let Forest { economy, basis, forks, .. } = forest;
    let budgets = economy.budgets(prices);
    let mut flows: Vec<f64> = basis.iter().map(|link| budgets[link.buyer as usize]).collect();
    forks.iter().for_each(|fork| flows[fork.links.clone()].fill(0.0));
    let mut paid = vec![0.0; forest.trees.len()];
    for (link, flow) in basis.iter().zip(&flows) {
        paid[link.good as usize] += flow;
    }

    let worths = economy.worths(prices);
    for fork in forks.iter().rev() {
        let mut left = budgets[basis[fork.upward].buyer as usize];
        for link in fork.downward() {
            let good = forest.good(link);
            flows[link] = (worths[good] - paid[good]).max(0.0).min(left);
            left -= flows[link];
        }
        paid[forest.good(fork.upward)] += left;
        flows[fork.upward] = left;
    }
    flows
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_total_of_many_terms_has_one_rounding() {
        assert_eq!(super::totals(1, &[0; 100_000], &[0.1; 100_000]), [10_000.0]);
    }
}
