//! Prices and flows on a basis.

use std::ops::Range;

use rayon::prelude::*;

use super::chain::Chain;
use super::{Link, Solved};
use crate::graph::{Groups, NONE};
use crate::plan::Economy;
use crate::scalar::Scalar;
use crate::{Buyer, Good, Trade};

/// A basis whose trees hang from their largest goods, or from money. Rounding errors move toward
/// the root, where they matter least.
pub(super) struct Forest<'a, N> {
    economy: &'a Economy<'a, N>,
    solved: &'a Solved<N>,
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
    pub fn new(economy: &'a Economy<'a, N>, solved: &'a Solved<N>) -> Self {
        let (basis, goods) =
            (&solved.basis, economy.goods() + usize::from(economy.is_quasi_linear));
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

        let (mut trees, mut ratios) = (vec![NONE; goods], vec![N::ONE; goods]);
        let (mut roots, mut forks, mut stack) = (Vec::new(), Vec::new(), Vec::new());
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
                        trees[link.good as usize] = trees[above as usize];
                        ratios[link.good as usize] = unit.times(&link.value(economy.utilities));
                        stack.push(link.good);
                    }
                    forks.push(Fork { links, upward });
                }
            }
        }
        Self { economy, solved, forks, trees, roots, ratios }
    }

    /// The prices at which every tree's goods cost what its buyers have.
    pub fn prices(&self) -> Vec<N> {
        let (economy, count) = (self.economy, self.roots.len());
        let mut tree_of_buyer = vec![0; economy.buyers()];
        for link in &self.solved.basis {
            tree_of_buyer[link.buyer as usize] = self.trees[link.good as usize];
        }
        let root_prices = if let Some(endowments) = economy.endowments {
            let chain = Chain::new(endowments, &self.ratios, &tree_of_buyer, &self.trees, count);
            chain.fixed_point(|tree| self.solved.prices[self.roots[tree] as usize].clone())
        } else {
            let (mut money, mut worth) = (vec![N::ZERO; count], vec![N::ZERO; count]);
            for (&tree, budget) in tree_of_buyer.iter().zip(&economy.budgets) {
                money[tree as usize] += budget;
            }
            for (&tree, part) in self.trees.iter().zip(economy.worths(&self.ratios)) {
                worth[tree as usize] += &part;
            }
            let is_money = |tree: usize| self.roots[tree] as usize == economy.goods();
            let price = |tree| if is_money(tree) { N::ONE } else { money[tree].over(&worth[tree]) };
            (0..count).map(price).collect()
        };
        let price = |good: usize| self.ratios[good].times(&root_prices[self.trees[good] as usize]);
        (0..economy.goods()).map(price).collect()
    }

    /// The allocation. A flow that would be negative is cut off at 0, and left to the checker.
    pub fn trades(&self, prices: &[N], budgets: &[N]) -> Vec<Trade<N>> {
        let basis = &self.solved.basis;
        let mut flows: Vec<N> = basis.iter().map(|l| budgets[l.buyer as usize].clone()).collect();
        self.forks.iter().for_each(|fork| flows[fork.links.clone()].fill(N::ZERO));
        // The leaves are summed first: in rationals, they are far shorter than the prices.
        let mut paid = vec![N::ZERO; self.trees.len()];
        basis.iter().zip(&flows).for_each(|(link, flow)| paid[link.good as usize] += flow);

        let worths = self.economy.worths(prices);
        for &Fork { ref links, upward } in self.forks.iter().rev() {
            let mut left = budgets[basis[upward].buyer as usize].clone();
            for link in links.clone().filter(|&link| link != upward) {
                let good = basis[link].good as usize;
                flows[link] = worths[good].minus(&paid[good]).greater(N::ZERO).lesser(left.clone());
                left -= &flows[link];
            }
            paid[basis[upward].good as usize] += &left;
            flows[upward] = left;
        }

        let trade = |(&Link { buyer, good, entry }, flow): (&Link, &N)| {
            let amount = if entry == NONE { N::ZERO } else { flow.over(&prices[good as usize]) };
            Trade { buyer: Buyer(buyer), good: Good(good), amount }
        };
        let grain = if N::EXACT { 256 } else { 1 << 16 };
        let mut trades: Vec<_> = match basis.len() > 2 * grain {
            true => basis.par_iter().zip(&flows).with_min_len(grain).map(trade).collect(),
            false => basis.iter().zip(&flows).map(trade).collect(),
        };
        trades.retain(|trade| trade.amount.above_zero());
        trades
    }
}
