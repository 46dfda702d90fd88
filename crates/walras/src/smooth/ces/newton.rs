//! Newton's method on the gaps, in log prices, with backtracking on their norm.
//!
//! A good that may be free has a *slack* z > 0 too. It should have gap + z = 0 and worth × z = 0,
//! and as in a primal-dual interior-point method, each step aims that product at a share of its
//! mean. Such a price moves in a straight line, not in logarithms, and stops short of 0.
//!
//! Large elasticities are capped at first. The cap rises whenever the gaps are small, and the prices
//! are carried on along their trend, which is linear in 1 ÷ cap near a linear market.

use super::jacobian::{Jacobian, Solver};
use super::point::Point;
use super::{ACCEPTABLE, GOAL};
use crate::linear::vector::{dot, largest};
use crate::run::{Event, Halt, Process, Run, Step};

/// The first step moves no log price by more than this. The bound doubles while it holds steps back.
const FIRST_RADIUS: f64 = 4.0;
/// A step goes at most this part of the way to a price or a slack of 0.
const TO_BOUNDARY: f64 = 0.995;
/// A step is halved at most this often.
const HALVINGS: usize = 14;
/// It has stalled when this many steps have not halved the residual.
const PATIENCE: usize = 25;
/// Residuals below this are no reason to hold back a step that makes slacks and prices smaller.
const TOLERATED: f64 = 0.05;
/// The cap on elasticities rises by this factor, once no gap is above [`CAP_GAP`].
const CAP_RISE: f64 = 3.0;
const CAP_GAP: f64 = 0.3;

pub(super) struct Newton<'a, 'p> {
    point: &'a mut Point<'p>,
    solver: &'a mut Solver,
    /// 0 for a good that must have a price.
    slacks: Vec<f64>,
    radius: f64,
    /// The part of the last step that was taken.
    last_length: f64,
    /// The least residual since the cap rose, within a factor of 2, and the steps since then.
    record: f64,
    steps_since_record: usize,
    greatest_elasticity: f64,
    /// The log prices under the last cap.
    trend: Option<Vec<f64>>,
    pub answer: Option<Vec<f64>>,
}

/// A change of the log prices and the slacks.
struct Direction {
    prices: Vec<f64>,
    slacks: Vec<f64>,
    /// For each good that may be free, its relative worth × its slack should become this.
    aim: f64,
}

impl<'a, 'p> Newton<'a, 'p> {
    /// From where `point` is, with slacks of at least `least_slack`.
    pub fn new(
        point: &'a mut Point<'p>,
        solver: &'a mut Solver,
        greatest_elasticity: f64,
        least_slack: f64,
    ) -> Self {
        let slack = |(gap, &free): (&f64, &bool)| if free { least_slack.max(-gap) } else { 0.0 };
        Self {
            slacks: point.gaps.iter().zip(&point.may_be_free).map(slack).collect(),
            point,
            solver,
            radius: FIRST_RADIUS,
            last_length: 0.5,
            record: f64::INFINITY,
            steps_since_record: 0,
            greatest_elasticity,
            trend: None,
            answer: None,
        }
    }

    fn residuals(&self) -> Vec<f64> {
        self.point.gaps.iter().zip(&self.slacks).map(|(gap, slack)| gap + slack).collect()
    }

