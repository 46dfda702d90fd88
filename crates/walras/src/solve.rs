//! The way from a market to a checked answer: doubles first, and rationals where those fall short.

use rayon::prelude::*;
use walras_check::{TOLERANCE, Verdict, check, check_exact, check_obstacle};

use crate::drivers::{self, Memory};
use crate::finish::{self, Solved};
use crate::plan::{self, Part, Plan};
use crate::run::{Halt, Ledger, Run};
use crate::scalar::{SAFE, Scalar};
use crate::{
    Arithmetic, Buyer, Driver, Error, Good, Market, MatrixBuilder, Model, Outcome, Quantity,
    Rational, Settings, Solution, Status, Trade, Warning,
};

/// A market with fewer entries is solved on the calling thread.
const PARALLEL: usize = 1 << 15;

/// Finds an equilibrium of `market`, or a proof that it has none, and checks it.
pub fn solve(market: &Market, settings: &Settings) -> Result<Solution, Error> {
    solve_from(market, settings, &mut None, &[])
}

/// The agents, in rising order, that [`Settings::drop_agents`] would leave out of `market`.
pub fn agents_to_drop(market: &Market) -> Result<Vec<Buyer>, Error> {
    Ok(plan::drop_agents(market, true)?.1)
}

/// Keeps its `plan` for the next call. A new plan starts from `prices`, if there are any.
pub(crate) fn solve_from(
    market: &Market,
    settings: &Settings,
    plan: &mut Option<Plan>,
    prices: &[f64],
) -> Result<Solution, Error> {
    if !settings.driver.fits(market.model()) {
        return Err(Error::UnfitDriver { driver: settings.driver, model: market.model() });
    }
    let ledger = Ledger::new(settings, market.goods().len());
    let (market, dropped) = plan::drop_agents(market, settings.drop_agents)?;
    let solver = Solver { market: &market, ledger: &ledger };
    // Each parallel pass starts far sooner from inside the pool.
    let mut solution = match market.utilities().columns().len() >= PARALLEL {
        true => rayon::scope(|_| solver.solve(plan, prices)),
        false => solver.solve(plan, prices),
    }?;
    if !dropped.is_empty() {
        solution.warnings.insert(0, Warning::Dropped(dropped.clone()));
    }
    Ok(Solution { dropped, stats: ledger.stats(), ..solution })
}

pub(crate) fn is_worth_threads(market: &Market, parts: &[Part]) -> bool {
    parts.len() > 1 && market.utilities().columns().len() >= PARALLEL / 16
}

struct Solver<'a> {
    market: &'a Market,
    ledger: &'a Ledger<'a>,
}

