//! Rows and columns that are no buyers or goods: totals, means, budgets and supplies.

use std::collections::HashMap;

use walras_market::{Matrix, MatrixBuilder, Names};

use crate::error::{Error, Result};
use crate::options::Options;
use crate::table::{Axis, Table, quoted};
use crate::words::{Role, Strength, Summary, meaning, mentioned_summary, mentions_budget, summary};

/// The relative error of a sum, and of one that a spreadsheet shows rounded.
const EXACT: f64 = 1e-9;
const ROUNDED: f64 = 0.03;
/// This many of the last suspects are also compared with all other rows, which costs a pass each.
const RETRIED: usize = 4;

/// Leaves out each row and column that is called a total or a mean, and is one. One that is only
/// called so stays with a warning, and in a table that `is_wide` so does one that only looks so.
pub(crate) fn without_margins(
    table: Table,
    is_wide: bool,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let row_claims = claims(&table.rows);
    let column_claims = claims(&table.columns);
    if is_wide && (table.rows.is_named || table.columns.is_named) {
        warn_of_unnamed_sums(&table, row_claims.is_empty(), column_claims.is_empty(), warnings);
    }
    let [row, column] = if is_wide { ["row", "column"] } else { ["buyer", "good"] };
    let transposed = (!column_claims.is_empty()).then(|| table.transposed()).transpose()?;
    let find_rows = |across: &Claims, warnings: &mut _| {
        Margins { table: &table, claims: &row_claims, across }.find(row, warnings)
    };
    let find_columns = |across: &Claims, warnings: &mut _| {
        transposed.as_ref().map_or(Vec::new(), |table| {
            Margins { table, claims: &column_claims, across }.find(column, warnings)
        })
    };
    // A first look tells the margins of the other side from its buyers and goods of such names.
    let confirmed = |claims: &Claims, found: Vec<usize>| -> Vec<_> {
        let confirmed: Vec<_> =
            claims.iter().copied().filter(|claim| found.binary_search(&claim.0).is_ok()).collect();
        if confirmed.is_empty() { claims.to_vec() } else { confirmed }
    };
    let rows =
        find_rows(&confirmed(&column_claims, find_columns(&row_claims, &mut Vec::new())), warnings);
    let columns = find_columns(&confirmed(&row_claims, rows.clone()), warnings);
    if rows.is_empty() && columns.is_empty() {
        return Ok(table);
    }
    let (row_axis, row_places) = without(&table.rows, &rows);
    let (column_axis, column_places) = without(&table.columns, &columns);
    let mut entries = MatrixBuilder::default();
    for (row, column, value) in table.matrix.iter() {
        if let Some((row, column)) = row_places[row].zip(column_places[column]) {
            entries.push(row, column, value);
        }
    }
    Table::new(row_axis, column_axis, entries, &table.layout)
}

/// The places that are called a summary, in rising order.
type Claims = [(usize, Summary)];

fn claims(axis: &Axis) -> Vec<(usize, Summary)> {
    let names = axis.names.iter().enumerate().take_while(|_| axis.is_named);
    names.filter_map(|(place, name)| Some((place, mentioned_summary(&name)?))).collect()
}

fn is_claimed(claims: &Claims, place: usize) -> bool {
    claims.binary_search_by_key(&place, |claim| claim.0).is_ok()
}

/// The axis without the places that are `gone`, and where each place went.
fn without(axis: &Axis, gone: &[usize]) -> (Axis, Vec<Option<u32>>) {
    let mut next = 0..;
    let places: Vec<_> = (0..axis.names.len())
        .map(|place| gone.binary_search(&place).err().and_then(|_| next.next()))
        .collect();
    let kept = axis.names.iter().zip(&places).filter_map(|(name, place)| place.and(Some(name)));
    (Axis { names: Names::from_distinct(kept), ..axis.clone() }, places)
}

/// The rows of a table that claim to be summaries.
struct Margins<'a> {
    table: &'a Table,
    claims: &'a Claims,
    /// The columns that do. Where the two meet, nothing is checked.
    across: &'a Claims,
}

/// The numbers of some rows that are not 0, by column and in rising order, with their sums.
struct Base {
    rows: usize,
    columns: HashMap<u32, (Vec<f64>, f64)>,
}

