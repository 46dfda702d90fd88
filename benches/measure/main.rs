//! The measurements that need to be made inside one process. Each prints a JSON object.
//!
//! `measure (check | response | tick-CHANGE) CONFIG`

mod response;
mod ticks;

use std::error::Error;
use std::time::Instant;

use serde_json::{Value, json};
use walras::{Market, Outcome, Settings, Solution, Status};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [what, config] = &arguments[..] else {
        return Err("usage: measure (check | response | tick-CHANGE) CONFIG".into());
    };
    let market = walras_io::Config::load(config)?.market;
    if let Some(change) = what.strip_prefix("tick-") {
        println!("{}", ticks::against_cold(change, &market)?);
        return Ok(());
    }
    let measure = match &**what {
        "check" => against_check,
        "response" => against_response,
        _ => return Err(format!("unknown measurement `{what}`").into()),
    };
    println!("{}", measure(&market)?);
    Ok(())
}

fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let started = Instant::now();
    let result = work();
    (started.elapsed().as_secs_f64(), result)
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn solve(market: &Market) -> Result<(f64, Solution)> {
    let (seconds, solution) = timed(|| walras::solve(market, &Settings::default()));
    Ok((
        seconds,
        Some(solution?).filter(|it| it.status == Status::Equilibrium).ok_or("no equilibrium")?,
    ))
}

fn prices(solution: &Solution) -> Vec<f64> {
    solution.prices.iter().map(|price| price.unwrap_or(0.0)).collect()
}

/// A solve, and the one pass that only checks its answer, in turns.
fn against_check(market: &Market) -> Result<Value> {
    let mut solves = Vec::new();
    let mut checks = Vec::new();
    for _ in 0..7 {
        let (seconds, solution) = solve(market)?;
        let outcome = Outcome { prices: prices(&solution), trades: solution.allocation };
        solves.push(seconds);
        checks.push(rayon::scope(|_| timed(|| walras::check::check(market, &outcome)).0));
    }
    Ok(
        json!({"solve": median(solves), "check": median(checks), "entries": market.utilities().columns().len()}),
    )
}

/// Our checked answer, and proportional response until every price is within 0.1% of it.
fn against_response(market: &Market) -> Result<Value> {
    let truth = prices(&solve(market)?.1);
    let mut ours = Vec::new();
    let mut theirs = Vec::new();
    let mut passes = None;
    // A run of seconds is steady enough alone.
    while theirs.len() < 3 && theirs.iter().sum::<f64>() < 2.0 {
        ours.push(solve(market)?.0);
        let seconds;
        (seconds, passes) =
            rayon::scope(|_| timed(|| response::passes_to(market, &truth, 1e-3, 100_000)));
        theirs.push(seconds);
    }
    Ok(json!({"solve": median(ours), "response": median(theirs), "passes": passes}))
}
