//! The help that a config can give in reading a file.

use std::borrow::Cow;

use encoding_rs::Encoding;
use walras_market::Quantity;

use crate::document::{Document, Node, Value, optional};
use crate::error::{Error, Result};
use crate::text::fold;

const KEYS: [&str; 15] = [
    "file",
    "layout",
    "columns",
    "missing",
    "negative",
    "scores",
    "header",
    "row_names",
    "ignore",
    "transpose",
    "separator",
    "decimal",
    "encoding",
    "sheet",
    "skip",
];

/// What stands before the decimals. The other of the two may group thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    Long,
    Wide,
}

/// A column by its name or by its position from 1.
#[derive(Clone, Debug)]
pub(crate) enum Choice {
    Named(String),
    Numbered(usize),
}

/// The options of the manual. Whatever they leave open is found from the table.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) layout: Option<Layout>,
    pub(crate) columns: Option<Vec<Choice>>,
    pub(crate) ignore: Vec<Choice>,
    pub(crate) missing: Vec<String>,
    pub(crate) drops_negative: bool,
    /// By word, in lower case.
    pub(crate) scores: Vec<(String, Quantity)>,
    pub(crate) header: Option<bool>,
    pub(crate) row_names: Option<bool>,
    pub(crate) transpose: Option<bool>,
    pub(crate) separator: Option<u8>,
    pub(crate) decimal: Option<Mark>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) sheet: Option<String>,
    /// Lines above the table.
    pub(crate) skip: usize,
}

impl Options {
    /// Whether `key` is `file` or an option.
    pub fn is_key(key: &str) -> bool {
        KEYS.iter().any(|known| fold(known) == fold(key))
    }

    /// Options alone, as a JSON object.
    ///
    /// # Errors
    ///
    /// If an option is unknown or its value is invalid.
    pub fn from_json(json: &str) -> Result<Self> {
        let read = |document: Document<'_>| Ok(Self::read(&document.root())?.1);
        Document::json(json).and_then(read).map_err(|error| Error::new(error.brief()))
    }

