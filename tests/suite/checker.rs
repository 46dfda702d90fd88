//! The checker must be able to fail, and its fast paths must find what the plain one does.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use walras::check::{
    Condition, Shortlist, check, check_exact, check_exact_until, check_obstacle, plain_error,
};
use walras::{
    Buyer, Good, Income, Market, Matrix, Model, Obstacle, Outcome, Quantity, Rational, Trade,
    nearest_double,
};

use crate::oracle::market::{has_equilibrium, is_equilibrium};
use crate::strategies::{for_all, markets, numbers_over, small_numbers};
use crate::support::*;

fn exactly_as_printed(outcome: &Outcome<f64>) -> Outcome<Rational> {
    outcome.convert(|&double| Quantity::try_from(double).unwrap().to_rational())
}

/// Holds both fast checks to the plain one, and returns whether they pass: exactly, and in doubles.
#[track_caller]
fn verdicts(market: &Market, outcome: &Outcome<Rational>) -> [bool; 2] {
    let plainly = |outcome| nearest_double(&plain_error(market, outcome).unwrap());
    let exact = check_exact(market, outcome).unwrap();
    assert_eq!(exact.error(), plainly(outcome), "{exact:?}");
    let rounded = outcome.convert(nearest_double);
    let float = check(market, &rounded).unwrap();
    approx::assert_abs_diff_eq!(
        float.error(),
        plainly(&exactly_as_printed(&rounded)),
        epsilon = 1e-14
    );
    [exact.passed(), float.passed()]
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Spoil {
    Price,
    Amount,
    Budget,
    Recipient,
}

/// The same market, with the budget of `buyer`, or all that it owns, multiplied by `factor`.
fn with_income_scaled(market: &Market, buyer: usize, factor: &Rational) -> Market {
    let scaled = |owner: usize, number: Rational| -> Quantity {
        if owner == buyer { number * factor } else { number }.try_into().unwrap()
    };
    match market.income() {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
            let budgets = (0..budgets.len()).map(|i| scaled(i, budgets.rational(i)));
            market.clone().with_budgets(budgets.collect())
        }
        Income::Endowments(owned) => {
            let cell = |i, j| {
                owned.find(i, j).map_or(Quantity::ZERO, |k| scaled(i, owned.entries().rational(k)))
            };
            Market::arrow_debreu(
                market.utilities().clone(),
                matrix(owned.height(), owned.width(), cell),
            )
        }
    }
    .unwrap()
}

/// Spoils true answers in one number at a time, by factors from just past the tolerance to huge.
fn spoil_answers(cases: u64, numbers: BoxedStrategy<Quantity>) {
    let kinds = select(&[Spoil::Price, Spoil::Amount, Spoil::Budget, Spoil::Recipient]);
    let factors = select(&["1.00000001", "0.999999", "2", "1/3", "1e15", "1e-15", "0"]);
    let spoils = vec((kinds, any::<Index>(), factors), 1..12);
    for model in MODELS {
        let refused = Cell::new(0);
        for_all(cases, (markets(&[model], 5, numbers.clone()), &spoils), |(market, spoils)| {
            let Some(truth) = walras::solve(&market, &exactly()).unwrap().exact else { return };
            assert!(verdicts(&market, &truth)[0]);
            for (spoil, place, factor) in spoils.into_iter().filter(|_| !truth.trades.is_empty()) {
                let factor = factor.parse::<Quantity>().unwrap().to_rational();
                let mut market = market.clone();
                let mut outcome = truth.clone();
                let trade = place.get_mut(&mut outcome.trades);
                match spoil {
                    Spoil::Price => outcome.prices[trade.good.index()] *= factor,
                    Spoil::Amount => trade.amount *= factor,
                    Spoil::Budget => {
                        market = with_income_scaled(&market, trade.buyer.index(), &factor)
                    }
                    Spoil::Recipient => {
                        trade.buyer.0 = (trade.buyer.0 + 1) % market.buyers().len() as u32
                    }
                }
                let [exact, float] = verdicts(&market, &outcome);
                assert_eq!(exact, is_equilibrium(&market, &outcome), "{spoil:?}");
                // With budgets, prices are unique, and no wrong one may hide within the tolerance.
                assert!(!float || spoil != Spoil::Price || model == Model::ArrowDebreu);
                refused.set(refused.get() + u64::from(!float));
            }
        });
        assert!(refused.get() > cases, "{model}: {refused:?}");
    }
}

