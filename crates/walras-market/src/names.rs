use std::borrow::Cow;
use std::collections::HashSet;
use std::sync::Arc;

use crate::MarketError;

/// The distinct names of a market's buyers, or of its goods. Clones share their storage.
#[derive(Clone, Debug)]
pub struct Names {
    len: usize,
    /// The names end to end, and where each ends; `None` for "1", "2", ….
    text: Option<Arc<(String, Vec<usize>)>>,
}

impl Names {
    /// "1", "2", … up to `len`.
    pub fn numbered(len: usize) -> Self {
        Self { len, text: None }
    }

    /// The given names, unless one is repeated.
    ///
    /// # Errors
    ///
    /// [`MarketError::RepeatedName`].
    pub fn new<S: AsRef<str>>(names: &[S]) -> Result<Self, MarketError> {
        let mut seen = HashSet::with_capacity(names.len());
        match names.iter().map(S::as_ref).find(|name| !seen.insert(*name)) {
            Some(name) => Err(MarketError::RepeatedName(name.to_owned())),
            None => Ok(Self::from_distinct(names)),
        }
    }

    /// Names that the caller knows to be distinct. Repeats make results ambiguous, not wrong.
    pub fn from_distinct<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Self {
        let mut text = String::new();
        let mut ends = Vec::new();
        for name in names {
            text.push_str(name.as_ref());
            ends.push(text.len());
        }
        Self { len: ends.len(), text: Some(Arc::new((text, ends))) }
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The name at `index`, which must be below [`len`](Self::len).
    #[inline]
    pub fn get(&self, index: usize) -> Cow<'_, str> {
        match self.text.as_deref() {
            None => Cow::Owned((index + 1).to_string()),
            Some((text, ends)) => {
                let start = index.checked_sub(1).map_or(0, |before| ends[before]);
                Cow::Borrowed(&text[start..ends[index]])
            }
        }
    }

    /// The names in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Cow<'_, str>> {
        (0..self.len).map(|index| self.get(index))
    }
}

impl PartialEq for Names {
    fn eq(&self, other: &Self) -> bool {
        self.len == other.len && self.text == other.text || self.iter().eq(other.iter())
    }
}
