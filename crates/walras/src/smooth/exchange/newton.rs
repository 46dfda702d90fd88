//! Clears one smoothed exchange, by Newton steps in the log prices.
//!
//! A dearer good sends money to other goods, by substitution and through its owners, so the
//! Jacobian is a [`Chain`]. While it is sparse it is solved by elimination. While it is not, the
//! market mixes well, and iteration is quick.

use super::spending::{Edge, Spending};
use crate::economy::{holdings, incomes};
use crate::linear::{Chain, krylov};
use crate::run::Deadline;

/// The most steps at one ε.
const STEPS: usize = 25;
/// A step multiplies no flow that matters by more than e to this power.
const GROWTH: f64 = 4.0;
/// The work allowed an elimination once iteration has fallen short.
const HEAVY_WORK: usize = 2_000_000;

pub(super) struct Newton {
    /// Elimination is tried up to this many edges, and given this much work.
    most_edges: usize,
    most_work: usize,
}

impl Newton {
    pub fn new(agents: usize) -> Self {
        Self { most_edges: 5 * agents / 2 + 2000, most_work: 20 * agents + 20_000 }
    }

    /// Returns whether the steps died down.
    pub fn solve(&mut self, spending: &mut Spending<'_>) -> bool {
        let mut damping = 0.0;
        for _ in 0..STEPS {
            // Newton steps take one ε at a time off a good that is far out.
            for _ in 0..2 {
                let step = spending.own_steps(1e-4, std::f64::consts::E);
                if step.iter().any(|step| *step != 0.0) {
                    spending.shift(&step);
                }
            }
            let mut step = self.direction(spending, damping);
            if !step.iter().all(|step| step.is_finite()) {
                return false;
            }
            let (part, change) = measure(spending, &step);
            let is_calm = part == 1.0 && change < 0.5;
            if is_calm && damping == 0.0 {
                spending.reprice(step.iter().map(|step| step.exp()).collect());
                return true;
            }
            damping = match part {
                _ if is_calm => 0.0,
                1.0 => damping / 4.0,
                0.5.. => damping,
                _ => f64::clamp(4.0 * damping, 0.03, 1.0),
            };
            step.iter_mut().for_each(|step| *step *= part);
            spending.shift(&step);
        }
        false
    }

    /// Each price is held in place by a trickle and, in the manner of Levenberg and Marquardt, by
    /// `damping` times its own excess, so that no loosely tied group swings far on its own.
    fn direction(&mut self, spending: &Spending<'_>, damping: f64) -> Vec<f64> {
        let excess = spending.excess();
        let edges = spending.edges.len();
        let hold = |(&worth, excess): (&f64, &f64)| {
            (spending.trickle(worth) + damping * excess.abs()) / spending.epsilon
        };
        let inertias: Vec<f64> = spending.worths.iter().zip(&excess).map(hold).collect();
        if edges <= self.most_edges {
            match by_elimination(spending, &inertias, excess.clone(), self.most_work) {
                Some(step) => return step,
                None => self.most_edges = edges * 4 / 5,
            }
        }
        let (step, is_close) = by_iteration(spending, &inertias, &excess);
        if !is_close && spending.epsilon < 0.05 && self.most_work < HEAVY_WORK {
            *self = Self { most_edges: usize::MAX, most_work: HEAVY_WORK };
        }
        step
    }
}

/// The chain's states are the goods, and the agents who split their income.
fn by_elimination(
    spending: &Spending<'_>,
    inertias: &[f64],
    mut excess: Vec<f64>,
    most_work: usize,
) -> Option<Vec<f64>> {
    let mut rates = Vec::new();
    let mut states = vec![0; spending.incomes.len()];
    let mut count = inertias.len() as u32;
    for (edges, income) in spending.rows() {
        let state = &mut states[edges[0].agent as usize];
        if let [only] = edges {
            *state = only.good;
            continue;
        }
        (*state, count) = (count, count + 1);
        for &Edge { good, share, .. } in edges {
            rates
                .extend([(good, *state, income * share / spending.epsilon), (*state, good, share)]);
        }
    }
    let owned = holdings(spending.endowments, &spending.prices);
    rates.extend(owned.map(|(agent, good, worth)| (good as u32, states[agent], worth)));
    excess.resize(count as usize, 0.0);
    let never = Deadline::never();
    let chain =
        Chain::from_rates(count as usize, rates, &never).ok()?.with_leaks(inertias.iter().copied());
    let mut step = chain.solve_within(most_work, excess, |_| 0.0, &never).ok()?;
    step.truncate(inertias.len());
    Some(step)
}

fn by_iteration(spending: &Spending<'_>, inertias: &[f64], excess: &[f64]) -> (Vec<f64>, bool) {
    let Spending { endowments, epsilon, prices, worths, demands, .. } = spending;
    let own: Vec<f64> =
        (0..worths.len()).map(|j| demands[j] / epsilon + worths[j] + inertias[j]).collect();
    let mut diagonal = own.clone();
    for &Edge { agent, good, share } in &spending.edges {
        let agent = agent as usize;
        let good = good as usize;
        let owned = endowments
            .find(agent, good)
            .map_or(0.0, |k| endowments.entries().doubles()[k] * prices[good]);
        diagonal[good] -= share * (spending.incomes[agent] * share / epsilon + owned);
    }
    diagonal.iter_mut().zip(inertias).for_each(|(entry, inertia)| *entry = entry.max(*inertia));
    let rows: Vec<_> = spending.rows().collect();
    let apply = |step: &[f64]| {
        let raises = incomes(
            endowments,
            &prices.iter().zip(step).map(|(price, step)| price * step).collect::<Vec<_>>(),
        );
        let mut image: Vec<f64> = own.iter().zip(step).map(|(own, step)| own * step).collect();
        for &(edges, income) in &rows {
            let back = income * mean(edges, step) / epsilon + raises[edges[0].agent as usize];
            edges.iter().for_each(|edge| image[edge.good as usize] -= edge.share * back);
        }
        image
    };
    krylov::solve(
        apply,
        &diagonal,
        &worths.iter().map(|worth| 1.0 / worth).collect::<Vec<_>>(),
        excess,
        0.03,
    )
}

/// The mean of `step` over one agent's spending.
fn mean(edges: &[Edge], step: &[f64]) -> f64 {
    edges.iter().map(|edge| edge.share * step[edge.good as usize]).sum()
}

/// The part of `step` that lets no flow grow far past what the Jacobian foresaw, and the largest
/// change that the whole step makes to a flow, relative to the smaller of its ends.
fn measure(spending: &Spending<'_>, step: &[f64]) -> (f64, f64) {
    let mut overshoot = step.iter().fold(1.0f64, |most, step| most.max(step.abs()));
    let mut change = 0.0f64;
    for (edges, income) in spending.rows() {
        let mean = mean(edges, step);
        for &Edge { good, share, .. } in edges {
            let growth = (mean - step[good as usize]) / spending.epsilon;
            let weight = income * share / income.min(spending.worths[good as usize]);
            change = change.max(weight * growth.abs());
            if growth > GROWTH * overshoot {
                overshoot = overshoot.max(growth / (GROWTH + (0.01 / weight).ln().max(0.0)));
            }
        }
    }
    (1.0 / overshoot, change)
}
