//! Cells and rows: what every format is turned into.

use std::borrow::Cow;

use walras_market::Quantity;

use crate::error::{Error, Result};

/// One cell of a table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// A name, or a number as people spell it. An empty cell is empty text.
    Text(Cow<'a, str>),
    /// A number as programs spell it, with a point before its decimals.
    Digits(Cow<'a, str>),
    /// A number that needs no reading.
    Number(Quantity),
    /// A formula for which its workbook holds no value.
    Uncalculated,
}

impl Cell<'_> {
    /// Nothing.
    pub const EMPTY: Cell<'static> = Cell::Text(Cow::Borrowed(""));

    /// NaN is an empty cell, as it is to pandas.
    #[inline]
    pub fn of_double(double: f64) -> Self {
        match Quantity::try_from(double) {
            Ok(number) => Self::Number(number),
            Err(_) if double.is_nan() => Cell::EMPTY,
            Err(_) => Self::Digits(double.to_string().into()),
        }
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        matches!(self, Self::Text(text) if text.is_empty())
    }

    /// Its text, unless it is of another type.
    #[inline]
    pub(crate) fn word(&self) -> &str {
        if let Self::Text(text) = self { text } else { "" }
    }

    /// As a person would see it.
    #[inline]
    pub(crate) fn shown(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) | Self::Digits(text) => Cow::Borrowed(text),
            Self::Number(number) => number.to_string().into(),
            Self::Uncalculated => "=…".into(),
        }
    }

    /// The cell as the name of a buyer or a good.
    #[inline]
    pub(crate) fn name(&self) -> Result<Cow<'_, str>> {
        if matches!(self, Self::Uncalculated) { Err(uncalculated()) } else { Ok(self.shown()) }
    }

    #[inline]
    pub(crate) fn borrowed(&self) -> Cell<'_> {
        match self {
            Self::Text(text) => Cell::Text(Cow::Borrowed(text)),
            Self::Digits(text) => Cell::Digits(Cow::Borrowed(text)),
            Self::Number(number) => Cell::Number(number.clone()),
            Self::Uncalculated => Cell::Uncalculated,
        }
    }
}

pub(crate) fn uncalculated() -> Error {
    Error::new("a formula was never calculated, so the workbook holds no value for it")
        .help("open the workbook in a spreadsheet program, recalculate it and save it")
}

/// The cells of one row. A sheet or a record lists only those that it has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row<'a> {
    pub cells: Vec<Cell<'a>>,
    /// The column of each cell, in rising order; empty if they are 0, 1, 2, ….
    pub columns: Vec<u32>,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn clear(&mut self) {
        self.cells.clear();
        self.columns.clear();
    }

    /// Adds a cell to the right of all others.
    pub fn place(&mut self, column: u32, cell: Cell<'a>) {
        self.columns.push(column);
        self.cells.push(cell);
    }

    #[inline]
    pub fn get(&self, column: usize) -> &Cell<'a> {
        static EMPTY: Cell<'static> = Cell::EMPTY;
        let place = match self.columns.is_empty() {
            true => Some(column),
            false => self.columns.binary_search(&(column as u32)).ok(),
        };
        place.and_then(|place| self.cells.get(place)).unwrap_or(&EMPTY)
    }

    /// The cells that are not empty, with their columns.
    #[inline]
    pub fn filled(&self) -> impl DoubleEndedIterator<Item = (usize, &Cell<'a>)> + Clone {
        let column = |place: usize| self.columns.get(place).map_or(place, |&it| it as usize);
        let cells = self.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
        cells.map(move |(place, cell)| (column(place), cell))
    }

    /// From the first cell that is not empty to the last.
    pub fn span(&self) -> std::ops::Range<usize> {
        let first = self.filled().next().map_or(0, |(column, _)| column);
        first..self.filled().next_back().map_or(0, |(column, _)| column + 1)
    }

    /// The text of the first cell that is not empty.
    pub fn first_word(&self) -> &str {
        self.filled().next().map_or("", |(_, cell)| cell.word())
    }
}
