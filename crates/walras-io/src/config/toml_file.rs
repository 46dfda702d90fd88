//! TOML files as people write them.

use std::borrow::Cow;
use std::path::Path;

use walras_tables::Result;
use walras_tables::document::{Document, Node};
use walras_tables::text::read_text;

use crate::limits;

pub(crate) fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// Calls `read` on the root of a TOML file, with any warning about its encoding.
pub(crate) fn with_toml<T>(
    path: &Path,
    read: impl FnOnce(Node<'_>, Vec<String>) -> Result<T>,
) -> Result<T> {
    let mut warnings = Vec::new();
    let text = read_text(path, limits::CONFIG_BYTES, &mut warnings)?;
    let text = with_literal_paths(&text);
    Document::toml(&text)
        .and_then(|document| read(document.root(), warnings))
        .map_err(|error| error.in_file(path))
}

/// TOML would read the `\t` of `"data\table.csv"` as a tab, so such a path gets literal quotes.
/// Lone carriage returns become line ends too.
pub(super) fn with_literal_paths(text: &str) -> Cow<'_, str> {
    if !text.contains(['\\', '\r']) {
        return Cow::Borrowed(text);
    }
    let is_path = |inside: &str| {
        let extension =
            inside.rsplit_once('.').map_or("", |(_, extension)| extension).to_lowercase();
        let is_escaped = inside.contains("\\\\") && !inside.starts_with("\\\\")
            || inside.starts_with("\\\\\\\\");
        let is_code = |rest: &str| {
            rest.len() >= 5
                && rest.starts_with('u')
                && rest.bytes().skip(1).take(4).all(|b| b.is_ascii_hexdigit())
        };
        ["csv", "tsv", "txt", "xlsx", "json", "mtx", "npy", "cat", "toml", "dat", "data"]
            .contains(&&*extension)
            && inside.split('\\').skip(1).any(|rest| !is_code(rest))
            && !is_escaped
            && !inside.contains('\'')
    };
    let mend = |line: &str| {
        let pieces = line.split('"').enumerate();
        let quoted = |(k, piece): (usize, &str)| match k % 2 {
            0 => piece.to_owned(),
            _ if is_path(piece) => format!("'{piece}'"),
            _ => format!("\"{piece}\""),
        };
        let is_balanced = line.matches('"').count().is_multiple_of(2);
        if is_balanced && line.contains('\\') {
            pieces.map(quoted).collect()
        } else {
            line.to_owned()
        }
    };
    text.replace("\r\n", "\n").split(['\n', '\r']).map(mend).collect::<Vec<_>>().join("\n").into()
}
