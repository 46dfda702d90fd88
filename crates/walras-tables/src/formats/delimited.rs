//! Splits text into rows of cells.
//!
//! This is CSV as people write it: any line end, padding around cells and their quotes, runs of
//! spaces as a separator, and an error for a quote that never closes. Cells borrow from the text,
//! and a file without quotes can be cut at any line end and read on several threads.

use std::borrow::Cow;
use std::ops::Range;

use crate::cell::{Cell, Row};
use crate::error::{Error, Result};
use crate::grid::Rows;
use crate::limits;
use crate::text::tidy_name;

pub(super) struct Delimited<'a> {
    pub text: &'a str,
    pub start: usize,
    pub separator: u8,
}

impl Rows for Delimited<'_> {
    fn span(&self) -> Range<usize> {
        self.start..self.text.len()
    }

    fn read<'a>(&'a self, start: usize, row: &mut Row<'a>) -> Result<usize> {
        let bytes = self.text.as_bytes();
        let cells = &mut row.cells;
        let mut at = start;
        loop {
            // Most cells are printable ASCII up to their end, and need no more care.
            let is_plain = |byte: u8| (b'#'..0x7f).contains(&byte) && byte != self.separator;
            let end = bytes[at..]
                .iter()
                .position(|&byte| !is_plain(byte))
                .map_or(bytes.len(), |k| at + k);
            if end > at && bytes.get(end).is_none_or(|&byte| self.ends_cell(byte)) {
                cells.push(Cell::Text(Cow::Borrowed(&self.text[at..end])));
                at = end;
            } else {
                at = self.any_cell(at, cells).map_err(|error| error.at(self.text, start))?;
            }
            match bytes.get(at) {
                Some(b'\r') if bytes.get(at + 1) == Some(&b'\n') => at += 1,
                Some(b'\r' | b'\n') | None => {}
                Some(_) => {
                    limits::require(cells.len(), limits::ROW_CELLS, "cells in a row")?;
                    at += 1;
                    continue;
                }
            }
            return Ok(at + 1);
        }
    }

    fn locate(&self, error: Error, position: usize) -> Error {
        error.at(self.text, position)
    }

    fn delimited(&self) -> Option<(&str, u8)> {
        Some((self.text, self.separator))
    }
}

impl<'a> Delimited<'a> {
    #[inline]
    fn ends_cell(&self, byte: u8) -> bool {
        byte == self.separator || byte == b'\n' || byte == b'\r'
    }

    /// Adds the cell that starts at `at`, and returns where it ends.
    fn any_cell(&self, mut at: usize, cells: &mut Vec<Cell<'a>>) -> Result<usize> {
        let bytes = self.text.as_bytes();
        let find = |from: usize, is_it: &dyn Fn(u8) -> bool| {
            bytes[from..].iter().position(|&byte| is_it(byte)).map_or(bytes.len(), |k| from + k)
        };
        at = find(at, &|byte| byte != b' ' && (byte != b'\t' || self.separator == b'\t'));
        if bytes.get(at) != Some(&b'"') {
            let end = find(at, &|byte| self.ends_cell(byte));
            if end > at || self.separator != b' ' {
                cells.push(Cell::Text(tidy_name(Cow::Borrowed(&self.text[at..end]))));
            }
            return Ok(end);
        }
        let mut close = find(at + 1, &|byte| byte == b'"');
        while bytes.get(close + 1) == Some(&b'"') {
            close = find(close + 2, &|byte| byte == b'"');
        }
        if close == bytes.len() {
            return Err(Error::new("a quote is opened and never closed"));
        }
        let inside = &self.text[at + 1..close];
        let end = find(close + 1, &|byte| self.ends_cell(byte));
        cells.push(Cell::Text(tidy_name(match self.text[close + 1..end].trim() {
            "" if inside.contains('"') => Cow::Owned(inside.replace("\"\"", "\"")),
            "" => Cow::Borrowed(inside),
            _ if inside.contains(['\r', '\n']) => {
                return Err(Error::new("a quote is opened and never closed"));
            }
            _ => Cow::Borrowed(&self.text[at..end]),
        })));
        Ok(end)
    }
}
