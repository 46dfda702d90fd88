//! What each column of a table is. Where two readings are plausible, neither is chosen.

use std::collections::HashSet;

use super::grid::Grid;
use super::long::Long;
use super::wide::Wide;
use super::words::{Role, is_total, role};
use crate::error::{Error, Result, nearest, shorten, some_of};
use crate::numbers::{Mark, Numbers};
use crate::options::{Column, Layout};
use crate::{Options, Shape};

pub(super) enum Plan {
    Long(Long),
    Wide(Wide),
}

struct Detector<'a> {
    grid: &'a Grid<'a>,
    options: &'a Options,
    numbers: Numbers<'a>,
    /// The columns still in play.
    columns: Vec<usize>,
}

pub(super) fn detect(
    grid: &mut Grid<'_>,
    options: &Options,
    shape: Shape,
    warnings: &mut Vec<String>,
) -> Result<Plan> {
    let numbers = Numbers::new(options, Mark::Point);
    if grid.header.is_none()
        && options.header.is_none()
        && has_header_with_numbers(grid, &numbers, options, shape, warnings)?
    {
        grid.take_header(&numbers)?;
    }
    let mut detector = Detector { grid, options, numbers, columns: grid.columns.clone().collect() };
    if let Some(columns) = &options.columns {
        let found =
            columns.iter().map(|column| detector.find(column)).collect::<Result<Vec<_>>>()?;
        return match (shape, &found[..]) {
            _ if HashSet::<&usize>::from_iter(&found).len() < found.len() => {
                Err(grid.error("`columns` names a column twice"))
            }
            (Shape::Matrix, _) if options.layout == Some(Layout::Wide) => Err(grid
                .error("`columns` is for the long layout")
                .help("`ignore` leaves columns out of a wide table")),
            (Shape::Matrix, &[buyer, good, value]) => Ok(Plan::Long(Long { buyer, good, value })),
            (Shape::List, &[name, value]) => {
                Ok(Plan::Wide(Wide { names: Some(name), values: vec![value] }))
            }
            (Shape::List, &[value]) => Ok(Plan::Wide(Wide { names: None, values: vec![value] })),
            (Shape::Matrix, _) => {
                Err(grid.error("`columns` needs three: the buyer, the good and the value"))
            }
            (Shape::List, _) => Err(grid.error("`columns` needs two: the name and the value")),
        };
    }
    let ignored =
        options.ignore.iter().map(|column| detector.find(column)).collect::<Result<Vec<_>>>()?;
    let is_blank = |column: usize| {
        grid.header.is_some()
            && grid.title(column).is_empty()
            && grid.column(column).all(str::is_empty)
    };
    detector.columns.retain(|column| !ignored.contains(column) && !is_blank(*column));
    // In a list, the row numbers may be the only names there are.
    if shape == Shape::Matrix || detector.columns.len() > 2 {
        detector.drop_index();
    }

    let plan = match shape {
        Shape::List => Plan::Wide(detector.list()?),
        Shape::Matrix => match detector.long()? {
            Some(long) => Plan::Long(long),
            None => Plan::Wide(detector.wide()?),
        },
    };
    if let Plan::Wide(Wide { values, .. }) = &plan
        && let Some(pair) = values.windows(2).find(|pair| (pair[0]..pair[1]).any(is_blank))
    {
        let column = detector.name(pair[1]);
        warnings.push(format!("{column} stands apart, but was read; `ignore` leaves it out"));
    }
    let used: HashSet<usize> = match &plan {
        Plan::Long(long) => [long.buyer, long.good, long.value].into(),
        Plan::Wide(wide) => wide.values.iter().copied().chain(wide.names).collect(),
    };
    let unused: Vec<_> = detector.columns.iter().filter(|column| !used.contains(column)).collect();
    if !unused.is_empty() {
        let names = some_of(unused.into_iter().map(|&column| detector.name(column)));
        warnings.push(format!("not read: {names}"));
    }
    Ok(plan)
}

