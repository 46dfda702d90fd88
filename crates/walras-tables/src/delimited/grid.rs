//! Where the table is in the text: its separator, what stands above it, and its header.

use std::borrow::Cow;
use std::ops::Range;

use super::records::{Cells, Records};
use super::words::{Role, role};
use crate::error::{Error, Result, shorten};
use crate::numbers::{Mark, Numbers, is_number};
use crate::{Options, Shape};

/// The sample ends at this many rows, or cells.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 100_000;
/// A header is looked for among this many rows.
const PREAMBLE: usize = 30;

pub(super) struct Row<'a> {
    pub start: usize,
    pub cells: Cells<'a>,
    follows_gap: bool,
}

impl Row<'_> {
    pub fn get(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| &**cell).filter(|cell| !cell.is_empty())
    }

    fn span(&self) -> Range<usize> {
        let is_filled = |cell: &Cow<'_, str>| !cell.is_empty();
        self.cells.iter().position(is_filled).unwrap_or(0)
            ..self.cells.iter().rposition(is_filled).map_or(0, |k| k + 1)
    }
}

pub(super) struct Grid<'a> {
    pub text: &'a str,
    pub separator: u8,
    /// A workbook does not store the empty cells at the end of a row.
    is_sheet: bool,
    pub header: Option<Row<'a>>,
    /// The first rows below the header that are not empty.
    pub sample: Vec<Row<'a>>,
    /// Where the first of them starts.
    pub body: usize,
    /// From the first column that holds anything to the last.
    pub columns: Range<usize>,
}

impl<'a> Grid<'a> {
    pub fn new(
        text: &'a str,
        is_sheet: bool,
        options: &Options,
        shape: Shape,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        // Excel's own way to declare the separator.
        let (declared, mut start) = match text.as_bytes() {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, b'\r' | b'\n', ..] => {
                (Some(*separator), 5)
            }
            _ => (None, 0),
        };
        let separator = if is_sheet { Some(b'\t') } else { options.separator.or(declared) };
        let lines = text[start..].split_inclusive(if text.contains('\n') { '\n' } else { '\r' });
        start += lines.take(options.skip).map(str::len).sum::<usize>();
        let separator = separator.unwrap_or_else(|| find_separator(&text[start..]));
        let mut sample = read_sample(text, start, separator, SAMPLE_ROWS)?;
        if sample.is_empty() {
            return Err(Error::new("the file is empty"));
        }

