//! Full rows, with vector kernels chosen at run time: AVX-512, AVX2, NEON or scalar.

use pulp::{Arch, Simd, WithSimd};

use super::cooling::{Cooling, FAINT};
use super::sparse::Sparse;
use crate::rows::for_each_where;

/// A weight of 0 is an edge that is not live.
pub(super) struct Dense {
    arch: Arch,
    columns: usize,
    weights: Vec<f32>,
    budgets: Vec<f32>,
    /// Budget ÷ Z², from the last demand.
    gains: Vec<f32>,
    edges: usize,
}

/// How many numbers `arch` takes at once. Rows are a multiple of this long.
pub(super) fn lanes(arch: Arch) -> usize {
    struct Lanes;
    impl WithSimd for Lanes {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F32_LANES
        }
    }
    arch.dispatch(Lanes)
}

enum Pass<'a> {
    Demand { scalings: &'a [f32], sums: &'a mut [f32], squares: &'a mut [f32] },
    Spillover { change: &'a [f32], sums: &'a mut [f32] },
    Cool(&'a Cooling<'a>),
}

impl Dense {
    pub fn new(arch: Arch, rows: usize, columns: usize, edges: usize) -> Self {
        let weights = vec![0.0; rows * columns];
        let gains = vec![0.0; rows];
        Self { arch, columns, weights, budgets: Vec::with_capacity(rows), gains, edges }
    }

    #[inline(always)]
    pub fn push(
        &mut self,
        budget: f32,
        goods: &[u32],
        weights: impl Iterator<Item = f32>,
        money: Option<(u32, f32)>,
    ) {
        let row = &mut self.weights[self.budgets.len() * self.columns..][..self.columns];
        if goods.last().is_some_and(|&last| last as usize + 1 == goods.len()) {
            row.iter_mut().zip(weights).for_each(|(cell, weight)| *cell = weight);
        } else {
            goods.iter().zip(weights).for_each(|(&good, weight)| row[good as usize] = weight);
        }
        if let Some((column, weight)) = money {
            row[column as usize] = weight;
        }
        self.budgets.push(budget);
    }

    pub fn set_budgets(&mut self, budgets: impl Iterator<Item = f32>) {
        self.budgets.iter_mut().zip(budgets).for_each(|(old, new)| *old = new);
    }

    pub fn size(&self) -> (usize, usize) {
        (self.budgets.len(), self.edges)
    }

    pub fn demand(&mut self, scalings: &[f32], sums: &mut [f32], squares: &mut [f32]) {
        self.arch.dispatch(Job(self, Pass::Demand { scalings, sums, squares }));
    }

    pub fn spillover(&mut self, change: &[f32], sums: &mut [f32]) {
        self.arch.dispatch(Job(self, Pass::Spillover { change, sums }));
    }

    pub fn cool(&mut self, cooling: &Cooling<'_>) {
        self.arch.dispatch(Job(self, Pass::Cool(cooling)));
    }

    pub fn to_sparse(&self, decided: &mut [f32]) -> Sparse {
        let mut sparse = Sparse::with_capacity(self.budgets.len(), self.edges);
        let mut live = Vec::new();
        self.arch.dispatch(
            #[inline(always)]
            || {
                for (row, &budget) in self.weights.chunks_exact(self.columns).zip(&self.budgets) {
                    live.clear();
                    for_each_where(
                        row,
                        |weight| weight > 0.0,
                        |column| live.push((column as u32, row[column])),
                    );
                    sparse.push(budget, live.iter().copied());
                }
            },
        );
        sparse.tidy(decided);
        sparse
    }
}

struct Job<'a>(&'a mut Dense, Pass<'a>);

impl WithSimd for Job<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(Dense { columns, weights, budgets, gains, edges, .. }, pass) = self;
        let rows = S::as_mut_simd_f32s(weights).0.chunks_exact_mut(*columns / S::F32_LANES);
        match pass {
            Pass::Demand { scalings, sums, squares } => {
                let sums = S::as_mut_simd_f32s(sums).0;
                let squares = S::as_mut_simd_f32s(squares).0;
                for ((row, budget), gain) in rows.zip(budgets).zip(gains) {
                    let inverse = 1.0 / dot(simd, row, scalings);
                    *gain = *budget * inverse * inverse;
                    let spending = simd.splat_f32s(*budget * inverse);
                    let gain = simd.splat_f32s(*gain);
                    for ((&mut weight, sum), square) in
                        row.iter_mut().zip(&mut *sums).zip(&mut *squares)
                    {
                        *sum = simd.mul_add_e_f32s(spending, weight, *sum);
                        *square = simd.mul_add_e_f32s(gain, simd.mul_f32s(weight, weight), *square);
                    }
                }
            }
            Pass::Spillover { change, sums } => {
                let sums = S::as_mut_simd_f32s(sums).0;
                for (row, gain) in rows.zip(gains) {
                    let factor = simd.splat_f32s(*gain * dot(simd, row, change));
                    for (&mut weight, sum) in row.iter_mut().zip(&mut *sums) {
                        *sum = simd.mul_add_e_f32s(factor, weight, *sum);
                    }
                }
            }
            Pass::Cool(cooling) => {
                *edges = 0;
                for row in rows {
                    *edges += cool(simd, row, cooling);
                }
            }
        }
    }
}

