//! An exchange as a sequence of Fisher markets.
//!
//! A step solves the Fisher market whose budgets are the endowments' worth at the current prices.
//! With its blocks held fixed, the next budgets are a linear map of the last, and the step moves to
//! that map's fixed point. This is Newton's method: it ends at once near the answer, and may cycle
//! far from it. So the smoothed exchange leads it there, and after a step that made things worse
//! the blocks get inertia. None of that has a proof of convergence, so after a stall the algorithm
//! of Duan and Mehlhorn goes on from the last prices.

use walras_market::Matrix;

use super::fisher;
use super::rounds::{Blocks, Fisher};
use crate::drivers::duan_mehlhorn;
use crate::drivers::memory::Memory;
use crate::economy::{Economy, incomes};
use crate::finish::Solved;
use crate::linear::Chain;
use crate::run::{Deadline, Event, Halt, Process, Run, Step, norm};
use crate::scalar::{SAFE, Scalar, doubles, from_doubles};
use crate::smooth::Smoothed;

/// The values of ε at which the smoothed prices are tried.
const TRIALS: [f64; 5] = [2e-4, 2e-5, 2e-6, 2e-7, 2e-8];
/// This many steps that do not lessen the error are a stall.
const PATIENCE: usize = 60;
/// The patience from the last answer's prices, before they are given up for a fresh start.
const WARM_PATIENCE: usize = 3;
/// The reach of a step that has no smoothed prices to stay near.
const REACH: f64 = 4.0;

pub(super) fn solve<N: Scalar>(
    economy: &Economy<'_, N>,
    endowments: &Matrix,
    memory: &mut Memory,
    start: Option<Vec<N>>,
    run: &Run<'_>,
) -> Result<Solved<N>, Halt> {
    let solved = Solved { prices: Vec::new(), basis: Vec::new() };
    let mut exchange =
        Exchange { economy, endowments, memory, solved, progress: Progress::new(0, REACH) };
    let is_solved = match start {
        Some(start) => exchange.try_from(start, Progress::new(PATIENCE, REACH), run)?,
        None => exchange.search(run)?,
    };
    if is_solved { Ok(exchange.solved) } else { exchange.hand_over(run) }
}

struct Exchange<'a, N> {
    economy: &'a Economy<'a, N>,
    endowments: &'a Matrix,
    memory: &'a mut Memory,
    solved: Solved<N>,
    progress: Progress,
}

/// How the steps are going.
struct Progress {
    steps: usize,
    /// The errors of the last step, and of the best.
    last: f64,
    best: f64,
    /// Steps since the best, and the most allowed.
    stale: usize,
    patience: usize,
    /// The most that one step multiplies or divides a price by.
    reach: f64,
    /// In each step a block keeps this multiple of its worth in place.
    inertia: f64,
}

impl Progress {
    fn new(patience: usize, reach: f64) -> Self {
        Self {
            steps: 0,
            last: f64::INFINITY,
            best: f64::INFINITY,
            stale: 0,
            patience,
            reach,
            inertia: 0.0,
        }
    }

    fn note(&mut self, error: f64) {
        self.steps += 1;
        self.inertia = match error <= self.last * (1.0 + 1e-6) {
            true => 0.5 * self.inertia,
            false => (8.0 * self.inertia).clamp(1e-3, 1.0),
        };
        self.last = error;
        self.stale += 1;
        if error < 0.9 * self.best {
            (self.best, self.stale) = (error, 0);
        }
    }

    fn has_stalled(&self) -> bool {
        self.stale > self.patience
    }
}

