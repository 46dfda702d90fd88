//! Scales the blocks of an exchange until each earns what it spends.
//!
//! With the blocks held rigid, the balancing scales x are the fixed point of a [`Chain`]. On the way
//! there an agent may become tight to a good of another block. That is a *contact*: the two blocks
//! merge, which gives a new chain. The way is the ray x + τ, for τ from infinity down to 0. It is a
//! straight line up to a common factor, and has no cancellation however near 0 a scale gets.
//!
//! A block that only loses money has x = 0. It falls until an outsider wants its goods, in one move,
//! however slowly it loses. Iterating the chain instead takes a step for each share of its worth
//! that leaks, which may be billions.
//!
//! Invariant: no agent prefers a good outside its block, but for the rounding of long fractions and
//! for contacts that are taken together.
//!
//! Cost: for each contact, one solve of the chain and one pass over the utilities. This is the
//! ratio test of parametric programming, as in Eaves's (1976) method for linear exchanges.

use walras_market::Matrix;

use super::rounds::Blocks;
use crate::economy::Economy;
use crate::finish::Link;
use crate::graph::Sets;
use crate::linear::Chain;
use crate::run::{Deadline, Halt};
use crate::scalar::{DOUBT, SAFE, Scalar, doubles};

/// A scale on the way to a contact is only a guide, so this many bits of it are enough.
const BITS: usize = 192;
/// Among this many blocks, contacts are mostly far apart, and one more can be taken at a time.
const BLOCKS_FOR_A_CONTACT: usize = 32;

/// The agents of block `rising` become tight to a good of block `falling` at this `time` τ, once
/// the ratio of their scales is `slack`.
struct Contact<N> {
    time: f64,
    rising: u32,
    falling: u32,
    slack: N,
}

pub(super) struct Balance<'a, N> {
    pub economy: &'a Economy<'a, N>,
    pub endowments: &'a Matrix,
    /// Each agent's links lie in one block.
    pub basis: &'a [Link],
    pub deadline: &'a Deadline,
}

impl<N: Scalar> Balance<'_, N> {
    /// The `prices`, with every block balanced.
    pub fn run(&self, mut prices: Vec<N>, mut blocks: Blocks) -> Result<Vec<N>, Halt> {
        let links: Vec<Link> =
            self.basis.chunk_by(|a, b| a.buyer == b.buyer).map(|own| own[0]).collect();
        loop {
            self.deadline.check_after(links.len())?;
            let of_agent: Vec<u32> =
                links.iter().map(|link| blocks.of_good[link.good as usize]).collect();
            let chain = Chain::new(
                self.endowments,
                &prices,
                &of_agent,
                &blocks.of_good,
                blocks.count,
                self.deadline,
            )?;
            let mut scales = chain.fixed_point(|_| N::ONE, self.deadline)?;
            let mut contacts = self.contacts(&links, &prices, &blocks.of_good, &scales)?;
            log::debug!("{} blocks have {} contacts", blocks.count, contacts.len());
            contacts.sort_by(|a, b| b.time.total_cmp(&a.time));
            let mut sets = Sets::new(blocks.count);
            if let Some(first) = contacts.first() {
                scales = scales_at(first.time, &scales);
                let mut is_met = vec![false; blocks.count];
                for contact in contacts.iter().take(1 + blocks.count / BLOCKS_FOR_A_CONTACT) {
                    let ends = [contact.rising, contact.falling].map(|block| block as usize);
                    if !ends.iter().any(|&block| is_met[block]) {
                        ends.iter().for_each(|&block| is_met[block] = true);
                        scales[ends[1]] = scales[ends[0]].over(&contact.slack);
                        sets.join(contact.rising, contact.falling);
                    }
                }
            }
            let scaled = |(price, &block): (&N, &u32)| price.times(&scales[block as usize]);
            prices = self.deadline.map(prices.iter().zip(&blocks.of_good), scaled)?;
            if !prices.iter().all(|price| price.above_zero() && price.is_finite()) {
                return Err(Halt::Stalled);
            }
            if contacts.is_empty() {
                return Ok(prices);
            }
            let (merged, count) = sets.into_labels();
            debug_assert!(count < blocks.count, "a contact merged nothing");
            blocks.count = count;
            blocks.of_good.iter_mut().for_each(|block| *block = merged[*block as usize]);
        }
    }

    /// Those that lie before the `scales`. `links` has one for each agent.
    fn contacts(
        &self,
        links: &[Link],
        prices: &[N],
        block_of: &[u32],
        scales: &[N],
    ) -> Result<Vec<Contact<N>>, Halt> {
        let utilities = self.economy.utilities;
        let rough_scales = doubles(scales);
        let goals: Vec<f64> = prices
            .iter()
            .zip(block_of)
            .map(|(price, &block)| price.double() * rough_scales[block as usize])
            .collect();
        let is_sure = utilities.entries().is_within(&SAFE)
            && goals.iter().all(|goal| *goal == 0.0 || SAFE.contains(goal));
        let mut contacts = Vec::new();
        for link in links {
            let rising = block_of[link.good as usize];
            let cost = goals[link.good as usize] / link.value::<f64>(utilities) * (1.0 + DOUBT);
            for entry in utilities.span(link.buyer as usize) {
                let good = utilities.columns()[entry] as usize;
                let falling = block_of[good];
                if falling == rising
                    || is_sure && cost * utilities.entries().doubles()[entry] <= goals[good]
                {
                    continue;
                }
                self.deadline.check_if_exact::<N>()?;
                let own_cost = prices[link.good as usize].over(&link.value(utilities));
                let slack =
                    prices[good].over(&own_cost.times(&N::read(utilities.entries(), entry)));
                let reached = &scales[rising as usize];
                let overshoot = reached.minus(&slack.times(&scales[falling as usize]));
                if overshoot.above_zero() && !overshoot.is_negligible(reached) {
                    let room = slack.minus(&N::ONE);
                    let time = if room.above_zero() {
                        overshoot.over(&room).double()
                    } else {
                        f64::INFINITY
                    };
                    contacts.push(Contact { time, rising, falling, slack });
                }
            }
        }
        Ok(contacts)
    }
}

/// The scales at `time` on the ray toward the `goals`.
fn scales_at<N: Scalar>(time: f64, goals: &[N]) -> Vec<N> {
    if time >= f64::MAX {
        return vec![N::ONE; goals.len()];
    }
    let unit = N::from_double(1.0 + time);
    let time = N::from_double(time);
    goals.iter().map(|goal| goal.plus(&time).over(&unit).shortened(BITS)).collect()
}
