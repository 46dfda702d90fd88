//! Tables in text: CSV, TSV and their kin.
//!
//! The first rows are a sample from which [`grid`] finds the separator, any title and the header,
//! and [`layout`] what each column is. The whole file is then held to that: whatever does not fit
//! is an error, and whatever is left out gets a warning.

mod grid;
mod layout;
mod long;
mod numeric;
mod records;
mod totals;
mod wide;
mod words;

use grid::Grid;
use layout::Plan;

use super::numbers::{Evidence, Mark, Numbers, evidence};
use super::{Options, Shape, Table};
use crate::error::{Error, Result};

/// `sheet` says what the text was made from, unless it is the file itself.
pub(super) fn read(
    text: &str,
    sheet: Option<&str>,
    options: &Options,
    shape: Shape,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let mut grid = Grid::new(text, sheet.is_some(), options, shape, warnings)?;
    let plan = layout::detect(&mut grid, options, shape, warnings)?;
    let columns = match &plan {
        Plan::Long(long) => std::slice::from_ref(&long.value),
        Plan::Wide(wide) => &wide.values,
    };
    let numbers = Numbers::new(options, options.decimal.map_or_else(|| mark(&grid, columns), Ok)?);
    let mut table = match plan {
        Plan::Long(long) => long.read(&grid, numbers, warnings),
        Plan::Wide(wide) => wide
            .read(&grid, numbers, shape, warnings)
            .and_then(|table| wide::refuse_stocks(table, options, shape)),
    }?;
    if let Some(sheet) = sheet {
        table.layout += &format!(" in {sheet}");
    }
    Ok(table)
}

/// The decimal mark, from the first number that leaves no doubt.
fn mark(grid: &Grid<'_>, columns: &[usize]) -> Result<Mark> {
    // Where a semicolon separates cells, a point often groups thousands.
    let doubts_points = grid.separator == b';';
    let body = &grid.text.as_bytes()[grid.body..];
    let sign_of_commas = if grid.separator == b',' { b'"' } else { b',' };
    if !doubts_points && memchr::memchr(sign_of_commas, body).is_none() {
        return Ok(Mark::Point);
    }
    let (mut records, mut cells, mut doubt) =
        (grid.records(grid.body..grid.text.len()), Vec::new(), None);
    while let Some(start) = records.next(&mut cells)? {
        for cell in columns.iter().filter_map(|&column| cells.get(column)) {
            match evidence(cell) {
                Evidence::For(mark) => return Ok(mark),
                Evidence::Unclear(shown)
                    if doubt.is_none() && (shown == Mark::Comma || doubts_points) =>
                {
                    doubt = Some((start, cell.to_string()));
                }
                _ => {}
            }
        }
    }
    let Some((start, cell)) = doubt else { return Ok(Mark::Point) };
    let error = Error::new(format!(
        "`{cell}` is ambiguous: its mark may stand before decimals or between thousands"
    ));
    Err(error.at(grid.text, start).help("set decimal = \",\" or decimal = \".\""))
}
