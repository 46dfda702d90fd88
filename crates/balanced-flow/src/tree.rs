//! Balanced flows on trees, without max-flow.
//!
//! At a trial level, a subtree's *net* is what its root brings plus what its children pass up. A
//! buyer can pass up only money and a good only a deficit; an edge whose net has the other sign is
//! *blocked*. With no edge blocked, the nets are the flows and the tree is one block. Otherwise one
//! sweep down finds the minimum cut: a blocked buyer is below the trial, a blocked good above it,
//! and every other node sides with its parent. Each part is then tried at its own mean, all parts
//! in the same sweeps.

use crate::backends::Answer;
use crate::graph::{Graph, NONE};
use crate::stop::Watch;
use crate::{Error, Network, Number};

struct Node<N> {
    /// A root is its own parent.
    parent: u32,
    root: u32,
    is_buyer: bool,
    is_above: bool,
    is_blocked: bool,
    /// In a root: whether the tree has a blocked good, and a blocked buyer.
    blocked: [bool; 2],
    /// The budget, or minus the price.
    money: N,
    weight: N,
    net: N,
    /// In a root: the tree's weight while it is summed, and then its trial level.
    level: N,
}

/// Trees whose nodes each come after their parent.
pub(crate) struct Forest<N> {
    nodes: Vec<Node<N>>,
    /// The network's index of each node, and of the edge to its parent.
    ids: Vec<(u32, u32)>,
    pushes: u64,
}

impl<N: Number> Forest<N> {
    pub fn with_capacity(nodes: usize) -> Self {
        Self { nodes: Vec::with_capacity(nodes), ids: Vec::with_capacity(nodes), pushes: 0 }
    }

    pub fn nodes(&self) -> usize {
        self.nodes.len()
    }

    /// `links` holds, for each node of `order`, its parent's place there and the edge between them.
    pub fn add_tree(
        &mut self,
        graph: &Graph,
        order: &[u32],
        links: &[(u32, u32)],
        network: &Network<N>,
    ) {
        let root = self.nodes.len() as u32;
        for (&node, &(parent, edge)) in order.iter().zip(links) {
            let id = graph.node_ids[node as usize];
            let is_buyer = (node as usize) < graph.buyers;
            let (money, weight) = if is_buyer {
                (network.budgets()[id as usize].clone(), network.weights()[id as usize].clone())
            } else {
                (-network.prices()[id as usize].clone(), N::ZERO)
            };
            self.ids.push((id, if edge == NONE { NONE } else { graph.edge_ids[edge as usize] }));
            self.nodes.push(Node {
                parent: root + parent,
                root,
                is_buyer,
                is_above: false,
                is_blocked: false,
                blocked: [false; 2],
                money,
                weight,
                net: N::ZERO,
                level: N::ZERO,
            });
        }
    }

    pub fn solved(mut self, watch: &Watch) -> Result<Self, Error> {
        let mut open: Vec<u32> = (0..self.nodes.len() as u32).collect();
        while !open.is_empty() {
            self.pushes += open.len() as u64;
            watch.count(open.len())?;
            self.try_means(&open, watch)?;
            self.sweep_up(&open, watch)?;
            open.retain(|&node| self.cut(node as usize));
            for &node in &open {
                let parent = self.nodes[node as usize].parent;
                let root = if parent == node { node } else { self.nodes[parent as usize].root };
                self.nodes[node as usize].root = root;
            }
        }
        Ok(self)
    }

    /// Starts each net at what the node brings at its tree's mean level.
    fn try_means(&mut self, open: &[u32], watch: &Watch) -> Result<(), Error> {
        let nodes = &mut self.nodes[..];
        for &place in open {
            let Node { root, money, weight, .. } = &nodes[place as usize];
            let is_root = *root == place;
            let money = money.clone();
            let weight = weight.clone();
            let root = *root as usize;
            let root = &mut nodes[root];
            if is_root {
                (root.net, root.level, root.blocked) = (money, weight, [false; 2]);
            } else {
                root.net += &money;
                root.level += &weight;
                watch.after(&root.net)?;
                watch.after(&root.level)?;
            }
        }
        for &place in open {
            let node = &mut nodes[place as usize];
            if node.root == place && node.level.above_zero() {
                node.level = node.net.over(&node.level);
            }
            let node = &nodes[place as usize];
            nodes[place as usize].net =
                node.money.minus(&nodes[node.root as usize].level.times(&node.weight));
            watch.after(&nodes[place as usize].net)?;
        }
        Ok(())
    }

    fn sweep_up(&mut self, open: &[u32], watch: &Watch) -> Result<(), Error> {
        let nodes = &mut self.nodes[..];
        for &place in open.iter().rev() {
            let node = &mut nodes[place as usize];
            if node.parent == place {
                continue;
            }
            let is_blocked =
                if node.is_buyer { node.net.below_zero() } else { node.net.above_zero() };
            node.is_blocked = is_blocked;
            let passed = if is_blocked { N::ZERO } else { node.net.clone() };
            let parent = node.parent;
            let root = node.root;
            let kind = usize::from(node.is_buyer);
            nodes[parent as usize].net += &passed;
            nodes[root as usize].blocked[kind] |= is_blocked;
            watch.after(&passed)?;
            watch.after(&nodes[parent as usize].net)?;
        }
        Ok(())
    }

    /// Puts a node on its side of the cut, after its parent. Returns whether its tree is split.
    fn cut(&mut self, place: usize) -> bool {
        let node = &self.nodes[place];
        let [blocked_good, blocked_buyer] = self.nodes[node.root as usize].blocked;
        if !blocked_good && !blocked_buyer {
            return false;
        }
        let parent_is_above = self.nodes[node.parent as usize].is_above;
        let node = &mut self.nodes[place];
        if node.parent as usize == place {
            // The net's sign says the same, but only this way can rounding never undo the split.
            node.is_above = !blocked_good || blocked_buyer && node.net.above_zero();
        } else {
            node.is_above = if node.is_blocked { !node.is_buyer } else { parent_is_above };
            if node.is_above != parent_is_above {
                node.parent = place as u32;
            }
        }
        true
    }

    pub fn record(self, answer: &mut Answer<N>) {
        answer.work.pushes += self.pushes;
        for (place, (node, &(id, edge))) in self.nodes.iter().zip(&self.ids).enumerate() {
            if node.is_buyer {
                answer.levels[id as usize] = self.nodes[node.root as usize].level.clone();
            }
            if node.parent as usize != place {
                let net = node.net.clone();
                answer.flows[edge as usize] = if node.is_buyer { net } else { N::ZERO.minus(&net) };
            }
        }
    }
}
