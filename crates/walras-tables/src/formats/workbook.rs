//! The sheets of an xlsx workbook. Only the cells in use are held, however far apart they lie.

use std::borrow::Cow;
use std::io::{Cursor, Read};
use std::ops::Range;

use calamine::{DataRef, Dimensions, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::binary::zip_refusal;
use crate::cell::{Cell, Row};
use crate::error::{Error, Result, some_of};
use crate::grid::{Grid, Rows, Top};
use crate::interpret::Request;
use crate::limits::{self, WORKBOOK_BYTES};
use crate::numbers::{Kind, Mark, Numbers};
use crate::options::Options;
use crate::table::{Table, quoted};
use crate::text::{fold, tidy_name};

fn invalid(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("not a valid xlsx workbook: {}", crate::error::shorten(&cause.to_string())))
}

pub(super) fn read(bytes: &[u8], request: &mut Request<'_>) -> Result<Table> {
    let is_stale = check_archive(bytes)?;
    request.options.refuse("a workbook", &["separator", "encoding"])?;
    let mut workbook = Workbook { xlsx: Xlsx::new(Cursor::new(bytes)).map_err(invalid)?, is_stale };
    let (name, sheet) = workbook.choose_sheet(request.options)?;
    let holder = format!("sheet {}", quoted(&name));
    request
        .read_grid(&Grid::new(sheet, Top::Page, Some(holder.clone())))
        .map_err(|error| error.about(holder))
}

/// Unpacks everything once, since the sizes that an archive declares may be false. Returns whether
/// the workbook asks to be calculated when it is opened, as those that programs write do.
fn check_archive(bytes: &[u8]) -> Result<bool> {
    const MAIN: &str = "workbook.xml";
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| {
        Error::new(format!("not a valid xlsx workbook or zip archive: {cause}"))
    })?;
    let has = |ending: &str| archive.file_names().flatten().any(|name| name.ends_with(ending));
    if !has(MAIN) {
        return Err(zip_refusal(has));
    }
    let mut total = 0;
    let mut main = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(invalid)?;
        let is_main = member.name().is_ok_and(|name| name.ends_with(MAIN));
        let mut member = member.take((WORKBOOK_BYTES - total) as u64 + 1);
        let size = if is_main {
            std::io::copy(&mut member, &mut main)
        } else {
            std::io::copy(&mut member, &mut std::io::sink())
        };
        total += size.map_err(invalid)? as usize;
        limits::require(total, WORKBOOK_BYTES, "bytes in an unpacked workbook")
            .map_err(|error| error.help("save the sheet as CSV"))?;
    }
    Ok(["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\""]
        .iter()
        .any(|mark| memchr::memmem::find(&main, mark.as_bytes()).is_some()))
}

struct Workbook<'a> {
    xlsx: Xlsx<Cursor<&'a [u8]>>,
    /// Whether a formula's 0 is only what its writer put in for want of a value.
    is_stale: bool,
}

impl Workbook<'_> {
    fn choose_sheet(&mut self, options: &Options) -> Result<(String, Sheet)> {
        let sheets =
            self.xlsx.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let sheets: Vec<_> = sheets.cloned().collect();
        if let Some(wanted) = &options.sheet {
            let by_name = sheets
                .iter()
                .find(|sheet| sheet.name == *wanted)
                .or(sheets.iter().find(|sheet| fold(&sheet.name) == fold(wanted)));
            let by_number = || sheets.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
            let sheet = by_name.or_else(by_number).ok_or_else(|| {
                let all = some_of(sheets.iter().map(|sheet| quoted(&sheet.name)));
                Error::new(format!("there is no sheet {}, only {all}", quoted(wanted)))
            })?;
            return Ok((sheet.name.clone(), self.read_sheet(&sheet.name, options.skip)?));
        }
        let numbers = Numbers::new(options, Mark::Point);
        let mut first = None;
        let mut names = Vec::new();
        for name in sheets
            .iter()
            .filter(|sheet| sheet.visible == SheetVisible::Visible)
            .map(|sheet| &sheet.name)
        {
            let sheet = self.read_sheet(name, options.skip)?;
            let mut cells = sheet.rows.iter().flat_map(|(_, row)| &row.cells);
            if sheets.len() == 1
                || cells
                    .any(|cell| numbers.kind(cell) == Kind::Number || *cell == Cell::Uncalculated)
            {
                first.get_or_insert((name.clone(), sheet));
                names.push(name);
            }
        }
        if let [first, _, ..] = names[..] {
            let names = some_of(names.iter().map(|name| quoted(name)));
            return Err(Error::new(format!("several sheets hold numbers: {names}"))
                .help(format!("choose one, as in sheet = \"{first}\"")));
        }
        first.ok_or_else(|| Error::new("no sheet holds any number"))
    }

    fn read_sheet(&mut self, name: &str, skip: usize) -> Result<Sheet> {
        let merges = self.xlsx.merge_cells_by_sheet_name(name).map_err(invalid)?;
        let mut cells = self.xlsx.worksheet_cells_reader(name).map_err(invalid)?;
        let mut sheet = Sheet::default();
        let mut last = None;
        while let Some(found) = cells.next_cell_with_formula_metadata().map_err(invalid)? {
            let cell = match (found.formula.is_some(), found.value) {
                (true, DataRef::Empty) => Cell::Uncalculated,
                (true, DataRef::Float(0.0) | DataRef::Int(0)) if self.is_stale => {
                    Cell::Uncalculated
                }
                (true, DataRef::DateTime(date)) if self.is_stale && date.as_f64() == 0.0 => {
                    Cell::Uncalculated
                }
                (_, value) => cell(value),
            };
            let (number, column) = found.pos;
            if cell.is_empty() || (number as usize) < skip {
                continue;
            }
            if last.replace(found.pos).is_some_and(|last| last >= found.pos) {
                return Err(invalid("its cells are out of order"));
            }
            limits::require(column as usize, limits::ROW_CELLS, "cells in a row")?;
            sheet.count(&cell)?;
            sheet.row(number).place(column, cell);
        }
        sheet.unmerge(&merges)?;
        Ok(sheet)
    }
}

