//! Matrices and lists written out in TOML or JSON: by position, or by name.

use walras_market::{MatrixBuilder, Quantity};

use super::numbers::{Evidence, Mark, Numbers, evidence};
use super::{Axis, NameSet, Options, Table, entry, repeated};
use crate::document::{Node, Value};
use crate::error::{Result, shorten, some_of};
use crate::text::{fold, tidy_name};

/// The matrix in fairpy's form, where it may sit under `valuations` beside other settings.
pub(super) fn valuations<'a>(root: Node<'a>, warnings: &mut Vec<String>) -> Result<Node<'a>> {
    let Value::Table(mut pairs) = root.value()? else { return Ok(root) };
    let Some(place) = pairs.iter().position(|(key, _)| fold(key) == "valuations") else {
        return Ok(root);
    };
    let (_, valuations) = pairs.remove(place);
    if !pairs.is_empty() {
        let keys = some_of(pairs.iter().map(|(key, _)| format!("`{}`", shorten(key))));
        warnings.push(format!("only `valuations` was read, and not {keys}"));
    }
    Ok(valuations)
}

/// The children of a list or a table, and their names if it is a table.
fn children<'a>(node: &Node<'a>, what: &str) -> Result<(Vec<Node<'a>>, Option<NameSet>)> {
    let pairs = match node.value()? {
        Value::List(items) => return Ok((items, None)),
        Value::Table(pairs) => pairs,
        _ => return Err(node.error(format!("expected a list, or a table by {what}"))),
    };
    let (mut items, mut names) = (Vec::new(), NameSet::default());
    for (name, item) in pairs {
        let name = tidy_name(name);
        if !names.insert(&name) {
            return Err(
                item.error(format!("duplicate {what}: `{}` is given twice", shorten(&name)))
            );
        }
        items.push(item);
    }
    Ok((items, Some(names)))
}

fn axis(names: Option<NameSet>, len: usize) -> Axis {
    names.map_or_else(|| Axis::numbered(len), |names| Axis::named(&names))
}

fn number(node: &Node<'_>, options: &Options) -> Result<Quantity> {
    let read = |mark, word: &str| {
        Numbers::new(options, mark).read(word).map_err(|error| node.locate(error))
    };
    match node.value()? {
        Value::Null => Ok(Quantity::ZERO),
        Value::Number(word) => read(Mark::Point, &word),
        Value::Text(word)
            if options.decimal.is_none() && evidence(&word) == Evidence::Unclear(Mark::Comma) =>
        {
            Err(node
                .error(format!("the comma in `{word}` may mark decimals or thousands"))
                .help("write the number without it"))
        }
        Value::Text(word) => read(options.decimal.unwrap_or(Mark::Point), word.trim()),
        _ => Err(node.error("expected a number")),
    }
}

pub(super) fn table(node: &Node<'_>, options: &Options, format: &str) -> Result<Table> {
    let (rows, buyers) = children(node, "buyer")?;
    let (buyers, mut goods) = (axis(buyers, rows.len()), NameSet::default());
    let (mut entries, mut width, mut last_rows) = (MatrixBuilder::default(), None, Vec::new());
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
            entries.push(row as u32, column as u32, value);
        }
    }
    let layout = format!("{format} {}", if buyers.is_named { "by name" } else { "matrix" });
    Table::new(buyers, axis(width.is_none().then_some(goods), width.unwrap_or(0)), entries, &layout)
}

/// A list, as a table of one column.
pub(super) fn column(node: &Node<'_>, options: &Options) -> Result<Table> {
    let (cells, names) = children(node, "name")?;
    let (rows, mut entries) = (axis(names, cells.len()), MatrixBuilder::default());
    for (row, cell) in cells.iter().enumerate() {
        let about = |error: crate::Error| error.about(format!("`{}`", rows.names.get(row)));
        entries.push(row as u32, 0, number(cell, options).map_err(about)?);
    }
    Table::new(rows, Axis::numbered(1), entries, "list")
}
