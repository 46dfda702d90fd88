//! An exchange as a sequence of Fisher markets.

use super::{Fisher, Memory, fisher, knob};
use crate::Matrix;
use crate::drivers::duan_mehlhorn;
use crate::finish::Solved;
use crate::finish::chain::Chain;
use crate::plan::{Economy, incomes};
use crate::run::{Event, Halt, Process, Run, Step, norm};
use crate::scalar::{Scalar, doubles};

pub(in crate::drivers) fn solve<N: Scalar>(
    economy: &Economy<'_, N>,
    endowments: &Matrix,
    memory: &mut Memory,
    start: Option<Vec<N>>,
    run: &Run<'_>,
) -> Result<Solved<N>, Halt> {
    let is_warm = start.is_some();
    let prices = start.unwrap_or_else(|| match memory.prices.is_empty() {
        true => economy.flat_prices(&N::ONE),
        false => memory.prices.iter().map(|&price| N::from_double(price)).collect(),
    });
    let solved = Solved { prices, basis: Vec::new() };
    let mut exchange = Exchange { economy, endowments, memory, solved, is_warm, inertia: knob("i0", 1.0), best: f64::INFINITY, last: f64::INFINITY, stale: 0, steps: 0 };
    match run.drive(&mut exchange) {
        Err(Halt::Stalled) if exchange.stale > PATIENCE => {
            log::info!("long-step stalled; duan-mehlhorn goes on from its prices");
            run.count(|stats| stats.handovers += 1);
            duan_mehlhorn::solve(economy, endowments, exchange.solved.prices, run)
        }
        outcome => outcome.map(|()| exchange.solved),
    }
}

const PATIENCE: usize = 60;

struct Exchange<'a, N> {
    economy: &'a Economy<'a, N>,
    endowments: &'a Matrix,
    memory: &'a mut Memory,
    solved: Solved<N>,
    is_warm: bool,
    inertia: f64,
    best: f64,
    last: f64,
    stale: usize,
    steps: usize,
}

impl<N: Scalar> Process for Exchange<'_, N> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        self.steps += 1;
        let budgets = incomes(self.endowments, &self.solved.prices);
        let start = self.is_warm.then(|| self.solved.prices.clone());
        let Fisher { solved, blocks } = fisher(self.economy, &budgets, self.memory, start, run)?;
        self.solved = solved;
        let prices = &mut self.solved.prices;
        let earned = incomes(self.endowments, prices);
        let surplus_norm = norm(earned.iter().zip(&budgets).map(|(a, b)| a.minus(b).double()));
        if earned.iter().zip(&budgets).all(|(a, b)| a.is_close(b) || !N::EXACT && (a.double() / b.double() - 1.0).abs() < 1e-11) {
            return Ok(Step::new(Event::Cleared, surplus_norm));
        }
        let error = norm(earned.iter().zip(&budgets).map(|(a, b)| a.over(b).log2()));
        self.inertia *= if error < self.last { knob("down", 0.25) } else { knob("up", 4.0) };
        self.inertia = self.inertia.clamp(1e-14, 10.0);
        self.last = error;
        if error < 0.9 * self.best { (self.best, self.stale) = (error, 0) } else { self.stale += 1 }
        if self.stale > PATIENCE {
            return Err(Halt::Stalled);
        }

        let chain = Chain::new(self.endowments, prices, &blocks.of_buyer, &blocks.of_good, blocks.count);
        let reach = N::from_double(knob("reach", 4.0));
        let is_near = |scale: &N| *scale <= reach && scale.times(&reach) >= N::ONE;
        let exact = (!chain.has_leak() && self.stale % 3 == 0).then(|| chain.clone().fixed_point(|_| N::ONE)).filter(|x| x.iter().all(is_near));
        let is_exact = exact.is_some();
        let scales = exact.unwrap_or_else(|| {
            let inertia = chain.outflows().iter().map(|out| out.times(&N::from_double(self.inertia))).collect();
            chain.damped(inertia)
        });
        for (price, &block) in prices.iter_mut().zip(&blocks.of_good) {
            let scale = scales[block as usize].clone().lesser(reach.clone()).greater(N::ONE.over(&reach));
            *price = price.times(&scale);
            if !is_exact { *price = price.shortened(64 + 4 * self.steps); }
        }
        log::debug!("budgets {} error {error:.2e} inertia {:.1e} blocks {} exact {is_exact}", self.steps, self.inertia, blocks.count);
        Ok(Step::new(Event::Budgets, surplus_norm))
    }

    fn prices(&self) -> Vec<f64> {
        doubles(&self.solved.prices)
    }
}
