//! A part of a network whose levels are still open.

use super::rows::Rows;
use crate::graph::{NONE, Trial};
use crate::stop::Watch;
use crate::{Error, Network, Number};

/// A buyer or a good, and its place in a forest of the piece's edges.
#[derive(Clone, Copy)]
pub(super) struct Member {
    /// Its index among the network's buyers, or its goods.
    pub id: u32,
    pub is_buyer: bool,
    /// The place of its parent in the same list of members, or [`NONE`] in a root.
    pub parent: u32,
}

impl Member {
    /// The budget, or minus the price.
    #[inline]
    pub fn money<N: Number>(&self, network: &Network<N>) -> N {
        match self.is_buyer {
            true => network.budgets()[self.id as usize].clone(),
            false => -network.prices()[self.id as usize].clone(),
        }
    }

    /// 0 for a good.
    #[inline]
    pub fn weight<N: Number>(&self, network: &Network<N>) -> N {
        if self.is_buyer { network.weights()[self.id as usize].clone() } else { N::ZERO }
    }
}

/// Members, and the edges from each buyer among them.
pub(super) struct Piece {
    pub members: Vec<Member>,
    /// For each buyer, the places of its goods. The row of a good is empty.
    pub goods: Rows,
}

impl Piece {
    /// All of `network`, buyers first, with no forest yet.
    pub fn whole<N: Number>(network: &Network<N>) -> Self {
        let buyers = network.buyers() as u32;
        let root = |id, is_buyer| Member { id, is_buyer, parent: NONE };
        let mut members = Vec::with_capacity(network.buyers() + network.goods());
        members.extend((0..buyers).map(|buyer| root(buyer, true)));
        members.extend((0..network.goods() as u32).map(|good| root(good, false)));
        let edges = network.edges().iter().map(|&(buyer, good)| (buyer, buyers + good));
        Self { goods: Rows::from_pairs(members.len(), edges), members }
    }

    /// The level that this piece would have if it were one block.
    pub fn trial<N: Number>(&self, network: &Network<N>, watch: &Watch) -> Result<Trial<N>, Error> {
        let ids = |is_buyer| {
            self.members.iter().filter(move |it| it.is_buyer == is_buyer).map(|it| it.id)
        };
        Trial::of(ids(true), ids(false), network, watch)
    }
}
