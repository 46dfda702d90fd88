//! The optimality conditions of a balanced flow.

use crate::number::larger;
use crate::stop::{NEVER, Watch};
use crate::{BalancedFlow, Error, Network, Number, Stop};

/// In doubles, the error allowed in a sum, relative to the money of its block.
const TOLERANCE: f64 = 1e-9;

impl<N: Number> BalancedFlow<N> {
    /// Checks that this is a balanced flow of `network`: buyers spend what their levels say, each
    /// good is paid for only by its neighbours of the highest level, and no good is oversold or,
    /// while a neighbour could pay, undersold.
    ///
    /// Rationals must hold exactly, doubles within 1e-9 of the money in each block. It costs a
    /// sort of the buyers and three passes over the edges.
    ///
    /// # Errors
    ///
    /// [`Error::NotBalanced`] with the first fault found, and [`Error::Length`].
    pub fn verify(&self, network: &Network<N>) -> Result<(), Error> {
        self.verify_until(network, NEVER)
    }

    /// [`verify`](Self::verify), but gives up soon after `stop` says so.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`], and those of [`verify`](Self::verify).
    pub fn verify_until(&self, network: &Network<N>, stop: Stop<'_>) -> Result<(), Error> {
        let watch = &Watch::new(stop);
        self.fits(network)?;
        let mut spent = vec![N::ZERO; network.buyers()];
        let mut paid = vec![N::ZERO; network.goods()];
        for (edge, (&(buyer, good), flow)) in network.edges().iter().zip(self.flows()).enumerate() {
            require(!flow.below_zero(), || format!("edge {edge} has a negative flow"))?;
            spent[buyer as usize] += flow;
            paid[good as usize] += flow;
            watch.after(&spent[buyer as usize])?;
            watch.after(&paid[good as usize])?;
        }
        watch.count(network.edges().len())?;

        let mut block_of_buyer = vec![0; network.buyers()];
        let mut block_of_good = vec![0; network.goods()];
        let blocks = self.watched_blocks(network, watch)?;
        let mut scales = Vec::new();
        for (place, block) in blocks.iter().enumerate() {
            watch.count(block.buyers.len() + block.goods.len())?;
            let budgets =
                watch.total(block.buyers.iter().map(|&i| &network.budgets()[i as usize]))?;
            let money = watch.total(block.goods.iter().map(|&j| &paid[j as usize]))?;
            let scale = larger(&budgets, &money).clone();
            require(network.allows_overdrafts() || !block.level.below_zero(), || {
                format!("buyer {} overspends", block.buyers[0])
            })?;
            for i in block.buyers.iter().map(|&i| i as usize) {
                let error = spent[i].plus(&self.surpluses()[i]).minus(&network.budgets()[i]);
                require(is_small(&error, &scale), || format!("buyer {i} has another surplus"))?;
                block_of_buyer[i] = place;
                watch.after(&self.surpluses()[i])?;
            }
            let left = watch.total(block.buyers.iter().map(|&i| &self.surpluses()[i as usize]))?;
            let must_sell = network.allows_overdrafts() || !is_small(&left, &scale);
            for j in block.goods.iter().map(|&j| j as usize) {
                let unsold = network.prices()[j].minus(&paid[j]);
                let fine = is_small(&unsold, &scale) || !must_sell && unsold.above_zero();
                require(fine, || format!("good {j} is paid {}, not its price", paid[j]))?;
                block_of_good[j] = place;
                watch.after(&paid[j])?;
            }
            scales.push(scale);
        }

        for (&(buyer, good), flow) in network.edges().iter().zip(self.flows()) {
            let own = block_of_buyer[buyer as usize];
            let top = block_of_good[good as usize];
            let is_near = || {
                let gap = blocks[top].level.minus(&blocks[own].level);
                is_small(&gap.times(&network.weights()[buyer as usize]), &scales[own])
            };
            require(own == top || is_small(flow, &scales[own]) || is_near(), || {
                format!("buyer {buyer} pays for good {good}, which a higher level could buy")
            })?;
        }
        Ok(())
    }
}

fn is_small<N: Number>(error: &N, scale: &N) -> bool {
    if N::EXACT {
        *error == N::ZERO
    } else {
        scale.is_finite() && error.to_double().abs() <= TOLERANCE * scale.to_double()
    }
}

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::NotBalanced(complaint())) }
}