        let numbers = Numbers::new(options, Mark::Point);
        let (skipped, is_header) = preamble(&sample, &numbers, options, shape);
        if let Some(title) = sample.drain(..skipped).next() {
            let words = shorten(title.filled().next().unwrap_or_default());
            warnings
                .push(format!("{skipped} line(s) above the table were skipped, from `{words}` on"));
        }
        let columns =
            sample.iter().map(Row::span).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
        let (body, columns) = (sample[0].start, columns.unwrap_or(0..0));
        let mut grid = Self { text, separator, is_sheet, header: None, sample, body, columns };
        if options.header.unwrap_or(is_header) {
            grid.take_header(&numbers)?;
        }
        Ok(grid)
    }

    /// Makes the first row the header.
    pub fn take_header(&mut self, numbers: &Numbers<'_>) -> Result<()> {
        let mut header = self.sample.remove(0);
        if let Some(first) = header.cells.first_mut().filter(|first| first.starts_with("# ")) {
            *first = first[2..].trim_start().to_owned().into();
        }
        // R writes no cell above its row names. A decimal comma would also add cells, but not text.
        let is_longer = |row: &Row<'_>| {
            row.cells.len() == header.cells.len() + 1 && !row.get(header.cells.len()).is_empty()
        };
        let is_row_name = |(row, k): (&Row<'_>, usize)| {
            !numbers.is_value(row.get(0)) || row.get(0) == k.to_string()
        };
        let is_numbered = |(row, k): (&Row<'_>, usize)| {
            row.get(0) == k.to_string() && !numbers.is_value(row.get(1))
        };
        let names_a_column = header
            .cells
            .first()
            .is_some_and(|first| first.is_empty() || role(first) == Some(Role::Label));
        let is_named_twice = self.sample.iter().all(|row| numbers.is_value(row.get(1)))
            && role(header.get(0)) == Some(Role::Buyer)
            && self.sample.iter().any(|row| !numbers.is_value(row.get(0)));
        if !self.is_sheet
            && (!names_a_column || self.sample.iter().zip(1..).all(is_numbered))
            && !is_named_twice
            && !self.sample.is_empty()
            && self.sample.iter().all(is_longer)
            && self.sample.iter().zip(1..).all(is_row_name)
        {
            header.cells.insert(0, Cow::Borrowed(""));
        }
        // A row of units, or the name of pandas' index.
        let is_units = |row: &Row<'_>| {
            let first = row.get(self.columns.start);
            !row.filled().any(|cell| numbers.is_value(cell))
                && (first.is_empty()
                    || row.filled().count() == 1
                        && role(first).is_some()
                        && header.get(self.columns.start) != first
                        && row.cells.len() > 1)
        };
        if self.sample.first().is_some_and(is_units) {
            self.sample.remove(0);
        }
        self.body = self
            .sample
            .first()
            .ok_or_else(|| {
                Error::new("the table has a header but no rows").at(self.text, header.start)
            })?
            .start;
        self.columns.end = header.span().end;
        self.header = Some(header);
        Ok(())
    }

    pub fn records(&self, range: Range<usize>) -> Records<'a> {
        Records::new(self.text, range, self.separator)
    }

    /// The header of a column, or nothing.
    pub fn title(&self, column: usize) -> &str {
        self.header.as_ref().map_or("", |header| header.get(column))
    }

    /// Whether a column is headed as pandas and R head their row numbers.
    pub fn is_index(&self, column: usize) -> bool {
        self.header.is_some()
            && (self.title(column).is_empty() || role(self.title(column)) == Some(Role::Index))
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.sample.iter().map(move |row| row.get(column))
    }

    /// An error about the table as a whole, shown at its first line.
    pub fn error(&self, message: impl ToString) -> Error {
        Error::new(message)
            .at(self.text, self.header.as_ref().map_or(self.body, |header| header.start))
    }

    /// Calls `visit` on each row in `range`, which has at least `least` cells, all within the
    /// table's columns. Returns where notes below the table start, if there are any.
    #[inline]
    pub fn for_each(
        &self,
        range: Range<usize>,
        least: usize,
        mut visit: impl FnMut(&mut Cells<'a>) -> Result<()>,
    ) -> Result<Option<usize>> {
        let (mut records, mut cells) = (self.records(range), Vec::new());
        let (mut follows_gap, mut notes) = (false, None);
        while let Some(start) = records.next(&mut cells)? {
            let is_usual = cells.len() == self.columns.end
                && self.columns.start == 0
                && notes.is_none()
                && cells.last().is_some_and(|last| !last.is_empty());
            if !is_usual {
                let mut filled = cells.iter().filter(|cell| !cell.is_empty());
                let (first, is_alone) = (filled.next(), filled.next().is_none());
                let Some(first) = first else {
                    follows_gap = true;
                    continue;
                };
                if is_alone && self.columns.len() > 1 && first.starts_with('#') {
                    continue;
                }
                let is_note = follows_gap && first.contains([' ', ':'])
                    || first.contains(": ")
                    || first.starts_with('*');
                if is_alone && self.columns.len() > 1 && is_note {
                    notes.get_or_insert(start);
                    continue;
                }
                self.fit(&mut cells, least, notes)
                    .map_err(|error| error.at(self.text, notes.unwrap_or(start)))?;
            }
            follows_gap = false;
            visit(&mut cells).map_err(|error| error.at(self.text, start))?;
        }
        Ok(notes)
    }

    fn fit(&self, cells: &mut Cells<'a>, least: usize, notes: Option<usize>) -> Result<()> {
        if notes.is_some() {
            return Err(Error::new("this line looks like a note, but the table goes on below it"));
        }
        let is_outside = |(column, cell): (usize, &Cow<'_, str>)| {
            !cell.is_empty() && !self.columns.contains(&column)
        };
        if cells.iter().enumerate().any(is_outside) || cells.len() < least && !self.is_sheet {
            let error = Error::new(format!(
                "the row has {} cells, but the table has {} columns",
                cells.len(),
                self.columns.end
            ));
            let quotes =
                if self.is_sheet { "" } else { "a cell that holds the separator needs quotes; " };
            return Err(error.help(format!("{quotes}`skip` passes over lines above the table")));
        }
        cells.resize(self.columns.end, Cow::Borrowed(""));
        Ok(())
    }
}

