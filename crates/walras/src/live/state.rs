//! The numbers of a live market: a flat [`Market`], and the [`Edits`] that it has yet to take.
//!
//! A change only looks its keys up and notes its numbers. The next [`refresh`](State::refresh) makes
//! all the edits in place, so a tick costs what it touches and at most a few moves of the entries.

use std::mem;

use super::change::{BuyerUpdate, Change, GoodUpdate, NewBuyers};
use super::error::LiveError;
use super::roster::{Key, Preview, Roster};
use super::rules::{Rules, same_length};
use super::tastes::{Tastes, shared_elasticity};
use super::warm::Warm;
use crate::economy::Income;
use crate::{Edits, Good, Market, MarketError, Matrix, Model, Preferences, Quantities, Quantity};

/// Edits wait for a tick until there are this many more than the market has numbers. That bounds
/// their memory, and still spreads the cost of making them.
const WAITING: usize = 1 << 12;

#[derive(Clone, Debug)]
pub(super) struct State<B, G> {
    pub buyers: Roster<B>,
    pub goods: Roster<G>,
    /// Its place in `goods`. It is not in `flat`, since it may be worthless between two ticks.
    pub numeraire: Option<u32>,
    /// With CES preferences, that of a buyer who comes without one.
    pub elasticity: Option<Quantity>,
    /// Without names. It is up to date only after a refresh.
    pub flat: Market,
    edits: Edits,
    pub warm: Warm,
}

fn empty_market(model: Model) -> Market {
    let nothing = || Matrix::identity(0);
    match model.income() {
        Income::Budgets(()) => Market::fisher(nothing()),
        Income::BudgetsOrSavings(()) => Market::quasi_linear(nothing()),
        Income::Endowments(()) => {
            Market::arrow_debreu(nothing(), nothing()).expect("the two have one shape")
        }
    }
}

impl<B: Key, G: Key> State<B, G> {
    pub fn new(model: Model) -> Self {
        Self {
            buyers: Roster::empty("buyer"),
            goods: Roster::empty("good"),
            numeraire: None,
            elasticity: None,
            flat: empty_market(model),
            edits: Edits::default(),
            warm: Warm::new(0),
        }
    }

    pub fn from_market(market: &Market, buyers: Vec<B>, goods: Vec<G>) -> Result<Self, LiveError> {
        same_length("keys of buyers", market.buyers().len(), buyers.len())?;
        same_length("keys of goods", market.goods().len(), goods.len())?;
        let mut flat = market.clone();
        flat.edit(&Edits::default());
        Ok(Self {
            goods: Roster::new("good", goods)?,
            buyers: Roster::new("buyer", buyers)?,
            numeraire: market.numeraire().map(|good| good.0),
            elasticity: shared_elasticity(market),
            flat,
            edits: Edits::default(),
            warm: Warm::new(market.goods().len()),
        })
    }

    pub fn with_keys<C: Key, H: Key>(
        mut self,
        buyers: Vec<C>,
        goods: Vec<H>,
    ) -> Result<State<C, H>, LiveError> {
        self.refresh();
        let renamed = State::from_market(&self.flat, buyers, goods)?;
        Ok(State {
            numeraire: self.numeraire,
            elasticity: self.elasticity,
            warm: self.warm,
            ..renamed
        })
    }

    /// Makes all of `changes` in order, or else none.
    pub fn apply(&mut self, changes: Vec<Change<B, G>>) -> Result<(), LiveError> {
        let mut rules = Rules {
            model: self.flat.model(),
            buyers: Preview::new(&self.buyers),
            goods: Preview::new(&self.goods),
            numeraire: self.numeraire.and_then(|place| self.goods.key(place as usize)),
            tastes: Tastes::new(&self.flat, self.elasticity.is_some()),
        };
        changes.iter().try_for_each(|change| rules.admit(change))?;
        rules.tastes.finish()?;
        changes.into_iter().try_for_each(|change| self.make(change))?;
        let size = self.flat.buyers().len() + self.flat.utilities().columns().len();
        if self.edits.count() > size + WAITING {
            self.refresh();
        }
        Ok(())
    }

    /// Makes a change that the [`Rules`] have admitted, and which therefore does not fail.
    fn make(&mut self, change: Change<B, G>) -> Result<(), LiveError> {
        let Self { buyers, goods, edits, .. } = self;
        match change {
            Change::AddBuyer(buyer) => {
                self.add_buyer(buyer);
            }
            Change::AddGood(good) => {
                goods.add(good);
                edits.new_goods += 1;
            }
            Change::RemoveBuyer(buyer) => edits.gone_buyers.push(buyers.remove(&buyer)?),
            Change::RemoveGood(good) => edits.gone_goods.push(goods.remove(&good)?),
            Change::Budget(buyer, budget) => edits.budgets.push((buyers.find(&buyer)?, budget)),
            Change::Supply(good, supply) => edits.supplies.push((goods.find(&good)?, supply)),
            Change::Value(buyer, good, value) => {
                edits.values.push((buyers.find(&buyer)?, goods.find(&good)?, value));
            }
            Change::Endowment(buyer, good, amount) => {
                edits.endowments.push((buyers.find(&buyer)?, goods.find(&good)?, amount));
            }
            Change::Numeraire(good) => {
                self.numeraire = good.map(|good| goods.find(&good)).transpose()?;
            }
            Change::UpdateBuyer(update) => self.update_buyer(*update)?,
            Change::UpdateGood(update) => self.update_good(*update)?,
            Change::AddBuyers(new) => self.add_buyers(*new),
            Change::AllBudgets(budgets) => self.replace(|flat| flat.with_budgets(*budgets))?,
            Change::AllSupplies(supplies) => self.replace(|flat| flat.with_supplies(*supplies))?,
            Change::AllValues(table) | Change::AllEndowments(table) if table.height() == 0 => {}
            Change::AllValues(values) => {
                self.warm.forget_shortlist();
                self.replace(|flat| flat.with_utilities(values))?;
            }
            Change::AllEndowments(owned) => self.replace(|flat| flat.with_endowments(owned))?,
            Change::Preferences(preferences) => self.choose(preferences, None)?,
            Change::SharedElasticity(elasticity) => {
                self.choose(Preferences::Ces, Some(elasticity))?
            }
            Change::Elasticity(buyer, elasticity) => {
                edits.elasticities.push((buyers.find(&buyer)?, elasticity));
            }
            Change::AllElasticities(all) => {
                self.replace(|flat| flat.with_preferences(Preferences::Ces, Some(*all)))?;
            }
        }
        Ok(())
    }

