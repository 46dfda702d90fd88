//! GMRES (Saad and Schultz, 1986), with restarts and a preconditioner on the right.
//!
//! It asks nothing of the matrix, which may be neither symmetric nor definite, and each iteration
//! leaves the least residual that the directions so far allow.

use pulp::Arch;

use super::vector::{add, dot};
use crate::run::Halt;

/// A square matrix, known by what it does.
pub(crate) trait Operator {
    fn apply(&mut self, x: &[f64]) -> Result<Vec<f64>, Halt>;
    /// A linear map that roughly undoes [`apply`](Self::apply).
    fn precondition(&mut self, residual: &[f64]) -> Vec<f64>;
}

/// A solution, which is improved in stages.
pub(crate) struct Gmres<'a> {
    target: &'a [f64],
    /// The 2-norm of the residual that is good enough.
    goal: f64,
    pub x: Vec<f64>,
    pub iterations: usize,
}

/// A plane rotation.
struct Rotation {
    cos: f64,
    sin: f64,
}

impl Rotation {
    fn turn(&self, pair: &mut [f64]) {
        let first = self.cos * pair[0] + self.sin * pair[1];
        pair[1] = self.cos * pair[1] - self.sin * pair[0];
        pair[0] = first;
    }
}

impl<'a> Gmres<'a> {
    pub fn new(target: &'a [f64], goal: f64) -> Self {
        Self { target, goal, x: vec![0.0; target.len()], iterations: 0 }
    }

    /// Goes on for at `most` so many iterations, each of which keeps one more vector. Returns
    /// whether the goal was met.
    pub fn iterate(&mut self, operator: &mut impl Operator, most: usize) -> Result<bool, Halt> {
        let mut residual = self.target.to_vec();
        if self.iterations > 0 {
            add(&mut residual, -1.0, &operator.apply(&self.x)?);
        }
        let mut length = dot(&residual, &residual).sqrt();
        // An orthonormal basis, and in it the matrix and the residual, rotated to a triangle.
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let mut columns: Vec<Vec<f64>> = Vec::new();
        let mut rotations: Vec<Rotation> = Vec::new();
        let mut rotated = vec![length];
        let mut next = residual;
        while basis.len() < most && length > 0.0 && rotated[basis.len()].abs() > self.goal {
            let last = basis.len();
            next.iter_mut().for_each(|entry| *entry /= length);
            let step = operator.precondition(&next);
            basis.push(std::mem::replace(&mut next, operator.apply(&step)?));
            let mut column = orthogonalise(&mut next, &basis);
            length = column[last + 1];
            rotations.iter().enumerate().for_each(|(k, rotation)| rotation.turn(&mut column[k..]));
            let radius = column[last].hypot(length);
            let rotation = Rotation { cos: column[last] / radius, sin: length / radius };
            rotation.turn(&mut column[last..]);
            rotated.push(0.0);
            rotation.turn(&mut rotated[last..]);
            rotations.push(rotation);
            columns.push(column);
        }
        self.iterations += basis.len();
        let is_done = rotated[basis.len()].abs() <= self.goal;

        let mut combination = vec![0.0; self.x.len()];
        for (k, (column, vector)) in columns.iter().zip(&basis).enumerate().rev() {
            let factor = rotated[k] / column[k];
            add(&mut rotated[..k], -factor, column);
            add(&mut combination, factor, vector);
        }
        add(&mut self.x, 1.0, &operator.precondition(&combination));
        Ok(is_done)
    }
}

/// Takes from `vector` its parts along the `basis`. Returns those, and then the length of the rest.
fn orthogonalise(vector: &mut [f64], basis: &[Vec<f64>]) -> Vec<f64> {
    Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut parts = Vec::with_capacity(basis.len() + 1);
            for known in basis {
                let part = dot(vector, known);
                add(vector, -part, known);
                parts.push(part);
            }
            parts.push(dot(vector, vector).sqrt());
            parts
        },
    )
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// Not symmetric, and with a negative eigenvalue.
    struct Small;

    impl Operator for Small {
        fn apply(&mut self, x: &[f64]) -> Result<Vec<f64>, Halt> {
            Ok(vec![2.0 * x[0] + x[1], -3.0 * x[1] + x[2], x[0] + 4.0 * x[2]])
        }
        fn precondition(&mut self, residual: &[f64]) -> Vec<f64> {
            residual.iter().map(|entry| entry / 2.0).collect()
        }
    }

    #[test]
    fn goes_on_from_an_earlier_stage() {
        let mut gmres = Gmres::new(&[4.0, -3.0, 13.0], 1e-12);
        assert!(!gmres.iterate(&mut Small, 1).unwrap());
        assert!(gmres.iterate(&mut Small, 3).unwrap());
        assert_relative_eq!(gmres.x[..], [1.0, 2.0, 3.0], epsilon = 1e-11);
    }
}
