//! The checker must be able to fail.

use rand::Rng;
use walras::check::{Condition, Shortlist, check, check_exact, check_obstacle};
use walras::{Buyer, Good, Model, Obstacle, Outcome, Rational, Trade, nearest_double};

use crate::oracle::market::{has_equilibrium, is_equilibrium};
use crate::support::*;

#[test]
fn it_agrees_with_the_definition_on_answers_that_were_tampered_with() {
    let mut rejected = 0;
    for seed in seeds(3000) {
        let (market, mut rng) = (small_market(MODELS[seed as usize % 3], seed), rng(seed));
        let Some(mut outcome) = walras::solve(&market, &exactly()).unwrap().exact else { continue };
        let Some(last) = outcome.trades.len().checked_sub(1) else { continue };
        let (place, nudge) =
            (rng.random_range(0..=last), Rational::from(1_000_001) / Rational::from(1_000_000));
        let good = outcome.trades[place].good.index();
        match rng.random_range(0..5) {
            0 => outcome.prices[good] *= nudge,
            1 => outcome.prices[good] = Rational::ZERO,
            2 => outcome.trades[place].amount /= nudge,
            3 => outcome.trades[place].buyer = outcome.trades[last].buyer,
            _ => drop(outcome.trades.remove(place)),
        }
        let holds = is_equilibrium(&market, &outcome);
        assert_eq!(check_exact(&market, &outcome).unwrap().passed(), holds, "seed {seed}");
        let float = check(&market, &outcome.convert(nearest_double)).unwrap();
        assert_eq!(float.passed(), holds, "seed {seed}: {float:?}");
        rejected += usize::from(!holds);
    }
    assert!(rejected > 1000);
}

fn outcome(prices: &[f64], trades: &[(u32, u32, f64)]) -> Outcome<f64> {
    let trade = |&(buyer, good, amount)| Trade { buyer: Buyer(buyer), good: Good(good), amount };
    Outcome { prices: prices.to_vec(), trades: trades.iter().map(trade).collect() }
}

#[test]
fn it_names_a_buyer_who_spends_all_but_on_the_wrong_good() {
    let market = market("fisher", "utilities = [[1, 1], [2, 1]]");
    let verdict = check(&market, &outcome(&[1.0, 1.0], &[(0, 0, 1.0), (1, 1, 1.0)])).unwrap();
    let worst = verdict.worst_buyer.unwrap();
    assert_eq!((worst.at, worst.condition, worst.error), (Buyer(1), Condition::Optimality, 0.5));
    assert_eq!(verdict.worst_good, None);
}

#[test]
fn a_tiny_good_is_held_to_the_same_relative_error() {
    let market = market("fisher", "utilities = [[1, 1e-30]]");
    let passes = |amount| {
        check(&market, &outcome(&[1.0, 1e-30], &[(0, 0, 1.0), (0, 1, amount)])).unwrap().passed()
    };
    assert!(passes(1.0) && !passes(0.999_999));
}

#[test]
fn numbers_that_are_no_outcome_are_refused() {
    let market = market("fisher", "utilities = [[1]]");
    for (price, trade) in [
        (f64::NAN, (0, 0, 1.0)),
        (-1.0, (0, 0, 1.0)),
        (1.0, (0, 0, -1.0)),
        (1.0, (0, 1, 1.0)),
        (1.0, (0, 0, f64::INFINITY)),
    ] {
        assert!(check(&market, &outcome(&[price], &[trade])).is_err(), "{price} {trade:?}");
    }
}

#[test]
fn an_obstacle_passes_exactly_where_there_is_no_equilibrium() {
    for market in seeds(200).map(|seed| small_market(Model::ArrowDebreu, seed)) {
        let (agents, goods) = (market.buyers().len() as u32, market.goods().len() as u32);
        let proves = |(set, good): (u32, u32)| {
            let agents = (0..agents).filter(|agent| set >> agent & 1 == 1).map(Buyer).collect();
            check_obstacle(&market, &Obstacle { agents, good: Good(good) }).is_ok()
        };
        let mut all = (0..1 << agents).flat_map(|set| (0..goods).map(move |good| (set, good)));
        assert_eq!(all.any(proves), !has_equilibrium(&market));
    }
}

#[test]
fn a_shortlist_covers_prices_only_while_what_it_left_out_is_worse() {
    let market = market("fisher", "utilities = [[100, 95, 90, 1]]");
    let shortlist = Shortlist::new(&market, &[1.0, 1.0, 1.0, 0.0].map(Some), 1.1).unwrap();
    assert_eq!(shortlist.utilities().columns(), [0, 1, 3]);
    let covers = |prices: [f64; 4]| shortlist.covers(&prices.map(Some));
    assert!(covers([7.0, 7.0, 6.5, 0.0]));
    assert!(!covers([1.05, 1.05, 0.94, 0.0]) && !covers([1.0, 1.0, 0.0, 0.0]) && !covers([1.0; 4]));
}
