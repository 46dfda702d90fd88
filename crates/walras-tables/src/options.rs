//! The help that a config can give in reading a file.

use std::borrow::Cow;

use encoding_rs::Encoding;
use walras_market::Quantity;

use super::numbers::Mark;
use crate::document::{Node, Value, optional};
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

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Long,
    Wide,
}

/// A column by its name or by its position from 1.
pub(super) enum Column {
    Named(String),
    Numbered(usize),
}

/// `None` leaves it to the file.
#[derive(Default)]
pub struct Options {
    pub(super) layout: Option<Layout>,
    pub(super) columns: Option<Vec<Column>>,
    pub(super) ignore: Vec<Column>,
    pub(super) missing: Vec<String>,
    pub(super) drops_negative: bool,
    /// By word, in lower case.
    pub(super) scores: Vec<(String, Quantity)>,
    pub(super) header: Option<bool>,
    pub(super) row_names: Option<bool>,
    pub(super) transpose: Option<bool>,
    pub(super) separator: Option<u8>,
    pub(super) decimal: Option<Mark>,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) sheet: Option<String>,
    /// Lines above the table.
    pub(super) skip: usize,
}

impl Options {
    /// Whether `key` is `file` or an option.
    pub fn is_key(key: &str) -> bool {
        KEYS.iter().any(|known| fold(known) == fold(key))
    }

    /// For a format that has only one layout, on which these options would silently do nothing.
    pub(super) fn refuse_layout(&self) -> Result<()> {
        let given = [
            ("layout", self.layout == Some(Layout::Long)),
            ("columns", self.columns.is_some()),
            ("ignore", !self.ignore.is_empty()),
            ("header", self.header == Some(true)),
            ("row_names", self.row_names == Some(true)),
            ("skip", self.skip > 0),
        ];
        let refuse = |(key, _)| {
            Err(Error::new(format!("the option `{key}` does not apply to a file of this format")))
        };
        given.into_iter().find(|(_, is_given)| *is_given).map_or(Ok(()), refuse)
    }

    /// The `file` of a table of options, and the others.
    ///
    /// # Errors
    ///
    /// If an option is unknown or its value is invalid.
    pub fn read<'a>(node: &Node<'a>) -> Result<(Node<'a>, Self)> {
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
        Ok((node.require(file, "file")?, options))
    }
}

fn read_columns(node: &Node<'_>) -> Result<Vec<Column>> {
    let column = |item: &Node<'_>| match item.value()? {
        Value::Number(_) => match item.count()? {
            0 => Err(item.error("columns are counted from 1")),
            position => Ok(Column::Numbered(position)),
        },
        _ => Ok(Column::Named(item.word()?.into_owned())),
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
