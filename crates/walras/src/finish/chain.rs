//! The money that moves between the blocks of an exchange, and the scales that balance it.
//!
//! What a block's goods sell for goes to their owners, who spend it in blocks of their own. Scaling
//! block k by x_k scales all that it pays out, and the blocks balance when, for each block l,
//! x_l·Σ_k rate(l → k) = Σ_k x_k·rate(k → l): x is stationary for a Markov chain.
//!
//! The system is solved directly, by taking out one block at a time, sparsest first, and routing
//! what entered it to where it would have gone (Grassmann, Taksar and Heyman). Nothing is ever
//! subtracted, so doubles stay accurate in every component however widely they spread. Rows are
//! cross-multiplied and then divided by their content, so in rationals the elimination is
//! fraction-free, on integers no longer than those of Bareiss's method.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::Matrix;
use crate::graph::{NONE, strong_components};
use crate::plan::holdings;
use crate::scalar::Scalar;

/// Rates to other blocks, in rising order. [`NONE`] stands for the outside.
type Row<N> = Vec<(u32, N)>;

#[derive(Clone)]
pub(crate) struct Chain<N> {
    rows: Vec<Row<N>>,
}

/// How to recover the scale of a block that was taken out.
struct Pivot<N> {
    block: usize,
    outflow: N,
    inflow: N,
    /// The blocks that paid into it: each one's rate, and the content divided out of its new row.
    payers: Vec<(usize, N, N)>,
}

impl<N: Scalar> Chain<N> {
    pub fn new(
        endowments: &Matrix,
        prices: &[N],
        block_of_agent: &[u32],
        block_of_good: &[u32],
        blocks: usize,
    ) -> Self {
        let mut rows: Vec<Row<N>> = vec![Vec::new(); blocks];
        for (agent, good, worth) in holdings(endowments, prices) {
            if block_of_good[good] != block_of_agent[agent] && worth.above_zero() {
                rows[block_of_good[good] as usize].push((block_of_agent[agent], worth));
            }
        }
        for row in &mut rows {
            row.sort_by_key(|(block, _)| *block);
            row.dedup_by(|(block, rate), (kept, sum)| {
                block == kept && {
                    *sum += rate;
                    true
                }
            });
        }
        Self { rows }
    }

    /// What each block pays to the others.
    pub fn outflows(&self) -> Vec<N> {
        self.rows.iter().map(total).collect()
    }

    /// Whether some block pays out money that can never come back to it.
    pub fn has_leak(&self) -> bool {
        let successors = |block: usize| self.rows[block].iter().map(|(to, _)| *to);
        let (classes, _) = strong_components(self.rows.len(), successors);
        (0..classes.len()).any(|k| successors(k).any(|to| classes[to as usize] != classes[k]))
    }

    /// The scales that balance every block. Each closed class of blocks has a free factor: one of
    /// its blocks gets the scale that `free` gives it. A block that only loses money gets 0.
    pub fn fixed_point(self, free: impl Fn(usize) -> N) -> Vec<N> {
        let inflows = vec![N::ZERO; self.rows.len()];
        self.solve(inflows, free)
    }

    /// The scales after one implicit step toward the fixed point: each block also pays
    /// `inertia × scale` to the outside, and gets `inertia` from it.
    pub fn damped(mut self, inertia: Vec<N>) -> Vec<N> {
        for (row, inertia) in self.rows.iter_mut().zip(&inertia) {
            if inertia.above_zero() {
                row.push((NONE, inertia.clone()));
            }
        }
        self.solve(inertia, |_| N::ONE)
    }

    fn solve(mut self, inflows: Vec<N>, free: impl Fn(usize) -> N) -> Vec<N> {
        let contents: Vec<N> = self.rows.iter_mut().map(reduce).collect();
        let pivots = self.eliminate(inflows);

        // A free block's scale is given for its first row, and its row has been rescaled since.
        let mut rescaled = contents.clone();
        let is_free = |pivot: &&Pivot<N>| !pivot.outflow.above_zero();
        let mut scales = vec![N::ZERO; contents.len()];
        pivots.iter().filter(is_free).for_each(|pivot| scales[pivot.block] = N::ONE);
        for pivot in &pivots {
            for (payer, _, content) in pivot.payers.iter().filter(|p| scales[p.0].above_zero()) {
                rescaled[*payer] = rescaled[*payer].times(content).over(&pivot.outflow);
            }
        }

        for Pivot { block, outflow, inflow, payers } in pivots.into_iter().rev() {
            if !outflow.above_zero() {
                scales[block] = free(block).times(&rescaled[block]);
                continue;
            }
            let mut scale = inflow.over(&outflow);
            for (payer, rate, content) in payers {
                let share = scales[payer].over(&content);
                scale += &share.times(&rate);
                scales[payer] = share.times(&outflow);
            }
            scales[block] = scale;
        }
        scales.iter().zip(&contents).map(|(scale, content)| scale.over(content)).collect()
    }