fn cell(value: DataRef<'_>) -> Cell<'static> {
    let text = match value {
        DataRef::Int(number) => return Cell::Digits(number.to_string().into()),
        DataRef::Float(number) => return Cell::of_double(number),
        DataRef::Empty => return Cell::EMPTY,
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text,
        DataRef::SharedString(text) => text.to_owned(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::DateTime(time) => time_text(&time),
        DataRef::Error(error) => error.to_string(),
    };
    Cell::Text(tidy_name(Cow::Owned(text)))
}

/// With every part that is not 0, so that two times never get one name.
fn time_text(time: &ExcelDateTime) -> String {
    const DAY: u64 = 86_400_000;
    let total = (time.as_f64().abs() * DAY as f64).round() as u64;
    let is_dated = time.is_datetime() && total >= DAY;
    let millis = if is_dated { total % DAY } else { total };
    let mut clock =
        format!("{:02}:{:02}:{:02}", millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
    if millis % 1000 > 0 {
        clock += &format!(".{:03}", millis % 1000);
    }
    // Excel's dates end with the year 9999.
    if !is_dated || time.as_f64() < 0.0 || total / DAY > 2_958_465 {
        return if is_dated { format!("day {}", time.as_f64()) } else { clock };
    }
    let (year, month, day, ..) = time.to_ymd_hms_milli();
    let date = format!("{year}-{month:02}-{day:02}");
    if millis == 0 { date } else { format!("{date} {clock}") }
}

#[derive(Default)]
struct Sheet {
    /// With their numbers from 0. One empty row stands for each gap.
    rows: Vec<(u32, Row<'static>)>,
    /// What the cells take in memory.
    bytes: usize,
}

impl Sheet {
    /// Shared strings and merged cells can make a sheet far larger than its file.
    fn count(&mut self, cell: &Cell<'_>) -> Result<()> {
        self.bytes += size_of::<Cell<'_>>() + cell.word().len();
        limits::require(self.bytes, 2 * WORKBOOK_BYTES, "bytes in a sheet")
    }

    /// The row of this number, which is the last or a later one.
    fn row(&mut self, number: u32) -> &mut Row<'static> {
        match self.rows.last().map(|(last, _)| number - last) {
            Some(0) => {}
            Some(2..) => self.rows.extend([(number - 1, Row::default()), (number, Row::default())]),
            Some(1) | None => self.rows.push((number, Row::default())),
        }
        let last = self.rows.len() - 1;
        &mut self.rows[last].1
    }

    /// Gives each row that a merged cell covers its content. Text that is merged across columns is
    /// a title, and stays in the first.
    fn unmerge(&mut self, merges: &[Dimensions]) -> Result<()> {
        let mut added: Vec<Vec<(u32, Cell<'static>)>> = vec![Vec::new(); self.rows.len()];
        for Dimensions { start: (top, left), end: (bottom, right) } in merges {
            let Ok(first) = self.rows.binary_search_by_key(top, |(number, _)| *number) else {
                continue;
            };
            let content = self.rows[first].1.get(*left as usize).clone();
            let is_value =
                matches!(content, Cell::Number(_) | Cell::Digits(_) | Cell::Uncalculated)
                    && self.rows[first].1.cells.len() > 1;
            let right = if is_value { (*right).min(limits::ROW_CELLS as u32) } else { *left };
            let end = self.rows.partition_point(|(number, _)| number <= bottom).max(first);
            for (place, added) in
                added.iter_mut().enumerate().take(end).skip(first).filter(|_| !content.is_empty())
            {
                self.count(&content)?;
                let is_in_use = !self.rows[place].1.cells.is_empty();
                for column in (*left..=right).take_while(|_| is_in_use) {
                    self.count(&content)?;
                    added.push((column, content.clone()));
                }
            }
        }
        for ((_, row), added) in
            self.rows.iter_mut().zip(added).filter(|(_, added)| !added.is_empty())
        {
            let Row { cells, columns } = std::mem::take(row);
            let mut all: Vec<_> = columns.into_iter().zip(cells).chain(added).collect();
            all.sort_by_key(|(column, _)| *column);
            all.dedup_by_key(|(column, _)| *column);
            (row.columns, row.cells) = all.into_iter().unzip();
        }
        Ok(())
    }
}

impl Rows for Sheet {
    fn span(&self) -> Range<usize> {
        0..self.rows.len()
    }

    fn read<'a>(&'a self, position: usize, row: &mut Row<'a>) -> Result<usize> {
        self.rows[position]
            .1
            .filled()
            .for_each(|(column, cell)| row.place(column as u32, cell.borrowed()));
        Ok(position + 1)
    }

    fn locate(&self, error: Error, position: usize) -> Error {
        let (number, row) = &self.rows[position];
        let cells: Vec<_> = row.cells.iter().map(Cell::shown).collect();
        error.at_line(*number as usize + 1, &cells.join("\t"))
    }
}
