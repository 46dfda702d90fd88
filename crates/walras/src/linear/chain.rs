//! The money that moves between the blocks of an exchange, and the scales that balance it.
//!
//! What a block's goods sell for goes to their owners, who spend it in blocks of their own. Scaling
//! block k by x_k scales all that it pays out, and the blocks balance when, for each block l,
//! x_l·Σ_k rate(l → k) = Σ_k x_k·rate(k → l): x is stationary for a Markov chain.
//!
//! The system is solved directly, by [`Elimination`].
//! A large chain that fills in under elimination is well mixed, so in doubles it is iterated.

use walras_market::Matrix;

use super::elimination::{Elimination, Payment, Pivot, Row, reduce, targets, total};

use crate::economy::holdings;
use crate::graph::{NONE, strong_components};
use crate::run::{Deadline, Halt, unless_stalled};
use crate::scalar::Scalar;

/// In doubles, an elimination that needs more operations than this gives way to iteration.
const AFFORDABLE: usize = 1_000_000;
/// The most sweeps of that iteration, after which elimination is the only way.
const SWEEPS: usize = 3000;

#[derive(Clone)]
pub(crate) struct Chain<N> {
    rows: Vec<Row<N>>,
}

impl<N: Scalar> Chain<N> {
    pub fn new(
        endowments: &Matrix,
        prices: &[N],
        block_of_agent: &[u32],
        block_of_good: &[u32],
        blocks: usize,
        deadline: &Deadline,
    ) -> Result<Self, Halt> {
        let rate = |(agent, good, worth): (usize, usize, N)| {
            (block_of_good[good], block_of_agent[agent], worth)
        };
        Self::from_rates(blocks, holdings(endowments, prices).map(rate), deadline)
    }

    /// From `(payer, payee, rate)`, in any order and with repeats.
    pub fn from_rates(
        blocks: usize,
        rates: impl IntoIterator<Item = (u32, u32, N)>,
        deadline: &Deadline,
    ) -> Result<Self, Halt> {
        let mut rows: Vec<Row<N>> = vec![Vec::new(); blocks];
        for (payer, payee, rate) in rates {
            deadline.check_if_exact::<N>()?;
            if payer != payee && rate.above_zero() {
                rows[payer as usize].push((payee, rate));
            }
        }
        for row in &mut rows {
            row.sort_by_key(|(block, _)| *block);
            let mut sums: Row<N> = Vec::new();
            for (payee, rate) in row.drain(..) {
                deadline.check_if_exact::<N>()?;
                match sums.last_mut() {
                    Some((last, sum)) if *last == payee => *sum += &rate,
                    _ => sums.push((payee, rate)),
                }
            }
            *row = sums;
        }
        Ok(Self { rows })
    }

    /// Whether some block pays out money that can never come back to it.
    pub fn has_leak(&self) -> bool {
        let successors = |block: usize| self.rows[block].iter().map(|(to, _)| *to);
        let (classes, _) = strong_components(self.rows.len(), successors);
        (0..classes.len()).any(|k| successors(k).any(|to| classes[to as usize] != classes[k]))
    }

    /// The scales that balance every block. Each closed class of blocks has a free factor: one of
    /// its blocks gets the scale that `free` gives it. A block that only loses money gets 0.
    pub fn fixed_point(
        self,
        free: impl Fn(usize) -> N,
        deadline: &Deadline,
    ) -> Result<Vec<N>, Halt> {
        self.solve(vec![N::ZERO; self.rows.len()], free, deadline)
    }

    /// Lets each of the first blocks also pay `leak × scale` to the outside.
    pub fn with_leaks(mut self, leaks: impl IntoIterator<Item = N>) -> Self {
        for (row, leak) in self.rows.iter_mut().zip(leaks).filter(|(_, leak)| leak.above_zero()) {
            row.push((NONE, leak));
        }
        self
    }

    /// What each block pays out.
    pub fn outflows(&self) -> Vec<N> {
        self.rows.iter().map(total).collect()
    }

