//! The one place where bytes become text.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, Result};
use crate::limits;

/// A file of this many bytes is mapped, not copied.
const MAPPED: usize = 32 << 20;

/// The bytes that tell text from a binary file.
const HEAD: usize = 4096;

/// Calls `read` on the bytes of a file, and names the file in any error.
///
/// # Errors
///
/// If the file cannot be read or has more than `limit` bytes, and those of `read`.
pub(crate) fn with_bytes<T>(
    path: &Path,
    limit: usize,
    read: impl FnOnce(&[u8]) -> Result<T>,
) -> Result<T> {
    let open = || {
        let file = File::open(path)?;
        let size = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
        limits::require(size, limit, "bytes")?;
        // SAFETY: sound unless another program changes the file while it is read, which the manual
        // forbids. Copying ten million rows made reading them a third slower.
        #[allow(unsafe_code)]
        if size >= MAPPED
            && let Ok(mapped) = unsafe { memmap2::Mmap::map(&file) }
        {
            return read(&mapped);
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(size).map_err(|_| Error::new("not enough memory to read it"))?;
        file.take(limit as u64 + 1).read_to_end(&mut bytes)?;
        limits::require(bytes.len(), limit, "bytes").and_then(|()| read(&bytes))
    };
    open().map_err(|error| error.in_file(path))
}

/// The text of a file, in whatever encoding it has.
///
/// # Errors
///
/// If the file cannot be read, has more than `limit` bytes, or is not text.
pub fn read_text(path: &Path, limit: usize, warnings: &mut Vec<String>) -> Result<String> {
    with_bytes(path, limit, |bytes| decode(bytes, None, warnings).map(Cow::into_owned))
}

/// Follows a byte-order mark or else the `declared` encoding, takes UTF-8 or UTF-16 where the bytes
/// are that, and otherwise guesses a code page and warns.
pub(crate) fn decode<'a>(
    bytes: &'a [u8],
    declared: Option<&'static Encoding>,
    warnings: &mut Vec<String>,
) -> Result<Cow<'a, str>> {
    let head = &bytes[..bytes.len().min(HEAD)];
    let is_wide = |encoding| encoding == UTF_16LE || encoding == UTF_16BE;
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let known = marked.or(declared).or_else(|| unmarked_utf16(bytes));
    if let Some(text) = utf32(bytes) {
        return Ok(text.into());
    }
    if is_binary(&known.filter(|&it| is_wide(it)).unwrap_or(WINDOWS_1252).decode(head).0) {
        return Err(Error::new("this is a binary file, of a kind that walras does not read")
            .help("save the table as CSV"));
    }
    let encoding = match (known, str::from_utf8(bytes)) {
        (Some(encoding), _) if encoding != UTF_8 => encoding,
        (_, Ok(text)) => return Ok(trim_marks(text).into()),
        (_, Err(error)) if known.is_some() || is_mostly_utf8(bytes) => {
            let valid = error.valid_up_to();
            let text = String::from_utf8_lossy(&bytes[..bytes.len().min(valid + 200)]);
            let help = "save the file again as UTF-8, or set `encoding`";
            return Err(Error::new("a byte is not valid UTF-8").at(&text, valid).help(help));
        }
        _ => {
            let encoding = guess(bytes);
            let guessed =
                format!("the encoding is not UTF-8 and was taken for {}", encoding.name());
            warnings.push(format!("{guessed}; if names look wrong, set `encoding`"));
            encoding
        }
    };
    match encoding.decode_with_bom_removal(bytes) {
        (text, false) => Ok(trim_marks(&text).to_owned().into()),
        _ => Err(Error::new(format!("the file is not text in the encoding {}", encoding.name()))),
    }
}

/// Text has hardly any control characters, but may be padded with zeros.
fn is_binary(head: &str) -> bool {
    let text = head.trim_end_matches(['\0', '\u{1a}']);
    let strays = text.chars().filter(|&c| c < ' ' && !"\0\t\n\r\x0c\x1b\x1f".contains(c)).count();
    let zeros = text.matches('\0').count();
    strays > 2 && 100 * strays > text.len()
        || zeros > 2 && 2 * zeros > text.len()
        || text.is_empty() && head.len() > 1
}

fn trim_marks(text: &str) -> &str {
    // Old DOS programs end a file with Ctrl-Z.
    text.trim_end_matches('\u{1a}').trim_start_matches('\u{feff}')
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let read = match bytes.first_chunk()? {
        [0xff, 0xfe, 0, 0] => u32::from_le_bytes,
        [0, 0, 0xfe, 0xff] => u32::from_be_bytes,
        _ => return None,
    };
    bytes[4..].as_chunks().0.iter().map(|&unit| char::from_u32(read(unit))).collect()
}

/// Digits and separators make every other byte of UTF-16 a zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(1024)].as_chunks::<2>().0;
    let is_often_zero =
        |k: usize| 3 * units.iter().filter(|unit| unit[k] == 0).count() > units.len();
    match (is_often_zero(0), is_often_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// UTF-8 with a stray byte, which a code page would garble throughout.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let count = |(good, bad): (usize, usize), chunk: std::str::Utf8Chunk<'_>| {
        (
            good + chunk.valid().chars().filter(|c| !c.is_ascii()).count(),
            bad + chunk.invalid().len(),
        )
    };
    let (good, bad) = bytes.utf8_chunks().fold((0, 0), count);
    good > bad
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let start = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or(0).saturating_sub(8);
    let sample = &bytes[start..bytes.len().min(start + (1 << 20))];
    detector.feed(sample, start + sample.len() == bytes.len());
    let guess = detector.guess(None, Utf8Detection::Deny);
    // A few accents fit many code pages, and the Western one is by far the most common.
    let is_western = |byte: &u8| {
        byte.is_ascii() || b"\x80\x92\xc4\xc9\xd6\xdc\xdf\xe0\xe1\xe2\xe3\xe4\xe5\xe7\xe8\xe9\xea\xed\xf1\xf3\xf4\xf6\xfa\xfc".contains(byte)
    };
    let is_latin = 4 * sample.iter().filter(|byte| !byte.is_ascii()).count()
        < sample.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
    if is_latin && sample.iter().all(is_western) { WINDOWS_1252 } else { guess }
}

/// A name as it is compared and shown: without padding, and with accents composed.
pub fn tidy_name(name: Cow<'_, str>) -> Cow<'_, str> {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200b}' | '\u{feff}');
    match name {
        Cow::Borrowed(name) if name.is_ascii() => Cow::Borrowed(name.trim_matches(is_padding)),
        name => Cow::Owned(name.trim_matches(is_padding).nfc().collect()),
    }
}

/// A keyword as it is compared: in lower case, with letters and digits alone.
pub fn fold(word: &str) -> String {
    word.nfkc().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
