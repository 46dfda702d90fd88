//! TOML and JSON behind one face, which keeps every number as it was typed and knows its line.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use walras_market::Quantity;

use crate::error::{Error, Result, nearest, shorten};
use crate::limits;
use crate::text::{fold, tidy_name};

/// A parsed text.
pub struct Document<'a> {
    text: &'a str,
    toml: Option<Spanned<DeValue<'a>>>,
}

/// One value of a [`Document`], with its place.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    text: &'a str,
    raw: Raw<'a>,
}

#[derive(Clone, Copy)]
enum Raw<'a> {
    Toml(&'a Spanned<DeValue<'a>>),
    /// Valid JSON, opened one level at a time so that memory stays small.
    Json(&'a str),
}

/// What a [`Node`] holds.
pub enum Value<'a> {
    /// JSON's `null`.
    Null,
    /// `true` or `false`.
    Flag(bool),
    /// As it was typed.
    Number(Cow<'a, str>),
    /// A string or a date.
    Text(Cow<'a, str>),
    /// Its items.
    List(Vec<Node<'a>>),
    /// In the order of the file, with any repeats.
    Table(Vec<(Cow<'a, str>, Node<'a>)>),
}

impl<'a> Document<'a> {
    /// Parses TOML.
    ///
    /// # Errors
    ///
    /// If it is invalid, or past the limits.
    pub fn toml(text: &'a str) -> Result<Self> {
        let marks = text.bytes().filter(|byte| b",=[{\n".contains(byte)).count();
        limits::require(marks, limits::CONFIG_VALUES, "values and lines in a TOML file")
            .map_err(|error| error.help("put a large matrix in a file of its own"))?;
        let table = DeTable::parse(text).map_err(|error| {
            Error::new(error.message()).at(text, error.span().map_or(0, |span| span.start))
        })?;
        Ok(Self { text, toml: Some(Spanned::new(0..0, DeValue::Table(table.into_inner()))) })
    }

    /// Parses JSON.
    ///
    /// # Errors
    ///
    /// If it is invalid.
    pub fn json(text: &'a str) -> Result<Self> {
        serde_json::from_str::<&RawValue>(text).map_err(|error| json_error(&error, text))?;
        Ok(Self { text, toml: None })
    }

    /// The whole of it.
    pub fn root(&self) -> Node<'_> {
        Node {
            text: self.text,
            raw: self.toml.as_ref().map_or(Raw::Json(self.text.trim()), Raw::Toml),
        }
    }
}

/// The JSON values that follow one another in `text`: one, or one for each line of JSON Lines.
pub(crate) fn json_values(text: &str) -> Result<Vec<Node<'_>>> {
    let mut nodes = Vec::new();
    for value in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
        let value = value.map_err(|error| json_error(&error, text))?;
        nodes.push(Node { text, raw: Raw::Json(value.get()) });
        limits::require(nodes.len(), limits::JSON_ITEMS, "lines of JSON")?;
    }
    Ok(nodes)
}

/// `error` with its place in `text`.
pub fn json_error(error: &serde_json::Error, text: &str) -> Error {
    let before: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
    let kind = if error.is_data() { "unexpected" } else { "invalid" };
    Error::new(format!("{kind} JSON: {}", shorten(cause)))
        .at(text, before + error.column().saturating_sub(1))
}

impl<'a> Node<'a> {
    /// Gives `error` this node's line.
    pub fn locate(&self, error: impl Into<Error>) -> Error {
        let offset = match self.raw {
            Raw::Toml(value) => value.span().start,
            Raw::Json(json) => json.as_ptr().addr() - self.text.as_ptr().addr(),
        };
        error.into().at(self.text, offset)
    }