impl Margins<'_> {
    /// Those that are summaries, in rising order.
    fn find(&self, what: &str, warnings: &mut Vec<String>) -> Vec<usize> {
        if self.claims.is_empty() {
            return Vec::new();
        }
        let height = self.table.matrix.height();
        let plain = self.base((0..height).filter(|&row| !is_claimed(self.claims, row)));
        let mut found = Vec::new();
        let mut group_start = 0;
        for &(row, claim) in self.claims {
            // A subtotal sums up the rows since the last one.
            let is_subtotal = || {
                claim == Summary::Total
                    && self.claims.len() > 1
                    && row > group_start + 1
                    && self.sums_up(row, claim, &self.base(group_start..row))
            };
            if self.sums_up(row, claim, &plain) || is_subtotal() {
                found.push(row);
            }
            group_start = row + 1;
        }
        // A total also counts a buyer who only happens to be called `All`.
        for &(row, claim) in
            self.claims.iter().rev().take(RETRIED).filter(|_| self.claims.len() > 1)
        {
            let others =
                (0..height).filter(|other| *other != row && found.binary_search(other).is_err());
            if let Err(place) = found.binary_search(&row)
                && self.sums_up(row, claim, &self.base(others))
            {
                found.insert(place, row);
            }
        }
        for &(row, _) in self.claims {
            let name = self.table.rows.names.get(row);
            if found.binary_search(&row).is_ok() {
                warnings.push(format!(
                    "the {what} {} sums up the others, and was left out",
                    quoted(&name)
                ));
            } else if summary(&name).is_some() || row + 1 == height {
                warnings.push(format!(
                    "the {what} {} does not sum up the others, so it was read like them",
                    quoted(&name)
                ));
            }
        }
        found
    }

    fn cells(&self, row: usize) -> impl Iterator<Item = (u32, f64)> {
        let (columns, values) = self.table.matrix.row(row);
        let cells = columns.iter().copied().zip(values.iter().copied());
        cells.filter(|&(column, _)| !is_claimed(self.across, column as usize))
    }

    fn base(&self, rows: impl Iterator<Item = usize>) -> Base {
        let mut base = Base { rows: 0, columns: HashMap::new() };
        for row in rows {
            base.rows += 1;
            for (column, value) in self.cells(row) {
                let (values, sum) = base.columns.entry(column).or_default();
                values.push(value);
                *sum += value;
            }
        }
        base.columns.values_mut().for_each(|(values, _)| values.sort_by(f64::total_cmp));
        base
    }

    fn sums_up(&self, row: usize, claim: Summary, base: &Base) -> bool {
        let name = self.table.rows.names.get(row);
        let given = self.cells(row).count();
        if base.rows == 0 || given == 0 && summary(&name).is_none() {
            return false;
        }
        if given == 0 {
            // Where two margins meet there may be a grand total alone.
            let is_corner = !self.table.matrix.row(row).0.is_empty();
            let is_last = row + 1 == self.table.matrix.height();
            let grand_total: f64 = base.columns.values().map(|(_, sum)| sum).sum();
            let is_grand_total = self
                .table
                .matrix
                .row(row)
                .1
                .iter()
                .any(|&shown| is_near(grand_total, shown, ROUNDED));
            return if is_corner { is_grand_total } else { is_last && claim == Summary::Total };
        }
        let all = |agrees: &dyn Fn(&[f64], f64, f64) -> bool| {
            self.cells(row).all(|(column, shown)| {
                base.columns.get(&column).is_some_and(|(values, sum)| agrees(values, *sum, shown))
            })
        };
        // A total may leave some columns out. A mean that did would match by chance too often.
        let is_sum = || {
            2 * given >= base.columns.len() && all(&|_, sum, shown| is_near(sum, shown, ROUNDED))
        };
        let is_full = given == base.columns.len() && base.rows > 1;
        // A mean may count blanks as 0 or not, and nothing is left to tell a blank from a 0.
        let is_mean = || {
            is_full
                && all(&|values, sum, shown| {
                    let count = (sum / shown).round().clamp(values.len() as f64, base.rows as f64);
                    is_rounded(sum / count, shown)
                })
        };
        let is_median = || {
            is_full
                && all(&|values, _, shown| {
                    [values.len(), base.rows]
                        .iter()
                        .any(|&count| is_rounded(median(values, count), shown))
                })
        };
        match claim {
            // A pivot table calls its margin a total even if it shows means.
            Summary::Total => {
                is_sum() || given > 1 && row + 1 == self.table.matrix.height() && is_mean()
            }
            Summary::Mean => is_mean(),
            Summary::Median => is_median(),
            Summary::All => is_sum() || is_mean() || given > 1 && is_median(),
        }
    }
}

