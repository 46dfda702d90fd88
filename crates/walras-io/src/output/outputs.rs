//! The one place that decides whether a run may write a file.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use walras_tables::{Error, Result};

use super::place::Place;

/// Enough of a file to know its header, however it was indented since.
const HEAD_BYTES: u64 = 256;

/// The files that one run will write. Claim each before the work starts: none may be an input or
/// another output, by any link or spelling, and one that the user did not name replaces only what
/// walras itself wrote there.
///
/// ```
/// let mut outputs = walras_io::Outputs::sparing(["values.csv"]);
/// assert!(outputs.claim("page.html").is_ok());
/// assert!(outputs.claim("./page.html").is_err());
/// assert!(outputs.claim("out/../values.csv").is_err());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Outputs {
    inputs: Vec<Place>,
    claimed: Vec<Place>,
}

impl Outputs {
    /// For a run that reads `inputs`.
    pub fn sparing(inputs: impl IntoIterator<Item: AsRef<Path>>) -> Self {
        let inputs = inputs.into_iter().flat_map(|path| Place::of(path.as_ref())).collect();
        Self { inputs, claimed: Vec::new() }
    }

    /// Claims a file that the user named, which may replace an old one.
    ///
    /// # Errors
    ///
    /// If it is an input, another output or a folder.
    pub fn claim(&mut self, path: impl AsRef<Path>) -> Result<(), crate::Error> {
        Ok(self.claim_unnamed(path.as_ref(), |_| true)?)
    }

    /// Claims a file whose name walras chose. An old one is replaced only if it `is_ours`.
    pub(crate) fn claim_unnamed(
        &mut self,
        path: &Path,
        is_ours: impl FnOnce(&Path) -> bool,
    ) -> Result<()> {
        let refuse = |cause: String| {
            Err(Error::new(cause).in_file(path).help("choose another name or folder"))
        };
        let place = Place::of(path).map_err(|error| Error::from(error).in_file(path))?;
        if place.is_device() {
            return Ok(());
        }
        if let Some(input) = self.inputs.iter().find(|input| input.is_same(&place)) {
            return refuse(format!(
                "{} is an input, and would be written over",
                input.spelling.display()
            ));
        }
        let clashes = |other: &&Place| {
            other.is_same(&place)
                || other.resolved.starts_with(&place.resolved)
                || place.resolved.starts_with(&other.resolved)
        };
        if let Some(other) = self.claimed.iter().find(clashes) {
            return refuse(format!(
                "it would take the place of another output, {}",
                other.spelling.display()
            ));
        }
        if let Some(found) = &place.found {
            if found.is_dir() {
                return refuse("cannot write: it is a folder".into());
            }
            if found.len() > 0 && !is_ours(&place.resolved) {
                return refuse(
                    "the file exists and is not one that walras wrote, so it was left as it is"
                        .into(),
                );
            }
        }
        self.claimed.push(place);
        Ok(())
    }

    /// Claims `files` in `folder`. Each is a name, and the way that ours starts, without its spaces
    /// and quotes.
    pub(crate) fn claim_in(&mut self, folder: &Path, files: &[(&str, &str)]) -> Result<()> {
        for (name, start) in files {
            self.claim_unnamed(&folder.join(name), |old| {
                let mut head = Vec::new();
                let is_read = File::open(old)
                    .and_then(|old| old.take(HEAD_BYTES).read_to_end(&mut head))
                    .is_ok();
                head.retain(|byte| byte.is_ascii_graphic() && *byte != b'"');
                is_read && head.starts_with(start.as_bytes())
            })?;
        }
        Ok(())
    }
}
