//! One strategy on one instance: its runs, and whether it agrees with the others.

use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

use balanced_flow::{Network, Number};

use super::replay::Networks;
use crate::{
    Arithmetic, Backend, Driver, Income, Market, Quantity, Rational, Settings, Solution, Stats,
    Status, nearest_double,
};

/// A quicker run is repeated within its turn, to rise above the noise of the clock.
const SHORTEST_TURN: Duration = Duration::from_millis(2);
/// How far two answers in doubles may differ, each having passed a check at 1e-9.
const AGREEMENT: f64 = 1e-6;
/// Surpluses are held to 1e-9 of all the money, as `verify` holds them: this times [`AGREEMENT`].
const SURPLUS_SCALE: f64 = 1e-3;

#[derive(Clone)]
pub(super) enum Task<'a> {
    Solve(&'a Market),
    Replay(Arc<Networks>),
    Flow(Arc<Networks>),
}

impl Task<'_> {
    /// A network that is beyond doubles, or has whole numbers that they would round, is solved
    /// exactly, whatever was asked.
    pub fn flow(network: &Network<Rational>, arithmetic: Arithmetic) -> Self {
        let is_kept = |number: &Rational| {
            !number.is_int() || Quantity::try_from(number.clone()).is_ok_and(|it| it.is_double())
        };
        let are_kept = network.budgets().iter().chain(network.prices()).all(is_kept);
        let rough = network.convert(nearest_double).ok().filter(|_| are_kept);
        Self::Flow(Arc::new(
            match rough.filter(|rough| arithmetic == Arithmetic::Float && rough.suits_doubles()) {
                Some(rough) => Networks { float: vec![rough], ..Networks::default() },
                None => Networks { exact: vec![network.clone()], ..Networks::default() },
            },
        ))
    }
}

pub(super) struct Arm<'a> {
    pub settings: Settings,
    pub task: Task<'a>,
}

/// How an arm's runs ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// With a checked answer.
    Done,
    /// At the time limit.
    Limit,
    /// With an error, or a wrong answer.
    Failed(String),
}

/// The runs of one arm.
pub(super) struct Trial {
    pub ending: Ending,
    /// Of the first run, the only one whose counts are kept.
    pub stats: Stats,
    answer: Answer,
    /// For each timed turn: the seconds of one run, and the part of them spent in the backend.
    pub seconds: Vec<f64>,
    pub flow_shares: Vec<f64>,
}

/// All that is unique about an answer.
#[derive(Default)]
struct Answer {
    status: &'static str,
    /// Each with the size against which it is compared.
    doubles: Vec<(f64, f64)>,
    exact: Option<Vec<Rational>>,
}

impl Trial {
    pub fn ended(ending: Ending) -> Self {
        Self {
            ending,
            stats: Stats::default(),
            answer: Answer::default(),
            seconds: Vec::new(),
            flow_shares: Vec::new(),
        }
    }
}

