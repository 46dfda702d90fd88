//! Carries out a reading. Every row is held to it: what does not fit is an error, and what is left
//! out gets a warning.

mod list;
mod long;
mod margins;
mod numeric;
mod piece;
mod wide;

pub(crate) use margins::{refuse_stocks, without_margins};

use crate::body::Body;
use crate::cell::Cell;
use crate::error::{Error, Result, shorten};
use crate::numbers::{Evidence, Mark, Numbers, evidence};
use crate::options::Options;
use crate::readings::{Plan, Reading};
use crate::table::{Table, Wanted};

pub(crate) fn table(
    reading: &Reading<'_>,
    options: &Options,
    wanted: Wanted,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let Reading { body, plan } = reading;
    let mark = options.decimal.map_or_else(|| mark(body, plan.values()), Ok)?;
    let numbers = Numbers::new(options, mark);
    let mut table = match *plan {
        Plan::Long { buyer, good, value } => {
            long::Long { body, numbers, buyer, good, value }.read(warnings)?
        }
        Plan::Wide { names, ref values, .. } => {
            wide::read(body, &numbers, names, values, wanted, warnings)?
        }
        Plan::List { names, value } => list::read(body, &numbers, names, value, warnings)?,
    };
    let is_long = matches!(plan, Plan::Long { .. });
    table = without_margins(table, !is_long, warnings)?;
    table.layout = layout(reading);
    if !is_long && wanted == Wanted::Matrix {
        refuse_stocks(&table, options)?;
    }
    Ok(table)
}

/// The reading in words, with whatever of it is not the usual.
fn layout(Reading { body, plan }: &Reading<'_>) -> String {
    let title = |column: usize| shorten(&body.title(column).shown());
    let mut words = match *plan {
        Plan::Long { value: None, .. } => "list of pairs, each worth 1".into(),
        Plan::Long { buyer, good, value: Some(value) } => {
            let titles = [buyer, good, value].map(title);
            let is_usual = titles
                .iter()
                .zip(["buyer", "good", "value"])
                .all(|(a, b)| a.eq_ignore_ascii_case(b));
            match body.header {
                Some(_) if !is_usual && !titles.contains(&String::new()) => {
                    format!("long table of `{}`", titles.join("`, `"))
                }
                _ if [buyer, good, value] == [0, 1, 2] || is_usual => "long table".into(),
                _ => format!(
                    "long table of columns {:?}",
                    [buyer, good, value].map(|it| body.number(it))
                ),
            }
        }
        Plan::Wide { names, ref values, .. } => match (names, &body.header) {
            (None, None) => "wide table without names".into(),
            (None, Some(_)) => "wide table without row names".into(),
            (Some(names), _) if names > values[0] => {
                format!("wide table, named by {}", body.describe(names))
            }
            (Some(_), None) => "wide table without a header".into(),
            (Some(_), Some(_)) => "wide table".into(),
        },
        Plan::List { .. } => String::from("list"),
    };
    words.extend(body.grid.holder.iter().map(|holder| format!(" in {holder}")));
    words
}

/// The decimal mark, from the first number that leaves no doubt.
fn mark(body: &Body<'_>, columns: &[usize]) -> Result<Mark> {
    let rows = &body.grid.rows;
    let mut rest = body.span();
    // Where a semicolon separates cells, a point often groups thousands.
    let doubts_points = rows.delimited().is_some_and(|(_, separator)| separator == b';');
    let may_have_commas = match rows.delimited() {
        Some((text, b',')) => memchr::memchr(b'"', &text.as_bytes()[rest.clone()]).is_some(),
        Some((text, _)) => memchr::memchr(b',', &text.as_bytes()[rest.clone()]).is_some(),
        None => rows.has_text(columns),
    };
    if !doubts_points && !may_have_commas {
        return Ok(Mark::Point);
    }
    let mut row = Default::default();
    let mut doubt = None;
    while !rest.is_empty() {
        let position = rest.start;
        rest.start = rows.read(position, &mut row)?;
        for (_, cell) in row.filled().filter(|(column, _)| columns.binary_search(column).is_ok()) {
            let Cell::Text(text) = cell else { continue };
            match evidence(text) {
                Evidence::For(mark) => return Ok(mark),
                Evidence::Unclear(shown)
                    if doubt.is_none() && (shown == Mark::Comma || doubts_points) =>
                {
                    doubt = Some((position, shorten(text)));
                }
                Evidence::Unclear(_) | Evidence::None => {}
            }
        }
        row.clear();
    }
    let Some((position, cell)) = doubt else { return Ok(Mark::Point) };
    let error = Error::new(format!(
        "`{cell}` is ambiguous: its mark may stand before decimals or between thousands"
    ));
    Err(rows.locate(error, position).help("set decimal = \",\" or decimal = \".\""))
}
