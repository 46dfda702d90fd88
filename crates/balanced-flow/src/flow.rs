use std::cmp::Ordering;
use std::ops::AddAssign;

use crate::number::larger;
use crate::stop::{NEVER, Watch};
use crate::{Error, Network, Number};

/// A balanced flow, with the levels that certify it.
#[derive(Clone, Debug, PartialEq)]
pub struct BalancedFlow<N> {
    levels: Vec<N>,
    surpluses: Vec<N>,
    flows: Vec<N>,
    work: Work,
}

/// The buyers of one level, and the goods that only they pay for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Block<N> {
    /// Surplus ÷ weight, for each of the buyers.
    pub level: N,
    /// In rising order.
    pub buyers: Vec<u32>,
    /// The goods with an edge from these buyers and from none of a higher level, in rising order.
    pub goods: Vec<u32>,
}

/// Counts that do not depend on the machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Runs of push-relabel or pseudoflow from fresh labels to a maximum flow, however small their piece. A run
    /// that resumes kept labels is not a new one.
    pub max_flows: u64,
    /// Pushes along one edge, including those of sweeps over trees.
    pub pushes: u64,
    /// Labels set, one at a time or by a global relabelling.
    pub relabels: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.max_flows += other.max_flows;
        self.pushes += other.pushes;
        self.relabels += other.relabels;
    }
}

impl<N: Number> BalancedFlow<N> {
    /// A backend's answer: a level for each buyer and a flow for each edge of `network`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`], and [`Error::Overflow`] if a number is not finite. The flow is not
    /// verified.
    pub fn new(
        network: &Network<N>,
        levels: Vec<N>,
        flows: Vec<N>,
        work: Work,
    ) -> Result<Self, Error> {
        Self::watched(network, levels, flows, work, &Watch::new(NEVER))
    }

    pub(crate) fn watched(
        network: &Network<N>,
        levels: Vec<N>,
        flows: Vec<N>,
        work: Work,
        watch: &Watch,
    ) -> Result<Self, Error> {
        let mut flow = Self { levels, surpluses: Vec::new(), flows, work };
        flow.fits(network)?;
        flow.surpluses.reserve_exact(flow.levels.len());
        for (level, weight) in flow.levels.iter().zip(network.weights()) {
            let surplus = level.times(weight);
            watch.after(&surplus)?;
            flow.surpluses.push(surplus);
        }
        let finite = flow.surpluses.iter().chain(&flow.flows).all(N::is_finite);
        if finite { Ok(flow) } else { Err(Error::Overflow) }
    }

    /// Checks only that there is a level for each buyer and a flow for each edge of `network`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`].
    pub fn fits(&self, network: &Network<N>) -> Result<(), Error> {
        let lengths = [
            ("levels", network.buyers(), self.levels.len()),
            ("flows", network.edges().len(), self.flows.len()),
        ];
        match lengths.into_iter().find(|(_, expected, found)| expected != found) {
            Some((what, expected, found)) => Err(Error::Length { what, expected, found }),
            None => Ok(()),
        }
    }

    /// What each buyer has left.
    pub fn surpluses(&self) -> &[N] {
        &self.surpluses
    }

    /// Each buyer's surplus ÷ weight.
    pub fn levels(&self) -> &[N] {
        &self.levels
    }

    /// The money on each edge, in the network's order.
    pub fn flows(&self) -> &[N] {
        &self.flows
    }

    /// What the backend did to find it.
    pub fn work(&self) -> Work {
        self.work
    }

    /// The blocks of the `network` that was solved, from the highest level down. A good with no
    /// edge is in none. In doubles, levels that differ only by rounding count as one.
    pub fn blocks(&self, network: &Network<N>) -> Vec<Block<N>> {
        self.watched_blocks(network, &Watch::new(NEVER)).expect("only a stop can end it early")
    }

    pub(crate) fn watched_blocks(
        &self,
        network: &Network<N>,
        watch: &Watch,
    ) -> Result<Vec<Block<N>>, Error> {
        let level = |buyer: u32| &self.levels[buyer as usize];
        let mut order: Vec<u32> = (0..self.levels.len() as u32).collect();
        // Equal fractions are quick to tell, and slow to order.
        order.sort_by(|&a, &b| match level(a) == level(b) {
            true => Ordering::Equal,
            false => level(b).partial_cmp(level(a)).unwrap_or(Ordering::Equal),
        });

        let mut blocks: Vec<Block<N>> = Vec::new();
        let mut block_of = vec![0; order.len()];
        for buyer in order {
            let i = buyer as usize;
            watch.after(level(buyer))?;
            let is_near = |block: &Block<N>| {
                let richest = network.budgets()[i].over(&network.weights()[i]);
                let depth = -level(buyer).clone();
                block.level.minus(level(buyer)).is_negligible(larger(&richest, &depth))
            };
            let is_its = |block: &Block<N>| {
                block.buyers.last().map(|&last| level(last)) == Some(level(buyer))
                    || !N::EXACT && is_near(block)
            };
            match blocks.last_mut() {
                Some(block) if is_its(block) => block.buyers.push(buyer),
                _ => blocks.push(Block {
                    level: level(buyer).clone(),
                    buyers: vec![buyer],
                    goods: Vec::new(),
                }),
            }
            block_of[i] = blocks.len() - 1;
        }

        let mut highest = vec![usize::MAX; network.goods()];
        for &(buyer, good) in network.edges() {
            highest[good as usize] = highest[good as usize].min(block_of[buyer as usize]);
        }
        for (good, block) in highest.into_iter().enumerate() {
            if let Some(block) = blocks.get_mut(block) {
                block.goods.push(good as u32);
            }
        }
        blocks.iter_mut().for_each(|block| block.buyers.sort_unstable());
        Ok(blocks)
    }
}
