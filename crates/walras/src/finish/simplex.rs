//! The network simplex method, for a transportation problem that is nearly solved.
//!
//! The *basic* arcs form a forest and carry all the flow. Each node has a *potential*, such that
//! the two ends of a basic arc add up to its cost. An arc that costs less than its ends closes a
//! cycle along which flow gets cheaper. A *pivot* moves flow onto it until another arc runs dry, and
//! hangs what hung from that one from the new one. Arcs are searched in blocks (Grigoriadis, 1986),
//! and of several that run dry the last on the cycle leaves (Cunningham, 1976).
//!
//! Invariant: every node sends or gets the same flow as at the start, and the trees keep their nodes.
//!
//! Cost: for each pivot, about the root of the number of arcs, and the subtree that moves.

use crate::graph::{Groups, NONE};
use crate::run::{Deadline, Halt};

/// A potential is accurate to this share of its size, after sums along a deep tree.
const ROUNDING: f64 = 1e-13;
/// Rounding could make pivots go in circles. A real run takes about one for each arc at most.
const MOST_PIVOTS_PER_ARC: usize = 16;

pub(super) struct Arc {
    /// From a buyer to a good of the same tree.
    pub ends: [u32; 2],
    pub cost: f64,
    pub flow: f64,
    pub is_basic: bool,
}

/// Pivots until no arc saves more than `least_saving` a unit. Returns whether any did.
pub(super) fn cheapen(
    nodes: usize,
    arcs: &mut [Arc],
    least_saving: f64,
    deadline: &Deadline,
) -> Result<bool, Halt> {
    let most_pivots = MOST_PIVOTS_PER_ARC * arcs.len();
    let mut simplex = Simplex::new(nodes, arcs);
    let mut pivots = 0;
    while pivots < most_pivots
        && let Some(arc) = simplex.entering(least_saving)
    {
        deadline.check()?;
        simplex.pivot(arc);
        pivots += 1;
    }
    log::debug!("{pivots} pivots among {} nearly tight edges", arcs.len());
    Ok(pivots > 0)
}

#[derive(Clone)]
struct Node {
    parent: u32,
    /// The arc to its parent.
    arc: u32,
    depth: u32,
    /// Its first child, and its neighbours among its parent's children.
    child: u32,
    before: u32,
    after: u32,
}

struct Simplex<'a> {
    arcs: &'a mut [Arc],
    nodes: Vec<Node>,
    potentials: Vec<f64>,
    /// Where the last search ended.
    cursor: usize,
}

impl<'a> Simplex<'a> {
    fn new(count: usize, arcs: &'a mut [Arc]) -> Self {
        let basic = arcs.iter().zip(0..arcs.len() as u32).filter(|(arc, _)| arc.is_basic);
        let incident = Groups::new(count, basic.flat_map(|(arc, k)| arc.ends.map(|end| (end, k))));
        let alone =
            Node { parent: NONE, arc: NONE, depth: 0, child: NONE, before: NONE, after: NONE };
        let mut this =
            Self { arcs, nodes: vec![alone; count], potentials: vec![0.0; count], cursor: 0 };
        let mut stack = Vec::new();
        for root in 0..count {
            if this.nodes[root].parent == NONE {
                stack.push(root);
            }
            while let Some(node) = stack.pop() {
                let upward = this.nodes[node].arc;
                for &arc in incident.get(node).iter().filter(|&&arc| arc != upward) {
                    let [buyer, good] = this.arcs[arc as usize].ends;
                    let child = buyer ^ good ^ node as u32;
                    this.hang(child, node as u32, arc);
                    this.follow_parent(child);
                    stack.push(child as usize);
                }
            }
        }
        this
    }

