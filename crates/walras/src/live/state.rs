//! The numbers of a live market, in a form that is quick to change.

use super::roster::{Preview, Roster};
use super::{Change, Key, LiveError};
use crate::{Good, Market, MarketError, Matrix, MatrixBuilder, Model, Quantities, Quantity};

/// Positive numbers by the place of their good, in rising order.
pub(super) type Row = Vec<(u32, Quantity)>;

#[derive(Clone, Debug)]
pub(super) struct BuyerState {
    budget: Quantity,
    pub values: Row,
    pub endowment: Row,
}

#[derive(Clone, Debug)]
pub(super) struct GoodState {
    pub supply: Quantity,
    /// In the last equilibrium, or 0.
    pub price: f64,
}

#[derive(Clone, Debug)]
pub(super) struct State<B, G> {
    pub model: Model,
    pub buyers: Roster<B, BuyerState>,
    pub goods: Roster<G, GoodState>,
    pub numeraire: Option<G>,
    /// The rows in flat form, until they change.
    utilities: Option<Matrix>,
    endowments: Option<Matrix>,
    /// Budgets that were set all at once. They overrule the buyers' own, until the next change.
    all_budgets: Option<Quantities>,
    /// Whether who can trade with whom may have changed since the last refresh.
    pub is_reshaped: bool,
}

impl<B: Key, G: Key> State<B, G> {
    pub fn new(model: Model) -> Self {
        let buyers = Roster::new("buyer");
        let goods = Roster::new("good");
        Self {
            model,
            buyers,
            goods,
            numeraire: None,
            utilities: None,
            endowments: None,
            all_budgets: None,
            is_reshaped: true,
        }
    }

    pub fn from_market(market: &Market, buyers: Vec<B>, goods: Vec<G>) -> Result<Self, LiveError> {
        let lengths = [
            ("keys of buyers", market.buyers().len(), buyers.len()),
            ("keys of goods", market.goods().len(), goods.len()),
        ];
        if let Some((what, expected, found)) =
            lengths.into_iter().find(|(_, expected, found)| expected != found)
        {
            return Err(MarketError::Length { what, expected, found }.into());
        }
        let mut state = Self::new(market.model());
        state.numeraire = market.numeraire().map(|good| goods[good.index()].clone());
        for (good, supply) in goods.into_iter().zip(market.supplies().iter()) {
            state.goods.add(good, GoodState { supply, price: 0.0 })?;
        }
        let budgets = market.budgets().iter().chain(std::iter::repeat(Quantity::ONE));
        for (place, (buyer, budget)) in buyers.into_iter().zip(budgets).enumerate() {
            let row = |matrix: &Matrix| {
                matrix.span(place).map(|k| (matrix.columns()[k], matrix.entries().get(k))).collect()
            };
            let values = row(market.utilities());
            let endowment = market.endowments().map(row).unwrap_or_default();
            state.buyers.add(buyer, BuyerState { budget, values, endowment })?;
        }
        (state.utilities, state.endowments) =
            (Some(market.utilities().clone()), market.endowments().cloned());
        Ok(state)
    }

    pub fn apply(
        &mut self,
        changes: impl Iterator<Item = Result<Change<B, G>, LiveError>>,
    ) -> Result<(), LiveError> {
        let changes = changes.collect::<Result<Vec<_>, _>>()?;
        self.validate(&changes)?;
        if let Some(budgets) = self.all_budgets.take() {
            self.buyers
                .values_mut()
                .zip(budgets.iter())
                .for_each(|(buyer, budget)| buyer.budget = budget);
        }
        changes.into_iter().try_for_each(|change| self.make(change))?;
        if self.buyers.gaps() > self.buyers.len() || self.goods.gaps() > self.goods.len() {
            self.close_gaps();
        }
        Ok(())
    }

