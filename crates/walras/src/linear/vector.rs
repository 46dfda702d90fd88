//! Arithmetic on vectors of doubles, which the compiler vectorises wherever it is inlined.

/// With several running sums, so that none waits for the last.
#[inline(always)]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let add = |sums: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| {
        std::array::from_fn(|k| sums[k] + a[k] * b[k])
    };
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
    a.iter().zip(b).fold([0.0; 8], add).into_iter().chain(rest).sum()
}

/// `to += factor × from`.
#[inline(always)]
pub(crate) fn add(to: &mut [f64], factor: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}

/// The largest magnitude, which is infinite if any is not a number.
pub(crate) fn largest(entries: impl IntoIterator<Item = f64>) -> f64 {
    let magnitude = |entry: f64| if entry.is_nan() { f64::INFINITY } else { entry.abs() };
    entries.into_iter().map(magnitude).fold(0.0, f64::max)
}
