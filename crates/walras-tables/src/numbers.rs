//! The value in a cell: a number in any usual spelling, a scored word, or nothing.

use unicode_normalization::UnicodeNormalization;
use walras_market::{Quantity, QuantityError, Rational};

use crate::cell::{Cell, uncalculated};
use crate::error::{Error, Result, shorten};
pub(crate) use crate::options::Mark;
use crate::options::Options;

const MISSING: [&str; 5] = ["", "NA", "N/A", "#N/A", "null"];
/// Currencies that are written in letters. A space sets them off, or they would be part of a name.
const CURRENCY_WORDS: &str = "USD EUR GBP JPY CHF CAD AUD NZD CNY RMB INR BRL MXN SEK NOK DKK PLN CZK HUF RUB KRW ZAR TRY SGD HKD ILS \
    kr kr. zł Kč Ft Fr. Rs Rs. Rp RM lei руб руб. грн";

/// What a cell holds, as far as the shape of a table goes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Missing,
    /// Also one that will be refused, and a scored word.
    Number,
    Word,
}

/// What one cell says about the mark.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Evidence {
    None,
    For(Mark),
    /// As `1,234` or `1.234`: the mark shown is either decimal or a grouping.
    Unclear(Mark),
}

#[derive(Clone, Copy)]
pub(crate) struct Numbers<'a> {
    pub options: &'a Options,
    mark: Mark,
    /// Whether digits are always the number that they look like.
    pub is_plain: bool,
}

impl<'a> Numbers<'a> {
    pub fn new(options: &'a Options, mark: Mark) -> Self {
        let is_plain =
            mark == Mark::Point && options.missing.is_empty() && options.scores.is_empty();
        Self { options, mark, is_plain }
    }

    /// 0 for a cell that is missing or dropped.
    #[inline]
    pub fn read(&self, cell: &Cell<'_>) -> Result<Quantity> {
        match cell {
            Cell::Text(text) => self.read_text(text),
            Cell::Number(number)
                if self.options.missing.is_empty() && self.options.scores.is_empty() =>
            {
                Ok(number.clone())
            }
            Cell::Number(_) | Cell::Digits(_) => {
                Self::new(self.options, Mark::Point).read_text(&cell.shown())
            }
            Cell::Uncalculated => Err(uncalculated()),
        }
    }

    /// As [`read`](Self::read), with `None` for a cell that is missing.
    pub fn read_given(&self, cell: &Cell<'_>) -> Result<Option<Quantity>> {
        Ok(Some(self.read(cell)?)
            .filter(|number| *number != Quantity::ZERO || self.kind(cell) != Kind::Missing))
    }

    #[inline]
    pub fn read_text(&self, cell: &str) -> Result<Quantity> {
        let plain = || Quantity::parse_plain(cell.as_bytes()).or_else(|| cell.parse().ok());
        match self.is_plain.then(plain) {
            Some(Some(plain)) => Ok(plain),
            _ => self.read_any(cell),
        }
    }

    fn read_any(&self, cell: &str) -> Result<Quantity> {
        if self.is_missing(cell) {
            return Ok(Quantity::ZERO);
        }
        if let Some(score) = self.score(cell) {
            return Ok(score.clone());
        }
        let refuse = |cause| Error::new(format!("`{}` {cause}", shorten(cell)));
        match parse(cell, self.mark) {
            Ok(number)
                if self.options.missing.iter().any(|m| m.parse().as_ref() == Ok(&number)) =>
            {
                Ok(Quantity::ZERO)
            }
            Ok(number) => Ok(number),
            Err(QuantityError::Negative) => {
                let size = |text: &str, mark| parse(text.strip_prefix(['-', '−'])?, mark).ok();
                let is_marker = |m: &String| {
                    size(m, Mark::Point).is_some_and(|m| Some(m) == size(cell, self.mark))
                };
                if self.options.drops_negative || self.options.missing.iter().any(is_marker) {
                    return Ok(Quantity::ZERO);
                }
                Err(refuse(QuantityError::Negative)
                    .help("negative = \"drop\" reads negative values as 0"))
            }
            Err(cause @ QuantityError::NotANumber) if is_number(cell) => Err(refuse(cause).help(
                "its decimal mark is not the one of the file's other numbers, or of `decimal`",
            )),
            Err(cause @ QuantityError::NotANumber) => Err(refuse(cause).help(
                "list it under `missing` if it means no value, or give it one under `scores`",
            )),
            Err(cause) => Err(refuse(cause)),
        }
    }

