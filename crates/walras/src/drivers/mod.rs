//! The rules by which prices move. Each ends with a basis, from which the answer is read off.

mod dpsv;
mod duan_mehlhorn;
mod equality;
mod long_step;

pub(crate) use long_step::{Memory, Start};

use crate::Driver;
use crate::finish::Solved;
use crate::plan::Economy;
use crate::run::{Halt, Run};
use crate::scalar::Scalar;

/// Solves one part. Only `long-step` uses `memory` and `start`; the others have their own prices.
pub(crate) fn solve<N: Scalar>(
    economy: &Economy<'_, N>,
    memory: &mut Memory,
    start: Option<Vec<N>>,
    run: &Run<'_>,
) -> Result<Solved<N>, Halt> {
    match (run.ledger.settings.driver, economy.endowments) {
        (Driver::Dpsv, _) => dpsv::solve(economy, run),
        (Driver::DuanMehlhorn, Some(endowments)) => {
            duan_mehlhorn::solve(economy, endowments, economy.flat_prices(&N::ONE), run)
        }
        (_, Some(endowments)) => long_step::exchange(economy, endowments, memory, start, run),
        (_, None) => {
            long_step::fisher(economy, &economy.budgets, memory, start, run).map(|f| f.solved)
        }
    }
}

/// Calls `test` on the parts of a few small markets of each family.
#[cfg(test)]
fn for_small_economies(
    model: crate::Model,
    test: impl Fn(&Economy<'_, crate::Rational>, &Run<'_>),
) {
    for (family, seed) in
        crate::generate::MarketFamily::ALL.iter().flat_map(|it| (0..6).map(move |seed| (it, seed)))
    {
        let market = family.generate(model, 4 + seed, 4 + seed, seed as u64).unwrap();
        let (plan, settings) =
            (crate::plan::Plan::new(&market).unwrap().unwrap(), Default::default());
        let ledger = crate::run::Ledger::new(&settings, market.goods().len());
        for part in &plan.parts {
            test(&part.economy(&market), &Run { ledger: &ledger, goods: &part.goods });
        }
    }
}
