//! The max-flow kernel: Goldberg and Tarjan's push-relabel, first in, first out, with the gap rule
//! and global relabelling. As in the bipartite form of Ahuja, Orlin, Stein and Tarjan, a node that
//! gets excess over an unbounded arc passes it on at once.
//!
//! The source and the sink are left implicit. At level λ a buyer brings `budget − λ·weight`, a good
//! brings `−price`, and a node's *excess* is what it brings plus its net inflow. Nodes with a
//! deficit act as the sink. This is the network with linear capacities: a buyer whose budget is
//! below the level has a deficit, which is an arc to the sink.
//!
//! Invariant: a node's *label* is at most its distance to a deficit in the residual graph, and
//! excess moves one label down at a time. When no excess can reach a deficit the flow is maximal.
//! Labels stay valid while excesses only grow, so a forward run can resume at any lower level. A
//! reverse run, which sends deficits toward excess, can resume at any higher one.
//!
//! Cost: O(n³) at worst, for a run and all its resumptions.

use std::collections::VecDeque;

use crate::graph::{Graph, Subgraph, pick};
use crate::stop::Watch;
use crate::{Error, Network, Number, Work};

/// The label of a node that cannot reach a deficit.
const DEAD: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    Forward,
    Reverse,
}

impl Direction {
    /// `money` as a run in this direction sees it, or the other way round.
    #[inline]
    pub fn signed<N: Number>(self, money: N) -> N {
        match self {
            Self::Forward => money,
            Self::Reverse => N::ZERO.minus(&money),
        }
    }
}

/// Where a node's level lies against the level of a finished run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Above,
    At,
    Below,
}

/// All that a run keeps from one level to the next.
#[derive(Clone)]
pub(crate) struct Preflow<N> {
    pub direction: Direction,
    pub flows: Vec<N>,
    /// Empty until the first run.
    labels: Vec<u32>,
}

impl<N: Number> Preflow<N> {
    pub fn new(direction: Direction, flows: Vec<N>) -> Self {
        Self { direction, flows, labels: Vec::new() }
    }

    pub fn zero(direction: Direction, graph: &Graph) -> Self {
        Self::new(direction, vec![N::ZERO; graph.edges()])
    }

    /// Dropping nodes only lengthens paths, so the labels stay valid.
    pub fn restricted_to(&self, part: &Subgraph) -> Self {
        let labels =
            if self.labels.is_empty() { Vec::new() } else { pick(&self.labels, &part.nodes) };
        Self { direction: self.direction, flows: pick(&self.flows, &part.edges), labels }
    }
}

/// Push-relabel at one level. A reverse run negates excesses and swaps the two kinds of node.
pub(crate) struct Run<'a, N> {
    graph: &'a Graph,
    watch: &'a Watch<'a>,
    pub preflow: Preflow<N>,
    pub work: Work,
    excesses: Vec<N>,
    active: VecDeque<u32>,
    /// The arcs of a node before this one are not admissible.
    current: Vec<u32>,
    /// The number of live nodes with each label, up to the highest.
    census: Vec<u32>,
    /// Arcs scanned by relabels since the last global one.
    effort: usize,
    is_fresh: bool,
    /// The nodes that have one. With none left, the flow is maximal.
    deficits: usize,
}

impl<'a, N: Number> Run<'a, N> {
    pub fn start(
        graph: &'a Graph,
        network: &Network<N>,
        level: &N,
        preflow: Preflow<N>,
        watch: &'a Watch<'a>,
    ) -> Result<Self, Error> {
        let is_fresh = preflow.labels.is_empty();
        let mut run = Self {
            graph,
            watch,
            preflow,
            work: Work::default(),
            excesses: Vec::with_capacity(graph.nodes()),
            active: VecDeque::new(),
            current: vec![0; graph.nodes()],
            census: Vec::new(),
            effort: 0,
            is_fresh,
            deficits: 0,
        };
        let has_new_deficit = run.measure_excesses(network, level)?;
        if is_fresh || has_new_deficit {
            run.relabel_all();
        } else {
            run.resume();
        }
        watch.count(graph.nodes() + graph.edges())?;
        Ok(run)
    }