impl<N: Scalar> Exchange<'_, N> {
    /// Tries the last answer's prices, and then ever sharper smoothed ones.
    fn search(&mut self, run: &Run<'_>) -> Result<bool, Halt> {
        let last = from_doubles(&self.memory.prices);
        if !last.is_empty() && self.try_from(last, Progress::new(WARM_PATIENCE, REACH), run)? {
            return Ok(true);
        }
        let utilities = self.economy.utilities;
        let mut prices = self.economy.flat_prices(&N::ONE);
        if utilities.entries().is_within(&SAFE) && self.endowments.entries().is_within(&SAFE) {
            let mut smoothed =
                Smoothed::new(utilities, self.endowments, doubles(&self.economy.supplies));
            for goal in TRIALS {
                smoothed.goal = goal;
                run.drive(&mut smoothed)?;
                *self.memory =
                    Memory { prices: smoothed.prices(), margin: 64.0 * goal, candidates: None };
                prices = from_doubles(&self.memory.prices);
                if self.try_from(prices.clone(), Progress::new(1, 1.0 + 16.0 * goal), run)? {
                    return Ok(true);
                }
            }
        }
        self.try_from(prices, Progress::new(PATIENCE, REACH), run)
    }

    /// Returns whether the steps from `prices` cleared the market before they stalled.
    fn try_from(
        &mut self,
        prices: Vec<N>,
        progress: Progress,
        run: &Run<'_>,
    ) -> Result<bool, Halt> {
        (self.solved.prices, self.progress) = (prices, progress);
        match run.drive(self) {
            Err(Halt::Stalled) if self.progress.has_stalled() => Ok(false),
            ended => ended.map(|()| true),
        }
    }

    fn hand_over(self, run: &Run<'_>) -> Result<Solved<N>, Halt> {
        log::info!("long-step stalled; duan-mehlhorn goes on from its prices");
        run.count(|counts| counts.handovers += 1);
        duan_mehlhorn::solve_from(self.economy, self.endowments, self.solved.prices, false, run)
    }

    /// Scales the blocks toward the fixed point.
    fn rescale(&mut self, blocks: &Blocks, deadline: &Deadline) -> Result<(), Halt> {
        let mut of_agent = vec![0; self.economy.buyers()];
        for link in &self.solved.basis {
            of_agent[link.buyer as usize] = blocks.of_good[link.good as usize];
        }
        let prices = &mut self.solved.prices;
        let Progress { inertia, steps, reach, .. } = &self.progress;
        let chain = Chain::new(
            self.endowments,
            prices,
            &of_agent,
            &blocks.of_good,
            blocks.count,
            deadline,
        )?;
        let is_undamped = *inertia < 1e-9 && !chain.has_leak();
        let scales = if is_undamped {
            chain.fixed_point(|_| N::ONE, deadline)?
        } else {
            // A block that only loses money has no fixed point but 0, so it always gets some inertia.
            let least = |outflow: &N| outflow.times(&N::from_double(1.0 / 128.0));
            let mut inertias: Vec<N> = chain.outflows().iter().map(least).collect();
            for (worth, &block) in self.economy.worths(prices).iter().zip(&blocks.of_good) {
                inertias[block as usize] += &worth.times(&N::from_double(*inertia));
            }
            chain.with_leaks(inertias.clone()).solve(inertias, |_| N::ONE, deadline)?
        };
        let most = N::from_double(*reach);
        let least = N::from_double(1.0 / reach);
        let is_whole = is_undamped && scales.iter().all(|scale| least <= *scale && *scale <= most);
        for (price, &block) in prices.iter_mut().zip(&blocks.of_good) {
            *price = price
                .times(&scales[block as usize].clone().lesser(most.clone()).greater(least.clone()));
            // Only a whole step can land on the answer, so only it is worth its long fractions.
            if !is_whole {
                *price = price.shortened(128 + 4 * steps);
            }
            deadline.check_if_exact::<N>()?;
        }
        Ok(())
    }
}

impl<N: Scalar> Process for Exchange<'_, N> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        let budgets = incomes(self.endowments, &self.solved.prices);
        let start = N::EXACT.then(|| self.solved.prices.clone());
        let Fisher { solved, blocks } =
            fisher::solve(self.economy, &budgets, self.memory, start, run)?;
        self.solved = solved;
        let earned = incomes(self.endowments, &self.solved.prices);
        let gaps: Vec<N> =
            earned.iter().zip(&budgets).map(|(earned, budget)| earned.minus(budget)).collect();
        let surplus_norm = norm(gaps.iter().map(N::double));
        // A block counts as settled within rounding error, so a budget can be off by a few times that.
        let slack = N::from_double(8.0);
        if gaps.iter().zip(&budgets).all(|(gap, budget)| gap.is_negligible(&budget.times(&slack))) {
            return Ok(Step::new(Event::Cleared, surplus_norm));
        }
        let error =
            N::total(gaps.iter().filter(|gap| gap.above_zero())).over(&N::total(&budgets)).double();
        log::debug!("{} blocks, with {error:.1e} of the money out of place", blocks.count);
        self.progress.note(error);
        if self.progress.has_stalled() {
            return Err(Halt::Stalled);
        }
        self.rescale(&blocks, run.deadline())?;
        Ok(Step::new(Event::Budgets, surplus_norm))
    }

    fn prices(&self) -> Vec<f64> {
        doubles(&self.solved.prices)
    }
}

#[cfg(test)]
mod tests {
    use balanced_flow::{Network, min_cut};
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    use walras_market::Rational;

    use super::*;
    use crate::drivers::equality::Equality;
    use crate::drivers::testing::for_small_economies;
    use crate::economy::Income;

    #[test]
    fn after_a_stall_duan_mehlhorn_finds_the_equilibrium() {
        let stalls = AtomicUsize::new(0);
        for_small_economies(Income::Endowments(()), |economy, run| {
            let Income::Endowments(endowments) = economy.income else { unreachable!() };
            let memory = &mut Memory::default();
            let solved = Solved { prices: Vec::new(), basis: Vec::new() };
            let mut exchange =
                Exchange { economy, endowments, memory, solved, progress: Progress::new(0, 1.0) };
            // With no patience and no reach, a step that gains little is a stall.
            let flat = economy.flat_prices(&Rational::ONE);
            if exchange.try_from(flat, Progress::new(0, 1.0), run).unwrap() {
                return;
            }
            stalls.fetch_add(1, Relaxed);
            let prices = exchange.hand_over(run).unwrap().prices;
            let edges = Equality::new(economy, &prices, run.deadline()).unwrap().edges();
            let network =
                Network::new(incomes(endowments, &prices), economy.worths(&prices), edges);
            assert_eq!(min_cut(&network.unwrap()).unaffordable, []);
            run.count(|counts| assert!(counts.handovers > 0));
        });
        assert!(stalls.into_inner() >= 5);
    }
}
