//! A chain's elimination modulo a prime, where no number grows.
//!
//! As in [`elimination`](super::elimination), the sparsest block is taken out first, and what
//! entered it is routed to where it would have gone. The record then solves for any inflows in one
//! pass forward and one back.

use super::elimination::is_sparse_enough;

use crate::graph::NONE;
use crate::run::{Deadline, Halt};

pub(super) const PRIME_BITS: usize = 61;
/// One less than a power of two, so a remainder takes a shift and an addition.
pub(super) const PRIME: u64 = (1 << PRIME_BITS) - 1;

/// Other blocks, in any order, each with a residue.
pub(super) type Residues = Vec<(u32, u64)>;

/// `sum + a × b`.
#[inline]
fn add_product(sum: u64, a: u64, b: u64) -> u64 {
    let full = u128::from(a) * u128::from(b) + u128::from(sum);
    let folded = (full as u64 & PRIME) + (full >> PRIME_BITS) as u64;
    if folded >= PRIME { folded - PRIME } else { folded }
}

/// By Fermat's little theorem.
fn inverse(residue: u64) -> u64 {
    (0..PRIME_BITS).rev().fold(1, |power, bit| {
        let factor = if (PRIME - 2) >> bit & 1 == 1 { residue } else { 1 };
        add_product(0, add_product(0, power, power), factor)
    })
}

struct Pivot {
    block: usize,
    /// 1 ÷ its outflow.
    inverse: u64,
    /// Its rates to the blocks that were left.
    payees: Residues,
    /// Their rates to it, over its outflow.
    payers: Residues,
}

pub(super) struct Factors {
    pivots: Vec<Pivot>,
    /// The last block of each closed class. Its scale is free.
    pub free: Vec<usize>,
}

/// The blocks that are left.
struct Remainder {
    rows: Vec<Residues>,
    /// Each block's payers.
    columns: Vec<Vec<u32>>,
    /// Each block's place in the row that is being added to, and otherwise [`NONE`].
    places: Vec<u32>,
}

impl Remainder {
    fn fill(&self, block: usize) -> usize {
        self.rows[block].len() * self.columns[block].len()
    }

    /// It stalls if the prime divides the block's outflow.
    fn take_out(&mut self, block: usize) -> Result<Pivot, Halt> {
        let Self { rows, columns, places } = self;
        let payees = std::mem::take(&mut rows[block]);
        let inverse = match payees.iter().fold(0, |sum, &(_, rate)| add_product(sum, rate, 1)) {
            0 => return Err(Halt::Stalled),
            outflow => inverse(outflow),
        };
        let mut payers = Vec::with_capacity(columns[block].len());
        for payer in std::mem::take(&mut columns[block]) {
            let row = &mut rows[payer as usize];
            row.iter().zip(0..).for_each(|(&(payee, _), place)| places[payee as usize] = place);
            let own = std::mem::replace(&mut places[block], NONE) as usize;
            let share = add_product(0, row[own].1, inverse);
            for &(payee, rate) in payees.iter().filter(|(payee, _)| *payee != payer) {
                match row.get_mut(places[payee as usize] as usize) {
                    Some((_, sum)) => *sum = add_product(*sum, share, rate),
                    None => {
                        row.push((payee, add_product(0, share, rate)));
                        columns[payee as usize].push(payer);
                    }
                }
            }
            row.swap_remove(own);
            row.iter().for_each(|&(payee, _)| places[payee as usize] = NONE);
            payers.push((payer, share));
        }
        for &(payee, _) in &payees {
            columns[payee as usize].retain(|&payer| payer as usize != block);
        }
        Ok(Pivot { block, inverse, payees, payers })
    }
}

impl Factors {
    /// Of a chain without a leak. It stalls if the prime is unlucky.
    pub fn new(rows: Vec<Residues>, deadline: &Deadline) -> Result<Self, Halt> {
        let mut columns = vec![Vec::new(); rows.len()];
        for (row, payer) in rows.iter().zip(0u32..) {
            row.iter().for_each(|&(payee, _)| columns[payee as usize].push(payer));
        }
        let mut left: Vec<usize> = (0..rows.len()).collect();
        let mut remainder = Remainder { places: vec![NONE; rows.len()], rows, columns };
        let mut factors = Self { pivots: Vec::new(), free: Vec::new() };
        while let Some(least) = left.iter().map(|&block| remainder.fill(block)).min() {
            for block in std::mem::take(&mut left) {
                if remainder.rows[block].is_empty() {
                    factors.free.push(block);
                } else if is_sparse_enough(remainder.fill(block), least) {
                    deadline.check()?;
                    factors.pivots.push(remainder.take_out(block)?);
                } else {
                    left.push(block);
                }
            }
        }
        Ok(factors)
    }

    /// Turns `inflows`, which sum to 0 in each class, into the scales that balance them when each
    /// free block has the scale `free`.
    pub fn solve(&self, inflows: &mut [u64], free: u64) {
        for Pivot { block, inverse, payees, .. } in &self.pivots {
            let scale = add_product(0, inflows[*block], *inverse);
            inflows[*block] = scale;
            for &(payee, rate) in payees {
                inflows[payee as usize] = add_product(inflows[payee as usize], scale, rate);
            }
        }
        let scales = inflows;
        self.free.iter().for_each(|&block| scales[block] = free);
        for Pivot { block, payers, .. } in self.pivots.iter().rev() {
            let add =
                |sum, &(payer, share): &(u32, u64)| add_product(sum, scales[payer as usize], share);
            scales[*block] = payers.iter().fold(scales[*block], add);
        }
    }
}
