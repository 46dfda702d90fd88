//! A primal-dual interior-point method, for every model.
//!
//! An edge has a *flow* b of money, and a *slack* s: the logarithm of how much worse a buy it is than
//! its buyer's best. Its *capacity* w is the lesser of the buyer's income and the good's worth, and
//! its *load* is b ÷ w. At an equilibrium all money is spent, all goods are sold, and b·s = 0. The
//! method follows the path b·s = μ·w toward μ = 0. With budgets that is the central path of the dual
//! of Eisenberg and Gale's program. In an exchange, incomes move with the prices, and w with the
//! buyer's cost of utility, so that a group can change its level and keep its shape.
//!
//! The slack of an edge that carries money is about μ, and is called *tight*. That of a usual edge
//! that does not is *loose*. Only the edges within a *margin* between the two are *live*, and a
//! buyer with one live edge has *decided*. After each step the edges are chosen anew from all.
//!
//! Departures from the textbook method (Wright, *Primal-Dual Interior-Point Methods*):
//! - A step is not cut short for its worst edge. The few edges that it would take to 0 are *clipped*,
//!   and the next step makes up for the difference. So the number of steps hardly grows with the
//!   market, and one linear solve in a step does better than Mehrotra's two.
//! - There is no proof of convergence. The rounds do not need one.
//!
//! Invariant: every live edge has a positive flow and a positive slack, and every buyer has an edge.
//!
//! Cost: 15 to 40 steps, each at most one pass over the utilities and one [`Solver`] call on the live edges.

mod decided;
mod live;
mod selection;
mod shard;
mod tuning;

use live::{Live, each};
use selection::Scales;
use shard::{Point, tempered};
use tuning::*;

use super::attempt::{Attempt, Guess};
use crate::economy::{Economy, Income};
use crate::linear::{Accuracy, Solver, System};
use crate::run::{Event, Halt, Process, Run, Step, norm, unless_stalled};
use crate::scalar::SAFE;

pub(super) struct Interior<'a> {
    live: Live<'a>,
    scales: Scales,
    loose: f64,
    /// The least margin, in tight slacks.
    width: f64,
    /// The tight slack at which to make the next guess.
    goal: f64,
    /// Of each log price, in the last step.
    moves: Vec<f64>,
    last_length: f64,
    retreats: usize,
    steps: usize,
    solver: Solver,
}

impl<'a> Interior<'a> {
    /// Starts from `prices` that are right to within about `error`, in logarithms.
    pub fn new(economy: &'a Economy<'a, f64>, prices: Vec<f64>, error: f64) -> Self {
        let scales = Scales { mu: error, tight: error, margin: FIRST_MARGIN * error };
        let live = Live::new(economy, prices, scales);
        Self {
            scales: scales.measured(&live.measures),
            loose: live.loose_slack(error),
            live,
            width: NARROWEST,
            goal: 0.0,
            moves: vec![0.0; economy.goods() + 1],
            last_length: 1.0,
            retreats: 0,
            steps: 0,
            solver: Solver::default(),
        }
    }

    /// Makes ever sharper guesses, until an `attempt` succeeds, and returns whether one did.
    pub fn guess(mut self, run: &Run<'_>, attempt: Attempt<'_>) -> Result<bool, Halt> {
        let economy = self.live.economy;
        // A rough guess costs a Fisher market a round more, and an exchange many solves of its chain.
        let goals = match economy.income {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => &GOALS[..],
            Income::Endowments(_) => &GOALS[1..],
        };
        for &goal in goals {
            self.goal = (goal * self.loose).max(SHARPEST);
            let has_stalled = unless_stalled(run.drive(&mut self))?.is_none();
            let is_last = has_stalled || self.goal == SHARPEST || Some(&goal) == GOALS.last();
            let Scales { tight, margin, .. } = self.scales;
            let snap = self.live.snap(tight, (tight * self.loose).sqrt());
            let size = economy.goods().min(economy.buyers()) + snap.ties;
            if !is_last && snap.conflicts * NODES_FOR_A_CONFLICT > size {
                continue;
            }
            let prices =
                snap.prices(&self.live.prices, &economy.supplies).unwrap_or_else(|| self.prices());
            let margin = (GUESS_MARGIN * margin).max(GUESS_LOOSE * self.loose);
            let is_solved = attempt(Guess { prices, margin, is_last })?;
            if is_solved || is_last {
                return Ok(is_solved);
            }
        }
        Ok(false)
    }

    /// The μ to aim at. It waits for the slacks that were clipped to catch up with the true ones, and
    /// goes back up after a short step, which shows that it has run ahead of the prices.
    fn target(&mut self) -> f64 {
        let Scales { mu, tight, .. } = self.scales;
        if self.last_length < SHORT_STEP && self.retreats < MOST_RETREATS {
            self.retreats += 1;
            return RETREAT * mu;
        }
        let lag = self.live.measures.mean(self.live.measures.violation) / tight;
        mu * lag.clamp(FASTEST_DESCENT, SLOWEST_DESCENT)
    }

