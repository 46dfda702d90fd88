//! What reading gives: names and numbers.

use walras_market::{MarketError, Matrix, MatrixBuilder, Names, Quantities, Quantity};

use crate::error::{Error, Result, shorten, some_of};
use crate::limits;
use crate::name_set::NameSet;

/// What a source is expected to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wanted {
    /// Buyers by goods.
    Matrix,
    /// A budget for each buyer.
    Budgets,
    /// A supply for each good.
    Supplies,
    /// Some other number for each name.
    List,
}

/// Where in a grid the names of an [`Axis`] were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Nowhere, or not in a grid.
    Position,
    /// In the header.
    Header,
    /// In this column, counted from 0.
    Column(usize),
}

/// The rows or the columns of a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Axis {
    /// One for each row or column.
    pub names: Names,
    /// Whether the names came with the table, or are only its positions.
    pub is_named: bool,
    /// Whether they are the row numbers of pandas or R, which may be names or positions.
    pub is_index: bool,
    /// Where they stood.
    pub origin: Origin,
}

impl Axis {
    pub(crate) fn numbered(len: usize) -> Self {
        Self { is_named: false, ..Self::of(Names::numbered(len)) }
    }

    pub(crate) fn named(names: &NameSet, origin: Origin) -> Self {
        Self { origin, ..Self::of(Names::from_distinct(names.iter())) }
    }

    /// An axis with names of its own.
    pub fn of(names: Names) -> Self {
        Self { names, is_named: true, is_index: false, origin: Origin::Position }
    }
}

/// Buyers by goods. A list is a table of one column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// The buyers.
    pub rows: Axis,
    /// The goods.
    pub columns: Axis,
    /// The numbers.
    pub matrix: Matrix,
    /// The reading that was taken, in words.
    pub layout: String,
}

impl Table {
    pub(crate) fn new(
        rows: Axis,
        columns: Axis,
        entries: MatrixBuilder,
        layout: &str,
    ) -> Result<Self> {
        limits::require(entries.len(), limits::ENTRIES, "entries")?;
        let matrix =
            entries.build(rows.names.len(), columns.names.len()).map_err(|error| match error {
                MarketError::Repeated { row, column, .. } => {
                    repeated(&rows.names.get(row), &columns.names.get(column))
                }
                other => other.into(),
            })?;
        Ok(Self { rows, columns, matrix, layout: layout.to_owned() })
    }

    /// A list, in which `None` is a blank.
    pub(crate) fn of_list(
        rows: Axis,
        values: Vec<Option<Quantity>>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        warn_of_blanks(
            &rows.names,
            &Vec::from_iter((0..values.len()).filter(|&place| values[place].is_none())),
            warnings,
        );
        let mut entries = MatrixBuilder::with_capacity(values.len());
        values
            .into_iter()
            .zip(0..)
            .for_each(|(value, row)| entries.push(row, 0, value.unwrap_or_default()));
        Self::new(rows, Axis::numbered(1), entries, "list")
    }

    pub(crate) fn transposed(&self) -> Result<Self> {
        let mut entries = MatrixBuilder::default();
        self.matrix.iter().for_each(|(i, j, value)| entries.push(j as u32, i as u32, value));
        Self::new(self.columns.clone(), self.rows.clone(), entries, &self.layout)
    }

    /// The names and the numbers of a list.
    pub fn into_list(self) -> List {
        let mut values = vec![Quantity::ZERO; self.rows.names.len()];
        self.matrix.iter().for_each(|(row, _, value)| values[row] = value);
        List::Each(self.rows, values.into_iter().collect())
    }
}

/// Budgets or supplies.
#[derive(Clone, Debug)]
pub enum List {
    /// One number for all.
    Same(Quantity),
    /// One for each name.
    Each(Axis, Quantities),
}

pub(crate) fn quoted(name: &str) -> String {
    format!("`{}`", shorten(name))
}

pub(crate) fn entry(buyer: &str, good: &str) -> String {
    format!("buyer {}, good {}", quoted(buyer), quoted(good))
}

pub(crate) fn repeated(buyer: &str, good: &str) -> Error {
    Error::repeat("duplicate entry: it is given twice").about(entry(buyer, good))
}

/// `what` is a row, a column or the like.
pub(crate) fn repeated_name(what: &str, name: &str) -> Error {
    Error::repeat(format!("duplicate {what}: {} is given twice", quoted(name)))
}

/// In a list, unlike a matrix, a blank is more likely an oversight than a 0.
pub(crate) fn warn_of_blanks(names: &Names, blanks: &[usize], warnings: &mut Vec<String>) {
    if !blanks.is_empty() {
        let names = some_of(blanks.iter().map(|&place| quoted(&names.get(place))));
        warnings.push(format!("rows with no value were read as 0: {names}"));
    }
}
