//! Prices and flows on a basis.

use std::ops::Range;

use rayon::prelude::*;
use walras_market::{Buyer, Good, Trade};

use super::basis::{Link, Solved};
use crate::economy::{Economy, Income};
use crate::graph::{Groups, NONE};
use crate::linear::Chain;
use crate::run::{Deadline, Halt};
use crate::scalar::Scalar;

/// A thread is worth waking for this many divisions.
const FLOAT_GRAIN: usize = 1 << 16;
const EXACT_GRAIN: usize = 256;

/// A basis whose trees hang from their largest goods, or from money. Rounding errors move toward
/// the root, where they matter least.
pub(super) struct Forest<'a, N> {
    economy: &'a Economy<'a, N>,
    solved: &'a Solved<N>,
    deadline: &'a Deadline,
    /// The buyers with several links, each after the good above it. The others are leaves.
    forks: Vec<Fork>,
    /// Each good's tree, and each tree's root.
    trees: Vec<u32>,
    roots: Vec<u32>,
    /// Each good's price over that of its root.
    ratios: Vec<N>,
}

struct Fork {
    links: Range<usize>,
    /// The link to the good above.
    upward: usize,
}

impl<'a, N: Scalar> Forest<'a, N> {
    pub fn new(
        economy: &'a Economy<'a, N>,
        solved: &'a Solved<N>,
        deadline: &'a Deadline,
    ) -> Result<Self, Halt> {
        let basis = &solved.basis;
        let goods = economy.goods_and_money();
        let mut spans = Vec::new();
        let mut start = 0;
        for links in basis.chunk_by(|a, b| a.buyer == b.buyer) {
            if links.len() > 1 {
                spans.push(start..start + links.len());
            }
            start += links.len();
        }
        let pairs = spans
            .iter()
            .zip(0..spans.len() as u32)
            .flat_map(|(span, fork)| basis[span.clone()].iter().map(move |link| (link.good, fork)));
        let forks_at = Groups::new(goods, pairs);

        let size = |(price, supply): (&N, &N)| price.double() * supply.double();
        let mut sizes: Vec<f64> = solved.prices.iter().zip(&economy.supplies).map(size).collect();
        sizes.resize(goods, f64::INFINITY);
        let mut by_size: Vec<u32> = (0..goods as u32).collect();
        by_size.sort_unstable_by_key(|&good| (!sizes[good as usize].to_bits(), good));

        let mut trees = vec![NONE; goods];
        let mut ratios = vec![N::ONE; goods];
        let mut roots = Vec::new();
        let mut forks = Vec::new();
        let mut stack = Vec::new();
        for root in by_size {
            if trees[root as usize] != NONE {
                continue;
            }
            trees[root as usize] = roots.len() as u32;
            roots.push(root);
            stack.push(root);
            while let Some(above) = stack.pop() {
                for &fork in forks_at.get(above as usize) {
                    let links = std::mem::take(&mut spans[fork as usize]);
                    let Some(upward) = links.clone().find(|&k| basis[k].good == above) else {
                        continue;
                    };
                    let unit = ratios[above as usize].over(&basis[upward].value(economy.utilities));
                    for link in basis[links.clone()].iter().filter(|link| link.good != above) {
                        deadline.check_if_exact::<N>()?;
                        trees[link.good as usize] = trees[above as usize];
                        ratios[link.good as usize] = unit.times(&link.value(economy.utilities));
                        stack.push(link.good);
                    }
                    forks.push(Fork { links, upward });
                }
            }
        }
        Ok(Self { economy, solved, deadline, forks, trees, roots, ratios })
    }