#[inline(always)]
fn dot<S: Simd>(simd: S, row: &[S::f32s], vector: &[f32]) -> f32 {
    let (pairs, rest) = row.as_chunks::<2>();
    let (others, other_rest) = S::as_simd_f32s(vector).0.as_chunks::<2>();
    let mut sums = [simd.splat_f32s(0.0); 2];
    for (a, b) in pairs.iter().zip(others) {
        sums = [simd.mul_add_e_f32s(a[0], b[0], sums[0]), simd.mul_add_e_f32s(a[1], b[1], sums[1])];
    }
    if let ([a], [b]) = (rest, other_rest) {
        sums[0] = simd.mul_add_e_f32s(*a, *b, sums[0]);
    }
    simd.reduce_sum_f32s(simd.add_f32s(sums[0], sums[1]))
}

/// Returns how many edges stay live.
#[inline(always)]
fn cool<S: Simd>(simd: S, row: &mut [S::f32s], cooling: &Cooling<'_>) -> usize {
    let [scalings, ahead, bars] =
        [cooling.scalings, cooling.ahead, cooling.bars].map(|x| S::as_simd_f32s(x).0);
    let zero = simd.splat_f32s(0.0);
    let one = simd.splat_f32s(1.0);
    let faint = simd.splat_f32s(FAINT.sqrt().sqrt());
    let mut total = zero;
    let mut top = zero;
    let mut top_ahead = zero;
    let mut live = zero;
    for ((&weight, &scaling), &ahead) in row.iter().zip(scalings).zip(ahead) {
        let share = simd.mul_f32s(weight, scaling);
        (total, top) = (simd.add_f32s(total, share), simd.max_f32s(top, share));
        top_ahead = simd.max_f32s(top_ahead, simd.mul_f32s(weight, ahead));
    }
    let total = simd.splat_f32s(simd.reduce_sum_f32s(total));
    let row_bar = simd.splat_f32s(cooling.keep * simd.reduce_max_f32s(top));
    let scale = simd.splat_f32s(1.0 / simd.reduce_max_f32s(top_ahead));
    for (((weight, &scaling), &ahead), &bar) in row.iter_mut().zip(scalings).zip(ahead).zip(bars) {
        let bar = simd.min_f32s(row_bar, simd.mul_f32s(bar, total));
        let stays = simd.greater_than_f32s(simd.mul_f32s(*weight, scaling), bar);
        let root = simd.max_f32s(simd.mul_f32s(simd.mul_f32s(*weight, ahead), scale), faint);
        let square = simd.mul_f32s(root, root);
        *weight = simd.select_f32s(stays, simd.mul_f32s(square, square), zero);
        live = simd.add_f32s(live, simd.select_f32s(stays, one, zero));
    }
    simd.reduce_sum_f32s(live) as usize
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use rand::{Rng, SeedableRng};

    use super::*;

    const ROWS: usize = 20;
    const COLUMNS: usize = 48;

    #[test]
    fn vector_kernels_agree_with_scalar_ones_and_with_lists_of_edges() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        let mut draw =
            || -> Vec<f32> { (0..COLUMNS).map(|_| rng.random_range(0.1..1.0)).collect() };
        for arch in [Arch::Scalar, Arch::new()] {
            let mut dense = Dense::new(arch, ROWS, COLUMNS, 0);
            let mut sparse = Sparse::with_capacity(0, 0);
            for row in 0..ROWS {
                let goods: Vec<u32> = (0..COLUMNS as u32 - 5).step_by(1 + row % 3).collect();
                let budget = 1.0 + row as f32;
                let weights = draw().into_iter().take(goods.len());
                dense.push(budget, &goods, weights.clone(), None);
                sparse.push(budget, goods.into_iter().zip(weights));
            }
            for _ in 0..2 {
                let scalings = draw();
                let ahead = draw();
                let bars = draw();
                let [mut found, mut expected] = [[[0.0; COLUMNS]; 3]; 2];
                let [sums, squares, spillover] = &mut found;
                dense.demand(&scalings, sums, squares);
                dense.spillover(&ahead, spillover);
                let [sums, squares, spillover] = &mut expected;
                sparse.demand(&scalings, sums, squares);
                sparse.spillover(&ahead, spillover);
                assert_relative_eq!(
                    found.as_flattened(),
                    expected.as_flattened(),
                    max_relative = 1e-4
                );

                let cooling =
                    Cooling { scalings: &scalings, ahead: &ahead, keep: 0.01, bars: &bars };
                dense.cool(&cooling);
                sparse.cool(&cooling, &mut [0.0; COLUMNS]);
                assert_eq!(dense.size(), sparse.size());
            }
        }
    }
}
