//! The share of its income that each buyer spends on each good, and the passes over those shares.
//!
//! With income m, elasticity σ and shares s, a change d of the log prices changes a buyer's demand
//! for good j, valued at the old price, by −s_j·(m·σ·d_j + m·(1 − σ)·⟨s, d⟩ − the change in m).
//! Summed over the buyers, the first term is a diagonal, and each buyer adds a matrix of rank one.
//!
//! Rows are cut into shards, whose sums are added in a fixed order, so the number of threads changes
//! no bit.

use std::ops::Range;

use pulp::Arch;
use walras_market::Matrix;

use super::row::{exp, gather, scatter};
use crate::linear::Stars;
use crate::rows::{self, GRAIN, Sums};

/// Exponentials are taken for this many rows at once, so that short rows fill whole vectors too.
const BLOCK: usize = 64;

/// A smaller share counts as this in a star, so that no product of a few rates underflows.
const FAINT: f64 = 1e-30;

/// Where incomes come from, or changes in them.
#[derive(Clone, Copy)]
pub(super) enum Funds<'a> {
    Budgets(&'a [f64]),
    Sales { endowments: &'a Matrix, prices: &'a [f64] },
}

/// Sums over the buyers, for each good.
#[derive(Default)]
pub(super) struct Totals {
    /// Σ m·s.
    pub spending: Vec<f64>,
    /// Σ m·s·σ.
    pub substitution: Vec<f64>,
    /// Σ m·s·(σ·(1 − s) + s): how demand falls with the good's own log price, at fixed incomes.
    pub slopes: Vec<f64>,
}

/// One buyer, at the last prices.
pub(super) struct Spender<'a> {
    pub buyer: usize,
    pub income: f64,
    /// After any cap.
    pub elasticity: f64,
    pub goods: &'a [u32],
    pub shares: &'a [f64],
}

pub(super) struct Kernel<'a> {
    weights: &'a Matrix,
    elasticities: &'a [f64],
    /// A buyer with a greater elasticity acts as if it had this one.
    pub cap: f64,
    shards: Vec<Shard>,
}

struct Shard {
    buyers: Range<usize>,
    /// The place of its first entry in the matrix.
    offset: usize,
    log_weights: Vec<f64>,
    shares: Vec<f64>,
    incomes: Vec<f64>,
}

impl<'a> Kernel<'a> {
    pub fn new(weights: &'a Matrix, elasticities: &'a [f64]) -> Self {
        let shard = |buyers: Range<usize>| {
            let rows = buyers.clone().map(|buyer| weights.row(buyer).1);
            let mut log_weights = Vec::with_capacity(rows.clone().map(<[f64]>::len).sum());
            rows.for_each(|row| log_weights.extend(row.iter().map(|weight| weight.ln())));
            Shard {
                offset: buyers.clone().next().map_or(0, |first| weights.span(first).start),
                shares: vec![0.0; log_weights.len()],
                incomes: vec![0.0; buyers.len()],
                log_weights,
                buyers,
            }
        };
        let shards = rows::map(rows::shares(weights, GRAIN.max(8 * weights.width())), shard);
        Self { weights, elasticities, cap: f64::INFINITY, shards }
    }

    /// Lets every buyer spend at these prices.
    pub fn spend(&mut self, log_prices: &[f64], funds: Funds<'_>) -> Totals {
        let Self { weights, elasticities, cap, .. } = *self;
        let goods = log_prices.len();
        let mut sums = sum(
            self.shards.iter_mut().collect(),
            weights.columns().len(),
            3 * goods,
            |shard, sums| {
                Arch::new().dispatch(
                    #[inline(always)]
                    || {
                        for first in shard.buyers.clone().step_by(BLOCK) {
                            let block = first..shard.buyers.end.min(first + BLOCK);
                            shard.weigh(block.clone(), weights, elasticities, cap, log_prices);
                            for buyer in block {
                                let elasticity = elasticities[buyer].min(cap);
                                shard.spend(buyer, weights, elasticity, funds.of(buyer), sums);
                            }
                        }
                    },
                )
            },
        );
        let slopes = sums.split_off(2 * goods);
        let substitution = sums.split_off(goods);
        Totals { spending: sums, substitution, slopes }
    }

    /// The terms of rank one, times a `change` of the log prices that brings these `gains`.
    pub fn cross_effects(&self, change: &[f64], gains: Option<Funds<'_>>) -> Vec<f64> {
        sum(
            self.shards.iter().collect(),
            self.weights.columns().len(),
            change.len(),
            |shard, sums| {
                Arch::new().dispatch(
                    #[inline(always)]
                    || {
                        for Spender { buyer, income, elasticity, goods, shares } in self.of(shard) {
                            let mut loss =
                                income * (1.0 - elasticity) * gather(goods, shares, change);
                            if let Some(gains) = &gains {
                                loss -= gains.of(buyer);
                            }
                            scatter(goods, shares, loss, sums);
                        }
                    },
                )
            },
        )
    }

    /// The sum of the terms of rank one, row after row.
    pub fn cross_matrix(&self, funds: Funds<'_>) -> Vec<f64> {
        let size = self.weights.width();
        sum(
            self.shards.iter().collect(),
            self.weights.columns().len(),
            size * size,
            |shard, matrix| {
                Arch::new().dispatch(
                    #[inline(always)]
                    || {
                        for spender in self.of(shard) {
                            spender.add_to(matrix, size, funds);
                        }
                    },
                )
            },
        )
    }