fn whole_numbers<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Vec<u64>> {
    cells.map(|cell| cell.strip_suffix(".0").unwrap_or(cell).parse().ok()).collect()
}

fn counts_from(numbers: &[u64], first: u64) -> bool {
    numbers.iter().zip(first..).all(|(&number, expected)| number == expected)
}

/// Whether `cells` could well be ids: a count, a long rising run, or far above the `values`.
fn may_be_ids<'a>(
    cells: impl Iterator<Item = &'a str>,
    values: impl Iterator<Item = &'a str>,
) -> bool {
    let Some(ids) = whole_numbers(cells).filter(|ids| ids.len() > 1) else { return false };
    let largest = values.filter_map(|cell| cell.parse::<f64>().ok()).fold(0.0, f64::max);
    let is_distinct = HashSet::<&u64>::from_iter(&ids).len() == ids.len();
    let is_count = ids.windows(2).all(|pair| pair[0].checked_add(1) == Some(pair[1]))
        && (ids[0] <= 1 || ids.len() > 3 || ids[0] >= 100);
    let is_apart = ids.iter().all(|&id| id >= 100 && id as f64 > 2.0 * largest);
    let are_years = ids.iter().all(|id| (1900..2100).contains(id)) && ids.is_sorted();
    is_count
        || is_distinct && are_years
        || is_distinct && (is_apart || ids.len() >= 8 && ids.is_sorted())
}

/// Whether a first row that holds numbers is a header all the same.
fn has_header_with_numbers(
    grid: &Grid<'_>,
    numbers: &Numbers<'_>,
    options: &Options,
    shape: Shape,
    warnings: &mut Vec<String>,
) -> Result<bool> {
    let [first, rest @ ..] = &grid.sample[..] else { return Ok(false) };
    let (corner, columns) = (first.get(grid.columns.start), grid.columns.clone());
    let has_names =
        !rest.is_empty() && rest.iter().all(|row| !numbers.is_value(row.get(columns.start)));
    let is_full = columns.clone().skip(1).all(|column| !first.get(column).is_empty());
    let is_pandas = whole_numbers(columns.clone().map(|k| first.get(k)))
        .is_some_and(|ids| counts_from(&ids, 0));
    let is_index = whole_numbers(rest.iter().map(|row| row.get(columns.start)))
        .is_some_and(|ids| ids.len() > 1 && ids.is_sorted_by(|a, b| a < b));
    let is_named_column =
        options.columns.iter().flatten().any(|column| matches!(column, Column::Named(_)));
    // A buyer may well be called `firm`, but hardly with rising whole numbers for values.
    let has_rising_ids = || {
        whole_numbers(columns.clone().skip(1).map(|k| first.get(k)))
            .is_some_and(|ids| ids.is_sorted_by(|a, b| a < b))
    };
    let is_alone = || rest.iter().all(|row| role(row.get(columns.start)).is_none());
    let is_corner = corner.len() > 1
        && role(corner).is_some_and(|role| {
            role != Role::Total && (role != Role::Kind || has_rising_ids() && is_alone())
        })
        && rest.iter().all(|row| row.get(columns.start) != corner);
    // The header of a pandas Series that has no name.
    let is_series = corner.is_empty()
        && columns.clone().all(|k| first.get(k) == if k + 1 == columns.end { "0" } else { "" });
    if rest.is_empty()
        || is_series
        || is_corner
        || is_named_column
        || is_pandas && has_names
        || corner.is_empty() && is_full && (has_names || is_index)
    {
        return Ok(!rest.is_empty());
    }
    if shape == Shape::List || options.columns.is_some() || options.layout == Some(Layout::Long) {
        return Ok(false);
    }
    let from = columns.start + usize::from(!numbers.is_value(corner));
    let is_long = rest
        .iter()
        .any(|row| !numbers.is_value(row.get(from)) && !numbers.is_missing(row.get(from)));
    let cells = rest.iter().flat_map(|row| (from..columns.end).map(|column| row.get(column)));
    let is_small_count = columns.end - from < 4 && first.get(from) == "1";
    let is_unclear =
        corner.is_empty() && is_full && rest.iter().all(|row| !row.get(columns.start).is_empty())
            || !is_small_count
                && may_be_ids((from..columns.end).map(|column| first.get(column)), cells);
    if is_unclear && !is_long {
        let error = grid.error("the first row is ambiguous: it may hold the goods' ids, or values");
        return Err(error.help("set header = true or header = false"));
    }
    let ids = whole_numbers((from..columns.end).map(|column| first.get(column)));
    if !is_long
        && from > columns.start
        && ids.is_some_and(|ids| ids.len() > 1 && counts_from(&ids, 1))
    {
        warnings.push(format!(
            "`{}` was read as a buyer; if its row holds the goods' ids, set header = true",
            shorten(corner)
        ));
    }
    Ok(false)
}

