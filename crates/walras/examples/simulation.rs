//! A town whose market clears every day, while incomes drift, households come and go, a harvest
//! fails and a new good arrives.
//!
//! `cargo run --release --example simulation`

use std::error::Error;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use walras::{LiveMarket, Model};

const HOUSEHOLDS: u32 = 1000;

struct Town {
    market: LiveMarket<u32, &'static str>,
    /// Each household's key and income.
    incomes: Vec<(u32, f64)>,
    arrivals: u32,
    rng: ChaCha8Rng,
}

impl Town {
    fn welcome(&mut self) -> Result<(), Box<dyn Error>> {
        let tastes: Vec<_> =
            self.market.goods().map(|&good| (good, self.rng.random_range(1.0..5.0))).collect();
        self.arrivals += 1;
        self.market.add_buyer(self.arrivals, tastes)?;
        self.incomes.push((self.arrivals, self.rng.random_range(10.0..50.0)));
        Ok(())
    }

    fn live_through(&mut self, day: u32) -> Result<(), Box<dyn Error>> {
        let (leaver, _) = self.incomes.swap_remove(self.rng.random_range(0..self.incomes.len()));
        self.market.remove_buyer(leaver)?;
        self.welcome()?;
        for (_, income) in &mut self.incomes {
            *income *= self.rng.random_range(0.99..1.01);
        }
        self.market.set_budgets(self.incomes.iter().copied())?;
        self.market.set_supply("grain", if (100..150).contains(&day) { 300 } else { 1000 })?;
        if day == 200 {
            self.market.add_good("coffee")?;
            self.market.set_supply("coffee", 200)?;
            let tastes = self
                .incomes
                .iter()
                .map(|&(key, _)| (key, "coffee", self.rng.random_range(1.0..9.0)));
            self.market.set_values(tastes)?;
        }
        Ok(())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let market = LiveMarket::new(Model::Fisher);
    let rng = ChaCha8Rng::seed_from_u64(1);
    let mut town = Town { market, incomes: Vec::new(), arrivals: 0, rng };
    for good in ["grain", "fish", "cloth", "fuel"] {
        town.market.add_good(good)?;
        town.market.set_supply(good, 1000)?;
    }
    (0..HOUSEHOLDS).try_for_each(|_| town.welcome())?;

    for day in 0..=300 {
        town.live_through(day)?;
        let cleared = town.market.clear()?;
        if day % 25 == 0 {
            let prices =
                cleared.prices().filter_map(|(good, price)| Some(format!("{good} {:5.2}", price?)));
            println!("day {day:3}: {}", prices.collect::<Vec<_>>().join("  "));
        }
    }
    Ok(())
}
