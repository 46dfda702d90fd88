//! The live market, against a plain copy that is solved from scratch at every tick.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use walras::check::{check, check_exact};
use walras::generate::MarketFamily;
use walras::{
    Buyer, BuyerUpdate, Change, Event, GoodUpdate, LiveError, LiveMarket, Market, Matrix, Model,
    NewBuyers, Outcome, Quantities, Quantity, Settings, Solution, Status,
};

use crate::support::*;

type Live = LiveMarket<u32>;
type Changes = Vec<Change<u32, u32>>;

#[derive(Clone)]
struct PlainBuyer {
    key: u32,
    budget: Quantity,
    values: Vec<Quantity>,
    endowment: Vec<Quantity>,
}

/// Dense rows, in order of arrival. It knows only the changes of one number or one key.
#[derive(Clone)]
struct Plain {
    model: Model,
    buyers: Vec<PlainBuyer>,
    goods: Vec<(u32, Quantity)>,
    numeraire: Option<u32>,
}

impl Plain {
    fn new(model: Model) -> Self {
        Self { model, buyers: Vec::new(), goods: Vec::new(), numeraire: None }
    }

    fn is_exchange(&self) -> bool {
        self.model == Model::ArrowDebreu
    }

    fn buyer_keys(&self) -> Vec<u32> {
        self.buyers.iter().map(|buyer| buyer.key).collect()
    }

    fn good_keys(&self) -> Vec<u32> {
        self.goods.iter().map(|good| good.0).collect()
    }

    /// `None` if the change must be refused.
    fn after(mut self, change: &Change<u32, u32>) -> Option<Self> {
        let buyer = |key| self.buyers.iter().position(|it| it.key == key);
        let good = |key| self.goods.iter().position(|it| it.0 == key);
        match change.clone() {
            Change::AddBuyer(key) if buyer(key).is_none() => {
                let zeros = vec![Quantity::ZERO; self.goods.len()];
                let budget = Quantity::ONE;
                self.buyers.push(PlainBuyer {
                    key,
                    budget,
                    values: zeros.clone(),
                    endowment: zeros,
                });
            }
            Change::AddGood(key) if good(key).is_none() => {
                self.goods.push((key, Quantity::ONE));
                self.rows().for_each(|row| row.push(Quantity::ZERO));
            }
            Change::RemoveBuyer(key) => drop(self.buyers.remove(buyer(key)?)),
            Change::RemoveGood(key) if self.numeraire != Some(key) => {
                let place = good(key)?;
                self.goods.remove(place);
                self.rows().for_each(|row| drop(row.remove(place)));
            }
            Change::Budget(key, budget) if !self.is_exchange() => {
                let place = buyer(key)?;
                self.buyers[place].budget = budget;
            }
            Change::Supply(key, supply) if !self.is_exchange() => {
                let place = good(key)?;
                self.goods[place].1 = supply;
            }
            Change::Value(i, j, value) => {
                let (row, column) = buyer(i).zip(good(j))?;
                self.buyers[row].values[column] = value;
            }
            Change::Endowment(i, j, amount) if self.is_exchange() => {
                let (row, column) = buyer(i).zip(good(j))?;
                self.buyers[row].endowment[column] = amount;
            }
            Change::Numeraire(key)
                if self.is_exchange() && key.is_none_or(|j| good(j).is_some()) =>
            {
                self.numeraire = key;
            }
            _ => return None,
        }
        Some(self)
    }

    fn rows(&mut self) -> impl Iterator<Item = &mut Vec<Quantity>> {
        self.buyers.iter_mut().flat_map(|it| [&mut it.values, &mut it.endowment])
    }

    /// `None` while the numeraire is worthless.
    fn market(&self) -> Option<Market> {
        let table = |row: fn(&PlainBuyer) -> &Vec<Quantity>| {
            matrix(self.buyers.len(), self.goods.len(), |i, j| row(&self.buyers[i])[j].clone())
        };
        let values = table(|it| &it.values);
        let market = match self.model {
            Model::ArrowDebreu => {
                let market = Market::arrow_debreu(values, table(|it| &it.endowment)).unwrap();
                return match self.goods.iter().position(|it| Some(it.0) == self.numeraire) {
                    Some(place) => market.with_numeraire(walras::Good(place as u32)).ok(),
                    None => Some(market),
                };
            }
            Model::Fisher => Market::fisher(values),
            _ => Market::quasi_linear(values),
        };
        let market = market.with_budgets(self.buyers.iter().map(|it| it.budget.clone()).collect());
        market.unwrap().with_supplies(self.goods.iter().map(|it| it.1.clone()).collect()).ok()
    }
}

