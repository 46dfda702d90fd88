//! The linear system of a Newton step: how each good's demand, relative to its scale, falls as the
//! log prices rise, plus a diagonal.
//!
//! Unless the market is small, it is solved by iteration, at one pass over the shares each time.
//! With elasticities near 1 a few passes suffice, whatever the graph. Large elasticities, and exchanges
//! on long graphs, need approximate [`Factors`] as well. Where iteration has cost as much as
//! elimination would, elimination takes over for good.

use walras_market::Matrix;

use super::kernel::Funds;
use super::point::Point;
use crate::economy::{Economy, Income};
use crate::linear::vector::{add, dot};
use crate::linear::{Factors, Gmres, Lu, Operator, System};
use crate::run::{Deadline, Halt};

/// Iteration hardly ever needs fewer passes than this.
const FEW_PASSES: usize = 24;
/// With more goods, a dense matrix takes too much room.
const MOST_GOODS: usize = 3000;
/// A vector unit does about this many steps of an elimination in the time of one entry of a pass.
const ELIMINATION_SPEED: usize = 8;
/// Iteration starts afresh after this many passes, or more if its vectors are short.
const RESTART: usize = 40;
/// And it makes do with what it has after this many.
const MOST_PASSES: usize = 1500;
/// On the diagonal, so that where prices are not unique, rounding error does not move them far.
const LEAST_DAMPING: f64 = 1e-13;

/// Incomes that follow prices leave their level free. This leak, relative to a row, stands in for the
/// term that fixes it.
const LEVEL_LEAK: f64 = 1e-8;
/// Below this elasticity, the diagonal is a good preconditioner for buyers with budgets.
const STEEP: f64 = 20.0;

/// Chooses between iteration and elimination, for a sequence of systems.
pub(super) struct Solver {
    /// What an elimination costs, in passes, if there is room for one.
    elimination: Option<usize>,
    restart: usize,
    eliminates: bool,
    /// Whether approximate factors could do better than the diagonal, and whether that was too slow.
    suits_factors: bool,
    needs_factors: bool,
}

/// One system. Each row is divided by its `scale`.
pub(super) struct Jacobian<'a> {
    point: &'a Point<'a>,
    scales: &'a [f64],
    /// All of the diagonal but the buyers' terms of rank one.
    diagonal: Vec<f64>,
    /// Roughly, 1 ÷ the whole diagonal.
    inverses: Vec<f64>,
    damping: &'a [f64],
    rough_factors: Option<Factors>,
    factors: Option<Lu>,
    deadline: &'a Deadline,
}

impl Solver {
    pub fn new(economy: &Economy<'_, f64>, elasticities: &[f64]) -> Self {
        let is_steep = match economy.income {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => {
                elasticities.iter().any(|&it| it > STEEP)
            }
            Income::Endowments(_) => true,
        };
        let owned = |buyer| match economy.income {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => 0,
            Income::Endowments(endowments) => endowments.span(buyer).len(),
        };
        let goods = economy.goods();
        let mut pass = goods;
        let mut assembly = 0;
        for buyer in 0..economy.buyers() {
            let wanted = economy.utilities.span(buyer).len();
            pass += wanted + owned(buyer);
            assembly += wanted * (wanted + owned(buyer));
        }
        let elimination =
            (goods <= MOST_GOODS).then(|| (assembly + goods.pow(3) / 3 / ELIMINATION_SPEED) / pass);
        let is_cheap = |passes| passes <= FEW_PASSES && passes * pass < 1 << 20;
        Self {
            elimination,
            restart: (8 * pass / goods).clamp(RESTART, 8 * RESTART),
            eliminates: elimination.is_some_and(is_cheap),
            suits_factors: is_steep && !elasticities.contains(&0.0),
            needs_factors: false,
        }
    }

    /// The change of log prices that takes `target` off the gaps, but for a residual whose 2-norm is
    /// the `goal`, or as near as a bounded effort gets.
    pub fn solve(
        &mut self,
        jacobian: &mut Jacobian<'_>,
        target: &[f64],
        goal: f64,
    ) -> Result<Vec<f64>, Halt> {
        if !self.eliminates {
            let most = self.elimination.unwrap_or(MOST_PASSES).clamp(FEW_PASSES, MOST_PASSES);
            let mut gmres = Gmres::new(target, goal);
            let mut is_done = false;
            let mut left = most;
            while !is_done && left > 0 {
                if self.needs_factors {
                    jacobian.factorise_roughly()?;
                }
                let is_on_trial = self.suits_factors && !self.needs_factors;
                let passes = left.min(if is_on_trial { RESTART } else { self.restart });
                is_done = gmres.iterate(jacobian, passes)?;
                self.needs_factors |= self.suits_factors && !is_done;
                left -= passes;
            }
            log::trace!("{} passes for a Newton step", gmres.iterations);
            if is_done || self.elimination.is_none() {
                return Ok(gmres.x);
            }
            self.eliminates = true;
        }
        let factors = match jacobian.factors.take() {
            Some(factors) => factors,
            None => Lu::new(jacobian.matrix(), target.len(), jacobian.deadline)?,
        };
        Ok(jacobian.factors.insert(factors).solve(target))
    }
}

