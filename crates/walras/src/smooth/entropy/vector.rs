//! Arithmetic on whole vectors, written so that the compiler vectorises it wherever it is inlined.

const LANES: usize = 16;

#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let (a, a_rest) = a.as_chunks::<LANES>();
    let (b, b_rest) = b.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// `to += factor × from`.
#[inline(always)]
pub(super) fn add(to: &mut [f32], factor: f32, from: &[f32]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to += factor * from;
    }
}

/// e^x to within rounding, for x up to ±80; beyond, e^±80.
#[inline(always)]
pub(super) fn exp(x: f32) -> f32 {
    /// Adding this leaves the nearest integer in the low bits.
    const SHIFTER: f32 = 12_582_912.0;
    let x = x.clamp(-80.0, 80.0);
    let shifted = x * std::f32::consts::LOG2_E + SHIFTER;
    let twos = shifted - SHIFTER;
    // ln 2 in two parts, the first short enough for its product to be exact.
    let r = x - twos * (355.0 / 512.0) + twos * 2.121_944_4e-4;
    let series = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    let series = series.iter().fold(1.0 / 720.0, |sum, term| sum * r + term);
    f32::from_bits(series.to_bits().wrapping_add(shifted.to_bits() << 23))
}

/// ln x to about five digits, for a positive, normal x.
#[inline(always)]
pub(super) fn ln(x: f32) -> f32 {
    let twos =
        (x.to_bits() as i32).wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((twos << 23) as u32));
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    twos as f32 * std::f32::consts::LN_2 + z * (2.0 + z * z * (2.0 / 3.0 + z * z * 0.4))
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    #[test]
    fn exp_and_ln_agree_with_the_standard_ones() {
        for x in (-7900..7900).map(|k| k as f32 / 100.0) {
            assert_relative_eq!(super::exp(x), x.exp(), max_relative = 5e-7, epsilon = 0.0);
            assert_relative_eq!(super::ln(x.exp()), x, max_relative = 2e-5, epsilon = 1e-6);
        }
    }
}
