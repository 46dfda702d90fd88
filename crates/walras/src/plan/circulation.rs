//! Where money can go in an exchange: along an arc from each agent to each good that it values, and
//! from each valued good to each of its owners.

use walras_market::{Buyer, Good, Matrix, Obstacle};

use crate::graph::{Groups, strong_components};

/// Agents are the first nodes, and goods follow.
pub(super) struct Circulation<'a> {
    utilities: &'a Matrix,
    /// None for a good that nobody values.
    owners: Groups,
    pub components: Vec<u32>,
    pub count: usize,
}

impl<'a> Circulation<'a> {
    pub fn new(utilities: &'a Matrix, endowments: &Matrix) -> Self {
        let mut is_valued = vec![false; utilities.width()];
        utilities.columns().iter().for_each(|&good| is_valued[good as usize] = true);
        let pairs = (0..endowments.height()).flat_map(|agent| {
            endowments.row(agent).0.iter().map(move |&good| (good, agent as u32))
        });
        let owners = Groups::new(is_valued.len(), pairs.filter(|pair| is_valued[pair.0 as usize]));
        let mut this = Self { utilities, owners, components: Vec::new(), count: 0 };
        let nodes = utilities.height() + utilities.width();
        (this.components, this.count) = strong_components(nodes, |node| this.successors(node));
        this
    }

    fn successors(&self, node: usize) -> impl Iterator<Item = u32> + '_ {
        let agents = self.utilities.height();
        let (nodes, offset) = match node.checked_sub(agents) {
            None => (self.utilities.row(node).0, agents as u32),
            Some(good) => (self.owners.get(good), 0),
        };
        nodes.iter().map(move |node| node + offset)
    }

    /// The `(owner, good)` arcs that lie on no cycle.
    pub fn dead_ends(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        let (agents, goods) = self.components.split_at(self.utilities.height());
        goods.iter().zip(0..).flat_map(move |(&component, good)| {
            let owners = self.owners.get(good as usize).iter();
            owners.filter(move |&&o| agents[o as usize] != component).map(move |&o| (o, good))
        })
    }

    /// Whether someone values `good`, and someone owns it.
    pub fn is_offered(&self, good: usize) -> bool {
        !self.owners.get(good).is_empty()
    }

    pub fn share_a_cycle(&self, agent: u32, good: u32) -> bool {
        self.components[agent as usize] == self.components[self.utilities.height() + good as usize]
    }

    /// The obstacle at one of these `dead_ends`, if there are any.
    pub fn obstacle(&self, dead_ends: impl Iterator<Item = (u32, u32)>) -> Option<Obstacle> {
        // The owner farthest downstream tends to have the smallest circle.
        let (owner, good) = dead_ends.min_by_key(|&(owner, _)| self.components[owner as usize])?;
        let mut is_reached = vec![false; self.components.len()];
        is_reached[owner as usize] = true;
        let mut stack = vec![owner];
        while let Some(node) = stack.pop() {
            let unseen = |&to: &u32| !std::mem::replace(&mut is_reached[to as usize], true);
            stack.extend(self.successors(node as usize).filter(unseen));
        }
        let agents = (0..self.utilities.height() as u32).filter(|&a| is_reached[a as usize]);
        Some(Obstacle { agents: agents.map(Buyer).collect(), good: Good(good) })
    }
}
