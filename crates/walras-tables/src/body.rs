//! Where the table lies in its grid: below any title, above any notes, and between which columns.

use std::ops::Range;

use crate::cell::{Cell, Row};
use crate::error::{Error, Result, shorten};
use crate::grid::{Grid, Top};
use crate::numbers::{Kind, Numbers};
use crate::table::Wanted;
use crate::words::{Role, Strength, meaning};

/// Readings are weighed on the first rows: this many, or as many as hold this many cells.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 100_000;
/// At most this many rows are taken for a title, which is more than any file seen has.
const PREAMBLE: usize = 30;

/// A row of the sample.
#[derive(Clone)]
pub(crate) struct Line<'a> {
    pub position: usize,
    pub row: Row<'a>,
    follows_gap: bool,
    /// Whether it started with `# `, which is then taken off.
    is_comment: bool,
}

#[derive(Clone)]
pub(crate) struct Body<'a> {
    pub grid: &'a Grid<'a>,
    pub header: Option<Line<'a>>,
    /// The first rows below the header.
    pub sample: Vec<Line<'a>>,
    /// Whether they are all the rows.
    pub is_whole: bool,
    /// From the first column that holds anything to the last.
    pub columns: Range<usize>,
}

impl<'a> Body<'a> {
    /// The table, with a header only if its format says so.
    pub fn find(
        grid: &'a Grid<'a>,
        numbers: &Numbers<'_>,
        wanted: Wanted,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (mut sample, is_whole) = read_sample(grid)?;
        if sample.is_empty() {
            return Err(Error::new("the file is empty"));
        }
        let mut header = None;
        let widest = sample.iter().map(|line| line.row.cells.len()).max().unwrap_or(0);
        let columns = match &grid.top {
            Top::Unknown => 0..widest,
            Top::Titled(titles) => {
                let cells = titles.iter().map(|title| Cell::Text(title.into())).collect();
                header =
                    Some(Line { row: Row { cells, columns: Vec::new() }, ..sample[0].clone() });
                0..titles.len()
            }
            Top::Page => {
                let skipped = preamble(&sample, numbers, wanted);
                if let Some(title) = sample.drain(..skipped).next() {
                    let first = title.row.filled().next().map(|(_, cell)| shorten(&cell.shown()));
                    let first = first.unwrap_or_default();
                    warnings.push(format!(
                        "{skipped} line(s) above the table were skipped, from `{first}` on"
                    ));
                }
                // Comments and notes further down say nothing of the columns.
                let is_table = span(sample.iter()).len() > 1;
                let first = sample[0].position;
                let is_remark = |line: &Line<'_>| {
                    let is_alone = is_spaced(grid) || line.row.filled().count() == 1;
                    line.is_comment && is_alone || is_table && is_note(&line.row, line.follows_gap)
                };
                sample.retain(|line| line.position == first || !is_remark(line));
                span(sample.iter())
            }
        };
        Ok(Self { grid, header, sample, is_whole, columns })
    }

    /// The same table, with its first row taken for the header.
    pub fn with_header(&self, numbers: &Numbers<'_>) -> Result<Self> {
        let mut body = self.clone();
        let mut header = body.sample.remove(0);
        if body.lacks_corner(&header.row, numbers) {
            header.row.cells.insert(0, Cell::EMPTY);
        }
        // A row of units, or the name of pandas' index.
        let is_units = |row: &Row<'_>| {
            let first = row.get(self.columns.start);
            let names_index = row.filled().count() == 1
                && self.columns.len() > 1
                && header.row.get(self.columns.start) != first
                && meaning(first.word()).is_some();
            !has_value(row, numbers) && (first.is_empty() || names_index)
        };
        if matches!(self.grid.top, Top::Page)
            && body.sample.first().is_some_and(|line| is_units(&line.row))
        {
            body.sample.remove(0);
        }
        if body.sample.is_empty() {
            return Err(self.error("the table has a header but no rows"));
        }
        body.columns.end = header.row.span().end;
        body.header = Some(header);
        Ok(body)
    }

    /// R writes no cell above its row names. A decimal comma would also add cells, but not text.
    fn lacks_corner(&self, header: &Row<'_>, numbers: &Numbers<'_>) -> bool {
        let rows = || self.sample.iter().map(|line| &line.row).zip(1usize..);
        let is_word = |cell: &Cell<'_>| numbers.kind(cell) != Kind::Number;
        let is_counted = |row: &Row<'_>, count: usize| row.get(0).word() == count.to_string();
        let width = header.cells.len();
        let first = meaning(header.get(0).word()).filter(|it| it.strength > Strength::Faint);
        let titles_names =
            header.get(0).is_empty() || first.is_some_and(|it| it.role == Role::Label);
        let titles_buyers = first.is_some_and(|it| it.role == Role::Buyer)
            && rows().all(|(row, _)| !is_word(row.get(1)))
            && rows().any(|(row, _)| is_word(row.get(0)));
        self.grid.rows.delimited().is_some()
            && rows().all(|(row, _)| row.cells.len() == width + 1)
            && rows().any(|(row, _)| !row.get(width).is_empty())
            && rows().all(|(row, count)| is_word(row.get(0)) || is_counted(row, count))
            && (!titles_names
                || rows().all(|(row, count)| is_counted(row, count) && is_word(row.get(1))))
            && !titles_buyers
    }

    /// The positions of the rows below the header.
    pub fn span(&self) -> Range<usize> {
        self.sample[0].position..self.grid.rows.span().end
    }

    /// The title of a column, which is empty where there is no header.
    pub fn title(&self, column: usize) -> &Cell<'a> {
        static EMPTY: Cell<'static> = Cell::EMPTY;
        self.header.as_ref().map_or(&EMPTY, |header| header.row.get(column))
    }

    /// The number by which options and messages know a column. A data frame's index has none.
    pub fn number(&self, column: usize) -> usize {
        column + usize::from(!self.grid.is_indexed)
    }

    /// A column in a message.
    pub fn describe(&self, column: usize) -> String {
        match &*self.title(column).shown() {
            "" if self.number(column) == 0 => "the index".into(),
            "" => format!("column {}", self.number(column)),
            title => format!("column `{}`", shorten(title)),
        }
    }

    /// An error about the table as a whole, shown at its first line.
    pub fn error(&self, message: impl ToString) -> Error {
        self.locate(Error::new(message))
    }

    /// Gives `error` the table's first line.
    pub fn locate(&self, error: Error) -> Error {
        self.grid.rows.locate(error, self.header.as_ref().unwrap_or(&self.sample[0]).position)
    }

    /// Calls `visit` on each row in `range`, and holds the rows to the table's columns; one of text
    /// must have at least `least` cells. Returns whether there are notes below the table.
    #[inline]
    pub fn for_each(
        &self,
        mut range: Range<usize>,
        least: usize,
        mut visit: impl FnMut(&Row<'a>) -> Result<()>,
    ) -> Result<bool> {
        let rows = &*self.grid.rows;
        let is_page = matches!(self.grid.top, Top::Page);
        let mut row = Row::default();
        let mut follows_gap = false;
        let mut notes = None;
        while !range.is_empty() {
            let position = range.start;
            row.clear();
            range.start = rows.read(position, &mut row)?;
            let is_usual = row.cells.len() == self.columns.end
                && self.columns.start == 0
                && row.columns.is_empty()
                && notes.is_none()
                && row.cells.last().is_some_and(|last| !last.is_empty())
                && !row.cells[0].word().starts_with('#');
            if is_page && !is_usual {
                if row.filled().next().is_none() {
                    follows_gap = true;
                    continue;
                }
                if self.is_comment(&row) {
                    continue;
                }
                if self.columns.len() > 1 && is_note(&row, follows_gap) {
                    notes.get_or_insert(position);
                    continue;
                }
                if let Some(notes) = notes {
                    let error =
                        Error::new("this line looks like a note, but the table goes on below it");
                    return Err(rows.locate(error, notes));
                }
            }
            follows_gap = false;
            let fit = if is_usual { Ok(()) } else { self.require_fit(&row, least) };
            fit.and_then(|()| visit(&row)).map_err(|error| rows.locate(error, position))?;
        }
        Ok(notes.is_some())
    }

    fn is_comment(&self, row: &Row<'_>) -> bool {
        let is_alone = row.filled().count() == 1;
        is_alone && row.first_word().starts_with("# ")
            || is_alone && row.first_word().starts_with('#') && row.cells.len() < self.columns.end
            || is_spaced(self.grid) && row.first_word() == "#"
    }

    fn require_fit(&self, row: &Row<'_>, least: usize) -> Result<()> {
        let is_text = self.grid.rows.delimited().is_some();
        let span = row.span();
        let is_outside =
            !span.is_empty() && (span.start < self.columns.start || span.end > self.columns.end);
        let may_be_short = !is_text && !matches!(self.grid.top, Top::Unknown);
        if !is_outside && (row.cells.len() >= least || may_be_short) {
            return Ok(());
        }
        let cells = span.end.max(row.cells.len());
        let error = Error::new(format!(
            "the row has {cells} cells, but the table has {} columns",
            self.columns.end
        ));
        let quotes = if is_text { "a cell that holds the separator needs quotes; " } else { "" };
        Err(error.help(format!("{quotes}`skip` passes over lines above the table")))
    }
}

