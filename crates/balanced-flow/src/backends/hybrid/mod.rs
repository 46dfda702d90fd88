mod components;
mod found;
mod greedy;
mod piece;
mod pseudoflow;
mod rows;
mod tree;

use components::{BATCH, Components};
use found::Found;
use piece::Piece;
use pseudoflow::Cut;
use rayon::prelude::*;

use crate::preflow::Direction;
use crate::stop::{NEVER, Watch};
use crate::{Backend, BalancedFlow, Error, Network, Number, Stop};

/// Below this many members, threads cost more than they save.
const PARALLEL: usize = 3 * BATCH;

/// The fastest backend: divide and conquer that keeps its flow on a forest.
///
/// After every cut at the mean surplus, each side falls apart into connected components, which are
/// solved in parallel. A tree needs no max-flow, only sweeps from its leaves to its root. A component
/// with a cycle is cut by Hochbaum's pseudoflow algorithm, starting from the forest that the last cut
/// left it. The edges that carry money in the answer have no cycle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Hybrid;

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
        let mut whole = Piece::whole(network);
        // With fewer edges than this, most components are trees, which need no guess.
        let has_many_cycles = network.edges().len() > whole.members.len();
        let mut direction = match has_many_cycles {
            true => greedy::plant(&mut whole, network),
            false => Direction::Forward,
        };
        watch.count(network.edges().len())?;
        let Components { mut forests, mut cyclic } = Components::of(&whole, |_| true);
        drop(whole);

        let mut all = Vec::new();
        while !cyclic.is_empty() {
            let pieces = std::mem::take(&mut cyclic);
            let size = pieces.iter().map(|piece| piece.members.len()).sum();
            for (found, open) in
                map(pieces, size, watch, |piece, watch| cut(piece, network, direction, watch))?
            {
                all.push(found);
                forests.extend(open.forests);
                cyclic.extend(open.cyclic);
            }
            direction = Direction::Forward;
        }
        let size = forests.iter().map(Vec::len).sum();
        all.extend(map(forests, size, watch, |forest, watch| {
            tree::solve(&forest, network, watch)
        })?);
        found::answer(all, network).finish(network, watch)
    }
}

/// Cuts `piece` at its mean. Returns what that settles, and what it leaves open.
fn cut<N: Number>(
    mut piece: Piece,
    network: &Network<N>,
    direction: Direction,
    watch: &Watch,
) -> Result<(Found<N>, Components), Error> {
    let trial = piece.trial(network, watch)?;
    let Cut { is_above, parents, nets, work } =
        pseudoflow::cut(&piece, network, &trial.level, direction, watch)?;
    let is_open = |member: usize| is_above.as_ref().is_some_and(|it| it[member] || !trial.is_floor);
    let mut found = Found::new(if is_above.is_some() { 0 } else { nets.len() }, work);
    for (index, (parent, net)) in parents.into_iter().zip(nets).enumerate() {
        piece.members[index].parent = parent;
        if !is_open(index) {
            found.add(&piece.members[index], &trial.level, piece.members.get(parent as usize), net);
        }
    }
    let Some(sides) = &is_above else { return Ok((found, Components::default())) };
    piece.goods.separate(sides);
    Ok((found, Components::of(&piece, is_open)))
}

fn map<T: Send, U: Send>(
    items: Vec<T>,
    size: usize,
    watch: &Watch,
    job: impl Fn(T, &Watch) -> Result<U, Error> + Send + Sync,
) -> Result<Vec<U>, Error> {
    if items.len() > 1 && size >= PARALLEL {
        items.into_par_iter().map_with(watch.clone(), |watch, item| job(item, watch)).collect()
    } else {
        items.into_iter().map(|item| job(item, watch)).collect()
    }
}