    /// The text of a JSON value.
    pub fn json(&self) -> Option<&'a str> {
        if let Raw::Json(json) = self.raw { Some(json) } else { None }
    }

    /// Whether it is a JSON object.
    pub(crate) fn is_table(&self) -> bool {
        self.json().is_some_and(|json| json.starts_with('{'))
    }

    /// Whether it is a JSON list.
    pub(crate) fn is_list(&self) -> bool {
        self.json().is_some_and(|json| json.starts_with('['))
    }

    /// A refusal at this node.
    pub fn error(&self, message: impl ToString) -> Error {
        self.locate(Error::new(message))
    }

    /// Opens one level.
    ///
    /// # Errors
    ///
    /// If it has more items than the limit.
    pub fn value(&self) -> Result<Value<'a>> {
        match self.raw {
            Raw::Toml(value) => Ok(self.toml_value(value.get_ref())),
            Raw::Json(json) => self.json_value(json).map_err(|error| self.error(error)),
        }
    }

    fn toml_value(&self, value: &'a DeValue<'a>) -> Value<'a> {
        let node = |value| Node { text: self.text, raw: Raw::Toml(value) };
        match value {
            DeValue::String(text) => Value::Text(Cow::Borrowed(text)),
            DeValue::Integer(number) => match u128::from_str_radix(number.as_str(), number.radix())
            {
                Ok(number) => Value::Number(number.to_string().into()),
                Err(_) => Value::Number(number.to_string().into()),
            },
            DeValue::Float(number) => Value::Number(number.as_str().into()),
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Datetime(date) => Value::Text(date.to_string().into()),
            DeValue::Array(items) => Value::List(items.iter().map(node).collect()),
            DeValue::Table(table) => {
                let mut pairs: Vec<_> = table.iter().collect();
                pairs.sort_by_key(|(key, _)| key.span().start);
                let pair = |(key, value): (&'a Spanned<Cow<'a, str>>, _)| {
                    (Cow::Borrowed(&**key.get_ref()), node(value))
                };
                Value::Table(pairs.into_iter().map(pair).collect())
            }
        }
    }

    fn json_value(&self, json: &'a str) -> serde_json::Result<Value<'a>> {
        let node = |raw: &'a RawValue| Node { text: self.text, raw: Raw::Json(raw.get()) };
        Ok(match json.as_bytes().first() {
            Some(b'n') => Value::Null,
            Some(b't' | b'f') => Value::Flag(json == "true"),
            Some(b'"') => Value::Text(serde_json::from_str::<JsonText<'a>>(json)?.0),
            Some(b'[') => Value::List(
                serde_json::from_str::<Items<'a>>(json)?.0.into_iter().map(node).collect(),
            ),
            Some(b'{') => {
                let pairs = serde_json::from_str::<Pairs<'a>>(json)?.0.into_iter();
                Value::Table(pairs.map(|(key, value)| (key.0, node(value))).collect())
            }
            _ => Value::Number(json.into()),
        })
    }

    /// The items.
    ///
    /// # Errors
    ///
    /// Unless it is a list.
    pub fn list(&self) -> Result<Vec<Node<'a>>> {
        let Value::List(items) = self.value()? else { return Err(self.error("expected a list")) };
        Ok(items)
    }

    /// A list, or one item standing for a list of one.
    ///
    /// # Errors
    ///
    /// If it has more items than the limit.
    pub fn items(&self) -> Result<Vec<Node<'a>>> {
        Ok(if let Value::List(items) = self.value()? { items } else { vec![*self] })
    }

    /// The keys and their values.
    ///
    /// # Errors
    ///
    /// Unless it is a table.
    pub fn table(&self) -> Result<Vec<(Cow<'a, str>, Node<'a>)>> {
        let Value::Table(pairs) = self.value()? else { return Err(self.error("expected a table")) };
        Ok(pairs)
    }

    /// Text, or a number as it was typed, without padding.
    ///
    /// # Errors
    ///
    /// If it is neither.
    pub fn word(&self) -> Result<Cow<'a, str>> {
        match self.value()? {
            Value::Text(text) | Value::Number(text) => Ok(tidy_name(text)),
            _ => Err(self.error("expected text or a number")),
        }
    }

    /// Its truth.
    ///
    /// # Errors
    ///
    /// Unless it is `true` or `false`.
    pub fn flag(&self) -> Result<bool> {
        let Value::Flag(flag) = self.value()? else {
            return Err(self.error("expected true or false"));
        };
        Ok(flag)
    }

    /// Its number, quoted or not.
    ///
    /// # Errors
    ///
    /// Unless it is a finite number that is not negative.
    pub fn quantity(&self) -> Result<Quantity> {
        let word = self.word()?;
        word.parse().map_err(|cause| self.error(format!("`{}` {cause}", shorten(&word))))
    }

    /// Its whole number.
    ///
    /// # Errors
    ///
    /// Unless it is one, and below 10¹⁵.
    pub fn count(&self) -> Result<usize> {
        match self.quantity()?.to_double() {
            count if count.fract() == 0.0 && count < 1e15 => Ok(count as usize),
            _ => Err(self.error("expected a whole number below 1e15")),
        }
    }

    /// The one of `choices` that this names, in any letter case.
    ///
    /// # Errors
    ///
    /// If it names none. The error lists them.
    pub fn choice<T>(
        &self,
        choices: impl IntoIterator<Item = T>,
        name: impl Fn(&T) -> &str,
    ) -> Result<T> {
        let word = self.word()?;
        let mut choices = Vec::from_iter(choices);
        match choices.iter().position(|choice| fold(name(choice)) == fold(&word)) {
            Some(place) => Ok(choices.swap_remove(place)),
            None => {
                let names = choices.iter().map(name).collect::<Vec<_>>().join(", ");
                Err(self.error(format!("`{}` is not one of {names}", shorten(&word))))
            }
        }
    }

    /// The values of the `keys` of a table, which may have no other key.
    ///
    /// # Errors
    ///
    /// If a key is unknown or repeated.
    pub fn fields<const N: usize>(&self, keys: [&str; N]) -> Result<[Option<Node<'a>>; N]> {
        let mut found = [None; N];
        for (key, node) in self.table()? {
            let exact = keys.iter().position(|known| *known == key);
            let Some(place) =
                exact.or_else(|| keys.iter().position(|known| fold(known) == fold(&key)))
            else {
                let best =
                    nearest(&key, keys.iter()).map(|best| format!("did you mean `{best}`? "));
                let help =
                    format!("{}The keys here are {}", best.unwrap_or_default(), keys.join(", "));
                return Err(node.error(format!("unknown key `{}`", shorten(&key))).help(help));
            };
            if found[place].replace(node).is_some() {
                return Err(node.error(format!("the key `{}` is given twice", keys[place])));
            }
        }
        Ok(found)
    }

    /// One of the [`fields`](Self::fields), which was asked for as `key`.
    ///
    /// # Errors
    ///
    /// If it is missing.
    pub fn require(&self, field: Option<Node<'a>>, key: &str) -> Result<Node<'a>> {
        field.ok_or_else(|| self.error(format!("the key `{key}` is missing")))
    }
}