/// Changes for the live market, and the same spelt out one number at a time.
struct Step {
    changes: Changes,
    singly: Changes,
}

impl Step {
    fn singly(changes: Changes) -> Self {
        Self { singly: changes.clone(), changes }
    }
}

/// Draws changes of every kind, of which some must be refused.
struct Script {
    rng: ChaCha8Rng,
    /// Keys are below these.
    buyers: u32,
    goods: u32,
    /// Whether numbers come from a narrow range or stay near what they were, as in a simulation.
    is_gentle: bool,
}

impl Script {
    const KINDS: u32 = 20;

    fn number(&mut self) -> Quantity {
        match self.is_gentle && self.rng.random_bool(0.97) {
            true => self.rng.random_range(1.0..10.0).try_into().unwrap(),
            false => {
                let rare = ["0", "0", "1", "1", "2", "1/3", "7", "22/7", "50", "10000"];
                let choices = &rare[..if self.is_gentle { 8 } else { rare.len() }];
                choices.choose(&mut self.rng).unwrap().parse().unwrap()
            }
        }
    }

    fn number_near(&mut self, old: &Quantity) -> Quantity {
        match self.is_gentle {
            true => (old.to_double() * self.rng.random_range(0.99..1.01)).try_into().unwrap(),
            false => self.number(),
        }
    }

    /// The numbers of the model are mostly set, and those that it refuses rarely.
    fn sets(&mut self, is_in_model: bool) -> bool {
        self.rng.random_bool(if is_in_model { 0.9 } else { 0.05 })
    }

    fn step(&mut self, kind: u32, plain: &Plain) -> Step {
        let i = self.rng.random_range(0..self.buyers);
        let j = self.rng.random_range(0..self.goods);
        let other = self.rng.random_range(0..self.buyers);
        match kind {
            0 => Step::singly(vec![Change::AddBuyer(i)]),
            1 => Step::singly(vec![Change::AddGood(j)]),
            2 => Step::singly(vec![Change::RemoveBuyer(i), Change::RemoveBuyer(other)]),
            3 if self.rng.random_bool(0.3) => Step::singly(vec![Change::RemoveGood(j)]),
            4 => Step::singly(vec![Change::Budget(i, self.number())]),
            5 => Step::singly(vec![Change::Supply(j, self.number())]),
            6 => Step::singly(vec![Change::Endowment(i, j, self.number())]),
            7 => Step::singly(vec![Change::Numeraire(self.rng.random_bool(0.4).then_some(j))]),
            8 => Step::singly(vec![
                Change::Value(i, j, self.number()),
                Change::RemoveBuyer(other),
                Change::AddBuyer(other),
                Change::Value(other, j, self.number()),
            ]),
            9 => self.buyer_update(i, plain),
            10 => self.good_update(j, plain),
            11 | 12 => self.new_buyers(vec![i, other], plain),
            13..=16 => self.whole(kind - 13, plain),
            17 => {
                // A whole table fits the market as the changes before it leave it.
                let first = Change::RemoveBuyer(i);
                let Some(rest) = plain.clone().after(&first) else {
                    return Step::singly(vec![first]);
                };
                let mut step = self.whole(2, &rest);
                step.changes.insert(0, first.clone());
                step.singly.insert(0, first);
                step
            }
            _ => Step::singly(vec![
                Change::Value(i, j, self.number()),
                Change::Value(other, j, self.number()),
            ]),
        }
    }

