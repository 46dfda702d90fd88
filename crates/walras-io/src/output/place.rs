//! Which file a path means, however it is spelled and whether or not it is there yet.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Component, Path, PathBuf};

/// As many links as Linux follows before it takes them for a loop.
const MOST_LINKS: usize = 40;

/// The absolute path without links, `.` or `..` that `path` will mean once its folders are made.
pub(super) fn resolve(path: &Path) -> io::Result<PathBuf> {
    follow(&std::path::absolute(path)?, &mut 0)
}

fn follow(path: &Path, links: &mut usize) -> io::Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            resolved.pop();
            continue;
        }
        let next = resolved.join(component);
        resolved = match fs::read_link(&next) {
            Ok(_) if *links == MOST_LINKS => return Err(io::Error::other("too many links")),
            Ok(target) => {
                *links += 1;
                follow(&resolved.join(target), links)?
            }
            Err(_) => next,
        };
    }
    // This settles letter case and short names, where the file system has them.
    Ok(fs::canonicalize(&resolved).unwrap_or(resolved))
}

#[derive(Clone, Debug)]
pub(super) struct Place {
    pub spelling: PathBuf,
    pub resolved: PathBuf,
    /// What is there now.
    pub found: Option<Metadata>,
}

impl Place {
    pub fn of(path: &Path) -> io::Result<Self> {
        let resolved = resolve(path)?;
        let found = fs::metadata(path).or_else(|_| fs::metadata(&resolved)).ok();
        Ok(Self { spelling: path.to_owned(), resolved, found })
    }

    /// Writing to a device or a pipe replaces nothing.
    pub fn is_device(&self) -> bool {
        self.found.as_ref().is_some_and(|found| !found.is_file() && !found.is_dir())
    }

    pub fn is_same(&self, other: &Self) -> bool {
        #[cfg(unix)]
        if let (Some(own), Some(other)) = (&self.found, &other.found) {
            use std::os::unix::fs::MetadataExt;
            return own.dev() == other.dev() && own.ino() == other.ino();
        }
        self.resolved == other.resolved
    }
}