/// Of `values` in rising order, and as many zeros as make `count`.
fn median(values: &[f64], count: usize) -> f64 {
    let at =
        |place: usize| (place + values.len()).checked_sub(count).map_or(0.0, |place| values[place]);
    (at((count - 1) / 2) + at(count / 2)) / 2.0
}

fn is_near(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * b
}

/// Whether `shown` is `exact` to as many decimals as it has.
fn is_rounded(exact: f64, shown: f64) -> bool {
    let decimals = shown.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let half_unit = 0.5 / 10f64.powi(decimals as i32);
    is_near(exact, shown, EXACT + ROUNDED.min(half_unit / shown))
}

fn warn_of_unnamed_sums(
    table: &Table,
    of_rows: bool,
    of_columns: bool,
    warnings: &mut Vec<String>,
) {
    let matrix = &table.matrix;
    let mut warn = |what: &str, names: &Names| {
        let name = quoted(&names.get(names.len() - 1));
        warnings
            .push(format!("the {what} {name} is the sum of the others, but was read like them"));
    };
    if of_rows && is_last_row_sum(matrix) {
        warn("row", &table.rows.names);
    }
    let is_sum = |row: usize| {
        let total =
            matrix.find(row, matrix.width() - 1).map(|entry| matrix.entries().doubles()[entry]);
        total.is_some_and(|total| is_near(matrix.row(row).1.iter().sum(), 2.0 * total, EXACT))
    };
    if of_columns && matrix.width() > 2 && matrix.height() > 1 && (0..matrix.height()).all(is_sum) {
        warn("column", &table.columns.names);
    }
}

fn is_last_row_sum(matrix: &Matrix) -> bool {
    if matrix.height() < 3 || matrix.span(matrix.height() - 1).len() < 2 {
        return false;
    }
    let mut sums = vec![0.0; matrix.width()];
    for (&column, value) in matrix.columns().iter().zip(matrix.entries().doubles()) {
        sums[column as usize] += value;
    }
    let (columns, totals) = matrix.row(matrix.height() - 1);
    columns
        .iter()
        .zip(totals)
        .all(|(&column, total)| is_near(sums[column as usize], 2.0 * total, EXACT))
}

/// Budgets or supplies beside the values would pass for one more good or buyer.
pub(crate) fn refuse_stocks(table: &Table, options: &Options) -> Result<()> {
    if options.layout.is_some() {
        return Ok(());
    }
    let is_stock = |name: &str| {
        meaning(name).is_some_and(|it| {
            matches!(it.role, Role::Budget | Role::Supply) && it.strength > Strength::Faint
        })
    };
    // `money` may be a good, unless everyone has far more of it than any other value.
    let towers = |column: usize| {
        let matrix = &table.matrix;
        let is_highest = |row: usize| {
            let own =
                matrix.find(row, column).map_or(0.0, |entry| matrix.entries().doubles()[entry]);
            matrix.row(row).1.iter().filter(|&&value| 2.0 * value > own).count() == 1 && own > 0.0
        };
        matrix.width() > 1 && (0..matrix.height()).all(is_highest)
    };
    let mut columns = table.columns.names.iter().enumerate().take_while(|_| table.columns.is_named);
    let column =
        columns.find(|(place, name)| is_stock(name) || mentions_budget(name) && towers(*place));
    let mut rows = table.rows.names.iter().take_while(|_| table.rows.is_named);
    let (name, remedy) = match (
        column,
        rows.find(|name| !name.ends_with(|c: char| c.is_ascii_digit()) && is_stock(name)),
    ) {
        (Some((_, name)), _) => {
            (quoted(&name), format!("leave it out with ignore = [{}]", toml::Value::from(&*name)))
        }
        (None, Some(name)) => (quoted(&name), "take the row out".into()),
        (None, None) => return Ok(()),
    };
    let error = Error::new(format!(
        "{name} is ambiguous: it may hold budgets or supplies, or be one more good or buyer"
    ));
    Err(error.help(format!("{remedy}, and give budgets and supplies under their own keys; or set layout = \"wide\" to read it like the others")))
}
