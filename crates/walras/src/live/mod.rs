//! A market that lives across the ticks of a simulation.

mod change;
mod roster;
mod saved;
mod state;
mod warm;

use std::fmt::Debug;
use std::hash::Hash;

pub use change::{Change, LiveError};
use state::State;
use warm::Warm;

use crate::{
    Error, Market, Model, Quantities, Quantity, QuantityError, Rational, Settings, Solution, Status,
};

/// What a [`LiveMarket`] can know its buyers and goods by.
pub trait Key: Clone + Eq + Hash + Debug {}

impl<K: Clone + Eq + Hash + Debug> Key for K {}

/// A number that a market can take, if it is finite and not negative.
pub trait IntoQuantity {
    /// The number, or why it is refused.
    fn into_quantity(self) -> Result<Quantity, QuantityError>;
}

impl IntoQuantity for f64 {
    fn into_quantity(self) -> Result<Quantity, QuantityError> {
        self.try_into()
    }
}

impl IntoQuantity for i32 {
    fn into_quantity(self) -> Result<Quantity, QuantityError> {
        f64::from(self).try_into()
    }
}

impl IntoQuantity for Rational {
    fn into_quantity(self) -> Result<Quantity, QuantityError> {
        self.try_into()
    }
}

impl IntoQuantity for Quantity {
    fn into_quantity(self) -> Result<Quantity, QuantityError> {
        Ok(self)
    }
}

/// A market whose buyers and goods, known by keys `B` and `G`, come and go. Each
/// [`clear`](Self::clear) starts from the last answer.
///
/// A refused change leaves the market as it was, and the same calls give the same results.
///
/// ```
/// use walras::{LiveMarket, Model};
///
/// let mut market = LiveMarket::new(Model::Fisher);
/// market.add_good("tea")?;
/// market.add_good("rye")?;
/// market.add_buyer("north", [("tea", 3.0), ("rye", 1.0)])?;
/// market.set_budget("north", 8.0)?;
/// assert_eq!(market.clear()?.price(&"tea"), Some(6.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct LiveMarket<B, G = B> {
    state: State<B, G>,
    settings: Settings,
    warm: Warm,
}

/// The answer of one tick, with the keys that it goes with.
#[derive(Debug)]
pub struct Cleared<'a, B, G> {
    /// Its buyers and goods are in the order of [`LiveMarket::buyers`] and [`LiveMarket::goods`].
    pub solution: Solution,
    /// The market that was solved, with numbers for names.
    pub market: Market,
    state: &'a State<B, G>,
}

impl<B: Key, G: Key> LiveMarket<B, G> {
    /// A market with nobody and nothing in it.
    pub fn new(model: Model) -> Self {
        Self { state: State::new(model), settings: Settings::default(), warm: Warm::default() }
    }

    /// Starts from `market`, with one key for each of its buyers and goods.
    pub fn from_market(market: &Market, buyers: Vec<B>, goods: Vec<G>) -> Result<Self, LiveError> {
        Ok(Self { state: State::from_market(market, buyers, goods)?, ..Self::new(market.model()) })
    }

    /// Which kind of market this is.
    pub fn model(&self) -> Model {
        self.state.model
    }

    /// How it is solved.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Changes how it is solved.
    pub fn set_settings(&mut self, settings: Settings) {
        if settings.drop_agents != self.settings.drop_agents {
            self.warm = Warm::default();
        }
        self.settings = settings;
    }

    /// In the order in which they came.
    pub fn buyers(&self) -> impl Iterator<Item = &B> {
        self.state.buyers.keys()
    }

    /// In the order in which they came.
    pub fn goods(&self) -> impl Iterator<Item = &G> {
        self.state.goods.keys()
    }

    /// The market as it stands, with numbers for names.
    pub fn market(&mut self) -> Result<Market, Error> {
        if self.state.refresh()? {
            self.warm = Warm::default();
        }
        Ok(self.state.market()?)
    }

    /// Makes all of `changes` in order, or else none.
    pub fn apply(
        &mut self,
        changes: impl IntoIterator<Item = Change<B, G>>,
    ) -> Result<(), LiveError> {
        self.state.apply(changes.into_iter().map(Ok))
    }

