//! Seats with the same tight edges have the same level, so the backend gets them as one buyer.
//!
//! Most seats have one tight edge, and ties in the values give many the same two. Joining those
//! takes most nodes, and most cycles, out of the network.

use std::collections::HashMap;

use balanced_flow::{BalancedFlow, Network};

use crate::graph::NONE;
use crate::run::{Halt, Run};
use crate::scalar::Scalar;

/// The balanced flow weighted by the budgets, in which every good is sold out.
pub(super) struct Flow<N> {
    joined: BalancedFlow<N>,
    /// Each seat's buyer, or [`NONE`] if it has no edge.
    buyer_of: Vec<u32>,
    /// Where each buyer's edges start.
    starts: Vec<u32>,
}

impl<N: Scalar> Flow<N> {
    /// `edges` are `(seat, good)` pairs in rising order.
    pub fn new(
        edges: &[(u32, u32)],
        budgets: &[N],
        worths: Vec<N>,
        run: &Run<'_>,
    ) -> Result<Self, Halt> {
        let goods: Vec<u32> = edges.iter().map(|edge| edge.1).collect();
        let (mut leaves, mut buyer_of) = (vec![NONE; worths.len()], vec![NONE; budgets.len()]);
        let mut forks =
            HashMap::with_capacity_and_hasher(worths.len(), foldhash::fast::FixedState::default());
        let (mut weights, mut starts) =
            (Vec::with_capacity(2 * worths.len()), Vec::with_capacity(2 * worths.len()));
        let (mut ends, mut rest) = (Vec::with_capacity(4 * worths.len()), &goods[..]);
        for own in edges.chunk_by(|a, b| a.0 == b.0) {
            let (seat, goods);
            (seat, (goods, rest)) = (own[0].0 as usize, rest.split_at(own.len()));
            let buyer = match goods {
                [only] => &mut leaves[*only as usize],
                _ => forks.entry(goods).or_insert(NONE),
            };
            if *buyer == NONE {
                *buyer = weights.len() as u32;
                weights.push(N::ZERO);
                starts.push(ends.len() as u32);
                ends.extend(goods.iter().map(|&good| (*buyer, good)));
            }
            weights[*buyer as usize] += &budgets[seat];
            buyer_of[seat] = *buyer;
        }
        // Passing the budgets as weights alone shifts each level by 1, to −price ÷ money, which has
        // no cancellation however cheap a block is.
        let network = Network::new(vec![N::ZERO; weights.len()], worths, ends)?;
        let joined = run.balanced_flow(&network.with_weights(weights)?.with_overdrafts())?;
        Ok(Self { joined, buyer_of, starts })
    }

    /// For each seat.
    pub fn levels(&self) -> Vec<N> {
        let level =
            |&buyer: &u32| self.joined.levels().get(buyer as usize).cloned().unwrap_or(N::ZERO);
        self.buyer_of.iter().map(level).collect()
    }

    /// For each of the same `edges`. The seats of a buyer take their shares of its flows in turn,
    /// which makes no new cycle.
    pub fn flows(&self, edges: &[(u32, u32)], budgets: &[N]) -> Vec<N> {
        let (mut left, mut flows) = (self.joined.flows().to_vec(), Vec::with_capacity(edges.len()));
        let mut seats_left = vec![0; self.starts.len()];
        self.buyer_of
            .iter()
            .filter(|&&buyer| buyer != NONE)
            .for_each(|&buyer| seats_left[buyer as usize] += 1);
        for own in edges.chunk_by(|a, b| a.0 == b.0) {
            let (seat, buyer) = (own[0].0 as usize, self.buyer_of[own[0].0 as usize] as usize);
            let mut due = -self.joined.levels()[buyer].times(&budgets[seat]);
            seats_left[buyer] -= 1;
            for left in &mut left[self.starts[buyer] as usize..][..own.len()] {
                let flow = if seats_left[buyer] == 0 {
                    left.clone()
                } else {
                    due.clone().lesser(left.clone())
                };
                due -= &flow;
                *left -= &flow;
                flows.push(flow);
            }
        }
        flows
    }
}
