//! The trees of a basis, and the ratios of prices that they fix.

use std::ops::Range;

use super::basis::{Link, Solved};
use crate::economy::Economy;
use crate::graph::{Groups, NONE};
use crate::run::{Deadline, Halt};
use crate::scalar::Scalar;

/// A basis whose trees hang from their largest goods, or from money. Rounding errors move toward
/// the root, where they matter least.
pub(super) struct Forest<'a, N> {
    pub economy: &'a Economy<'a, N>,
    pub basis: &'a [Link],
    pub deadline: &'a Deadline,
    /// The buyers with several links, each after the good above it. The others are leaves.
    pub forks: Vec<Fork>,
    /// Each good's tree, and each tree's root.
    pub trees: Vec<u32>,
    pub roots: Vec<u32>,
    /// The prices that the driver found.
    found: &'a [N],
}

pub(super) struct Fork {
    pub links: Range<usize>,
    /// The link to the good above.
    pub upward: usize,
}

impl Fork {
    /// The links to the goods below.
    pub fn downward(&self) -> impl Iterator<Item = usize> {
        self.links.clone().filter(|&link| link != self.upward)
    }
}

impl<'a, N: Scalar> Forest<'a, N> {
    pub fn new(economy: &'a Economy<'a, N>, solved: &'a Solved<N>, deadline: &'a Deadline) -> Self {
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
                    let fork = Fork { links, upward };
                    for link in fork.downward() {
                        trees[basis[link].good as usize] = trees[above as usize];
                        stack.push(basis[link].good);
                    }
                    forks.push(fork);
                }
            }
        }
        Self { economy, basis, deadline, forks, trees, roots, found: &solved.prices }
    }

    #[inline]
    pub fn good(&self, link: usize) -> usize {
        self.basis[link].good as usize
    }

    #[inline]
    pub fn value(&self, link: usize) -> N {
        self.basis[link].value(self.economy.utilities)
    }

    pub fn is_money(&self, good: usize) -> bool {
        Some(good as u32) == self.economy.money()
    }

    /// The driver's price for the root of `tree`, which is not money.
    pub fn found_price(&self, tree: usize) -> N {
        self.found[self.roots[tree] as usize].clone()
    }

    pub fn trees_of_buyers(&self) -> Vec<u32> {
        let mut trees = vec![0; self.economy.buyers()];
        for link in self.basis {
            trees[link.buyer as usize] = self.trees[link.good as usize];
        }
        trees
    }

    /// The prices, with that of money, at which every link is tight and each tree's root has its
    /// `root_price`.
    pub fn spread(&self, root_price: impl Fn(usize) -> N) -> Result<Vec<N>, Halt> {
        let mut prices = vec![N::ZERO; self.trees.len()];
        for (tree, &root) in self.roots.iter().enumerate() {
            self.deadline.check_if_exact::<N>()?;
            prices[root as usize] = root_price(tree);
        }
        for fork in &self.forks {
            let unit = prices[self.good(fork.upward)].over(&self.value(fork.upward));
            for link in fork.downward() {
                self.deadline.check_if_exact::<N>()?;
                prices[self.good(link)] = unit.times(&self.value(link));
            }
        }
        Ok(prices)
    }

    /// `prices` without that of money. It stalls if a good is left without one.
    pub fn of_goods(&self, mut prices: Vec<N>) -> Result<Vec<N>, Halt> {
        prices.truncate(self.economy.goods());
        let are_valid = prices.iter().all(|price| price.above_zero() && price.is_finite());
        if are_valid { Ok(prices) } else { Err(Halt::Stalled) }
    }
}