    fn buyer_update(&mut self, i: u32, plain: &Plain) -> Step {
        let mut update = BuyerUpdate::new(i);
        let mut singly = Vec::new();
        if self.sets(!plain.is_exchange()) {
            let budget = self.number();
            update = update.budget(budget.clone()).unwrap();
            singly.push(Change::Budget(i, budget));
        }
        let owns = self.sets(plain.is_exchange());
        for j in plain.good_keys().into_iter().chain([self.rng.random_range(0..self.goods)]) {
            let value = self.number();
            update = update.value(j, value.clone()).unwrap();
            singly.push(Change::Value(i, j, value));
            if owns {
                let amount = self.number();
                update = update.endowment(j, amount.clone()).unwrap();
                singly.push(Change::Endowment(i, j, amount));
            }
        }
        Step { changes: vec![update.into()], singly }
    }

    fn good_update(&mut self, j: u32, plain: &Plain) -> Step {
        let mut update = GoodUpdate::new(j);
        let mut singly = Vec::new();
        if self.sets(!plain.is_exchange()) {
            let supply = self.number();
            update = update.supply(supply.clone()).unwrap();
            singly.push(Change::Supply(j, supply));
        }
        for i in plain.buyer_keys().into_iter().chain([self.rng.random_range(0..self.buyers)]) {
            let value = self.number();
            update = update.value(i, value.clone()).unwrap();
            singly.push(Change::Value(i, j, value));
        }
        Step { changes: vec![update.into()], singly }
    }

    fn new_buyers(&mut self, keys: Vec<u32>, plain: &Plain) -> Step {
        let goods = plain.good_keys();
        let mut singly: Changes = keys.iter().copied().map(Change::AddBuyer).collect();
        let values = matrix(keys.len(), goods.len(), |_, _| self.number());
        singly.extend(values.iter().map(|(i, j, x)| Change::Value(keys[i], goods[j], x)));
        let mut new = NewBuyers::new(keys.clone()).values(values);
        if self.sets(!plain.is_exchange()) {
            let budgets: Quantities = keys.iter().map(|_| self.number()).collect();
            singly.extend(keys.iter().zip(budgets.iter()).map(|(&i, x)| Change::Budget(i, x)));
            new = new.budgets(budgets);
        }
        if plain.is_exchange() {
            let owned = matrix(keys.len(), goods.len(), |_, _| self.number());
            singly.extend(owned.iter().map(|(i, j, x)| Change::Endowment(keys[i], goods[j], x)));
            new = new.endowments(owned);
        }
        Step { changes: vec![new.into()], singly }
    }

    /// All budgets, supplies, values or endowments.
    fn whole(&mut self, which: u32, plain: &Plain) -> Step {
        let Plain { buyers, goods, .. } = plain;
        let mut singly = Vec::new();
        let mut table = |row: fn(&PlainBuyer) -> &Vec<Quantity>, change: fn(_, _, _) -> _| {
            matrix(buyers.len(), goods.len(), |i, j| {
                let number = self.number_near(&row(&buyers[i])[j]);
                singly.push(change(buyers[i].key, goods[j].0, number.clone()));
                number
            })
        };
        let change = match (which, plain.is_exchange()) {
            (0, false) => {
                let all: Quantities =
                    buyers.iter().map(|it| self.number_near(&it.budget)).collect();
                singly
                    .extend(buyers.iter().zip(all.iter()).map(|(it, x)| Change::Budget(it.key, x)));
                Change::AllBudgets(Box::new(all))
            }
            (1, false) => {
                let all: Quantities = goods.iter().map(|it| self.number_near(&it.1)).collect();
                singly.extend(goods.iter().zip(all.iter()).map(|(it, x)| Change::Supply(it.0, x)));
                Change::AllSupplies(Box::new(all))
            }
            (0 | 1 | 3, true) => {
                Change::AllEndowments(table(|it| &it.endowment, Change::Endowment))
            }
            _ => Change::AllValues(table(|it| &it.values, Change::Value)),
        };
        Step { changes: vec![change], singly }
    }
}

/// A live market, and the plain one that it must stay equal to.
struct Pair {
    live: Live,
    plain: Plain,
}

impl Pair {
    fn new(model: Model) -> Self {
        Self { live: Live::new(model), plain: Plain::new(model) }
    }

    /// Returns whether the step was taken, in which the two must agree.
    fn take(&mut self, Step { changes, singly }: Step) -> bool {
        let next = singly.iter().try_fold(self.plain.clone(), Plain::after);
        assert_eq!(self.live.apply(changes).is_ok(), next.is_some(), "{singly:?}");
        next.map(|next| self.plain = next).is_some()
    }

