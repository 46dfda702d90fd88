use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use walras::generate::Scenario;
use walras::{Buyer, Driver, Event, Good, Settings, Status, Warning, solve};

use super::*;

fn solved(model: &str, lines: &str) -> Solution {
    equilibrium(&market(model, lines), &Settings::default())
}

fn utilities(solution: &Solution) -> Vec<f64> {
    solution.verdict.as_ref().unwrap().accounts.iter().map(|account| account.utility).collect()
}

#[test]
fn seeded_markets_are_solved_and_some_exchanges_need_the_path() {
    let steps_on_paths = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&steps_on_paths);
    let settings = Settings::default().observe(move |iteration| {
        counter.fetch_add(usize::from(iteration.event == Event::Path), Ordering::Relaxed);
    });
    for seed in seeds(300) {
        equilibrium(&seeded(Model::Fisher, seed, [0.0, 0.0]), &Settings::default());
        for range in [[0.05, 0.3], [0.05, 30.0], [30.0, 1e4]] {
            equilibrium(&seeded(Model::Fisher, seed, range), &Settings::default());
            equilibrium(&seeded(Model::ArrowDebreu, seed, range), &settings);
        }
    }
    assert!(steps_on_paths.load(Ordering::Relaxed) > 0);
}

#[test]
fn one_buyer_sets_prices_by_the_formula_whatever_the_weights() {
    // Its demand is the supply where prices are in proportion to weight^(1/σ).
    for (weight, elasticity) in
        [(8.0, 3.0), (8.0, 0.05), (1e200, 4.0), (1e-300, 1000.0), (7.0, 1.001)]
    {
        let lines = format!(
            "preferences = 'ces'\nutilities = [[{weight:e}, 1]]\nelasticities = {elasticity}"
        );
        let solution = solved("fisher", &lines);
        let ratio = f64::powf(weight, 1.0 / elasticity);
        assert_prices(&solution, &[ratio / (1.0 + ratio), 1.0 / (1.0 + ratio)]);
        assert!(utilities(&solution)[0].is_normal());
    }
}

#[test]
fn utility_doubles_with_the_supplies() {
    for elasticity in [0.0, 0.5, 1.0, 1.0001, 4.0] {
        let with = |supply| {
            let lines =
                format!("preferences = 'ces'\nelasticities = {elasticity}\nsupplies = {supply}");
            utilities(&solved("fisher", &format!("{lines}\nutilities = [[1, 4], [3, 1]]")))
        };
        let doubled: Vec<f64> = with(1).iter().map(|utility| 2.0 * utility).collect();
        approx::assert_relative_eq!(with(2)[..], doubled[..], max_relative = 1e-9);
    }
}

#[test]
fn leontief_buyers_run_as_many_tasks_as_they_can_and_spare_goods_are_free() {
    let leontief = |lines| solved("fisher", &format!("preferences = 'leontief'\n{lines}"));
    let cluster = leontief("utilities = [[1, 4], [3, 1]]\nsupplies = [9, 18]");
    assert_prices(&cluster, &[0.2, 1.0 / 90.0]);
    approx::assert_relative_eq!(
        utilities(&cluster)[..],
        [45.0 / 11.0, 18.0 / 11.0],
        epsilon = 1e-9
    );
    assert_eq!(cluster.prices_are_unique(), Some(true));
    let spare = leontief("utilities = [[1, 1], [2, 1]]\nsupplies = [4, 100]\nbudgets = [1, 3]");
    assert_prices(&spare, &[1.0, 0.0]);
    // The second good just sells out at price 0.
    assert_prices(&leontief("utilities = [[1, 2], [1, 0]]"), &[2.0, 0.0]);
    assert_eq!(leontief("utilities = [[1, 1], [2, 2]]").prices_are_unique(), Some(false));
}

#[test]
fn the_cycle_on_which_tatonnement_never_settles_is_solved_from_anywhere() {
    let cycle = market(
        "arrow-debreu",
        "preferences = 'leontief'\nutilities = [[1, 1, 0], [0, 1, 1], [1, 0, 1]]",
    );
    for start in [[1.0, 1.0, 1.0], [1.0, 2.0, 3.0], [100.0, 1.0, 10.0]] {
        let settings = Settings::default().start(Quantities::from_doubles(&start).unwrap());
        assert_prices(&equilibrium(&cycle, &settings), &[1.0 / 3.0; 3]);
    }
}

#[test]
fn a_start_finds_each_of_three_equilibria() {
    let market = market("arrow-debreu", THREE_EQUILIBRIA);
    let [low, middle, high] = [0.008_686_449_779_08, 1.0 / 26.0, 0.068_236_627_144];
    for (start, prices) in
        [([1.0, 9.0], [low, high]), ([1.0, 1.2], [middle; 2]), ([20.0, 1.0], [high, low])]
    {
        let settings = Settings::default().start(Quantities::from_doubles(&start).unwrap());
        let solution = equilibrium(&market, &settings);
        assert_prices(&solution, &prices);
        assert_eq!(solution.prices_are_unique(), None);
        assert_eq!(solution.warnings, [Warning::PricesMayNotBeUnique]);
    }
}

