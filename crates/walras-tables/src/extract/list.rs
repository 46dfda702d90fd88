//! A list: one column of numbers, with or without one of names.

use walras_market::Quantity;

use crate::body::Body;
use crate::cell::Cell;
use crate::error::{Error, Result};
use crate::name_set::NameSet;
use crate::numbers::Numbers;
use crate::table::{Axis, Origin, Table, quoted, repeated_name};
use crate::words::{Role, meaning, summary};

pub(super) fn read(
    body: &Body<'_>,
    numbers: &Numbers<'_>,
    names: Option<usize>,
    value: usize,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    // In a table of bids, a buyer's budget stands on each of its rows or on one of them.
    let may_repeat = body.columns.len() - usize::from(body.grid.is_indexed) > 2;
    let mut known = NameSet::default();
    let mut values: Vec<Option<Quantity>> = Vec::new();
    let has_notes = body.for_each(body.span(), value.max(names.unwrap_or(0)) + 1, |row| {
        let name = names.map(|column| row.get(column));
        let shown =
            || name.map_or((values.len() + 1).to_string(), |name| name.shown().into_owned());
        let number = match row.get(value) {
            Cell::Uncalculated if summary(&shown()).is_some() => Some(Quantity::ZERO),
            cell => numbers.read_given(cell).map_err(|error| error.about(quoted(&shown())))?,
        };
        let place = match name {
            None => values.len(),
            Some(name) if name.is_empty() => {
                return Err(Error::new("the row has no name")
                    .help("name it; a line of totals that is called Total is left out"));
            }
            Some(name) => known.place_of_cell(name)? as usize,
        };
        match (values.get(place), number) {
            (None, number) => values.push(number),
            (Some(_), _) if !may_repeat => return Err(repeated_name("row", &shown())),
            (Some(None), number) => values[place] = number,
            (Some(Some(old)), Some(new)) if *old != new => {
                return Err(Error::repeat(format!(
                    "{} is given twice, with {old} and with {new}",
                    quoted(&shown())
                )));
            }
            (Some(Some(_)), _) => {}
        }
        Ok(())
    })?;
    if has_notes {
        warnings.push("notes below the table were skipped".into());
    }
    let rows = match names {
        None => Axis::numbered(values.len()),
        Some(column) => Axis {
            is_index: is_index(body, column, &known),
            ..Axis::named(&known, Origin::Column(column))
        },
    };
    Table::of_list(rows, values, warnings)
}

fn is_index(body: &Body<'_>, column: usize, names: &NameSet) -> bool {
    let title = body.title(column);
    let counts_from =
        |first: usize| names.iter().zip(first..).all(|(name, count)| name.parse() == Ok(count));
    body.header.is_some()
        && (title.is_empty() || meaning(title.word()).is_some_and(|it| it.role == Role::Index))
        && (counts_from(0) || counts_from(1))
}
