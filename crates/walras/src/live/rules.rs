//! Which changes are refused. Every language's changes come through here.

use super::change::{BuyerUpdate, Change, GoodUpdate, NewBuyers};
use super::error::LiveError;
use super::roster::{Key, Preview};
use super::tastes::Tastes;
use crate::economy::Income;
use crate::{MarketError, Matrix, Model};

/// What a market has in some models only.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Budgets,
    Supplies,
    Endowments,
    Numeraire,
}

impl Part {
    pub fn is_in(self, model: Model) -> bool {
        match (model.income(), self) {
            (
                Income::Budgets(()) | Income::BudgetsOrSavings(()),
                Self::Budgets | Self::Supplies,
            )
            | (Income::Endowments(()), Self::Endowments | Self::Numeraire) => true,
            (
                Income::Budgets(()) | Income::BudgetsOrSavings(()),
                Self::Endowments | Self::Numeraire,
            )
            | (Income::Endowments(()), Self::Budgets | Self::Supplies) => false,
        }
    }

    pub fn require(self, model: Model) -> Result<(), MarketError> {
        if self.is_in(model) { Ok(()) } else { Err(self.refusal(model)) }
    }

    pub fn refusal(self, model: Model) -> MarketError {
        let what = match self {
            Self::Budgets => "budgets",
            Self::Supplies => "supplies",
            Self::Endowments => "endowments",
            Self::Numeraire => "numeraire",
        };
        MarketError::NotInModel { model, what }
    }
}

/// A market as the changes so far would leave it, as far as that decides on the next.
pub(super) struct Rules<'a, B, G> {
    pub model: Model,
    pub buyers: Preview<'a, B>,
    pub goods: Preview<'a, G>,
    pub numeraire: Option<&'a G>,
    pub tastes: Tastes<'a, B>,
}

impl<'a, B: Key, G: Key> Rules<'a, B, G> {
    pub fn admit(&mut self, change: &'a Change<B, G>) -> Result<(), LiveError> {
        match change {
            Change::AddBuyer(buyer) => self.admit_buyer(buyer),
            Change::AddGood(good) => self.goods.add(good),
            Change::RemoveBuyer(buyer) => {
                self.tastes.remove(buyer);
                self.buyers.remove(buyer)
            }
            Change::RemoveGood(good) if self.numeraire == Some(good) => {
                Err(LiveError::IsNumeraire(format!("{good:?}")))
            }
            Change::RemoveGood(good) => self.goods.remove(good),
            Change::Budget(buyer, _) => {
                Part::Budgets.require(self.model)?;
                self.buyers.require(buyer)
            }
            Change::Supply(good, _) => {
                Part::Supplies.require(self.model)?;
                self.goods.require(good)
            }
            Change::Value(buyer, good, _) => {
                self.buyers.require(buyer)?;
                self.goods.require(good)
            }
            Change::Endowment(buyer, good, _) => {
                Part::Endowments.require(self.model)?;
                self.buyers.require(buyer)?;
                self.goods.require(good)
            }
            Change::Numeraire(good) => {
                Part::Numeraire.require(self.model)?;
                self.numeraire = good.as_ref();
                good.iter().try_for_each(|good| self.goods.require(good))
            }
            Change::UpdateBuyer(update) => self.admit_buyer_update(update),
            Change::UpdateGood(update) => self.admit_good_update(update),
            Change::AddBuyers(new) => self.admit_buyers(new),
            Change::AllBudgets(budgets) => {
                Part::Budgets.require(self.model)?;
                same_length("budgets", self.buyers.len, budgets.len())
            }
            Change::AllSupplies(supplies) => {
                Part::Supplies.require(self.model)?;
                same_length("supplies", self.goods.len, supplies.len())
            }
            Change::AllValues(values) => self.admit_values(values, self.buyers.len),
            Change::AllEndowments(endowments) => self.admit_endowments(endowments, self.buyers.len),
            Change::Preferences(preferences) => {
                Ok(self.tastes.choose(*preferences, self.buyers.len)?)
            }
            Change::SharedElasticity(_) => Ok(self.tastes.share()?),
            Change::Elasticity(buyer, _) => {
                self.tastes.give(buyer)?;
                self.buyers.require(buyer)
            }
            Change::AllElasticities(elasticities) => {
                self.tastes.give_all()?;
                same_length("elasticities", self.buyers.len, elasticities.len())
            }
        }
    }

    fn admit_buyer(&mut self, buyer: &'a B) -> Result<(), LiveError> {
        self.tastes.add(buyer);
        self.buyers.add(buyer)
    }

    fn admit_buyer_update(&mut self, update: &BuyerUpdate<B, G>) -> Result<(), LiveError> {
        let BuyerUpdate { buyer, budget, elasticity, values, endowment } = update;
        if elasticity.is_some() {
            self.tastes.give(buyer)?;
        }
        if budget.is_some() {
            Part::Budgets.require(self.model)?;
        }
        if !endowment.is_empty() {
            Part::Endowments.require(self.model)?;
        }
        self.buyers.require(buyer)?;
        values.iter().chain(endowment).try_for_each(|(good, _)| self.goods.require(good))
    }

    fn admit_good_update(&self, update: &GoodUpdate<B, G>) -> Result<(), LiveError> {
        let GoodUpdate { good, supply, values } = update;
        if supply.is_some() {
            Part::Supplies.require(self.model)?;
        }
        self.goods.require(good)?;
        values.iter().try_for_each(|(buyer, _)| self.buyers.require(buyer))
    }

    fn admit_buyers(&mut self, new: &'a NewBuyers<B>) -> Result<(), LiveError> {
        let NewBuyers { buyers, values, budgets, elasticities, endowments } = new;
        buyers.iter().try_for_each(|buyer| self.admit_buyer(buyer))?;
        if let Some(elasticities) = elasticities {
            buyers.iter().try_for_each(|buyer| self.tastes.give(buyer))?;
            same_length("elasticities", buyers.len(), elasticities.len())?;
        }
        if let Some(values) = values {
            self.admit_values(values, buyers.len())?;
        }
        if let Some(budgets) = budgets {
            Part::Budgets.require(self.model)?;
            same_length("budgets", buyers.len(), budgets.len())?;
        }
        endowments.iter().try_for_each(|owned| self.admit_endowments(owned, buyers.len()))
    }

    fn admit_values(&self, values: &Matrix, rows: usize) -> Result<(), LiveError> {
        same_length("rows of values", rows, values.height())?;
        self.admit_width("columns of values", values)
    }

    fn admit_endowments(&self, endowments: &Matrix, rows: usize) -> Result<(), LiveError> {
        Part::Endowments.require(self.model)?;
        same_length("rows of endowments", rows, endowments.height())?;
        self.admit_width("columns of endowments", endowments)
    }

    /// A list of no rows has no way to say how long they are.
    fn admit_width(&self, what: &'static str, table: &Matrix) -> Result<(), LiveError> {
        if table.height() == 0 { Ok(()) } else { same_length(what, self.goods.len, table.width()) }
    }
}

pub(super) fn same_length(
    what: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), LiveError> {
    if expected == found {
        return Ok(());
    }
    Err(MarketError::Length { what, expected, found }.into())
}
