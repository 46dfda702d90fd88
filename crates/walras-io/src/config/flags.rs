//! Preferences, and where the search starts, as a command line gives them.

use std::path::Path;

use walras::{Model, Names, Preferences, Quantities, Quantity, QuantityError};
use walras_tables::document::Document;
use walras_tables::{Error, Result};

use super::load::Config;
use super::preferences::{override_preferences, read_list};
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