#[test]
fn spoiled_answers_are_refused_where_values_tie() {
    spoil_answers(300, small_numbers(3));
}

#[test]
fn spoiled_answers_are_refused_where_numbers_span_40_decades() {
    spoil_answers(400, numbers_over(40));
}

#[test]
fn spoiled_answers_are_refused_where_doubles_would_overflow() {
    spoil_answers(60, numbers_over(400));
}

#[test]
fn the_fast_checks_agree_with_the_plain_one_on_outcomes_that_no_solver_gave() {
    let numbers = || select(&[0.0, 0.5, 1.0, 1.0, 1.0, 2.0]);
    let trades = vec((any::<Index>(), any::<Index>(), numbers()), 0..4);
    let cases = (markets(&MODELS, 2, small_numbers(2)), vec(numbers(), 2), trades);
    for_all(20_000, cases, |(market, prices, trades)| {
        let buyers = market.buyers().len();
        let goods = market.goods().len();
        let trades = trades.into_iter().filter(|_| buyers * goods > 0);
        let trades: Vec<_> =
            trades.map(|(i, j, x)| (i.index(buyers) as u32, j.index(goods) as u32, x)).collect();
        verdicts(&market, &exactly_as_printed(&outcome(&prices[..goods], &trades)));
    });
}

#[test]
fn a_bad_purchase_is_refused_however_small_a_part_of_the_budget() {
    let both = [(0, 0, 1.0), (0, 1, 1.0)];
    for (model, lines, prices, trades) in [
        ("quasi-linear", "utilities = [[1]]\nbudgets = [1e12]", &[100.0][..], &both[..1]),
        ("quasi-linear", "utilities = [[1, 1e-20]]\nbudgets = [2]", &[1.0, 0.5e-20], &both),
        ("fisher", "utilities = [[1, 1e-30]]", &[1.0, 1e-12], &both),
        ("fisher", "utilities = [[1, 1e-300]]", &[1.0, 1e-120], &both),
        ("fisher", "utilities = [[1, 0]]", &[1.0, 1e-12], &both),
        ("arrow-debreu", "utilities = [[1, 1e-30]]\nendowments = [[1, 1]]", &[1.0, 1e-12], &both),
    ] {
        let verdict = check(&market(model, lines), &outcome(prices, trades)).unwrap();
        let worst = verdict.worst_buyer.unwrap();
        assert!(
            worst.condition == Condition::Optimality && worst.error >= 0.5,
            "{lines}: {worst:?}"
        );
    }
}

#[test]
fn rates_that_doubles_cannot_tell_apart_are_compared_exactly() {
    let bought = exactly_as_printed(&outcome(&[1.0, 1.0], &[(0, 0, 1.0), (1, 1, 1.0)]));
    let hair_more = "'100000000000000000001/100000000000000000000'";
    let hair_less = "'99999999999999999999/100000000000000000000'";
    for (model, first_row) in
        [("fisher", format!("1, {hair_more}")), ("quasi-linear", format!("{hair_less}, 0"))]
    {
        let market = market(model, &format!("utilities = [[{first_row}], [0, 2]]"));
        assert_eq!(verdicts(&market, &bought), [false, true], "{model}");
    }
}

