//! One number of a market, which means exactly what was typed.

use std::fmt;
use std::str::FromStr;

use dashu_int::{IBig, UBig, Word};

use crate::Rational;
use crate::decimal::{MAX_EXPONENT, ShortDecimal, shortest_decimal, times_power_of_ten};

/// The most characters in a typed number.
pub const MAX_DIGITS: usize = 10_000;

/// A decimal of at most this many digits is the shortest that gives its double.
const SAFE_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; SAFE_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// A finite number that is not negative.
///
/// A double stands for its shortest decimal, so `0.1` is one tenth. Any other value carries its
/// fraction along.
///
/// ```
/// use walras_market::Quantity;
///
/// assert_eq!(Quantity::try_from(0.1)?.to_rational().to_string(), "1/10");
/// assert_eq!("2/6".parse::<Quantity>()?.to_string(), "1/3");
/// # Ok::<(), walras_market::QuantityError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Quantity {
    pub(crate) double: f64,
    pub(crate) fraction: Option<Box<Rational>>,
}

/// Why a number was refused. The text completes a sentence that names the number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum QuantityError {
    #[error("is not a number")]
    NotANumber,
    #[error("is negative")]
    Negative,
    #[error("is infinite")]
    Infinite,
    #[error("is past the limit of {MAX_DIGITS} digits")]
    TooLong,
    #[error("is past the limit of {MAX_EXPONENT} on exponents")]
    ExponentTooLarge,
}

impl Quantity {
    /// 0.
    pub const ZERO: Self = Self { double: 0.0, fraction: None };
    /// 1.
    pub const ONE: Self = Self { double: 1.0, fraction: None };

    /// From a fraction that is not negative.
    pub(crate) fn from_fraction(fraction: Rational) -> Self {
        let double = nearest_double(&fraction);
        let fraction = (shortest_decimal(double) != fraction).then(|| Box::new(fraction));
        Self { double, fraction }
    }

    /// The [`nearest_double`].
    #[inline]
    pub fn to_double(&self) -> f64 {
        self.double
    }

    /// The exact value.
    pub fn to_rational(&self) -> Rational {
        self.fraction.as_deref().cloned().unwrap_or_else(|| shortest_decimal(self.double))
    }

    /// Whether the value is the shortest decimal of its double.
    pub fn is_double(&self) -> bool {
        self.fraction.is_none()
    }

    /// Reads digits with at most one point, if there are few enough to need no rounding but one.
    #[inline]
    pub fn parse_plain(text: &[u8]) -> Option<Self> {
        if text.len() > SAFE_DIGITS || text.is_empty() || text == b"." {
            return None;
        }
        let mut digits = 0i64;
        let mut decimals = None;
        for (position, &byte) in text.iter().enumerate() {
            match byte {
                b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
                b'.' if decimals.is_none() => decimals = Some(text.len() - position - 1),
                _ => return None,
            }
        }
        let double = decimals.map_or(digits as f64, |count| digits as f64 / POWERS_OF_TEN[count]);
        Some(Self { double, fraction: None })
    }
}

