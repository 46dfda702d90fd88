//! Limits, cancellation, observers and threads, which all drivers share.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use walras::generate::MarketFamily;
use walras::{Arithmetic, Driver, Error, Event, Market, Model, Quantity, Settings, Status};

use crate::support::*;

fn each_driver_and_model() -> impl Iterator<Item = (Settings, Market)> {
    let pairs = Driver::ALL.iter().flat_map(|&driver| MODELS.map(|model| (driver, model)));
    pairs.filter(|(driver, model)| driver.fits(*model)).map(|(driver, model)| {
        (
            Settings::default().driver(driver),
            MarketFamily::Uniform.generate(model, 12, 12, 0).unwrap(),
        )
    })
}

#[test]
fn a_limit_gives_the_last_prices_and_their_errors() {
    for (settings, market) in each_driver_and_model() {
        let asked = AtomicU32::new(0);
        let stopped = settings.clone().stop_when(move || asked.fetch_add(1, Relaxed) >= 2);
        for (settings, iterations) in [(settings.time_limit(Duration::ZERO), 0), (stopped, 2)] {
            let solution = walras::solve(&market, &settings).unwrap();
            assert_eq!((solution.status, solution.stats.iterations), (Status::Limit, iterations));
            assert!(solution.prices.iter().all(|price| price.unwrap() > 0.0));
            assert!(!solution.verdict.unwrap().passed());
        }
    }
}

#[test]
fn an_observer_sees_every_iteration_and_changes_nothing() {
    for (settings, market) in each_driver_and_model() {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        let observed = settings
            .clone()
            .observe(move |it| log.lock().unwrap().push((it.number, it.event, it.prices.len())));
        let solution = untimed(equilibrium(&market, &observed));
        assert_eq!(solution, untimed(equilibrium(&market, &settings)));
        let seen = seen.lock().unwrap();
        assert!(seen.iter().map(|it| it.0).eq(1..=solution.stats.iterations));
        assert_eq!(seen.last(), Some(&(solution.stats.iterations, Event::Cleared, 12)));
    }
}

#[test]
fn a_driver_that_does_not_fit_the_model_is_an_error() {
    for (driver, model) in [
        (Driver::Dpsv, Model::ArrowDebreu),
        (Driver::Dpsv, Model::QuasiLinear),
        (Driver::DuanMehlhorn, Model::Fisher),
    ] {
        let solved = walras::solve(&small_market(model, 0), &Settings::default().driver(driver));
        assert_eq!(solved, Err(Error::UnfitDriver { driver, model }));
    }
}

#[test]
fn capped_steps_reach_the_same_prices_more_slowly() {
    let market = market("arrow-debreu", "utilities = [[0, 2, 1], [1, 0, 0], [1, 0, 0]]");
    let mut settings = exactly().driver(Driver::DuanMehlhorn);
    let free = equilibrium(&market, &settings);
    settings.cap_steps = true;
    let capped = equilibrium(&market, &settings);
    assert_eq!(capped.exact.unwrap().prices, free.exact.unwrap().prices);
    assert!(capped.stats.iterations > 100 * free.stats.iterations);
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    for market in [
        MarketFamily::Uniform.generate(Model::Fisher, 2000, 80, 0).unwrap(),
        MarketFamily::Sparse.generate(Model::QuasiLinear, 15_000, 300, 0).unwrap(),
        MarketFamily::LowRank.generate(Model::ArrowDebreu, 200, 200, 0).unwrap(),
        islands(),
    ] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            untimed(pool.install(|| equilibrium(&market, &Settings::default())))
        };
        let alone = on(1);
        assert!(alone == on(2) && alone == on(5));
    }
}

#[test]
fn dpsv_activates_the_buyers_that_an_active_one_can_reach() {
    // The rich buyer becomes tight to the second good, for which the poor one pays nothing by then.
    let market = market("fisher", "utilities = [[2, 1, 0], [0, 1, 1]]\nbudgets = [10, 1]");
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&seen);
    let settings = exactly().driver(Driver::Dpsv);
    equilibrium(&market, &settings.observe(move |it| log.lock().unwrap().push(it.prices.to_vec())));
    assert!(seen.lock().unwrap().contains(&vec![20.0 / 3.0, 10.0 / 3.0, 1.0 / 3.0]));
}

/// Ten parts of thirty buyers and goods.
fn islands() -> Market {
    Market::fisher(matrix(300, 300, |i, j| {
        Quantity::from(if i / 30 == j / 30 { 1 + (i * j % 97) as u32 } else { 0 })
    }))
}

#[test]
fn an_observer_sees_the_same_at_any_number_of_threads() {
    let seen_on = |threads| {
        let seen = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&seen);
        let settings = Settings::default()
            .observe(move |it| log.lock().unwrap().push((it.number, it.event, it.prices.to_vec())));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| equilibrium(&islands(), &settings));
        seen.lock().unwrap().clone()
    };
    assert!(seen_on(1) == seen_on(4));
}

#[test]
fn an_observer_leaves_the_parts_their_threads() {
    // Each thread waits, inside its first part, until another is inside a part too.
    let inside = Arc::new((Mutex::new(HashSet::new()), Condvar::new()));
    let shared = Arc::clone(&inside);
    let meet = move || {
        let (threads, changed) = &*shared;
        let mut threads = threads.lock().unwrap();
        if threads.insert(std::thread::current().id()) {
            changed.notify_all();
            drop(changed.wait_timeout_while(threads, Duration::from_secs(60), |it| it.len() < 2));
        }
        false
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    pool.install(|| equilibrium(&islands(), &Settings::default().observe(|_| ()).stop_when(meet)));
    assert_eq!(inside.0.lock().unwrap().len(), 2);
}

#[test]
fn an_exact_solve_can_be_stopped_anywhere_up_to_its_check() {
    for (settings, market) in each_driver_and_model() {
        let stopped_after = |answers: u32| {
            let asked = Arc::new(AtomicU32::new(0));
            let count = Arc::clone(&asked);
            let stop = move || count.fetch_add(1, Relaxed) >= answers;
            let settings = settings.clone().arithmetic(Arithmetic::Exact).stop_when(stop);
            (walras::solve(&market, &settings).unwrap(), asked.load(Relaxed))
        };
        let (whole, questions) = stopped_after(u32::MAX);
        assert!(u64::from(questions) > whole.stats.iterations + 12);
        for answers in (0..questions).rev().step_by(1 + questions as usize / 20) {
            let (solution, asked) = stopped_after(answers);
            assert_eq!((solution.status, asked), (Status::Limit, answers + 1));
            assert!(solution.prices.iter().all(|price| price.unwrap() > 0.0));
        }
    }
}
