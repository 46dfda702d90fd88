//! A maximum flow whose support is a forest: Hochbaum's pseudoflow algorithm (2008), highest label
//! first, as Chandran and Hochbaum (2009) run it.
//!
//! At level λ a buyer brings `budget − λ·weight` and a good brings `−price`. Money flows only on the
//! edges of a forest, and whatever a tree has over or lacks, its *excess*, sits in its root. A tree
//! with a negative excess is *weak*, and the others are *strong*. A strong tree *merges* with another
//! when one of its buyers has an edge to a good there that is one label lower: it is hung from that
//! good, and its excess is pushed toward the new root. An edge that cannot take all of it back from a
//! good is split, and the good becomes a root with the rest. Since an edge outside the forest carries
//! nothing, only buyers' edges are ever searched.
//!
//! Invariant: the root of a weak tree has *label* 0, a child has its parent's label or one more, and
//! a buyer's is at most one more than that of each of its goods. So a label is at most the distance to
//! a weak root, and a tree above a label that no node has is *dead*. When all strong trees are dead,
//! they are the upper side of a minimum cut.
//!
//! A reverse run negates all money and swaps the two kinds of node. The words here are those of a
//! forward run.
//!
//! A run starts from any forest, which is split wherever its flow would be negative. Unlike the papers,
//! it counts a tree with no excess as strong, so that every tree ends up either weak or dead.
//!
//! Cost: O(nm) merges at worst, of O(n) each. A node is relabelled about as often as money has edges
//! to travel: a few times on a random network, and up to hundreds on a map that is rich at one end.

use std::borrow::Cow;

use super::piece::Piece;
use super::rows::Rows;
use crate::graph::NONE;
use crate::preflow::Direction;
use crate::stop::Watch;
use crate::{Error, Network, Number, Work};

/// The label of a node that cannot reach a weak tree.
const DEAD: u32 = u32::MAX;

/// In doubles it fills half a cache line.
struct Node<N> {
    /// In a root, the excess. Otherwise the money that it passes to its parent, which a good can
    /// only take: it is then negative.
    net: N,
    parent: u32,
    first_child: u32,
    next_sibling: u32,
    previous_sibling: u32,
    /// A buyer's edges before this one lead to no lower label.
    current: u32,
    /// Where a buyer's edges end. For a good it is 0.
    end: u32,
}

impl<N> Node<N> {
    #[inline]
    fn is_buyer(&self) -> bool {
        self.end > 0
    }
}

pub(super) struct Pseudoflow<'a, N> {
    /// The goods of each buyer.
    edges: Cow<'a, Rows>,
    direction: Direction,
    watch: &'a Watch<'a>,
    nodes: Vec<Node<N>>,
    labels: Vec<u32>,
    /// One for each label, up to the highest.
    layers: Vec<Layer>,
    /// No strong root waits above this label.
    highest: usize,
    weak_trees: usize,
    work: Work,
}

#[derive(Clone, Default)]
struct Layer {
    nodes: u32,
    strong_roots: Vec<u32>,
}

/// A maximum flow, and the cut that shows it to be one.
pub(super) struct Cut<N> {
    /// Whether each node's level is at least that of the run, where the others' are at most that.
    /// `None` if all have that very level.
    pub is_above: Option<Vec<bool>>,
    /// Each node's parent, and what it passes there.
    pub parents: Vec<u32>,
    pub nets: Vec<N>,
    pub work: Work,
}

/// Cuts a connected `piece` at `level`, starting from its forest.
pub(super) fn cut<N: Number>(
    piece: &Piece,
    network: &Network<N>,
    level: &N,
    direction: Direction,
    watch: &Watch,
) -> Result<Cut<N>, Error> {
    let mut flow = Pseudoflow::new(piece, network, level, direction, watch)?;
    flow.finish()?;
    Ok(flow.into_cut())
}