    /// Solves the market as it stands, and checks the answer.
    pub fn clear(&mut self) -> Result<Cleared<'_, B, G>, Error> {
        let market = self.market()?;
        let solution = self.warm.solve(&market, &self.settings, &self.state.last_prices())?;
        if solution.status == Status::Equilibrium {
            self.state.remember(&solution.prices);
        }
        Ok(Cleared { solution, market, state: &self.state })
    }

    /// Adds a good with a supply of 1; in an exchange, with none until someone owns it.
    pub fn add_good(&mut self, good: G) -> Result<(), LiveError> {
        self.apply([Change::AddGood(good)])
    }

    /// Adds a buyer who has these values for goods, and a budget of 1; in an exchange, no endowment.
    pub fn add_buyer<V: IntoQuantity>(
        &mut self,
        buyer: B,
        values: impl IntoIterator<Item = (G, V)>,
    ) -> Result<(), LiveError> {
        let values =
            values.into_iter().map(|(good, value)| Change::value(buyer.clone(), good, value));
        self.state.apply(std::iter::once(Ok(Change::AddBuyer(buyer.clone()))).chain(values))
    }

    /// Removes a buyer, with all that it owns.
    pub fn remove_buyer(&mut self, buyer: B) -> Result<(), LiveError> {
        self.apply([Change::RemoveBuyer(buyer)])
    }

    /// Removes a good, with all values and endowments of it.
    pub fn remove_good(&mut self, good: G) -> Result<(), LiveError> {
        self.apply([Change::RemoveGood(good)])
    }

    /// Sets one budget.
    pub fn set_budget(&mut self, buyer: B, budget: impl IntoQuantity) -> Result<(), LiveError> {
        self.set_budgets([(buyer, budget)])
    }

    /// Sets one supply.
    pub fn set_supply(&mut self, good: G, supply: impl IntoQuantity) -> Result<(), LiveError> {
        self.set_supplies([(good, supply)])
    }

    /// Sets what a unit of `good` is worth to `buyer`.
    pub fn set_value(
        &mut self,
        buyer: B,
        good: G,
        value: impl IntoQuantity,
    ) -> Result<(), LiveError> {
        self.set_values([(buyer, good, value)])
    }

    /// Sets how much of `good` the agent `buyer` owns.
    pub fn set_endowment(
        &mut self,
        buyer: B,
        good: G,
        amount: impl IntoQuantity,
    ) -> Result<(), LiveError> {
        self.set_endowments([(buyer, good, amount)])
    }

    /// Sets several budgets, or else none.
    pub fn set_budgets<V: IntoQuantity>(
        &mut self,
        budgets: impl IntoIterator<Item = (B, V)>,
    ) -> Result<(), LiveError> {
        self.state.apply(budgets.into_iter().map(|(buyer, budget)| Change::budget(buyer, budget)))
    }

    /// Sets several supplies, or else none.
    pub fn set_supplies<V: IntoQuantity>(
        &mut self,
        supplies: impl IntoIterator<Item = (G, V)>,
    ) -> Result<(), LiveError> {
        self.state.apply(supplies.into_iter().map(|(good, supply)| Change::supply(good, supply)))
    }

    /// Sets several values, or else none.
    pub fn set_values<V: IntoQuantity>(
        &mut self,
        values: impl IntoIterator<Item = (B, G, V)>,
    ) -> Result<(), LiveError> {
        self.state
            .apply(values.into_iter().map(|(buyer, good, value)| Change::value(buyer, good, value)))
    }

    /// Sets several endowments, or else none.
    pub fn set_endowments<V: IntoQuantity>(
        &mut self,
        amounts: impl IntoIterator<Item = (B, G, V)>,
    ) -> Result<(), LiveError> {
        self.state.apply(
            amounts.into_iter().map(|(buyer, good, amount)| Change::endowment(buyer, good, amount)),
        )
    }

    /// Sets every budget, in the order of [`buyers`](Self::buyers).
    pub fn set_all_budgets(&mut self, budgets: &Quantities) -> Result<(), LiveError> {
        self.state.set_all_budgets(budgets)
    }
}

impl<B: Key, G: Key> Cleared<'_, B, G> {
    /// The price of `good`, unless it has none or is not in the market.
    pub fn price(&self, good: &G) -> Option<f64> {
        self.solution.prices[self.state.goods.place(good)?]
    }

    /// Every good with its price.
    pub fn prices(&self) -> impl Iterator<Item = (&G, Option<f64>)> {
        self.state.goods.keys().zip(self.solution.prices.iter().copied())
    }

    /// What `buyer` has and gets, unless it is not in the market or there is no equilibrium.
    pub fn account(&self, buyer: &B) -> Option<&walras_check::Account> {
        self.solution.verdict.as_ref()?.accounts.get(self.state.buyers.place(buyer)?)
    }

    /// Every `(buyer, good, amount)`.
    pub fn allocation(&self) -> impl Iterator<Item = (&B, &G, f64)> {
        self.solution.allocation.iter().filter_map(|trade| {
            Some((
                self.state.buyers.key(trade.buyer.index())?,
                self.state.goods.key(trade.good.index())?,
                trade.amount,
            ))
        })
    }
}