    /// The whole change of demand as a flow of money between goods, with a star for each buyer. That
    /// holds for elasticities of at least 1, so lower ones count as 1.
    pub fn stars(&self, funds: Funds<'_>) -> Vec<Stars> {
        rows::map(self.shards.iter().collect(), |shard| {
            let mut stars = Stars::default();
            for Spender { buyer, income, elasticity, goods, shares } in
                self.of(shard).filter(|it| !it.goods.is_empty())
            {
                for (&good, &share) in goods.iter().zip(shares) {
                    let share = share.max(FAINT);
                    stars.push(good, share, income * (elasticity - 1.0).max(0.0) * share);
                }
                if let Funds::Sales { endowments, prices } = funds {
                    let (owned, amounts) = endowments.row(buyer);
                    for (&good, amount) in owned.iter().zip(amounts) {
                        stars.push(good, 0.0, amount * prices[good as usize]);
                    }
                }
                stars.close();
            }
            stars
        })
    }

    #[inline(always)]
    fn of<'s>(&'s self, shard: &'s Shard) -> impl Iterator<Item = Spender<'s>> {
        shard.buyers.clone().zip(&shard.incomes).map(|(buyer, &income)| Spender {
            buyer,
            income,
            elasticity: self.elasticities[buyer].min(self.cap),
            goods: self.weights.row(buyer).0,
            shares: &shard.shares[shard.span(self.weights, buyer)],
        })
    }
}

impl Shard {
    #[inline(always)]
    fn span(&self, weights: &Matrix, buyer: usize) -> Range<usize> {
        let span = weights.span(buyer);
        span.start - self.offset..span.end - self.offset
    }

    /// Sets the shares of `buyers` in proportion to weight × price^(1 − σ), the largest of each to
    /// 1. Under a cap they are a root of that, so that the buyer ranks the goods as before.
    #[inline(always)]
    fn weigh(
        &mut self,
        buyers: Range<usize>,
        weights: &Matrix,
        elasticities: &[f64],
        cap: f64,
        log_prices: &[f64],
    ) {
        for buyer in buyers.clone() {
            let elasticity = elasticities[buyer];
            let root = if elasticity > cap { (cap - 1.0) / (elasticity - 1.0) } else { 1.0 };
            let power = 1.0 - elasticity.min(cap);
            let goods = weights.row(buyer).0;
            let span = self.span(weights, buyer);
            let exponents = &mut self.shares[span.clone()];
            let entries = exponents.iter_mut().zip(&self.log_weights[span]);
            let mut top = f64::NEG_INFINITY;
            for ((exponent, log_weight), &good) in entries.zip(goods) {
                *exponent = root * log_weight + power * log_prices[good as usize];
                top = if *exponent > top { *exponent } else { top };
            }
            exponents.iter_mut().for_each(|exponent| *exponent -= top);
        }
        let block = self.span(weights, buyers.start).start..self.span(weights, buyers.end - 1).end;
        self.shares[block].iter_mut().for_each(|share| *share = exp(*share));
    }

    /// Makes the shares of `buyer` add up to 1, and adds it to the three [`Totals`] in `sums`.
    #[inline(always)]
    fn spend(
        &mut self,
        buyer: usize,
        weights: &Matrix,
        elasticity: f64,
        income: f64,
        sums: &mut [f64],
    ) {
        self.incomes[buyer - self.buyers.start] = income;
        let span = self.span(weights, buyer);
        let shares = &mut self.shares[span];
        let scale = 1.0 / shares.iter().sum::<f64>();
        let (spending, rest) = sums.split_at_mut(weights.width());
        let (substitution, slopes) = rest.split_at_mut(weights.width());
        for (share, &good) in shares.iter_mut().zip(weights.row(buyer).0) {
            *share *= scale;
            let money = income * *share;
            spending[good as usize] += money;
            substitution[good as usize] += money * elasticity;
            slopes[good as usize] += money * (elasticity * (1.0 - *share) + *share);
        }
    }
}

impl Spender<'_> {
    /// Adds its term of rank one to a `matrix` with rows of this `size`.
    #[inline(always)]
    fn add_to(&self, matrix: &mut [f64], size: usize, funds: Funds<'_>) {
        let Self { buyer, income, elasticity, goods, shares } = *self;
        for (&good, share) in goods.iter().zip(shares) {
            let row = &mut matrix[good as usize * size..][..size];
            scatter(goods, shares, share * income * (1.0 - elasticity), row);
            if let Funds::Sales { endowments, prices } = funds {
                let (owned, amounts) = endowments.row(buyer);
                for (&owned, amount) in owned.iter().zip(amounts) {
                    row[owned as usize] -= share * amount * prices[owned as usize];
                }
            }
        }
    }
}

impl Funds<'_> {
    #[inline(always)]
    fn of(&self, buyer: usize) -> f64 {
        match *self {
            Self::Budgets(budgets) => budgets[buyer],
            Self::Sales { endowments, prices } => {
                let (goods, amounts) = endowments.row(buyer);
                gather(goods, amounts, prices)
            }
        }
    }
}

/// Lets `pass` add to `width` sums for each of the `shards`, which take so many `steps` in all.
fn sum<S: Send>(
    mut shards: Vec<S>,
    steps: usize,
    width: usize,
    pass: impl Fn(&mut S, &mut [f64]) + Sync,
) -> Vec<f64> {
    let mut totals = vec![0.0; width];
    Sums::default().add(&mut shards, steps, &mut totals, pass);
    totals
}
