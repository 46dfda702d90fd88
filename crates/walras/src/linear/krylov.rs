//! Generalised conjugate residuals, for a linear system that is not symmetric.

/// The most search directions.
const DIRECTIONS: usize = 50;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a, a_rest) = a.as_chunks::<8>();
    let (b, b_rest) = b.as_chunks::<8>();
    let add = |sums: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| {
        std::array::from_fn(|k| sums[k] + a[k] * b[k])
    };
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
    a.iter().zip(b).fold([0.0; 8], add).into_iter().chain(rest).sum()
}

#[inline(always)]
pub(crate) fn sum(terms: &[f64]) -> f64 {
    let (eights, rest) = terms.as_chunks::<8>();
    let sums =
        eights.iter().fold([0.0; 8], |sums, terms| std::array::from_fn(|k| sums[k] + terms[k]));
    sums.iter().chain(rest).sum()
}

pub(crate) fn add(to: &mut [f64], factor: f64, from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to += factor * from);
}

/// An x for which `apply(x)` is near `target`, with each row weighted by its scale, and whether it
/// came within the relative `tolerance`. `diagonal` is that of `apply`, and positive.
pub(crate) fn solve(
    apply: impl Fn(&[f64]) -> Vec<f64>,
    diagonal: &[f64],
    scales: &[f64],
    target: &[f64],
    tolerance: f64,
) -> (Vec<f64>, bool) {
    let inverses: Vec<f64> =
        diagonal.iter().zip(scales).map(|(entry, scale)| 1.0 / (entry * scale)).collect();
    let scaled =
        |vector: &[f64]| -> Vec<f64> { vector.iter().zip(scales).map(|(x, s)| x * s).collect() };
    let mut solution = vec![0.0; target.len()];
    let mut residual = scaled(target);
    let goal = tolerance * tolerance * dot(&residual, &residual);
    // Each direction with its image; the images are orthogonal, and their squares are kept.
    let mut known: Vec<(Vec<f64>, Vec<f64>, f64)> = Vec::new();
    while known.len() < DIRECTIONS && dot(&residual, &residual) > goal {
        let mut direction: Vec<f64> =
            residual.iter().zip(&inverses).map(|(r, inverse)| r * inverse).collect();
        let mut image = scaled(&apply(&direction));
        for (old_direction, old_image, square) in &known {
            let overlap = dot(&image, old_image) / square;
            add(&mut direction, -overlap, old_direction);
            add(&mut image, -overlap, old_image);
        }
        let square = dot(&image, &image);
        if !square.is_normal() {
            break;
        }
        let length = dot(&residual, &image) / square;
        add(&mut solution, length, &direction);
        add(&mut residual, -length, &image);
        known.push((direction, image, square));
    }
    (solution, dot(&residual, &residual) <= goal)
}
