//! Arithmetic on one row of a matrix, written so that the compiler vectorises it wherever it is
//! inlined. A row that has every good needs no look-ups.

use crate::linear::vector::{add, dot};

/// [`exp`] goes no lower than e to this power, 1e-300, so that no good is wholly unwanted.
const LEAST_EXPONENT: f64 = -690.0;

/// Σ value × x\[good\].
#[inline(always)]
pub(super) fn gather(goods: &[u32], values: &[f64], x: &[f64]) -> f64 {
    match goods.len() == x.len() {
        true => dot(values, x),
        false => goods.iter().zip(values).map(|(&good, value)| value * x[good as usize]).sum(),
    }
}

/// sums\[good\] += factor × value.
#[inline(always)]
pub(super) fn scatter(goods: &[u32], values: &[f64], factor: f64, sums: &mut [f64]) {
    if goods.len() == sums.len() {
        return add(sums, factor, values);
    }
    goods.iter().zip(values).for_each(|(&good, value)| sums[good as usize] += factor * value);
}

/// e^x to within a few roundings, for x up to 0.
#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    /// Adding this leaves the nearest integer in the low bits.
    const SHIFTER: f64 = (3u64 << 51) as f64;
    /// ln 2 in two parts, the first short enough for its product to be exact.
    const LN_2: [f64; 2] = [2_977_044_471.0 / 4_294_967_296.0, 1.908_214_929_270_587_7e-10];
    /// 1 ÷ k!, from k = 0 on.
    const SERIES: [f64; 13] = {
        let mut terms = [1.0; 13];
        let mut k = 1;
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let x = x.max(LEAST_EXPONENT);
    let shifted = x * std::f64::consts::LOG2_E + SHIFTER;
    let twos = shifted - SHIFTER;
    let rest = x - twos * LN_2[0] - twos * LN_2[1];
    let series = SERIES.iter().rev().fold(0.0, |sum, term| sum * rest + term);
    f64::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 52))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    #[test]
    fn exp_agrees_with_the_standard_one() {
        for x in (0..69_000).map(|k| -f64::from(k) / 100.0) {
            assert_relative_eq!(super::exp(x), x.exp(), max_relative = 1e-15, epsilon = 0.0);
        }
    }
}