fn read_sample(text: &str, start: usize, separator: u8, most: usize) -> Result<Vec<Row<'_>>> {
    let (mut records, mut cells) = (Records::new(text, start..text.len(), separator), Vec::new());
    let (mut rows, mut size, mut follows_gap) = (Vec::new(), 0, false);
    while rows.len() < most && (size < SAMPLE_CELLS || rows.len() < 3) {
        let Some(start) = records.next(&mut cells)? else { break };
        let is_empty = cells.iter().all(|cell| cell.is_empty());
        if !is_empty {
            size += cells.len();
            rows.push(Row { start, cells: cells.clone(), follows_gap });
        }
        follows_gap = is_empty;
    }
    Ok(rows)
}

/// A comma or a space also occurs inside cells, so each gives way to the ones before it.
fn find_separator(text: &str) -> u8 {
    let splits = |separator: u8| {
        let rows = read_sample(text, 0, separator, 2 * PREAMBLE).unwrap_or_default();
        let is_padding = |row: &Row<'_>| {
            separator == b'\t'
                && (row.get(0).ends_with([',', ';']) || row.get(1).starts_with([',', ';']))
        };
        let is_split = |row: &&Row<'_>| {
            row.cells.len() > 1
                && !row.get(0).starts_with("# ")
                && !is_padding(row)
                && (separator != b' ' || row.cells.iter().any(|cell| is_number(cell)))
        };
        (separator, rows.iter().filter(is_split).count())
    };
    let counts = [b'\t', b';', b'|', b',', b' '].map(splits);
    let most = counts.iter().map(|(_, count)| *count).max().unwrap_or(0);
    counts.into_iter().find(|(_, count)| 2 * count > most).map_or(b',', |(separator, _)| separator)
}

/// How many rows stand above the table, and whether its first row is all words, hence a header.
fn preamble(
    rows: &[Row<'_>],
    numbers: &Numbers<'_>,
    options: &Options,
    shape: Shape,
) -> (usize, bool) {
    let is_comment =
        |row: &Row<'_>| row.filled().next().is_some_and(|first| first.starts_with("# "));
    let has_value =
        |row: &Row<'_>| !is_comment(row) && row.filled().any(|cell| numbers.is_value(cell));
    let data = rows.iter().filter(|row| has_value(row)).map(Row::span);
    let span = data
        .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
        .unwrap_or_else(|| rows[0].span());

    let is_data = |row: &Row<'_>| has_value(row) && row.span().end == span.end;
    let is_words = |row: &Row<'_>| {
        let is_full = row.span().end >= span.end
            || row.span().end + 1 == span.end && row.cells.len() < span.end && span.len() > 2;
        is_full && row.filled().all(|cell| !numbers.is_value(cell) && !numbers.is_missing(cell))
    };
    let above = rows.iter().take(PREAMBLE).take_while(|row| !is_data(row)).enumerate();
    let rank = |&(place, row): &(usize, &Row<'_>)| {
        let known = row.filled().filter(|cell| role(cell).is_some()).count().min(span.len());
        (row.filled().count().min(span.len()), known, !is_comment(row), row.follows_gap, !place)
    };
    // Rows with values above a header are a title's only if a gap sets them off.
    let is_apart =
        |&(place, row): &(usize, &Row<'_>)| row.follows_gap || !rows[..place].iter().any(has_value);
    // Or if the header leaves no doubt.
    let is_plain = |(_, row): &(usize, &Row<'_>)| {
        is_words(row)
            && row.filled().count() > 1
            && row
                .filled()
                .next()
                .and_then(role)
                .is_some_and(|role| matches!(role, Role::Buyer | Role::Label))
    };
    let header = above.filter(|(_, row)| is_words(row)).filter(is_apart).max_by_key(rank);
    let header = header.or_else(|| rows.iter().enumerate().take(4).find(is_plain));
    if let Some((place, _)) = header.filter(|_| options.header != Some(false)) {
        return (place, true);
    }
    let is_title = |row: &&Row<'_>| {
        let is_alone =
            row.filled().count() == 1 && !has_value(row) && row.span().start <= span.start;
        is_comment(row)
            || is_alone
                && span.len() > 1
                && (shape == Shape::Matrix || row.filled().all(|cell| role(cell).is_none()))
    };
    (rows[..rows.len() - 1].iter().take(PREAMBLE).take_while(is_title).count(), false)
}
