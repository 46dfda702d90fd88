//! Gaussian elimination on a graph, with sampled fill.
//!
//! Eliminating a node joins each two of its neighbours. Kyng and Sachdeva (2016) keep only a random
//! tree of those edges, with the same weights in expectation, so that the graph never grows. Here
//! nodes go in order of degree, and each neighbour is joined to one heavier neighbour. A node with
//! up to three neighbours is eliminated exactly, so on a forest or a line these are the true factors.
//!
//! Departures from the paper, which covers symmetric systems and eliminates every node:
//! - Where the two rates of an edge differ, the tree also carries each neighbour's exact net flow.
//! - Once what is left looks like a random graph, which mixes well, only its diagonal is kept.
//!
//! Invariant: rates and leaks are only ever added, so no pivot suffers cancellation.
//!
//! Cost: about 30 products with the matrix, whatever the fill of the true factors would be.

use std::ops::RangeInclusive;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::graph::NONE;
use crate::run::{Deadline, Halt};

/// Up to this many neighbours, joining them all adds no edge.
const EXACT: usize = 3;
/// The bound on degrees rises after a pass that took out less than one node in this many.
const SLOW_PASS: usize = 4;
/// Nodes up to this degree go as soon as all their edges are in, while those are in the cache.
const EAGER: u32 = 16;
/// The others go in batches of this many, which fit the cache.
const BATCH: usize = 1024;
/// On a map, sampled edges often fall on the same pair. Where nodes of more than [`EAGER`] edges
/// have over this share of them to distinct neighbours, the graph is random.
const RANDOM: f64 = 0.85;

/// The rates between a node that is being eliminated and one of its neighbours.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub node: u32,
    pub outward: f64,
    pub inward: f64,
}

#[derive(Clone, Copy)]
struct Node {
    /// Parallel edges count one by one. [`NONE`] once it has been eliminated.
    degree: u32,
    /// Its place among the neighbours of the node at hand, if it is one.
    place: u32,
    /// Which of the lists is its own.
    list: u32,
    leak: f64,
}

/// The edges and the distinct neighbours of eliminated nodes that had many.
struct Crowd {
    edges: usize,
    distinct: usize,
}

struct Pivot {
    node: u32,
    /// Where its neighbours end.
    end: u32,
    inverse: f64,
}

/// A graph, and the factors that its eliminated nodes have left. It keeps its memory from one use
/// to the next.
pub(super) struct Sampling {
    nodes: Vec<Node>,
    /// A node's neighbours, and some that were eliminated since.
    lists: Vec<Vec<Neighbour>>,
    /// The lists that no node has, the most recently used last.
    free: Vec<u32>,
    pivots: Vec<Pivot>,
    /// Those of the pivots, with rates divided by the pivot.
    neighbours: Vec<Neighbour>,
    /// Those of the node at hand.
    around: Vec<Neighbour>,
    /// For each of them, the sums of the rates of the heavier ones, and its net flow to them.
    heavier: Vec<Neighbour>,
    nets: Vec<f64>,
    rng: SmallRng,
    /// How many edges it has made, which is what it has cost.
    pub edges: usize,
}

impl Default for Sampling {
    fn default() -> Self {
        Self {
            nodes: Vec::new(),
            lists: Vec::new(),
            free: Vec::new(),
            pivots: Vec::new(),
            neighbours: Vec::new(),
            around: Vec::new(),
            heavier: Vec::new(),
            nets: Vec::new(),
            // The same systems always get the same factors.
            rng: SmallRng::seed_from_u64(0),
            edges: 0,
        }
    }
}

impl Sampling {
    /// Starts again, with a node for each of the `leaks`. All earlier nodes must be gone.
    pub fn reset(&mut self, leaks: impl IntoIterator<Item = f64>) {
        self.edges = 0;
        self.pivots.clear();
        self.neighbours.clear();
        self.nodes.clear();
        leaks.into_iter().for_each(|leak| _ = self.add_node(leak));
    }

