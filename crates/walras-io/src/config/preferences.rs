//! The choice of preferences, and of where the search starts: in a config, or by flags.

use std::path::Path;

use walras::{Market, MarketError, Model, Names, Preferences, Quantities, Quantity, QuantityError};
use walras_tables::document::{Document, Node, optional};
use walras_tables::{Error, Result};

use super::align;
use super::load::Config;
use super::reader::Reader;

/// Preferences as a command line gives them. What is `None` stays as it is.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PreferenceFlags {
    /// The kind.
    pub preferences: Option<Preferences>,
    /// A number, numbers between commas, or the path of a file of names and numbers.
    pub elasticities: Option<String>,
}

pub(crate) fn read_kind(node: &Node<'_>) -> Result<Preferences> {
    node.choice(Preferences::ALL.iter().copied(), |preferences| preferences.name())
        .map_err(|error| error.about("preferences"))
}

/// One number for each of `names`, which are the market's buyers or goods (`side`).
fn read_list(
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

/// The TOML value that the text of a flag stands for.
fn as_toml(text: &str) -> Result<String> {
    let words: Vec<&str> = text.split(',').map(str::trim).collect();
    let is_number = |word: &&str| word.parse::<Quantity>() != Err(QuantityError::NotANumber);
    let number = |word: &str| match word.parse::<toml::Value>() {
        Ok(toml::Value::Integer(_) | toml::Value::Float(_)) => word.to_owned(),
        _ => toml::Value::from(word).to_string(),
    };
    Ok(match words[..] {
        _ if !words.iter().all(is_number) => {
            toml::Value::from(&*std::path::absolute(text)?.to_string_lossy()).to_string()
        }
        [only] => number(only),
        _ => format!("[{}]", words.into_iter().map(number).collect::<Vec<_>>().join(", ")),
    })
}

impl Config {
    /// Overrides its preferences.
    ///
    /// # Errors
    ///
    /// If the elasticities cannot be read, or the flags do not fit each other or the market.
    pub fn with_preferences(mut self, flags: &PreferenceFlags) -> Result<Self, crate::Error> {
        let buyers = self.market.buyers().clone();
        let read = |text: &str| self.read_flag(text, "elasticities", &buyers, "buyers");
        let elasticities = flags.elasticities.as_deref().map(read).transpose()?;
        self.market = override_preferences(self.market, flags.preferences, elasticities)?;
        Ok(self)
    }

    /// Overrides its `start` with a number, numbers between commas, or the path of a file.
    ///
    /// # Errors
    ///
    /// Unless that gives one price for each good.
    pub fn with_start(mut self, text: &str) -> Result<Self, crate::Error> {
        let goods = self.market.goods().clone();
        self.settings.start = Some(self.read_flag(text, "start", &goods, "goods")?);
        Ok(self)
    }

    /// Reads a flag as the key of the same name would be read.
    fn read_flag(
        &mut self,
        text: &str,
        key: &str,
        names: &Names,
        side: &str,
    ) -> Result<Quantities> {
        let line = format!("{key} = {}", as_toml(text)?);
        let document = Document::toml(&line)?;
        let root = document.root();
        let [node] = root.fields([key])?;
        let mut reader = Reader::new(Path::new(""), Vec::new());
        let list = read_list(&root.require(node, key)?, key, names, side, &mut reader)?;
        self.warnings.extend(reader.warnings);
        self.files.extend(reader.files);
        Ok(list)
    }
}

impl PreferenceFlags {
    /// The lines of a config's `[market]` that say the same.
    pub(crate) fn lines(&self, model: Model) -> Result<String> {
        self.preferences.unwrap_or_default().fit(model, self.elasticities.is_some())?;
        let mut lines = String::new();
        if let Some(preferences) = self.preferences {
            lines += &format!("preferences = \"{preferences}\"\n");
        }
        if let Some(text) = &self.elasticities {
            let mut causes =
                text.split(',').filter_map(|word| word.trim().parse::<Quantity>().err());
            if let Some(cause) = causes.next().filter(|_| !Path::new(text).exists()) {
                return Err(Error::new(format!("elasticities: `{text}` is no file, and {cause}")));
            }
            lines += &format!("elasticities = {}\n", as_toml(text)?);
        }
        Ok(lines)
    }
}