impl Detector<'_> {
    fn name(&self, column: usize) -> String {
        match self.grid.title(column) {
            "" => format!("column {}", column + 1),
            title => format!("column `{}`", shorten(title)),
        }
    }

    fn find(&self, column: &Column) -> Result<usize> {
        let (grid, mut all) = (self.grid, self.grid.columns.clone());
        let name = match column {
            Column::Numbered(position) if *position <= all.end => return Ok(position - 1),
            Column::Numbered(position) => {
                return Err(grid.error(format!("there is no column {position}, only {}", all.end)));
            }
            Column::Named(name) => name,
        };
        let found = all.clone().find(|&k| grid.title(k) == name);
        found
            .or_else(|| all.find(|&k| grid.title(k).to_lowercase() == name.to_lowercase()))
            .ok_or_else(|| {
                let best =
                    nearest(name, grid.columns.clone().map(|k| grid.title(k))).unwrap_or_default();
                grid.error(format!("there is no column `{name}`"))
                    .help(format!("did you mean `{}`?", shorten(best)))
            })
    }

    fn role(&self, column: usize) -> Option<Role> {
        role(self.grid.title(column))
    }

    /// The cells of a column, without a last line of totals.
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        let last =
            self.grid.sample.last().is_some_and(|row| row.cells.iter().any(|cell| is_total(cell)));
        self.grid.column(column).take(self.grid.sample.len() - usize::from(last))
    }

    /// Whether more of its cells are words than values.
    fn is_text(&self, column: usize) -> bool {
        let cells = self.cells(column).filter(|cell| !self.numbers.is_missing(cell)).take(50);
        cells.map(|cell| if self.numbers.is_value(cell) { -1 } else { 1 }).sum::<i32>() > 0
    }

    /// Leaves out the row numbers of pandas or R, unless they are the only ids that rows have.
    fn drop_index(&mut self) {
        while let [first, second, ..] = self.columns[..]
            && self.grid.is_index(first)
            && !(self.columns.len() == 3 && self.grid.title(second).is_empty())
            && self.options.row_names != Some(true)
            && let Some(ids) = whole_numbers(self.cells(first))
            && (counts_from(&ids, 0)
                || counts_from(&ids, 1)
                || self.is_text(second)
                || matches!(self.role(second), Some(Role::Buyer | Role::Good | Role::Label)))
        {
            self.columns.remove(0);
        }
    }

    fn only(&self, is_it: impl Fn(usize) -> bool) -> Option<usize> {
        let mut found = self.columns.iter().copied().filter(|&column| is_it(column));
        found.next().filter(|_| found.next().is_none())
    }

    /// The columns of a long table, if it is one.
    fn long(&self) -> Result<Option<Long>> {
        let (grid, layout) = (self.grid, self.options.layout);
        if layout == Some(Layout::Wide) || layout.is_none() && self.options.row_names.is_some() {
            return Ok(None);
        }
        let with_role = |wanted: Role| self.only(|column| self.role(column) == Some(wanted));
        let (buyer, good, value) =
            (with_role(Role::Buyer), with_role(Role::Good), with_role(Role::Value));
        if let (Some(buyer), Some(good)) = (buyer, good) {
            let is_left = |k: usize| k != buyer && k != good && self.role(k) != Some(Role::Remark);
            let value = value
                .or_else(|| self.only(is_left))
                .or_else(|| self.only(|k| is_left(k) && !self.is_text(k)));
            if value.is_some() || self.is_text(good) {
                let value = value
                    .ok_or_else(|| self.unclear("it is unclear which column holds the values"))?;
                return Ok(Some(Long { buyer, good, value }));
            }
        }

        let is_key = |&column: &usize| self.role(column) != Some(Role::Remark);
        let columns: Vec<usize> = self.columns.iter().copied().filter(is_key).collect();
        let [a, b, c, ref more @ ..] = columns[..] else {
            return if layout.is_some() {
                Err(self.unclear("a long table needs three columns"))
            } else {
                Ok(None)
            };
        };
        let value = value
            .filter(|value| [a, b, c].contains(value))
            .or_else(|| self.only(|k| [a, b, c].contains(&k) && !self.is_text(k)));
        let keys: Vec<usize> = [a, b, c].into_iter().filter(|&k| k != value.unwrap_or(c)).collect();
        let is_swapped = good == Some(keys[0]) || buyer == Some(keys[1]);
        let long = Long {
            buyer: keys[usize::from(is_swapped)],
            good: keys[usize::from(!is_swapped)],
            value: value.unwrap_or(c),
        };
        let is_label = |k: usize| matches!(self.role(k), Some(Role::Label | Role::Buyer));
        let has_text_keys = self.is_text(keys[1])
            && !keys.iter().all(|&k| is_label(k))
            && (keys[1] != c || self.is_text(a));
        let is_named =
            self.role(long.value) == Some(Role::Value) || good.is_some_and(|good| good == b);
        if layout.is_some() && (more.is_empty() || grid.header.is_none())
            || more.is_empty() && (has_text_keys || is_named)
        {
            return Ok(Some(long));
        }
        if layout.is_some() || self.is_text(a) && self.is_text(b) && has_text_keys {
            return Err(
                self.unclear("it is unclear which columns hold the buyer, the good and the value")
            );
        }

        // Numbers may be ids as well as values.
        let is_ids = |k: usize| self.is_text(k) || whole_numbers(self.cells(k)).is_some();
        let distinct = |k: usize| self.cells(k).collect::<HashSet<_>>().len();
        let pairs = self.cells(a).zip(self.cells(b)).collect::<HashSet<_>>().len();
        let (rows, has_names) = (self.cells(a).count(), self.is_text(a) || is_label(a));
        let is_stamped = more.len() == 1
            && (rows >= 20
                || whole_numbers(self.cells(more[0]))
                    .is_some_and(|stamps| stamps.iter().all(|&stamp| stamp > 100_000_000)));
        let is_grouped = || {
            let is_sorted = whole_numbers(self.cells(a)).is_some_and(|ids| ids.is_sorted());
            is_sorted && (2..=rows / 2).contains(&distinct(a)) && distinct(b) < rows
        };
        let may_be_long = match (has_names, more.is_empty()) {
            (true, is_narrow) => is_narrow && distinct(a) < rows && pairs == rows,
            (false, true) => !self.is_text(c),
            (false, false) => {
                (grid.header.is_none() && is_stamped || is_grouped()) && pairs == rows
            }
        };
        if may_be_long && is_ids(a) && is_ids(b) {
            let error = grid.error("the layout is ambiguous: the columns may be buyer, good and value, or one for each good");
            return Err(error.help("set layout = \"long\" or layout = \"wide\""));
        }
        Ok(None)
    }

    fn unclear(&self, message: &str) -> Error {
        self.grid.error(message).help("name the buyer, the good and the value, as in columns = [1, 2, 3]; or set layout = \"wide\"")
    }

    /// The column that names the rows, going by the header and by what is text.
    fn names(&self, labels: &[Role]) -> Option<usize> {
        let first = *self.columns.first()?;
        let is_label =
            |&column: &usize| self.role(column).is_some_and(|role| labels.contains(&role));
        let is_corner = self.grid.header.is_some() && self.grid.title(first).is_empty();
        let texts = || {
            self.columns
                .iter()
                .copied()
                .filter(|&k| self.is_text(k) && self.role(k) != Some(Role::Remark))
        };
        match self.options.row_names {
            Some(has_names) => has_names.then_some(first),
            None if self.columns.len() == 1 => None,
            None if is_label(&first) && self.grid.title(first).len() > 1
                || is_corner
                || self.is_text(first) && self.role(first) != Some(Role::Remark) =>
            {
                Some(first)
            }
            None => texts()
                .find(is_label)
                .or_else(|| {
                    self.columns
                        .iter()
                        .copied()
                        .find(|&k| is_label(&k) && self.grid.title(k).len() > 1)
                })
                .or_else(|| {
                    texts().next().filter(|k| {
                        self.role(first) == Some(Role::Remark)
                            || self.columns.last() == Some(k)
                                && self.cells(*k).collect::<HashSet<_>>().len()
                                    == self.cells(*k).count()
                    })
                }),
        }
    }

    fn wide(&self) -> Result<Wide> {
        let names = self.names(&[Role::Buyer, Role::Label, Role::Index, Role::Good]);
        if names.is_some_and(|column| self.role(column) == Some(Role::Good))
            && self.options.transpose.is_none()
        {
            let error = self.grid.error("the rows seem to be goods, not buyers");
            return Err(error.help("set transpose = true if they are, or transpose = false"));
        }
        let is_aside = |k: usize| match self.role(k) {
            Some(Role::Remark) => self.is_text(k) || self.cells(k).all(str::is_empty),
            Some(Role::Buyer | Role::Label) => {
                self.is_text(k) || self.grid.title(k).eq_ignore_ascii_case("id")
            }
            _ => false,
        };
        let values: Vec<usize> =
            self.columns.iter().copied().filter(|&k| Some(k) != names && !is_aside(k)).collect();
        if let (None, None, [first, rest @ ..]) = (names, self.options.row_names, &values[..])
            && !rest.is_empty()
            && (may_be_ids(self.cells(*first), rest.iter().flat_map(|&column| self.cells(column)))
                || self.role(*first) == Some(Role::Kind)
                    && whole_numbers(self.cells(*first)).is_some())
        {
            let error = self
                .grid
                .error("the first column is ambiguous: it may hold the buyers' ids, or values");
            return Err(error.help("set row_names = true or row_names = false"));
        }
        if values.is_empty() {
            return Err(self.grid.error("the table has no column of values"));
        }
        Ok(Wide { names, values })
    }

    /// Names and values, values alone, or one row of values under its names.
    fn list(&self) -> Result<Wide> {
        let names = self.names(&[Role::Buyer, Role::Good, Role::Label]);
        let value =
            self.only(|column| matches!(self.role(column), Some(Role::Value | Role::Stock)));
        let is_row = self.grid.sample.len() == 1
            && value.is_none()
            && (self.grid.header.is_some() || self.columns.len() > 2);
        let names = match self.columns[..] {
            [a, b] if names.is_none() && !is_row && self.options.row_names.is_none() => {
                Some(if value == Some(a) { b } else { a })
            }
            _ => names,
        };
        let others = self.columns.iter().copied().filter(|&k| Some(k) != names);
        let numeric = || self.only(|k| Some(k) != names && !self.is_text(k));
        Ok(Wide {
            names,
            values: value.or_else(numeric).map_or_else(|| others.collect(), |value| vec![value]),
        })
    }
}
