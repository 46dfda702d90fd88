//! The exact fixed point of a large chain, by p-adic lifting (Dixon, 1982).
//!
//! An elimination in integers does each of its operations on numbers as long as the answer. Here
//! the chain is [factored](Factors) once modulo a prime p. Each solve with those factors gives one
//! more digit of every scale in base p, and leaves a short residual for the next. Once the digits
//! are twice as long as the answer, the fractions are [recovered](super::reconstruction) from them.
//!
//! Invariant: after k digits, pᵏ × the residual is what each block earns more than it pays, at the
//! scales that those digits spell. A result is only returned if it balances exactly.
//!
//! Cost: a pass over the factors for each word of the answer, and a few long products for each block.

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::modular::{Factors, PRIME, PRIME_BITS};
use super::reconstruction::Modulus;
use crate::graph::{Groups, strong_components};
use crate::run::{Deadline, Halt};
use crate::scalar::{Scalar, most_bits};

/// The number of digits at the first try, which doubles from one try to the next.
const FIRST_DIGITS: usize = 4;

/// Scales that balance every block, up to a factor for each class of blocks that reach each other.
pub(super) struct Proportions<N> {
    pub scales: Vec<N>,
    /// Each block's class, and each class's free block.
    classes: Vec<u32>,
    free: Vec<usize>,
}

impl<N: Scalar> Proportions<N> {
    /// Of a chain without a leak. It stalls if the prime is unlucky.
    pub fn new(rows: &[Vec<(u32, N)>], deadline: &Deadline) -> Result<Self, Halt> {
        let content = |row: &Vec<(u32, N)>| match row.is_empty() {
            true => N::ONE,
            false => N::content(row.iter().map(|(_, rate)| rate)),
        };
        let contents = deadline.map(rows, content)?;
        let mut reduced = Vec::with_capacity(rows.len());
        for (row, content) in rows.iter().zip(&contents) {
            let rates = deadline.map(row, |(_, rate)| rate.over(content).to_fraction())?;
            let rates = rates.into_iter().map(|rate| rate.into_parts().0.unsigned_abs());
            reduced.push(row.iter().map(|(payee, _)| *payee).zip(rates).collect());
        }
        let chain = Integers { rows: reduced };
        let factors = Factors::new(chain.residues(), deadline)?;
        let (classes, count) = strong_components(rows.len(), |k| rows[k].iter().map(|(to, _)| *to));
        let integers = chain.lift(&factors, &Groups::by_label(count, &classes), deadline)?;
        let scale = |(integer, content): (UBig, &N)| N::from_fraction(integer.into()).over(content);
        let scales = deadline.map(integers.into_iter().zip(&contents), scale)?;
        let mut free = factors.free;
        free.sort_unstable_by_key(|&block| classes[block]);
        Ok(Self { scales, classes, free })
    }

    pub fn is_one_class(&self) -> bool {
        self.free.len() == 1
    }

    /// The scales at which the free block of each class has the one that `free` gives it.
    pub fn with(&self, free: impl Fn(usize) -> N, deadline: &Deadline) -> Result<Vec<N>, Halt> {
        let factors = deadline.map(&self.free, |&block| free(block).over(&self.scales[block]))?;
        let scale = |block: usize| self.scales[block].times(&factors[self.classes[block] as usize]);
        deadline.map_long(self.scales.len(), most_bits(&self.scales), scale)
    }
}

/// A chain with each row divided by its content.
struct Integers {
    rows: Vec<Vec<(u32, UBig)>>,
}

impl Integers {
    fn residues(&self) -> Vec<Vec<(u32, u64)>> {
        let residue = |(payee, rate): &(u32, UBig)| (*payee, rate % PRIME);
        self.rows.iter().map(|row| row.iter().map(residue).collect()).collect()
    }

    /// Positive integers that balance every block.
    fn lift(
        &self,
        factors: &Factors,
        classes: &Groups,
        deadline: &Deadline,
    ) -> Result<Vec<UBig>, Halt> {
        // Each is a sum over spanning trees of products of rates, and so at most the product of
        // all outflows (the Markov chain tree theorem).
        let outflows = self.rows.iter().map(|row| row.iter().map(|(_, rate)| rate).sum::<UBig>());
        let most_bits: usize = outflows.map(|outflow| outflow.bit_len()).sum();
        let enough = 2 * most_bits / (PRIME_BITS - 1) + FIRST_DIGITS;

        let mut residuals = vec![IBig::ZERO; self.rows.len()];
        let mut digits = vec![Vec::new(); self.rows.len()];
        for count in 1..=enough {
            let residue =
                |residual: &IBig| (residual % PRIME as i64).rem_euclid(PRIME as i64) as u64;
            let mut next: Vec<u64> = residuals.iter().map(residue).collect();
            factors.solve(&mut next, u64::from(count == 1));
            self.pay(&mut residuals, |block, rate| rate * next[block], deadline)?;
            residuals.iter_mut().for_each(|residual| *residual /= PRIME);
            digits.iter_mut().zip(next).for_each(|(digits, digit)| digits.push(digit));

            if count == enough || count >= FIRST_DIGITS && count.is_power_of_two() {
                let classes = (0..factors.free.len()).map(|class| classes.get(class));
                if let Some(scales) = self.recover(&digits, classes, deadline)? {
                    return Ok(scales);
                }
            }
        }
        Err(Halt::Stalled)
    }

