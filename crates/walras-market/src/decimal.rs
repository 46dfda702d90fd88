//! The decimal that a double stands for, and exact sums of such decimals.
//!
//! Every number of an exact solve comes through here, so the usual sizes are worked out in integers.
//! Printing a double and reading its digits back gives the same, and takes several times as long.

use dashu_int::{IBig, UBig};

use crate::Rational;

/// The largest exponent of ten, up or down, in a typed number.
pub const MAX_EXPONENT: u32 = 1_000;

/// Below this, a whole double is its own shortest decimal.
const WHOLE_LIMIT: f64 = 1e15;
/// The highest power of 5 whose product with a double's 53 bits has room to spare in 128.
const MOST_DECIMALS: usize = 31;
const POWERS_OF_FIVE: [u128; MOST_DECIMALS + 1] = {
    let mut powers = [1; MOST_DECIMALS + 1];
    let mut exponent = 1;
    while exponent <= MOST_DECIMALS {
        powers[exponent] = 5 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// The value of a finite double that is not negative.
pub(crate) fn shortest_decimal(double: f64) -> Rational {
    match whole(double) {
        Some(whole) => whole.into(),
        None => ShortDecimal::of(double).to_rational(),
    }
}

#[inline]
fn whole(double: f64) -> Option<u64> {
    (double < WHOLE_LIMIT && double as i64 as f64 == double).then_some(double as u64)
}

pub(crate) fn times_power_of_ten(digits: IBig, exponent: i64) -> Rational {
    let size = exponent.unsigned_abs() as usize;
    let scale = power_of_ten(size).map_or_else(|| UBig::from(10u8).pow(size), UBig::from);
    if exponent < 0 { Rational::from_parts(digits, scale) } else { (digits * scale).into() }
}

#[inline]
fn power_of_ten(exponent: usize) -> Option<u128> {
    POWERS_OF_FIVE.get(exponent).map(|power| power << exponent)
}

/// `digits × 10^exponent`, where the digits fit a word and do not end in 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ShortDecimal {
    digits: u64,
    exponent: i32,
}

impl ShortDecimal {
    #[inline]
    fn new(mut digits: u64, mut exponent: i32) -> Self {
        if digits == 0 {
            return Self::default();
        }
        if digits.is_multiple_of(10) {
            for (power, zeros) in
                [(10u64.pow(16), 16), (10u64.pow(8), 8), (10_000, 4), (100, 2), (10, 1)]
            {
                if digits.is_multiple_of(power) {
                    digits /= power;
                    exponent += zeros;
                }
            }
        }
        Self { digits, exponent }
    }

    /// The shortest decimal that reads back as `double`, and of those the nearest.
    #[inline]
    pub fn of(double: f64) -> Self {
        Self::by_integers(double).unwrap_or_else(|| Self::by_printing(double))
    }

    fn by_printing(double: f64) -> Self {
        Self::parse(&format!("{double:e}")).unwrap_or_default()
    }

    /// For doubles from about 1e-15 to 1e15.
    ///
    /// Scaled by a power of ten to between 1e16 and 2e17, neighbouring doubles lie 2 to 23 apart.
    /// So at most one multiple of 100 reads back as `double`, and some whole number does. The answer
    /// is the nearest multiple of 100, 10 or 1 that lies within half that spacing.
    #[inline]
    fn by_integers(double: f64) -> Option<Self> {
        const STORED_BITS: u32 = f64::MANTISSA_DIGITS - 1;
        /// log₁₀ 2, in units of 2⁻¹⁸.
        const LOG_OF_TWO: i32 = 78_913;
        let stored = double.to_bits() % (1 << STORED_BITS);
        let power_of_two = (double.to_bits() >> STORED_BITS) as i32 - (f64::MAX_EXP - 1);
        let decimals = 16 - ((power_of_two * LOG_OF_TWO) >> 18);
        let spacing = *POWERS_OF_FIVE.get(usize::try_from(decimals).ok()?)?;
        // The scaled double and the spacing are in fixed point, with this many bits after the point.
        let point = STORED_BITS as i32 - power_of_two - decimals;
        if point < 1 {
            return None;
        }
        let scaled = u128::from(stored | 1 << STORED_BITS) * spacing;
        let halves = (scaled >> (point - 1)) as u64;
        for step in [100, 10, 1] {
            let nearest = (halves + step) / (2 * step) * step;
            let distance = (u128::from(nearest) << point).abs_diff(scaled);
            if 2 * distance < spacing {
                // Below a power of two the spacing is halved, which this has not allowed for.
                return (stored != 0 || distance == 0).then(|| Self::new(nearest, -decimals));
            }
        }
        None
    }

    /// Reads digits with at most one point, and perhaps an exponent, unless the digits overflow.
    #[inline]
    pub fn parse(text: &str) -> Option<Self> {
        let mut digits = 0u64;
        let mut point = None;
        let mut end = text.len();
        let mut exponent = 0;
        for (position, byte) in text.bytes().enumerate() {
            match byte {
                b'0'..=b'9' => {
                    digits = digits.checked_mul(10)?.checked_add((byte - b'0').into())?
                }
                b'.' if point.is_none() => point = Some(position),
                b'e' | b'E' => {
                    exponent = text[position + 1..].parse::<i16>().ok()?.into();
                    end = position;
                    break;
                }
                _ => return None,
            }
        }
        let decimals = i32::try_from(point.map_or(0, |point| end - point - 1)).ok()?;
        let is_allowed = i32::unsigned_abs(exponent) <= MAX_EXPONENT;
        is_allowed.then(|| Self::new(digits, exponent - decimals))
    }

    pub fn to_rational(self) -> Rational {
        times_power_of_ten(self.digits.into(), self.exponent.into())
    }
}

/// An exact sum, kept as 38 decimal digits for as long as those hold it.
#[derive(Clone, Default)]
pub(crate) struct DecimalSum {
    digits: u128,
    /// How many of the digits come after the point.
    decimals: i32,
    /// The terms that did not fit.
    rest: Option<Box<Rational>>,
    /// The double that was added, while there is only one.
    only: Option<f64>,
}

impl DecimalSum {
    /// Adds the shortest decimal of `double`.
    #[inline]
    pub fn add_double(&mut self, double: f64) {
        self.only = (self.digits == 0 && self.rest.is_none()).then_some(double);
        let term = match whole(double) {
            Some(digits) => ShortDecimal { digits, exponent: 0 },
            None => ShortDecimal::of(double),
        };
        if self.try_to_add(term).is_none() {
            **self.rest.get_or_insert_default() += term.to_rational();
        }
    }

    #[inline]
    fn try_to_add(&mut self, term: ShortDecimal) -> Option<()> {
        let shifted = |digits: u128, places: i32| match places {
            0 => Some(digits),
            _ => digits.checked_mul(power_of_ten(places as usize)?),
        };
        let decimals = self.decimals.max(-term.exponent);
        let old = shifted(self.digits, decimals - self.decimals)?;
        self.digits = old.checked_add(shifted(term.digits.into(), decimals + term.exponent)?)?;
        self.decimals = decimals;
        Some(())
    }

    pub fn add_fraction(&mut self, fraction: &Rational) {
        self.only = None;
        **self.rest.get_or_insert_default() += fraction;
    }

    /// The double that stands for the sum, if that is known without working it out.
    pub fn as_double(&self) -> Option<f64> {
        let is_whole =
            self.decimals == 0 && self.rest.is_none() && self.digits < WHOLE_LIMIT as u128;
        self.only.or(is_whole.then_some(self.digits as f64))
    }

    pub fn into_rational(self) -> Rational {
        times_power_of_ten(self.digits.into(), (-self.decimals).into())
            + *self.rest.unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Multiples of the golden ratio, whose bits are spread evenly.
    fn scattered(count: u64) -> impl Iterator<Item = u64> {
        (1..=count).map(|k| k.wrapping_mul(0x9e37_79b9_7f4a_7c15))
    }

    #[test]
    fn integers_give_the_digits_that_printing_does() {
        let mut quick = 0;
        let mut compare = |double: f64| {
            for double in [double.next_down(), double, double.next_up()] {
                assert_eq!(
                    ShortDecimal::of(double),
                    ShortDecimal::by_printing(double),
                    "{double:e}"
                );
                quick += usize::from(ShortDecimal::by_integers(double).is_some());
            }
        };
        for power in -60..60 {
            compare(2f64.powi(power));
            for (count, bits) in (0..).zip(scattered(1060)) {
                // Few bits make ties between two decimals, and few digits make short answers.
                let mantissa = (bits | 1 << 63) >> (11 + count % 53);
                compare(mantissa as f64 * 2f64.powi(power - mantissa.ilog2() as i32));
                compare(format!("{mantissa}e{}", power / 3 - 8).parse().unwrap());
            }
        }
        assert!(quick > 500_000, "{quick}");
    }

    #[test]
    fn a_sum_is_exact_however_far_apart_its_terms_are() {
        for decades in [0, 1, 10, 40, 500] {
            let mut sum = DecimalSum::default();
            let mut expected = Rational::ZERO;
            for bits in scattered(200) {
                let exponent = (bits % (decades + 1)) as i64 - decades as i64 / 2;
                let double: f64 =
                    format!("{}e{}", bits >> (bits % 64), exponent - 9).parse().unwrap();
                sum.add_double(double);
                expected += ShortDecimal::by_printing(double).to_rational();
                assert_eq!(sum.clone().into_rational(), expected);
                assert!(sum.as_double().is_none_or(|double| shortest_decimal(double) == expected));
            }
        }
    }
}