impl<'a, N: Number> Pseudoflow<'a, N> {
    fn new(
        piece: &'a Piece,
        network: &Network<N>,
        level: &N,
        direction: Direction,
        watch: &'a Watch<'a>,
    ) -> Result<Self, Error> {
        let count = piece.members.len();
        let edges = match direction {
            Direction::Forward => Cow::Borrowed(&piece.goods),
            Direction::Reverse => Cow::Owned(piece.goods.transposed()),
        };
        let mut nodes = Vec::with_capacity(count);
        for (index, member) in piece.members.iter().enumerate() {
            let net = member.money(network).minus(&level.times(&member.weight(network)));
            watch.after(&net)?;
            let span = Some(edges.span(index)).filter(|span| !span.is_empty()).unwrap_or_default();
            nodes.push(Node {
                net: direction.signed(net),
                parent: NONE,
                first_child: NONE,
                next_sibling: NONE,
                previous_sibling: NONE,
                current: span.start as u32,
                end: span.end as u32,
            });
        }
        let work = Work { max_flows: 1, ..Work::default() };
        let mut flow = Self {
            edges,
            direction,
            watch,
            nodes,
            labels: vec![0; count],
            layers: vec![Layer::default(); 2],
            highest: 1,
            weak_trees: 0,
            work,
        };

        // Every flow is summed anew, so that no rounding error of an earlier, larger piece stays in it.
        for (node, member) in piece.members.iter().enumerate().rev() {
            let net = flow.nodes[node].net.clone();
            let is_blocked =
                if flow.nodes[node].is_buyer() { net.below_zero() } else { net.above_zero() };
            if member.parent != NONE && !is_blocked {
                flow.nodes[member.parent as usize].net += &net;
                flow.attach(node as u32, member.parent);
                flow.work.pushes += 1;
                watch.after(&net)?;
            }
        }
        flow.label_trees();
        watch.count(count)?;
        Ok(flow)
    }

    /// Gives weak trees the label 0, and strong ones 1.
    fn label_trees(&mut self) {
        for (index, node) in self.nodes.iter().enumerate() {
            let label = match node.parent {
                NONE if node.net.below_zero() => {
                    self.weak_trees += 1;
                    0
                }
                NONE => {
                    self.layers[1].strong_roots.push(index as u32);
                    1
                }
                parent => self.labels[parent as usize],
            };
            self.labels[index] = label;
            self.layers[label as usize].nodes += 1;
        }
    }

    fn finish(&mut self) -> Result<(), Error> {
        while self.weak_trees > 0 {
            let Some(root) = self.layers[self.highest].strong_roots.pop() else {
                let Some(lower) = self.highest.checked_sub(1) else { break };
                self.highest = lower;
                continue;
            };
            if self.highest > 0 && self.layers[self.highest - 1].nodes == 0 {
                self.kill(root);
            } else {
                self.merge_or_relabel(root)?;
            }
        }
        debug_assert!(self.keeps_invariant());
        Ok(())
    }

    /// Searches the nodes that have their root's label, depth first, for an edge to merge by. Each
    /// whose subtree has none is relabelled.
    fn merge_or_relabel(&mut self, root: u32) -> Result<(), Error> {
        let label = self.labels[root as usize];
        if self.layers.len() == label as usize + 1 {
            self.layers.push(Layer::default());
        }
        let mut node = root;
        loop {
            if let Some(good) = self.lower_good(node, label)? {
                return self.merge(root, node, good);
            }
            let mut next = self.nodes[node as usize].first_child;
            loop {
                while next != NONE && self.labels[next as usize] != label {
                    next = self.nodes[next as usize].next_sibling;
                }
                if next != NONE {
                    break;
                }
                self.relabel(node);
                if node == root {
                    self.enqueue(root);
                    return Ok(());
                }
                next = self.nodes[node as usize].next_sibling;
                node = self.nodes[node as usize].parent;
            }
            node = next;
        }
    }

    /// A good of `node` whose label is one below `label`.
    #[inline]
    fn lower_good(&mut self, node: u32, label: u32) -> Result<Option<u32>, Error> {
        let Some(wanted) = label.checked_sub(1) else { return Ok(None) };
        let node = &mut self.nodes[node as usize];
        let goods = &self.edges.items[node.current as usize..node.end as usize];
        let found = goods.iter().position(|&good| self.labels[good as usize] == wanted);
        let passed = found.unwrap_or(goods.len());
        node.current += passed as u32;
        self.watch.count(1 + passed)?;
        Ok(found.map(|offset| goods[offset]))
    }

