use super::Answer;
use crate::graph::Graph;
use crate::preflow::{Direction, Preflow, Run};
use crate::stop::{NEVER, Watch};
use crate::{Backend, BalancedFlow, Error, Network, Number, Stop};

/// The method of Devanur, Papadimitriou, Saberi and Vazirani (2008): O(n) max-flows, each from
/// scratch.
///
/// Lower every budget by the mean surplus and take a maximum flow. If all the money flows, the
/// network is one block. Otherwise the minimum cut parts the buyers above the mean from those
/// below it, no money crosses it in a balanced flow, and each side is solved alone.
#[derive(Clone, Copy, Debug, Default)]
pub struct DivideAndConquer;

impl Backend for DivideAndConquer {
    fn name(&self) -> &str {
        "divide-and-conquer"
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
        let mut pieces = vec![Graph::whole(network)];
        while let Some(graph) = pieces.pop() {
            let trial = graph.trial(network, watch)?;
            let preflow = Preflow::zero(Direction::Forward, &graph);
            let mut run = Run::start(&graph, network, &trial.level, preflow, watch)?;
            run.finish()?;
            let sides = run.sides();
            answer.work += run.work;
            let open = answer.settle(&graph, &trial, &sides, &run.preflow.flows);
            pieces.extend(open.parts(&graph).map(|(_, part)| part.graph));
        }
        answer.finish(network, watch)
    }
}
