//! Output files. Each appears whole or not at all.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use tempfile::TempPath;
use walras::Model;

use crate::Results;
use crate::error::{Error, Result};
use crate::result::{BuyerRow, TradeRow};

/// A file that is written beside its place, and takes that place only when it is complete.
pub struct AtomicFile {
    writer: BufWriter<File>,
    path: PathBuf,
    /// `None` for a device or a pipe, which cannot be replaced.
    draft: Option<TempPath>,
}

impl AtomicFile {
    /// Starts the file, and any folders above it. A file that is there stays until the commit.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::open(path).map_err(|error| cannot_write(path, &error))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            let writer = BufWriter::new(File::options().write(true).open(path)?);
            return Ok(Self { writer, path: path.to_owned(), draft: None });
        }
        // Through a link, it is the target that is replaced.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        fs::create_dir_all(folder)?;
        let draft = tempfile::Builder::new()
            .prefix(".walras-")
            .make_in(folder, |draft| File::create_new(draft))?;
        let (file, draft) = draft.into_parts();
        old.into_iter().try_for_each(|old| file.set_permissions(old.permissions()))?;
        Ok(Self { writer: BufWriter::new(file), path, draft: Some(draft) })
    }

    /// Writes a whole file, short of the commit.
    fn drafted(path: &Path, write: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<Self> {
        let mut file = Self::create(path)?;
        write(&mut file).and_then(|()| file.flush()).map_err(|error| cannot_write(path, &error))?;
        Ok(file)
    }

    /// Writes a whole file.
    pub fn write_with(
        path: impl AsRef<Path>,
        write: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> Result<(), Error> {
        Self::drafted(path.as_ref(), write)?.commit()
    }

    /// Puts the file in its place.
    pub fn commit(mut self) -> Result<(), Error> {
        let mut commit = || {
            self.writer.flush()?;
            let Some(draft) = self.draft.take() else { return Ok(()) };
            self.writer.get_ref().sync_all()?;
            draft.persist(&self.path).map_err(|error| error.error)
        };
        commit().map_err(|error| cannot_write(&self.path, &error))
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    Error::new(format!("cannot write: {error}")).in_file(path)
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// A name that a spreadsheet would run as a formula gets an apostrophe in front.
pub(crate) fn as_text(name: Cow<'_, str>) -> Cow<'_, str> {
    let is_formula =
        name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']);
    if is_formula { format!("'{name}").into() } else { name }
}

pub(crate) fn write_csv<R: Serialize>(
    out: impl Write,
    header: &[&str],
    rows: impl Iterator<Item = R>,
) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    writer.write_record(header)?;
    rows.into_iter().try_for_each(|row| writer.serialize(row))?;
    writer.flush()
}

impl Results<'_> {
    /// The files that [`write_folder`](Self::write_folder) writes.
    pub const FILES: &'static [&'static str] =
        &["result.json", "prices.csv", "buyers.csv", "allocation.csv"];

    /// Writes `result.json`, `prices.csv`, `buyers.csv` and `allocation.csv` into `folder`. No old
    /// file is replaced until all four are written.
    pub fn write_folder(&self, folder: impl AsRef<Path>) -> Result<(), Error> {
        let (is_exact, paces) =
            (self.solution.exact.is_some(), self.market.model() == Model::QuasiLinear);
        let draft = |name: &str, write: &dyn Fn(&mut AtomicFile) -> io::Result<()>| {
            AtomicFile::drafted(&folder.as_ref().join(name), write)
        };
        let files = [
            draft("result.json", &|file| self.write_json(file))?,
            draft("prices.csv", &|file| {
                let rows = self.goods().map(|mut row| {
                    row.name = as_text(row.name);
                    row.exact_price = row.exact_price.or(is_exact.then(String::new));
                    row
                });
                write_csv(
                    file,
                    &["good", "price", "exact_price"][..2 + usize::from(is_exact)],
                    rows,
                )
            })?,
            draft("buyers.csv", &|file| {
                let header =
                    ["buyer", "budget", "spent", "utility", "unspent", "pacing_multiplier"];
                let rows = self.buyers().map(|row| BuyerRow { name: as_text(row.name), ..row });
                write_csv(file, &header[..if paces { 6 } else { 4 }], rows)
            })?,
            draft("allocation.csv", &|file| {
                let rows = self.allocation().map(|row| TradeRow {
                    buyer: as_text(row.buyer),
                    good: as_text(row.good),
                    ..row
                });
                write_csv(
                    file,
                    &["buyer", "good", "amount", "exact_amount"][..3 + usize::from(is_exact)],
                    rows,
                )
            })?,
        ];
        files.into_iter().try_for_each(AtomicFile::commit)
    }
}
