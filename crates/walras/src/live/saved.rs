//! The saved form of a live market.
//!
//! It holds only plain lists, strings and doubles, so that any serde format can carry it. Numbers
//! of the market are strings, which no format rounds.

use std::time::Duration;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::state::Row;
use super::warm::{SavedWarm, Warm};
use super::{Change, Key, LiveError, LiveMarket};
use crate::{Backend, Model, Quantity, Settings};

/// The version of the saved form.
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Saved<B, G> {
    format: u32,
    model: String,
    solver: SavedSettings,
    goods: Vec<SavedGood<G>>,
    buyers: Vec<SavedBuyer<B>>,
    numeraire: Option<u32>,
    /// With this a market goes on after loading exactly as it would have.
    warm: SavedWarm,
}

#[derive(Serialize, Deserialize)]
struct SavedSettings {
    driver: String,
    backend: String,
    arithmetic: String,
    time_limit: Option<f64>,
    drop_agents: bool,
    cap_steps: bool,
}

#[derive(Serialize, Deserialize)]
struct SavedGood<G> {
    key: G,
    supply: String,
    price: f64,
}

/// Goods are given by their place in `goods`.
#[derive(Serialize, Deserialize)]
struct SavedBuyer<B> {
    key: B,
    budget: String,
    values: Vec<(u32, String)>,
    endowment: Vec<(u32, String)>,
}

fn invalid(cause: impl ToString) -> LiveError {
    LiveError::Saved(cause.to_string())
}

/// A fraction that came from a program may be longer than a typed number may be.
fn parse(text: &str) -> Result<Quantity, LiveError> {
    let exact = || Quantity::try_from(crate::parse_fraction(text)?).ok();
    text.parse().or_else(|cause| exact().ok_or_else(|| invalid(format!("a number {cause}"))))
}

impl<B: Key, G: Key> LiveMarket<B, G> {
    fn saved(&self) -> Saved<&B, &G> {
        let state = &self.state;
        let settings = &self.settings;
        let places = self.state.goods.new_places();
        let row = |row: &Row| {
            row.iter().filter_map(|(j, x)| Some((places[*j as usize]?, x.to_string()))).collect()
        };
        let goods = state.goods.keys().zip(state.goods.values());
        let budgets = state.budgets();
        let buyers = state.buyers.keys().zip(state.buyers.values()).zip(budgets.iter());

        Saved {
            format: FORMAT,
            model: state.model.name().into(),
            solver: SavedSettings {
                driver: settings.driver.name().into(),
                backend: settings.backend.name().into(),
                arithmetic: settings.arithmetic.name().into(),
                time_limit: settings.time_limit.map(|limit| limit.as_secs_f64()),
                drop_agents: settings.drop_agents,
                cap_steps: settings.cap_steps,
            },
            goods: goods
                .map(|(key, it)| SavedGood { key, supply: it.supply.to_string(), price: it.price })
                .collect(),
            buyers: buyers
                .map(|((key, it), budget)| SavedBuyer {
                    key,
                    budget: budget.to_string(),
                    values: row(&it.values),
                    endowment: row(&it.endowment),
                })
                .collect(),
            numeraire: state.numeraire.as_ref().and_then(|good| places[state.goods.place(good)?]),
            warm: if state.is_reshaped { SavedWarm::default() } else { self.warm.saved() },
        }
    }

    fn open(saved: &Saved<B, G>) -> Result<Self, LiveError> {
        if saved.format != FORMAT {
            return Err(invalid(format!(
                "it has format {}, and this walras reads format {FORMAT}",
                saved.format
            )));
        }
        let mut market = Self::new(saved.model.parse()?);
        let has_budgets = market.model() != Model::ArrowDebreu;
        let good = |place: &u32| {
            saved
                .goods
                .get(*place as usize)
                .map(|good| good.key.clone())
                .ok_or_else(|| invalid(format!("there is no good {place}")))
        };
        for SavedGood { key, supply, .. } in &saved.goods {
            let supply = has_budgets.then_some(Change::Supply(key.clone(), parse(supply)?));
            market.apply(std::iter::once(Change::AddGood(key.clone())).chain(supply))?;
        }
        for SavedBuyer { key, budget, values, endowment } in &saved.buyers {
            let budget = has_budgets.then(|| Ok(Change::Budget(key.clone(), parse(budget)?)));
            let values =
                values.iter().map(|(j, x)| Ok(Change::Value(key.clone(), good(j)?, parse(x)?)));
            let owned = endowment
                .iter()
                .map(|(j, x)| Ok(Change::Endowment(key.clone(), good(j)?, parse(x)?)));
            market.state.apply(
                std::iter::once(Ok(Change::AddBuyer(key.clone())))
                    .chain(budget)
                    .chain(values)
                    .chain(owned),
            )?;
        }
        if let Some(numeraire) = &saved.numeraire {
            market.apply([Change::Numeraire(Some(good(numeraire)?))])?;
        }
        let prices = saved
            .goods
            .iter()
            .map(|good| Some(good.price).filter(|price| price.is_normal() && *price > 0.0));
        market.state.remember(&prices.collect::<Vec<_>>());
        market.settings = saved.solver.open()?;
        if let Ok(flat) = market.market() {
            market.warm = Warm::resumed(&saved.warm, &flat, &market.settings);
        }
        Ok(market)
    }
}

impl SavedSettings {
    fn open(&self) -> Result<Settings, LiveError> {
        let backend = self.backend.parse().unwrap_or_else(|_| {
            log::warn!(
                "the backend `{}` is not built in; set it again after loading",
                self.backend
            );
            Default::default()
        });
        Ok(Settings {
            driver: self.driver.parse().map_err(invalid)?,
            backend,
            arithmetic: self.arithmetic.parse().map_err(invalid)?,
            time_limit: self
                .time_limit
                .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()),
            drop_agents: self.drop_agents,
            cap_steps: self.cap_steps,
            ..Settings::default()
        })
    }
}

/// An observer, a stop function and a backend of your own are not saved.
impl<B: Key + Serialize, G: Key + Serialize> Serialize for LiveMarket<B, G> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.saved().serialize(serializer)
    }
}

impl<'de, B: Key + Deserialize<'de>, G: Key + Deserialize<'de>> Deserialize<'de>
    for LiveMarket<B, G>
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::open(&Saved::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}
