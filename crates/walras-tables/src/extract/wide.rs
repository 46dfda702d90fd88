//! The wide layout: one row for each buyer, and one column for each good.

use walras_market::{MatrixBuilder, Quantity};

use crate::body::Body;
use crate::cell::Cell;
use crate::error::{Error, Result};
use crate::name_set::NameSet;
use crate::numbers::{Kind, Numbers};
use crate::table::{Axis, Origin, Table, Wanted, entry, repeated_name, warn_of_blanks};
use crate::words::{mentioned_summary, summary};

pub(super) fn read(
    body: &Body<'_>,
    numbers: &Numbers<'_>,
    names: Option<usize>,
    values: &[usize],
    wanted: Wanted,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let goods = goods(body, names, values)?;
    let mut places = vec![None; body.columns.end];
    values.iter().zip(0u32..).for_each(|(&column, place)| places[column] = Some(place));
    let least = values.iter().chain(&names).max().map_or(0, |last| last + 1);
    let mut buyers = NameSet::default();
    let mut entries = MatrixBuilder::default();
    let mut height = 0;
    let has_notes = body.for_each(body.span(), least, |row| {
        let name = names.map(|column| row.get(column));
        for (column, cell) in row.filled() {
            let Some(place) = places[column] else { continue };
            // A total is left out anyway, so it need not have been calculated.
            let is_total = || {
                summary(body.title(column).word())
                    .or(name.and_then(|it| summary(it.word())))
                    .is_some()
            };
            if *cell == Cell::Uncalculated && is_total() {
                continue;
            }
            let value = numbers.read(cell).map_err(|error| {
                let buyer = name.map_or((height + 1).to_string().into(), Cell::shown);
                error.about(entry(&buyer, &goods.names.get(place as usize)))
            })?;
            if value != Quantity::ZERO {
                entries.push(height as u32, place, value);
            }
        }
        if let Some(name) = name {
            add_name(&mut buyers, name)?;
        } else if let Some((_, cell)) = row.filled().find(|&(column, _)| places[column].is_none())
            && mentioned_summary(cell.word()).is_some()
            && height >= body.sample.len()
            && body.title(0).is_empty()
        {
            return Err(Error::new("a total stands below rows that were read without their names")
                .help("set row_names = true"));
        }
        height += 1;
        Ok(())
    })?;
    if has_notes {
        warnings.push("notes below the table were skipped".into());
    }
    if wanted != Wanted::Matrix {
        let is_blank =
            |place: &usize| numbers.kind(body.sample[0].row.get(values[*place])) == Kind::Missing;
        warn_of_blanks(&goods.names, &Vec::from_iter((0..values.len()).filter(is_blank)), warnings);
    }
    let rows =
        names.map_or(Axis::numbered(height), |column| Axis::named(&buyers, Origin::Column(column)));
    Table::new(rows, goods, entries, "")
}

fn add_name(buyers: &mut NameSet, name: &Cell<'_>) -> Result<()> {
    match &*name.name()? {
        "" => Err(Error::new("the row has no name")
            .help("name it; a line of totals that is called Total is left out")),
        name if buyers.insert(name) => Ok(()),
        name => Err(repeated_name("row", name)
            .help("if a row is a buyer, a good and a value, set layout = \"long\"")),
    }
}

fn goods(body: &Body<'_>, names: Option<usize>, values: &[usize]) -> Result<Axis> {
    if body.header.is_none() {
        return Ok(Axis::numbered(values.len()));
    }
    let mut goods = NameSet::default();
    for &column in values {
        match &*body.title(column).name().map_err(|error| body.locate(error))? {
            "" => return Err(body.error(format!("{} has no name", body.describe(column)))),
            name if !goods.insert(name) => return Err(body.locate(repeated_name("column", name))),
            _ => {}
        }
    }
    // pandas numbers the columns of a bare matrix from 0.
    let is_count = goods.iter().enumerate().all(|(place, name)| name == place.to_string());
    Ok(match is_count && names.is_none() {
        true => Axis { origin: Origin::Header, ..Axis::numbered(values.len()) },
        false => Axis::named(&goods, Origin::Header),
    })
}
