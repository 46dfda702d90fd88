use rayon::prelude::*;

use super::Answer;
use crate::graph::{Graph, NONE, Trial, pick};
use crate::preflow::{Direction, Preflow, Run, Side};
use crate::stop::{NEVER, Watch};
use crate::tree::Forest;
use crate::{Backend, BalancedFlow, Error, Network, Number, Stop, Work};

/// Trees are swept in batches of about this many nodes, which fit in the cache.
const BATCH: usize = 2048;
/// Below this many nodes, threads cost more than they save.
const PARALLEL: usize = 3 * BATCH;

/// The fastest backend: divide and conquer that exploits how near a forest an equality network is.
///
/// After every cut, each side falls apart into connected components, numbered in search order and
/// solved in parallel. A tree needs no max-flow, only sweeps from its leaves to its root. A
/// component with a cycle is cut by push-relabel, starting from the flow that it already has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hybrid;

/// Components that are still to be solved.
struct Pieces<N> {
    forests: Vec<Forest<N>>,
    cyclic: Vec<(Graph, Vec<N>)>,
}

/// A component with a cycle, cut at its mean.
struct Cut<N> {
    graph: Graph,
    trial: Trial<N>,
    sides: Vec<Side>,
    flows: Vec<N>,
    work: Work,
}

impl<N: Number> Cut<N> {
    fn new(
        graph: Graph,
        flows: Vec<N>,
        network: &Network<N>,
        watch: &Watch,
    ) -> Result<Self, Error> {
        let trial = graph.trial(network, watch)?;
        let preflow = Preflow::new(Direction::Forward, flows);
        let mut run = Run::start(&graph, network, &trial.level, preflow, watch)?;
        run.finish()?;
        let sides = run.sides();
        let flows = run.preflow.flows;
        let work = run.work;
        Ok(Self { graph, trial, sides, flows, work })
    }
}

impl Backend for Hybrid {
    fn name(&self) -> &str {
        "hybrid"
    }

    fn balanced_flow<N: Number>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Error> {
        self.balanced_flow_until(network, NEVER)
    }

    fn balanced_flow_until<N: Number>(
        &self,
        network: &Network<N>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<N>, Error> {
        let watch = &Watch::new(stop);
        let mut answer = Answer::new(network);
        let mut pieces = Pieces { forests: Vec::new(), cyclic: Vec::new() };
        let whole = Graph::whole(network);
        let everyone: Vec<u32> = (0..whole.nodes() as u32).collect();
        pieces.add_components(&whole, &everyone, &answer.flows, network);

        while !pieces.cyclic.is_empty() {
            let cyclic = std::mem::take(&mut pieces.cyclic);
            let nodes = cyclic.iter().map(|(graph, _)| graph.nodes()).sum();
            for cut in map(cyclic, nodes, watch, |(graph, flows), watch| {
                Cut::new(graph, flows, network, watch)
            })? {
                let Cut { graph, trial, sides, flows, work } = cut;
                answer.work += work;
                let open = answer.settle(&graph, &trial, &sides, &flows);
                pieces.add_components(&graph, &open.above, &flows, network);
                pieces.add_components(&graph, &open.below, &flows, network);
            }
        }

        let nodes = pieces.forests.iter().map(Forest::nodes).sum();
        for forest in map(pieces.forests, nodes, watch, Forest::solved)? {
            forest.record(&mut answer);
        }
        answer.finish(network, watch)
    }
}

fn map<T: Send, U: Send>(
    items: Vec<T>,
    nodes: usize,
    watch: &Watch,
    job: impl Fn(T, &Watch) -> Result<U, Error> + Send + Sync,
) -> Result<Vec<U>, Error> {
    if items.len() > 1 && nodes >= PARALLEL {
        items.into_par_iter().map_with(watch.clone(), |watch, item| job(item, watch)).collect()
    } else {
        items.into_iter().map(|item| job(item, watch)).collect()
    }
}

impl<N: Number> Pieces<N> {
    /// Adds the connected components of `members`.
    fn add_components(
        &mut self,
        graph: &Graph,
        members: &[u32],
        flows: &[N],
        network: &Network<N>,
    ) {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            Outside,
            Unseen,
            Seen,
        }
        if members.is_empty() {
            return;
        }
        let mut marks = vec![Mark::Outside; graph.nodes()];
        members.iter().for_each(|&node| marks[node as usize] = Mark::Unseen);
        let mut places = vec![NONE; graph.nodes()];
        // The nodes of one component in search order, and each one's parent and edge to it.
        let mut order = Vec::new();
        let mut links = Vec::new();

        for &root in members {
            if marks[root as usize] == Mark::Seen {
                continue;
            }
            marks[root as usize] = Mark::Seen;
            order.clear();
            links.clear();
            order.push(root);
            links.push((0, NONE));
            let mut next = 0;
            let mut arcs = 0;
            while let Some(&node) = order.get(next) {
                for arc in graph.arcs(node as usize) {
                    let mark = &mut marks[arc.to as usize];
                    arcs += usize::from(*mark != Mark::Outside);
                    if *mark == Mark::Unseen {
                        *mark = Mark::Seen;
                        order.push(arc.to);
                        links.push((next as u32, arc.edge));
                    }
                }
                next += 1;
            }

            if arcs / 2 < order.len() {
                if self.forests.last().is_none_or(|forest| forest.nodes() >= BATCH) {
                    self.forests.push(Forest::with_capacity(graph.nodes().min(BATCH + BATCH / 4)));
                }
                let last = self.forests.len() - 1;
                self.forests[last].add_tree(graph, &order, &links, network);
            } else {
                let part = graph.induced(&order, &mut places);
                self.cyclic.push((part.graph, pick(flows, &part.edges)));
            }
        }
    }
}
