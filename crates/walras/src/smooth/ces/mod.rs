//! Prices for buyers with a constant elasticity of substitution σ, from Leontief (0) through
//! Cobb-Douglas (1) to nearly linear.
//!
//! Such a buyer spends on each good in proportion to weight × price^(1 − σ). That is the smoothed
//! market with σ = 1 + 1/ε, but here it is the answer and not a guess, so the [`kernel`] works in
//! doubles. A good's *gap* is ln(demand ÷ supply), and the prices are right when every gap is 0, or
//! negative at price 0. Gaps and log prices treat a good worth 1e-40 of the market like any other.
//!
//! [`newton`] goes first: from the given prices, then from flat ones. With budgets, the equilibrium
//! minimises a convex function. In an exchange it need not, and where Newton's method stalls, the
//! search follows a [`path`] that leads to an equilibrium from anywhere.

mod jacobian;
mod kernel;
mod newton;
mod path;
mod point;
mod row;

use jacobian::Solver;
use newton::Newton;
use path::Path;
use point::Point;

use crate::economy::Economy;
use crate::linear::vector::largest;
use crate::run::{Halt, Run, unless_stalled};

/// The search ends when no gap is above this.
const GOAL: f64 = 1e-12;
/// Or, if rounding error keeps it from getting there, above this.
const ACCEPTABLE: f64 = 2e-10;
/// From flat prices, Newton's method is quick up to about this elasticity.
const FIRST_CAP: f64 = 5.0;
/// Where Leontief buyers let a path end at prices that are no equilibrium, another may do better.
const LEONTIEF_PATHS: usize = 4;
/// That is tried with at most this many goods.
const FEW_GOODS: usize = 64;

/// Where to look, and how long.
#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub economy: &'a Economy<'a, f64>,
    pub elasticities: &'a [f64],
    /// Prices to start from, with 0 for a good that had none.
    pub start: Option<&'a [f64]>,
    /// Whether to follow paths, which is pointless if there is known to be no equilibrium.
    pub follows_paths: bool,
}

/// How a search ended.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ending {
    Found(Vec<f64>),
    /// Its path led to prices that are too far apart for doubles.
    OutOfRange,
    Stalled,
}

impl Search<'_> {
    /// Posts the prices of an equilibrium, or else the closest ones.
    pub fn run(&self, run: &Run<'_>) -> Result<Ending, Halt> {
        let mut point = Point::new(self.economy, self.elasticities);
        let ending = self.attempts(&mut point, run);
        if !matches!(ending, Ok(Ending::Found(_))) {
            point.go_to_closest();
            run.post(&point.prices());
        }
        ending
    }

    fn attempts(&self, point: &mut Point<'_>, run: &Run<'_>) -> Result<Ending, Halt> {
        let solver = &mut Solver::new(self.economy, self.elasticities);
        let start = self.start_worths();
        if let Some(worths) = &start {
            let least_slack = go_near(point, worths);
            if let Some(prices) = self.newton(point, solver, least_slack, run)? {
                return Ok(Ending::Found(prices));
            }
        }
        self.go_to_first_guess(point);
        if let Some(prices) = self.newton(point, solver, 1.0, run)? {
            return Ok(Ending::Found(prices));
        }

        let has_dead_ends = self.elasticities.contains(&0.0) && point.goods() <= FEW_GOODS;
        let paths =
            usize::from(self.follows_paths) * if has_dead_ends { LEONTIEF_PATHS } else { 1 };
        let mut ending = Ending::Stalled;
        for number in 0..paths {
            let shares = outsider_shares(point.goods(), number);
            let mut path = Path::new(point, solver, self.greatest_elasticity(), shares);
            unless_stalled(run.drive(&mut path))?;
            if let Some(prices) = path.answer {
                return Ok(Ending::Found(prices));
            }
            if path.is_out_of_range() {
                ending = Ending::OutOfRange;
            }
            point.go_to_closest();
            let least_slack = point.error().clamp(GOAL, 1.0);
            if let Some(prices) = self.newton(point, solver, least_slack, run)? {
                return Ok(Ending::Found(prices));
            }
        }
        Ok(ending)
    }

    fn newton(
        &self,
        point: &mut Point<'_>,
        solver: &mut Solver,
        least_slack: f64,
        run: &Run<'_>,
    ) -> Result<Option<Vec<f64>>, Halt> {
        let mut newton = Newton::new(point, solver, self.greatest_elasticity(), least_slack);
        unless_stalled(run.drive(&mut newton))?;
        Ok(newton.answer)
    }

    fn greatest_elasticity(&self) -> f64 {
        largest(self.elasticities.iter().copied())
    }

    /// Each good's share of the worth of all, at the start.
    fn start_worths(&self) -> Option<Vec<f64>> {
        let worths = self.economy.worths(self.start?);
        let total: f64 = worths.iter().sum();
        total.is_normal().then(|| worths.iter().map(|worth| worth / total).collect())
    }

    /// From equal prices, moves each as if the others stayed. With Cobb-Douglas buyers and budgets,
    /// that is the answer.
    fn go_to_first_guess(&self, point: &mut Point<'_>) {
        let is_steep = self.greatest_elasticity() > FIRST_CAP;
        point.kernel.cap = if is_steep { FIRST_CAP } else { f64::INFINITY };
        point.go_to(vec![0.0; point.goods()]);
        let totals = &point.totals;
        let elasticity = |good: usize| (totals.substitution[good] / totals.spending[good]).max(1.0);
        point.go_to((0..point.goods()).map(|good| point.gaps[good] / elasticity(good)).collect());
        point.usual_worths = point.worths.clone();
    }
}

/// Goes to these `worths`, but for those that are 0. Returns how far from clearing they are, which
/// is how far prices and slacks should keep from 0.
fn go_near(point: &mut Point<'_>, worths: &[f64]) -> f64 {
    let mean = 1.0 / worths.len() as f64;
    let guess = |(&worth, &may_be_free): (&f64, &bool)| match may_be_free {
        _ if worth > 0.0 => worth,
        true => GOAL * mean,
        false => mean,
    };
    let worths: Vec<f64> = worths.iter().zip(&point.may_be_free).map(guess).collect();
    point.go_to_worths(worths.iter().copied());
    let distance = point.error().clamp(GOAL, 1.0);
    let lifted = |(&worth, &free): (&f64, &bool)| worth.max(f64::from(free) * distance * mean);
    let lifted: Vec<f64> = worths.iter().zip(&point.may_be_free).map(lifted).collect();
    if lifted != worths {
        point.go_to_worths(lifted.into_iter());
    }
    distance
}

/// Shares for the outsider of the path with this `number`. They are uneven, since in a symmetric
/// market even ones would make the path fork, and later paths stray further.
fn outsider_shares(goods: usize, number: usize) -> Vec<f64> {
    let spread = 0.5 + 3.0 * number as f64;
    let offset = |good: usize| ((good + 1) as f64 * (number as f64 + 0.3).sqrt()).fract();
    (0..goods).map(|good| (-spread * offset(good)).exp() / goods as f64).collect()
}
