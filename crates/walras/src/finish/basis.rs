//! A basis, and how to turn a flow into one.

use walras_market::{Market, Matrix, Rational};

use crate::economy::Income;
use crate::graph::{NONE, Sets};
use crate::run::{Deadline, Halt};
use crate::scalar::Scalar;

/// A driver's answer for one part.
#[derive(Clone, Debug)]
pub(crate) struct Solved<N> {
    /// They choose among the equilibria of an exchange, and otherwise only guide the rounding.
    pub prices: Vec<N>,
    /// In order of buyer, then good. Every buyer has a link.
    pub basis: Vec<Link>,
}

impl Solved<f64> {
    pub fn to_exact(&self, market: &Market) -> Solved<Rational> {
        let exact = |&price: &f64| match market.income() {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => Rational::from_double(price),
            // Where the choice is free it shows in the answer, so it should be short.
            Income::Endowments(_) => Rational::simplest_from_f64(price).unwrap_or(Rational::ONE),
        };
        Solved { prices: self.prices.iter().map(exact).collect(), basis: self.basis.clone() }
    }
}

/// An edge of a market.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Link {
    pub buyer: u32,
    pub good: u32,
    /// Its place among the utilities, or [`NONE`] for the money that a quasi-linear buyer keeps.
    pub entry: u32,
}

impl Link {
    #[inline]
    pub fn value<N: Scalar>(&self, utilities: &Matrix) -> N {
        if self.entry == NONE { N::ONE } else { N::read(utilities.entries(), self.entry as usize) }
    }
}

/// Marks a spanning forest of the `(buyer, good)` `edges` that can carry the same money in and out
/// of every node as `flows` does.
pub(crate) fn spanning_forest<N: Scalar>(
    (buyers, goods): (usize, usize),
    edges: &[(u32, u32)],
    flows: &[N],
    deadline: &Deadline,
) -> Result<Vec<bool>, Halt> {
    let ends = |edge: usize| (edges[edge].0, buyers as u32 + edges[edge].1);
    let used = || (0..edges.len()).filter(|&edge| flows[edge].above_zero());
    let mut sets = Sets::new(buyers + goods);
    let mut is_kept = vec![false; edges.len()];
    used().for_each(|edge| is_kept[edge] = sets.join(ends(edge).0, ends(edge).1));

    if used().any(|edge| !is_kept[edge]) {
        let mut trees = Trees::new(buyers + goods, flows.to_vec());
        used().filter(|&edge| is_kept[edge]).for_each(|edge| trees.note(edge, ends(edge)));
        trees.root(&ends);
        for (turn, edge) in used().filter(|&edge| !is_kept[edge]).enumerate() {
            deadline.check_at::<N>(turn)?;
            trees.close_cycle(edge, ends(edge));
        }
        is_kept.fill(false);
        for &(_, edge) in trees.parents.iter().filter(|(parent, _)| *parent != NONE) {
            is_kept[edge as usize] = true;
        }
    }
    for (edge, is_kept) in is_kept.iter_mut().enumerate() {
        *is_kept = *is_kept || sets.join(ends(edge).0, ends(edge).1);
    }
    Ok(is_kept)
}

/// Rooted trees in which one edge can be exchanged for another, as in the network simplex method.
struct Trees<N> {
    /// Each node's parent, and the edge to it.
    parents: Vec<(u32, u32)>,
    flows: Vec<N>,
    /// Degrees until the trees are rooted; then the last edge whose cycle was sought via the node.
    marks: Vec<u32>,
}

impl<N: Scalar> Trees<N> {
    fn new(nodes: usize, flows: Vec<N>) -> Self {
        Self { parents: vec![(NONE, 0); nodes], flows, marks: vec![0; nodes] }
    }

    /// Keeps the exclusive or of a node's edges, which for a leaf is its one edge.
    fn note(&mut self, edge: usize, (buyer, good): (u32, u32)) {
        for node in [buyer as usize, good as usize] {
            self.marks[node] += 1;
            self.parents[node].1 ^= edge as u32;
        }
    }

    /// Peels leaves until only roots are left.
    fn root(&mut self, ends: &impl Fn(usize) -> (u32, u32)) {
        for mut node in 0..self.parents.len() {
            while self.marks[node] == 1 {
                let edge = self.parents[node].1;
                let (buyer, good) = ends(edge as usize);
                let parent = buyer ^ good ^ node as u32;
                (self.marks[node], self.parents[node].0) = (0, parent);
                node = parent as usize;
                self.marks[node] -= 1;
                self.parents[node].1 ^= edge;
            }
        }
        self.marks.fill(NONE);
    }

    /// Moves the flow of `edge` onto the tree path between its ends, until one of them runs dry.
    fn close_cycle(&mut self, edge: usize, (buyer, good): (u32, u32)) {
        let apex = self.apex(edge as u32, [buyer, good]);
        // On the way up from either end, edges gain and lose in turn.
        let path = |parents: &[(u32, u32)], end: u32| {
            let up = |&node: &u32| Some(parents[node as usize].0);
            std::iter::successors(Some(end), up)
                .take_while(|&node| node != apex)
                .collect::<Vec<_>>()
        };
        let paths = [path(&self.parents, buyer), path(&self.parents, good)];
        let mut amount = self.flows[edge].clone();
        let mut driest = None;
        for (side, path) in paths.iter().enumerate() {
            for (step, &node) in path.iter().enumerate().skip(1).step_by(2) {
                let flow = &self.flows[self.parents[node as usize].1 as usize];
                if *flow < amount {
                    (amount, driest) = (flow.clone(), Some((side, step)));
                }
            }
        }
        self.flows[edge] -= &amount;
        for (step, &node) in paths.iter().flat_map(|path| path.iter().enumerate()) {
            let flow = &mut self.flows[self.parents[node as usize].1 as usize];
            if step % 2 == 0 { *flow += &amount } else { *flow -= &amount }
        }
        if let Some((side, step)) = driest {
            let mut above = ([good, buyer][side], edge as u32);
            for &node in &paths[side][..=step] {
                above = (node, std::mem::replace(&mut self.parents[node as usize], above).1);
            }
        }
    }

    /// The lowest common ancestor. The two climb in turn, so that neither goes far past it.
    fn apex(&mut self, mark: u32, mut climbers: [u32; 2]) -> u32 {
        loop {
            for node in climbers.iter_mut().filter(|node| **node != NONE) {
                if std::mem::replace(&mut self.marks[*node as usize], mark) == mark {
                    return *node;
                }
                *node = self.parents[*node as usize].0;
            }
        }
    }
}
