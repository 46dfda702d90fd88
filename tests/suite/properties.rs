//! Changes to a market whose effect on the prices is known from theory.

use rand::Rng;
use rand::seq::SliceRandom;
use walras::{Market, Matrix, Model, Quantities, Quantity, Rational, Settings};

use crate::support::*;

/// Markets whose prices are unique, with those prices. Some are large enough for a first guess.
fn cases(models: &[Model]) -> impl Iterator<Item = (u64, Market, Vec<Rational>)> {
    seeds(240).filter_map(|seed| {
        let model = models[seed as usize % models.len()];
        let market = match seed % 5 {
            0 => market_of(model, (25, 12), &mut rng(seed), |rng| rng.random_range(1..20).into()),
            _ => small_market(model, seed),
        };
        let solution = walras::solve(&market, &exactly()).unwrap();
        let is_unique = solution.prices_are_unique()?;
        is_unique.then(|| (seed, market, solution.exact.unwrap().prices))
    })
}

fn cell(matrix: &Matrix, row: usize, column: usize) -> Quantity {
    matrix.find(row, column).map_or(Quantity::ZERO, |entry| matrix.entries().get(entry))
}

fn times(number: Quantity, factor: &Rational) -> Quantity {
    (number.to_rational() * factor).try_into().unwrap()
}

fn factor(seed: u64) -> Rational {
    ["3", "1/7", "1e-12", "2.5e30"][seed as usize % 4].parse::<Quantity>().unwrap().to_rational()
}

/// `market` with these `buyers` and `goods` of it, in this order, and these `utilities`.
fn rebuilt(market: &Market, utilities: &Matrix, buyers: &[usize], goods: &[usize]) -> Market {
    let pick =
        |from: &Matrix| matrix(buyers.len(), goods.len(), |i, j| cell(from, buyers[i], goods[j]));
    let list = |from: &Quantities, places: &[usize]| places.iter().map(|&k| from.get(k)).collect();
    let new = match (market.endowments(), market.model()) {
        (Some(endowments), _) => {
            return Market::arrow_debreu(pick(utilities), pick(endowments)).unwrap();
        }
        (None, Model::Fisher) => Market::fisher(pick(utilities)),
        (None, _) => Market::quasi_linear(pick(utilities)),
    };
    new.with_budgets(list(market.budgets(), buyers))
        .unwrap()
        .with_supplies(list(market.supplies(), goods))
        .unwrap()
}

fn with_values(market: &Market, value: impl Fn(usize, Quantity) -> Quantity) -> Market {
    let (old, all) = (market.utilities(), |count| Vec::from_iter(0..count));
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
    for (seed, market, prices) in cases(&[Model::Fisher, Model::ArrowDebreu]) {
        let scale = |buyer, value| if buyer == 1 { times(value, &factor(seed)) } else { value };
        assert_prices(&with_values(&market, scale), &prices);
    }
}

#[test]
fn scaling_all_money_scales_all_prices() {
    for (seed, market, prices) in cases(&[Model::Fisher, Model::QuasiLinear]) {
        let budgets = market.budgets().iter().map(|budget| times(budget, &factor(seed))).collect();
        let mut scaled = market.with_budgets(budgets).unwrap();
        if scaled.model() == Model::QuasiLinear {
            scaled = with_values(&scaled, |_, value| times(value, &factor(seed)));
        }
        assert_prices(
            &scaled,
            &prices.iter().map(|price| price * factor(seed)).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn reordering_buyers_and_goods_reorders_the_prices() {
    for (seed, market, prices) in cases(&MODELS) {
        let [mut buyers, mut goods] =
            [market.buyers().len(), prices.len()].map(|n| Vec::from_iter(0..n));
        buyers.shuffle(&mut rng(seed));
        goods.shuffle(&mut rng(!seed));
        let expected: Vec<_> = goods.iter().map(|&good| prices[good].clone()).collect();
        assert_prices(&rebuilt(&market, market.utilities(), &buyers, &goods), &expected);
    }
}
