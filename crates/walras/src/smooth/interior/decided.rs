//! The buyers who have one live edge, summed up.

use super::selection::good_at;
use super::shard::Shard;
use crate::economy::{Economy, Income};
use crate::graph::NONE;
use crate::linear::Transfer;
use crate::rows::Sums;

/// Those who buy one good act as one buyer, who has all that they have.
#[derive(Default)]
pub(super) struct Decided {
    /// For each good, and then money: the budgets that go to it.
    budgets: Vec<f64>,
    /// What agents own of one good and spend on another. The rates are amounts, not yet money.
    holdings: Vec<Transfer>,
}

impl Decided {
    pub fn new(economy: &Economy<'_, f64>, shards: &[Shard], sums: &mut Sums) -> Self {
        let goods = economy.goods();
        let mut shards: Vec<&Shard> = shards.iter().collect();
        let mut budgets = vec![0.0; goods + 1];
        let mut holdings = Vec::new();
        match &economy.income {
            Income::Budgets(own) | Income::BudgetsOrSavings(own) => {
                sums.add(&mut shards, own.len(), &mut budgets, |shard, budgets| {
                    for (buyer, good) in choices(economy, shard) {
                        budgets[good as usize] += own[buyer];
                    }
                });
            }
            Income::Endowments(endowments) if goods * goods <= endowments.columns().len() => {
                let mut table = vec![0.0; goods * goods];
                sums.add(&mut shards, endowments.columns().len(), &mut table, |shard, table| {
                    for (agent, to) in choices(economy, shard) {
                        let (owned, amounts) = endowments.row(agent);
                        let row = &mut table[to as usize * goods..][..goods];
                        owned
                            .iter()
                            .zip(amounts)
                            .for_each(|(&from, amount)| row[from as usize] += amount);
                    }
                });
                for (to, row) in (0..).zip(table.chunks(goods)) {
                    let held = (0..).zip(row).filter(|(_, amount)| **amount > 0.0);
                    holdings.extend(held.map(|(from, &rate)| Transfer { from, to, rate }));
                }
            }
            Income::Endowments(endowments) => {
                for (agent, to) in shards.iter().flat_map(|shard| choices(economy, shard)) {
                    let (owned, amounts) = endowments.row(agent);
                    holdings.extend(owned.iter().zip(amounts).map(|(&from, &rate)| Transfer {
                        from,
                        to,
                        rate,
                    }));
                }
            }
        }
        Self { budgets, holdings }
    }

    /// What they spend on each good, and then keep.
    pub fn demands(&self, prices: &[f64]) -> Vec<f64> {
        let mut demands = self.budgets.clone();
        for &Transfer { from, to, rate } in &self.holdings {
            demands[to as usize] += rate * prices[from as usize];
        }
        demands
    }

    /// The money that they move from one good to another.
    pub fn transfers(&self, prices: &[f64]) -> Vec<Transfer> {
        let moving = self.holdings.iter().filter(|held| held.from != held.to);
        moving
            .map(|held| Transfer { rate: held.rate * prices[held.from as usize], ..*held })
            .collect()
    }
}

/// Each decided buyer of a shard, with its good.
fn choices<'a>(
    economy: &'a Economy<'_, f64>,
    shard: &'a Shard,
) -> impl Iterator<Item = (usize, u32)> + 'a {
    let decided = shard.buyers.clone().zip(&shard.choices).filter(|(_, place)| **place != NONE);
    decided.map(|(buyer, &place)| (buyer, good_at(economy, buyer, place)))
}
