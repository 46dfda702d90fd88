//! Markets with Cobb-Douglas, CES and Leontief preferences.

mod checker;
mod files;
mod live;
mod solver;

use rand::Rng;
use rand::seq::IndexedRandom;
use walras::{Market, Model, Preferences, Quantities, Quantity, Solution};

use crate::support::*;

/// Two agents who own most of what they like best, and can hardly substitute.
const THREE_EQUILIBRIA: &str = "preferences = 'ces'\nelasticities = 0.2\n\
    utilities = [[4, 1], [1, 4]]\nendowments = [[12, 1], [1, 12]]";

/// Between two numbers, and even in the logarithm.
fn between(rng: &mut impl Rng, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.random())
}

/// From 2 to 12 buyers and goods, with small whole numbers, and an equilibrium within the range of
/// doubles. Elasticities lie in `range`, which is `[0.0, 0.0]` for Leontief.
fn seeded(model: Model, seed: u64, [low, high]: [f64; 2]) -> Market {
    let rng = &mut rng(seed);
    let buyers = rng.random_range(2..=12);
    let goods = rng.random_range(2..=12);
    let is_exchange = model == Model::ArrowDebreu;
    let density = if is_exchange { 1.0 } else { *[0.3, 0.6, 1.0].choose(rng).unwrap() };
    let mut table = |chance: f64| {
        matrix(buyers, goods, |buyer, good| {
            let is_kept = buyer % goods == good || good % buyers == buyer;
            let is_there = is_kept || rng.random_bool(chance);
            if is_there { rng.random_range(1..=5u32).into() } else { Quantity::ZERO }
        })
    };
    let weights = table(density);
    let market = match is_exchange {
        true => Market::arrow_debreu(weights, table(0.1)).unwrap(),
        false => {
            let mut list = |count| (0..count).map(|_| rng.random_range(1..=4u32).into()).collect();
            let market = Market::fisher(weights).with_budgets(list(buyers)).unwrap();
            market.with_supplies(list(goods)).unwrap()
        }
    };
    let mut draw = || if low == high { low } else { between(rng, low, high) };
    let shared = draw();
    let each = (0..buyers).map(|_| if seed.is_multiple_of(2) { shared } else { draw() });
    with_elasticities(market, &each.collect::<Vec<_>>())
}

fn with_elasticities(market: Market, elasticities: &[f64]) -> Market {
    let elasticities = Quantities::from_doubles(elasticities).unwrap();
    market.with_preferences(Preferences::Ces, Some(elasticities)).unwrap()
}

#[track_caller]
fn assert_prices(solution: &Solution, expected: &[f64]) {
    let found: Vec<f64> = solution.prices.iter().flatten().copied().collect();
    approx::assert_relative_eq!(found[..], expected[..], max_relative = 1e-9, epsilon = 0.0);
}
