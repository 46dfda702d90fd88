//! Who spends what in a smoothed exchange.

use std::ops::Range;

use pulp::Arch;

use walras_market::Matrix;

use crate::economy::incomes;
use crate::linear::krylov::{add, sum};
use crate::rows::{self, GRAIN};
use crate::run::norm;
use crate::scalar::SAFE;

/// The edges are chosen anew once log prices have moved this many ε against each other.
const DRIFT: f64 = 16.0;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub agent: u32,
    pub good: u32,
    /// Of the agent's income.
    pub share: f64,
}

pub(super) struct Spending<'a> {
    utilities: &'a Matrix,
    pub endowments: &'a Matrix,
    supplies: Vec<f64>,
    /// One over a power of two, so that powers are repeated squares.
    pub epsilon: f64,
    pub prices: Vec<f64>,
    pub incomes: Vec<f64>,
    pub worths: Vec<f64>,
    /// The least income or worth.
    poorest: f64,
    /// The edges that carry more than a trace, in order of agent.
    pub edges: Vec<Edge>,
    pub demands: Vec<f64>,
    /// How far each log price has moved since the edges were chosen.
    drifts: Vec<f64>,
}

impl<'a> Spending<'a> {
    pub fn new(
        utilities: &'a Matrix,
        endowments: &'a Matrix,
        supplies: Vec<f64>,
        epsilon: f64,
    ) -> Self {
        let prices = rows::inverses(&supplies);
        let zeros = vec![0.0; supplies.len()];
        let incomes = Vec::new();
        let worths = Vec::new();
        let edges = Vec::new();
        let demands = zeros.clone();
        let drifts = zeros;
        Self {
            utilities,
            endowments,
            supplies,
            epsilon,
            prices,
            incomes,
            worths,
            poorest: 0.0,
            edges,
            demands,
            drifts,
        }
    }

    /// The flow, at a node of this `size`, below which it holds no price in place. The level of a
    /// rich group can hang on what the poorest spend, so it is they who set the scale.
    pub fn trickle(&self, size: f64) -> f64 {
        (self.epsilon * self.epsilon * self.poorest).max(1e-14 * size)
    }

    /// The flow below which an edge is not even counted. All of a good's can be that small, so
    /// their sum must not matter either.
    fn trace(&self, size: f64) -> f64 {
        (0.1 * self.trickle(size)).min(0.01 * size / self.incomes.len() as f64)
    }

    /// Each agent's edges, and its income.
    pub fn rows(&self) -> impl Iterator<Item = (&[Edge], f64)> {
        self.edges
            .chunk_by(|a, b| a.agent == b.agent)
            .map(|edges| (edges, self.incomes[edges[0].agent as usize]))
    }

    pub fn excess(&self) -> Vec<f64> {
        self.demands.iter().zip(&self.worths).map(|(demand, worth)| demand - worth).collect()
    }

    /// Multiplies the prices, and leaves the edges and demands behind.
    pub fn reprice(&mut self, factors: Vec<f64>) {
        for (price, factor) in self.prices.iter_mut().zip(factors) {
            *price = (*price * factor).clamp(*SAFE.start(), *SAFE.end());
        }
        self.incomes = incomes(self.endowments, &self.prices);
        self.worths = self.prices.iter().zip(&self.supplies).map(|(p, s)| p * s).collect();
        self.poorest =
            self.worths.iter().chain(&self.incomes).copied().fold(f64::INFINITY, f64::min);
    }

    /// Adds `step` to the log prices, and brings all else up to date.
    pub fn shift(&mut self, step: &[f64]) {
        self.reprice(step.iter().map(|step| step.exp()).collect());
        add(&mut self.drifts, 1.0, step);
        let widen = |(low, high): (f64, f64), &drift: &f64| (low.min(drift), high.max(drift));
        let (low, high) = self.drifts.iter().fold((0.0, 0.0), widen);
        if high - low > DRIFT * self.epsilon {
            self.choose_edges();
        } else {
            self.spend(&step.iter().map(|step| (-step / self.epsilon).exp()).collect::<Vec<_>>());
        }
    }

