//! Ticks of a live market, against cold solves of the same markets.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use walras::{LiveMarket, Market, Matrix, MatrixBuilder, Quantities, Settings, Status};

use crate::{Result, timed};

/// The ticks and the cold solves take turns, and each gets this many.
const TURNS: usize = 7;
/// A turn has as many ticks as take about this long, within the bounds below.
const SECONDS_A_TURN: f64 = 0.05;
const FEWEST_TICKS: usize = 3;
const MOST_TICKS: usize = 40;
/// How many buyers leave in a tick of turnover, and how many come.
const TURNOVER: usize = 100;

/// A change that is ready to be made. Drawing its numbers is not timed.
type Shock = Box<dyn FnOnce(&mut LiveMarket<usize>) -> Result<()>>;

struct Simulation {
    live: LiveMarket<usize>,
    /// The buyers' keys, in order.
    buyers: VecDeque<usize>,
    rng: ChaCha8Rng,
}

/// The mean seconds of a tick and of a cold solve, in the turn where their ratio is the median.
pub fn against_cold(change: &str, market: &Market) -> Result<Value> {
    let buyers: Vec<usize> = (0..market.buyers().len()).collect();
    let live =
        LiveMarket::from_market(market, buyers.clone(), (0..market.goods().len()).collect())?;
    let mut simulation =
        Simulation { live, buyers: buyers.into(), rng: ChaCha8Rng::seed_from_u64(0) };
    simulation.live.clear()?;
    let ticks =
        ((SECONDS_A_TURN / simulation.tick(change)?) as usize).clamp(FEWEST_TICKS, MOST_TICKS);

    let mut turns = Vec::new();
    for _ in 0..TURNS {
        let warm: f64 = (0..ticks).map(|_| simulation.tick(change)).sum::<Result<_>>()?;
        let market = simulation.live.market()?;
        let cold: f64 = (0..FEWEST_TICKS).map(|_| cold_solve(&market)).sum::<Result<_>>()?;
        turns.push([warm / ticks as f64, cold / FEWEST_TICKS as f64]);
    }
    turns.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
    let [tick, cold] = turns[TURNS / 2];
    Ok(json!({"tick": tick, "cold": cold}))
}

/// Both arms get tables that are built already, and in an exchange both have to add up the supplies.
fn cold_solve(market: &Market) -> Result<f64> {
    let (seconds, status) = timed(|| -> Result<Status> {
        let solution = match market.endowments() {
            None => walras::solve(market, &Settings::default()),
            Some(owned) => {
                walras::solve(&market.clone().with_endowments(owned.clone())?, &Settings::default())
            }
        };
        Ok(solution?.status)
    });
    Ok((status? == Status::Equilibrium).then_some(seconds).ok_or("no equilibrium")?)
}

impl Simulation {
    fn tick(&mut self, change: &str) -> Result<f64> {
        let shock = self.draw(change)?;
        let (seconds, status) = timed(|| -> Result<Status> {
            shock(&mut self.live)?;
            Ok(self.live.clear()?.solution.status)
        });
        Ok((status? == Status::Equilibrium).then_some(seconds).ok_or("no equilibrium")?)
    }

    fn draw(&mut self, change: &str) -> Result<Shock> {
        let market = self.live.market()?;
        let values = market.utilities();
        Ok(match change {
            "budgets" => {
                let drift = |budget: &f64| budget * self.rng.random_range(0.99..1.01);
                let budgets: Vec<f64> = market.budgets().doubles().iter().map(drift).collect();
                Box::new(
                    move |live| Ok(live.set_all_budgets(&Quantities::from_doubles(&budgets)?)?),
                )
            }
            "one-value" => {
                let row = self.rng.random_range(0..values.height());
                let entry = self.rng.random_range(values.span(row));
                let buyer = self.buyers[row];
                let good = values.columns()[entry] as usize;
                let value = 2.0 * values.entries().doubles()[entry];
                Box::new(move |live| Ok(live.set_value(buyer, good, value)?))
            }
            "turnover" => self.turnover(&market),
            "values" | "upheaval" => {
                let factors = if change == "values" { 0.99..1.01 } else { 0.5..1.5 };
                let values = self.moved(values, factors)?;
                Box::new(move |live| Ok(live.set_all_values(&values)?))
            }
            "endowments" => {
                let owned = self.moved(market.endowments().ok_or("no exchange")?, 0.99..1.01)?;
                Box::new(move |live| Ok(live.set_all_endowments(&owned)?))
            }
            _ => return Err(format!("unknown change `{change}`").into()),
        })
    }

    fn moved(&mut self, table: &Matrix, factors: std::ops::Range<f64>) -> Result<Matrix> {
        let mut moved = MatrixBuilder::with_capacity(table.columns().len());
        for (row, column, number) in table.iter() {
            let number = number.to_double() * self.rng.random_range(factors.clone());
            moved.push_double(row as u32, column as u32, number)?;
        }
        Ok(moved.build(table.height(), table.width())?)
    }

    /// Each newcomer has a leaver's budget and its values, shifted by one good.
    fn turnover(&mut self, market: &Market) -> Shock {
        let goods = market.goods().len();
        let first_key = self.buyers.back().map_or(0, |last| last + 1);
        let mut rows =
            rand::seq::index::sample(&mut self.rng, self.buyers.len(), TURNOVER).into_vec();
        rows.sort_unstable_by(|a, b| b.cmp(a));
        let mut swaps = Vec::new();
        for (row, newcomer) in rows.into_iter().zip(first_key..) {
            let (columns, values) = market.utilities().row(row);
            let shifted = columns.iter().map(|&good| (good as usize + 1) % goods);
            let values: Vec<(usize, f64)> = shifted.zip(values.iter().copied()).collect();
            swaps.push((
                self.buyers.remove(row),
                newcomer,
                values,
                market.budgets().doubles()[row],
            ));
            self.buyers.push_back(newcomer);
        }
        Box::new(move |live| {
            for (leaver, newcomer, values, budget) in swaps {
                live.remove_buyers(leaver)?;
                live.add_buyer(newcomer, values)?;
                live.set_budget(newcomer, budget)?;
            }
            Ok(())
        })
    }
}
