//! Changes to a market whose effect on the prices is known from theory.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::select;
use rand::seq::SliceRandom;
use walras::generate::Scenario;
use walras::{Income, Market, Matrix, Model, Quantities, Quantity, Rational, Settings};

use crate::strategies::{for_all, markets, small_numbers};
use crate::support::*;

/// Runs `test` on markets whose prices are unique, with those prices and one of `changes`. Some are
/// large enough for a first guess.
fn for_unique_prices<S: Strategy>(
    models: &[Model],
    changes: S,
    test: impl Fn(Market, Vec<Rational>, S::Value),
) {
    let markets = prop_oneof![
        2 => markets(models, 7, small_numbers(2)),
        2 => markets(models, 7, small_numbers(100)),
        1 => markets(models, 30, small_numbers(20)),
    ];
    let tested = Cell::new(0);
    for_all(240, (markets, changes), |(market, change)| {
        let solution = walras::solve(&market, &exactly()).unwrap();
        if solution.prices_are_unique() == Some(true) {
            test(market, solution.exact.unwrap().prices, change);
            tested.set(tested.get() + 1);
        }
    });
    assert!(tested.get() > 120, "{tested:?}");
}

fn cell(matrix: &Matrix, row: usize, column: usize) -> Quantity {
    matrix.find(row, column).map_or(Quantity::ZERO, |entry| matrix.entries().get(entry))
}

fn times(number: Quantity, factor: &Rational) -> Quantity {
    (number.to_rational() * factor).try_into().unwrap()
}

fn factors() -> impl Strategy<Value = Rational> {
    select(&["3", "1/7", "1e-12", "2.5e30"])
        .prop_map(|text| text.parse::<Quantity>().unwrap().to_rational())
}

/// `market` with these `buyers` and `goods` of it, in this order, and these `utilities`.
fn rebuilt(market: &Market, utilities: &Matrix, buyers: &[usize], goods: &[usize]) -> Market {
    let pick =
        |from: &Matrix| matrix(buyers.len(), goods.len(), |i, j| cell(from, buyers[i], goods[j]));
    let list = |from: &Quantities, places: &[usize]| places.iter().map(|&k| from.get(k)).collect();
    let new = match market.income() {
        Income::Endowments(endowments) => {
            return Market::arrow_debreu(pick(utilities), pick(endowments)).unwrap();
        }
        Income::Budgets(_) => Market::fisher(pick(utilities)),
        Income::BudgetsOrSavings(_) => Market::quasi_linear(pick(utilities)),
    };
    new.with_budgets(list(market.budgets(), buyers))
        .unwrap()
        .with_supplies(list(market.supplies(), goods))
        .unwrap()
}

fn with_values(market: &Market, value: impl Fn(usize, Quantity) -> Quantity) -> Market {
    let old = market.utilities();
    let all = |count| Vec::from_iter(0..count);
    let new = matrix(old.height(), old.width(), |i, j| value(i, cell(old, i, j)));
    rebuilt(market, &new, &all(old.height()), &all(old.width()))
}

#[track_caller]
fn assert_prices(market: &Market, expected: &[Rational]) {
    let exact = equilibrium(market, &exactly());
    assert_eq!(exact.exact.as_ref().unwrap().prices, expected);
    assert_same_prices(&equilibrium(market, &Settings::default()), &exact);
}

#[test]
fn scaling_one_buyers_values_changes_no_price() {
    for_unique_prices(&[Model::Fisher, Model::ArrowDebreu], factors(), |market, prices, factor| {
        let scale = |buyer, value| if buyer == 1 { times(value, &factor) } else { value };
        assert_prices(&with_values(&market, scale), &prices);
    });
}

#[test]
fn scaling_all_money_scales_all_prices() {
    for_unique_prices(&[Model::Fisher, Model::QuasiLinear], factors(), |market, prices, factor| {
        let budgets = market.budgets().iter().map(|budget| times(budget, &factor)).collect();
        let mut scaled = market.with_budgets(budgets).unwrap();
        if scaled.model() == Model::QuasiLinear {
            scaled = with_values(&scaled, |_, value| times(value, &factor));
        }
        assert_prices(&scaled, &prices.iter().map(|price| price * &factor).collect::<Vec<_>>());
    });
}

#[test]
fn reordering_buyers_and_goods_reorders_the_prices() {
    for_unique_prices(&MODELS, any::<u64>(), |market, prices, seed| {
        let mut buyers = Vec::from_iter(0..market.buyers().len());
        let mut goods = Vec::from_iter(0..prices.len());
        buyers.shuffle(&mut rng(seed));
        goods.shuffle(&mut rng(!seed));
        let expected: Vec<_> = goods.iter().map(|&good| prices[good].clone()).collect();
        assert_prices(&rebuilt(&market, market.utilities(), &buyers, &goods), &expected);
    });
}

#[test]
fn a_scenario_depends_on_its_seed_alone_and_has_an_equilibrium_at_any_size() {
    for scenario in Scenario::ALL {
        let market = |entries, seed| scenario.generate(entries, seed).unwrap();
        let entries = market(4000, 1).utilities().columns().len();
        assert!((3400..4400).contains(&entries), "{scenario:?} has {entries}");
        assert!(market(400, 1) == market(400, 1) && market(400, 1) != market(400, 2));
        for entries in [0, 37, 400] {
            equilibrium(&market(entries, 1), &Settings::default());
        }
    }
}
