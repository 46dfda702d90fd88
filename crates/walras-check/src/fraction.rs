//! Fractions that are never put in lowest terms.
//!
//! The greatest common divisor of two unrelated numbers of n words costs n² operations, and is
//! nearly all that a reduced sum costs. But the long fractions of an equilibrium are related: the
//! prices of goods that share buyers have one denominator but for short factors, and so do their
//! amounts. Euclid's algorithm takes few steps on such a pair. So sums and comparisons go over the
//! least common denominator, which costs a few passes, and numerators are left as they come.

use std::cmp::Ordering;

use dashu_base::{BitTest, DivRem, Gcd, UnsignedAbs};
use dashu_int::UBig;
use dashu_ratio::Relaxed;
use walras_market::Rational;

/// Up to this many words, cross-multiplying is quicker than looking for common factors.
const SHORT: usize = 24;
/// Leading bits that differ by more than this share are in the right order.
const DOUBT: f64 = 1e-14;

/// A fraction that is not negative.
#[derive(Clone, Debug)]
pub(crate) struct Fraction {
    top: UBig,
    bottom: UBig,
}

impl From<&Rational> for Fraction {
    fn from(number: &Rational) -> Self {
        Self { top: number.numerator().unsigned_abs(), bottom: number.denominator().clone() }
    }
}

impl From<Rational> for Fraction {
    fn from(number: Rational) -> Self {
        let (top, bottom) = number.into_parts();
        Self { top: top.unsigned_abs(), bottom }
    }
}

impl Fraction {
    pub const ZERO: Self = Self { top: UBig::ZERO, bottom: UBig::ONE };
    pub const ONE: Self = Self { top: UBig::ONE, bottom: UBig::ONE };

    pub fn is_zero(&self) -> bool {
        self.top.is_zero()
    }

    pub fn words(&self) -> usize {
        self.top.as_words().len() + self.bottom.as_words().len()
    }

    pub fn add(&mut self, other: &Self) {
        if self.is_zero() {
            return self.clone_from(other);
        }
        if self.bottom == other.bottom {
            return self.top += &other.top;
        }
        // After a few terms, a sum's denominator is a multiple of most that follow.
        let (multiple, rest) = (&self.bottom).div_rem(&other.bottom);
        if rest.is_zero() {
            return self.top += &other.top * multiple;
        }
        let common = rest.gcd(&other.bottom);
        let missing = &other.bottom / &common;
        self.top = &self.top * &missing + &other.top * (&self.bottom / common);
        self.bottom *= missing;
    }

    pub fn times(&self, other: &Self) -> Self {
        Self { top: &self.top * &other.top, bottom: &self.bottom * &other.bottom }
    }

    /// `other` is not 0.
    pub fn over(&self, other: &Self) -> Self {
        let (top, bottom) = self.tops_over_one_bottom(other);
        Self { top, bottom }
    }

    /// The two numerators over a common denominator.
    fn tops_over_one_bottom(&self, other: &Self) -> (UBig, UBig) {
        if self.words().min(other.words()) <= SHORT {
            return (&self.top * &other.bottom, &other.top * &self.bottom);
        }
        let common = (&self.bottom).gcd(&other.bottom);
        (&self.top * (&other.bottom / &common), &other.top * (&self.bottom / &common))
    }

    pub fn order(&self, other: &Self) -> Ordering {
        if self.bottom == other.bottom || self.is_zero() || other.is_zero() {
            return self.top.cmp(&other.top);
        }
        if self.words().min(other.words()) > SHORT {
            let (leading, exponent) = self.leading_bits();
            let (others_leading, others_exponent) = other.leading_bits();
            let ratio = leading / others_leading * (exponent - others_exponent).exp2();
            if (ratio - 1.0).abs() > DOUBT {
                return ratio.total_cmp(&1.0);
            }
        }
        let (top, others_top) = self.tops_over_one_bottom(other);
        top.cmp(&others_top)
    }

    /// To a few roundings, a moderate double and the power of two that it is multiplied by.
    fn leading_bits(&self) -> (f64, f64) {
        let cut = |number: &UBig| number.bit_len().saturating_sub(64);
        let leading = |number: &UBig| (number >> cut(number)).to_f64().value();
        let exponent = cut(&self.top) as f64 - cut(&self.bottom) as f64;
        (leading(&self.top) / leading(&self.bottom), exponent)
    }

    /// |a − b| ÷ max(a, b). It is 0 only if they are equal.
    pub fn gap(&self, other: &Self) -> f64 {
        let (larger, smaller) = match self.order(other) {
            Ordering::Equal => return 0.0,
            Ordering::Greater => self.tops_over_one_bottom(other),
            Ordering::Less => other.tops_over_one_bottom(self),
        };
        Self { top: &larger - smaller, bottom: larger }.double()
    }

    /// The nearest double that is finite and, unless this is 0, not 0.
    pub fn double(&self) -> f64 {
        const WHOLE: u64 = 1 << f64::MANTISSA_DIGITS;
        match (u64::try_from(&self.top), u64::try_from(&self.bottom)) {
            (Ok(0), _) => 0.0,
            (Ok(top @ ..WHOLE), Ok(bottom @ ..WHOLE)) => top as f64 / bottom as f64,
            _ => {
                let number = Relaxed::from_parts(self.top.clone().into(), self.bottom.clone());
                number.to_f64().value().clamp(f64::from_bits(1), f64::MAX)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use walras_market::nearest_double;

    use super::*;

    /// Short and long, related and unrelated, and some that differ only in their last bits.
    fn samples() -> Vec<Rational> {
        let power = |base: u8, exponent| Rational::from(UBig::from(base).pow(exponent));
        let long = power(7, 700) / power(3, 1240);
        let unrelated = power(11, 568) / power(5, 846);
        let hair = Rational::ONE / power(13, 500);
        let mut samples = vec![Rational::ZERO, Rational::ONE, power(10, 400), hair.clone()];
        for number in [power(2, 3) / power(3, 2), long, unrelated] {
            samples.push(&number * power(2, 70) / power(7, 25));
            samples.push(&number * (Rational::ONE + &hair));
            samples.push(&number * (Rational::ONE - Rational::ONE / power(2, 50)));
            samples.push(number);
        }
        samples
    }

    fn reduced(number: &Fraction) -> Rational {
        Rational::from_parts(number.top.clone().into(), number.bottom.clone())
    }

    #[test]
    fn they_agree_with_reduced_fractions() {
        let samples = samples();
        let six_sixths = Fraction { top: 6u8.into(), bottom: 6u8.into() };
        for (a, b) in samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b))) {
            let x = Fraction::from(a).times(&six_sixths);
            let y = Fraction::from(b);
            let mut sum = x.clone();
            sum.add(&y);
            sum.add(&y);
            assert_eq!(reduced(&sum), a + b + b);
            assert_eq!(reduced(&x.times(&y)), a * b);
            assert_eq!(x.order(&y), a.cmp(b));
            assert_eq!(x.double(), nearest_double(a));
            if !b.is_zero() {
                assert_eq!(reduced(&x.over(&y)), a / b);
                assert_eq!(x.gap(&y), nearest_double(&((a - b) / a.max(b))).abs());
            }
        }
    }
}
