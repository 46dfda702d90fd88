//! Follows a path of equilibria from a market that has just one to the market that was asked for.
//!
//! An outsider with a budget θ spends fixed shares of it on all goods. While θ is large it sets the
//! prices alone. While θ is positive no price can reach 0, so for almost all shares the equilibria
//! form a smooth curve that can end only at θ = 0. The curve may turn back on the way, so it is
//! followed by its length in the log prices and ln θ: a step along the tangent, then Newton's method
//! at right angles to it (Allgower and Georg's pseudo-arclength continuation).
//!
//! Along the curve, θ falls exactly where the Jacobian has a positive determinant. A step that
//! breaks this rule has jumped to another stretch, and is taken again at half its length.

use super::ACCEPTABLE;
use super::jacobian::{Jacobian, Solver};
use super::point::Point;
use crate::linear::vector::{add, dot, largest};
use crate::run::{Event, Halt, Process, Run, Step};

/// A path on a small market takes some tens of steps, and rarely some hundreds.
const MOST_STEPS: usize = 2000;
/// Below e to this power, the outsider's spending is beyond the range of doubles.
const LEAST_LOG_BUDGET: f64 = -680.0;
/// A step that fails although it is this short has met rounding error.
const SHORTEST: f64 = 1e-10;
/// Two curves that are this close cross, and there the determinant does change its sign.
const CROSSING: f64 = 1e-5;
/// The most corrections of one step, and the number after which the next step is no longer.
const CORRECTIONS: usize = 8;
const FEW_CORRECTIONS: usize = 4;
/// A point is on the curve when its last correction, or else its residual, is this small.
const LAST_CORRECTION: f64 = 1e-7;
const LAST_RESIDUAL: f64 = 1e-13;
/// The cosine of the greatest angle by which the tangent may turn in a step.
const LEAST_COSINE: f64 = 0.8;
/// The residual of a linear system, relative to its target.
const ACCURACY: f64 = 1e-6;

pub(super) struct Path<'a, 'p> {
    point: &'a mut Point<'p>,
    solver: &'a mut Solver,
    /// The outsider's shares.
    shares: Vec<f64>,
    /// The log prices, and then ln θ.
    position: Vec<f64>,
    /// Of length 1.
    tangent: Vec<f64>,
    length: f64,
    steps: usize,
    pub answer: Option<Vec<f64>>,
}

/// A point on the curve.
struct Landing {
    position: Vec<f64>,
    tangent: Vec<f64>,
    corrections: usize,
}

impl<'a, 'p> Path<'a, 'p> {
    pub fn new(
        point: &'a mut Point<'p>,
        solver: &'a mut Solver,
        greatest_elasticity: f64,
        shares: Vec<f64>,
    ) -> Self {
        // So much that no shift of the buyers' money can move any price enough to cause that shift.
        let least_share = shares.iter().copied().fold(1.0, f64::min);
        let budget = 100.0 * (2.0 + greatest_elasticity) / least_share;
        point.kernel.cap = f64::INFINITY;
        point.go_to_worths(shares.iter().map(|share| budget * share));
        let spending = point.totals.spending.clone();
        point.go_to_worths(shares.iter().zip(spending).map(|(share, own)| budget * share + own));
        let position = [&point.log_prices[..], &[budget.ln()]].concat();
        let tangent = vec![-1.0 / (position.len() as f64).sqrt(); position.len()];
        Self { point, solver, shares, position, tangent, length: 1.0, steps: 0, answer: None }
    }

    /// Whether prices were still falling when the outsider's spending left the range of doubles.
    pub fn is_out_of_range(&self) -> bool {
        self.position[self.point.goods()] < LEAST_LOG_BUDGET
    }

    /// Where a step of the present length lands, unless it is too long.
    fn land(&mut self, run: &Run<'_>) -> Result<Option<Landing>, Halt> {
        let goods = self.point.goods();
        let mut position = self.position.clone();
        add(&mut position, self.length, &self.tangent);
        let mut allowed = 0.5 * self.length + LAST_CORRECTION;
        for corrections in 1..=CORRECTIONS {
            self.point.go_to(position[..goods].to_vec());
            let point = &*self.point;
            let budget = position[goods].exp();
            let outside = self.shares.iter().map(|share| budget * share);
            let all =
                outside.clone().zip(&point.totals.spending).map(|(outside, own)| outside + own);
            let all: Vec<f64> = all.collect();
            let parts: Vec<f64> = outside.zip(&all).map(|(outside, all)| outside / all).collect();
            let gaps = all.iter().zip(point.log_worths()).map(|(all, worth)| all.ln() - worth);
            let gaps: Vec<f64> = gaps.collect();

            let mut jacobian = Jacobian::new(point, &all, &parts, run.deadline());
            let mut solve = |target: &[f64]| {
                self.solver.solve(&mut jacobian, target, ACCURACY * dot(target, target).sqrt())
            };
            // How the log prices follow ln θ, and how they would close the gaps at a fixed θ.
            let along = [solve(&parts)?, vec![1.0]].concat();
            let mut correction = [solve(&gaps)?, vec![0.0]].concat();
            let overlap = dot(&self.tangent, &along);
            let back = -dot(&self.tangent, &correction) / overlap;
            add(&mut correction, back, &along);

            let size = dot(&correction, &correction).sqrt();
            let is_there = largest(gaps) <= LAST_RESIDUAL;
            if !is_there {
                if size > allowed || size.is_nan() {
                    return Ok(None);
                }
                add(&mut position, 1.0, &correction);
            }
            if is_there || size <= LAST_CORRECTION {
                let scale = overlap.signum() / dot(&along, &along).sqrt();
                let has_jumped = jacobian.has_positive_determinant() == Some(overlap > 0.0);
                let is_smooth = overlap * scale >= LEAST_COSINE;
                let is_sound = is_smooth && (!has_jumped || self.length < CROSSING);
                let tangent = along.iter().map(|entry| entry * scale).collect();
                return Ok(is_sound.then_some(Landing { position, tangent, corrections }));
            }
            allowed = 0.7 * size;
        }
        Ok(None)
    }
}

impl Process for Path<'_, '_> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        let goods = self.point.goods();
        let surplus_norm = self.point.surplus_norm();
        self.steps += 1;
        if self.steps > MOST_STEPS || self.is_out_of_range() {
            return Err(Halt::Stalled);
        }
        let Landing { position, tangent, corrections } = loop {
            if let Some(landing) = self.land(run)? {
                break landing;
            }
            run.deadline().check()?;
            self.length /= 2.0;
            if self.length < SHORTEST {
                return Err(Halt::Stalled);
            }
        };
        if corrections <= FEW_CORRECTIONS {
            self.length *= 2.0;
        }
        self.point.go_to(position[..goods].to_vec());
        self.position = position;
        self.tangent = tangent;
        self.answer = self.point.settle(ACCEPTABLE / 10.0);
        Ok(Step::new(
            if self.answer.is_some() { Event::Cleared } else { Event::Path },
            surplus_norm,
        ))
    }

    fn prices(&self) -> Vec<f64> {
        self.answer.clone().unwrap_or_else(|| self.point.prices())
    }
}
