//! Economies for the tests that look inside a driver.

use balanced_flow::AnyBackend;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use walras_market::{Market, Matrix, Quantities, Rational};

use crate::economy::{Economy, Income};
use crate::plan::Plan;
use crate::run::{Deadline, Ledger, Run};

/// Calls `test` on the parts of small markets: dense and sparse, with ties and without.
pub(super) fn for_small_economies(
    income: Income,
    test: impl Fn(&Economy<'_, Rational>, &Run<'_>) + Sync,
) {
    for seed in 0..30 {
        let market = small_market(income, seed);
        let plan = Plan::new(&market).unwrap().unwrap();
        let backend = AnyBackend::default();
        let deadline = Deadline::never();
        let ledger = Ledger::new(market.goods().len(), &backend, &deadline, None);
        let parts = plan.parts.iter().map(|part| (&part.goods[..], part)).collect();
        let tested = ledger.each_part(parts, false, |part, run| {
            test(&part.economy(&market), run);
            Ok(())
        });
        tested.unwrap();
    }
}

fn small_market(income: Income, seed: usize) -> Market {
    let mut rng = ChaCha8Rng::seed_from_u64(seed as u64);
    let size = 4 + seed / 5;
    let largest: u32 = [5, 1_000_000][seed % 2];
    let density = [0.3, 0.6, 1.0][seed % 3];
    let mut rows = vec![vec![0.0; size]; size];
    for (buyer, row) in rows.iter_mut().enumerate() {
        for (good, value) in row.iter_mut().enumerate() {
            // The ring keeps an exchange strongly connected.
            if good == (buyer + 1) % size || rng.random_bool(density) {
                *value = rng.random_range(1..=largest).into();
            }
        }
    }
    let utilities = Matrix::from_rows(&rows).unwrap();
    let budgets: Vec<f64> = (0..size).map(|_| rng.random_range(1..100u32).into()).collect();
    let budgets = Quantities::from_doubles(&budgets).unwrap();
    let market = match income {
        Income::Budgets(()) => Market::fisher(utilities).with_budgets(budgets),
        Income::BudgetsOrSavings(()) => Market::quasi_linear(utilities).with_budgets(budgets),
        Income::Endowments(()) => Market::arrow_debreu(utilities, Matrix::identity(size)),
    };
    market.unwrap()
}
