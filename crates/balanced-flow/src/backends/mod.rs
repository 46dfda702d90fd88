//! The backends, and the step that they share: settling what a cut has decided.

mod divide_and_conquer;
mod hybrid;
mod parametric;

pub use divide_and_conquer::DivideAndConquer;
pub use hybrid::Hybrid;
pub use parametric::Parametric;

use crate::graph::{Graph, NONE, Subgraph, Trial};
use crate::preflow::Side;
use crate::stop::Watch;
use crate::{BalancedFlow, Error, Network, Number, Work};

/// The levels and flows found so far.
pub(crate) struct Answer<N> {
    pub levels: Vec<N>,
    pub flows: Vec<N>,
    pub work: Work,
}

impl<N: Number> Answer<N> {
    fn new(network: &Network<N>) -> Self {
        Self {
            levels: vec![N::ZERO; network.buyers()],
            flows: vec![N::ZERO; network.edges().len()],
            work: Work::default(),
        }
    }

    /// Records the nodes whose level is the trial's, and returns the nodes above and below it.
    fn settle(&mut self, graph: &Graph, trial: &Trial<N>, sides: &[Side], flows: &[N]) -> Open {
        // Only rounding error can put a whole piece on one side of its own mean.
        let is_split = sides.iter().any(|&side| side != sides[0]);
        let mut open = Open::default();
        for (node, &side) in sides.iter().enumerate() {
            match side {
                Side::Above if is_split => open.above.push(node as u32),
                Side::Below if is_split && !trial.is_floor => open.below.push(node as u32),
                _ if node < graph.buyers => {
                    self.levels[graph.node_ids[node] as usize] = trial.level.clone();
                    for arc in graph.arcs(node) {
                        let edge = arc.edge as usize;
                        self.flows[graph.edge_ids[edge] as usize] = flows[edge].clone();
                    }
                }
                _ => {}
            }
        }
        open
    }

    fn finish(mut self, network: &Network<N>, watch: &Watch) -> Result<BalancedFlow<N>, Error> {
        if !network.allows_overdrafts() {
            self.trim_to_budgets(network, watch)?;
        }
        BalancedFlow::watched(network, self.levels, self.flows, self.work, watch)
    }

    /// Takes back overdrafts, which reverse runs and sweeps over trees make whether allowed or not.
    fn trim_to_budgets(&mut self, network: &Network<N>, watch: &Watch) -> Result<(), Error> {
        self.levels
            .iter_mut()
            .filter(|level| level.below_zero())
            .for_each(|level| *level = N::ZERO);
        let mut left = network.budgets().to_vec();
        for (&(buyer, _), flow) in network.edges().iter().zip(&mut self.flows) {
            if !self.levels[buyer as usize].above_zero() {
                let left = &mut left[buyer as usize];
                if flow > left {
                    *flow = left.clone();
                }
                *left -= flow;
                watch.after(flow)?;
            }
        }
        Ok(())
    }
}

/// The nodes whose levels a cut left open.
#[derive(Default)]
struct Open {
    above: Vec<u32>,
    below: Vec<u32>,
}

impl Open {
    /// The sides that are not empty, each as a graph of its own.
    fn parts<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = (Side, Subgraph)> + 'a {
        let mut places = vec![NONE; graph.nodes()];
        [(Side::Above, &self.above), (Side::Below, &self.below)]
            .into_iter()
            .filter(|(_, members)| !members.is_empty())
            .map(move |(side, members)| (side, graph.induced(members, &mut places)))
    }
}