/// Reads `a` or `a/b` in whole numbers of any length, as a [`Rational`] prints. An exact answer can
/// be far longer than a typed number may be.
pub fn parse_fraction(text: &str) -> Option<Rational> {
    let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
    let is_valid = is_digits(top.strip_prefix('-').unwrap_or(top)) && is_digits(bottom);
    let bottom = bottom.parse().ok().filter(|bottom| is_valid && *bottom != UBig::ZERO)?;
    Some(Rational::from_parts(top.parse().ok()?, bottom))
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The nearest double that is finite and, unless `number` is 0, not 0.
pub fn nearest_double(number: &Rational) -> f64 {
    const WHOLE: u64 = 1 << f64::MANTISSA_DIGITS;
    if let (Ok(top @ 0..WHOLE), Ok(bottom @ 0..WHOLE)) =
        (u64::try_from(number.numerator()), u64::try_from(number.denominator()))
    {
        return top as f64 / bottom as f64;
    }
    let size = from_leading_bits(number)
        .unwrap_or_else(|| number.to_f64().value().abs().clamp(f64::from_bits(1), f64::MAX));
    if *number.numerator() < IBig::ZERO { -size } else { size }
}

/// The size of a fraction from 64 bits of each part, unless those leave its rounding in doubt.
fn from_leading_bits(number: &Rational) -> Option<f64> {
    /// The leading bits, and the power of two that they are multiplied by.
    fn leading(words: &[Word]) -> Option<(u64, i64)> {
        let count = words.len().min(128 / Word::BITS as usize);
        let (rest, top) = words.split_at(words.len() - count);
        let top = top.iter().rev().fold(0u128, |bits, &word| bits << Word::BITS | u128::from(word));
        let spare = top.checked_ilog2().map(|bit| 127 - bit)?;
        Some((
            (top << spare >> 64) as u64,
            (rest.len() * Word::BITS as usize) as i64 + 64 - i64::from(spare),
        ))
    }
    let (top, top_exponent) = leading(number.numerator().as_sign_words().1)?;
    let (bottom, bottom_exponent) = leading(number.denominator().as_words())?;
    let quotient = ((u128::from(top) << 62) / u128::from(bottom)) as u64;
    let exponent = top_exponent - bottom_exponent - 62;
    let is_clear = (quotient - 4) as f64 == (quotient + 4) as f64 && exponent.abs() < 900;
    is_clear.then(|| quotient as f64 * f64::from_bits(((1023 + exponent) as u64) << 52))
}

impl FromStr for Quantity {
    type Err = QuantityError;

    /// Reads a decimal (`0.25`, `1e-3`) or a ratio of two (`1/3`).
    fn from_str(text: &str) -> Result<Self, QuantityError> {
        if let Some(plain) = Self::parse_plain(text.as_bytes()) {
            return Ok(plain);
        }
        let text = text.trim();
        if text.len() > MAX_DIGITS {
            let is_numeric = text.bytes().all(|byte| b"0123456789+-./eE".contains(&byte));
            return Err(if is_numeric {
                QuantityError::TooLong
            } else {
                QuantityError::NotANumber
            });
        }
        let size = parse_unsigned(text.strip_prefix(['+', '-', '−']).unwrap_or(text))?;
        let is_negative = text.starts_with(['-', '−']) && size != Self::ZERO;
        if is_negative { Err(QuantityError::Negative) } else { Ok(size) }
    }
}

fn parse_unsigned(text: &str) -> Result<Quantity, QuantityError> {
    if let Some(quantity) = parse_short(text) {
        return Ok(quantity);
    }
    if ["inf", "infinity", "∞"].iter().any(|word| text.eq_ignore_ascii_case(word)) {
        return Err(QuantityError::Infinite);
    }
    if let Some((top, bottom)) = text.split_once('/') {
        let top = LongDecimal::parse(top.trim())?;
        let bottom = LongDecimal::parse(bottom.trim())?;
        if bottom.digits.is_empty() {
            return Err(QuantityError::Infinite);
        }
        return Quantity::try_from(top.to_rational() / bottom.to_rational());
    }
    Quantity::try_from(LongDecimal::parse(text)?.to_rational())
}

/// Reads a decimal of up to 19 digits, which is how other programs print doubles.
fn parse_short(text: &str) -> Option<Quantity> {
    let typed = ShortDecimal::parse(text)?;
    let double = text.parse::<f64>().ok().filter(|double| double.is_normal())?;
    let fraction = (ShortDecimal::of(double) != typed).then(|| Box::new(typed.to_rational()));
    Some(Quantity { double, fraction })
}

/// `digits × 10^exponent` of any length, with no zero at either end of the digits.
struct LongDecimal {
    digits: String,
    exponent: i64,
}

impl LongDecimal {
    fn parse(text: &str) -> Result<Self, QuantityError> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole, decimals].concat();
        if !is_digits(&digits) || !is_digits(exponent.strip_prefix(['+', '-']).unwrap_or(exponent))
        {
            return Err(QuantityError::NotANumber);
        }
        let exponent = exponent.parse::<i64>().ok();
        let exponent = exponent.filter(|exponent| exponent.unsigned_abs() <= MAX_EXPONENT.into());
        let exponent = exponent.ok_or(QuantityError::ExponentTooLarge)?;
        let significant = digits.trim_end_matches('0');
        let exponent = exponent + (digits.len() - significant.len()) as i64 - decimals.len() as i64;
        Ok(Self { digits: significant.trim_start_matches('0').to_owned(), exponent })
    }

    fn to_rational(&self) -> Rational {
        times_power_of_ten(self.digits.parse().unwrap_or_default(), self.exponent)
    }
}

