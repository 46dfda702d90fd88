//! Matrices and lists of names and numbers, from a file in any of the formats.

mod delimited;
pub mod document;
pub mod error;
mod inline;
pub mod limits;
mod matrix_market;
mod name_set;
mod npy;
mod numbers;
mod options;
mod preflib;
mod records;
pub mod text;
mod workbook;

use name_set::NameSet;
pub use options::Options;
use walras_market::{Matrix, MatrixBuilder, Names, Quantities, Quantity};

use crate::document::{Document, Node};
use crate::error::shorten;
pub use crate::error::{Error, Result};
use crate::text::decode;

/// The rows or the columns of a table.
#[derive(Clone)]
pub struct Axis {
    /// One for each row or column.
    pub names: Names,
    /// Whether the names came with the table, or are only its positions.
    pub is_named: bool,
    /// Whether they are the row numbers of pandas or R, which may be names or positions.
    pub is_index: bool,
}

impl Axis {
    fn numbered(len: usize) -> Self {
        Self { names: Names::numbered(len), is_named: false, is_index: false }
    }

    fn named(names: &NameSet) -> Self {
        Self::of(Names::from_distinct(names.iter()))
    }

    /// An axis with names of its own.
    pub fn of(names: Names) -> Self {
        Self { names, is_named: true, is_index: false }
    }
}

/// Buyers by goods.
pub struct Table {
    /// The buyers.
    pub rows: Axis,
    /// The goods.
    pub columns: Axis,
    /// The numbers.
    pub matrix: Matrix,
    /// In words, for the summary.
    pub layout: String,
}

impl Table {
    fn new(rows: Axis, columns: Axis, entries: MatrixBuilder, layout: &str) -> Result<Self> {
        limits::require(entries.len(), limits::ENTRIES, "entries")?;
        let matrix =
            entries.build(rows.names.len(), columns.names.len()).map_err(|error| match error {
                walras_market::MarketError::Repeated { row, column, .. } => {
                    repeated(&rows.names.get(row), &columns.names.get(column))
                }
                other => other.into(),
            })?;
        Ok(Self { rows, columns, matrix, layout: layout.to_owned() })
    }

    fn transposed(self) -> Result<Self> {
        let mut entries = MatrixBuilder::default();
        self.matrix.iter().for_each(|(i, j, value)| entries.push(j as u32, i as u32, value));
        Self::new(self.columns, self.rows, entries, &format!("{}, transposed", self.layout))
    }

    /// A table with a single column, or a single row.
    fn into_list(self) -> Result<List> {
        let (height, width) = (self.matrix.height(), self.matrix.width());
        if width != 1 && height != 1 {
            let error = Error::new(format!("expected one column of numbers, found {width}"));
            return Err(
                error.help("choose the two that matter, as in columns = [\"name\", \"budget\"]")
            );
        }
        let axis = if width == 1 { self.rows } else { self.columns };
        let mut values = vec![Quantity::ZERO; axis.names.len()];
        self.matrix.iter().for_each(|(row, column, value)| values[row + column] = value);
        Ok(List::Each(axis, values.into_iter().collect()))
    }
}

/// Budgets or supplies.
pub enum List {
    /// One number for all.
    Same(Quantity),
    /// One for each name.
    Each(Axis, Quantities),
}

fn entry(buyer: &str, good: &str) -> String {
    format!("buyer `{}`, good `{}`", shorten(buyer), shorten(good))
}

fn repeated(buyer: &str, good: &str) -> Error {
    Error::new("duplicate entry: it is given twice").about(entry(buyer, good))
}

/// What a file is expected to hold.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Matrix,
    List,
}

/// The matrix in the `bytes` of a file.
///
/// # Errors
///
/// If they hold none, or might hold either of two.
pub fn read_table(bytes: &[u8], options: &Options, warnings: &mut Vec<String>) -> Result<Table> {
    let table = parse(bytes, options, Shape::Matrix, warnings)?;
    if options.transpose == Some(true) { table.transposed() } else { Ok(table) }
}

/// The list in the `bytes` of a file.
///
/// # Errors
///
/// If they hold none, or might hold either of two.
pub fn read_list(bytes: &[u8], options: &Options, warnings: &mut Vec<String>) -> Result<List> {
    parse(bytes, options, Shape::List, warnings)?.into_list()
}

/// The matrix that is written out at `node`.
///
/// # Errors
///
/// If it is none.
pub fn inline_table(node: &Node<'_>) -> Result<Table> {
    inline::table(node, &Options::default(), "inline")
}

/// The list that is written out at `node`.
///
/// # Errors
///
/// If it is none.
pub fn inline_list(node: &Node<'_>) -> Result<List> {
    inline::column(node, &Options::default())?.into_list()
}

/// The content says what the format is, since extensions often lie.
fn parse(
    bytes: &[u8],
    options: &Options,
    shape: Shape,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => {
            let (text, sheet) = workbook::to_text(bytes, options)?;
            let table =
                delimited::read(&text, Some(&format!("sheet `{sheet}`")), options, shape, warnings);
            return table.map_err(|error| error.about(format!("sheet `{sheet}`")));
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            return options.refuse_layout().and_then(|()| npy::read(bytes, options));
        }
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(Error::new("this is an old or an encrypted workbook")
                .help("save it as .xlsx or CSV"));
        }
        [0x1f, 0x8b, ..] => {
            return Err(Error::new("this file is compressed").help("unpack it first"));
        }
        _ => {}
    }
    let text = decode(bytes, options.encoding, warnings)?;
    let start = text.trim_start();
    let after = start.get(1..).unwrap_or_default().trim_start();
    if start.starts_with('{') || start.starts_with('[') && !after.starts_with(char::is_alphabetic) {
        let document = Document::json(&text)?;
        if let Some(table) = records::to_text(document.root(), options)? {
            let table = delimited::read(&table, Some("JSON records"), options, shape, warnings);
            return table.map_err(|error| error.about("as a table with a line for each record"));
        }
        options.refuse_layout()?;
        match shape {
            Shape::Matrix => {
                inline::table(&inline::valuations(document.root(), warnings)?, options, "JSON")
            }
            Shape::List => inline::column(&document.root(), options),
        }
    } else if start.get(..14).is_some_and(|banner| banner.eq_ignore_ascii_case("%%MatrixMarket")) {
        options.refuse_layout().and_then(|()| matrix_market::read(&text, options))
    } else if preflib::is_preflib(start) {
        options.refuse_layout().and_then(|()| preflib::read(&text, options, warnings))
    } else if start.split(['\r', '\n']).next().is_some_and(is_movielens) {
        delimited::read(&text.replace("::", "\t"), None, options, shape, warnings)
    } else {
        delimited::read(&text, None, options, shape, warnings)
    }
}

/// Whether the cells of `line` are parted by two colons.
fn is_movielens(line: &str) -> bool {
    line.matches("::").count() > 1 && !line.contains([',', ';', '\t'])
}
