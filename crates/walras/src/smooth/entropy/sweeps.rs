//! The smoothed markets of an exchange, as far as each good can be cleared on its own.

use walras_market::Matrix;

use super::cooling::Cooled;
use super::kernel::Kernel;
use super::tuning::*;
use super::vector::exp;
use crate::economy::{Economy, incomes};
use crate::run::{Event, Halt, Process, Run, Step, norm};
use crate::scalar::SAFE;

pub(in crate::smooth) fn sweep(
    economy: &Economy<'_, f64>,
    endowments: &Matrix,
    run: &Run<'_>,
) -> Result<Cooled, Halt> {
    let prices = economy.flat_prices(&1.0);
    let mut sweeps = Sweeps { economy, endowments, prices, epsilon: COOLING };
    run.drive(&mut sweeps)?;
    Ok(Cooled { prices: sweeps.prices, epsilon: sweeps.epsilon, is_decided: false })
}

struct Sweeps<'a> {
    economy: &'a Economy<'a, f64>,
    endowments: &'a Matrix,
    prices: Vec<f64>,
    epsilon: f64,
}

impl Process for Sweeps<'_> {
    fn step(&mut self, _run: &Run<'_>) -> Result<Step, Halt> {
        self.epsilon /= COOLING;
        let Self { economy, endowments, epsilon, .. } = *self;
        let unit = economy.worths(&self.prices).iter().sum::<f64>() / economy.goods() as f64;
        let mut kernel =
            Kernel::new(economy, &self.prices, &incomes(endowments, &self.prices), unit, epsilon);
        let mut scalings = vec![1.0; kernel.columns];
        let mut spending = vec![0.0; kernel.columns];
        let mut squares = vec![0.0; kernel.columns];
        let mut surplus_norm = 0.0;
        let mut error = f64::INFINITY;
        for sweep in 0..SWEEPS {
            if sweep > 0 {
                kernel.set_budgets(&incomes(endowments, &self.prices), unit);
            }
            kernel.demand(&scalings, &mut spending, &mut squares);
            let worths = economy.worths(&self.prices);
            let demands = spending
                .iter()
                .zip(&scalings)
                .map(|(&spent, &scaling)| unit * f64::from(spent * scaling));
            surplus_norm = norm(demands.clone().zip(&worths).map(|(demand, worth)| demand - worth));
            let gaps: Vec<f64> = demands
                .zip(&worths)
                .map(|(demand, worth)| (demand / worth).clamp(1.0 / WIDEST_GAP, WIDEST_GAP).ln())
                .collect();
            for ((price, scaling), gap) in self.prices.iter_mut().zip(&mut scalings).zip(&gaps) {
                let step = gap / (1.0 + epsilon);
                *price = (*price * (epsilon * step).exp()).clamp(*SAFE.start(), *SAFE.end());
                *scaling =
                    (*scaling * exp(-step as f32)).clamp(exp(-WIDEST_SHIFT), exp(WIDEST_SHIFT));
            }
            error = norm(gaps.iter().copied()) / (gaps.len() as f64).sqrt();
            if error < CLEARED {
                break;
            }
        }
        log::debug!("ε = {epsilon:.1e}: demands are off by {error:.1e}");
        let is_last = epsilon < 1.0 && error >= CLEARED || epsilon < COLDEST_SWEEP;
        Ok(Step { event: Event::Guess, surplus_norm, is_last })
    }

    fn prices(&self) -> Vec<f64> {
        self.prices.clone()
    }
}