    /// For a format that stores doubles.
    pub fn read_double(&self, double: f64) -> Result<Quantity> {
        match Quantity::try_from(double) {
            Ok(number) if self.is_plain => Ok(number),
            _ => self.read_any(&double.to_string()),
        }
    }

    fn is_missing(&self, cell: &str) -> bool {
        let markers = MISSING.into_iter().chain(self.options.missing.iter().map(String::as_str));
        markers.into_iter().any(|marker| marker.eq_ignore_ascii_case(cell))
    }

    pub fn score(&self, word: &str) -> Option<&'a Quantity> {
        let word = (!self.options.scores.is_empty()).then(|| word.to_lowercase())?;
        self.options.scores.iter().find(|(known, _)| *known == word).map(|(_, score)| score)
    }

    pub fn kind(&self, cell: &Cell<'_>) -> Kind {
        match cell {
            Cell::Number(_) | Cell::Digits(_) => Kind::Number,
            Cell::Uncalculated => Kind::Missing,
            Cell::Text(text) if is_number(text) || self.score(text).is_some() => Kind::Number,
            Cell::Text(text) if self.is_missing(text) => Kind::Missing,
            Cell::Text(_) => Kind::Word,
        }
    }
}

pub(crate) fn is_number(cell: &str) -> bool {
    let reads = |mark| parse(cell, mark) != Err(QuantityError::NotANumber);
    (cell.contains(char::is_numeric) || cell.contains(is_currency))
        && (reads(Mark::Point) || reads(Mark::Comma))
}

pub(crate) fn evidence(cell: &str) -> Evidence {
    if !cell.contains(['.', ',']) || is_scientific(cell) {
        return Evidence::None;
    }
    let reads = |mark| parse(cell, mark) != Err(QuantityError::NotANumber);
    match (reads(Mark::Point), reads(Mark::Comma)) {
        (true, true) => {
            Evidence::Unclear(if cell.contains('.') { Mark::Point } else { Mark::Comma })
        }
        (true, false) => Evidence::For(Mark::Point),
        (false, true) => Evidence::For(Mark::Comma),
        (false, false) => Evidence::None,
    }
}

/// Beside an exponent, a point never groups thousands.
fn is_scientific(cell: &str) -> bool {
    cell.contains(['e', 'E']) && !cell.contains(',')
}

/// Unicode's currency symbols, and the words for the yen, the yuan and the won.
fn is_currency(c: char) -> bool {
    matches!(c, '$' | '¢'..='¥' | '\u{20a0}'..='\u{20cf}')
        || "֏؋৲৳૱௹฿៛﷼﹩￠￡￥￦円元원".contains(c)
}

fn without_currency(text: &str) -> &str {
    let is_word = |word: &str| CURRENCY_WORDS.split_whitespace().any(|known| known == word);
    let text = text.trim();
    // As in `US$` and `R$`.
    let country = text.split_once('$').filter(|(letters, _)| {
        letters.len() <= 3 && letters.bytes().all(|it| it.is_ascii_uppercase())
    });
    let before = text.split_once(' ').filter(|(word, _)| is_word(word));
    let text = country.or(before).map_or(text, |(_, rest)| rest);
    let text =
        text.rsplit_once(' ').filter(|(_, word)| is_word(word)).map_or(text, |(rest, _)| rest);
    text.trim_matches(|c| c == ' ' || is_currency(c))
}

