//! The way to a checked answer with Cobb-Douglas, CES or Leontief buyers. They buy some of all that
//! they want, so there is no basis to find: the prices settle the allocation.

use walras_market::{Market, Outcome, Quantities, Quantity};

use super::answer;
use crate::error::Error;
use crate::finish;
use crate::plan::{Leak, Part, Plan};
use crate::run::{Halt, Ledger, Run};
use crate::scalar::SAFE;
use crate::settings::{Arithmetic, Settings};
use crate::smooth::ces::{Ending, Search};
use crate::solution::{Solution, Status, Warning};

/// Rounding a price to a double moves demand by the elasticity times 1e-16, and its logarithm by
/// more. From this elasticity on, that can exceed the tolerance.
const STEEPEST: f64 = 1e5;

/// Whether walras can give its prices as fractions: its buyers are linear, or all Cobb-Douglas.
pub(super) fn is_rational(market: &Market) -> bool {
    market.elasticities().is_none_or(|all| all.iter().all(|elasticity| elasticity == Quantity::ONE))
}

pub(super) struct CesSolver<'a> {
    pub market: &'a Market,
    pub elasticities: &'a Quantities,
    pub settings: &'a Settings,
    pub ledger: &'a Ledger<'a>,
}

impl CesSolver<'_> {
    /// Starts from the `last` equilibrium's prices if there are any, and else as the settings say.
    pub fn solve(&self, last: Option<&[f64]>) -> Result<Solution, Error> {
        let Self { market, elasticities, settings, ledger } = *self;
        market.meets_needs()?;
        let (plan, leak) = match Plan::for_ces(market, elasticities.doubles())? {
            Ok(plan) => plan,
            Err(obstacle) => return answer::no_equilibrium(market, obstacle),
        };
        let start = last.or(settings.start.as_ref().map(Quantities::doubles));
        let mut solution = match self.equilibrium(&plan, leak, start) {
            Ok(Ok(solution)) => solution,
            Ok(Err(reason)) => {
                let mut closest = answer::cut_short(market, ledger.prices())?;
                closest.warnings.push(reason);
                closest
            }
            Err(_) => answer::cut_short(market, ledger.prices())?,
        };
        let is_numeraire_free = solution.status == Status::Equilibrium
            && market.numeraire().is_some_and(|good| solution.prices[good.index()] == Some(0.0));
        solution.warnings.extend(is_numeraire_free.then_some(Warning::FreeNumeraire));
        Ok(solution)
    }

    /// An equilibrium, or the reason why none was found.
    fn equilibrium(
        &self,
        plan: &Plan,
        leak: Option<Leak>,
        start: Option<&[f64]>,
    ) -> Result<Result<Solution, Warning>, Halt> {
        let Self { market, elasticities, settings, ledger } = *self;
        if let Some(Leak { agent, good }) = leak {
            self.search(plan, start, false)?;
            return Ok(Err(Warning::MoneyLeaks { agent, good }));
        }
        if settings.arithmetic == Arithmetic::Float {
            let endings = self.search(plan, start, true)?;
            // Prices that fall short of the search's own goal may still pass the check.
            let mut prices = ledger.prices();
            finish::normalise(market, &mut prices, ledger.deadline)?;
            let trades = finish::demand(market, elasticities.doubles(), &prices);
            let solution = answer::float(market, Outcome { prices, trades });
            if solution.is_some() || !is_rational(market) {
                return Ok(solution.ok_or_else(|| self.reason(&endings)));
            }
        }
        let exact = finish::cobb_douglas(market, plan, ledger.deadline)?;
        Ok(answer::exact(market, exact, settings.arithmetic, ledger.deadline)?
            .ok_or(Warning::NoneFound))
    }

    /// Leaves the closest prices of each part in the ledger.
    fn search(
        &self,
        plan: &Plan,
        start: Option<&[f64]>,
        follows_paths: bool,
    ) -> Result<Vec<Ending>, Halt> {
        let pick = |all: &[f64], places: &[u32]| -> Vec<f64> {
            places.iter().map(|&place| all[place as usize]).collect()
        };
        let search = |part: &Part, run: &Run<'_>| {
            let economy = &part.economy(self.market);
            let elasticities = &pick(self.elasticities.doubles(), &part.buyers);
            let start = start.map(|start| pick(start, &part.goods));
            let start = start.as_deref();
            Search { economy, elasticities, start, follows_paths }.run(run)
        };
        let parts = plan.parts.iter().map(|part| (&part.goods[..], part));
        self.ledger.each_part(parts.collect(), plan.is_worth_threads(), search)
    }

    /// Why searches with these `endings` gave no answer that passes the check.
    fn reason(&self, endings: &[Ending]) -> Warning {
        let elasticities = self.elasticities.doubles();
        // There, prices that fall without end are a sign that there may be no equilibrium at all.
        let is_leontief_exchange =
            self.market.endowments().is_some() && elasticities.contains(&0.0);
        let is_out_of_range =
            endings.contains(&Ending::OutOfRange) || !self.market.is_within(&SAFE);
        if elasticities.iter().any(|elasticity| *elasticity >= STEEPEST) {
            Warning::TooSteep
        } else if is_out_of_range && !is_leontief_exchange {
            Warning::PricesTooFarApart
        } else {
            Warning::NoneFound
        }
    }
}
