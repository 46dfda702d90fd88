//! The choice of preferences, and of where the search starts, in a config.

use walras::{Market, MarketError, Names, Preferences, Quantities};
use walras_tables::Result;
use walras_tables::document::{Node, optional};

use super::align;
use super::reader::Reader;

pub(crate) fn read_kind(node: &Node<'_>) -> Result<Preferences> {
    node.choice(Preferences::ALL.iter().copied(), |preferences| preferences.name())
        .map_err(|error| error.about("preferences"))
}

/// One number for each of `names`, which are the market's buyers or goods (`side`).
pub(super) fn read_list(
    node: &Node<'_>,
    key: &str,
    names: &Names,
    side: &str,
    reader: &mut Reader<'_>,
) -> Result<Quantities> {
    let list = reader.list(node, key).map_err(|error| error.about(key))?;
    align::list(list, names, side).map_err(|error| node.locate(error.about(key)))
}

/// `market` with what the keys `preferences` and `elasticities` say.
pub(super) fn read_preferences(
    market: Market,
    preferences: Option<Node<'_>>,
    elasticities: Option<Node<'_>>,
    reader: &mut Reader<'_>,
) -> Result<Market> {
    let Some(place) = elasticities.or(preferences) else { return Ok(market) };
    let kind = optional(preferences, read_kind)?.unwrap_or_default();
    kind.fit(market.model(), elasticities.is_some()).map_err(|error| {
        match (&error, preferences) {
            (MarketError::UnfitPreferences { .. }, Some(node)) => node.locate(error),
            _ => place.locate(error),
        }
    })?;
    let read = |node: &Node<'_>| read_list(node, "elasticities", market.buyers(), "buyers", reader);
    let elasticities = optional(elasticities, read)?;
    market.with_preferences(kind, elasticities).map_err(|error| place.locate(error))
}

/// The key `start`.
pub(super) fn read_start(
    node: &Node<'_>,
    market: &Market,
    reader: &mut Reader<'_>,
) -> Result<Quantities> {
    read_list(node, "start", market.goods(), "goods", reader)
}

/// `market` with other preferences, as flags or keywords choose them over a config. Its own
/// elasticities stay for as long as its preferences are CES.
///
/// # Errors
///
/// As for [`Market::with_preferences`].
pub fn override_preferences(
    market: Market,
    preferences: Option<Preferences>,
    elasticities: Option<Quantities>,
) -> Result<Market, MarketError> {
    let preferences = preferences.unwrap_or(market.preferences());
    match preferences == market.preferences() && elasticities.is_none() {
        true => Ok(market),
        false => market.with_preferences(preferences, elasticities),
    }
}