#[test]
fn cobb_douglas_is_exact_on_request_and_agrees_with_doubles() {
    let lines = "preferences = 'cobb-douglas'\nutilities = [[1, 3], [1, 1]]";
    let shares = market("fisher", &format!("{lines}\nsupplies = [2, 5]\nbudgets = [8, 6]"));
    assert_eq!(words(&exact_prices(&shares)), ["5/2", "9/5"]);
    assert_eq!(words(&exact_prices(&market("arrow-debreu", lines))), ["2/5", "3/5"]);
    for seed in seeds(20) {
        for model in [Model::Fisher, Model::ArrowDebreu] {
            let market = seeded(model, seed, [1.0, 1.0]);
            let exact = equilibrium(&market, &exactly());
            assert!(exact.verdict.as_ref().unwrap().is_exact);
            assert_same_prices(&exact, &equilibrium(&market, &Settings::default()));
        }
    }
}

#[test]
fn large_markets_give_the_same_bits_on_any_number_of_threads() {
    for (scenario, elasticity) in
        [(Scenario::Shops, 0.0), (Scenario::Shops, 50.0), (Scenario::Traders, 0.5)]
    {
        let market = scenario.generate(40_000, 0).unwrap();
        let market = with_elasticities(market.clone(), &vec![elasticity; market.buyers().len()]);
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            untimed(pool.install(|| equilibrium(&market, &Settings::default())))
        });
        assert!(one == three, "{} at {elasticity}", scenario.name());
    }
}

#[test]
fn markets_with_idle_buyers_and_absent_goods_end_in_an_answer_or_a_reason() {
    for seed in seeds(150) {
        for (model, elasticity) in
            [(Model::Fisher, 0.5), (Model::ArrowDebreu, 1.0), (Model::ArrowDebreu, 3.0)]
        {
            let market = small_market(model, seed);
            let market =
                with_elasticities(market.clone(), &vec![elasticity; market.buyers().len()]);
            let solution = solve(&market, &Settings::default()).unwrap();
            let leaks = matches!(solution.why_none_was_found(), Some(Warning::MoneyLeaks { .. }));
            assert_eq!(solution.status == Status::Limit, leaks, "{market:?}");
            let mut dropping = Settings::default();
            dropping.drop_agents = true;
            equilibrium(&market, &dropping);
        }
    }
}

#[test]
fn where_none_is_found_it_says_why_and_claims_no_more() {
    let reason = |model, lines: &str| {
        let solution = solve(&market(model, lines), &Settings::default()).unwrap();
        assert_eq!(solution.status, Status::Limit);
        assert!(solution.prices.iter().all(|price| price.is_some_and(f64::is_finite)));
        solution.why_none_was_found().unwrap().clone()
    };
    let leak = reason("arrow-debreu", "preferences = 'cobb-douglas'\nutilities = [[1, 1], [0, 1]]");
    assert_eq!(leak, Warning::MoneyLeaks { agent: Buyer(0), good: Good(1) });
    let ces = |elasticity| {
        format!(
            "preferences = 'ces'\nelasticities = {elasticity}\nutilities = [[1, 9], [2, 7]]\nsupplies = [1, 2]"
        )
    };
    assert_eq!(reason("fisher", &ces("1e300")), Warning::TooSteep);
    assert_eq!(reason("fisher", &ces("1e-4")), Warning::PricesTooFarApart);
    // If the first good has a price the second is oversold, and if not its owner wants it without end.
    let hopeless =
        "preferences = 'leontief'\nutilities = [[1, 0], [1, 1]]\nendowments = [[1, 0], [2, 1]]";
    assert_eq!(reason("arrow-debreu", hopeless), Warning::NoneFound);
}

#[test]
fn an_obstacle_is_a_proof_only_if_its_good_must_have_a_price() {
    let stuck = |preferences| {
        let tables = "utilities = [[1, 1], [0, 1]]\nendowments = [[1, 0], [1, 1]]";
        market("arrow-debreu", &format!("preferences = '{preferences}'\n{tables}"))
    };
    let solution = solve(&stuck("cobb-douglas"), &Settings::default()).unwrap();
    let Status::NoEquilibrium(obstacle) = solution.status else { panic!("{solution:?}") };
    assert!(walras::check::check_obstacle(&stuck("leontief"), &obstacle).is_err());
    assert_prices(&equilibrium(&stuck("leontief"), &Settings::default()), &[0.0, 1.0]);
}

#[test]
fn settings_that_do_not_fit_say_what_would() {
    let ces = market("arrow-debreu", THREE_EQUILIBRIA);
    let start =
        |prices: &[f64]| Settings::default().start(Quantities::from_doubles(prices).unwrap());
    let unmet = "preferences = 'leontief'\nutilities.job = { cpu = 1, gpu = 1 }\nsupplies = [1, 0]";
    for (market, settings, words) in [
        (&ces, exactly(), "irrational in general"),
        (&ces, Settings::default().driver(Driver::DuanMehlhorn), "long-step solves ces"),
        (&ces, start(&[1.0]), "expected 2 prices in `start`"),
        (&market("fisher", "utilities = [[1]]"), start(&[1.0]), "`start` is for"),
        (&market("fisher", unmet), Settings::default(), "`job` needs `gpu`"),
    ] {
        let error = solve(market, &settings).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_stop_ends_the_search_without_a_reason_of_its_own() {
    let market = market("arrow-debreu", THREE_EQUILIBRIA);
    let solution = solve(&market, &Settings::default().stop_when(|| true)).unwrap();
    assert_eq!(solution.status, Status::Limit);
    assert_eq!(solution.why_none_was_found(), None);
}
