//! Markets that doubles cannot settle.

use std::collections::BTreeSet;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use walras::flow::{BalancedFlow, Error, Hybrid, Network, Number};
use walras::{
    Backend, Market, Matrix, Model, Quantities, Quantity, Rational, Settings, Status, Warning,
};
use walras_check::{check_exact, plain_error};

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

/// Values that are a buyer's number times a good's, rounded to doubles: all tie but for that.
fn rank_one(model: Model, seed: u64) -> Market {
    let mut rng = rng(seed);
    let mut draw = |count| (0..count).map(|_| rng.random_range(1.0..9.0)).collect::<Vec<f64>>();
    let keenness = draw(40);
    let quality = draw(15);
    let numbers = draw(40 * 15);
    let utilities = matrix(40, 15, |i, j| (keenness[i] * quality[j]).try_into().unwrap());
    let budgets = Quantities::from_doubles(&numbers[..40]).unwrap();
    match model {
        Model::ArrowDebreu => {
            let owned = matrix(40, 15, |i, j| numbers[15 * i + j].try_into().unwrap());
            Market::arrow_debreu(utilities, owned)
        }
        Model::QuasiLinear => Market::quasi_linear(utilities).with_budgets(budgets),
        _ => Market::fisher(utilities).with_budgets(budgets),
    }
    .unwrap()
}

#[test]
fn ties_that_only_rounding_breaks_need_no_flow_in_rationals() {
    for seed in seeds(9) {
        let market = rank_one(MODELS[seed as usize % 3], seed);
        let solution = equilibrium(&market, &exactly().backend(OnlyDoubles));
        assert!(is_equilibrium(&market, &solution.exact.unwrap()), "seed {seed}");
    }
}

/// One tree of 40 goods, and an exchange of many trees. Both have fractions of some 2,000 bits.
fn markets_with_long_answers() -> [Market; 2] {
    let mut rng = rng(1);
    let mut around = |spread: f64| Quantity::try_from(1.0 + spread * rng.random::<f64>()).unwrap();
    let near_ties = matrix(90, 40, |_, _| around(1e-4));
    let budgets = (0..90).map(|_| around(3.0)).collect();
    let is_next = |i: usize, j: usize| [1, 7, 43, 49].contains(&((50 + j - i) % 50));
    let neighbours =
        matrix(50, 50, |i, j| if is_next(i, j) { around(99.0) } else { Quantity::ZERO });
    [
        Market::fisher(near_ties).with_budgets(budgets).unwrap(),
        Market::arrow_debreu(neighbours, Matrix::identity(50)).unwrap(),
    ]
}

#[test]
fn long_answers_are_read_off_doubles_and_checked_to_their_last_digit() {
    let hair = Rational::ONE + Rational::from(3).pow(-2000);
    for market in markets_with_long_answers() {
        let exact = equilibrium(&market, &exactly().backend(OnlyDoubles)).exact.unwrap();
        assert!(exact.prices.iter().all(|price| price.to_string().len() > 600));
        assert!(plain_error(&market, &exact).unwrap().is_zero());
        for place in (0..exact.trades.len()).step_by(7) {
            let mut spoiled = exact.clone();
            match place % 2 {
                0 => spoiled.trades[place].amount *= &hair,
                _ => spoiled.prices[exact.trades[place].good.index()] /= &hair,
            }
            assert!(!check_exact(&market, &spoiled).unwrap().passed(), "trade {place}");
        }
        let mut spoiled = exact;
        spoiled.prices[3] *= Rational::from(1001) / Rational::from(1000);
        let plain = plain_error(&market, &spoiled).unwrap().to_f64().value();
        assert_eq!(check_exact(&market, &spoiled).unwrap().error(), plain);
    }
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
