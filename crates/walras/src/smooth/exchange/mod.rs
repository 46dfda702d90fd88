//! The first guess for an exchange: the equilibria of ever sharper smoothed exchanges.
//!
//! As in a Fisher market's guess, an agent spreads its income in proportion to
//! (value ÷ price)^(1/ε), and Newton steps follow the equilibrium as ε falls. But incomes now move
//! with the prices, and the level of a nearly self-sufficient group hangs on a trickle of money. So
//! this works in double precision, only halves ε, and goes back up when it loses the path.

mod newton;
mod spending;

use newton::Newton;
use spending::Spending;
use walras_market::Matrix;

use crate::run::{Event, Halt, Process, Run, Step, norm};

/// Down to this ε the market mixes well, and each good can be cleared on its own.
const MIXED: f64 = 0.25;
/// How often ε may go back up.
const RETREATS: usize = 6;

pub(crate) struct Smoothed<'a> {
    spending: Spending<'a>,
    newton: Newton,
    /// The process ends once ε is this low.
    pub goal: f64,
    /// The prices at twice the present ε, if both are on the path.
    before: Option<Vec<f64>>,
    is_on_path: bool,
    retreats: usize,
}

impl<'a> Smoothed<'a> {
    pub fn new(utilities: &'a Matrix, endowments: &'a Matrix, supplies: Vec<f64>) -> Self {
        let spending = Spending::new(utilities, endowments, supplies, 2.0);
        let newton = Newton::new(utilities.height());
        Self { spending, newton, goal: 0.0, before: None, is_on_path: false, retreats: 0 }
    }
}

impl Process for Smoothed<'_> {
    fn step(&mut self, _run: &Run<'_>) -> Result<Step, Halt> {
        let now = self.spending.prices.clone();
        let spending = &mut self.spending;
        spending.epsilon /= 2.0;
        // The log prices are close to linear in ε.
        let before = self.before.take().unwrap_or_else(|| now.clone());
        spending
            .reprice(now.iter().zip(before).map(|(now, before)| (now / before).sqrt()).collect());
        self.before = self.is_on_path.then_some(now);

        let surplus_norm;
        if spending.epsilon >= MIXED {
            surplus_norm = (0..3).map(|_| spending.clear_each_good()).fold(0.0, f64::max);
            self.is_on_path = true;
        } else {
            spending.choose_edges();
            surplus_norm = norm(spending.excess().into_iter());
            self.is_on_path = self.newton.solve(spending);
        }
        log::debug!("ε = {:.1e}: {} live edges", spending.epsilon, spending.edges.len());
        if !self.is_on_path {
            self.before = None;
            if self.retreats < RETREATS {
                self.retreats += 1;
                spending.epsilon = (16.0 * spending.epsilon).min(MIXED);
            }
        }
        Ok(Step { event: Event::Guess, surplus_norm, is_last: spending.epsilon <= self.goal })
    }

    fn prices(&self) -> Vec<f64> {
        self.spending.prices.clone()
    }
}
