//! Parquet files of flat columns.

mod column;
mod pages;

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};

use self::column::Builder;
use self::pages::{Pages, refusal};
use crate::error::{Error, Result, shorten};
use crate::grid::Frame;
use crate::interpret::Request;
use crate::limits;
use crate::table::{Table, quoted};
use crate::text::tidy_name;

pub(super) fn read(bytes: &[u8], request: &mut Request<'_>) -> Result<Table> {
    request.options.require_fit_for_cells("a Parquet file", true)?;
    // The decoders panic on some damaged pages.
    let decoded = std::panic::catch_unwind(AssertUnwindSafe(|| frame(bytes, request.warnings)));
    let frame = decoded.unwrap_or_else(|_| Err(refusal("it is damaged"))).map_err(|error| {
        let cause =
            if let ParquetError::General(cause) = error { cause } else { error.to_string() };
        Error::new(format!("cannot read this Parquet file: {}", shorten(&cause)))
            .help("save it again with the default settings, or as CSV")
    })?;
    request.read_grid(&frame.grid(Some("Parquet".into())))
}

fn frame(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Frame<'static>, ParquetError> {
    let file = Bytes::copy_from_slice(bytes);
    let metadata = ParquetMetaDataReader::new().parse_and_finish(&file)?;
    let schema = metadata.file_metadata().schema_descr();
    let rows_of = |rows: i64| usize::try_from(rows).unwrap_or(usize::MAX);
    let rows = metadata
        .row_groups()
        .iter()
        .fold(0usize, |rows, group| rows.saturating_add(rows_of(group.num_rows())));
    let rows = rows.max(rows_of(metadata.file_metadata().num_rows()));
    let cells = rows.saturating_mul(schema.num_columns());
    limits::require(cells, limits::packed_cells(bytes.len()), "cells in a file of this size")
        .map_err(refusal)?;

    let allowance = Arc::new(limits::unpacked(bytes.len()).into());
    let mut titles = Vec::new();
    let mut columns = Vec::new();
    for (place, descriptor) in schema.columns().iter().enumerate() {
        let title = descriptor.path().string();
        if descriptor.max_rep_level() > 0 {
            warnings.push(format!("not read: column {}, which holds lists", quoted(&title)));
            continue;
        }
        let mut builder = Builder::new(descriptor.clone());
        for group in metadata.row_groups().iter().filter(|group| group.num_rows() > 0) {
            let chunk = group.columns().get(place).ok_or_else(|| refusal("a column is missing"))?;
            let rows = rows_of(group.num_rows());
            builder.append(Pages::new(&file, chunk, rows, &allowance)?, rows)?;
        }
        titles.push(title);
        columns.push(builder.finish());
    }

    // pandas stores its index last, and writes it first everywhere else.
    let index = index_titles(&metadata).unwrap_or_default();
    let mut moved = 0;
    for name in index.iter().rev() {
        let Some(place) = titles.iter().position(|title| title == name) else { continue };
        titles[..=place].rotate_right(1);
        columns[..=place].rotate_right(1);
        moved += 1;
    }
    let shown = |title: String| {
        if title.starts_with("__index_level_") {
            String::new()
        } else {
            tidy_name(title.into()).into_owned()
        }
    };
    Ok(Frame {
        is_indexed: moved == 1,
        ..Frame::new(columns, Some(titles.into_iter().map(shown).collect()))
    })
}

fn index_titles(metadata: &ParquetMetaData) -> Option<Vec<String>> {
    let note =
        metadata.file_metadata().key_value_metadata()?.iter().find(|pair| pair.key == "pandas")?;
    let note: serde_json::Value = serde_json::from_str(note.value.as_ref()?).ok()?;
    Some(
        note["index_columns"]
            .as_array()?
            .iter()
            .filter_map(|title| Some(title.as_str()?.to_owned()))
            .collect(),
    )
}