    fn eliminate(self, mut inflows: Vec<N>) -> Vec<Pivot<N>> {
        let mut rows = self.rows;
        let mut payers: Vec<Vec<u32>> = vec![Vec::new(); rows.len()];
        for (payer, row) in rows.iter().enumerate() {
            targets(row).for_each(|block| payers[block].push(payer as u32));
        }
        let mut degrees: Vec<usize> = payers.iter().map(Vec::len).collect();
        let fill = |rows: &[Row<N>], degrees: &[usize], k: usize| rows[k].len() * degrees[k];
        let mut queue: BinaryHeap<_> =
            (0..rows.len()).map(|k| Reverse((fill(&rows, &degrees, k), k))).collect();
        let (mut is_out, mut pivots) = (vec![false; rows.len()], Vec::with_capacity(rows.len()));

        while let Some(Reverse((cost, block))) = queue.pop() {
            if is_out[block] || cost != fill(&rows, &degrees, block) {
                continue;
            }
            is_out[block] = true;
            let row = std::mem::take(&mut rows[block]);
            let (outflow, inflow) = (total(&row), inflows[block].clone());
            let mut pivot = Pivot { block, outflow, inflow, payers: Vec::new() };
            for payer in std::mem::take(&mut payers[block]).into_iter().map(|k| k as usize) {
                let Ok(place) = rows[payer].binary_search_by_key(&(block as u32), |e| e.0) else {
                    continue;
                };
                let rate = rows[payer].remove(place).1;
                if row.is_empty() {
                    // A closed class takes this money for good.
                    add_scaled(&mut rows[payer], &[(NONE, rate)], &N::ONE, payer as u32, |_| {});
                } else {
                    rows[payer].iter_mut().for_each(|(_, r)| *r = r.times(&pivot.outflow));
                    add_scaled(&mut rows[payer], &row, &rate, payer as u32, |target| {
                        payers[target].push(payer as u32);
                        degrees[target] += 1;
                    });
                    pivot.payers.push((payer, rate, reduce(&mut rows[payer])));
                }
                queue.push(Reverse((fill(&rows, &degrees, payer), payer)));
            }
            for (target, (_, rate)) in targets(&row).zip(&row) {
                if pivot.inflow.above_zero() {
                    inflows[target] += &pivot.inflow.times(rate).over(&pivot.outflow);
                }
                degrees[target] -= 1;
                queue.push(Reverse((fill(&rows, &degrees, target), target)));
            }
            pivots.push(pivot);
        }
        pivots
    }
}

fn targets<N>(row: &Row<N>) -> impl Iterator<Item = usize> + '_ {
    row.iter().filter(|(block, _)| *block != NONE).map(|(block, _)| *block as usize)
}

fn total<N: Scalar>(row: &Row<N>) -> N {
    N::total(row.iter().map(|(_, rate)| rate))
}

/// Divides a row by its content, and returns that.
fn reduce<N: Scalar>(row: &mut Row<N>) -> N {
    if row.is_empty() {
        return N::ONE;
    }
    let content = N::content(row.iter().map(|(_, rate)| rate));
    row.iter_mut().for_each(|(_, rate)| *rate = rate.over(&content));
    content
}

/// `row += factor × other`, without the loop to `own`. Reports each block new to the row.
fn add_scaled<N: Scalar>(
    row: &mut Row<N>,
    other: &[(u32, N)],
    factor: &N,
    own: u32,
    mut on_new: impl FnMut(usize),
) {
    let mut old = std::mem::replace(row, Vec::with_capacity(row.len() + other.len())).into_iter();
    let mut next = old.next();
    for (block, rate) in other.iter().filter(|(block, _)| *block != own) {
        let mut sum = rate.times(factor);
        let mut is_new = *block != NONE;
        while let Some((known, rate)) = next.take_if(|(known, _)| *known <= *block) {
            if known == *block {
                (sum, is_new) = (sum.plus(&rate), false);
            } else {
                row.push((known, rate));
            }
            next = old.next();
        }
        if is_new {
            on_new(*block as usize);
        }
        row.push((*block, sum));
    }
    row.extend(next.into_iter().chain(old));
}
