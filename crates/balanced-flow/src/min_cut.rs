use crate::graph::Graph;
use crate::preflow::{Direction, Preflow, Run, Side};
use crate::stop::{NEVER, Watch};
use crate::{Error, Network, Number, Stop, Work};

/// What one plain maximum flow shows about a network.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MinCut {
    /// The smallest set of goods whose prices exceed their buyers' budgets by the most, in rising
    /// order. It is empty exactly when every good can be sold out.
    pub unaffordable: Vec<u32>,
    /// What the kernel did to find it.
    pub work: Work,
}

/// One run of the push-relabel kernel of `DivideAndConquer` and `Parametric`. Weights play no part. It costs O(n³) at
/// worst, and usually a few passes over the edges.
///
/// ```
/// use balanced_flow::{Network, min_cut};
///
/// let network = Network::new(vec![1.0, 5.0], vec![2.0, 2.0], vec![(0, 0), (1, 1)])?;
/// assert_eq!(min_cut(&network).unaffordable, [0]);
/// # Ok::<(), balanced_flow::Error>(())
/// ```
pub fn min_cut<N: Number>(network: &Network<N>) -> MinCut {
    min_cut_until(network, NEVER).expect("only a stop can end it early")
}

/// [`min_cut`], but gives up soon after `stop` says so.
///
/// # Errors
///
/// [`Error::Stopped`].
pub fn min_cut_until<N: Number>(network: &Network<N>, stop: Stop<'_>) -> Result<MinCut, Error> {
    let watch = &Watch::new(stop);
    let graph = Graph::whole(network);
    let mut run =
        Run::start(&graph, network, &N::ZERO, Preflow::zero(Direction::Forward, &graph), watch)?;
    run.finish()?;
    let mut is_unaffordable: Vec<bool> = network.prices().iter().map(N::above_zero).collect();
    for (&good, side) in graph.node_ids.iter().zip(run.sides()).skip(graph.buyers) {
        is_unaffordable[good as usize] = side == Side::Below;
    }
    let goods = 0..network.goods() as u32;
    Ok(MinCut {
        unaffordable: goods.filter(|&j| is_unaffordable[j as usize]).collect(),
        work: run.work,
    })
}
