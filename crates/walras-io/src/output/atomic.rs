//! Output files. Each appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;
use walras_tables::{Error, Result};

use super::place::resolve;

/// A file that is written beside its place, and takes that place only when it is complete.
/// It replaces whatever is there; [`Outputs`](crate::Outputs) says what may be replaced.
///
/// ```
/// use std::io::Write;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("note.txt");
/// walras_io::AtomicFile::write_with(&path, |file| file.write_all(b"whole"))?;
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct AtomicFile {
    writer: BufWriter<File>,
    path: PathBuf,
    /// `None` for a device or a pipe, which cannot be replaced.
    draft: Option<TempPath>,
}

impl AtomicFile {
    /// Starts the file, and any folders above it. A file that is there stays until the commit.
    ///
    /// # Errors
    ///
    /// If nothing can be written there.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, crate::Error> {
        let path = path.as_ref();
        Ok(Self::open(path).map_err(|error| cannot_write(path, &error))?)
    }

    fn open(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            let writer = BufWriter::new(File::options().write(true).open(path)?);
            return Ok(Self { writer, path: path.to_owned(), draft: None });
        }
        // Through a link, it is the target that is replaced.
        let path = resolve(path)?;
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
    pub(crate) fn drafted(
        path: &Path,
        write: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> Result<Self> {
        let mut file = Self::create(path)?;
        write(&mut file).and_then(|()| file.flush()).map_err(|error| cannot_write(path, &error))?;
        Ok(file)
    }

    /// Writes a whole file.
    ///
    /// # Errors
    ///
    /// If it cannot be written, or `write` fails. An old file is then as it was.
    pub fn write_with(
        path: impl AsRef<Path>,
        write: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> Result<(), crate::Error> {
        Self::drafted(path.as_ref(), write)?.commit()
    }

    /// Puts the file in its place.
    ///
    /// # Errors
    ///
    /// If it cannot be written. An old file is then as it was.
    pub fn commit(mut self) -> Result<(), crate::Error> {
        let mut commit = || {
            self.writer.flush()?;
            let Some(draft) = self.draft.take() else { return Ok(()) };
            self.writer.get_ref().sync_all()?;
            draft.persist(&self.path).map_err(|error| error.error)
        };
        Ok(commit().map_err(|error| cannot_write(&self.path, &error))?)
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
