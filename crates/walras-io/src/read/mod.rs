//! Matrices and lists, from a config or from a file in any of the formats.

mod delimited;
mod inline;
mod matrix_market;
mod name_set;
mod npy;
mod numbers;
mod options;
mod preflib;
mod records;
mod workbook;

use std::path::{Path, PathBuf};

use name_set::NameSet;
pub(crate) use options::Options;
use walras::{Matrix, MatrixBuilder, Names, Quantities, Quantity};

use crate::document::{Document, Node, Value};
use crate::error::{Error, Result, shorten};
use crate::limits;
use crate::text::{decode, with_bytes};

/// The rows or the columns of a table.
#[derive(Clone)]
pub(crate) struct Axis {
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

    pub fn of(names: Names) -> Self {
        Self { names, is_named: true, is_index: false }
    }
}

/// Buyers by goods.
pub(crate) struct Table {
    pub rows: Axis,
    pub columns: Axis,
    pub matrix: Matrix,
    /// In words, for the summary.
    pub layout: String,
}

impl Table {
    fn new(rows: Axis, columns: Axis, entries: MatrixBuilder, layout: &str) -> Result<Self> {
        limits::require(entries.len(), limits::ENTRIES, "entries")?;
        let matrix =
            entries.build(rows.names.len(), columns.names.len()).map_err(|error| match error {
                walras::MarketError::Repeated { row, column, .. } => {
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
pub(crate) enum List {
    Same(Quantity),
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

/// Reads the sources that a config names.
pub(crate) struct Reader<'a> {
    /// Paths are relative to it.
    pub folder: &'a Path,
    pub warnings: Vec<String>,
    /// Those that were read.
    pub files: Vec<PathBuf>,
}

impl<'a> Reader<'a> {
    pub fn new(folder: &'a Path, warnings: Vec<String>) -> Self {
        Self { folder, warnings, files: Vec::new() }
    }

    pub fn table(&mut self, node: &Node<'_>) -> Result<Table> {
        match self.file(node)? {
            Some((path, options)) => self.table_file(&path, &options),
            None => inline::table(node, &Options::default(), "inline"),
        }
    }

    pub fn table_file(&mut self, path: &Path, options: &Options) -> Result<Table> {
        let table = self.read(path, options, Shape::Matrix)?;
        if options.transpose == Some(true) { table.transposed() } else { Ok(table) }
    }

    pub fn list(&mut self, node: &Node<'_>) -> Result<List> {
        if let Value::Number(word) | Value::Text(word) = node.value()?
            && word.parse::<Quantity>() != Err(walras::QuantityError::NotANumber)
        {
            return node.quantity().map(List::Same);
        }
        match self.file(node)? {
            Some((path, options)) => self
                .read(&path, &options, Shape::List)?
                .into_list()
                .map_err(|error| error.in_file(&path)),
            None => inline::column(node, &Options::default())?.into_list(),
        }
    }

    /// The file that `node` names, if it does.
    fn file(&self, node: &Node<'_>) -> Result<Option<(PathBuf, Options)>> {
        let is_path = |node: &Node<'_>| matches!(node.value(), Ok(Value::Text(text)) if text.parse::<Quantity>().is_err());
        let (name, options) = match node.value()? {
            Value::Text(_) => (*node, Options::default()),
            Value::Table(pairs)
                if pairs.iter().any(|(key, node)| Options::is_key(key) && is_path(node)) =>
            {
                Options::read(node)?
            }
            _ => return Ok(None),
        };
        Ok(Some((self.path(&name)?, options)))
    }

    /// The existing file that `name` names, with either kind of slash.
    pub fn path(&self, name: &Node<'_>) -> Result<PathBuf> {
        let Value::Text(text) = name.value()? else { return Err(name.error("expected a path")) };
        let spellings = [text.to_string(), text.trim().replace('\\', "/")];
        let found = spellings.iter().map(|path| self.folder.join(path)).find(|path| path.exists());
        let missing = || {
            let error = name
                .error(format!("there is no file `{}`", self.folder.join(&spellings[1]).display()));
            error.help("paths are relative to the config")
        };
        found.ok_or_else(missing)
    }

    fn read(&mut self, path: &Path, options: &Options, shape: Shape) -> Result<Table> {
        let mut warnings = Vec::new();
        let table = with_bytes(path, limits::FILE_BYTES, |bytes| {
            parse(bytes, options, shape, &mut warnings)
        });
        self.files.push(path.to_owned());
        let name = path.file_name().unwrap_or_default().display();
        self.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
        table
    }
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
