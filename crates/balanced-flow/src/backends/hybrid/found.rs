//! Levels and flows as the pieces find them, and the answer that they add up to.

use super::piece::Member;
use crate::backends::Answer;
use crate::graph::NONE;
use crate::{Network, Number, Work};

/// What one job has settled.
pub(super) struct Found<N> {
    members: Vec<Settled<N>>,
    pub work: Work,
}

/// A buyer or a good, by the network's indices.
struct Settled<N> {
    id: u32,
    is_buyer: bool,
    /// [`NONE`] if there is none.
    parent: u32,
    level: N,
    /// On the edge to the parent.
    flow: N,
}

impl<N: Number> Found<N> {
    pub fn new(members: usize, work: Work) -> Self {
        Self { members: Vec::with_capacity(members), work }
    }

    /// Settles `member` at `level`. It passes `net` to its `parent`.
    #[inline]
    pub fn add(&mut self, member: &Member, level: &N, parent: Option<&Member>, net: N) {
        let Member { id, is_buyer, .. } = *member;
        let parent = parent.map_or(NONE, |parent| parent.id);
        let level = if is_buyer { level.clone() } else { N::ZERO };
        let flow = if is_buyer { net } else { N::ZERO.minus(&net) };
        self.members.push(Settled { id, is_buyer, parent, level, flow });
    }
}

/// Puts together what all the jobs found. Pieces do not know their edges' indices, so each edge
/// asks here whether one of its ends is the parent of the other.
pub(super) fn answer<N: Number>(all: Vec<Found<N>>, network: &Network<N>) -> Answer<N> {
    let mut answer = Answer::new(network);
    // Buyers come first, and then goods.
    let first_good = network.buyers();
    let mut parents = vec![NONE; first_good + network.goods()];
    let mut flows = vec![N::ZERO; parents.len()];
    for found in all {
        answer.work += found.work;
        for Settled { id, is_buyer, parent, level, flow } in found.members {
            let place = id as usize + if is_buyer { 0 } else { first_good };
            parents[place] = parent;
            flows[place] = flow;
            if is_buyer {
                answer.levels[place] = level;
            }
        }
    }
    for (&(buyer, good), flow) in network.edges().iter().zip(&mut answer.flows) {
        let good_place = first_good + good as usize;
        let is_from_buyer = parents[buyer as usize] == good;
        if is_from_buyer | (parents[good_place] == buyer) {
            // Taken, so that a repeat of the edge gets nothing.
            let child = if is_from_buyer { buyer as usize } else { good_place };
            *flow = std::mem::replace(&mut flows[child], N::ZERO);
        }
    }
    answer
}