impl Arm<'_> {
    pub fn driver(&self) -> Option<Driver> {
        (!matches!(self.task, Task::Flow(_))).then_some(self.settings.driver)
    }

    pub fn arithmetic(&self) -> Arithmetic {
        match &self.task {
            Task::Flow(networks) if networks.float.is_empty() => Arithmetic::Exact,
            _ => self.settings.arithmetic,
        }
    }

    pub fn is_replay(&self) -> bool {
        matches!(self.task, Task::Replay(_))
    }

    fn name(&self) -> String {
        let driver = self.driver().map(|driver| format!("{driver} on ")).unwrap_or_default();
        let replay = if self.is_replay() { ", replayed" } else { "" };
        format!("{driver}{} ({}{replay})", self.settings.backend.name(), self.arithmetic())
    }

    /// The warm-up, in which the answer is checked and kept.
    pub fn first_run(&self, limit: Duration) -> Trial {
        let mut answer = Answer::default();
        match self.run(Some(&mut answer)) {
            Ok(stats) if stats.time > limit => Trial::ended(Ending::Limit),
            Ok(stats) => Trial { stats, answer, ..Trial::ended(Ending::Done) },
            Err(ending) => Trial::ended(ending),
        }
    }

    pub fn take_turn(&self, trial: &mut Trial, is_timed: bool) {
        let mut time = Duration::ZERO;
        let mut flow_time = Duration::ZERO;
        let mut runs = 0u32;
        while trial.ending == Ending::Done && time < SHORTEST_TURN && runs < 1000 {
            match self.run(None) {
                Ok(stats) => {
                    time += stats.time;
                    flow_time += stats.flow_time;
                    runs += 1;
                }
                Err(ending) => *trial = Trial::ended(ending),
            }
        }
        if trial.ending == Ending::Done && is_timed {
            let seconds = time.as_secs_f64().max(1e-9);
            trial.seconds.push(seconds / f64::from(runs));
            trial.flow_shares.push((flow_time.as_secs_f64() / seconds).min(1.0));
        }
    }

    fn run(&self, mut answer: Option<&mut Answer>) -> Result<Stats, Ending> {
        match &self.task {
            Task::Solve(market) => {
                let solution = crate::solve(market, &self.settings)
                    .map_err(|error| Ending::Failed(error.to_string()))?;
                if solution.status == Status::Limit {
                    return Err(Ending::Limit);
                }
                answer.into_iter().for_each(|answer| *answer = Answer::of(market, &solution));
                Ok(solution.stats)
            }
            Task::Replay(networks) | Task::Flow(networks) => {
                let mut stats = Stats::default();
                self.run_flows(&networks.float, &mut stats, answer.as_deref_mut())?;
                self.run_flows(&networks.exact, &mut stats, answer)?;
                if networks.is_cut_short {
                    Err(Ending::Limit)
                } else {
                    Ok(Stats { flow_time: stats.time, ..stats })
                }
            }
        }
    }

    fn run_flows<N: Number>(
        &self,
        networks: &[Network<N>],
        stats: &mut Stats,
        mut answer: Option<&mut Answer>,
    ) -> Result<(), Ending> {
        let failed = |error| match error {
            balanced_flow::Error::Stopped => Ending::Limit,
            error => Ending::Failed(error.to_string()),
        };
        let is_cancelled = || self.settings.stop.as_ref().is_some_and(|stop| stop());
        for network in networks {
            let is_late = |time| self.settings.time_limit.is_some_and(|limit| time > limit);
            if is_late(stats.time) {
                return Err(Ending::Limit);
            }
            let started = Instant::now();
            let stop = || is_late(stats.time + started.elapsed()) || is_cancelled();
            let flow = black_box(self.settings.backend.balanced_flow_until(network, &stop))
                .map_err(failed)?;
            stats.time += started.elapsed();
            stats.balanced_flows += 1;
            stats.work += flow.work();
            if let Some(answer) = &mut answer {
                flow.verify_until(network, &is_cancelled).map_err(failed)?;
                // A verified flow in rationals has the one true set of surpluses.
                let scale = N::total(network.budgets().iter().chain(network.prices())).to_double();
                answer.doubles.extend(
                    flow.surpluses()
                        .iter()
                        .map(|surplus| (surplus.to_double(), scale * SURPLUS_SCALE)),
                );
            }
        }
        Ok(())
    }
}

impl Answer {
    /// Utilities are the same in every equilibrium, and so are prices unless the solution says not.
    fn of(market: &Market, solution: &Solution) -> Self {
        let accounts = solution.verdict.iter().flat_map(|verdict| &verdict.accounts);
        let keeps_money = match market.income() {
            Income::BudgetsOrSavings(_) => true,
            Income::Budgets(_) | Income::Endowments(_) => false,
        };
        let utilities =
            accounts.map(|a| a.utility + if keeps_money { a.budget - a.spent } else { 0.0 });
        let is_unique = solution.prices_are_unique() == Some(true);
        let prices = solution.prices.iter().flatten().copied().filter(|_| is_unique);
        let exact = solution.exact.as_ref().filter(|_| is_unique).map(|exact| exact.prices.clone());
        Self {
            status: solution.status.name(),
            doubles: utilities.chain(prices).map(|x| (x, x)).collect(),
            exact,
        }
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let is_near = |(a, b): (&(f64, f64), &(f64, f64))| {
            a.0 == b.0 || (a.0 - b.0).abs() <= AGREEMENT * a.1.max(b.1)
        };
        let are_exactly_equal =
            self.exact.as_ref().zip(other.exact.as_ref()).is_none_or(|(a, b)| a == b);
        self.status == other.status
            && are_exactly_equal
            && self.doubles.iter().zip(&other.doubles).all(is_near)
    }
}

/// The arms that failed, and the pairs that answered the same question differently.
pub(super) fn mismatches(arms: &[Arm<'_>], trials: &[Trial]) -> Vec<String> {
    let is_same_question = |a: &Arm<'_>, b: &Arm<'_>| match (&a.task, &b.task) {
        (Task::Replay(a), Task::Replay(b)) => Arc::ptr_eq(a, b),
        _ => !a.is_replay() && !b.is_replay(),
    };
    let fault = |(place, (arm, trial)): (usize, (&Arm<'_>, &Trial))| match &trial.ending {
        Ending::Failed(why) => Some(format!("{} failed: {why}", arm.name())),
        Ending::Done => {
            let mut earlier = arms.iter().zip(trials).take(place);
            let differs = |(other, its): &(&Arm<'_>, &Trial)| {
                its.ending == Ending::Done
                    && is_same_question(arm, other)
                    && !its.answer.agrees_with(&trial.answer)
            };
            earlier
                .find(differs)
                .map(|(other, _)| format!("{} disagrees with {}", arm.name(), other.name()))
        }
        Ending::Limit => None,
    };
    arms.iter().zip(trials).enumerate().filter_map(fault).collect()
}
