//! What can happen to a live market.

use super::error::LiveError;
use super::number::IntoQuantity;
use super::roster::Key;
use crate::{Matrix, Preferences, Quantities, Quantity};

/// One change to a [`LiveMarket`](super::LiveMarket). Lists and tables are in the order of its
/// buyers and goods at the time of the change.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change<B, G> {
    /// A buyer with a budget of 1, who values nothing and owns nothing.
    AddBuyer(B),
    /// A good with a supply of 1; in an exchange, with none until someone owns it.
    AddGood(G),
    /// With all that it owns.
    RemoveBuyer(B),
    /// With all values and endowments of it.
    RemoveGood(G),
    /// Not in an exchange.
    Budget(B, Quantity),
    /// Not in an exchange.
    Supply(G, Quantity),
    /// What a unit of the good is worth to the buyer.
    Value(B, G, Quantity),
    /// In an exchange, how much of the good the agent owns.
    Endowment(B, G, Quantity),
    /// In an exchange, the good whose price is 1; with `None`, all goods together are worth 1.
    Numeraire(Option<G>),
    /// Any of one buyer's numbers. The rest stay.
    UpdateBuyer(Box<BuyerUpdate<B, G>>),
    /// Any of one good's numbers. The rest stay.
    UpdateGood(Box<GoodUpdate<B, G>>),
    /// Many buyers, with their numbers.
    AddBuyers(Box<NewBuyers<B>>),
    /// Every budget. Not in an exchange.
    AllBudgets(Box<Quantities>),
    /// Every supply. Not in an exchange.
    AllSupplies(Box<Quantities>),
    /// Every value.
    AllValues(Matrix),
    /// Every endowment, in an exchange.
    AllEndowments(Matrix),
    /// The preferences of all buyers. With CES, each must get an elasticity in the same batch.
    Preferences(Preferences),
    /// With CES preferences, the elasticity of all buyers who are there, and of all who come.
    SharedElasticity(Quantity),
    /// With CES preferences, the buyer's elasticity of substitution.
    Elasticity(B, Quantity),
    /// With CES preferences, every elasticity.
    AllElasticities(Box<Quantities>),
}

/// New numbers for one buyer. Each method refuses a number that is negative or not finite.
///
/// ```
/// use walras::{BuyerUpdate, Change, LiveMarket, Model};
///
/// let mut market = LiveMarket::new(Model::Fisher);
/// let north = BuyerUpdate::new("north").budget(8)?.value("tea", 3)?;
/// market.apply([Change::AddGood("tea"), Change::AddBuyer("north"), north.into()])?;
/// assert_eq!(market.clear()?.price(&"tea"), Some(8.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BuyerUpdate<B, G> {
    pub(super) buyer: B,
    pub(super) budget: Option<Quantity>,
    pub(super) elasticity: Option<Quantity>,
    pub(super) values: Vec<(G, Quantity)>,
    pub(super) endowment: Vec<(G, Quantity)>,
}

/// New numbers for one good, as a [`BuyerUpdate`] has them for a buyer.
#[derive(Clone, Debug, PartialEq)]
pub struct GoodUpdate<B, G> {
    pub(super) good: G,
    pub(super) supply: Option<Quantity>,
    pub(super) values: Vec<(B, Quantity)>,
}

/// Buyers who come together. Each table has a row for each of them, and a column for each good.
///
/// ```
/// use walras::{LiveMarket, Matrix, Model, NewBuyers, Quantities};
///
/// let mut market = LiveMarket::new(Model::Fisher);
/// market.add_good("tea")?;
/// let values = Matrix::from_rows(&[[1.0], [2.0]])?;
/// let budgets = Quantities::from_doubles(&[5.0, 8.0])?;
/// market.add_buyers(NewBuyers::new(vec!["north", "south"]).values(values).budgets(budgets))?;
/// assert_eq!(market.clear()?.price(&"tea"), Some(13.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct NewBuyers<B> {
    pub(super) buyers: Vec<B>,
    pub(super) values: Option<Matrix>,
    pub(super) budgets: Option<Quantities>,
    pub(super) elasticities: Option<Quantities>,
    pub(super) endowments: Option<Matrix>,
}

fn number(number: impl IntoQuantity, what: impl FnOnce() -> String) -> Result<Quantity, LiveError> {
    number.into_quantity().map_err(|cause| LiveError::Number { what: what(), cause })
}

fn budget_of(buyer: &impl Key, budget: impl IntoQuantity) -> Result<Quantity, LiveError> {
    number(budget, || format!("the budget of {buyer:?}"))
}

fn elasticity_of(buyer: &impl Key, elasticity: impl IntoQuantity) -> Result<Quantity, LiveError> {
    number(elasticity, || format!("the elasticity of {buyer:?}"))
}

fn supply_of(good: &impl Key, supply: impl IntoQuantity) -> Result<Quantity, LiveError> {
    number(supply, || format!("the supply of {good:?}"))
}

fn value_of(
    buyer: &impl Key,
    good: &impl Key,
    value: impl IntoQuantity,
) -> Result<Quantity, LiveError> {
    number(value, || format!("the value of {good:?} to {buyer:?}"))
}

fn endowment_of(
    buyer: &impl Key,
    good: &impl Key,
    amount: impl IntoQuantity,
) -> Result<Quantity, LiveError> {
    number(amount, || format!("the endowment of {buyer:?} in {good:?}"))
}

