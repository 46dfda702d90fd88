use std::fmt::{Debug, Display};
use std::ops::{AddAssign, Neg, SubAssign};

use crate::{AnyBackend, BalancedFlow, Error, Network, Stop};

/// An exact fraction of any size.
pub type Rational = dashu_ratio::RBig;

/// A double this much smaller than the numbers it came from is taken for rounding error.
const ROUNDING: f64 = 1e-12;

/// The arithmetic of one computation: `f64` or [`Rational`].
///
/// Operations take references, since a rational is costly to copy.
pub trait Number:
    Clone
    + Debug
    + Display
    + PartialOrd
    + Send
    + Sync
    + Neg<Output = Self>
    + for<'a> AddAssign<&'a Self>
    + for<'a> SubAssign<&'a Self>
    + Sealed
    + 'static
{
    /// Whether operations never round.
    const EXACT: bool;
    /// 0.
    const ZERO: Self;
    /// 1.
    const ONE: Self;

    /// `self + other`.
    fn plus(&self, other: &Self) -> Self;
    /// `self - other`.
    fn minus(&self, other: &Self) -> Self;
    /// `self * other`.
    fn times(&self, other: &Self) -> Self;
    /// `self / other`, where `other` is not zero.
    fn over(&self, other: &Self) -> Self;
    /// `self > 0`.
    fn above_zero(&self) -> bool;
    /// `self < 0`.
    fn below_zero(&self) -> bool;
    /// False only for an infinity or a NaN.
    fn is_finite(&self) -> bool;
    /// Whether `self` is zero, up to the rounding error of numbers of size `scale`.
    fn is_negligible(&self, scale: &Self) -> bool;
    /// The nearest double.
    fn to_double(&self) -> f64;

    /// Whether the two are equal up to rounding error.
    fn is_close(&self, other: &Self) -> bool {
        self == other || !Self::EXACT && self.minus(other).is_negligible(self)
    }

    /// The sum of `terms`.
    fn total<'a>(terms: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut sum = Self::ZERO;
        terms.into_iter().for_each(|term| sum += term);
        sum
    }
}

/// Closes the set of number types, which lets a trait object serve them all.
pub trait Sealed: Sized {
    fn dispatch(
        backend: &AnyBackend,
        network: &Network<Self>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<Self>, Error>;

    /// Roughly what an operation on this number costs, in operations on doubles.
    fn cost(&self) -> usize;
}

impl Number for f64 {
    const EXACT: bool = false;
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }
    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    #[inline]
    fn over(&self, other: &Self) -> Self {
        self / other
    }
    #[inline]
    fn above_zero(&self) -> bool {
        *self > 0.0
    }
    #[inline]
    fn below_zero(&self) -> bool {
        *self < 0.0
    }
    #[inline]
    fn is_finite(&self) -> bool {
        f64::is_finite(*self)
    }
    #[inline]
    fn is_negligible(&self, scale: &Self) -> bool {
        self.abs() <= ROUNDING * scale.abs()
    }
    #[inline]
    fn to_double(&self) -> f64 {
        *self
    }
}

impl Number for Rational {
    const EXACT: bool = true;
    const ZERO: Self = Rational::ZERO;
    const ONE: Self = Rational::ONE;

    fn plus(&self, other: &Self) -> Self {
        self + other
    }
    fn minus(&self, other: &Self) -> Self {
        self - other
    }
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    fn over(&self, other: &Self) -> Self {
        self / other
    }
    fn above_zero(&self) -> bool {
        !self.is_zero() && !self.below_zero()
    }
    fn below_zero(&self) -> bool {
        self.sign() != Rational::ONE.sign()
    }
    fn is_finite(&self) -> bool {
        true
    }
    fn is_negligible(&self, _scale: &Self) -> bool {
        self.is_zero()
    }
    fn to_double(&self) -> f64 {
        self.to_f64().value()
    }
}

pub(crate) fn larger<'a, N: Number>(a: &'a N, b: &'a N) -> &'a N {
    if b > a { b } else { a }
}
