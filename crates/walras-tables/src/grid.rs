//! A grid of cells, with what its format knows for certain and nothing that it would have to guess.

use std::ops::Range;

use crate::cell::{Cell, Row};
use crate::error::{Error, Result};

/// Where a grid's rows come from. A position is whatever finds a row again: a byte or a count.
pub(crate) trait Rows: Sync {
    /// The positions of all rows.
    fn span(&self) -> Range<usize>;

    /// Puts the row at `position` into `row`, which is empty, and returns the next position.
    fn read<'a>(&'a self, position: usize, row: &mut Row<'a>) -> Result<usize>;

    /// Gives `error` the place of the row at `position`.
    fn locate(&self, error: Error, position: usize) -> Error;

    /// The text and its separator, if positions are its bytes.
    fn delimited(&self) -> Option<(&str, u8)> {
        None
    }

    /// Whether any of `columns` may hold text, whose decimal mark would have to be found.
    fn has_text(&self, _columns: &[usize]) -> bool {
        true
    }
}

/// What is known of a grid's first row.
pub(crate) enum Top {
    /// People wrote it, so there may be titles, notes and empty rows around the table.
    Page,
    /// It is a header or the first row of values.
    Unknown,
    /// It is a row of values, and the columns have these titles.
    Titled(Vec<String>),
}

pub(crate) struct Grid<'a> {
    pub rows: Box<dyn Rows + 'a>,
    pub top: Top,
    /// Whether the first column is the index of a data frame, and so holds no values.
    pub is_indexed: bool,
    /// What holds the grid, for the summary; nothing for plain text.
    pub holder: Option<String>,
}

impl<'a> Grid<'a> {
    pub fn new(rows: impl Rows + 'a, top: Top, holder: Option<String>) -> Self {
        Self { rows: Box::new(rows), top, is_indexed: false, holder }
    }
}

/// One column of a [`Frame`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// Numbers, with NaN where there is none.
    Doubles(Vec<f64>),
    /// For each row, its place among the cells. A place past their end is an empty cell.
    Coded(Vec<u32>, Vec<Cell<'a>>),
}

impl<'a> Column<'a> {
    /// A cell for each row.
    pub fn of_cells(cells: Vec<Cell<'a>>) -> Self {
        Self::Coded((0..cells.len() as u32).collect(), cells)
    }

    /// Each stands for its shortest decimal, which a plain conversion would spoil.
    pub fn of_singles(singles: impl IntoIterator<Item = f32>) -> Self {
        Self::Doubles(singles.into_iter().map(widen).collect())
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many rows it has.
    pub fn len(&self) -> usize {
        match self {
            Self::Doubles(doubles) => doubles.len(),
            Self::Coded(codes, _) => codes.len(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, row: usize) -> Cell<'_> {
        let cell = match self {
            Self::Doubles(doubles) => doubles.get(row).map(|&double| Cell::of_double(double)),
            Self::Coded(codes, cells) => {
                codes.get(row).and_then(|&code| cells.get(code as usize)).map(Cell::borrowed)
            }
        };
        cell.unwrap_or(Cell::EMPTY)
    }
}

pub(crate) fn widen(single: f32) -> f64 {
    let is_small_whole = single.fract() == 0.0 && single.abs() < (1 << f32::MANTISSA_DIGITS) as f32;
    if is_small_whole { single.into() } else { single.to_string().parse().unwrap_or(f64::NAN) }
}

/// A table in memory, column by column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Frame<'a> {
    /// Its columns.
    pub columns: Vec<Column<'a>>,
    /// One for each column. Without them, the first row may be a header.
    pub titles: Option<Vec<String>>,
    /// Whether the first column is the index of a data frame.
    pub is_indexed: bool,
}

impl<'a> Frame<'a> {
    /// A frame with no index.
    pub fn new(columns: Vec<Column<'a>>, titles: Option<Vec<String>>) -> Self {
        Self { columns, titles, is_indexed: false }
    }

    pub(crate) fn grid(&self, holder: Option<String>) -> Grid<'_> {
        let top = self.titles.clone().map_or(Top::Unknown, Top::Titled);
        Grid { is_indexed: self.is_indexed, ..Grid::new(self, top, holder) }
    }
}

impl Rows for &Frame<'_> {
    fn span(&self) -> Range<usize> {
        0..self.columns.iter().map(Column::len).max().unwrap_or(0)
    }

    fn read<'a>(&'a self, position: usize, row: &mut Row<'a>) -> Result<usize> {
        row.cells.extend(self.columns.iter().map(|column| column.get(position)));
        Ok(position + 1)
    }

    fn locate(&self, error: Error, _: usize) -> Error {
        // A frame has no lines, and errors name the buyer and the good.
        error
    }

    fn has_text(&self, columns: &[usize]) -> bool {
        columns.iter().any(|&column| matches!(self.columns.get(column), Some(Column::Coded(..))))
    }
}