    fn takes(&self, what: &'static str, in_exchange: bool) -> Result<(), LiveError> {
        let does = (self.model == Model::ArrowDebreu) == in_exchange;
        if does { Ok(()) } else { Err(MarketError::NotInModel { model: self.model, what }.into()) }
    }

    fn validate(&self, changes: &[Change<B, G>]) -> Result<(), LiveError> {
        let mut buyers = Preview::new(&self.buyers);
        let mut goods = Preview::new(&self.goods);
        let mut numeraire = self.numeraire.as_ref();
        changes.iter().try_for_each(|change| match change {
            Change::AddBuyer(buyer) => buyers.add(buyer),
            Change::AddGood(good) => goods.add(good),
            Change::RemoveBuyer(buyer) => buyers.remove(buyer),
            Change::RemoveGood(good) if numeraire == Some(good) => {
                Err(LiveError::IsNumeraire(format!("{good:?}")))
            }
            Change::RemoveGood(good) => goods.remove(good),
            Change::Budget(buyer, _) => {
                self.takes("budgets", false).and_then(|()| buyers.require(buyer))
            }
            Change::Supply(good, _) => {
                self.takes("supplies", false).and_then(|()| goods.require(good))
            }
            Change::Value(buyer, good, _) => {
                buyers.require(buyer).and_then(|()| goods.require(good))
            }
            Change::Endowment(buyer, good, _) => {
                self.takes("endowments", true).and(buyers.require(buyer)).and(goods.require(good))
            }
            Change::Numeraire(good) => {
                numeraire = good.as_ref();
                self.takes("numeraire", true)
                    .and(good.iter().try_for_each(|good| goods.require(good)))
            }
        })
    }

    /// Makes a change that has been validated.
    fn make(&mut self, change: Change<B, G>) -> Result<(), LiveError> {
        let mut moves_values = true;
        let mut moves_endowments = true;

        match change {
            Change::AddBuyer(buyer) => self.buyers.add(
                buyer,
                BuyerState { budget: Quantity::ONE, values: Vec::new(), endowment: Vec::new() },
            )?,
            Change::AddGood(good) => {
                self.goods.add(good, GoodState { supply: Quantity::ONE, price: 0.0 })?
            }
            Change::RemoveBuyer(buyer) => self.buyers.remove(&buyer),
            Change::RemoveGood(good) => self.goods.remove(&good),
            Change::Value(buyer, good, value) => {
                moves_endowments = false;
                if let (Some(buyer), Some(good)) =
                    (self.buyers.get_mut(&buyer), self.goods.place(&good))
                {
                    set(&mut buyer.values, good as u32, value);
                }
            }
            Change::Endowment(buyer, good, amount) => {
                moves_values = false;
                if let (Some(buyer), Some(good)) =
                    (self.buyers.get_mut(&buyer), self.goods.place(&good))
                {
                    set(&mut buyer.endowment, good as u32, amount);
                }
            }
            Change::Budget(buyer, budget) => {
                self.is_reshaped |= self
                    .buyers
                    .get_mut(&buyer)
                    .is_some_and(|buyer| replace(&mut buyer.budget, budget));
                return Ok(());
            }
            Change::Supply(good, supply) => {
                self.is_reshaped |=
                    self.goods.get_mut(&good).is_some_and(|good| replace(&mut good.supply, supply));
                return Ok(());
            }
            Change::Numeraire(good) => {
                self.numeraire = good;
                return Ok(());
            }
        }
        self.utilities.take_if(|_| moves_values);
        self.endowments.take_if(|_| moves_endowments);
        self.is_reshaped = true;
        Ok(())
    }

    pub fn set_all_budgets(&mut self, budgets: &Quantities) -> Result<(), LiveError> {
        self.takes("budgets", false)?;
        let expected = self.buyers.len();
        let found = budgets.len();
        if expected != found {
            return Err(MarketError::Length { what: "budgets", expected, found }.into());
        }
        let is_zero = |budget: &f64| *budget == 0.0;
        let flips = |flips, (old, new)| flips | (is_zero(old) != is_zero(new));
        self.is_reshaped |=
            self.budgets().doubles().iter().zip(budgets.doubles()).fold(false, flips);
        self.all_budgets = Some(budgets.clone());
        Ok(())
    }

