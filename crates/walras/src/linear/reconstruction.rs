//! Fractions from their first digits in base p (Wang, 1981).
//!
//! Of all fractions with a given residue modulo m, at most one has both parts below √(m/2), and
//! Euclid's algorithm on m and the residue passes through it. Fractions that have nearly the same
//! denominator need a full run only for the first: the others are multiplied by what is known.

use dashu_base::{BitTest, DivRem};
use dashu_int::UBig;
use dashu_int::fast_div::ConstDivisor;
use rayon::prelude::*;

use super::modular::PRIME;
use crate::run::{Deadline, Halt};

/// So many digits in all are worth threads.
const PARALLEL_DIGITS: usize = 1 << 12;

/// A power of the prime.
pub(super) struct Modulus {
    value: UBig,
    divisor: ConstDivisor,
    /// The prime, its square, the square of that, and so on.
    squares: Vec<UBig>,
    /// Of a numerator or a denominator.
    most_bits: usize,
}

impl Modulus {
    pub fn new(digits: usize) -> Self {
        let squares = std::iter::successors(Some(UBig::from(PRIME)), |power| Some(power.sqr()));
        let value = UBig::from(PRIME).pow(digits);
        Self {
            divisor: ConstDivisor::new(value.clone()),
            squares: squares.take(digits.ilog2() as usize + 1).collect(),
            most_bits: value.bit_len() / 2 - 1,
            value,
        }
    }

    /// Over one denominator, the short positive fractions with these `digits`, if there are any.
    pub fn numerators(
        &self,
        digits: &[&[u64]],
        deadline: &Deadline,
    ) -> Result<Option<Vec<UBig>>, Halt> {
        let mut denominator = UBig::ONE;
        let mut numerators: Vec<UBig> = Vec::with_capacity(digits.len());
        // Batches double in size, since too few digits show in the first fractions.
        while numerators.len() < digits.len() {
            let batch = &digits[numerators.len()..digits.len().min(2 * numerators.len() + 1)];
            let residue = |digits: &&[u64]| {
                deadline.check().map(|()| self.spelled(digits) * &denominator % &self.divisor)
            };
            let residues: Vec<UBig> = match batch.len() * batch[0].len() >= PARALLEL_DIGITS {
                true => batch.par_iter().map(residue).collect::<Result<_, _>>()?,
                false => batch.iter().map(residue).collect::<Result<_, _>>()?,
            };
            let mut missing = UBig::ONE;
            for residue in residues {
                let residue = residue * &missing % &self.divisor;
                let Some((top, bottom)) = self.fraction(residue, deadline)? else {
                    return Ok(None);
                };
                if !bottom.is_one() {
                    denominator *= &bottom;
                    if denominator.bit_len() > self.most_bits {
                        return Ok(None);
                    }
                    numerators.iter_mut().for_each(|numerator| *numerator *= &bottom);
                    missing *= bottom;
                }
                numerators.push(top);
            }
        }
        Ok(Some(numerators))
    }

    /// The number with these `digits`, the lowest first.
    fn spelled(&self, digits: &[u64]) -> UBig {
        if let [only] = digits {
            return UBig::from(*only);
        }
        let level = (digits.len() - 1).ilog2() as usize;
        let (low, high) = digits.split_at(1 << level);
        self.spelled(high) * &self.squares[level] + self.spelled(low)
    }

    /// The first fraction with this `residue` and a short numerator, if it is positive.
    fn fraction(&self, residue: UBig, deadline: &Deadline) -> Result<Option<(UBig, UBig)>, Halt> {
        let mut last = (self.value.clone(), UBig::ZERO);
        let mut next = (residue, UBig::ONE);
        let mut is_positive = true;
        loop {
            deadline.check()?;
            if next.0.bit_len() <= self.most_bits {
                return Ok((is_positive && !next.0.is_zero()).then_some(next));
            }
            let (quotient, top) = last.0.div_rem(&next.0);
            let bottom = last.1 + quotient * &next.1;
            last = std::mem::replace(&mut next, (top, bottom));
            is_positive = !is_positive;
        }
    }
}