fn parse(cell: &str, mark: Mark) -> Result<Quantity, QuantityError> {
    if cell.is_ascii() && (mark == Mark::Point || !cell.contains('.') || is_scientific(cell)) {
        match cell.parse() {
            Err(QuantityError::NotANumber) => {}
            read => return read,
        }
    }
    if cell.len() > walras_market::MAX_DIGITS {
        return Err(QuantityError::NotANumber);
    }
    // Full-width digits and the several narrow spaces become plain ones; a superscript must not.
    let is_variant = |c: char| c.is_whitespace() || ('\u{ff01}'..='\u{ff5e}').contains(&c);
    let text: String = cell
        .chars()
        .map(|c| if is_variant(c) { c.nfkc().next().unwrap_or(c) } else { c })
        .collect();
    // Accountants put a loss in brackets, and write a dash for 0.
    let bare = without_currency(&text);
    if ["-", "–", "—"].contains(&bare) && text.contains(is_currency) {
        return Ok(Quantity::ZERO);
    }
    let loss = bare
        .strip_prefix('(')
        .and_then(|inside| inside.strip_suffix(')'))
        .filter(|_| text.contains(is_currency));
    let (sign, text) =
        loss.or(bare.strip_prefix(['-', '−'])).map_or(("", bare), |size| ("-", size));
    let (is_percent, text) = text.strip_suffix('%').map_or((false, text), |share| (true, share));

    let [decimal, grouping] = if mark == Mark::Point { ['.', ','] } else { [',', '.'] };
    let text = without_currency(text);
    let (whole, decimals) = text.split_once(decimal).map_or((text, None), |(w, d)| (w, Some(d)));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\'', '’']).collect();
    let is_digits = |group: &&str| group.bytes().all(|byte| byte.is_ascii_digit());
    // In India, all groups but the last have two digits.
    if let [first, middle @ .., last] = &groups[..]
        && !((1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups.iter().all(is_digits)
            && last.len() == 3
            && (middle.iter().all(|group| group.len() == 3)
                || whole.contains(',')
                    && first.len() < 3
                    && middle.iter().all(|group| group.len() == 2)))
    {
        return Err(QuantityError::NotANumber);
    }
    let decimals = decimals.map(|decimals| format!(".{decimals}")).unwrap_or_default();
    let number: Quantity = format!("{sign}{}{decimals}", groups.concat()).parse()?;
    if is_percent { (number.to_rational() / Rational::from(100)).try_into() } else { Ok(number) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_are_read() {
        for (cell, mark, value) in [
            ("1,234.5", Mark::Point, "1234.5"),
            ("1.234,5", Mark::Comma, "1234.5"),
            ("1\u{202f}234,5 €", Mark::Comma, "1234.5"),
            ("$1,000", Mark::Point, "1000"),
            ("1,5E+03", Mark::Comma, "1500"),
            ("1.234e0", Mark::Comma, "1.234"),
            ("₹1,00,000", Mark::Point, "100000"),
            ("₩5", Mark::Point, "5"),
            ("R$ 1.234,5", Mark::Comma, "1234.5"),
            ("12,5 zł", Mark::Comma, "12.5"),
            (" $ -   ", Mark::Point, "0"),
            ("12.5%", Mark::Point, "0.125"),
            ("３.５", Mark::Point, "3.5"),
        ] {
            assert_eq!(parse(cell, mark).unwrap().to_string(), value, "{cell}");
        }
        for (cell, mark) in [
            ("3,5", Mark::Point),
            ("3.5", Mark::Comma),
            ("1 1/2", Mark::Point),
            ("10²", Mark::Point),
            ("1,00,00", Mark::Point),
            ("kr1", Mark::Point),
            ("$", Mark::Point),
        ] {
            assert_eq!(parse(cell, mark), Err(QuantityError::NotANumber), "{cell}");
        }
    }

    #[test]
    fn only_three_digits_after_a_mark_are_unclear() {
        assert!(evidence("1,234") == Evidence::Unclear(Mark::Comma));
        assert!(evidence("0,234") == Evidence::For(Mark::Comma));
        assert!(evidence("1,234,567") == Evidence::For(Mark::Point));
        assert!(evidence("12") == Evidence::None);
    }
}
