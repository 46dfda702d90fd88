//! The wide layout: one row for each buyer, and one column for each good.

use walras::{Matrix, MatrixBuilder, Names, Quantity};

use super::grid::Grid;
use super::words::is_total;
use crate::error::{Error, Result, shorten, some_of};
use crate::read::numbers::Numbers;
use crate::read::{Axis, NameSet, Shape, Table, entry};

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
                Some(name) if name.is_empty() => return Err(Error::new("the row has no name")),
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
        let buyers = if names.is_some() { Axis::named(&buyers) } else { Axis::numbered(height) };
        let table = Table::new(buyers, goods, entries, "wide table")?;
        let table = without_total_row(table, "row", warnings)?;
        if !table.columns.names.iter().any(|name| is_total(&name)) {
            return Ok(table);
        }
        let layout = table.layout.clone();
        Ok(Table {
            layout,
            ..without_total_row(table.transposed()?, "column", warnings)?.transposed()?
        })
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

/// Leaves out a row that is called a total and is the sum of the others. One that is only called
/// so stays, with a warning.
fn without_total_row(table: Table, what: &str, warnings: &mut Vec<String>) -> Result<Table> {
    let names = &table.rows.names;
    let found =
        table.rows.is_named.then(|| names.iter().position(|name| is_total(&name))).flatten();
    let Some(total) = found.filter(|_| names.len() > 1) else { return Ok(table) };
    let name = names.get(total);
    if !is_sum(&table.matrix, total) {
        warnings.push(format!(
            "the {what} `{name}` is not the sum of the others, so it was read like them"
        ));
        return Ok(table);
    }
    warnings.push(format!("the {what} `{name}` is the sum of the others, and was left out"));
    let mut entries = MatrixBuilder::default();
    for (row, column, value) in table.matrix.iter().filter(|(row, ..)| *row != total) {
        entries.push((row - usize::from(row > total)) as u32, column as u32, value);
    }
    let rows = Axis {
        names: Names::from_distinct(names.iter().filter(|other| *other != name)),
        is_named: true,
    };
    Table::new(rows, table.columns.clone(), entries, &table.layout)
}

/// To the rounding of a spreadsheet. A blank total counts as right.
fn is_sum(matrix: &Matrix, total: usize) -> bool {
    let mut sums = vec![0.0; matrix.width()];
    matrix
        .iter()
        .filter(|(row, ..)| *row != total)
        .for_each(|(_, j, value)| sums[j] += value.to_double());
    let (columns, totals) = matrix.row(total);
    columns.iter().zip(totals).all(|(&j, total)| (sums[j as usize] - total).abs() <= 0.01 * total)
}
