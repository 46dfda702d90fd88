//! Balanced flows on trees, without max-flow.
//!
//! At a trial level, a subtree's *net* is what its root brings plus what its children pass up. A
//! buyer can pass up only money and a good only a deficit; an edge whose net has the other sign is
//! *blocked*. With no edge blocked, the nets are the flows and the tree is one block. Otherwise one
//! sweep down finds the minimum cut: a blocked buyer is below the trial, a blocked good above it,
//! and every other node sides with its parent. Each part is then tried at its own mean, all parts
//! in the same sweeps.

use super::found::Found;
use super::piece::Member;
use crate::graph::NONE;
use crate::stop::Watch;
use crate::{Error, Network, Number, Work};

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
struct Forest<N> {
    nodes: Vec<Node<N>>,
}

/// Finds the levels and flows of trees that have no other edges.
pub(super) fn solve<N: Number>(
    members: &[Member],
    network: &Network<N>,
    watch: &Watch,
) -> Result<Found<N>, Error> {
    let mut forest = Forest::new(members, network);
    let mut found = Found::new(members.len(), Work::default());
    let mut open: Vec<u32> = (0..members.len() as u32).collect();
    while !open.is_empty() {
        found.work.pushes += open.len() as u64;
        watch.count(open.len())?;
        forest.find_roots(&open);
        forest.try_means(&open, watch)?;
        forest.sweep_up(&open, watch)?;
        open.retain(|&node| forest.cut(node as usize));
    }
    for (place, (node, member)) in forest.nodes.iter().zip(members).enumerate() {
        let parent = (node.parent as usize != place).then(|| &members[node.parent as usize]);
        found.add(member, &forest.nodes[node.root as usize].level, parent, node.net.clone());
    }
    Ok(found)
}

impl<N: Number> Forest<N> {
    fn new(members: &[Member], network: &Network<N>) -> Self {
        let node = |(place, member): (usize, &Member)| Node {
            parent: if member.parent == NONE { place as u32 } else { member.parent },
            root: NONE,
            is_buyer: member.is_buyer,
            is_above: false,
            is_blocked: false,
            blocked: [false; 2],
            money: member.money(network),
            weight: member.weight(network),
            net: N::ZERO,
            level: N::ZERO,
        };
        Self { nodes: members.iter().enumerate().map(node).collect() }
    }

    fn find_roots(&mut self, open: &[u32]) {
        for &node in open {
            let parent = self.nodes[node as usize].parent;
            let root = if parent == node { node } else { self.nodes[parent as usize].root };
            self.nodes[node as usize].root = root;
        }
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
                root.net = money;
                root.level = weight;
                root.blocked = [false; 2];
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
}
