//! The formats. Each gives a grid of cells, or named entries if it leaves no choice of reading.

mod binary;
mod delimited;
mod dialect;
mod json;
mod matrix_market;
mod npy;
#[cfg(feature = "parquet")]
mod parquet;
mod preflib;
mod records;
mod unpack;
mod workbook;
mod written;

use std::path::Path;

use crate::document::Node;
use crate::error::{Error, Result};
use crate::interpret::Request;
use crate::limits;
use crate::options::Options;
use crate::table::{Table, Wanted};
use crate::text::{decode, with_bytes};

const GZIP: &[u8] = &[0x1f, 0x8b];

/// The table in the `bytes` of a file. The content says what the format is, since extensions often
/// lie. Whatever was left out, or taken with some doubt, is added to the `warnings`.
///
/// # Errors
///
/// If the bytes hold no table or might hold either of two, if a cell is invalid, if an option does
/// not apply to the format, or if a [limit](crate::limits) is passed.
pub fn read_bytes(
    bytes: &[u8],
    options: &Options,
    wanted: Wanted,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let unpacked = bytes.starts_with(GZIP).then(|| unpack::gzip(bytes)).transpose()?;
    read_unpacked(unpacked.as_deref().unwrap_or(bytes), &mut Request { options, wanted, warnings })
}

/// As [`read_bytes`], with the file's name in each error and warning.
///
/// # Errors
///
/// Also if the file cannot be read.
pub fn read_file(
    path: &Path,
    options: &Options,
    wanted: Wanted,
    warnings: &mut Vec<String>,
) -> Result<Table> {
    let mut own = Vec::new();
    let table =
        with_bytes(path, limits::FILE_BYTES, |bytes| read_bytes(bytes, options, wanted, &mut own));
    let name = path.file_name().unwrap_or_default().display();
    warnings.extend(own.iter().map(|warning| format!("{name}: {warning}")));
    table
}

/// The table that is written out at `node`, by position or by name.
///
/// # Errors
///
/// If it is none, or a number is invalid.
pub fn read_node(node: &Node<'_>, wanted: Wanted, warnings: &mut Vec<String>) -> Result<Table> {
    match wanted {
        Wanted::Matrix => written::matrix(node, &Options::default(), "inline"),
        Wanted::Budgets | Wanted::Supplies | Wanted::List => {
            written::list(node, &Options::default(), warnings)
        }
    }
}

fn read_unpacked(bytes: &[u8], request: &mut Request<'_>) -> Result<Table> {
    let options = request.options;
    match bytes {
        [b'P', b'K', 3, 4, ..] => workbook::read(bytes, request),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            options.require_fit("a .npy file", &["missing", "negative", "scores"])?;
            request.finish(npy::read(bytes, options)?)
        }
        // A title may start with these letters too, but is not followed by a control byte.
        [b'P', b'A', b'R', b'1', 0x15, ..]
        | [b'P', b'A', b'R', b'1', .., b'P', b'A', b'R', b'1'] => read_parquet(bytes, request),
        _ => {
            binary::refuse_known(bytes)?;
            let text = decode(bytes, options.encoding, request.warnings)?;
            read_text(&text, request)
        }
    }
}

#[cfg(feature = "parquet")]
use parquet::read as read_parquet;

#[cfg(not(feature = "parquet"))]
fn read_parquet(_: &[u8], _: &mut Request<'_>) -> Result<Table> {
    Err(Error::new("this is a Parquet file, and walras was built without the feature `parquet`")
        .help("save it as CSV"))
}

fn read_text(text: &str, request: &mut Request<'_>) -> Result<Table> {
    let options = request.options;
    let start = text.trim_start();
    if start.is_empty() {
        return Err(Error::new("the file is empty"));
    }
    let after = start.get(1..).unwrap_or_default().trim_start();
    let is_title = after.starts_with(char::is_alphabetic)
        && !["null", "true", "false"].iter().any(|it| after.starts_with(it));
    if start.starts_with('{') || start.starts_with('[') && !is_title {
        json::read(text, request)
    } else if start.get(..14).is_some_and(|banner| banner.eq_ignore_ascii_case("%%MatrixMarket")) {
        options
            .require_fit("a Matrix Market file", &["encoding", "missing", "negative", "scores"])?;
        request.finish(matrix_market::read(text, options)?)
    } else if preflib::is_preflib(start) {
        options.require_fit("a PrefLib file", &["encoding", "scores"])?;
        let table = preflib::read(text, options, request.warnings)?;
        request.finish(table)
    } else {
        options.refuse("a text file", &["sheet"])?;
        let text = dialect::without_double_colons(text);
        request.read_grid(&dialect::grid(&text, options, request.wanted)?)
    }
}
