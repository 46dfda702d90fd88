//! What one tick leaves for the next.
//!
//! While only budgets and supplies change and prices move gently, a tick solves the short market of
//! a [`Shortlist`], and never reads the other entries. Otherwise it solves the whole market.

use serde::{Deserialize, Serialize};
use walras_check::Shortlist;

use crate::drivers::Start;
use crate::run::Deadline;
use crate::solve::{Resumption, solve_from};
use crate::{Error, Market, Settings, Solution, Status};

/// A shortlist holds until the ratio of two prices has moved by this factor.
const SHORTLIST_RANGE: f64 = 1.012;

/// It is drawn up after a tick that moved them by less than this, and again after this much drift.
const GENTLE: f64 = 1.005;
const WORN: f64 = 1.008;

/// With fewer entries in a row, it would save little.
const LONG_ROW: usize = 8;

/// It holds for as long as a [`Resumption`] does.
#[derive(Clone, Debug, Default)]
pub(super) struct Warm {
    shortlist: Option<Shortlist>,
    /// Of the short market, if there is one.
    plan: Option<Resumption>,
}

/// A [`Warm`] as it is saved: the prices of the shortlist, and where each part's next solve starts.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct SavedWarm {
    shortlist: Option<Vec<Option<f64>>>,
    starts: Option<Vec<Start>>,
}

impl Warm {
    /// `last` has the last equilibrium's prices, with 0 for none.
    pub fn solve(
        &mut self,
        market: &Market,
        settings: &Settings,
        last: &[f64],
    ) -> Result<Solution, Error> {
        let deadline = &settings.deadline();
        let mut solution =
            self.solve_short(market, settings, deadline, last).unwrap_or_else(|| {
                let is_settled = self.plan.is_some() && market.endowments().is_none();
                let solution = solve_from(market, settings, deadline, &mut self.plan, last)?;
                let before: Vec<_> = solution
                    .prices
                    .iter()
                    .zip(last)
                    .map(|(new, &old)| new.and(Some(old)))
                    .collect();
                let is_long =
                    market.utilities().columns().len() >= LONG_ROW * market.buyers().len();
                if is_settled && is_long && Shortlist::drift(&before, &solution.prices) < GENTLE {
                    self.draw_up(market, &solution);
                }
                Ok(solution)
            })?;
        solution.stats.time = deadline.elapsed();
        Ok(solution)
    }

    /// `None` if there is no shortlist, or the answer lies beyond it.
    fn solve_short(
        &mut self,
        market: &Market,
        settings: &Settings,
        deadline: &Deadline,
        last: &[f64],
    ) -> Option<Result<Solution, Error>> {
        let shortlist = self.shortlist.as_ref()?;
        let solved =
            solve_from(&short(market, shortlist)?, settings, deadline, &mut self.plan, last);
        match &solved {
            Ok(solution) if !shortlist.covers(&solution.prices) => {
                *self = Self::default();
                return None;
            }
            Ok(solution) if Shortlist::drift(shortlist.prices(), &solution.prices) > WORN => {
                self.draw_up(market, solution)
            }
            _ => {}
        }
        Some(solved)
    }

    fn draw_up(&mut self, market: &Market, solution: &Solution) {
        if solution.status == Status::Equilibrium {
            *self = Self {
                shortlist: Shortlist::new(market, &solution.prices, SHORTLIST_RANGE),
                plan: None,
            };
        }
    }

    pub fn saved(&self) -> SavedWarm {
        let shortlist = self.shortlist.as_ref().map(|shortlist| shortlist.prices().to_vec());
        SavedWarm { shortlist, starts: self.plan.as_ref().map(Resumption::starts) }
    }

    /// What was saved is only a hint, so whatever of it does not fit `market` is forgotten.
    pub fn resumed(saved: &SavedWarm, market: &Market, settings: &Settings) -> Self {
        let prices = saved.shortlist.as_ref().filter(|_| market.endowments().is_none());
        let shortlist = prices.and_then(|prices| Shortlist::new(market, prices, SHORTLIST_RANGE));
        let short = shortlist.as_ref().and_then(|shortlist| short(market, shortlist));
        let resume = |starts: &Vec<Start>| {
            Resumption::from_starts(short.as_ref().unwrap_or(market), settings, starts)
        };
        Self { plan: saved.starts.as_ref().and_then(resume), shortlist }
    }
}

fn short(market: &Market, shortlist: &Shortlist) -> Option<Market> {
    market.clone().with_utilities(shortlist.utilities().clone()).ok()
}