impl<'a> Jacobian<'a> {
    /// At `point`, with `damping` on the diagonal of the scaled rows.
    pub fn new(
        point: &'a Point<'a>,
        scales: &'a [f64],
        damping: &'a [f64],
        deadline: &'a Deadline,
    ) -> Self {
        let with_damping = |sums: &[f64]| -> Vec<f64> {
            let goods = sums.iter().zip(scales).zip(damping);
            goods.map(|((sum, scale), damping)| sum / scale + damping + LEAST_DAMPING).collect()
        };
        Self {
            point,
            scales,
            diagonal: with_damping(&point.totals.substitution),
            inverses: crate::rows::inverses(&with_damping(&point.totals.slopes)),
            damping,
            rough_factors: None,
            factors: None,
            deadline,
        }
    }

    /// Known once it has been solved by elimination.
    pub fn has_positive_determinant(&self) -> Option<bool> {
        self.factors.as_ref().map(Lu::has_positive_determinant)
    }

    fn factorise_roughly(&mut self) -> Result<(), Halt> {
        if self.rough_factors.is_some() {
            return Ok(());
        }
        let Point { kernel, worths, totals, .. } = self.point;
        let funds = self.point.funds();
        let total: f64 = worths.iter().sum();
        let leak = |good: usize| {
            let owned = match funds {
                Funds::Budgets(_) => 0.0,
                Funds::Sales { .. } => worths[good] / total,
            };
            (totals.spending[good] - owned).max(0.0)
                + self.scales[good] * (self.damping[good] + LEVEL_LEAK)
        };
        let leaks: &Vec<f64> = &(0..worths.len()).map(leak).collect();
        let stars = kernel.stars(funds);
        let system = System { shards: stars.iter().collect(), transfers: &[], leaks };
        self.rough_factors.insert(Factors::default()).factorise(&system, self.deadline)
    }

    fn matrix(&self) -> Vec<f64> {
        let Point { kernel, worths, totals, .. } = self.point;
        let funds = self.point.funds();
        let total: f64 = worths.iter().sum();
        let mut matrix = kernel.cross_matrix(funds);
        for (good, row) in matrix.chunks_exact_mut(worths.len()).enumerate() {
            if let Funds::Sales { .. } = funds {
                // What raises the worth of all goods lowers everyone's share of it.
                add(row, totals.spending[good] / total, worths);
            }
            row.iter_mut().for_each(|entry| *entry /= self.scales[good]);
            row[good] += self.diagonal[good];
        }
        matrix
    }

    /// The terms of rank one times `change`, in an exchange.
    fn cross_effects_with_sales(&self, change: &[f64], endowments: &Matrix) -> Vec<f64> {
        let Point { kernel, worths, sale_prices, .. } = self.point;
        let mean = dot(worths, change) / worths.iter().sum::<f64>();
        let rises = sale_prices.iter().zip(change).map(|(price, change)| price * (change - mean));
        let prices: &Vec<f64> = &rises.collect();
        kernel.cross_effects(change, Some(Funds::Sales { endowments, prices }))
    }
}

impl Operator for Jacobian<'_> {
    fn apply(&mut self, change: &[f64]) -> Result<Vec<f64>, Halt> {
        self.deadline.check()?;
        let mut image = match self.point.funds() {
            Funds::Budgets(_) => self.point.kernel.cross_effects(change, None),
            Funds::Sales { endowments, .. } => self.cross_effects_with_sales(change, endowments),
        };
        for (good, entry) in image.iter_mut().enumerate() {
            *entry = *entry / self.scales[good] + self.diagonal[good] * change[good];
        }
        Ok(image)
    }

    fn precondition(&mut self, residual: &[f64]) -> Vec<f64> {
        let Some(factors) = &mut self.rough_factors else {
            return residual
                .iter()
                .zip(&self.inverses)
                .map(|(entry, inverse)| entry * inverse)
                .collect();
        };
        // The factors know one more column, the ground.
        let money = residual.iter().zip(self.scales).map(|(entry, scale)| entry * scale);
        let money: Vec<f64> = money.chain([0.0]).collect();
        let mut change = vec![0.0; money.len()];
        factors.solve(&money, &mut change);
        change.pop();
        change
    }
}
