//! What drivers need of a number beyond what flows do.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use balanced_flow::Number;
use dashu_base::{BitTest, EstimatedLog2, Gcd, UnsignedAbs};
use dashu_int::UBig;
use walras_market::{Quantities, Rational, nearest_double};

/// A product or a quotient of two doubles in this range is accurate.
pub(crate) const SAFE: RangeInclusive<f64> = 1e-150..=1e150;

/// Rates in doubles that differ by more than this share are in the right order.
pub(crate) const DOUBT: f64 = 1e-9;

pub(crate) trait Scalar: Number {
    fn read(list: &Quantities, index: usize) -> Self;
    fn from_double(double: f64) -> Self;
    fn from_fraction(fraction: Rational) -> Self;
    fn to_fraction(&self) -> Rational;
    /// The nearest double, which for a rational is neither infinite nor wrongly 0.
    fn double(&self) -> f64;
    /// Roughly, and at any size.
    fn log2(&self) -> f64;
    /// The bits of a fraction; none for a double, which never grows.
    fn bits(&self) -> usize;
    /// A positive number, rounded down to about `bits` significant bits.
    fn shortened(&self, bits: usize) -> Self;
    /// A divisor that leaves positive `terms` small: doubles near 1, rationals coprime integers.
    fn content<'a>(terms: impl Iterator<Item = &'a Self> + Clone) -> Self;

    fn read_all(list: &Quantities) -> Vec<Self> {
        (0..list.len()).map(|index| Self::read(list, index)).collect()
    }

    /// A total order, in which a NaN equals everything.
    fn order(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }

    fn lesser(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    fn greater(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

/// The bits of the longest.
pub(crate) fn most_bits<N: Scalar>(numbers: &[N]) -> usize {
    numbers.iter().map(N::bits).max().unwrap_or(0)
}

pub(crate) fn doubles<N: Scalar>(numbers: &[N]) -> Vec<f64> {
    numbers.iter().map(N::double).collect()
}

pub(crate) fn from_doubles<N: Scalar>(doubles: &[f64]) -> Vec<N> {
    doubles.iter().map(|&double| N::from_double(double)).collect()
}

impl Scalar for f64 {
    #[inline]
    fn read(list: &Quantities, index: usize) -> Self {
        list.doubles()[index]
    }
    fn from_double(double: f64) -> Self {
        double
    }
    fn from_fraction(fraction: Rational) -> Self {
        fraction.double()
    }
    fn to_fraction(&self) -> Rational {
        Rational::from_double(*self)
    }
    #[inline]
    fn double(&self) -> f64 {
        *self
    }
    fn log2(&self) -> f64 {
        f64::log2(*self)
    }
    fn bits(&self) -> usize {
        0
    }
    fn shortened(&self, _bits: usize) -> Self {
        *self
    }
    fn content<'a>(terms: impl Iterator<Item = &'a Self> + Clone) -> Self {
        terms.sum()
    }
    fn read_all(list: &Quantities) -> Vec<Self> {
        list.doubles().to_vec()
    }
}

impl Scalar for Rational {
    fn read(list: &Quantities, index: usize) -> Self {
        list.rational(index)
    }
    fn from_double(double: f64) -> Self {
        Rational::try_from(double).unwrap_or(Rational::ONE)
    }
    fn from_fraction(fraction: Rational) -> Self {
        fraction
    }
    fn to_fraction(&self) -> Rational {
        self.clone()
    }
    fn double(&self) -> f64 {
        nearest_double(self)
    }
    fn log2(&self) -> f64 {
        let double = self.double();
        if SAFE.contains(&double) { double.log2() } else { self.log2_est().into() }
    }
    fn bits(&self) -> usize {
        self.numerator().bit_len() + self.denominator().bit_len()
    }
    fn shortened(&self, bits: usize) -> Self {
        let top = self.numerator();
        let bottom = self.denominator();
        match (bits + bottom.bit_len()).checked_sub(top.bit_len()) {
            Some(shift) => Rational::from_parts((top << shift) / bottom, UBig::ONE << shift),
            None => {
                let shift = top.bit_len() - bottom.bit_len() - bits;
                Rational::from((top / (bottom << shift)) << shift)
            }
        }
    }
    fn content<'a>(terms: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let mut top = UBig::ZERO;
        let mut bottom = UBig::ONE;
        for term in terms {
            if top != UBig::ONE {
                top = top.gcd(term.numerator().unsigned_abs());
            }
            bottom *= term.denominator() / (&bottom).gcd(term.denominator());
        }
        Rational::from_parts(top.into(), bottom)
    }
}
