//! The Matrix Market exchange format: coordinate or array; real, integer or pattern; general or
//! symmetric.

use walras_market::{MatrixBuilder, Quantity};

use crate::error::{Error, Result};
use crate::limits;
use crate::numbers::{Mark, Numbers};
use crate::options::Options;
use crate::table::{Axis, Table, entry};

pub(super) fn read(text: &str, options: &Options) -> Result<Table> {
    let locate =
        |line: &str, error: Error| error.at(text, line.as_ptr().addr() - text.as_ptr().addr());
    let refuse = |line: &str, message: &str| locate(line, Error::new(message));
    let mut lines = text.split(['\r', '\n']).map(str::trim).filter(|line| !line.is_empty());
    let banner = lines.next().unwrap_or(text);
    let kind = banner.to_lowercase();
    let [
        _,
        "matrix",
        format @ ("coordinate" | "array"),
        field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
        symmetry @ ("general" | "symmetric"),
    ] = kind.split_whitespace().take(6).collect::<Vec<_>>()[..]
    else {
        return Err(refuse(
            banner,
            "expected a real, integer or pattern matrix, general or symmetric",
        ));
    };
    let is_array = format == "array";
    let is_symmetric = symmetry == "symmetric";

    let mut lines = lines.filter(|line| !line.starts_with('%'));
    let sizes = lines.next().unwrap_or(banner);
    let size = |word: &str| {
        word.bytes().all(|b| b.is_ascii_digit()).then(|| word.parse().unwrap_or(usize::MAX))
    };
    let (height, width, count) =
        match sizes.split_whitespace().take(4).map(size).collect::<Vec<_>>()[..] {
            [Some(height), Some(width), ..] if is_symmetric && height != width => {
                return Err(refuse(sizes, "a symmetric matrix must be square"));
            }
            [Some(n), Some(_)] if is_array && is_symmetric => {
                (n, n, n.saturating_mul(n.saturating_add(1)) / 2)
            }
            [Some(height), Some(width)] if is_array => {
                (height, width, height.saturating_mul(width))
            }
            [Some(height), Some(width), Some(count)] if !is_array => (height, width, count),
            _ => {
                return Err(refuse(
                    sizes,
                    "expected the numbers of rows, columns and, if by coordinate, entries",
                ));
            }
        };
    limits::require_shape(height, width, count).map_err(|error| locate(sizes, error))?;

    let numbers = Numbers::new(options, Mark::Point);
    let mut entries = MatrixBuilder::default();
    let mut found = 0;
    let mut places =
        (0..width).flat_map(|j| (if is_symmetric { j } else { 0 }..height).map(move |i| (i, j)));
    for line in lines {
        let mut words = line.split_whitespace();
        let mut index =
            |size: usize| words.next()?.parse::<usize>().ok()?.checked_sub(1).filter(|&k| k < size);
        let place = if is_array { places.next() } else { index(height).zip(index(width)) };
        let (row, column) = place
            .ok_or_else(|| refuse(line, "the entry lies outside the declared rows and columns"))?;
        let about = |error: Error| {
            locate(line, error.about(entry(&(row + 1).to_string(), &(column + 1).to_string())))
        };
        let value = match (words.next(), words.next()) {
            (None, _) if field == "pattern" => Quantity::ONE,
            (Some(word), None) if field != "pattern" => numbers.read_text(word).map_err(about)?,
            _ => return Err(refuse(line, "the line has the wrong number of fields")),
        };
        if is_symmetric && row != column {
            entries.push(column as u32, row as u32, value.clone());
        }
        entries.push(row as u32, column as u32, value);
        found += 1;
    }
    if found != count {
        return Err(refuse(
            sizes,
            &format!("{count} entries are declared, but the file has {found}"),
        ));
    }
    Table::new(Axis::numbered(height), Axis::numbered(width), entries, "Matrix Market")
}