/// Reads a field if it is there.
///
/// # Errors
///
/// Those of `read`.
pub fn optional<'a, T>(
    field: Option<Node<'a>>,
    read: impl FnOnce(&Node<'a>) -> Result<T>,
) -> Result<Option<T>> {
    field.as_ref().map(read).transpose()
}

#[derive(serde::Deserialize)]
struct JsonText<'a>(#[serde(borrow)] Cow<'a, str>);

/// A JSON object with its order and its repeats, which a map would lose.
struct Pairs<'a>(Vec<(JsonText<'a>, &'a RawValue)>);

impl<'a> Deserialize<'a> for Pairs<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Pairs(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Pairs<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(pair) = map.next_entry()? {
            push(&mut self.0, pair)?;
        }
        Ok(self)
    }
}

/// A JSON list, whose length is limited while it is read.
struct Items<'a>(Vec<&'a RawValue>);

impl<'a> Deserialize<'a> for Items<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Items(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Items<'a> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a list")
    }

    fn visit_seq<S: SeqAccess<'a>>(mut self, mut list: S) -> Result<Self, S::Error> {
        while let Some(item) = list.next_element()? {
            push(&mut self.0, item)?;
        }
        Ok(self)
    }
}

fn push<T, E: serde::de::Error>(items: &mut Vec<T>, item: T) -> Result<(), E> {
    items.push(item);
    limits::require(items.len(), limits::JSON_ITEMS, "items in a list or an object")
        .map_err(E::custom)
}