    #[inline]
    fn relabel(&mut self, index: u32) {
        let label = &mut self.labels[index as usize];
        self.layers[*label as usize].nodes -= 1;
        *label += 1;
        self.layers[*label as usize].nodes += 1;
        let node = &mut self.nodes[index as usize];
        if node.is_buyer() {
            node.current = self.edges.span(index as usize).start as u32;
        }
        self.work.relabels += 1;
    }

    #[inline]
    fn enqueue(&mut self, root: u32) {
        let label = self.labels[root as usize] as usize;
        self.layers[label].strong_roots.push(root);
        self.highest = self.highest.max(label);
    }

    /// Hangs the tree of `root` from `good`, by its `buyer`, and pushes the excess that way.
    fn merge(&mut self, root: u32, buyer: u32, good: u32) -> Result<(), Error> {
        let mut node = buyer;
        let mut new_parent = good;
        let mut net = N::ZERO;
        while node != NONE {
            let old_parent = self.nodes[node as usize].parent;
            if old_parent != NONE {
                self.detach(node);
            }
            self.attach(node, new_parent);
            net = -std::mem::replace(&mut self.nodes[node as usize].net, net);
            new_parent = node;
            node = old_parent;
        }
        self.push(root, -net)
    }

    /// Sends `amount` from `index` toward its root, and splits each edge that cannot take it all.
    fn push(&mut self, mut index: u32, mut amount: N) -> Result<(), Error> {
        loop {
            let node = &mut self.nodes[index as usize];
            let sum = node.net.plus(&amount);
            self.watch.after(&sum)?;
            let old = std::mem::replace(&mut node.net, sum);
            let parent = node.parent;
            if parent == NONE {
                if old.below_zero() && !node.net.below_zero() {
                    self.weak_trees -= 1;
                    self.enqueue(index);
                }
                return Ok(());
            }
            if !node.is_buyer() && node.net.above_zero() {
                amount = -old;
                self.detach(index);
                self.enqueue(index);
            }
            self.work.pushes += 1;
            index = parent;
        }
    }

    #[inline]
    fn attach(&mut self, child: u32, parent: u32) {
        let next = std::mem::replace(&mut self.nodes[parent as usize].first_child, child);
        if next != NONE {
            self.nodes[next as usize].previous_sibling = child;
        }
        let node = &mut self.nodes[child as usize];
        node.parent = parent;
        node.next_sibling = next;
        node.previous_sibling = NONE;
    }

    #[inline]
    fn detach(&mut self, child: u32) {
        let Node { parent, next_sibling, previous_sibling, .. } = self.nodes[child as usize];
        match previous_sibling {
            NONE => self.nodes[parent as usize].first_child = next_sibling,
            _ => self.nodes[previous_sibling as usize].next_sibling = next_sibling,
        }
        if next_sibling != NONE {
            self.nodes[next_sibling as usize].previous_sibling = previous_sibling;
        }
        self.nodes[child as usize].parent = NONE;
    }

    fn kill(&mut self, root: u32) {
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            let label = std::mem::replace(&mut self.labels[node as usize], DEAD);
            self.layers[label as usize].nodes -= 1;
            let mut child = self.nodes[node as usize].first_child;
            while child != NONE {
                pending.push(child);
                child = self.nodes[child as usize].next_sibling;
            }
        }
    }

    fn keeps_invariant(&self) -> bool {
        self.nodes.iter().zip(&self.labels).enumerate().all(|(index, (node, &label))| {
            let is_near = |&other: &u32| label <= self.labels[other as usize].saturating_add(1);
            let fits_tree = match node.parent {
                NONE => label == 0 || !node.net.below_zero(),
                parent => self.labels[parent as usize] <= label && is_near(&parent),
            };
            fits_tree && self.edges.row(index).iter().all(is_near)
        })
    }

    fn into_cut(self) -> Cut<N> {
        // Excess without a deficit, or the reverse, is rounding error.
        let has_excess = |node: &Node<N>| node.parent == NONE && node.net.above_zero();
        let is_split = self.weak_trees > 0 && self.nodes.iter().any(has_excess);
        Cut {
            is_above: is_split.then(|| {
                self.labels
                    .iter()
                    .map(|&label| (label == DEAD) == (self.direction == Direction::Forward))
                    .collect()
            }),
            parents: self.nodes.iter().map(|node| node.parent).collect(),
            nets: self.nodes.into_iter().map(|node| self.direction.signed(node.net)).collect(),
            work: self.work,
        }
    }
}
