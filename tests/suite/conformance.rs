//! Every driver, backend and arithmetic on the same markets, against the definitions.

use rayon::prelude::*;
use walras::generate::MarketFamily;
use walras::{AnyBackend, Arithmetic, Driver, Good, Market, Model, Settings, Status, Warning};

use crate::oracle::market::{has_equilibrium, is_equilibrium};
use crate::support::*;

fn strategies(model: Model) -> Vec<Settings> {
    let mut all = Vec::new();
    for &driver in Driver::ALL.iter().filter(|driver| driver.fits(model)) {
        for backend in AnyBackend::built_in() {
            let settings = Settings::default().driver(driver).backend(backend);
            all.extend(
                [Arithmetic::Exact, Arithmetic::Float].map(|it| settings.clone().arithmetic(it)),
            );
        }
    }
    all
}

/// All strategies find a true equilibrium, or all a true obstacle, and they agree on what is unique.
pub fn assert_conforms(market: &Market) {
    let reference = walras::solve(market, &exactly()).unwrap();
    for settings in strategies(market.model()) {
        let solution = walras::solve(market, &settings)
            .unwrap_or_else(|error| panic!("{error}: {settings:?} {market:?}"));
        assert_eq!(solution.status, reference.status, "{settings:?} {market:?}");
        assert_eq!(
            solution.prices_are_unique(),
            reference.prices_are_unique(),
            "{settings:?} {market:?}"
        );
        if let Some(exact) = &solution.exact {
            assert!(is_equilibrium(market, exact), "{settings:?} {market:?}");
        }
        if solution.prices_are_unique() == Some(true) {
            assert_same_prices(&solution, &reference);
        }
        let is_exact =
            settings.arithmetic == Arithmetic::Exact && solution.status == Status::Equilibrium;
        assert!(!is_exact || solution.exact.is_some());
    }
}

#[test]
fn small_markets_full_of_zeros_and_ties() {
    seeds(1500).into_par_iter().for_each(|seed| {
        let market = small_market(MODELS[seed as usize % 3], seed);
        let status = walras::solve(&market, &Settings::default()).unwrap().status;
        assert_eq!(status == Status::Equilibrium, has_equilibrium(&market), "seed {seed}");
        assert_conforms(&market);
    });
}

#[test]
fn every_family_at_a_size_that_needs_the_first_guess() {
    MarketFamily::ALL.par_iter().for_each(|family| {
        for model in MODELS {
            assert_conforms(&family.generate(model, 14, 14, 0).unwrap());
            let goods = if model == Model::ArrowDebreu { 120 } else { 30 };
            let market = family.generate(model, 120, goods, 0).unwrap();
            let exact = equilibrium(&market, &exactly());
            assert!(is_equilibrium(&market, exact.exact.as_ref().unwrap()));
            if exact.prices_are_unique() == Some(true) {
                assert_same_prices(&equilibrium(&market, &Settings::default()), &exact);
            }
        }
    });
}

#[test]
fn worked_examples() {
    for (model, lines, prices) in [
        ("fisher", "utilities = [[2, 1], [3, 1]]\nbudgets = [5, 8]", &["26/3", "13/3"][..]),
        (
            "fisher",
            "utilities = [[8, 4, 2], [2, 6, 5]]\nbudgets = [60, 40]",
            &["1200/23", "600/23", "500/23"],
        ),
        (
            "fisher",
            "utilities = [[1, 1], [1, 2]]\nbudgets = [1, 2]\nsupplies = [2, 1]",
            &["3/4", "3/2"],
        ),
        ("fisher", "utilities = [[1, 0]]", &["1", "0"]),
        ("fisher", "utilities = [[0.1, '1/3']]", &["3/13", "10/13"]),
        ("fisher", "utilities = []", &[]),
        ("quasi-linear", "utilities = [[10], [3], [2]]\nbudgets = [1, 50, 50]", &["3"]),
        ("arrow-debreu", "utilities = [[1, 2], [1, 1]]", &["1/2", "1/2"]),
        (
            "arrow-debreu",
            "utilities = [[1, 3], [3, 1]]\nendowments = [[2, 0], [0, 2]]",
            &["1/4", "1/4"],
        ),
        ("arrow-debreu", "utilities = [[0, 1], [0, 1]]", &["0", "1"]),
        (
            "arrow-debreu",
            "utilities = [[0, 1], [1, 0]]\nendowments = [[3, 0], [0, 1]]\nnumeraire = '1'",
            &["1", "3"],
        ),
    ] {
        let market = market(model, lines);
        assert_eq!(words(&exact_prices(&market)), prices, "{lines}");
        assert_conforms(&market);
    }
}

#[test]
fn those_who_take_no_part_set_no_price() {
    let lines =
        "utilities = [[1, 2, 9], [0, 0, 9], [9, 1, 0]]\nbudgets = [3, 5, 0]\nsupplies = [1, 1, 0]";
    let solution = equilibrium(&market("fisher", lines), &Settings::default());
    assert_eq!(solution.prices, [Some(1.0), Some(2.0), None]);
    let idle = vec![walras::Buyer(1)];
    assert_eq!(solution.warnings, [Warning::NoSupply(vec![Good(2)]), Warning::NothingWanted(idle)]);
}

#[test]
fn quasi_linear_buyers_pace_or_keep_money() {
    let market = market("quasi-linear", "utilities = [[10], [3], [2]]\nbudgets = [1, 50, 50]");
    let accounts = equilibrium(&market, &exactly()).verdict.unwrap().accounts;
    let found: Vec<_> =
        accounts.iter().flat_map(|it| [it.pacing_multiplier(), it.unspent()]).collect();
    approx::assert_relative_eq!(found[..], [0.3, 0.0, 1.0, 48.0, 1.0, 50.0]);
}

#[test]
fn an_exchange_says_whether_its_prices_are_the_only_ones() {
    let is_unique = |utilities: &str| {
        equilibrium(&market("arrow-debreu", &format!("utilities = {utilities}")), &exactly())
            .prices_are_unique()
    };
    assert_eq!(is_unique("[[2, 1], [1, 2]]"), Some(false));
    assert_eq!(is_unique("[[1, 0], [0, 1]]"), Some(false));
    assert_eq!(is_unique("[[1, 1], [1, 1]]"), Some(true));
    assert_eq!(is_unique("[[1, 2], [2, 1]]"), Some(true));
}

#[test]
fn dropping_agents_leaves_a_market_with_an_equilibrium() {
    let mut settings = exactly();
    settings.drop_agents = true;
    for market in seeds(500).map(|seed| small_market(Model::ArrowDebreu, seed)) {
        let solution = equilibrium(&market, &settings);
        assert_eq!(solution.dropped.is_empty(), has_equilibrium(&market));
        assert!(is_equilibrium(
            &market.without(&solution.dropped).unwrap(),
            &solution.exact.unwrap()
        ));
    }
}
