use super::Answer;
use crate::graph::Graph;
use crate::preflow::{Direction, Preflow, Run, Side};
use crate::stop::{NEVER, Watch};
use crate::{Backend, BalancedFlow, Error, Network, Number, Stop};

/// Nodes that a run discharges before the other has its turn.
const TURN: usize = 64;

/// The method of Darwish and Mehlhorn (2016): one parametric flow, by the breakpoint algorithm of
/// Gallo, Grigoriadis and Tarjan (1989).
///
/// A buyer's level is the λ at which it crosses the minimum cut. A piece holds the levels between
/// two values of λ, with a forward preflow from the upper one and a reverse preflow from the lower.
/// Both resume at the λ where the two ends' cut functions meet, and race. The larger side of the
/// cut keeps the preflows and their labels; only the smaller starts over. A node thus restarts
/// O(log n) times, on pieces that halve, and all the pushes and relabels together have the bound of
/// one max-flow.
///
/// Departures from the papers:
/// - Capacities are `budget − λ·weight`, not clamped at 0. With the clamp, budgets (10, 1) and
///   one good at price 2 give λ = (8, 8), where the surpluses are (8, 1).
/// - The run that finds a block has its flow in hand, so there is no last max-flow.
/// - Push-relabel goes without dynamic trees: O(n³), not O(nm·log(n²/m)).
/// - Where a kept preflow had flow across the cut, its labels are recomputed, in O(m).
#[derive(Clone, Copy, Debug, Default)]
pub struct Parametric;

struct Piece<N> {
    graph: Graph,
    forward: Preflow<N>,
    reverse: Preflow<N>,
}

impl<N: Number> Piece<N> {
    fn fresh(graph: Graph) -> Self {
        let forward = Preflow::zero(Direction::Forward, &graph);
        let reverse = Preflow::zero(Direction::Reverse, &graph);
        Self { graph, forward, reverse }
    }
}

impl Backend for Parametric {
    fn name(&self) -> &str {
        "parametric"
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
        let mut pieces = vec![Piece::fresh(Graph::whole(network))];
        while let Some(piece) = pieces.pop() {
            slice(piece, network, &mut answer, &mut pieces, watch)?;
        }
        answer.finish(network, watch)
    }
}

fn slice<N: Number>(
    piece: Piece<N>,
    network: &Network<N>,
    answer: &mut Answer<N>,
    pieces: &mut Vec<Piece<N>>,
    watch: &Watch,
) -> Result<(), Error> {
    let graph = &piece.graph;
    let trial = graph.trial(network, watch)?;
    let start =
        |preflow: &Preflow<N>| Run::start(graph, network, &trial.level, preflow.clone(), watch);
    let mut forward = start(&piece.forward)?;
    let mut reverse = None;
    let winner = loop {
        if forward.advance(TURN)? {
            break &mut forward;
        }
        let reverse = started(&mut reverse, || start(&piece.reverse))?;
        if reverse.advance(TURN)? {
            break reverse;
        }
    };
    let sides = winner.sides();
    let open = answer.settle(graph, &trial, &sides, &winner.preflow.flows);

    // The side below can go on from the forward run, the side above from the reverse run. The
    // other run's work is thrown away, and is no more than the work that is kept.
    for (side, part) in open.parts(graph) {
        if 2 * part.graph.nodes() <= graph.nodes() {
            pieces.push(Piece::fresh(part.graph));
            continue;
        }
        let (kept_forward, kept_reverse) = if side == Side::Below {
            forward.finish()?;
            (&forward.preflow, &piece.reverse)
        } else {
            let reverse = started(&mut reverse, || start(&piece.reverse))?;
            reverse.finish()?;
            (&piece.forward, &reverse.preflow)
        };
        let forward = kept_forward.restricted_to(&part);
        let reverse = kept_reverse.restricted_to(&part);
        pieces.push(Piece { graph: part.graph, forward, reverse });
    }
    answer.work += forward.work;
    answer.work += reverse.map(|run| run.work).unwrap_or_default();
    Ok(())
}

/// The run in `slot`, which is started when it is first needed.
fn started<R>(
    slot: &mut Option<R>,
    start: impl FnOnce() -> Result<R, Error>,
) -> Result<&mut R, Error> {
    match slot {
        Some(run) => Ok(run),
        None => Ok(slot.insert(start()?)),
    }
}