    /// The prices at which every tree's goods cost what its buyers have. It stalls if that leaves a
    /// good without a price.
    pub fn prices(&self) -> Result<Vec<N>, Halt> {
        let mut tree_of_buyer = vec![0; self.economy.buyers()];
        for link in &self.solved.basis {
            tree_of_buyer[link.buyer as usize] = self.trees[link.good as usize];
        }
        let root_prices = match &self.economy.income {
            Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
                self.root_prices(budgets, &tree_of_buyer)?
            }
            Income::Endowments(endowments) => {
                let count = self.roots.len();
                let found = |tree: usize| self.solved.prices[self.roots[tree] as usize].clone();
                Chain::new(
                    endowments,
                    &self.ratios,
                    &tree_of_buyer,
                    &self.trees,
                    count,
                    self.deadline,
                )?
                .fixed_point(found, self.deadline)?
            }
        };
        let price = |good: usize| self.ratios[good].times(&root_prices[self.trees[good] as usize]);
        let prices = self.deadline.map(0..self.economy.goods(), price)?;
        let are_valid = prices.iter().all(|price| price.above_zero() && price.is_finite());
        if are_valid { Ok(prices) } else { Err(Halt::Stalled) }
    }

    /// With fixed budgets, each tree balances on its own.
    fn root_prices(&self, budgets: &[N], tree_of_buyer: &[u32]) -> Result<Vec<N>, Halt> {
        let mut money = vec![N::ZERO; self.roots.len()];
        for (&tree, budget) in tree_of_buyer.iter().zip(budgets) {
            money[tree as usize] += budget;
        }
        let mut worth = vec![N::ZERO; self.roots.len()];
        for (&tree, part) in self.trees.iter().zip(self.economy.worths(&self.ratios)) {
            self.deadline.check_if_exact::<N>()?;
            worth[tree as usize] += &part;
        }
        let is_money = |tree: usize| Some(self.roots[tree]) == self.economy.money();
        let price = |tree| if is_money(tree) { N::ONE } else { money[tree].over(&worth[tree]) };
        self.deadline.map(0..self.roots.len(), price)
    }

    /// The allocation. A flow that would be negative is cut off at 0, and left to the checker.
    pub fn trades(&self, prices: &[N], budgets: &[N]) -> Result<Vec<Trade<N>>, Halt> {
        let basis = &self.solved.basis;
        let mut flows: Vec<N> = basis.iter().map(|l| budgets[l.buyer as usize].clone()).collect();
        self.forks.iter().for_each(|fork| flows[fork.links.clone()].fill(N::ZERO));
        // The leaves are summed first: in rationals, they are far shorter than the prices.
        let mut paid = vec![N::ZERO; self.trees.len()];
        for (link, flow) in basis.iter().zip(&flows) {
            self.deadline.check_if_exact::<N>()?;
            paid[link.good as usize] += flow;
        }

        let worths = self.economy.worths(prices);
        for &Fork { ref links, upward } in self.forks.iter().rev() {
            let mut left = budgets[basis[upward].buyer as usize].clone();
            for link in links.clone().filter(|&link| link != upward) {
                self.deadline.check_if_exact::<N>()?;
                let good = basis[link].good as usize;
                flows[link] = worths[good].minus(&paid[good]).greater(N::ZERO).lesser(left.clone());
                left -= &flows[link];
            }
            paid[basis[upward].good as usize] += &left;
            flows[upward] = left;
        }

        let trade = |(&Link { buyer, good, entry }, flow): (&Link, &N)| {
            let is_skipped = entry == NONE || self.deadline.check_if_exact::<N>().is_err();
            let amount = if is_skipped { N::ZERO } else { flow.over(&prices[good as usize]) };
            Trade { buyer: Buyer(buyer), good: Good(good), amount }
        };
        let grain = if N::EXACT { EXACT_GRAIN } else { FLOAT_GRAIN };
        let mut trades: Vec<_> = match basis.len() > 2 * grain {
            true => basis.par_iter().zip(&flows).with_min_len(grain).map(trade).collect(),
            false => basis.iter().zip(&flows).map(trade).collect(),
        };
        self.deadline.check_if_exact::<N>()?;
        trades.retain(|trade| trade.amount.above_zero());
        Ok(trades)
    }
}
