//! Markets that doubles cannot settle.

use std::collections::BTreeSet;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use walras::flow::{BalancedFlow, Error, Hybrid, Network, Number};
use walras::{Backend, Market, Matrix, Quantity, Rational, Settings, Status, Warning};

use crate::conformance::assert_conforms;
use crate::oracle::market::{has_equilibrium, is_equilibrium};
use crate::support::*;

fn assert_solved_in_both_arithmetics(quick: u64, number: fn(&mut ChaCha8Rng) -> String) {
    seeds(quick).into_par_iter().for_each(|seed| {
        let mut rng = rng(seed);
        let (model, size) = (MODELS[seed as usize % 3], rng.random_range(2..13));
        let market = market_of(model, (size, size), &mut rng, |rng| number(rng).parse().unwrap());
        let exact = walras::solve(&market, &exactly()).unwrap();
        let float = walras::solve(&market, &Settings::default()).unwrap();
        assert_eq!(float.status, exact.status, "seed {seed}");
        match &exact.exact {
            Some(outcome) => assert!(is_equilibrium(&market, outcome), "seed {seed}"),
            None => assert!(
                exact.status != Status::Equilibrium && !has_equilibrium(&market),
                "seed {seed}"
            ),
        }
        if exact.exact.is_some() && market.endowments().is_none() {
            assert_same_prices(&float, &exact);
        }
    });
}

#[test]
fn near_ties_below_double_precision() {
    assert_solved_in_both_arithmetics(300, |rng| {
        format!("{}.{:020}", rng.random_range(1..3), rng.random_range(0..4))
    });
}

#[test]
fn near_ties_at_the_edge_of_double_precision() {
    assert_solved_in_both_arithmetics(300, |rng| {
        format!("1.{:01$}", rng.random_range(0..9), rng.random_range(9..16))
    });
}

#[test]
fn a_large_market_of_near_ties_gets_an_answer_in_doubles() {
    let (mut entries, mut rng) = (walras::MatrixBuilder::default(), rng(0));
    for buyer in 0..3000 {
        let goods: BTreeSet<u32> =
            (0..5).map(|_| rng.random_range(0..3000)).chain([buyer]).collect();
        for good in goods {
            entries.push_double(buyer, good, 1e12 + f64::from(rng.random_range(0..100))).unwrap();
        }
    }
    let market = Market::fisher(entries.build(3000, 3000).unwrap());
    let solution = equilibrium(&market, &Settings::default().backend(OnlyDoubles));
    assert!(solution.verdict.unwrap().passed());
}

pub struct OnlyDoubles;

impl Backend for OnlyDoubles {
    fn name(&self) -> &str {
        "only-doubles"
    }

    fn balanced_flow<N: Number>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Error> {
        if N::EXACT { Err(Error::TooLarge) } else { Hybrid.balanced_flow(network) }
    }
}

#[test]
fn numbers_over_thirty_decades() {
    assert_solved_in_both_arithmetics(300, |rng| {
        format!("{}e{}", rng.random_range(1..10), rng.random_range(-15..16))
    });
}

#[test]
fn exact_prices_tell_a_near_tie_apart() {
    let market =
        market("fisher", "utilities = [['1.00000000000000000001', 1], [1, 1]]\nbudgets = [3, 1]");
    let prices = exact_prices(&market);
    assert_eq!(
        (&prices[0] / &prices[1]).to_string(),
        "100000000000000000001/100000000000000000000"
    );
    assert_conforms(&market);
}

#[test]
fn exchange_prices_that_span_ninety_decades() {
    let value = |agent: usize, good: usize| match good {
        0 => format!("1e{}", 3 * agent + 3).parse().unwrap(),
        _ => Quantity::from(u32::from(good == agent + 1)),
    };
    let market = Market::arrow_debreu(matrix(31, 31, value), Matrix::identity(31)).unwrap();
    let exact = equilibrium(&market, &exactly());
    let prices = &exact.exact.as_ref().unwrap().prices;
    assert!(prices.windows(2).all(|pair| &pair[0] / &pair[1] == Rational::from(1000)));
    assert_same_prices(&equilibrium(&market, &Settings::default()), &exact);
}

#[test]
fn prices_beyond_doubles_come_in_the_exact_fields() {
    for lines in ["utilities = [['1e400', 1]]", "utilities = [[1, 1]]\nbudgets = '1e400'"] {
        let market = market("fisher", lines);
        let solution = equilibrium(&market, &Settings::default());
        assert!(is_equilibrium(&market, solution.exact.as_ref().unwrap()));
        assert_eq!(solution.warnings, [Warning::BeyondDoubles]);
        assert!(solution.prices.iter().flatten().all(|price| price.is_finite() && *price > 0.0));
    }
}