    /// Sums each excess anew, so that no rounding error of an earlier, larger piece stays in it.
    /// Returns whether a node with a kept label above 0 now has a deficit.
    fn measure_excesses(&mut self, network: &Network<N>, level: &N) -> Result<bool, Error> {
        let Preflow { direction, flows, labels } = &self.preflow;
        let mut has_new_deficit = false;
        for (node, &id) in self.graph.node_ids.iter().enumerate() {
            let id = id as usize;
            let mut through = N::ZERO;
            for arc in self.graph.arcs(node) {
                through += &flows[arc.edge as usize];
                self.watch.after(&through)?;
            }
            let surplus = if node < self.graph.buyers {
                network.budgets()[id].minus(&level.times(&network.weights()[id])).minus(&through)
            } else {
                through.minus(&network.prices()[id])
            };
            let mut excess = direction.signed(surplus);
            if excess.below_zero() && labels.get(node).is_some_and(|&label| label > 0) {
                if excess.is_negligible(&through) {
                    excess = N::ZERO;
                } else {
                    has_new_deficit = true;
                }
            }
            self.watch.after(&excess)?;
            self.deficits += usize::from(excess.below_zero());
            self.excesses.push(excess);
        }
        Ok(has_new_deficit)
    }

    fn resume(&mut self) {
        let nodes = self.graph.nodes();
        for (node, label) in self.preflow.labels.iter_mut().enumerate() {
            if *label as usize >= nodes {
                *label = DEAD;
                continue;
            }
            enrol(&mut self.census, *label);
            if self.excesses[node].above_zero() {
                self.active.push_back(node as u32);
            }
        }
        let labels = &self.preflow.labels;
        self.active.make_contiguous().sort_by_key(|&node| !labels[node as usize]);
    }

    /// Whether the arcs out of `node` are unbounded. The others can only take flow back.
    #[inline]
    fn is_sender(&self, node: usize) -> bool {
        (node < self.graph.buyers) == (self.preflow.direction == Direction::Forward)
    }

    /// Sets every label to the true distance, by a search backward from the deficits.
    fn relabel_all(&mut self) {
        let distances = self.search(N::below_zero, false);
        self.preflow.labels = distances.labels;
        self.census.clear();
        self.active.clear();
        // The farthest go first, so that excess gathers on its way.
        for &node in distances.order.iter().rev() {
            enrol(&mut self.census, self.preflow.labels[node as usize]);
            if self.excesses[node as usize].above_zero() {
                self.active.push_back(node);
            }
        }
        self.current.fill(0);
        self.effort = 0;
        self.work.relabels += distances.order.len() as u64;
    }

    /// Breadth-first search from the nodes whose excess `is_origin`, along or against residual arcs.
    fn search(&self, is_origin: impl Fn(&N) -> bool, along: bool) -> Distances {
        let mut labels = vec![DEAD; self.graph.nodes()];
        let mut order = Vec::with_capacity(labels.len());
        for (node, excess) in self.excesses.iter().enumerate() {
            if is_origin(excess) {
                labels[node] = 0;
                order.push(node as u32);
            }
        }
        let mut next = 0;
        while let Some(&node) = order.get(next) {
            next += 1;
            let label = labels[node as usize] + 1;
            let unbounded = self.is_sender(node as usize) == along;
            for arc in self.graph.arcs(node as usize) {
                if labels[arc.to as usize] == DEAD
                    && (unbounded || self.preflow.flows[arc.edge as usize].above_zero())
                {
                    labels[arc.to as usize] = label;
                    order.push(arc.to);
                }
            }
        }
        Distances { labels, order }
    }

    /// Discharges up to `turns` nodes, and returns whether the flow is maximal.
    pub fn advance(&mut self, turns: usize) -> Result<bool, Error> {
        let patience = self.graph.nodes() + self.graph.edges();
        for _ in 0..turns {
            let Some(node) = self.active.pop_front().filter(|_| self.deficits > 0) else {
                break;
            };
            self.watch.count(self.graph.arcs(node as usize).len())?;
            self.discharge(node as usize)?;
            if self.effort > patience {
                self.relabel_all();
            }
        }
        let is_maximal = self.active.is_empty() || self.deficits == 0;
        self.work.max_flows = u64::from(is_maximal && self.is_fresh);
        Ok(is_maximal)
    }

    pub fn finish(&mut self) -> Result<(), Error> {
        self.advance(usize::MAX).map(drop)
    }

