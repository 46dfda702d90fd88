//! How a text is cut into cells.

use std::borrow::Cow;

use super::delimited::Delimited;
use crate::cell::Row;
use crate::error::{Error, Result, shorten};
use crate::grid::{Grid, Rows, Top};
use crate::numbers::is_number;
use crate::options::Options;
use crate::table::Wanted;
use crate::words::{Role, meaning};

/// A comma or a space also occurs inside cells, so each gives way to the ones before it.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
/// The separator of a single column, which no line holds.
const NONE: u8 = b'\n';
/// Enough rows to get past any title, and few enough bytes to try them five times.
const ROWS: usize = 60;
const BYTES: usize = 4 << 20;

/// MovieLens parts its cells by two colons.
pub(super) fn without_double_colons(text: &str) -> Cow<'_, str> {
    let line = text.trim_start().split(['\r', '\n']).next().unwrap_or_default();
    let is_so = line.matches("::").count() > 1 && !line.contains([',', ';', '\t']);
    if is_so { text.replace("::", "\t").into() } else { text.into() }
}

pub(super) fn grid<'a>(text: &'a str, options: &Options, wanted: Wanted) -> Result<Grid<'a>> {
    // Excel's own way to declare the separator.
    let (declared, mut start) = match text.as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, b'\r' | b'\n', ..] => {
            (Some(*separator), 5)
        }
        _ => (None, 0),
    };
    let lines = text[start..].split_inclusive(if text.contains('\n') { '\n' } else { '\r' });
    start += lines.take(options.skip).map(str::len).sum::<usize>();
    let separator = match options.separator.or(declared) {
        Some(separator) => separator,
        None => {
            let found = find_separator(&text[start..]);
            let is_column = is_one_column(&text[start..], found, wanted)
                .map_err(|error| error.at(text, start))?;
            if is_column { NONE } else { found }
        }
    };
    Ok(Grid::new(Delimited { text, start, separator }, Top::Page, None))
}

/// Of the first rows, how many `separator` splits, and whether it sets any number free.
fn try_separator(text: &str, separator: u8) -> (usize, bool) {
    let rows = Delimited { text, start: 0, separator };
    let mut position = 0;
    let mut tried = 0;
    let mut splits = 0;
    let mut frees_number = false;
    while position < text.len().min(BYTES) && tried < ROWS {
        let mut row = Row::default();
        let Ok(next) = rows.read(position, &mut row) else { break };
        position = next;
        tried += usize::from(row.filled().next().is_some());
        let words = || row.cells.iter().map(|cell| cell.word());
        let has_number = words().any(is_number);
        let is_padding = separator == b'\t'
            && (row.get(0).word().ends_with([',', ';'])
                || row.get(1).word().starts_with([',', ';']));
        // It lies inside the quotes of a cell that another separator starts.
        let cuts_quotes = words().any(|word| {
            SEPARATORS[..4].iter().any(|&other| {
                other != separator
                    && word.as_bytes().windows(2).any(|pair| pair == [other, b'"'])
                    && word.matches('"').count() % 2 == 1
            })
        });
        let is_comment =
            row.get(0).word().starts_with("# ") || separator == b' ' && row.get(0).word() == "#";
        if row.cells.len() > 1
            && row.filled().next().is_some()
            && !is_comment
            && !is_padding
            && !cuts_quotes
            && (separator != b' ' || has_number)
        {
            splits += 1;
            frees_number |= has_number;
        }
    }
    (splits, frees_number)
}

fn find_separator(text: &str) -> u8 {
    let trials = SEPARATORS.map(|separator| (separator, try_separator(text, separator)));
    let most = trials.iter().map(|(_, (splits, _))| *splits).max().unwrap_or(0);
    let common = || trials.iter().filter(|(_, (splits, _))| 2 * splits > most);
    // A space sets numbers free from names too, as in `good 1`.
    let best = common().find(|(separator, (_, frees_number))| *frees_number && *separator != b' ');
    best.or(common().next()).map_or(b',', |(separator, _)| *separator)
}

/// Whether `separator` lies inside the numbers of a single column, as in `1 500` and `2,5`.
fn is_one_column(text: &str, separator: u8, wanted: Wanted) -> Result<bool> {
    let head = &text[..text.floor_char_boundary(BYTES)];
    let lines: Vec<&str> = head
        .split(['\r', '\n'])
        .map(str::trim)
        .filter(|line| !line.is_empty())
        .take(ROWS)
        .collect();
    let (title, numbers) = match &lines[..] {
        [title, numbers @ ..] if !is_number(title) || title.starts_with(',') => {
            (Some(*title), numbers)
        }
        numbers => (None, numbers),
    };
    if !b", ".contains(&separator)
        || numbers.is_empty()
        || !numbers.iter().all(|line| is_number(line))
    {
        return Ok(false);
    }
    let separator = char::from(separator);
    let parts = |line: &'_ str| line.split(separator).count();
    let has_padded_part = |line: &&str| {
        line.split(separator)
            .skip(1)
            .any(|part| part.len() == 3 && part.starts_with('0') && !part.contains('.'))
    };
    let is_cut_wrongly = numbers
        .iter()
        .any(|line| parts(line) != parts(numbers[0]) || !line.split(separator).all(is_number));
    if wanted == Wanted::Matrix {
        return Ok(is_cut_wrongly
            && title.is_none_or(|title| parts(title) == 1)
            && separator == ' ');
    }
    if let Some(title) = title {
        let first = meaning(title.split(separator).next().unwrap_or_default()).map(|it| it.role);
        let titles_names =
            matches!(first, Some(Role::Buyer | Role::Good | Role::Label | Role::Index));
        if parts(title) == 1
            || separator == ' '
                && (parts(title) != parts(numbers[0]) || !titles_names && meaning(title).is_some())
        {
            return Ok(true);
        }
        if titles_names || separator == ',' {
            return Ok(false);
        }
    }
    if is_cut_wrongly || numbers.iter().any(has_padded_part) {
        return Ok(true);
    }
    // `1,5` is far more often a name and a number, and so is `1 500` if the names count up.
    let counts_from = |first: usize| {
        numbers.iter().zip(first..).all(|(line, count)| line.starts_with(&format!("{count} ")))
    };
    if separator == ','
        || numbers.len() == 1
        || numbers.len() > 3 && (counts_from(0) || counts_from(1))
    {
        return Ok(false);
    }
    let error = Error::new(format!(
        "`{}` is ambiguous: it may be one number, or a name and a number",
        shorten(numbers[0])
    ));
    Err(error.help("set separator = \",\" for one number, or separator = \" \" for two"))
}