fn is_spaced(grid: &Grid<'_>) -> bool {
    grid.rows.delimited().is_some_and(|(_, separator)| separator == b' ')
}

fn is_note(row: &Row<'_>, follows_gap: bool) -> bool {
    let text = row.first_word();
    (follows_gap && text.contains([' ', ':']) || text.contains(": ") || text.starts_with('*'))
        && row.filled().count() == 1
}

fn has_value(row: &Row<'_>, numbers: &Numbers<'_>) -> bool {
    row.filled().any(|(_, cell)| numbers.kind(cell) == Kind::Number)
}

fn span<'a>(lines: impl Iterator<Item = &'a Line<'a>>) -> Range<usize> {
    let spans = lines.map(|line| line.row.span());
    spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
}

/// The first rows, and whether they are all.
fn read_sample<'a>(grid: &'a Grid<'a>) -> Result<(Vec<Line<'a>>, bool)> {
    let is_page = matches!(grid.top, Top::Page);
    let mut rest = grid.rows.span();
    let mut lines = Vec::new();
    let mut size = 0;
    let mut follows_gap = false;
    let mut row = Row::default();
    // Even the widest table needs a header and two rows to be weighed.
    while !rest.is_empty() && lines.len() < SAMPLE_ROWS && (size < SAMPLE_CELLS || lines.len() < 3)
    {
        let position = rest.start;
        row.clear();
        rest.start = grid.rows.read(position, &mut row)?;
        let is_comment = is_page && take_comment_mark(&mut row, is_spaced(grid));
        let is_gap = is_page && row.filled().next().is_none();
        if !is_gap {
            size += row.cells.len();
            lines.push(Line { position, row: row.clone(), follows_gap, is_comment });
        }
        follows_gap = is_gap;
    }
    Ok((lines, rest.is_empty()))
}

