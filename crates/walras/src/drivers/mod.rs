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

pub(crate) fn knob(name: &'static str, default: f64) -> f64 {
    static KNOBS: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("K_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    KNOBS.iter().find(|k| k.0 == name).map_or(default, |k| k.1)
}