    /// Clears the market, a clone and a saved copy, and compares them with the plain one.
    fn tick(&mut self) -> Option<Solution> {
        assert!(self.live.buyers().eq(&self.plain.buyer_keys()));
        assert!(self.live.goods().eq(&self.plain.good_keys()));
        let Some(expected) = self.plain.market() else {
            assert!(self.live.clear().is_err());
            return None;
        };
        let copies = [self.live.clone(), reloaded(&self.live)];
        let cleared = self.live.clear().unwrap();
        assert_eq!(cleared.market, expected);
        let solution = untimed(cleared.solution);
        let cold = walras::solve(&expected, &exactly()).unwrap();
        assert_eq!(solution.status, cold.status);
        assert_eq!(solution.warnings, cold.warnings);
        if cold.prices_are_unique() == Some(true) {
            assert_same_prices(&solution, &cold);
        }
        if solution.status == Status::Equilibrium {
            assert_verdict_of_the_whole(&expected, &solution);
        }
        for mut copy in copies {
            assert_eq!(untimed(copy.clear().unwrap().solution), solution);
        }
        Some(solution)
    }

    /// Settles the tick that gave `solution`, and has the plain market follow.
    fn settle(&mut self, solution: &Solution) {
        let before = self.plain.market().unwrap();
        assert_eq!(&untimed(self.live.settle().unwrap().solution), solution);
        let after = self.live.market().unwrap();
        assert_eq!(after.supplies(), before.supplies());
        let owned = after.endowments().unwrap();
        for (i, buyer) in self.plain.buyers.iter_mut().enumerate() {
            for (j, amount) in buyer.endowment.iter_mut().enumerate() {
                let found = owned.find(i, j).map(|k| owned.entries().get(k)).unwrap_or_default();
                if solution.prices[j].is_some_and(|price| price > 0.0) {
                    let mut trades = solution.allocation.iter();
                    let trade = trades.find(|it| it.buyer.index() == i && it.good.index() == j);
                    let bought = trade.map_or(0.0, |trade| trade.amount);
                    approx::assert_relative_eq!(found.to_double(), bought, max_relative = 1e-9);
                } else {
                    assert_eq!(found, *amount);
                }
                *amount = found;
            }
        }
    }
}

fn reloaded(live: &Live) -> Live {
    serde_json::from_str(&serde_json::to_string(live).unwrap()).unwrap()
}

/// A tick may be checked on a shortlist, which must make no difference.
fn assert_verdict_of_the_whole(market: &Market, solution: &Solution) {
    let prices = solution.prices.iter().map(|price| price.unwrap_or(0.0)).collect();
    let whole = match &solution.exact {
        Some(exact) => check_exact(market, exact),
        None => check(market, &Outcome { prices, trades: solution.allocation.clone() }),
    };
    let whole = whole.unwrap();
    assert!(whole.passed());
    assert_eq!(whole.accounts, solution.verdict.as_ref().unwrap().accounts);
}

/// Takes random steps with ticks in between, and returns how often each kind was taken.
fn play(pair: &mut Pair, script: &mut Script, steps: usize) -> Vec<usize> {
    let mut taken = vec![0; Script::KINDS as usize];
    for _ in 0..steps {
        let kind = script.rng.random_range(0..Script::KINDS);
        taken[kind as usize] += usize::from(pair.take(script.step(kind, &pair.plain)));
        if script.rng.random_bool(0.35)
            && let Some(solution) = pair.tick()
            && pair.plain.is_exchange()
            && script.rng.random_bool(0.1)
        {
            pair.settle(&solution);
        }
    }
    taken
}

#[test]
fn random_sequences_of_changes_match_cold_solves() {
    let run = |seed: u64| {
        let keys = 3 + seed as u32 % 7;
        let mut script = Script { rng: rng(seed), buyers: keys, goods: keys, is_gentle: false };
        let mut pair = Pair::new(MODELS[seed as usize % 3]);
        pair.live.set_settings(if seed.is_multiple_of(2) {
            exactly()
        } else {
            Settings::default()
        });
        play(&mut pair, &mut script, 300)
    };
    let taken: Vec<Vec<usize>> = seeds(48).into_par_iter().map(run).collect();
    for kind in 0..Script::KINDS as usize {
        assert!(taken.iter().map(|counts| counts[kind]).sum::<usize>() > 20, "kind {kind}");
    }
}

