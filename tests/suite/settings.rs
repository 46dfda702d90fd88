//! Limits, cancellation, observers and threads, which all drivers share.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use walras::generate::MarketFamily;
use walras::{Driver, Error, Event, Market, Model, Quantity, Settings, Status};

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
    let islands = matrix(300, 300, |i, j| {
        Quantity::from(if i / 30 == j / 30 { 1 + (i * j % 97) as u32 } else { 0 })
    });
    for market in [
        MarketFamily::Uniform.generate(Model::Fisher, 2000, 80, 0).unwrap(),
        MarketFamily::Sparse.generate(Model::QuasiLinear, 15_000, 300, 0).unwrap(),
        MarketFamily::LowRank.generate(Model::ArrowDebreu, 200, 200, 0).unwrap(),
        Market::fisher(islands),
    ] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            untimed(pool.install(|| equilibrium(&market, &Settings::default())))
        };
        let alone = on(1);
        assert!(alone == on(2) && alone == on(5));
    }
}