    fn discharge(&mut self, node: usize) -> Result<(), Error> {
        let arcs = self.graph.arcs(node);
        let unbounded = self.is_sender(node);
        while self.preflow.labels[node] != DEAD {
            let wanted = self.preflow.labels[node].wrapping_sub(1);
            let from = if wanted == DEAD { arcs.len() } else { self.current[node] as usize };
            for (position, arc) in arcs.iter().enumerate().skip(from) {
                if self.preflow.labels[arc.to as usize] == wanted
                    && (unbounded || self.preflow.flows[arc.edge as usize].above_zero())
                    && self.push(node, arc.to as usize, arc.edge as usize, unbounded)?
                {
                    self.current[node] = position as u32;
                    return Ok(());
                }
            }
            self.relabel(node, unbounded);
        }
        Ok(())
    }

    /// Returns whether `from` has no excess left.
    #[inline]
    fn push(
        &mut self,
        from: usize,
        to: usize,
        edge: usize,
        unbounded: bool,
    ) -> Result<bool, Error> {
        let flow = &mut self.preflow.flows[edge];
        let amount = if unbounded || self.excesses[from] <= *flow {
            let amount = std::mem::replace(&mut self.excesses[from], N::ZERO);
            if unbounded {
                *flow += &amount
            } else {
                *flow -= &amount
            }
            amount
        } else {
            self.excesses[from] -= flow;
            std::mem::replace(flow, N::ZERO)
        };
        let was_active = self.excesses[to].above_zero();
        let was_short = self.excesses[to].below_zero();
        self.excesses[to] += &amount;
        self.deficits -= usize::from(was_short & !self.excesses[to].below_zero());
        if !was_active && self.excesses[to].above_zero() {
            // Money crosses two edges in one turn, so that it catches up with the money ahead of it.
            if unbounded {
                self.active.push_front(to as u32)
            } else {
                self.active.push_back(to as u32)
            }
        }
        self.work.pushes += 1;
        self.watch.after(&amount)?;
        self.watch.after(&self.excesses[to])?;
        Ok(!self.excesses[from].above_zero())
    }

    fn relabel(&mut self, node: usize, unbounded: bool) {
        let Preflow { flows, labels, .. } = &mut self.preflow;
        let arcs = self.graph.arcs(node);
        self.work.relabels += 1;
        self.effort += arcs.len() + 4;

        let old = labels[node];
        self.census[old as usize] -= 1;
        let mut lowest = DEAD;
        let mut first = 0;
        for (position, arc) in arcs.iter().enumerate() {
            let label = labels[arc.to as usize];
            if label < lowest && (unbounded || flows[arc.edge as usize].above_zero()) {
                (lowest, first) = (label, position);
            }
        }
        labels[node] = DEAD;
        if self.census[old as usize] == 0 {
            // A gap: every path from above it to a deficit would have to cross it.
            if self.census.len() > old as usize + 1 {
                labels
                    .iter_mut()
                    .for_each(|label| *label = if *label > old { DEAD } else { *label });
                self.effort += labels.len() / 16;
            }
            self.census.truncate(old as usize);
        } else if lowest != DEAD {
            labels[node] = lowest + 1;
            enrol(&mut self.census, lowest + 1);
            self.current[node] = first as u32;
        }
    }

    /// The side of each node once the flow is maximal: the least and the greatest minimum cut.
    pub fn sides(&mut self) -> Vec<Side> {
        let to_deficit = self.search(N::below_zero, false).labels;
        self.work.relabels += to_deficit.iter().filter(|&&label| label != DEAD).count() as u64;
        let from_excess = self.search(N::above_zero, true).labels;
        let (rich, poor) = match self.preflow.direction {
            Direction::Forward => (Side::Above, Side::Below),
            Direction::Reverse => (Side::Below, Side::Above),
        };
        let side = |(&from_excess, &to_deficit)| match (from_excess, to_deficit) {
            (DEAD, DEAD) => Side::At,
            (_, DEAD) => rich,
            _ => poor,
        };
        let sides = from_excess.iter().zip(&to_deficit).map(side).collect();
        self.preflow.labels = to_deficit;
        self.active.clear();
        sides
    }
}

struct Distances {
    labels: Vec<u32>,
    /// The nodes reached, nearest first.
    order: Vec<u32>,
}

#[inline]
fn enrol(census: &mut Vec<u32>, label: u32) {
    if census.len() <= label as usize {
        census.resize(label as usize + 1, 0);
    }
    census[label as usize] += 1;
}