    /// The scales that balance every block when it also gets its `inflows` from the outside.
    pub fn solve(
        &self,
        inflows: Vec<N>,
        free: impl Fn(usize) -> N,
        deadline: &Deadline,
    ) -> Result<Vec<N>, Halt> {
        let direct =
            |most_work| self.clone().solve_within(most_work, inflows.clone(), &free, deadline);
        if !N::EXACT {
            if let Some(scales) = unless_stalled(direct(AFFORDABLE))? {
                return Ok(scales);
            }
            if let Some(scales) = unless_stalled(self.iterate(&inflows, &free, deadline))? {
                return Ok(scales);
            }
        }
        direct(usize::MAX)
    }

    /// Gauss-Seidel from the `start`, a little damped so that no cycle keeps it going.
    fn iterate(
        &self,
        inflows: &[N],
        start: impl Fn(usize) -> N,
        deadline: &Deadline,
    ) -> Result<Vec<N>, Halt> {
        let outflows = self.outflows();
        let pace = N::from_double(0.9);
        let mut scales: Vec<N> = (0..self.rows.len()).map(start).collect();
        let pay = |incomes: &mut [N], block: usize, scale: &N| {
            let row = &self.rows[block];
            targets(row).zip(row).for_each(|(to, (_, rate))| incomes[to] += &rate.times(scale));
        };
        for _ in 0..SWEEPS {
            deadline.check()?;
            let mut incomes = inflows.to_vec();
            let mut largest = 0.0f64;
            scales.iter().enumerate().for_each(|(block, scale)| pay(&mut incomes, block, scale));
            for (block, scale) in
                scales.iter_mut().enumerate().filter(|(k, _)| outflows[*k].above_zero())
            {
                let change = incomes[block].over(&outflows[block]).minus(scale).times(&pace);
                largest = largest.max(change.over(scale).double().abs());
                *scale += &change;
                pay(&mut incomes, block, &change);
            }
            if largest < 1e-14 {
                return Ok(scales);
            }
        }
        Err(Halt::Stalled)
    }

    /// By elimination, which stalls if it looks set to take over `most_work` operations.
    pub fn solve_within(
        mut self,
        most_work: usize,
        inflows: Vec<N>,
        free: impl Fn(usize) -> N,
        deadline: &Deadline,
    ) -> Result<Vec<N>, Halt> {
        let contents = self.rows.iter_mut().map(|row| reduce(row, deadline));
        let contents = contents.collect::<Result<Vec<N>, Halt>>()?;
        let (pivots, payments) = Elimination::new(self.rows, inflows).run(most_work, deadline)?;

        // A free block's scale is given for its first row, and its row has been rescaled since.
        let mut rescaled = contents.clone();
        let mut is_free = vec![false; contents.len()];
        pivots.iter().for_each(|pivot| is_free[pivot.block] = !pivot.outflow.above_zero());
        for pivot in &pivots {
            for Payment { payer, content, .. } in
                payments[pivot.payments.clone()].iter().filter(|p| is_free[p.payer])
            {
                deadline.check_if_exact::<N>()?;
                rescaled[*payer] = rescaled[*payer].times(content).over(&pivot.outflow);
            }
        }

        let mut scales = vec![N::ZERO; contents.len()];
        for Pivot { block, outflow, inflow, payments: own } in pivots.into_iter().rev() {
            if is_free[block] {
                scales[block] = free(block).times(&rescaled[block]);
                continue;
            }
            let mut scale = inflow.over(&outflow);
            for Payment { payer, rate, content } in &payments[own] {
                deadline.check_if_exact::<N>()?;
                let share = scales[*payer].over(content);
                scale += &share.times(rate);
                if *content != outflow {
                    scales[*payer] = share.times(&outflow);
                }
            }
            scales[block] = scale;
        }
        deadline.map(scales.iter().zip(&contents), |(scale, content)| scale.over(content))
    }
}
