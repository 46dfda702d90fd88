//! Unpacking that a small file cannot make costly.

use std::io::Read;

use flate2::bufread::MultiGzDecoder;

use crate::error::{Error, Result};
use crate::limits;

/// The limit is looked at after this many bytes.
const STEP: u64 = 1 << 20;

pub(super) fn gzip(packed: &[u8]) -> Result<Vec<u8>> {
    let mut decoder = MultiGzDecoder::new(packed);
    let mut bytes = Vec::new();
    loop {
        let read = decoder.by_ref().take(STEP).read_to_end(&mut bytes);
        if read.map_err(|cause| Error::new(format!("not a valid gzip file: {cause}")))? == 0 {
            return Ok(bytes);
        }
        // Going by what was unpacked so far ends a bomb at its start.
        let limit = limits::unpacked(packed.len() - decoder.get_ref().len());
        limits::require(bytes.len(), limit, "bytes once unpacked")
            .map_err(|error| error.help("unpack it first"))?;
    }
}
