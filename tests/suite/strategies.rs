//! Random markets that shrink to a small one when a test fails.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use walras::{Income, Market, Model, Quantities, Quantity};

use crate::support::{matrix, seeds};

/// Runs `test` on `cases` seeded values, times `WALRAS_TEST_EFFORT`. It fails by panicking.
#[track_caller]
pub fn for_all<S: Strategy>(cases: u64, values: S, test: impl Fn(S::Value)) {
    let config = Config {
        cases: seeds(cases).end as u32,
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&values, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// Whole numbers up to `largest`, which tie often.
pub fn small_numbers(largest: u32) -> BoxedStrategy<Quantity> {
    (1..=largest).prop_map(Quantity::from).boxed()
}

/// Numbers of two digits, spread evenly over this many decades around 1.
pub fn numbers_over(decades: i32) -> BoxedStrategy<Quantity> {
    let number = |(digits, exponent)| format!("{digits}e{exponent}").parse().unwrap();
    (1..100, -decades / 2..decades / 2).prop_map(number).boxed()
}

/// Markets of these `models` with up to `most` buyers and goods, of zeros and `numbers`.
pub fn markets(
    models: &[Model],
    most: usize,
    numbers: BoxedStrategy<Quantity>,
) -> BoxedStrategy<Market> {
    let or_zero =
        |zeros: u32| prop_oneof![zeros => Just(Quantity::ZERO), 10 - zeros => numbers.clone()];
    let buyer = (or_zero(1), vec(or_zero(3), most), vec(or_zero(6), most));
    let parts = (
        proptest::sample::select(models.to_vec()),
        vec(buyer, 0..=most),
        vec(or_zero(1), 0..=most),
    );
    let market = parts.prop_map(|(model, buyers, supplies)| {
        let values = matrix(buyers.len(), supplies.len(), |i, j| buyers[i].1[j].clone());
        let owned = matrix(buyers.len(), supplies.len(), |i, j| buyers[i].2[j].clone());
        let budgets: Quantities = buyers.into_iter().map(|(budget, ..)| budget).collect();
        let market = match model.income() {
            Income::Endowments(()) => return Market::arrow_debreu(values, owned),
            Income::Budgets(()) => Market::fisher(values),
            Income::BudgetsOrSavings(()) => Market::quasi_linear(values),
        };
        market.with_budgets(budgets)?.with_supplies(supplies.into_iter().collect())
    });
    market.prop_map(Result::unwrap).boxed()
}