    /// Returns its place.
    fn add_buyer(&mut self, buyer: B) -> u32 {
        let place = self.buyers.add(buyer);
        self.edits.new_buyers += 1;
        self.edits.elasticities.extend(self.elasticity.clone().map(|shared| (place, shared)));
        place
    }

    fn choose(
        &mut self,
        preferences: Preferences,
        elasticity: Option<Quantity>,
    ) -> Result<(), MarketError> {
        // Without an elasticity for all, the rules have made sure that each buyer's own will follow.
        let each =
            (preferences == Preferences::Ces).then(|| elasticity.clone().unwrap_or(Quantity::ONE));
        self.elasticity = elasticity;
        self.warm.forget_shortlist();
        self.replace(|flat| {
            let all = each.map(|each| Quantities::repeat(&each, flat.buyers().len()));
            flat.with_preferences(preferences, all)
        })
    }

    fn update_buyer(&mut self, update: BuyerUpdate<B, G>) -> Result<(), LiveError> {
        let BuyerUpdate { buyer, budget, elasticity, values, endowment } = update;
        let buyer = self.buyers.find(&buyer)?;
        self.edits.budgets.extend(budget.map(|budget| (buyer, budget)));
        self.edits.elasticities.extend(elasticity.map(|elasticity| (buyer, elasticity)));
        for (good, value) in values {
            self.edits.values.push((buyer, self.goods.find(&good)?, value));
        }
        for (good, amount) in endowment {
            self.edits.endowments.push((buyer, self.goods.find(&good)?, amount));
        }
        Ok(())
    }

    fn update_good(&mut self, update: GoodUpdate<B, G>) -> Result<(), LiveError> {
        let GoodUpdate { good, supply, values } = update;
        let good = self.goods.find(&good)?;
        self.edits.supplies.extend(supply.map(|supply| (good, supply)));
        for (buyer, value) in values {
            self.edits.values.push((self.buyers.find(&buyer)?, good, value));
        }
        Ok(())
    }

    fn add_buyers(&mut self, new: NewBuyers<B>) {
        let NewBuyers { buyers, values, budgets, elasticities, endowments } = new;
        let rows: Vec<u32> = buyers.into_iter().map(|buyer| self.add_buyer(buyer)).collect();
        let columns: Vec<u32> = self.goods.places().collect();
        let place =
            |(row, column, number): (usize, usize, Quantity)| (rows[row], columns[column], number);
        let edits = &mut self.edits;
        for (list, all) in [(&mut edits.budgets, budgets), (&mut edits.elasticities, elasticities)]
        {
            list.extend(all.iter().flat_map(|all| rows.iter().copied().zip(all.iter())));
        }
        edits.values.extend(values.iter().flat_map(Matrix::iter).map(place));
        edits.endowments.extend(endowments.iter().flat_map(Matrix::iter).map(place));
    }

    /// Replaces a whole list or table, which costs no edit for each of its numbers.
    pub fn replace(
        &mut self,
        with: impl FnOnce(Market) -> Result<Market, MarketError>,
    ) -> Result<(), MarketError> {
        self.refresh();
        let placeholder = empty_market(self.flat.model());
        self.flat = with(mem::replace(&mut self.flat, placeholder))?;
        Ok(())
    }

    /// Makes the edits. Afterwards each key's place is its index in the flat market. When this
    /// happens has no effect on any result.
    pub fn refresh(&mut self) {
        if self.edits.count() == 0 {
            return;
        }
        let mut edits = mem::take(&mut self.edits);
        edits.gone_buyers.sort_unstable();
        edits.gone_goods.sort_unstable();
        self.flat.edit(&edits);
        self.warm.follow(&self.flat, &edits);
        self.buyers.close_gaps();
        self.goods.close_gaps();
        if let Some(place) = &mut self.numeraire {
            *place -= edits.gone_goods.partition_point(|gone| gone < place) as u32;
        }
    }

    /// The market as it stands.
    pub fn market(&mut self) -> Result<Market, MarketError> {
        self.refresh();
        self.numeraire.map(Good).into_iter().try_fold(self.flat.clone(), Market::with_numeraire)
    }
}
