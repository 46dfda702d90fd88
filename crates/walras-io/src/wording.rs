//! Numbers, counts and tables as people read them.

use walras::Market;

/// Lines up `rows`: the first `text` columns to the left, and the others to the right.
pub(crate) fn columns(rows: Vec<Vec<String>>, text: usize) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let pad = |(column, (cell, &width)): (usize, (&String, &usize))| {
        if column < text { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
    };
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).enumerate().map(pad).collect::<Vec<_>>().join("  ")
    };
    rows.iter().map(|row| format!("{}\n", line(row).trim_end())).collect()
}

/// To six digits.
pub(crate) fn short(number: f64) -> String {
    significant(number, 6)
}

pub(crate) fn significant(number: f64, digits: usize) -> String {
    let rounded = format!("{number:.*e}", digits - 1)
        .parse()
        .ok()
        .filter(|x: &f64| x.is_finite())
        .unwrap_or(number);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// With commas between thousands.
pub(crate) fn grouped(number: usize) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

pub(crate) fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{} {stem}ies", grouped(number)),
        _ => format!("{} {noun}s", grouped(number)),
    }
}

pub(crate) fn size(market: &Market) -> String {
    let sizes = [
        (market.buyers().len(), "buyer"),
        (market.goods().len(), "good"),
        (market.utilities().columns().len(), "entry"),
    ];
    sizes.map(|(n, noun)| count(n, noun)).join(", ")
}