#[test]
fn doubles_do_not_decide_which_of_two_goods_is_better() {
    // The first buyer takes the first good, though the second has the better rate.
    for (values, prices) in [
        // The same value, and prices a hair apart.
        (["1", "1"], ["1", "0.99999999999999999999"]),
        // Rounding puts the rates in the wrong order.
        (["1", "49.00000000000000000001"], ["1", "49"]),
        // The better rate is beyond doubles.
        (["1e10", "1e320"], ["1", "1e305"]),
    ] {
        let [first, second] = prices;
        let lines = format!("utilities = [{values:?}, [0, 1]]\nbudgets = ['{first}', '{second}']");
        let mut bought = exactly_as_printed(&outcome(&[], &[(0, 0, 1.0), (1, 1, 1.0)]));
        bought.prices = prices.map(|price| price.parse::<Quantity>().unwrap().to_rational()).into();
        assert!(!verdicts(&market("fisher", &lines), &bought)[0], "{lines}");
    }
}

/// Each buyer spends its budget of 1 on its own good.
fn diagonal(size: usize) -> (Market, Outcome<f64>) {
    let trades: Vec<_> = (0..size as u32).map(|k| (k, k, 1.0)).collect();
    (Market::fisher(Matrix::identity(size)), outcome(&vec![1.0; size], &trades))
}

#[test]
fn a_fault_is_found_in_any_threads_share_of_a_large_market() {
    let size = 100_000;
    let (market, truth) = diagonal(size);
    assert!(check(&market, &truth).unwrap().passed());
    for place in [0, size / 4 - 1, size / 4, size - 1] {
        let mut outcome = truth.clone();
        outcome.trades[place].amount = 0.5;
        outcome.trades.reverse();
        let verdict = check(&market, &outcome).unwrap();
        assert_eq!(verdict.worst_buyer.unwrap().at.index(), place);
        assert_eq!(verdict.worst_good.unwrap().at.index(), place);
    }
}

#[test]
fn an_exact_check_stops_when_told_and_a_tiny_one_never_asks() {
    let asked = AtomicUsize::new(0);
    let passes = |size, answer| {
        let (market, outcome) = diagonal(size);
        let stop = || asked.fetch_add(1, Ordering::Relaxed) < usize::MAX && answer;
        let verdict = check_exact_until(&market, &exactly_as_printed(&outcome), &stop).unwrap();
        verdict.map(|verdict| verdict.passed())
    };
    assert_eq!((passes(3, true), asked.load(Ordering::Relaxed)), (Some(true), 0));
    assert_eq!([passes(1000, true), passes(1000, false)], [None, Some(true)]);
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
    for_all(300, markets(&[Model::ArrowDebreu], 6, small_numbers(1)), |market| {
        let agents = market.buyers().len() as u32;
        let goods = market.goods().len() as u32;
        let proves = |(set, good): (u32, u32)| {
            let agents = (0..agents).filter(|agent| set >> agent & 1 == 1).map(Buyer).collect();
            check_obstacle(&market, &Obstacle { agents, good: Good(good) }).is_ok()
        };
        let mut all = (0..1 << agents).flat_map(|set| (0..goods).map(move |good| (set, good)));
        assert_eq!(all.any(proves), !has_equilibrium(&market));
    });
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

#[test]
fn a_shortlist_that_covers_the_prices_has_every_buyers_best_rate() {
    let prices = vec((0.5..2.0, 0.9..1.1), 6);
    let covered = Cell::new(0);
    for_all(2000, (markets(&MODELS, 6, small_numbers(9)), prices), |(whole, prices)| {
        let prices = &prices[..whole.goods().len()];
        let old: Vec<_> = prices.iter().map(|&(price, _)| Some(price)).collect();
        let new: Vec<f64> = prices.iter().map(|(price, change)| price * change).collect();
        let shortlist = Shortlist::new(&whole, &old, 1.15).unwrap();
        if shortlist.covers(&new.iter().copied().map(Some).collect::<Vec<_>>()) {
            let short = whole.clone().with_utilities(shortlist.utilities().clone()).unwrap();
            assert_eq!(check(&short, &outcome(&new, &[])), check(&whole, &outcome(&new, &[])));
            covered.set(covered.get() + usize::from(short != whole));
        }
    });
    assert!(covered.get() > 500, "{covered:?}");
}