    pub fn nodes(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn add_node(&mut self, leak: f64) -> u32 {
        self.nodes.push(Node { degree: 0, place: NONE, list: NONE, leak });
        self.nodes.len() as u32 - 1
    }

    #[inline]
    pub fn add_leak(&mut self, node: u32, leak: f64) {
        self.nodes[node as usize].leak += leak;
    }

    /// The `rates` are from each of the `ends` to the other.
    #[inline(always)]
    pub fn connect(&mut self, ends: [u32; 2], rates: [f64; 2]) {
        self.edges += 1;
        for (own, other) in [(0, 1), (1, 0)] {
            let node = &mut self.nodes[ends[own] as usize];
            node.degree += 1;
            if node.list == NONE {
                node.list = self.free.pop().unwrap_or_else(|| {
                    self.lists.push(Vec::new());
                    self.lists.len() as u32 - 1
                });
            }
            let neighbour =
                Neighbour { node: ends[other], outward: rates[own], inward: rates[other] };
            self.lists[node.list as usize].push(neighbour);
        }
    }

    /// Eliminates a node that was never added, and whose x nobody will ask for.
    #[inline(always)]
    pub fn pass_through(&mut self, leak: f64, neighbours: impl Iterator<Item = Neighbour>) {
        self.around.clear();
        neighbours.for_each(|neighbour| self.gather(neighbour));
        self.join_around(leak);
    }

    /// Eliminates a `node` without edges, as if it had one to this `neighbour`.
    #[inline]
    pub fn eliminate_leaf(&mut self, node: u32, neighbour: Neighbour) {
        self.nodes[node as usize].degree = NONE;
        self.around.clear();
        self.around.push(neighbour);
        self.pivot_on(node);
    }

    /// Eliminates those of the `nodes` that have few edges, and leaves the others there.
    pub fn eliminate_eagerly(&mut self, nodes: &mut Vec<u32>) {
        nodes.retain(|&node| self.nodes[node as usize].degree != NONE);
        self.eliminate_within(2..=EAGER, nodes);
    }

    /// Eliminates all the `nodes`.
    pub fn eliminate_all(&mut self, mut nodes: Vec<u32>, deadline: &Deadline) -> Result<(), Halt> {
        let mut widest = EAGER;
        let mut batch = Vec::new();
        let mut is_random = false;
        while !nodes.is_empty() && !is_random {
            widest *= 2;
            for some in std::mem::take(&mut nodes).chunks(BATCH) {
                batch.extend(some);
                if !is_random {
                    let Crowd { edges, distinct } =
                        self.eliminate_within(widest / 4..=widest, &mut batch);
                    is_random = edges > BATCH && distinct as f64 > RANDOM * edges as f64;
                }
                nodes.append(&mut batch);
                deadline.check_after(some.len())?;
            }
        }
        // Each edge of a random graph becomes a leak at both ends.
        for node in nodes {
            self.detach(node);
            let mut outflow = self.nodes[node as usize].leak;
            for neighbour in &self.around {
                outflow += neighbour.outward;
                self.nodes[neighbour.node as usize].leak += neighbour.inward;
            }
            self.pivots.push(Pivot {
                node,
                end: self.neighbours.len() as u32,
                inverse: 1.0 / outflow,
            });
        }
        Ok(())
    }

    /// Takes out those of the `nodes` whose degrees are or become low enough, the lowest first.
    fn eliminate_within(&mut self, degrees: RangeInclusive<u32>, nodes: &mut Vec<u32>) -> Crowd {
        let mut bound = *degrees.start();
        let mut crowd = Crowd { edges: 0, distinct: 0 };
        while !nodes.is_empty() && bound <= *degrees.end() {
            let before = nodes.len();
            nodes.retain(|&node| {
                let degree = self.nodes[node as usize].degree;
                if degree <= bound {
                    self.detach(node);
                    if degree > EAGER {
                        crowd.edges += degree as usize;
                        crowd.distinct += self.around.len();
                    }
                    self.pivot_on(node);
                }
                degree > bound
            });
            if (before - nodes.len()) * SLOW_PASS < before {
                bound += 1 + bound / 4;
            }
        }
        crowd
    }

    /// Moves `node` to another graph, in which each node has the number that `place` gives it.
    pub fn hand_over(&mut self, node: u32, to: &mut Self, place: impl Fn(u32) -> u32) {
        self.detach(node);
        to.add_leak(place(node), self.nodes[node as usize].leak);
        for neighbour in &self.around {
            to.connect([place(node), place(neighbour.node)], [neighbour.outward, neighbour.inward]);
        }
    }

    /// Passes the value of each eliminated node on to its neighbours.
    pub fn forward(&self, values: &mut [f64]) {
        let mut start = 0;
        for &Pivot { node, end, inverse } in &self.pivots {
            let value = values[node as usize];
            for neighbour in &self.neighbours[start..end as usize] {
                values[neighbour.node as usize] += neighbour.outward * value;
            }
            values[node as usize] = value * inverse;
            start = end as usize;
        }
    }

    /// Turns the values into the x of each eliminated node, given those of the nodes that were left.
    pub fn backward(&self, values: &mut [f64]) {
        for (place, pivot) in self.pivots.iter().enumerate().rev() {
            let start = place.checked_sub(1).map_or(0, |before| self.pivots[before].end);
            let neighbours = &self.neighbours[start as usize..pivot.end as usize];
            values[pivot.node as usize] +=
                neighbours.iter().map(|it| it.inward * values[it.node as usize]).sum::<f64>();
        }
    }

    /// Adds to the neighbours of the node at hand, and merges parallel edges.
    #[inline(always)]
    fn gather(&mut self, new: Neighbour) {
        let place = &mut self.nodes[new.node as usize].place;
        match self.around.get_mut(*place as usize).filter(|known| known.node == new.node) {
            Some(known) => {
                known.outward += new.outward;
                known.inward += new.inward;
            }
            None => {
                *place = self.around.len() as u32;
                self.around.push(new);
            }
        }
    }

    /// Makes `node` the one at hand, and removes its edges.
    #[inline(always)]
    fn detach(&mut self, node: u32) {
        self.around.clear();
        self.nodes[node as usize].degree = NONE;
        let own = self.nodes[node as usize].list;
        let Some(mut list) = self.lists.get_mut(own as usize).map(std::mem::take) else { return };
        for neighbour in list.drain(..) {
            let degree = &mut self.nodes[neighbour.node as usize].degree;
            if *degree != NONE {
                *degree -= 1;
                self.gather(neighbour);
            }
        }
        self.lists[own as usize] = list;
        self.free.push(own);
    }

    /// Eliminates the `node` at hand.
    #[inline(always)]
    fn pivot_on(&mut self, node: u32) {
        let inverse = self.join_around(self.nodes[node as usize].leak);
        self.neighbours.extend(self.around.iter().map(|it| Neighbour {
            node: it.node,
            outward: it.outward * inverse,
            inward: it.inward * inverse,
        }));
        self.pivots.push(Pivot { node, end: self.neighbours.len() as u32, inverse });
    }

    /// Joins the neighbours of the node at hand, which has this `leak`. Returns 1 ÷ its pivot.
    #[inline(always)]
    fn join_around(&mut self, leak: f64) -> f64 {
        let inverse = 1.0 / (leak + self.around.iter().map(|it| it.outward).sum::<f64>());
        for neighbour in &self.around {
            self.nodes[neighbour.node as usize].leak += neighbour.inward * (leak * inverse);
        }
        if self.around.len() > EXACT {
            self.join_by_a_tree(inverse);
            return inverse;
        }
        for second in 1..self.around.len() {
            for first in 0..second {
                let pair = [self.around[first], self.around[second]];
                self.connect(pair.map(|it| it.node), rates_between(&pair[0], &pair[1], inverse));
            }
        }
        inverse
    }

    fn join_by_a_tree(&mut self, inverse: f64) {
        let weight = |it: &Neighbour| it.outward + it.inward;
        // Heaviest first. Doubles that are not negative sort as their bits do.
        self.around.sort_unstable_by_key(|it| !weight(it).to_bits());
        let mut all = Neighbour { node: NONE, outward: 0.0, inward: 0.0 };
        self.heavier.clear();
        for neighbour in &self.around {
            self.heavier.push(all);
            all.outward += neighbour.outward;
            all.inward += neighbour.inward;
        }
        self.nets.clear();
        self.nets.extend(self.around.iter().map(|it| {
            let [sent, received] = rates_between(it, &all, inverse);
            sent - received
        }));
        for place in (1..self.around.len()).rev() {
            let draw = self.rng.random::<f64>() * weight(&self.heavier[place]);
            let chosen = self.heavier[1..place].partition_point(|sum| weight(sum) <= draw);
            let [sent, received] =
                rates_between(&self.around[place], &self.heavier[place], inverse);
            let both_ways = sent.min(received);
            let net = self.nets[place];
            self.nets[chosen] += net;
            let ends = [self.around[place].node, self.around[chosen].node];
            self.connect(ends, [both_ways + net.max(0.0), both_ways - net.min(0.0)]);
        }
    }
}

/// From `a` to `b` and back, through a node with this `inverse` pivot.
#[inline(always)]
fn rates_between(a: &Neighbour, b: &Neighbour, inverse: f64) -> [f64; 2] {
    [a.inward * (b.outward * inverse), a.outward * (b.inward * inverse)]
}