fn take_comment_mark(row: &mut Row<'_>, is_spaced: bool) -> bool {
    let Some(Cell::Text(first)) = row.cells.first_mut() else { return false };
    if let Some(rest) = first.strip_prefix("# ") {
        *first = rest.trim_start().to_owned().into();
        return true;
    }
    let is_mark = is_spaced && first == "#";
    if is_mark {
        row.cells.remove(0);
    }
    is_mark
}

/// How many rows stand above the table. It starts at the fullest row of words above its values, or
/// else below the rows that hold a single piece of text.
fn preamble(lines: &[Line<'_>], numbers: &Numbers<'_>, wanted: Wanted) -> usize {
    let holds_value = |line: &Line<'_>| !line.is_comment && has_value(&line.row, numbers);
    let span =
        Some(span(lines.iter().filter(|line| holds_value(line)))).filter(|span| !span.is_empty());
    let span = span.unwrap_or_else(|| lines[0].row.span());
    let is_words = |line: &Line<'_>| {
        let end = line.row.span().end;
        let lacks_corner = end + 1 == span.end && line.row.cells.len() < span.end && span.len() > 2;
        let is_full = match line.is_comment {
            true => end == span.end || lacks_corner && meaning(line.row.first_word()).is_some(),
            false => end >= span.end || lacks_corner,
        };
        is_full && line.row.filled().all(|(_, cell)| numbers.kind(cell) == Kind::Word)
    };
    let is_data = |line: &Line<'_>| holds_value(line) && line.row.span().end == span.end;
    // Rows with values above a header are a title's only if a gap sets them off.
    let is_apart = |&(place, line): &(usize, &Line<'_>)| {
        line.follows_gap || !lines[..place].iter().any(holds_value)
    };
    let rank = |&(place, line): &(usize, &Line<'_>)| {
        let known = line.row.filled().filter(|(_, cell)| meaning(cell.word()).is_some());
        let order = if line.is_comment { place } else { PREAMBLE - place };
        let width = line.row.filled().count().min(span.len());
        (
            !line.is_comment && width > 1,
            width,
            known.count().min(span.len()),
            !line.is_comment,
            line.follows_gap,
            order,
        )
    };
    // Or if the header leaves no doubt.
    let is_plain = |(_, line): &(usize, &Line<'_>)| {
        let first = meaning(line.row.first_word()).filter(|it| it.strength > Strength::Faint);
        is_words(line)
            && line.row.filled().count() > 1
            && first.is_some_and(|it| matches!(it.role, Role::Buyer | Role::Label))
    };
    let above = lines.iter().take(PREAMBLE).take_while(|line| !is_data(line)).enumerate();
    let header = above.filter(|(_, line)| is_words(line)).filter(is_apart).max_by_key(rank);
    let header = header.or_else(|| lines.iter().enumerate().take(4).find(is_plain));
    if let Some((place, _)) = header.filter(|_| numbers.options.header != Some(false)) {
        return place;
    }
    let is_title = |line: &&Line<'_>| {
        let is_alone = line.row.filled().count() == 1
            && !holds_value(line)
            && line.row.span().start <= span.start;
        let titles_list = wanted != Wanted::Matrix && meaning(line.row.first_word()).is_some();
        line.is_comment || is_alone && span.len() > 1 && !titles_list
    };
    lines[..lines.len() - 1].iter().take_while(is_title).count()
}
