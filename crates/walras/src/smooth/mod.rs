//! The first guess: the equilibria of ever sharper smoothed markets.
//!
//! At temperature ε a buyer spreads its budget in proportion to (value ÷ price)^(1/ε). The prices
//! that clear this market minimise Σ p + Σ e·ε·log Σ (u/p)^(1/ε), which is smooth and convex in the
//! log prices, and they approach the equilibrium as ε falls. Each stage divides ε by 4, extrapolates
//! the log prices, drops the edges that carry next to nothing, and takes a few Newton steps.
//!
//! No pass needs an exponential for each edge. The [`kernel`] stores each edge's weight, a change
//! of price multiplies a whole column by one factor, and dividing ε by 4 squares each weight twice.
//! That also quadruples a weight's rounding error, but so it does its exponent: the error in the
//! value behind it stays at 1e-7, and single precision serves throughout.

mod cooling;
mod dense;
mod exchange;
mod kernel;
mod newton;
mod sparse;
mod vector;

pub(crate) use exchange::Smoothed;
use kernel::Kernel;
use newton::Newton;

use crate::economy::Economy;
use crate::run::{Event, Halt, Process, Run, Step};
use crate::scalar::{SAFE, Scalar, doubles};

/// With fewer entries, rounds from flat prices are faster than any smoothing.
const SMALL: usize = 100;
/// Below this ε, single precision cannot tell prices apart.
const COLDEST: f32 = 1e-5;

pub(crate) struct Guess {
    pub prices: Vec<f64>,
    /// The slack, in logarithms, beyond which an edge is unlikely to matter.
    pub margin: f64,
}

pub(crate) fn guess<N: Scalar>(
    economy: &Economy<'_, N>,
    budgets: &[N],
    run: &Run<'_>,
) -> Result<Guess, Halt> {
    let budgets = doubles(budgets);
    let supplies = doubles(&economy.supplies);
    let worth = budgets.iter().sum::<f64>() / supplies.len() as f64;
    let flat = supplies.iter().map(|supply| (worth / supply).clamp(*SAFE.start(), *SAFE.end()));
    let flat = Guess { prices: flat.collect(), margin: f64::INFINITY };
    let entries = economy.utilities.entries();
    if entries.len() < SMALL || !entries.is_within(&SAFE) || !SAFE.contains(&worth) {
        return Ok(flat);
    }

    let kernel =
        Kernel::new(economy.utilities, &flat.prices, &budgets, worth, economy.money().is_some());
    let mut smoothing = Smoothing {
        newton: Newton::new(kernel, supplies.len(), economy.money().is_some()),
        flat: flat.prices.clone(),
        worth,
        edges: usize::MAX,
    };
    run.drive(&mut smoothing)?;
    let prices = smoothing.prices();
    let margin = 16.0 * f64::from(smoothing.newton.epsilon);
    Ok(if prices.iter().all(|price| SAFE.contains(price)) {
        Guess { prices, margin }
    } else {
        flat
    })
}

struct Smoothing {
    newton: Newton,
    /// The prices at which every good has the mean `worth`, the unit of money in the kernel.
    flat: Vec<f64>,
    worth: f64,
    /// How many were live in the stage before.
    edges: usize,
}

impl Process for Smoothing {
    fn step(&mut self, _run: &Run<'_>) -> Result<Step, Halt> {
        let newton = &mut self.newton;
        if self.edges != usize::MAX {
            newton.cool();
        }
        let stage = newton.solve();
        let (buyers, edges) = newton.kernel.size();
        log::debug!("ε = {:.1e}: {buyers} undecided buyers on {edges} edges", newton.epsilon);

        let choices_per_good = (edges - buyers) / self.flat.len();
        let is_decided = choices_per_good < 3 && newton.epsilon < 0.02;
        // Ties never thin out, and near them the smoothed problem only grows harder.
        let is_tied = edges > self.edges / 4 * 3 && stage.effort > 25 && newton.epsilon < 0.02;
        let is_stuck = !stage.has_converged && (choices_per_good < 16 || newton.epsilon < 1e-3);
        self.edges = edges;
        let is_last = is_decided || is_tied || is_stuck || newton.epsilon < COLDEST;
        Ok(Step {
            event: Event::Guess,
            surplus_norm: self.worth * f64::from(stage.surplus),
            is_last,
        })
    }

    fn prices(&self) -> Vec<f64> {
        self.flat
            .iter()
            .zip(&self.newton.worths)
            .map(|(flat, &worth)| flat * f64::from(worth))
            .collect()
    }
}