    /// The options that would change a reading. `header = false`, say, is true of any bare matrix.
    fn in_force(&self) -> impl Iterator<Item = &'static str> {
        let given = [
            ("layout", self.layout == Some(Layout::Long)),
            ("columns", self.columns.is_some()),
            ("ignore", !self.ignore.is_empty()),
            ("header", self.header == Some(true)),
            ("row_names", self.row_names == Some(true)),
            ("skip", self.skip > 0),
            ("sheet", self.sheet.is_some()),
            ("separator", self.separator.is_some()),
            ("encoding", self.encoding.is_some()),
            ("decimal", self.decimal == Some(Mark::Comma)),
            ("missing", !self.missing.is_empty()),
            ("negative", self.drops_negative),
            ("scores", !self.scores.is_empty()),
        ];
        given.into_iter().filter_map(|(key, is_given)| is_given.then_some(key))
    }

    /// Whether none was given.
    pub fn is_empty(&self) -> bool {
        self.in_force().next().is_none()
            && self.transpose.is_none()
            && self.layout.is_none()
            && self.header.is_none()
            && self.row_names.is_none()
    }

    /// Whether they say that a table is long.
    pub(crate) fn needs_grid(&self) -> bool {
        self.in_force().any(|key| ["layout", "columns"].contains(&key))
    }

    /// Whether they say that numbers in rows are more than a bare matrix.
    pub fn lays_out(&self) -> bool {
        self.in_force()
            .any(|key| ["layout", "columns", "ignore", "header", "row_names"].contains(&key))
    }

    /// Refuses all but the `fit` options, since they would silently do nothing to this `format`.
    pub(crate) fn require_fit(&self, format: &str, fit: &[&str]) -> Result<()> {
        unfit(self.in_force().filter(|key| !fit.contains(key)).collect(), format)
    }

    /// Refuses these `keys`, for the same reason.
    pub(crate) fn refuse(&self, format: &str, keys: &[&str]) -> Result<()> {
        unfit(self.in_force().filter(|key| keys.contains(key)).collect(), format)
    }

    /// For a format whose columns always have titles.
    pub(crate) fn require_header(&self, format: &str) -> Result<()> {
        unfit(Vec::from_iter((self.header == Some(false)).then_some("header = false")), format)
    }

    /// For a format that has cells, and no text or sheets around them.
    pub(crate) fn require_fit_for_cells(&self, format: &str, has_titles: bool) -> Result<()> {
        self.refuse(format, &["sheet", "separator", "encoding", "skip"])?;
        if has_titles { self.require_header(format) } else { Ok(()) }
    }

    /// The same options, with 1 for `true` and 0 for `false`.
    pub(crate) fn scoring_truth(&self) -> Self {
        Self {
            scores: vec![("true".into(), Quantity::ONE), ("false".into(), Quantity::ZERO)],
            ..self.clone()
        }
    }

    /// The `file` of a table of options, and the others.
    ///
    /// # Errors
    ///
    /// If an option is unknown or its value is invalid.
    pub fn read<'a>(node: &Node<'a>) -> Result<(Option<Node<'a>>, Self)> {
        let [
            file,
            layout,
            columns,
            missing,
            negative,
            scores,
            header,
            row_names,
            ignore,
            transpose,
            separator,
            decimal,
            encoding,
            sheet,
            skip,
        ] = node.fields(KEYS)?;
        let words = |node: &Node<'_>| {
            node.items()?.iter().map(|item| Ok(item.word()?.into_owned())).collect()
        };
        let score = |(word, node): (Cow<'_, str>, Node<'_>)| {
            Ok((word.trim().to_lowercase(), node.quantity()?))
        };
        let layouts = [("long", Layout::Long), ("wide", Layout::Wide)];
        let options = Self {
            layout: optional(layout, |node| Ok(node.choice(layouts, |choice| choice.0)?.1))?,
            columns: optional(columns, read_columns)?,
            ignore: optional(ignore, read_columns)?.unwrap_or_default(),
            missing: optional(missing, words)?.unwrap_or_default(),
            drops_negative: optional(negative, |node| node.choice(["error", "drop"], |c| c))?
                == Some("drop"),
            scores: optional(scores, |node| node.table()?.into_iter().map(score).collect())?
                .unwrap_or_default(),
            header: optional(header, Node::flag)?,
            row_names: optional(row_names, Node::flag)?,
            transpose: optional(transpose, Node::flag)?,
            separator: optional(separator, read_separator)?,
            decimal: optional(decimal, |node| match &*node.word()? {
                "." => Ok(Mark::Point),
                "," => Ok(Mark::Comma),
                _ => Err(node.error("the decimal mark is \".\" or \",\"")),
            })?,
            encoding: optional(encoding, |node| {
                let unknown = || {
                    node.error("unknown encoding")
                        .help("try utf-8, utf-16, windows-1252 or shift_jis")
                };
                Encoding::for_label_no_replacement(node.word()?.as_bytes()).ok_or_else(unknown)
            })?,
            sheet: optional(sheet, Node::word)?.map(Into::into),
            skip: optional(skip, Node::count)?.unwrap_or(0),
        };
        Ok((file, options))
    }
}

fn unfit(keys: Vec<&str>, format: &str) -> Result<()> {
    match keys[..] {
        [] => Ok(()),
        [key] => Err(Error::new(format!("the option `{key}` does not apply to {format}"))),
        _ => {
            Err(Error::new(format!("the options `{}` do not apply to {format}", keys.join("`, `"))))
        }
    }
}

fn read_columns(node: &Node<'_>) -> Result<Vec<Choice>> {
    let column = |item: &Node<'_>| match item.value()? {
        Value::Number(_) => match item.count()? {
            0 => Err(item.error("columns are counted from 1")),
            position => Ok(Choice::Numbered(position)),
        },
        _ => Ok(Choice::Named(item.word()?.into_owned())),
    };
    node.items()?.iter().map(column).collect()
}

fn read_separator(node: &Node<'_>) -> Result<u8> {
    match node.value()? {
        Value::Text(text) if text.len() == 1 && !"\"\r\n".contains(&*text) => {
            Ok(text.as_bytes()[0])
        }
        _ => Err(node.error("the separator is one character, such as \";\", \"\\t\" or \" \"")),
    }
}