impl Solver<'_> {
    fn solve(&self, plan: &mut Option<Plan>, prices: &[f64]) -> Result<Solution, Error> {
        let plan = match plan {
            Some(plan) => plan,
            None => match Plan::new(self.market)? {
                Ok(new) => plan.insert(new.starting_from(prices)),
                Err(obstacle) => {
                    check_obstacle(self.market, &obstacle).map_err(check_failed)?;
                    return Ok(self.solution(Status::NoEquilibrium(obstacle), None));
                }
            },
        };
        match self.equilibrium(plan) {
            Ok(solution) => Ok(solution),
            Err(Halt::Limit) => self.last_prices(),
            Err(Halt::Stalled) => Err(check_failed("the driver stalled in exact arithmetic")),
            Err(Halt::Failed(error)) => Err(error),
        }
    }

    fn equilibrium(&self, Plan { parts, memories }: &mut Plan) -> Result<Solution, Halt> {
        let (market, settings) = (self.market, self.ledger.settings);
        let is_float = settings.arithmetic == Arithmetic::Float;
        let mut starts = vec![None; parts.len()];

        // The papers' drivers are studied for their own sake, so exact means exact throughout.
        if market.is_within(&SAFE) && (is_float || settings.driver == Driver::LongStep) {
            if let Some(solved) = self.in_doubles(parts, memories)? {
                let outcome = is_float.then(|| finish::assemble(market, parts, &solved)).flatten();
                if let Some(solution) = outcome.and_then(|outcome| self.accept_float(outcome)) {
                    return Ok(solution);
                }
                let solved: Vec<_> = solved.into_iter().map(|s| s.into_exact(market)).collect();
                if let Some(solution) = self.accept_exact(parts, &solved) {
                    return Ok(solution);
                }
                let read = |(part, solved)| Some(finish::read_off(market, part, solved)?.prices);
                starts = parts.iter().zip(&solved).map(read).collect();
            }
            if is_float && let Some(solution) = self.blurred()? {
                return Ok(solution);
            }
            log::debug!("doubles did not settle this market; going on in rationals");
        }

        let mut states: Vec<_> = memories.iter_mut().zip(starts).collect();
        let solved = self.each_part(parts, &mut states, |part, (memory, start), run| {
            drivers::solve::<Rational>(&part.economy(market), memory, start.take(), run)
        })?;
        let solution = self.accept_exact(parts, &solved);
        solution.ok_or_else(|| Halt::Failed(check_failed("the exact prices are no equilibrium")))
    }

    /// `None` if some part stalls.
    fn in_doubles(
        &self,
        parts: &[Part],
        memories: &mut [Memory],
    ) -> Result<Option<Vec<Solved<f64>>>, Halt> {
        let found = self.each_part(parts, memories, |part, memory, run| {
            match drivers::solve::<f64>(&part.economy(self.market), memory, None, run) {
                Err(Halt::Stalled) => Ok(None),
                found => found.map(Some),
            }
        })?;
        Ok(found.into_iter().collect())
    }

    /// Doubles fail on values that differ by about their rounding error. Cut to 33 bits, those are
    /// ties, and the answer is still within the tolerance for the true values.
    fn blurred(&self) -> Result<Option<Solution>, Halt> {
        let (sharp, mut entries) = (self.market.utilities(), MatrixBuilder::default());
        let blur = |value: Quantity| f64::from_bits(value.to_double().to_bits() >> 20 << 20);
        let market = sharp
            .iter()
            .try_for_each(|(i, j, value)| entries.push_double(i as u32, j as u32, blur(value)))
            .and_then(|()| entries.build(sharp.height(), sharp.width()))
            .and_then(|utilities| self.market.clone().with_utilities(utilities));
        let Some(market) = market.ok().filter(|market| market.utilities() != sharp) else {
            return Ok(None);
        };
        let Ok(Ok(Plan { parts, mut memories })) = Plan::new(&market) else { return Ok(None) };
        let solved =
            Solver { market: &market, ledger: self.ledger }.in_doubles(&parts, &mut memories)?;
        let outcome = solved.and_then(|solved| finish::assemble(&market, &parts, &solved));
        Ok(outcome.and_then(|outcome| self.accept_float(outcome)))
    }

    fn each_part<S: Send, T: Send>(
        &self,
        parts: &[Part],
        states: &mut [S],
        job: impl Fn(&Part, &mut S, &Run<'_>) -> Result<T, Halt> + Sync,
    ) -> Result<Vec<T>, Halt> {
        let job = |(part, state): (&Part, &mut S)| {
            job(part, state, &Run { ledger: self.ledger, goods: &part.goods })
        };
        // Every part runs, even after a limit, so that each posts its last prices.
        let is_observed = self.ledger.settings.observer.is_some();
        let results: Vec<_> = match is_worth_threads(self.market, parts) && !is_observed {
            true => parts.par_iter().zip(states).map(job).collect(),
            false => parts.iter().zip(states).map(job).collect(),
        };
        results.into_iter().collect()
    }

    fn accept_float(&self, outcome: Outcome<f64>) -> Option<Solution> {
        let verdict = check(self.market, &outcome).ok()?;
        // The margin is for other checkers, which round in another order.
        if verdict.error() > TOLERANCE / 2.0 || !fits_doubles(&outcome, &verdict) {
            log::debug!("the answer in doubles is off by {:.1e}", verdict.error());
            return None;
        }
        let is_unique = plan::prices_are_unique(self.market, &outcome);
        let mut solution = self.solution(Status::Equilibrium, Some((outcome, verdict)));
        solution.warnings.extend((!is_unique).then_some(Warning::PricesNotUnique));
        Some(solution)
    }

    fn accept_exact(&self, parts: &[Part], solved: &[Solved<Rational>]) -> Option<Solution> {
        let exact = finish::assemble(self.market, parts, solved)?;
        let verdict = check_exact(self.market, &exact).ok().filter(Verdict::passed)?;
        let rounded = exact.convert(Rational::double);
        let fits = fits_doubles(&rounded, &verdict);
        if fits
            && self.ledger.settings.arithmetic == Arithmetic::Float
            && let Some(solution) = self.accept_float(rounded.clone())
        {
            return Some(solution);
        }
        let is_unique = plan::prices_are_unique(self.market, &exact);
        let mut solution = self.solution(Status::Equilibrium, Some((rounded, verdict)));
        solution.warnings.extend((!is_unique).then_some(Warning::PricesNotUnique));
        solution.warnings.extend((!fits).then_some(Warning::BeyondDoubles));
        Some(Solution { exact: Some(exact), ..solution })
    }

    /// The demand at the last prices, and how far off it is.
    fn last_prices(&self) -> Result<Solution, Error> {
        let (market, mut prices) = (self.market, self.ledger.prices());
        let finite = |x: f64| if x > 0.0 { x.min(f64::MAX) } else { 0.0 };
        finish::normalise(market, &mut prices);
        prices.iter_mut().for_each(|price| *price = finite(*price));
        let budgets = match market.endowments() {
            Some(endowments) => plan::incomes(endowments, &prices),
            None => market.budgets().doubles().to_vec(),
        };
        let least_rate = if market.model() == Model::QuasiLinear { 1.0 } else { 0.0 };
        let demand = |(buyer, budget): (usize, f64)| {
            let (goods, values) = market.utilities().row(buyer);
            let priced = goods.iter().zip(values).filter(|(j, _)| prices[**j as usize] > 0.0);
            let rates = priced.map(|(&good, value)| (good, value / prices[good as usize]));
            let (good, rate) = rates.max_by(|a, b| a.1.total_cmp(&b.1))?;
            let amount = finite(budget / prices[good as usize]);
            let trade = Trade { buyer: Buyer(buyer as u32), good: Good(good), amount };
            (rate >= least_rate && amount > 0.0).then_some(trade)
        };
        let trades = budgets.into_iter().enumerate().filter_map(demand).collect();
        let outcome = Outcome { prices, trades };
        let verdict = check(market, &outcome).map_err(check_failed)?;
        Ok(self.solution(Status::Limit, Some((outcome, verdict))))
    }

    fn solution(&self, status: Status, answer: Option<(Outcome<f64>, Verdict)>) -> Solution {
        let (budgets, supplies) =
            (self.market.budgets().doubles(), self.market.supplies().doubles());
        let (mut prices, mut allocation, mut warnings) =
            (vec![None; supplies.len()], vec![], vec![]);
        let verdict = answer.map(|(outcome, verdict)| {
            prices =
                supplies.iter().zip(outcome.prices).map(|(&s, p)| (s > 0.0).then_some(p)).collect();
            allocation = outcome.trades;
            verdict
        });

        let absent = (0..supplies.len()).filter(|&good| supplies[good] == 0.0);
        let absent: Vec<Good> = absent.map(|good| Good(good as u32)).collect();
        warnings.extend((!absent.is_empty()).then_some(Warning::NoSupply(absent)));
        if let (Some(verdict), Status::Equilibrium) = (&verdict, &status) {
            let idle = budgets.iter().zip(&verdict.accounts).zip(0..);
            let idle =
                idle.filter(|((budget, account), _)| **budget > 0.0 && account.best_rate == 0.0);
            let idle: Vec<Buyer> = idle.map(|(_, buyer)| Buyer(buyer)).collect();
            warnings.extend((!idle.is_empty()).then_some(Warning::NothingWanted(idle)));
        }
        let (exact, dropped, stats) = (None, Vec::new(), Default::default());
        Solution { status, prices, allocation, exact, verdict, dropped, warnings, stats }
    }
}

fn check_failed(cause: impl ToString) -> Error {
    Error::CheckFailed(cause.to_string())
}

/// Whether every number of the answer is far enough from the ends of the range of doubles.
fn fits_doubles(outcome: &Outcome<f64>, verdict: &Verdict) -> bool {
    let fits = |x: f64| (x == 0.0) | (1e-300..=1e300).contains(&x);
    outcome.prices.iter().all(|&price| fits(price))
        && outcome.trades.iter().all(|trade| fits(trade.amount))
        && verdict.accounts.iter().all(|account| {
            fits(account.budget)
                & fits(account.utility)
                & (fits(account.best_rate) | (account.budget == 0.0))
        })
}
