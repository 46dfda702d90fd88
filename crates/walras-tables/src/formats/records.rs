//! JSON rows: objects by title, or lists.

use std::borrow::Cow;
use std::ops::Range;

use crate::cell::{Cell, Row};
use crate::document::{Node, Value};
use crate::error::{Error, Result};
use crate::grid::{Grid, Rows, Top};
use crate::limits;
use crate::name_set::NameSet;
use crate::table::repeated_name;
use crate::text::tidy_name;

/// Each is parsed as it is read, so that memory stays small.
pub(super) struct Records<'a> {
    nodes: Vec<Node<'a>>,
    /// The keys of all objects, in their order of appearance.
    keys: std::collections::HashMap<Cow<'a, str>, u32, foldhash::fast::RandomState>,
    /// A data frame's label for each row, which is then the first column.
    index: Option<Vec<Cell<'a>>>,
}

pub(super) fn cell<'a>(node: &Node<'a>) -> Result<Cell<'a>> {
    Ok(match node.value()? {
        Value::Null => Cell::EMPTY,
        Value::Number(digits) => Cell::Digits(digits),
        Value::Text(text) => Cell::Text(tidy_name(text)),
        Value::Flag(_) | Value::List(_) | Value::Table(_) => {
            Cell::Text(node.json().unwrap_or_default().into())
        }
    })
}

impl<'a> Records<'a> {
    /// The grid of `nodes`, which are all objects or all lists. `titles` are those of the lists.
    pub fn grid(
        nodes: Vec<Node<'a>>,
        titles: Option<Vec<String>>,
        index: Option<Vec<Cell<'a>>>,
    ) -> Result<Grid<'a>> {
        let mut records = Self { nodes, keys: Default::default(), index };
        let are_objects = records.nodes.first().is_some_and(|node| node.is_table());
        let mut names = NameSet::default();
        for node in &records.nodes {
            if node.is_table() != are_objects {
                return Err(node.error("every row must be a list, or every row an object"));
            }
            for (key, _) in if are_objects { node.table()? } else { Vec::new() } {
                records
                    .keys
                    .entry(key)
                    .or_insert_with_key(|key| names.place(&tidy_name(Cow::Borrowed(key))));
            }
            limits::require(names.len(), limits::ROW_CELLS, "cells in a row")?;
        }
        let is_indexed = records.index.is_some();
        let titles =
            if are_objects { Some(names.iter().map(String::from).collect()) } else { titles };
        let top = titles.map_or(Top::Unknown, |titles| {
            Top::Titled(is_indexed.then(String::new).into_iter().chain(titles).collect())
        });
        Ok(Grid { is_indexed, ..Grid::new(records, top, Some("JSON".into())) })
    }
}

impl Rows for Records<'_> {
    fn span(&self) -> Range<usize> {
        0..self.nodes.len()
    }

    fn read<'a>(&'a self, position: usize, row: &mut Row<'a>) -> Result<usize> {
        let node = &self.nodes[position];
        let label = self
            .index
            .as_ref()
            .map(|index| index.get(position).map_or(Cell::EMPTY, Cell::borrowed));
        if !node.is_table() {
            row.cells.extend(label);
            for item in node.list()? {
                row.cells.push(cell(&item)?);
            }
            return Ok(position + 1);
        }
        let first = u32::from(label.is_some());
        label.into_iter().for_each(|label| row.place(0, label));
        let mut pairs = node.table()?;
        pairs.sort_by_cached_key(|(key, _)| self.keys[key]);
        for (key, item) in pairs {
            let column = first + self.keys[&key];
            if row.columns.last() == Some(&column) {
                return Err(item.locate(repeated_name("key", &key)));
            }
            row.place(column, cell(&item)?);
        }
        Ok(position + 1)
    }

    fn locate(&self, error: Error, position: usize) -> Error {
        self.nodes[position].locate(error)
    }
}