impl<B: Key, G: Key> Change<B, G> {
    /// [`Change::Budget`].
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`] if the number is negative or not finite.
    pub fn budget(buyer: B, budget: impl IntoQuantity) -> Result<Self, LiveError> {
        budget_of(&buyer, budget).map(|budget| Self::Budget(buyer, budget))
    }

    /// [`Change::Elasticity`].
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`] if the number is negative or not finite.
    pub fn elasticity(buyer: B, elasticity: impl IntoQuantity) -> Result<Self, LiveError> {
        elasticity_of(&buyer, elasticity).map(|elasticity| Self::Elasticity(buyer, elasticity))
    }

    /// [`Change::SharedElasticity`].
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`] if the number is negative or not finite.
    pub fn shared_elasticity(elasticity: impl IntoQuantity) -> Result<Self, LiveError> {
        number(elasticity, || "the elasticity".into()).map(Self::SharedElasticity)
    }

    /// [`Change::Supply`].
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`] if the number is negative or not finite.
    pub fn supply(good: G, supply: impl IntoQuantity) -> Result<Self, LiveError> {
        supply_of(&good, supply).map(|supply| Self::Supply(good, supply))
    }

    /// [`Change::Value`].
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`] if the number is negative or not finite.
    pub fn value(buyer: B, good: G, value: impl IntoQuantity) -> Result<Self, LiveError> {
        value_of(&buyer, &good, value).map(|value| Self::Value(buyer, good, value))
    }

    /// [`Change::Endowment`].
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`] if the number is negative or not finite.
    pub fn endowment(buyer: B, good: G, amount: impl IntoQuantity) -> Result<Self, LiveError> {
        endowment_of(&buyer, &good, amount).map(|amount| Self::Endowment(buyer, good, amount))
    }
}

impl<B: Key, G: Key> BuyerUpdate<B, G> {
    /// Changes nothing yet, but is refused if there is no such `buyer`.
    pub fn new(buyer: B) -> Self {
        Self { buyer, budget: None, elasticity: None, values: Vec::new(), endowment: Vec::new() }
    }

    /// Sets its budget.
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`].
    pub fn budget(self, budget: impl IntoQuantity) -> Result<Self, LiveError> {
        Ok(Self { budget: Some(budget_of(&self.buyer, budget)?), ..self })
    }

    /// Sets its elasticity of substitution, with CES preferences.
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`].
    pub fn elasticity(self, elasticity: impl IntoQuantity) -> Result<Self, LiveError> {
        Ok(Self { elasticity: Some(elasticity_of(&self.buyer, elasticity)?), ..self })
    }

    /// Sets what a unit of `good` is worth to it.
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`].
    pub fn value(mut self, good: G, value: impl IntoQuantity) -> Result<Self, LiveError> {
        let value = value_of(&self.buyer, &good, value)?;
        self.values.push((good, value));
        Ok(self)
    }

    /// Sets how much of `good` it owns.
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`].
    pub fn endowment(mut self, good: G, amount: impl IntoQuantity) -> Result<Self, LiveError> {
        let amount = endowment_of(&self.buyer, &good, amount)?;
        self.endowment.push((good, amount));
        Ok(self)
    }
}

impl<B: Key, G: Key> GoodUpdate<B, G> {
    /// Changes nothing yet, but is refused if there is no such `good`.
    pub fn new(good: G) -> Self {
        Self { good, supply: None, values: Vec::new() }
    }

    /// Sets its supply.
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`].
    pub fn supply(self, supply: impl IntoQuantity) -> Result<Self, LiveError> {
        Ok(Self { supply: Some(supply_of(&self.good, supply)?), ..self })
    }

    /// Sets what a unit of it is worth to `buyer`.
    ///
    /// # Errors
    ///
    /// [`LiveError::Number`].
    pub fn value(mut self, buyer: B, value: impl IntoQuantity) -> Result<Self, LiveError> {
        let value = value_of(&buyer, &self.good, value)?;
        self.values.push((buyer, value));
        Ok(self)
    }
}

impl<B> NewBuyers<B> {
    /// Buyers with budgets of 1, who value nothing and own nothing.
    pub fn new(buyers: Vec<B>) -> Self {
        Self { buyers, values: None, budgets: None, elasticities: None, endowments: None }
    }

    /// What they value.
    pub fn values(self, values: Matrix) -> Self {
        Self { values: Some(values), ..self }
    }

    /// Their budgets. Not in an exchange.
    pub fn budgets(self, budgets: Quantities) -> Self {
        Self { budgets: Some(budgets), ..self }
    }

    /// Their elasticities of substitution, with CES preferences.
    pub fn elasticities(self, elasticities: Quantities) -> Self {
        Self { elasticities: Some(elasticities), ..self }
    }

    /// What they own, in an exchange.
    pub fn endowments(self, endowments: Matrix) -> Self {
        Self { endowments: Some(endowments), ..self }
    }
}

impl<B, G> From<BuyerUpdate<B, G>> for Change<B, G> {
    fn from(update: BuyerUpdate<B, G>) -> Self {
        Self::UpdateBuyer(Box::new(update))
    }
}

impl<B, G> From<GoodUpdate<B, G>> for Change<B, G> {
    fn from(update: GoodUpdate<B, G>) -> Self {
        Self::UpdateGood(Box::new(update))
    }
}

impl<B, G> From<NewBuyers<B>> for Change<B, G> {
    fn from(buyers: NewBuyers<B>) -> Self {
        Self::AddBuyers(Box::new(buyers))
    }
}
