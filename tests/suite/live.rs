//! The live market, against a plain copy that is solved from scratch at every tick.

use std::collections::HashMap;

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use walras::check::{check, check_exact};
use walras::generate::MarketFamily;
use walras::{
    Change, LiveError, LiveMarket, Market, Model, Outcome, Quantities, Quantity, Settings,
    Solution, Status,
};

use crate::support::*;

type Live = LiveMarket<u32>;

/// Buyers with budgets and goods with supplies, in order of arrival.
#[derive(Clone, Default)]
struct Plain {
    buyers: Vec<(u32, Quantity)>,
    goods: Vec<(u32, Quantity)>,
    values: HashMap<(u32, u32), Quantity>,
    endowments: HashMap<(u32, u32), Quantity>,
}

impl Plain {
    /// `None` if the change must be refused.
    fn after(mut self, change: &Change<u32, u32>, is_exchange: bool) -> Option<Self> {
        let find = |list: &[(u32, Quantity)], key| list.iter().position(|it| it.0 == key);
        let (buyer, good) = (|key| find(&self.buyers, key), |key| find(&self.goods, key));
        match change.clone() {
            Change::AddBuyer(key) if buyer(key).is_none() => self.buyers.push((key, Quantity::ONE)),
            Change::AddGood(key) if good(key).is_none() => self.goods.push((key, Quantity::ONE)),
            Change::RemoveBuyer(key) => drop(self.buyers.remove(buyer(key)?)),
            Change::RemoveGood(key) => drop(self.goods.remove(good(key)?)),
            Change::Budget(key, budget) if !is_exchange => {
                let place = buyer(key)?;
                self.buyers[place].1 = budget;
            }
            Change::Supply(key, supply) if !is_exchange => {
                let place = good(key)?;
                self.goods[place].1 = supply;
            }
            Change::Value(i, j, value) => {
                drop(self.values.insert(buyer(i).and(good(j)).map(|_| (i, j))?, value))
            }
            Change::Endowment(i, j, amount) if is_exchange => {
                self.endowments.insert(buyer(i).and(good(j)).map(|_| (i, j))?, amount);
            }
            _ => return None,
        }
        for table in [&mut self.values, &mut self.endowments] {
            table.retain(|&(i, j), _| find(&self.buyers, i).and(find(&self.goods, j)).is_some());
        }
        Some(self)
    }

    fn market(&self, model: Model) -> Market {
        let table = |cells: &HashMap<(u32, u32), Quantity>| {
            let cell = |i: usize, j: usize| {
                cells.get(&(self.buyers[i].0, self.goods[j].0)).cloned().unwrap_or_default()
            };
            matrix(self.buyers.len(), self.goods.len(), cell)
        };
        let list = |pairs: &[(u32, Quantity)]| pairs.iter().map(|pair| pair.1.clone()).collect();
        let market = match model {
            Model::ArrowDebreu => {
                return Market::arrow_debreu(table(&self.values), table(&self.endowments)).unwrap();
            }
            Model::Fisher => Market::fisher(table(&self.values)),
            _ => Market::quasi_linear(table(&self.values)),
        };
        market.with_budgets(list(&self.buyers)).unwrap().with_supplies(list(&self.goods)).unwrap()
    }
}

/// A few changes, of which some must be refused.
fn random_changes(rng: &mut ChaCha8Rng, keys: u32) -> Vec<Change<u32, u32>> {
    let number =
        |rng: &mut ChaCha8Rng| Quantity::from(*[0, 1, 1, 2, 3, 7, 50, 10_000].choose(rng).unwrap());
    let (i, j) = (rng.random_range(0..keys), rng.random_range(0..keys));
    match rng.random_range(0..16) {
        0..3 => vec![Change::AddBuyer(i)],
        3..6 => vec![Change::AddGood(j)],
        6 => vec![Change::RemoveBuyer(i)],
        7 => vec![Change::RemoveGood(j)],
        8 => vec![Change::Budget(i, number(rng))],
        9 => vec![Change::Supply(j, number(rng))],
        10..12 => vec![Change::Endowment(i, j, number(rng))],
        12 => {
            vec![Change::Value(i, j, number(rng)), Change::RemoveBuyer(j), Change::AddBuyer(i + 1)]
        }
        _ => vec![Change::Value(i, j, number(rng)), Change::Value(j, i, number(rng))],
    }
}

fn reloaded(live: &Live) -> Live {
    serde_json::from_str(&serde_json::to_string(live).unwrap()).unwrap()
}

/// Clears `live`, a clone and a saved copy, and compares them with a cold solve of `expected`.
fn assert_tick(live: &mut Live, expected: &Market) -> Solution {
    let copies = [live.clone(), reloaded(live)];
    let cleared = live.clear().unwrap();
    assert_eq!(&cleared.market, expected);
    let (solution, cold) =
        (untimed(cleared.solution), walras::solve(expected, &exactly()).unwrap());
    assert_eq!((&solution.status, &solution.warnings), (&cold.status, &cold.warnings));
    if cold.prices_are_unique() == Some(true) {
        assert_same_prices(&solution, &cold);
    }
    for mut copy in copies {
        assert_eq!(untimed(copy.clear().unwrap().solution), solution);
    }
    solution
}