    /// Multiplies each share by its good's scaling, rescales each agent's to 1, and sums the demands.
    fn spend(&mut self, scalings: &[f64]) {
        self.demands.fill(0.0);
        for edges in self.edges.chunk_by_mut(|a, b| a.agent == b.agent) {
            edges.iter_mut().for_each(|edge| edge.share *= scalings[edge.good as usize]);
            let scale = 1.0 / edges.iter().map(|edge| edge.share).sum::<f64>();
            let income = self.incomes[edges[0].agent as usize];
            for edge in edges {
                edge.share *= scale;
                self.demands[edge.good as usize] += income * edge.share;
            }
        }
    }

    fn squarings(&self) -> u32 {
        (1.0 / self.epsilon).log2() as u32
    }

    /// Goes over all edges, and keeps those that carry more than a trace for either end.
    pub fn choose_edges(&mut self) {
        let squarings = self.squarings();
        let inverses = rows::inverses(&self.prices);
        let root = |money: f64| (0..squarings).fold(money, |root, _| root.sqrt());
        let goods_bars: Vec<f64> =
            self.worths.iter().map(|&worth| root(self.trace(worth))).collect();
        let lowest = goods_bars.iter().copied().fold(f64::INFINITY, f64::min);
        let scan = |agents: Range<usize>| {
            let mut edges = Vec::new();
            let mut rates = Vec::new();
            Arch::new().dispatch(
                #[inline(always)]
                || {
                    for agent in agents {
                        let best = rows::rates(self.utilities, agent, &inverses, &mut rates);
                        let goods = self.utilities.row(agent).0;
                        let income = self.incomes[agent];
                        let unit = best / root(income);
                        let own_bar = root(self.trace(income));
                        let bar = (unit * own_bar.min(lowest)).min(best);
                        rows::for_each_where(
                            &rates,
                            |rate| rate >= bar,
                            |place| {
                                let good = goods[place];
                                let rate = rates[place];
                                if rate == best
                                    || rate >= unit * own_bar.min(goods_bars[good as usize])
                                {
                                    let share =
                                        (0..squarings).fold(rate / best, |power, _| power * power);
                                    edges.push(Edge { agent: agent as u32, good, share });
                                }
                            },
                        );
                    }
                },
            );
            edges
        };
        self.edges = rows::map(rows::shares(self.utilities, GRAIN), scan).concat();
        self.drifts.fill(0.0);
        self.spend(&vec![1.0; self.prices.len()]);
    }

    /// Moves each price to where its good would clear if the others stayed, counting every edge.
    /// Returns the 2-norm of the excess demand before.
    pub fn clear_each_good(&mut self) -> f64 {
        let squarings = self.squarings();
        let inverses = rows::inverses(&self.prices);
        let scan = |agents: Range<usize>| {
            let mut demands = vec![0.0; inverses.len()];
            let mut rates = Vec::new();
            Arch::new().dispatch(
                #[inline(always)]
                || {
                    for agent in agents {
                        let scale = 1.0 / rows::rates(self.utilities, agent, &inverses, &mut rates);
                        rates.iter_mut().for_each(|rate| *rate *= scale);
                        (0..squarings)
                            .for_each(|_| rates.iter_mut().for_each(|rate| *rate *= *rate));
                        let unit = self.incomes[agent] / sum(&rates);
                        for (&good, rate) in self.utilities.row(agent).0.iter().zip(&rates) {
                            demands[good as usize] += unit * rate;
                        }
                    }
                },
            );
            demands
        };
        let shares = rows::map(rows::shares(self.utilities, GRAIN.max(8 * inverses.len())), scan);
        self.demands.fill(0.0);
        shares.iter().for_each(|share| add(&mut self.demands, 1.0, share));
        let surplus_norm = norm(self.excess().into_iter());
        self.reprice(self.own_steps(1e-100, 1.0).into_iter().map(f64::exp).collect());
        surplus_norm
    }

    /// The step in log price that clears a good on its own, for each whose demand ÷ worth is
    /// beyond a factor `within` of 1. That ratio counts as at least `least`.
    pub fn own_steps(&self, least: f64, within: f64) -> Vec<f64> {
        let gaps = self
            .demands
            .iter()
            .zip(&self.worths)
            .map(|(demand, worth)| (demand / worth).max(least));
        let pace = self.epsilon / (1.0 + self.epsilon);
        gaps.map(|gap| if gap > within || gap * within < 1.0 { pace * gap.ln() } else { 0.0 })
            .collect()
    }
}
