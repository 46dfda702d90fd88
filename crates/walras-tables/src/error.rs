//! Refusals: their place, their cause and their remedy, in words that are safe to print.

use std::fmt;
use std::path::{Path, PathBuf};

/// The most characters of a user's text that a message quotes.
const QUOTED: usize = 100;

const NEEDS_CONFIG: &str = " (in a config: `walras init` writes one for this file)";

/// Input that was refused, or a file that could not be read or written. It prints the place, the
/// cause and, where there is one, the remedy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Details {
    message: String,
    file: Option<PathBuf>,
    /// Its number from 1, and its text.
    line: Option<(usize, String)>,
    help: Option<String>,
    is_repeat: bool,
}

/// A value, or why there is none.
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// A cause with no place yet.
    pub fn new(message: impl ToString) -> Self {
        Self(Box::new(Details { message: message.to_string(), ..Details::default() }))
    }

    /// A name or an entry is given twice.
    pub(crate) fn repeat(message: impl ToString) -> Self {
        let mut error = Self::new(message);
        error.0.is_repeat = true;
        error
    }

    /// Whether the cause is a name or an entry that is given twice.
    pub fn is_repeat(&self) -> bool {
        self.0.is_repeat
    }

    /// Points at a line by its number from 1, unless it has a place already.
    pub(crate) fn at_line(mut self, number: usize, text: &str) -> Self {
        self.0.line.get_or_insert_with(|| (number, shorten(text)));
        self
    }

    /// Names the file, unless one is named already.
    pub fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Points at the line of `text` that holds the byte `offset`, unless it has a place already.
    pub fn at(mut self, text: &str, offset: usize) -> Self {
        if self.0.file.is_some() || self.0.line.is_some() {
            return self;
        }
        let bytes = text.as_bytes();
        let offset = offset.min(text.len());
        let is_break = |k: &usize| {
            bytes[*k] == b'\n' || bytes[*k] == b'\r' && bytes.get(k + 1) != Some(&b'\n')
        };
        let number = 1 + (0..offset).filter(is_break).count();
        let start = (0..offset).rfind(is_break).map_or(0, |end| end + 1);
        // In a long line, show the part that is meant.
        let from = if offset - start > QUOTED / 2 { offset - QUOTED / 4 } else { start };
        let from = (start..=from).rfind(|&k| text.is_char_boundary(k)).unwrap_or(start);
        let line = text[from..].split(['\r', '\n']).next().unwrap_or_default();
        let ellipsis = if from > start { "…" } else { "" };
        self.0.line = Some((number, format!("{ellipsis}{}", shorten(line))));
        self
    }

    /// Puts `subject` in front of the cause.
    pub fn about(mut self, subject: impl fmt::Display) -> Self {
        self.0.message = format!("{subject}: {}", self.0.message);
        self
    }

    /// Says what to do about it.
    pub fn help(mut self, help: impl ToString) -> Self {
        self.0.help = Some(help.to_string());
        self
    }

    /// For a file read without a config, says where the option that the help names would go.
    pub fn needing_config(mut self) -> Self {
        if let Some(help) = self.0.help.as_mut().filter(|help| help.contains(['=', '`'])) {
            *help += NEEDS_CONFIG;
        }
        self
    }

    /// Takes that remark back.
    pub fn having_config(mut self) -> Self {
        self.0.help = self.0.help.map(|help| help.replace(NEEDS_CONFIG, ""));
        self
    }

    /// The cause and the remedy on one line, without the place.
    pub fn brief(&self) -> String {
        let message = &self.0.message;
        let place = self.file().map(|file| format!("{}: ", file.display()));
        let help = self.0.help.as_ref().map(|help| format!(" ({help})"));
        format!("{}{message}{}", place.unwrap_or_default(), help.unwrap_or_default())
    }

    /// The file in which the fault lies.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// Its line, or a workbook's row, from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line.as_ref().map(|(number, _)| *number)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, file, line, help, .. } = &*self.0;
        if let Some(file) = file {
            let line = self.line().map(|number| format!(", line {number}")).unwrap_or_default();
            write!(formatter, "{}{line}: ", printable(&file.display().to_string()))?;
        }
        formatter.write_str(&printable(message))?;
        if let Some((number, text)) = line {
            write!(formatter, "\n  {number} | {}", printable(&text.replace('\t', "  ")))?;
        }
        help.iter().try_for_each(|help| write!(formatter, "\n  help: {}", printable(help)))
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(error)
    }
}

impl From<walras_market::MarketError> for Error {
    fn from(error: walras_market::MarketError) -> Self {
        Self::new(error)
    }
}

/// `text` with every character that could steer a terminal written as an escape.
pub fn printable(text: &str) -> String {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if steers(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown
}

/// As much of `text` as a message quotes.
pub fn shorten(text: &str) -> String {
    match text.char_indices().nth(QUOTED) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// The one of `known` that `word` is most likely a slip for. Numbers are ids, not spellings.
pub fn nearest<S: AsRef<str>>(word: &str, known: impl Iterator<Item = S>) -> Option<S> {
    let fold = |text: &str| shorten(text).to_lowercase();
    let is_id = |text: &str| text.parse::<f64>().is_ok() && !text.starts_with(char::is_alphabetic);
    let word = Some(fold(word)).filter(|word| !is_id(word))?;
    known
        .filter(|other| !is_id(other.as_ref()))
        .min_by_key(|other| strsim::osa_distance(&word, &fold(other.as_ref())))
}

/// The first few of `items`, with a count of the rest.
pub fn some_of(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 8;
    let hidden = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if hidden > 0 { format!("{shown} and {hidden} more") } else { shown }
}