    /// The arc that saves most in the first block that has one.
    fn entering(&mut self, least_saving: f64) -> Option<usize> {
        let block = self.arcs.len().isqrt();
        let mut best = None;
        let mut most = least_saving;
        let mut left = block;
        for place in (self.cursor..self.arcs.len()).chain(0..self.cursor) {
            let Arc { ends, cost, is_basic, .. } = self.arcs[place];
            let [buyer, good] = ends.map(|end| self.potentials[end as usize]);
            let saving = buyer + good - cost;
            if saving > most && !is_basic && saving > ROUNDING * (buyer.abs() + good.abs()) {
                most = saving;
                best = Some(place);
            }
            left = left.saturating_sub(1);
            if left == 0 && best.is_some() {
                self.cursor = place;
                break;
            }
        }
        best
    }

    fn pivot(&mut self, entering: usize) {
        let ends = self.arcs[entering].ends;
        let paths = self.paths_to_apex(ends);
        // On the way up from either end, arcs lose and gain in turn.
        let mut amount = f64::INFINITY;
        let mut driest = (0, 0);
        for (side, path) in paths.iter().enumerate() {
            for (step, &node) in path.iter().enumerate().step_by(2) {
                let flow = self.arc_above(node).flow;
                if flow < amount || side == 1 && flow == amount {
                    amount = flow;
                    driest = (side, step);
                }
            }
        }
        for (step, &node) in paths.iter().flat_map(|path| path.iter().enumerate()) {
            self.arc_above(node).flow += if step % 2 == 0 { -amount } else { amount };
        }
        self.arcs[entering].flow = amount;
        self.arcs[entering].is_basic = true;

        let (side, step) = driest;
        self.arc_above(paths[side][step]).is_basic = false;
        let mut parent = ends[1 - side];
        let mut arc = entering as u32;
        for &node in &paths[side][..=step] {
            let old = self.nodes[node as usize].arc;
            self.unhang(node);
            self.hang(node, parent, arc);
            parent = node;
            arc = old;
        }
        self.refresh(ends[side]);
    }

    /// From each of two nodes up to their lowest common ancestor, and without it.
    fn paths_to_apex(&self, mut climbers: [u32; 2]) -> [Vec<u32>; 2] {
        let mut paths = [Vec::new(), Vec::new()];
        while climbers[0] != climbers[1] {
            let [left, right] = climbers.map(|node| self.nodes[node as usize].depth);
            let side = usize::from(right > left);
            paths[side].push(climbers[side]);
            climbers[side] = self.nodes[climbers[side] as usize].parent;
        }
        paths
    }

    fn arc_above(&mut self, node: u32) -> &mut Arc {
        &mut self.arcs[self.nodes[node as usize].arc as usize]
    }

    fn hang(&mut self, node: u32, parent: u32, arc: u32) {
        let after = std::mem::replace(&mut self.nodes[parent as usize].child, node);
        if let Some(sibling) = self.nodes.get_mut(after as usize) {
            sibling.before = node;
        }
        let own = &mut self.nodes[node as usize];
        *own = Node { parent, arc, before: NONE, after, ..*own };
    }

    fn unhang(&mut self, node: u32) {
        let Node { parent, before, after, .. } = self.nodes[node as usize];
        match self.nodes.get_mut(before as usize) {
            Some(sibling) => sibling.after = after,
            None => self.nodes[parent as usize].child = after,
        }
        if let Some(sibling) = self.nodes.get_mut(after as usize) {
            sibling.before = before;
        }
    }

    /// Sets a node's depth and potential from its parent's.
    #[inline]
    fn follow_parent(&mut self, node: u32) {
        let Node { parent, arc, .. } = self.nodes[node as usize];
        self.nodes[node as usize].depth = self.nodes[parent as usize].depth + 1;
        self.potentials[node as usize] =
            self.arcs[arc as usize].cost - self.potentials[parent as usize];
    }

    /// Does that for `top` and all below it.
    fn refresh(&mut self, top: u32) {
        let mut node = top;
        loop {
            self.follow_parent(node);
            let mut next = self.nodes[node as usize].child;
            while next == NONE {
                if node == top {
                    return;
                }
                next = self.nodes[node as usize].after;
                node = self.nodes[node as usize].parent;
            }
            node = next;
        }
    }
}
