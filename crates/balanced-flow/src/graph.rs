//! A piece of a network, renumbered into flat arrays of its own.

use crate::stop::Watch;
use crate::{Error, Network, Number};

/// Marks a node that has no place yet.
pub(crate) const NONE: u32 = u32::MAX;

/// One direction of an edge.
#[derive(Clone, Copy, Default)]
pub(crate) struct Arc {
    pub to: u32,
    pub edge: u32,
}

/// Nodes `0..buyers` are buyers and the rest are goods.
pub(crate) struct Graph {
    pub buyers: usize,
    /// Each node's index among the network's buyers, or its goods.
    pub node_ids: Vec<u32>,
    /// Each edge's index in the network.
    pub edge_ids: Vec<u32>,
    starts: Vec<u32>,
    arcs: Vec<Arc>,
}

/// A graph cut out of a larger one, with the places that its nodes and edges had there.
pub(crate) struct Subgraph {
    pub graph: Graph,
    pub nodes: Vec<u32>,
    pub edges: Vec<u32>,
}

/// The level at which to cut a piece.
#[derive(Clone)]
pub(crate) struct Trial<N> {
    pub level: N,
    /// The level was raised to zero, the least allowed, so there is nothing to find below it.
    pub is_floor: bool,
}

impl Graph {
    /// All of `network` but the goods that have no edge, which no level can sell.
    pub fn whole<N: Number>(network: &Network<N>) -> Self {
        let buyers = network.buyers();
        let mut node_ids: Vec<u32> = (0..buyers as u32).collect();
        let mut places = vec![NONE; network.goods()];
        let mut place = |good: u32| {
            if places[good as usize] == NONE {
                places[good as usize] = node_ids.len() as u32;
                node_ids.push(good);
            }
            places[good as usize]
        };
        let ends: Vec<_> = network.edges().iter().map(|&(i, j)| (i, place(j))).collect();
        Self::new(buyers, node_ids, (0..ends.len() as u32).collect(), &ends)
    }

    fn new(buyers: usize, node_ids: Vec<u32>, edge_ids: Vec<u32>, ends: &[(u32, u32)]) -> Self {
        let mut starts = vec![0u32; node_ids.len() + 1];
        for &(buyer, good) in ends {
            starts[buyer as usize] += 1;
            starts[good as usize] += 1;
        }
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        let mut arcs = vec![Arc::default(); 2 * ends.len()];
        for (edge, &(buyer, good)) in ends.iter().enumerate().rev() {
            for (from, to) in [(buyer, good), (good, buyer)] {
                starts[from as usize] -= 1;
                arcs[starts[from as usize] as usize] = Arc { to, edge: edge as u32 };
            }
        }
        Self { buyers, node_ids, edge_ids, starts, arcs }
    }

    #[inline]
    pub fn nodes(&self) -> usize {
        self.node_ids.len()
    }

    #[inline]
    pub fn edges(&self) -> usize {
        self.edge_ids.len()
    }

    #[inline]
    pub fn arcs(&self, node: usize) -> &[Arc] {
        &self.arcs[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// The subgraph on `members`, which keep their order on each side. `places` is scratch space:
    /// one [`NONE`] for each node, before and after.
    pub fn induced(&self, members: &[u32], places: &mut [u32]) -> Subgraph {
        let is_buyer = |node: &u32| (*node as usize) < self.buyers;
        let mut nodes = Vec::with_capacity(members.len());
        nodes.extend(members.iter().copied().filter(is_buyer));
        let buyers = nodes.len();
        nodes.extend(members.iter().copied().filter(|node| !is_buyer(node)));
        for (place, &node) in nodes.iter().enumerate() {
            places[node as usize] = place as u32;
        }

        let most = nodes[..buyers].iter().map(|&node| self.arcs(node as usize).len()).sum();
        let mut ends = Vec::with_capacity(most);
        let mut edges = Vec::with_capacity(most);
        for (place, &buyer) in nodes[..buyers].iter().enumerate() {
            for arc in self.arcs(buyer as usize) {
                if places[arc.to as usize] != NONE {
                    ends.push((place as u32, places[arc.to as usize]));
                    edges.push(arc.edge);
                }
            }
        }
        nodes.iter().for_each(|&node| places[node as usize] = NONE);
        let graph =
            Self::new(buyers, pick(&self.node_ids, &nodes), pick(&self.edge_ids, &edges), &ends);
        Subgraph { graph, nodes, edges }
    }

    /// The level that this piece would have if it were one block: its mean surplus.
    pub fn trial<N: Number>(&self, network: &Network<N>, watch: &Watch) -> Result<Trial<N>, Error> {
        let (buyers, goods) = self.node_ids.split_at(self.buyers);
        Trial::of(buyers.iter().copied(), goods.iter().copied(), network, watch)
    }
}

impl<N: Number> Trial<N> {
    /// The mean surplus of these `buyers`, were they to pay for these `goods`.
    pub fn of(
        buyers: impl Iterator<Item = u32> + Clone,
        goods: impl Iterator<Item = u32>,
        network: &Network<N>,
        watch: &Watch,
    ) -> Result<Self, Error> {
        let money = watch.total(buyers.clone().map(|i| &network.budgets()[i as usize]))?;
        let weight = watch.total(buyers.map(|i| &network.weights()[i as usize]))?;
        let surplus = money.minus(&watch.total(goods.map(|j| &network.prices()[j as usize]))?);
        let is_floor = !network.allows_overdrafts() && surplus.below_zero();
        let level = if is_floor || !weight.above_zero() { N::ZERO } else { surplus.over(&weight) };
        Ok(Self { level, is_floor })
    }
}

/// The `items` at `places`.
pub(crate) fn pick<T: Clone>(items: &[T], places: &[u32]) -> Vec<T> {
    places.iter().map(|&place| items[place as usize].clone()).collect()
}