    /// Relative worth × slack, for each good that may be free.
    fn products(&self) -> impl Iterator<Item = f64> + '_ {
        let goods = (0..self.slacks.len()).filter(|&good| self.point.may_be_free[good]);
        goods.map(|good| self.point.relative_worth(good) * self.slacks[good])
    }

    fn mean_product(&self) -> f64 {
        self.products().sum::<f64>() / self.products().count().max(1) as f64
    }

    /// The 2-norm of all that a step with this `aim` should bring to 0.
    fn merit(&self, aim: f64) -> f64 {
        let residuals = self.residuals();
        let products = self.products().map(|product| (product - aim).powi(2));
        (dot(&residuals, &residuals) + products.sum::<f64>()).sqrt()
    }

    fn direction(&mut self, run: &Run<'_>) -> Result<Direction, Halt> {
        let point = &*self.point;
        // After a short step the products are uneven, and should be evened out more than lowered.
        let aim = self.mean_product() * (1.0 - self.last_length).powi(2).clamp(0.02, 0.5);
        let wanted_slack = |good: usize| match point.may_be_free[good] {
            true => aim / point.relative_worth(good),
            false => 0.0,
        };
        let goods = 0..point.goods();
        let target: Vec<f64> = goods.clone().map(|j| point.gaps[j] + wanted_slack(j)).collect();

        // Solving more exactly than the step is going to be right would be wasted.
        let merit = self.merit(aim);
        let typical = merit / (point.goods() as f64).sqrt();
        let goal = (merit * typical.min(0.1)).max(0.1 * aim * (point.goods() as f64).sqrt());
        let goal = goal.min(0.1 * merit).max(0.1 * GOAL);
        let mut jacobian =
            Jacobian::new(point, &point.totals.spending, &self.slacks, run.deadline());
        let prices = self.solver.solve(&mut jacobian, &target, goal)?;
        let slacks = goods.map(|j| wanted_slack(j) - self.slacks[j] * (1.0 + prices[j])).collect();
        Ok(Direction { prices, slacks, aim })
    }

    /// The greatest part of `direction` that the radius and the boundary allow.
    fn longest(&self, direction: &Direction) -> f64 {
        let mut length = 1.0f64;
        for (good, &change) in direction.prices.iter().enumerate() {
            if self.point.may_be_free[good] {
                let fall = (-change).max(-direction.slacks[good] / self.slacks[good]);
                length = length.min(TO_BOUNDARY / fall.max(0.0));
            } else {
                length = length.min(self.radius / change.abs());
            }
        }
        length
    }

    /// Returns whether some part of `direction` was an improvement.
    fn advance(&mut self, direction: &Direction, run: &Run<'_>) -> Result<bool, Halt> {
        let log_prices = self.point.log_prices.clone();
        let slacks = self.slacks.clone();
        let merit = self.merit(direction.aim);
        let longest = self.longest(direction);
        for halvings in 0..=HALVINGS {
            let length = longest / f64::from(1 << halvings);
            let moved = |good: usize| match self.point.may_be_free[good] {
                true => log_prices[good] + (length * direction.prices[good]).ln_1p(),
                false => log_prices[good] + length * direction.prices[good],
            };
            self.point.go_to((0..slacks.len()).map(moved).collect());
            let changes = slacks.iter().zip(&direction.slacks);
            self.slacks = changes.map(|(slack, change)| slack + length * change).collect();
            let is_tolerated = direction.aim > 0.0
                && largest(self.residuals()) <= direction.aim.sqrt().clamp(GOAL, TOLERATED);
            if self.merit(direction.aim) <= (1.0 - 1e-3 * length) * merit || is_tolerated {
                self.last_length = length;
                let was_held_back = halvings == 0 && longest < 1.0;
                self.radius = if was_held_back { 2.0 * self.radius } else { FIRST_RADIUS };
                return Ok(true);
            }
            if merit < ACCEPTABLE && halvings > 0 {
                break;
            }
            run.deadline().check()?;
        }
        self.point.go_to(log_prices);
        self.slacks = slacks;
        Ok(false)
    }

    fn raise_cap(&mut self) {
        let cap = self.point.kernel.cap;
        let next = (CAP_RISE * cap).min(self.greatest_elasticity);
        let mut log_prices = self.point.log_prices.clone();
        if let Some(before) = self.trend.replace(log_prices.clone()) {
            let reach = (1.0 - cap / next) / (CAP_RISE - 1.0);
            for (good, log_price) in log_prices.iter_mut().enumerate() {
                if !self.point.may_be_free[good] {
                    *log_price += reach * (*log_price - before[good]);
                }
            }
        }
        self.point.kernel.cap = if next < self.greatest_elasticity { next } else { f64::INFINITY };
        self.point.go_to(log_prices);
        self.record = f64::INFINITY;
    }

    fn is_making_progress(&mut self) -> bool {
        let merit = self.merit(0.0);
        // Near the end, only rounding error slows Newton's method down.
        let is_near_the_end = self.point.error() <= ACCEPTABLE && self.mean_product() == 0.0;
        self.steps_since_record += 1;
        if merit < self.record / 2.0 {
            self.record = merit;
            self.steps_since_record = 0;
        }
        self.steps_since_record < if is_near_the_end { 1 } else { PATIENCE }
    }
}

impl Process for Newton<'_, '_> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        let surplus_norm = self.point.surplus_norm();
        let is_capped = self.point.kernel.cap.is_finite();
        if is_capped && largest(self.residuals()) <= CAP_GAP {
            self.raise_cap();
            return Ok(Step::new(Event::Guess, surplus_norm));
        }
        self.answer = if is_capped { None } else { self.point.settle(GOAL) };
        if self.answer.is_none() {
            let direction = self.direction(run)?;
            let is_finite = largest(direction.prices.iter().copied()).is_finite();
            if is_finite && self.advance(&direction, run)? && self.is_making_progress() {
                return Ok(Step::new(Event::Newton, surplus_norm));
            }
            let settled = if is_capped { None } else { self.point.settle(ACCEPTABLE) };
            self.answer = Some(settled.ok_or(Halt::Stalled)?);
        }
        Ok(Step::new(Event::Cleared, surplus_norm))
    }

    fn prices(&self) -> Vec<f64> {
        self.answer.clone().unwrap_or_else(|| self.point.prices())
    }
}
