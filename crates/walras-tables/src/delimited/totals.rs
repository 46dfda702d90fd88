//! Rows and columns of a wide table that are not buyers or goods.

use walras_market::{Matrix, MatrixBuilder, Names};

use super::words::is_summary;
use crate::error::{Result, shorten};
use crate::{Axis, Table};

/// Leaves out each row and column that is called a total or a mean, and is one. One that is only
/// called so, or only looks so, stays with a warning.
pub(super) fn without_totals(table: Table, warnings: &mut Vec<String>) -> Result<Table> {
    let table = without_rows(table, "row", warnings)?;
    if !table.columns.names.iter().any(|name| is_summary(&name)) {
        let (matrix, last) = (&table.matrix, table.matrix.width().saturating_sub(1));
        let is_sum = |row: usize| {
            let (total, all) = (matrix.find(row, last), matrix.row(row).1.iter().sum());
            total.is_some_and(|entry| is_near(all, 2.0 * matrix.entries().doubles()[entry], EXACT))
        };
        if last > 1 && matrix.height() > 1 && (0..matrix.height()).all(is_sum) {
            warnings.push(suspect("column", &table.columns.names.get(last)));
        }
        return Ok(table);
    }
    let layout = table.layout.clone();
    Ok(Table { layout, ..without_rows(table.transposed()?, "column", warnings)?.transposed()? })
}

/// The relative error of a sum, and of one that a spreadsheet shows rounded.
const EXACT: f64 = 1e-9;
const ROUNDED: f64 = 0.03;

fn is_near(a: f64, b: f64, tolerance: f64) -> bool {
    (a - b).abs() <= tolerance * b
}

fn suspect(what: &str, name: &str) -> String {
    format!("the {what} `{}` is the sum of the others, but was read like them", shorten(name))
}

fn without_rows(table: Table, what: &str, warnings: &mut Vec<String>) -> Result<Table> {
    let (names, matrix) = (&table.rows.names, &table.matrix);
    let is_named_so: Vec<bool> = names.iter().map(|name| is_summary(&name)).collect();
    let plain = || (0..names.len()).filter(|&row| !is_named_so[row]);
    let (sums, count) = (column_sums(matrix, plain()), plain().count());
    // A blank total counts as right.
    let is_part = |row: usize, part: f64, tolerance: f64| {
        let (columns, totals) = matrix.row(row);
        columns
            .iter()
            .zip(totals)
            .all(|(&j, &total)| is_near(part * sums[j as usize], total, tolerance))
    };
    if count == names.len() {
        if count > 2 && matrix.span(count - 1).len() > 1 && is_part(count - 1, 0.5, EXACT) {
            warnings.push(suspect(what, &names.get(count - 1)));
        }
        return Ok(table);
    }
    let mut is_kept = |row: &usize| {
        let is_total =
            count > 0 && [1.0, 1.0 / count as f64].iter().any(|&part| is_part(*row, part, ROUNDED));
        let fate = if is_total {
            "sums up the others, and was left out"
        } else {
            "does not sum up the others, so it was read like them"
        };
        warnings.push(format!("the {what} `{}` {fate}", shorten(&names.get(*row))));
        !is_total
    };
    let kept: Vec<usize> =
        (0..names.len()).filter(|row| !is_named_so[*row] || is_kept(row)).collect();
    let mut entries = MatrixBuilder::default();
    for (place, entry) in
        kept.iter().zip(0..).flat_map(|(&row, place)| matrix.span(row).map(move |k| (place, k)))
    {
        entries.push(place, matrix.columns()[entry], matrix.entries().get(entry));
    }
    let rows = Axis::of(Names::from_distinct(kept.iter().map(|&row| names.get(row))));
    Table::new(rows, table.columns.clone(), entries, &table.layout)
}

fn column_sums(matrix: &Matrix, rows: impl Iterator<Item = usize>) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.width()];
    for (columns, values) in rows.map(|row| matrix.row(row)) {
        columns.iter().zip(values).for_each(|(&column, value)| sums[column as usize] += value);
    }
    sums
}
