//! From what a format holds to a table, by the same rules for all.

use crate::body::Body;
use crate::error::{Error, Result};
use crate::extract;
use crate::grid::{Column, Frame, Grid};
use crate::name_set::NameSet;
use crate::numbers::{Kind, Mark, Numbers};
use crate::options::Options;
use crate::readings::{self, Plan};
use crate::table::{Axis, Origin, Table, Wanted};
use crate::words::{Role, Strength, meaning};

/// One source on its way to a table.
pub(crate) struct Request<'a> {
    pub options: &'a Options,
    pub wanted: Wanted,
    pub warnings: &'a mut Vec<String>,
}

impl Request<'_> {
    pub fn read_grid(&mut self, grid: &Grid<'_>) -> Result<Table> {
        let body =
            Body::find(grid, &Numbers::new(self.options, Mark::Point), self.wanted, self.warnings)?;
        let scored = is_true_or_false(&body, self.options).then(|| self.options.scoring_truth());
        let options = scored.as_ref().unwrap_or(self.options);
        let numbers = Numbers::new(options, Mark::Point);
        let reading = readings::choose(body, &numbers, self.wanted, self.warnings)?;
        let table = extract::table(&reading, options, self.wanted, self.warnings)?;
        match (reading.plan, self.wanted) {
            (Plan::Long { .. } | Plan::Wide { .. }, Wanted::Matrix) => self.finish(table),
            (Plan::Wide { .. }, _) => table.transposed(),
            (Plan::Long { .. } | Plan::List { .. }, _) => Ok(table),
        }
    }

    /// Turns a matrix the way that was asked for.
    pub fn finish(&self, table: Table) -> Result<Table> {
        match (self.wanted == Wanted::Matrix, table.matrix.height(), table.matrix.width()) {
            (true, ..) if self.options.transpose == Some(true) => {
                Ok(Table { layout: format!("{}, transposed", table.layout), ..table.transposed()? })
            }
            (true, ..) | (false, _, 1) => Ok(table),
            (false, 1, _) => table.transposed(),
            (false, _, width) => {
                Err(Error::new(format!("expected one column of numbers, found {width}")))
            }
        }
    }
}

/// Whether the values are `true` and `false`. Beside numbers, such a column is rather a remark.
fn is_true_or_false(body: &Body<'_>, options: &Options) -> bool {
    let numbers = Numbers::new(options, Mark::Point);
    let is_truth =
        |word: &str| word.eq_ignore_ascii_case("true") || word.eq_ignore_ascii_case("false");
    let below = body.sample.iter().skip(usize::from(body.header.is_none()));
    let cells = below.flat_map(|line| line.row.filled());
    let first =
        cells.clone().filter(|(_, cell)| is_truth(cell.word())).map(|(column, _)| column).min();
    // Before them there may be an index, or the ids of a long table.
    let has_number = |first: usize| {
        cells
            .clone()
            .any(|(column, cell)| column >= first.min(1) && numbers.kind(cell) == Kind::Number)
    };
    options.scores.is_empty() && first.is_some_and(|first| !has_number(first))
}

impl Frame<'_> {
    /// Reads it as a file of the same cells would be read.
    ///
    /// ```
    /// use walras_tables::{Column, Frame, Options, Wanted};
    ///
    /// let columns = [[1.0, 1.0], [7.0, 8.0], [5.0, 3.0]].map(|it| Column::Doubles(it.into()));
    /// let frame = Frame::new(columns.into(), Some(["user", "item", "rating"].map(String::from).into()));
    /// let table = frame.read(&Options::default(), Wanted::Matrix, &mut Vec::new())?;
    /// assert_eq!((table.matrix.height(), table.matrix.width()), (1, 2));
    /// # Ok::<(), walras_tables::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it holds no table or might hold either of two, or an option does not apply to it.
    pub fn read(
        &self,
        options: &Options,
        wanted: Wanted,
        warnings: &mut Vec<String>,
    ) -> Result<Table> {
        options.require_fit_for_cells("a table in memory", self.titles.is_some())?;
        Request { options, wanted, warnings }.read_grid(&self.grid(None))
    }

    /// Whether lists by name, of which this holds the first few cells, are the columns of a table
    /// and not one list for each buyer: the names are titles, or a list holds only words.
    pub fn is_by_column(&self, options: &Options) -> bool {
        let numbers = Numbers::new(options, Mark::Point);
        let is_text = |column: &Column<'_>| {
            !column.is_empty()
                && (0..column.len()).all(|row| numbers.kind(&column.get(row)) == Kind::Word)
        };
        let meanings: Vec<_> =
            self.titles.iter().flatten().filter_map(|title| meaning(title)).collect();
        let has =
            |role| meanings.iter().any(|it| it.role == role && it.strength >= Strength::Likely);
        let roles =
            [Role::Buyer, Role::Good, Role::Value].into_iter().filter(|&role| has(role)).count();
        options.needs_grid()
            || self.columns.iter().any(is_text)
            || roles > 1 && meanings.iter().any(|it| it.strength >= Strength::Sure)
            || meanings.iter().any(|it| it.strength == Strength::Certain)
    }

    /// Whether a title says that its column is a list of budgets or the like.
    pub(crate) fn titles_a_list(&self) -> bool {
        let mut meanings = self.titles.iter().flatten().filter_map(|title| meaning(title));
        meanings.any(|it| {
            matches!(it.role, Role::Budget | Role::Supply | Role::Value)
                && it.strength > Strength::Faint
        })
    }

    /// For each name of an `axis` that was read from this frame, the column that it heads or the
    /// first row that holds it, as its [`Origin`] says.
    pub fn places(&self, axis: &Axis) -> Vec<usize> {
        let mut names = NameSet::default();
        for (place, name) in axis.names.iter().enumerate() {
            // Titles that count from 0 were taken for no names.
            names.insert(&if axis.is_named { name } else { place.to_string().into() });
        }
        let mut places = vec![None; axis.names.len()];
        let mut note = |name: Result<u32>, at: usize| {
            name.ok()
                .and_then(|name| places.get_mut(name as usize))
                .map(|place| *place.get_or_insert(at));
        };
        match (axis.origin, &self.titles) {
            (Origin::Position, _) => return (0..axis.names.len()).collect(),
            (Origin::Header, Some(titles)) => {
                let titles = titles.iter().enumerate().skip(self.is_indexed.into());
                titles.for_each(|(at, title)| note(Ok(names.place(title)), at));
            }
            (Origin::Header, None) => {
                self.columns
                    .iter()
                    .enumerate()
                    .for_each(|(at, column)| note(names.place_of_cell(&column.get(0)), at));
            }
            (Origin::Column(column), _) => {
                for column in self.columns.get(column).iter() {
                    (0..column.len()).for_each(|at| note(names.place_of_cell(&column.get(at)), at));
                }
            }
        }
        places.into_iter().flatten().collect()
    }
}