    /// In the order of the buyers.
    pub fn budgets(&self) -> Quantities {
        let each = || self.buyers.values().map(|buyer| buyer.budget.clone()).collect();
        self.all_budgets.clone().unwrap_or_else(each)
    }

    /// Afterwards each entry's place is its index in the flat market.
    fn close_gaps(&mut self) {
        if self.buyers.gaps() > 0 {
            self.buyers.close_gaps();
        }
        if self.goods.gaps() > 0 {
            let places = self.goods.new_places();
            for row in
                self.buyers.values_mut().flat_map(|buyer| [&mut buyer.values, &mut buyer.endowment])
            {
                row.retain_mut(|(good, _)| {
                    places[*good as usize].map(|place| *good = place).is_some()
                });
            }
            self.goods.close_gaps();
        }
    }

    /// Brings the flat form up to date. Returns whether the market was reshaped since the last call.
    pub fn refresh(&mut self) -> Result<bool, MarketError> {
        self.close_gaps();
        if self.utilities.is_none() {
            self.utilities = Some(self.flatten(|buyer| &buyer.values)?);
        }
        if self.endowments.is_none() && self.model == Model::ArrowDebreu {
            self.endowments = Some(self.flatten(|buyer| &buyer.endowment)?);
        }
        Ok(std::mem::take(&mut self.is_reshaped))
    }

    fn flatten(&self, row: impl Fn(&BuyerState) -> &Row) -> Result<Matrix, MarketError> {
        let mut entries =
            MatrixBuilder::with_capacity(self.buyers.values().map(|buyer| row(buyer).len()).sum());
        for (buyer, place) in self.buyers.values().zip(0..) {
            row(buyer).iter().for_each(|(good, value)| entries.push(place, *good, value.clone()));
        }
        entries.build(self.buyers.len(), self.goods.len())
    }

    /// Needs a refresh first.
    pub fn market(&self) -> Result<Market, MarketError> {
        let utilities =
            self.utilities.clone().map_or_else(|| self.flatten(|buyer| &buyer.values), Ok)?;
        let market = match (&self.endowments, self.model) {
            (Some(endowments), _) => {
                let numeraire = self.numeraire.as_ref().and_then(|good| self.goods.place(good));
                let market = Market::arrow_debreu(utilities, endowments.clone())?;
                return numeraire
                    .into_iter()
                    .try_fold(market, |market, good| market.with_numeraire(Good(good as u32)));
            }
            (None, Model::QuasiLinear) => Market::quasi_linear(utilities),
            (None, _) => Market::fisher(utilities),
        };

        market
            .with_budgets(self.budgets())?
            .with_supplies(self.goods.values().map(|good| good.supply.clone()).collect())
    }

    pub fn last_prices(&self) -> Vec<f64> {
        self.goods.values().map(|good| good.price).collect()
    }

    pub fn remember(&mut self, prices: &[Option<f64>]) {
        self.goods
            .values_mut()
            .zip(prices)
            .for_each(|(good, price)| good.price = price.unwrap_or(0.0));
    }
}

/// Returns whether the number became zero, or stopped being so.
#[inline]
fn replace(number: &mut Quantity, new: Quantity) -> bool {
    let flips = (number.to_double() == 0.0) != (new.to_double() == 0.0);
    *number = new;
    flips
}

fn set(row: &mut Row, good: u32, number: Quantity) {
    match (row.binary_search_by_key(&good, |(good, _)| *good), number == Quantity::ZERO) {
        (Ok(place), true) => drop(row.remove(place)),
        (Ok(place), false) => row[place].1 = number,
        (Err(place), false) => row.insert(place, (good, number)),
        (Err(_), true) => {}
    }
}
