//! Matrices and lists written out in TOML or JSON: by position, or by name.

use walras_market::{MatrixBuilder, Quantity};

use crate::cell::Cell;
use crate::document::{Node, Value};
use crate::error::Result;
use crate::name_set::NameSet;
use crate::numbers::{Evidence, Mark, Numbers, evidence};
use crate::options::Options;
use crate::table::{Axis, Origin, Table, entry, quoted, repeated, repeated_name};
use crate::text::tidy_name;

/// The children of a list or a table, and their names if it is a table.
fn children<'a>(node: &Node<'a>, what: &str) -> Result<(Vec<Node<'a>>, Option<NameSet>)> {
    let pairs = match node.value()? {
        Value::List(items) => return Ok((items, None)),
        Value::Table(pairs) => pairs,
        _ => return Err(node.error(format!("expected a list, or a table by {what}"))),
    };
    let mut items = Vec::new();
    let mut names = NameSet::default();
    for (name, item) in pairs {
        let name = tidy_name(name);
        if !names.insert(&name) {
            return Err(item.locate(repeated_name(what, &name)));
        }
        items.push(item);
    }
    Ok((items, Some(names)))
}

fn axis(names: Option<NameSet>, len: usize) -> Axis {
    names.map_or_else(|| Axis::numbered(len), |names| Axis::named(&names, Origin::Position))
}

/// `None` for a blank.
fn number(node: &Node<'_>, options: &Options) -> Result<Option<Quantity>> {
    let cell = match node.value()? {
        Value::Null => Cell::EMPTY,
        Value::Number(digits) => Cell::Digits(digits),
        Value::Text(word)
            if options.decimal.is_none() && evidence(&word) == Evidence::Unclear(Mark::Comma) =>
        {
            return Err(node
                .error(format!("the comma in `{word}` may mark decimals or thousands"))
                .help("write the number without it"));
        }
        Value::Text(word) => Cell::Text(tidy_name(word)),
        Value::Flag(_) | Value::List(_) | Value::Table(_) => {
            return Err(node.error("expected a number"));
        }
    };
    Numbers::new(options, options.decimal.unwrap_or(Mark::Point))
        .read_given(&cell)
        .map_err(|error| node.locate(error))
}

pub(super) fn matrix(node: &Node<'_>, options: &Options, format: &str) -> Result<Table> {
    let (rows, buyers) = children(node, "buyer")?;
    let buyers = axis(buyers, rows.len());
    let mut goods = NameSet::default();
    let mut entries = MatrixBuilder::default();
    let mut width = None;
    let mut last_rows = Vec::new();
    for (row, node) in rows.iter().enumerate() {
        let buyer = || buyers.names.get(row);
        let cells = match node.value()? {
            Value::List(items) if goods.len() == 0 => {
                let expected = *width.get_or_insert(items.len());
                if items.len() != expected {
                    let found = items.len();
                    return Err(node.error(format!(
                        "buyer `{}` has {found} values, but the first has {expected}",
                        buyer()
                    )));
                }
                items.into_iter().enumerate().collect()
            }
            Value::Table(pairs) if width.is_none() => {
                let place = |(name, cell)| (goods.place(&tidy_name(name)) as usize, cell);
                pairs.into_iter().map(place).collect::<Vec<_>>()
            }
            _ => {
                return Err(
                    node.error("every row must be a list of numbers, or every row a table by good")
                );
            }
        };
        last_rows.resize(goods.len().max(cells.len()), usize::MAX);
        for (column, cell) in cells {
            let good =
                || goods.get(column).map_or((column + 1).to_string(), |name| name.to_string());
            if std::mem::replace(&mut last_rows[column], row) == row {
                return Err(cell.locate(repeated(&buyer(), &good())));
            }
            let value =
                number(&cell, options).map_err(|error| error.about(entry(&buyer(), &good())))?;
            entries.push(row as u32, column as u32, value.unwrap_or_default());
        }
    }
    let layout = format!("{format} {}", if buyers.is_named { "by name" } else { "matrix" });
    Table::new(buyers, axis(width.is_none().then_some(goods), width.unwrap_or(0)), entries, &layout)
}

pub(super) fn list(
    node: &Node<'_>,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let (cells, names) = children(node, "name")?;
    let rows = axis(names, cells.len());
    let read = |(row, cell)| {
        number(cell, options).map_err(|error| error.about(quoted(&rows.names.get(row))))
    };
    let values = cells.iter().enumerate().map(read).collect::<Result<_>>()?;
    Table::of_list(rows, values, warnings)
}
