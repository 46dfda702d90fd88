//! The wide layout: one row for each buyer, and one column for each good.

use std::borrow::Cow;

use walras_market::{MatrixBuilder, Quantity};

use super::grid::Grid;
use super::totals::without_totals;
use crate::error::{Error, Result, shorten, some_of};
use crate::numbers::Numbers;
use crate::{Axis, NameSet, Options, Shape, Table, entry};

pub(super) struct Wide {
    /// The column that names the rows.
    pub names: Option<usize>,
    pub values: Vec<usize>,
}

impl Wide {
    pub fn read(
        &self,
        grid: &Grid<'_>,
        numbers: Numbers<'_>,
        shape: Shape,
        warnings: &mut Vec<String>,
    ) -> Result<Table> {
        let goods = self.goods(grid, shape)?;
        let names = self.names.filter(|&column| !grid.column(column).all(str::is_empty));
        let (mut buyers, mut entries, mut height) =
            (NameSet::default(), MatrixBuilder::default(), 0);
        let least = self.values.iter().chain(&names).max().map_or(0, |last| last + 1);
        let mut blanks = Vec::new();
        let notes = grid.for_each(grid.body..grid.text.len(), least, |cells| {
            let buyer =
                || names.map_or((height + 1).to_string(), |column| cells[column].to_string());
            for (place, &column) in self.values.iter().enumerate() {
                let value = numbers.read(&cells[column]).map_err(|error| match shape {
                    Shape::Matrix => error.about(entry(&buyer(), &goods.names.get(place))),
                    Shape::List => error.about(format!("`{}`", shorten(&buyer()))),
                })?;
                if value != Quantity::ZERO {
                    entries.push(height as u32, place as u32, value);
                } else if shape == Shape::List && numbers.is_missing(&cells[column]) {
                    blanks.push(format!("`{}`", shorten(&buyer())));
                }
            }
            match names.map(|column| &cells[column]) {
                Some(name) if name.is_empty() => {
                    return Err(Error::new("the row has no name")
                        .help("name it; a line of totals that is called Total is left out"));
                }
                Some(name) if !buyers.insert(name) => {
                    let error =
                        Error::new(format!("duplicate row: `{}` is given twice", shorten(name)));
                    return Err(if shape == Shape::List {
                        error
                    } else {
                        error.help("if a row is a buyer, a good and a value, set layout = \"long\"")
                    });
                }
                _ => height += 1,
            }
            Ok(())
        })?;
        if !blanks.is_empty() {
            warnings.push(format!(
                "rows with no value were read as 0: {}",
                some_of(blanks.into_iter())
            ));
        }
        if notes.is_some() {
            warnings.push("notes below the table were skipped".into());
        }
        let mut rows = if names.is_some() { Axis::named(&buyers) } else { Axis::numbered(height) };
        let is_count =
            |first: usize| buyers.iter().zip(first..).all(|(name, k)| name.parse() == Ok(k));
        rows.is_index =
            names.is_some_and(|column| grid.is_index(column)) && (is_count(0) || is_count(1));
        let table = Table::new(rows, goods, entries, "wide table")?;
        if table.rows.is_named || table.columns.is_named {
            without_totals(table, warnings)
        } else {
            Ok(table)
        }
    }

    fn goods(&self, grid: &Grid<'_>, shape: Shape) -> Result<Axis> {
        // Pandas numbers the columns of a bare matrix from 0.
        let is_count =
            self.values.iter().enumerate().all(|(k, &column)| grid.title(column) == k.to_string());
        if grid.header.is_none()
            || is_count && self.names.is_none()
            || shape == Shape::List && self.values.len() == 1
        {
            return Ok(Axis::numbered(self.values.len()));
        }
        let mut goods = NameSet::default();
        for &column in &self.values {
            match grid.title(column) {
                "" => return Err(grid.error(format!("column {} has no name", column + 1))),
                name if !goods.insert(name) => {
                    return Err(
                        grid.error(format!("duplicate column: `{}` is given twice", shorten(name)))
                    );
                }
                _ => {}
            }
        }
        Ok(Axis::named(&goods))
    }
}

/// Budgets or supplies beside the values would pass for one more good or buyer.
pub(super) fn refuse_stocks(table: Table, options: &Options, shape: Shape) -> Result<Table> {
    let is_stock = |name: &Cow<'_, str>| {
        ["budget", "budgets", "supply", "supplies"]
            .iter()
            .any(|word| name.eq_ignore_ascii_case(word))
    };
    let found = table.columns.names.iter().chain(table.rows.names.iter()).find(is_stock);
    match found.filter(|_| shape == Shape::Matrix && options.layout.is_none()) {
        Some(name) => {
            Err(Error::new(format!("`{name}` would be read as a good or a buyer")).help(format!(
                "give budgets and supplies under their own keys, and leave such a column out with \
             ignore = [\"{name}\"]; or set layout = \"wide\" to read it so"
            )))
        }
        None => Ok(table),
    }
}
