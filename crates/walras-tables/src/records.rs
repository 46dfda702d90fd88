//! A JSON list of records, turned into tab-separated text so that it is read like any other table.

use std::collections::HashMap;

use super::Options;
use crate::document::{Node, Value};
use crate::error::Result;

/// `None` unless all items are objects with the same keys, or lists that `options` lay out.
pub(super) fn to_text(root: Node<'_>, options: &Options) -> Result<Option<String>> {
    let Value::List(records) = root.value()? else { return Ok(None) };
    let (mut text, mut header) = (String::new(), None);
    let quoted = |word: &str| format!("\"{}\"", word.replace('"', "\"\""));
    for record in records {
        let cells = match record.value()? {
            Value::List(cells) if options.refuse_layout().is_err() => cells,
            Value::Table(mut pairs) => {
                let keys: &Vec<_> = header.get_or_insert_with(|| {
                    text +=
                        &(pairs.iter().map(|(key, _)| quoted(key)).collect::<Vec<_>>().join("\t")
                            + "\n");
                    pairs.iter().map(|(key, _)| key.clone()).collect()
                });
                if !pairs.iter().map(|(key, _)| key).eq(keys) {
                    let places: HashMap<_, _> = keys.iter().zip(0..).collect();
                    pairs.sort_by_key(|(key, _)| places.get(key).copied());
                }
                if pairs.is_empty() || !pairs.iter().map(|(key, _)| key).eq(keys) {
                    return Ok(None);
                }
                pairs.into_iter().map(|(_, cell)| cell).collect()
            }
            _ => return Ok(None),
        };
        let write = |cell: &Node<'_>| match cell.value()? {
            Value::Null => Ok("null".to_owned()),
            Value::Number(number) => Ok(number.into_owned()),
            Value::Text(word) => Ok(quoted(&word)),
            _ => Ok(quoted(cell.json().unwrap_or_default())),
        };
        text += &(cells.iter().map(write).collect::<Result<Vec<_>>>()?.join("\t") + "\n");
    }
    Ok(Some(text).filter(|text| !text.is_empty()))
}
