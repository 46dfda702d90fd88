//! An xlsx workbook, turned into tab-separated text so that it is read like any other table.

use std::fmt::Write;
use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::Options;
use super::numbers::{Mark, Numbers};
use crate::error::{Error, Result, some_of};
use crate::limits::{self, WORKBOOK_BYTES};
use crate::text::fold;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn invalid(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("not a valid xlsx workbook: {cause}"))
}

/// The text of the sheet that holds the table, with one line for each row, and the sheet's name.
pub(super) fn to_text(bytes: &[u8], options: &Options) -> Result<(String, String)> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(invalid)?;
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets: Vec<_> =
        sheets.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect();
    let quoted = |names: Vec<&String>| some_of(names.into_iter().map(|name| format!("`{name}`")));

    if let Some(wanted) = &options.sheet {
        let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
        let by_name = sheets
            .iter()
            .find(|sheet| sheet.0 == *wanted)
            .or(sheets.iter().find(|sheet| fold(&sheet.0) == fold(wanted)));
        let all = || quoted(sheets.iter().map(|sheet| &sheet.0).collect());
        let (name, _) = by_name
            .or_else(by_number)
            .ok_or_else(|| Error::new(format!("there is no sheet `{wanted}`, only {}", all())))?;
        return Ok((read_sheet(&mut workbook, name, options)?.0, name.clone()));
    }
    let mut tables = Vec::new();
    for (name, _) in sheets.iter().filter(|(_, is_visible)| *is_visible) {
        let (text, has_values) = read_sheet(&mut workbook, name, options)?;
        if has_values || sheets.len() == 1 {
            tables.push((if tables.is_empty() { text } else { String::new() }, name.clone()));
        }
    }
    if tables.len() > 1 {
        let names = quoted(tables.iter().map(|table| &table.1).collect());
        let help = format!("choose one, as in sheet = \"{}\"", tables[0].1);
        return Err(Error::new(format!("several sheets hold numbers: {names}")).help(help));
    }
    tables.pop().ok_or_else(|| Error::new("no sheet holds any number"))
}

/// Unpacks everything once, since the sizes that an archive declares may be false.
fn check_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(invalid)?;
    if archive.file_names().flatten().any(|name| name.ends_with(".npy")) {
        return Err(
            Error::new("this is an .npz archive").help("save the matrix alone, with numpy.save")
        );
    }
    let mut total = 0;
    for index in 0..archive.len() {
        let mut member =
            archive.by_index(index).map_err(invalid)?.take((WORKBOOK_BYTES - total) as u64 + 1);
        total += std::io::copy(&mut member, &mut std::io::sink()).map_err(invalid)? as usize;
        limits::require(total, WORKBOOK_BYTES, "bytes in an unpacked workbook")
            .map_err(|error| error.help("save the sheet as CSV"))?;
    }
    Ok(())
}

/// The sheet as text, and whether any cell holds a value.
fn read_sheet(
    workbook: &mut Workbook<'_>,
    name: &str,
    options: &Options,
) -> Result<(String, bool)> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(invalid)?;
    let (mut text, mut at, mut has_values) = (String::new(), None, false);
    while let Some(cell) = cells.next_cell_with_formula().map_err(invalid)? {
        if cell.value == DataRef::Empty && cell.formula.is_none() {
            continue;
        }
        let ((row, column), (last_row, last_column)) = (cell.pos, at.unwrap_or((0, 0)));
        if at.replace(cell.pos).is_some_and(|last| last >= cell.pos) {
            return Err(invalid("its cells are out of order"));
        }
        let (lines, tabs) = (
            (row - last_row) as usize,
            (column - if row == last_row { last_column } else { 0 }) as usize,
        );
        limits::require(text.len() + lines + tabs, WORKBOOK_BYTES, "bytes in a sheet")?;
        text.extend(std::iter::repeat_n('\n', lines).chain(std::iter::repeat_n('\t', tabs)));
        has_values |= write_cell(&mut text, &cell.value, options).map_err(Error::new)?;
    }
    Ok((text, has_values))
}

fn write_cell(
    text: &mut String,
    cell: &DataRef<'_>,
    options: &Options,
) -> Result<bool, std::fmt::Error> {
    let word = match cell {
        DataRef::Int(number) => return write!(text, "{number}").map(|()| true),
        DataRef::Float(number) => {
            // The exponent keeps a decimal comma in some text cell from making this a thousand.
            let exponent = if number.fract() == 0.0 { "" } else { "e0" };
            return write!(text, "{number}{exponent}").map(|()| true);
        }
        DataRef::String(word) | DataRef::DateTimeIso(word) | DataRef::DurationIso(word) => {
            word.clone()
        }
        DataRef::SharedString(word) => (*word).to_owned(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(date) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}")
        }
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => "=a formula that was never calculated".to_owned(),
    };
    write!(text, "\"{}\"", word.replace('"', "\"\""))?;
    Ok(Numbers::new(options, Mark::Point).is_value(word.trim()))
}