/// Large enough to be folded, with a quarter of the keys free.
fn town(model: Model, seed: u64) -> (Pair, Script) {
    let mut script = Script { rng: rng(seed), buyers: 160, goods: 8, is_gentle: true };
    let mut pair = Pair::new(model);
    pair.take(Step::singly((0..6).map(Change::AddGood).collect()));
    while !pair.take(script.new_buyers((0..120).collect(), &pair.plain)) {}
    if model == Model::QuasiLinear {
        // Prices near the values, so that some buyers keep their money.
        pair.take(Step::singly((0..6).map(|good| Change::Supply(good, 9.into())).collect()));
    }
    (pair, script)
}

#[test]
fn small_and_large_shocks_match_cold_solves() {
    seeds(9).into_par_iter().for_each(|seed| {
        let (mut pair, mut script) = town(MODELS[seed as usize % 3], seed);
        for _ in 0..3 {
            script.is_gentle = true;
            play(&mut pair, &mut script, 60);
            // Calm ticks narrow the shortlist, so that the next shock goes beyond it.
            for _ in 0..8 {
                pair.take(script.whole(0, &pair.plain));
                pair.tick();
            }
            script.is_gentle = false;
            play(&mut pair, &mut script, 2);
        }
    });
}

#[test]
fn goods_are_conserved_over_10_000_settled_ticks() {
    let mut rng = rng(0);
    let mut table = || matrix(12, 3, |_, _| rng.random_range(1.0..10.0).try_into().unwrap());
    let market = Market::arrow_debreu(table(), table()).unwrap();
    let mut live = Live::from_market(&market, (0..12).collect(), (0..3).collect()).unwrap();
    let mut busy_ticks = 0;
    for _ in 0..10_000 {
        live.set_all_values(&table()).unwrap();
        let cleared = live.settle().unwrap();
        assert_eq!(cleared.solution.status, Status::Equilibrium);
        let before = cleared.market;
        let after = live.market().unwrap();
        let owned = after.endowments().unwrap().clone();
        busy_ticks += usize::from(before.endowments() != Some(&owned));
        // The sums are exact, and made anew from what the agents own.
        let recounted = Market::arrow_debreu(after.utilities().clone(), owned).unwrap();
        assert_eq!(recounted.supplies(), market.supplies());
    }
    assert!(busy_ticks > 9_000, "{busy_ticks}");
}

#[test]
fn only_what_was_traded_is_settled() {
    // The second agent cannot sell its share of the first good, and nobody wants the third.
    let values = Matrix::from_rows(&[[1., 2., 0.], [0., 0., 0.], [2., 1., 0.]]).unwrap();
    let owned = Matrix::from_rows(&[[1., 0., 5.], [1., 0., 1.], [0., 1., 0.]]).unwrap();
    let market = Market::arrow_debreu(values, owned.clone()).unwrap();
    let mut live = Live::from_market(&market, vec![0, 1, 2], vec![0, 1, 2]).unwrap();
    assert!(matches!(live.settle().unwrap().solution.status, Status::NoEquilibrium(_)));
    assert_eq!(live.market().unwrap().endowments(), Some(&owned));

    let mut settings = Settings::default();
    settings.drop_agents = true;
    live.set_settings(settings);
    live.clear().unwrap();
    live.set_endowment(2, 1, 1.5).unwrap();
    let settled = live.settle().unwrap().solution;
    assert_eq!(settled.dropped, [Buyer(1)]);
    approx::assert_relative_eq!(settled.prices[1].unwrap(), 1.0 / 3.0);
    let traded = Matrix::from_rows(&[[0., 1.5, 5.], [1., 0., 1.], [1., 0., 0.]]).unwrap();
    assert_eq!(live.market().unwrap().endowments(), Some(&traded));
}

fn large() -> Live {
    let market = MarketFamily::LowRank.generate(Model::Fisher, 300, 30, 0).unwrap();
    Live::from_market(&market, (0..300).collect(), (0..30).collect()).unwrap()
}

