//! Some rows of a long table, as one thread reads them.

use rayon::prelude::*;
use walras_market::MatrixBuilder;

use crate::error::Result;
use crate::limits;
use crate::name_set::NameSet;

/// Names are numbered in their order of appearance in the piece.
#[derive(Default)]
pub(super) struct Piece {
    pub buyers: NameSet,
    pub goods: NameSet,
    pub entries: MatrixBuilder,
    pub has_remarks: bool,
}

impl Piece {
    pub fn append(&mut self, batch: Vec<Result<Self>>) -> Result<()> {
        let places = |all: &mut NameSet, some: NameSet| {
            Vec::from_iter(some.iter().map(|name| all.place(name)))
        };
        let mut parts = Vec::new();
        for next in batch {
            let Self { buyers, goods, entries, has_remarks } = next?;
            parts.push((entries, places(&mut self.buyers, buyers), places(&mut self.goods, goods)));
            self.has_remarks |= has_remarks;
        }
        parts.par_iter_mut().for_each(|(entries, rows, columns)| {
            entries.renumber(|row| rows[row as usize], |column| columns[column as usize]);
        });
        parts.into_iter().for_each(|(entries, ..)| self.entries.append(entries));
        limits::require(self.entries.len(), limits::ENTRIES, "entries")
    }
}