    /// The Newton step in each log price, and 0 for money.
    fn direction(&mut self, target: f64, run: &Run<'_>) -> Result<Vec<f64>, Halt> {
        let Live { economy, prices, worths, shards, decided, measures, sums, .. } = &mut self.live;
        let point = Point::new(economy, prices, worths, target);
        let mut excess = decided.demands(prices);
        sums.add(shards, measures.edges, &mut excess, |shard, demands| {
            shard.linearise(point, demands)
        });
        let worths = &worths[..economy.goods()];
        excess.iter_mut().zip(worths).for_each(|(excess, worth)| *excess -= worth);

        // What a dearer good takes in leaves the market, unless it goes to the good's owners.
        let leak = match economy.income {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => 1.0,
            Income::Endowments(_) => INERTIA * self.scales.mu.sqrt(),
        };
        let system = System {
            shards: shards.iter().map(|shard| &shard.stars).collect(),
            transfers: &decided.transfers(prices),
            leaks: &worths.iter().map(|worth| leak * worth).collect::<Vec<_>>(),
        };
        // Where a good has thousands of buyers, an imbalance has to be small beside one of them.
        let capacity = measures.gap / measures.relative_gap;
        let share = (capacity * worths.len() as f64 / worths.iter().sum::<f64>()).min(1.0);
        let residual = IMBALANCE * self.scales.tight.max(FINEST_SOLVE) * share * share;
        let accuracy = Accuracy { energy: ENERGY * measures.gap, residual, sizes: worths };
        let steps = self.solver.solve(&system, &excess, &accuracy, run.deadline())?;
        if steps.iter().all(|step| step.is_finite()) { Ok(steps) } else { Err(Halt::Stalled) }
    }

    /// The share of the `steps` to take.
    fn length(&mut self, target: f64, steps: &[f64]) -> f64 {
        let Live { economy, prices, worths, shards, measures, .. } = &mut self.live;
        let point = Point::new(economy, prices, worths, target);
        let stride = 1 + measures.edges / SAMPLED_EDGES;
        let counts =
            each(shards, measures.edges, |shard| shard.count_clipped(point, steps, stride));
        let count =
            |length: usize| counts.iter().map(|counts| counts[length]).sum::<usize>() as f64;
        let mut allowed = CLIPPED * (0..=LENGTHS).map(count).sum::<f64>();
        for length in 0..LENGTHS {
            allowed -= count(length);
            if allowed < 0.0 {
                return (length as f64 + 0.5) / LENGTHS as f64;
            }
        }
        1.0
    }

    /// Sets the moves to `length` of the `steps`, but holds back outliers. Returns the usual move.
    fn limit_moves(&mut self, length: f64, steps: &[f64]) -> f64 {
        let goods = &steps[..self.live.economy.goods()];
        let sample = goods.iter().step_by(1 + goods.len() / SAMPLED_GOODS);
        let mut sample: Vec<f64> = sample.map(|step| (length * step).abs()).collect();
        let rank = (sample.len() as f64 * USUAL) as usize;
        let usual = *sample.select_nth_unstable_by(rank, f64::total_cmp).1;
        let most = (OUTLIER * usual).max(self.scales.margin);
        for (last, step) in self.moves.iter_mut().zip(steps) {
            let onward = SPEEDING_UP * *last;
            *last = tempered(length * step).max(onward.min(-most)).min(onward.max(most));
        }
        usual
    }
}

impl Process for Interior<'_> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return Err(Halt::Stalled);
        }
        let target = self.target();
        let steps = self.direction(target, run)?;
        let length = self.length(target, &steps);
        // The first step only has to find the path.
        self.last_length = if self.steps == 1 { 1.0 } else { length };
        let usual = self.limit_moves(length, &steps);

        let Live { economy, prices, worths, shards, measures, .. } = &mut self.live;
        let moved: Vec<f64> =
            prices.iter().zip(&self.moves).map(|(price, by)| price * by.exp()).collect();
        if !moved.iter().all(|price| SAFE.contains(price)) {
            return Err(Halt::Stalled);
        }
        let point = Point::new(economy, &moved, worths, target);
        each(shards, measures.edges, |shard| shard.advance(point, &steps, length, &self.moves));
        let surplus_norm =
            norm(worths.iter().zip(&self.moves).take(moved.len()).map(|(worth, by)| worth * by));

        // An edge that will carry a load f looks dead until μ is f times its slack. A margin that
        // falls only with the root of μ keeps it until then.
        let before = self.scales;
        let descent = 1.0 - length * (1.0 - target / before.mu);
        let least = self.width * descent * before.tight;
        let margin =
            least.max((least * self.loose).sqrt()).max(MOVES_AHEAD * usual.min(before.margin));
        let expected = Scales { mu: descent * before.mu, tight: descent * before.tight, margin };
        let highest = self.moves.iter().copied().fold(0.0, f64::max);
        self.live.drift += highest - self.moves.iter().copied().fold(0.0, f64::min);
        self.live.select(moved, expected);
        let measures = &self.live.measures;
        self.scales = expected.measured(measures);
        let was_too_narrow = measures.mean(measures.surprise) > before.tight;
        self.width *= if was_too_narrow { WIDENING } else { NARROWING };
        self.width = self.width.clamp(NARROWEST, WIDEST);

        log::debug!(
            "tight slack {:.1e}, length {length:.2}, usual move {usual:.1e}, {} live edges, {} iterations",
            self.scales.tight,
            measures.edges,
            self.solver.iterations,
        );
        Ok(Step { event: Event::Guess, surplus_norm, is_last: self.scales.tight <= self.goal })
    }

    fn prices(&self) -> Vec<f64> {
        self.live.prices.clone()
    }
}