fn upset(live: &mut Live) {
    live.set_supplies((0..15).map(|good| (good, 1e-6))).unwrap();
    let value = |buyer, good| (buyer, good, f64::from(1 + buyer * good % 89).powi(3));
    live.set_values((4..300).flat_map(|buyer| (0..30).map(move |good| value(buyer, good))))
        .unwrap();
}

#[test]
fn only_a_big_shock_needs_a_new_guess() {
    let mut live = large();
    let guesses = Arc::new(AtomicU32::new(0));
    let count = Arc::clone(&guesses);
    live.set_settings(Settings::default().observe(move |it| {
        count.fetch_add(u32::from(it.event == Event::Guess), Relaxed);
    }));
    let has_guessed = |live: &mut Live| {
        assert_eq!(live.clear().unwrap().solution.status, Status::Equilibrium);
        guesses.swap(0, Relaxed) > 0
    };
    assert!(has_guessed(&mut live));
    // Until prices have been seen to move, a tick allows for a large move.
    live.clear().unwrap();
    guesses.store(0, Relaxed);
    live.remove_buyer(3).unwrap();
    live.set_budget(4, 60).unwrap();
    assert!(!has_guessed(&mut live));
    upset(&mut live);
    assert!(has_guessed(&mut live));
}

#[test]
fn one_deadline_and_one_count_cover_all_the_attempts_of_a_tick() {
    const LIMIT: Duration = Duration::from_millis(300);
    let mut live = large();
    for _ in 0..3 {
        live.clear().unwrap();
    }
    live.set_supplies((0..15).map(|good| (good, 1.2))).unwrap();

    // The first attempt clears its folded market, whose answer is not that of the whole.
    let events = Arc::new(AtomicU32::new(0));
    let attempts = Arc::new(AtomicU32::new(0));
    let counters = [Arc::clone(&events), Arc::clone(&attempts)];
    let mut unlimited = live.clone();
    unlimited.set_settings(Settings::default().observe(move |it| {
        counters[0].fetch_add(1, Relaxed);
        counters[1].fetch_add(u32::from(it.event == Event::Cleared), Relaxed);
    }));
    let iterations = unlimited.clear().unwrap().solution.stats.iterations;
    assert_eq!(iterations, u64::from(events.load(Relaxed)));
    assert!(attempts.load(Relaxed) > 1);

    let has_waited = AtomicBool::new(false);
    live.set_settings(Settings::default().time_limit(LIMIT).observe(move |it| {
        if it.event == Event::Cleared && !has_waited.swap(true, Relaxed) {
            std::thread::sleep(LIMIT);
        }
    }));
    let solution = live.clear().unwrap().solution;
    assert_eq!(solution.status, Status::Limit);
    assert_eq!(solution.verdict.unwrap().accounts.len(), 300);
    assert!(solution.prices.iter().all(|price| price.unwrap() > 0.0));
}

#[test]
fn other_keys_change_nothing_else() {
    let (mut pair, _) = town(Model::ArrowDebreu, 0);
    pair.live.clear().unwrap();
    pair.live.apply([Change::RemoveGood(0), Change::Numeraire(Some(3))]).unwrap();
    let keys = |count: usize| (0..count).map(|key| key.to_string()).collect();
    let mut renamed = pair.live.clone().with_keys(keys(120), keys(5)).unwrap();
    let cleared = renamed.clear().unwrap();
    assert_eq!(cleared.price(&"2".to_owned()), Some(1.0));
    assert_eq!(untimed(cleared.solution), untimed(pair.live.clear().unwrap().solution));
    assert!(pair.live.with_keys(vec![0; 120], keys(5)).is_err());
}

#[test]
fn a_later_format_is_refused_before_the_rest_is_read() {
    let error = serde_json::from_str::<Live>(r#"{"format": 7, "model": [], "goods": 1"#);
    assert!(error.unwrap_err().to_string().contains("it has format 7"));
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
    for (refusal, message) in refusals {
        assert_eq!(refusal.unwrap_err().to_string(), message);
    }
    assert_eq!(serde_json::to_string(&live).unwrap(), before);
}