impl TryFrom<f64> for Quantity {
    type Error = QuantityError;

    #[inline]
    fn try_from(double: f64) -> Result<Self, QuantityError> {
        match double {
            0.0..=f64::MAX => Ok(Self { double: double.abs(), fraction: None }),
            f64::INFINITY => Err(QuantityError::Infinite),
            ..0.0 => Err(QuantityError::Negative),
            _ => Err(QuantityError::NotANumber),
        }
    }
}

impl TryFrom<Rational> for Quantity {
    type Error = QuantityError;

    fn try_from(fraction: Rational) -> Result<Self, QuantityError> {
        if fraction < Rational::ZERO {
            return Err(QuantityError::Negative);
        }
        Ok(Self::from_fraction(fraction))
    }
}

impl From<u32> for Quantity {
    fn from(count: u32) -> Self {
        Self { double: count.into(), fraction: None }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.fraction {
            Some(fraction) => fraction.fmt(formatter),
            None if self.double == 0.0 || (1e-7..1e21).contains(&self.double) => {
                self.double.fmt(formatter)
            }
            None => write!(formatter, "{:e}", self.double),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_means_what_was_typed() {
        for (text, exact, is_double) in [
            ("0.1", "1/10", true),
            (" +2.50e1 ", "25", true),
            ("-0.0", "0", true),
            (".5", "1/2", true),
            ("1/3", "1/3", false),
            ("1.5/6", "1/4", true),
            ("0.30000000000000004", "7500000000000001/25000000000000000", true),
            ("0.30000000000000005", "6000000000000001/20000000000000000", false),
            ("9007199254740993", "9007199254740993", false),
            ("1.000000000000000056e-01", "125000000000000007/1250000000000000000", false),
            ("0.000000000000000000000000250", "1/4000000000000000000000000", true),
            ("12345678901234567000000", "12345678901234567000000", false),
            ("0e5", "0", true),
            ("1e23", "100000000000000000000000", true),
        ] {
            let quantity: Quantity = text.parse().unwrap();
            assert_eq!(quantity.to_rational().to_string(), exact, "{text}");
            assert_eq!(quantity.is_double(), is_double, "{text}");
        }
    }

    #[test]
    fn the_quick_conversion_rounds_as_the_slow_one_does() {
        let power = |base: u8, exponent| UBig::from(base).pow(exponent);
        for (a, b) in (0..200).flat_map(|a| (0..200).map(move |b| (a, b))) {
            let halfway = Rational::from((power(2, 53) + 1u8) << a)
                + Rational::from_parts(1.into(), power(3, b));
            for number in [Rational::from_parts(power(7, a).into(), power(3, b)), halfway] {
                assert_eq!(nearest_double(&number), number.to_f64().value(), "{number}");
            }
        }
    }

    #[test]
    fn numbers_beyond_doubles_are_neither_infinite_nor_zero() {
        assert_eq!("1e400".parse::<Quantity>().unwrap().to_double(), f64::MAX);
        assert!("1e-400".parse::<Quantity>().unwrap().to_double() > 0.0);
    }

    #[test]
    fn refusals_name_their_cause() {
        use QuantityError::*;
        let long = "1".repeat(MAX_DIGITS + 1);
        for (text, cause) in [
            ("", NotANumber),
            (".", NotANumber),
            ("1e", NotANumber),
            ("--1", NotANumber),
            ("NaN", NotANumber),
            ("-1e-999", Negative),
            ("Inf", Infinite),
            ("1/0", Infinite),
            ("1e99999999999999999999", ExponentTooLarge),
            (&long, TooLong),
        ] {
            assert_eq!(text.parse::<Quantity>(), Err(cause), "{text}");
        }
    }
}