    /// The scales that begin with these `digits`, if there are enough of them.
    fn recover<'a>(
        &self,
        digits: &[Vec<u64>],
        classes: impl Iterator<Item = &'a [u32]>,
        deadline: &Deadline,
    ) -> Result<Option<Vec<UBig>>, Halt> {
        let modulus = Modulus::new(digits[0].len());
        let mut scales = vec![UBig::ZERO; digits.len()];
        for members in classes {
            let own: Vec<&[u64]> = members.iter().map(|&k| &digits[k as usize][..]).collect();
            let Some(numerators) = modulus.numerators(&own, deadline)? else { return Ok(None) };
            members.iter().zip(numerators).for_each(|(&k, scale)| scales[k as usize] = scale);
        }
        let mut balances = vec![IBig::ZERO; scales.len()];
        self.pay(&mut balances, |block, rate| rate * &scales[block], deadline)?;
        Ok(balances.iter().all(IBig::is_zero).then_some(scales))
    }

    /// Moves each `payment`, of a block at a rate, between the `balances`.
    fn pay(
        &self,
        balances: &mut [IBig],
        payment: impl Fn(usize, &UBig) -> UBig,
        deadline: &Deadline,
    ) -> Result<(), Halt> {
        for (payer, row) in self.rows.iter().enumerate() {
            deadline.check()?;
            for (payee, rate) in row {
                let payment = payment(payer, rate);
                balances[payer] -= &payment;
                balances[*payee as usize] += payment;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use walras_market::Rational;

    use super::*;
    use crate::linear::Chain;

    #[test]
    fn the_scales_balance_every_block_and_are_those_of_elimination() {
        for seed in 0..30 {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let classes = rng.random_range(1..4);
            let blocks = classes * rng.random_range(1..14);
            let largest = [1, 9, u64::MAX][seed as usize % 3];
            let mut rows = vec![Vec::new(); blocks];
            for (payer, row) in rows.iter_mut().enumerate() {
                for payee in (payer % classes..blocks).step_by(classes).filter(|&k| k != payer) {
                    if payee == (payer + classes) % blocks || rng.random_bool(0.15) {
                        let mut draw = || Rational::from(rng.random_range(1..=largest));
                        row.push((payee as u32, draw() / draw()));
                    }
                }
            }
            let free = |block: usize| Rational::from(block + 2);
            let deadline = &Deadline::never();
            let scales = Proportions::new(&rows, deadline).unwrap().with(free, deadline).unwrap();
            let mut balances = vec![Rational::ZERO; blocks];
            for (payer, row) in rows.iter().enumerate() {
                for (payee, rate) in row {
                    balances[payer] -= rate * &scales[payer];
                    balances[*payee as usize] += rate * &scales[payer];
                }
            }
            assert!(balances.iter().all(Rational::is_zero), "seed {seed}");
            let rates = rows
                .into_iter()
                .zip(0..)
                .flat_map(|(row, k)| row.into_iter().map(move |(l, rate)| (k, l, rate)));
            let chain = Chain::from_rates(blocks, rates, deadline).unwrap();
            let eliminated = chain.solve(free, deadline).unwrap();
            assert_eq!(scales, eliminated, "seed {seed}");
        }
    }

    #[test]
    fn rates_that_the_prime_divides_are_left_to_elimination() {
        // A ring in which each block pays p − 1 forward and 1 back.
        let blocks = 40;
        let row = |k: u32| {
            vec![
                ((k + 1) % blocks, Rational::from(PRIME - 1)),
                ((k + blocks - 1) % blocks, 1.into()),
            ]
        };
        let deadline = &Deadline::never();
        let rows: Vec<_> = (0..blocks).map(row).collect();
        assert!(matches!(Proportions::new(&rows, deadline), Err(Halt::Stalled)));
        let rates = (0..blocks).flat_map(|k| row(k).into_iter().map(move |(l, rate)| (k, l, rate)));
        let chain = Chain::from_rates(rows.len(), rates, deadline).unwrap();
        let scales = chain.fixed_point(|_| Rational::ONE, deadline).unwrap();
        assert_eq!(scales, vec![Rational::ONE; rows.len()]);
    }
}