#[test]
fn random_sequences_of_changes_match_cold_solves() {
    seeds(60).into_par_iter().for_each(|seed| {
        let (model, keys, mut rng) = (MODELS[seed as usize % 3], 3 + seed as u32 % 7, rng(seed));
        let (mut live, mut plain) = (Live::new(model), Plain::default());
        live.set_settings(if seed % 2 == 0 { exactly() } else { Settings::default() });
        for _ in 0..400 {
            let changes = random_changes(&mut rng, keys);
            let next = changes.iter().try_fold(plain.clone(), |it, change| {
                it.after(change, model == Model::ArrowDebreu)
            });
            assert_eq!(live.apply(changes).is_ok(), next.is_some());
            plain = next.unwrap_or(plain);
            if rng.random_bool(0.3) {
                assert!(live.buyers().eq(plain.buyers.iter().map(|buyer| &buyer.0)));
                assert_tick(&mut live, &plain.market(model));
            }
        }
    });
}

fn large(model: Model) -> Live {
    let (buyers, goods) = if model == Model::ArrowDebreu { (40, 40) } else { (300, 30) };
    let market = MarketFamily::LowRank.generate(model, buyers, goods, 0).unwrap();
    Live::from_market(&market, (0..buyers as u32).collect(), (0..goods as u32).collect()).unwrap()
}

#[test]
fn small_and_large_shocks_match_cold_solves() {
    for model in MODELS {
        let (mut live, mut rng) = (large(model), rng(0));
        for tick in 0..40 {
            let size = if tick % 8 == 7 { 100.0f64 } else { 1.01 };
            let (key, shock) = (rng.random_range(0..30), size.powf(rng.random_range(-1.0..1.0)));
            match (model, tick % 3) {
                (_, 0) => live.set_value(key, key, 1e4 * shock),
                (Model::ArrowDebreu, _) => live.set_endowment(key, key, shock),
                _ => live.set_supply(key, shock),
            }
            .unwrap();
            let market = live.clone().market().unwrap();
            assert_tick(&mut live, &market);
        }
    }
}

#[test]
fn gentle_ticks_have_the_verdict_of_the_whole_market() {
    for (model, settings) in [
        (Model::Fisher, Settings::default()),
        (Model::QuasiLinear, Settings::default()),
        (Model::Fisher, exactly()),
    ] {
        let (mut live, mut rng) = (large(model), rng(0));
        live.set_settings(settings);
        live.set_budget(0, 0).unwrap();
        live.set_supply(0, 0).unwrap();
        let (mut budgets, mut supply) = (live.market().unwrap().budgets().doubles().to_vec(), 1.0);
        for tick in 0..60 {
            budgets.iter_mut().for_each(|budget| *budget *= rng.random_range(0.99..1.01));
            supply *= if tick % 20 == 19 { 3.0 } else { 1.02 };
            live.set_supply(1, supply).unwrap();
            live.set_all_budgets(&Quantities::from_doubles(&budgets).unwrap()).unwrap();
            let market = live.market().unwrap();
            let solution = assert_tick(&mut live, &market);
            let prices = solution.prices.iter().map(|price| price.unwrap_or(0.0)).collect();
            let whole = match &solution.exact {
                Some(exact) => check_exact(&market, exact),
                None => check(&market, &Outcome { prices, trades: solution.allocation }),
            };
            let (whole, short) = (whole.unwrap(), solution.verdict.unwrap());
            assert!(whole.passed());
            assert_eq!(whole.accounts, short.accounts);
        }
    }
}

#[test]
fn only_a_big_shock_needs_a_new_guess() {
    let mut live = large(Model::Fisher);
    let guesses = std::sync::Arc::new(std::sync::Mutex::new(0));
    let count = std::sync::Arc::clone(&guesses);
    live.set_settings(
        Settings::default().observe(move |it| {
            *count.lock().unwrap() += u32::from(it.event == walras::Event::Guess)
        }),
    );
    let has_guessed = |live: &mut Live| {
        assert_eq!(live.clear().unwrap().solution.status, Status::Equilibrium);
        std::mem::take(&mut *guesses.lock().unwrap()) > 0
    };
    assert!(has_guessed(&mut live));
    live.remove_buyer(3).unwrap();
    live.set_budget(4, 60).unwrap();
    assert!(!has_guessed(&mut live));
    live.set_supplies((0..15).map(|good| (good, 1e-6))).unwrap();
    live.set_values((4..300).flat_map(|buyer| {
        (0..30).map(move |good| (buyer, good, f64::from(1 + buyer * good % 89).powi(3)))
    }))
    .unwrap();
    assert!(has_guessed(&mut live));
}

#[test]
fn a_refusal_names_the_key_and_changes_nothing() {
    fn is_shareable<T: Send + Sync + Clone>(_: &T) {}
    let mut live = LiveMarket::new(Model::Fisher);
    is_shareable(&live);
    live.add_good("tea").unwrap();
    live.add_buyer("north", [("tea", 2)]).unwrap();
    let before = serde_json::to_string(&live).unwrap();
    let refusals: [(Result<(), LiveError>, &str); 6] = [
        (live.add_good("tea"), r#"there is already a good "tea""#),
        (live.add_buyer("south", [("tea", 1), ("rye", 1)]), r#"there is no good "rye""#),
        (live.set_budgets([("north", 5), ("south", 1)]), r#"there is no buyer "south""#),
        (live.set_budget("north", f64::NAN), r#"the budget of "north" is not a number"#),
        (live.set_endowment("north", "tea", 1), "the fisher model takes no endowments"),
        (live.set_all_budgets(&Quantities::default()), "expected 1 budgets, found 0"),
    ];
    refusals
        .into_iter()
        .for_each(|(refusal, message)| assert_eq!(refusal.unwrap_err().to_string(), message));
    assert_eq!(serde_json::to_string(&live).unwrap(), before);
}
