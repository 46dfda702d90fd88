//! The check of demand must be able to fail.

use walras::check::{Condition, check, check_exact};
use walras::{Buyer, Good, Outcome, Rational, Settings, Trade};

use super::*;

fn outcome(solution: Solution) -> Outcome<f64> {
    let prices = solution.prices.iter().map(|price| price.unwrap_or(0.0)).collect();
    Outcome { prices, trades: solution.allocation }
}

#[test]
fn spoiled_answers_are_refused() {
    const SPOILED: f64 = 1.0 + 1e-7;
    for seed in seeds(40) {
        for (model, range) in [
            (Model::Fisher, [0.0, 0.0]),
            (Model::Fisher, [0.2, 300.0]),
            (Model::ArrowDebreu, [0.5, 5.0]),
        ] {
            let market = seeded(model, seed, range);
            let right = outcome(equilibrium(&market, &Settings::default()));
            let is_refused = |spoil: &dyn Fn(&mut Outcome<f64>)| {
                let mut outcome = right.clone();
                spoil(&mut outcome);
                !check(&market, &outcome).unwrap().passed()
            };
            assert!(!is_refused(&|_| {}));
            for place in
                (0..right.trades.len()).filter(|&place| right.trades[place].amount > 1e-280)
            {
                assert!(is_refused(&|it| it.trades[place].amount *= SPOILED));
                assert!(is_refused(&|it| _ = it.trades.remove(place)));
            }
            // A small part of every bundle can have a slightly wrong price unnoticed.
            let dearest = (0..right.prices.len())
                .max_by(|&a, &b| right.prices[a].total_cmp(&right.prices[b]));
            assert!(is_refused(&|it| it.prices[dearest.unwrap()] *= 1.0 + 1e-5));
            assert!(is_refused(&|it| it.prices[dearest.unwrap()] = 0.0));
        }
    }
}

#[test]
fn a_swap_that_keeps_every_budget_and_clears_every_good_is_refused() {
    let market = market("fisher", "preferences = 'cobb-douglas'\nutilities = [[1, 1], [1, 1]]");
    let with = |amounts: [f64; 4]| {
        let trade =
            |(k, amount): (u32, f64)| Trade { buyer: Buyer(k / 2), good: Good(k % 2), amount };
        check(
            &market,
            &Outcome { prices: vec![1.0, 1.0], trades: (0..).zip(amounts).map(trade).collect() },
        )
        .unwrap()
    };
    assert!(with([0.5; 4]).passed());
    let swapped = with([0.8, 0.2, 0.2, 0.8]);
    assert_eq!(swapped.worst_buyer.unwrap().condition, Condition::Demand);
    assert_eq!(swapped.worst_good, None);
    approx::assert_relative_eq!(swapped.accounts[0].utility, 0.4, epsilon = 1e-12);
}

#[test]
fn an_answer_for_other_preferences_is_refused() {
    let with = |lines| market("fisher", &format!("utilities = [[1, 4], [3, 1]]\n{lines}"));
    let kinds = [
        "",
        "preferences = 'leontief'",
        "preferences = 'cobb-douglas'",
        "preferences = 'ces'\nelasticities = 1.00001",
    ];
    for solved in kinds {
        let answer = outcome(equilibrium(&with(solved), &Settings::default()));
        for checked in kinds {
            assert_eq!(check(&with(checked), &answer).unwrap().passed(), solved == checked);
        }
    }
}

#[test]
fn exact_answers_have_no_tolerance_and_need_rational_demand() {
    let market = seeded(Model::ArrowDebreu, 1, [1.0, 1.0]);
    let mut exact = equilibrium(&market, &exactly()).exact.unwrap();
    assert!(check_exact(&market, &exact).unwrap().passed());
    assert!(check_exact(&seeded(Model::ArrowDebreu, 1, [2.0, 2.0]), &exact).is_err());
    exact.trades[0].amount += Rational::ONE / Rational::from(10u128.pow(30));
    assert!(!check_exact(&market, &exact).unwrap().passed());
}
