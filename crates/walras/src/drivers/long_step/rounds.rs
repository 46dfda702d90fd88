//! A round: *split* the tight edges into blocks by one balanced flow, then [`merge`] blocks as
//! their prices move toward their money.
//!
//! Each round lowers the convex potential Σ price + Σ budget·log(best rate), and ends at its
//! minimum over one set of tight edges. No set can come twice, so in rationals the rounds are
//! finite.

use std::collections::HashMap;

use super::candidates::Candidates;
use super::merge::{Block, Merge};
use super::twins::Flow;
use crate::finish::{Solved, spanning_forest};
use crate::graph::{NONE, Sets};
use crate::plan::Economy;
use crate::run::{Event, Halt, Process, Run, Step, norm};
use crate::scalar::{Scalar, doubles};

/// The market on the candidate edges. Its nodes are the seats and then the goods.
pub(super) struct Rounds<'a, N> {
    economy: &'a Economy<'a, N>,
    candidates: &'a Candidates,
    /// For each edge.
    values: Vec<N>,
    /// For each seat.
    budgets: Vec<N>,
    /// Each seat's best rate, and then each good's price. An edge is tight when the product of its
    /// two ends is its value.
    duals: Vec<N>,
    rounds_left: usize,
    /// How often each set of tight edges has come, by its hash.
    seen: HashMap<u64, u8>,
    last: Split<N>,
}

/// The blocks of a balanced flow: the connected parts of each level.
struct Split<N> {
    tight: Vec<u32>,
    /// On the tight edges. A quasi-linear market has none until its last round.
    flow: Option<Flow<N>>,
    block_of: Vec<u32>,
    count: usize,
}

/// The blocks of an equilibrium.
pub(super) struct Blocks {
    pub of_buyer: Vec<u32>,
    pub of_good: Vec<u32>,
    pub count: usize,
}

impl<'a, N: Scalar> Rounds<'a, N> {
    pub fn new(
        economy: &'a Economy<'a, N>,
        buyers_budgets: &[N],
        candidates: &'a Candidates,
        prices: Vec<N>,
        rounds_left: usize,
    ) -> Self {
        let mut budgets = vec![N::ZERO; candidates.seats];
        for (&seat, budget) in candidates.seat_of.iter().zip(buyers_budgets) {
            budgets[seat as usize] += budget;
        }
        let value = |&origin: &u32| match candidates.links.get(origin as usize) {
            Some(link) => link.value(economy.utilities),
            None => N::ONE,
        };
        let values = candidates.origins.iter().map(value).collect();
        let mut duals = vec![N::ZERO; candidates.seats];
        duals.extend(prices.into_iter().chain(economy.is_quasi_linear.then_some(N::ONE)));
        let last = Split { tight: Vec::new(), flow: None, block_of: Vec::new(), count: 0 };
        Self {
            economy,
            candidates,
            values,
            budgets,
            duals,
            rounds_left,
            seen: HashMap::new(),
            last,
        }
    }

    pub fn prices(&self) -> &[N] {
        &self.duals[self.candidates.seats..][..self.economy.goods()]
    }

    /// Sets the best rates, brings each price down until it has a tight edge, and lists those.
    fn tighten(&mut self) -> Vec<u32> {
        let (rates, prices) = self.duals.split_at_mut(self.candidates.seats);
        let edges = || {
            self.candidates.edges.iter().map(|&(i, j)| (i as usize, j as usize)).zip(&self.values)
        };
        rates.fill(N::ZERO);
        for ((seat, good), value) in edges() {
            rates[seat] = value.over(&prices[good]).greater(rates[seat].clone());
        }
        let bids: Vec<N> = edges().map(|((seat, _), value)| value.over(&rates[seat])).collect();
        let goods = self.economy.goods();
        prices[..goods].fill(N::ZERO);
        for (((_, good), _), bid) in edges().zip(&bids).filter(|(((_, good), _), _)| *good < goods)
        {
            prices[good] = bid.clone().greater(prices[good].clone());
        }
        let is_tight = |&edge: &u32| {
            bids[edge as usize].is_close(&prices[self.candidates.edges[edge as usize].1 as usize])
        };
        (0..bids.len() as u32).filter(is_tight).collect()
    }

    fn ends(&self, edges: &[u32]) -> Vec<(u32, u32)> {
        edges.iter().map(|&edge| self.candidates.edges[edge as usize]).collect()
    }

    fn flow(&self, edges: &[u32], worths: Vec<N>, run: &Run<'_>) -> Result<Flow<N>, Halt> {
        Flow::new(&self.ends(edges), &self.budgets, worths, run)
    }

    /// Levels where buyers may keep money. Those tight to money still spend all in a block that is
    /// too dear, and spend nothing in one that is too cheap. All else stays at the level of money.
    fn levels_with_money(
        &self,
        tight: &[u32],
        worths: &[N],
        run: &Run<'_>,
    ) -> Result<Vec<N>, Halt> {
        let (ends, par) = (|edge: &u32| self.candidates.edges[*edge as usize], -N::ONE);
        let (to_money, mut edges): (Vec<u32>, Vec<u32>) =
            tight.iter().partition(|edge| ends(edge).1 as usize == worths.len());
        let mut levels = self.flow(&edges, worths.to_vec(), run)?.levels();
        let mut is_free: Vec<bool> = levels.iter().map(|l| *l >= par || l.is_close(&par)).collect();
        let savers = to_money.iter().map(|edge| ends(edge).0 as usize);
        let savers: Vec<usize> = savers.filter(|&seat| is_free[seat]).collect();
        if !savers.is_empty() {
            savers
                .into_iter()
                .for_each(|seat| (is_free[seat], levels[seat]) = (false, par.clone()));
            edges.retain(|edge| is_free[ends(edge).0 as usize]);
            let free_levels = self.flow(&edges, worths.to_vec(), run)?.levels();
            for seat in (0..levels.len()).filter(|&seat| is_free[seat]) {
                levels[seat] = free_levels[seat].clone().greater(par.clone());
            }
        }
        Ok(levels)
    }

    fn split(&self, tight: Vec<u32>, worths: &[N], run: &Run<'_>) -> Result<Split<N>, Halt> {
        let Candidates { seats, goods, edges: ends, .. } = self.candidates;
        let (levels, flow) = if self.economy.is_quasi_linear {
            (self.levels_with_money(&tight, worths, run)?, None)
        } else {
            let flow = self.flow(&tight, worths.to_vec(), run)?;
            (flow.levels(), Some(flow))
        };
        // A good belongs to the buyers of the highest level that want it.
        let (mut top, par): (Vec<Option<&N>>, N) = (vec![None; *goods], -N::ONE);
        for &(seat, good) in tight.iter().map(|&edge| &ends[edge as usize]) {
            let level = if good as usize == worths.len() { &par } else { &levels[seat as usize] };
            if top[good as usize].is_none_or(|top| level != top && level > top) {
                top[good as usize] = Some(level);
            }
        }
        let mut sets = Sets::new(seats + goods);
        for &(seat, good) in tight.iter().map(|&edge| &ends[edge as usize]) {
            if top[good as usize].is_some_and(|top| top.is_close(&levels[seat as usize])) {
                sets.join(seat, *seats as u32 + good);
            }
        }
        let (block_of, count) = sets.into_labels();
        Ok(Split { tight, flow, block_of, count })
    }

    fn blocks(&self, split: &Split<N>, worths: &[N]) -> Vec<Block<N>> {
        let mut blocks = vec![Block::default(); split.count];
        let (seats, goods) = split.block_of.split_at(self.candidates.seats);
        seats.iter().zip(&self.budgets).for_each(|(&k, budget)| blocks[k as usize].money += budget);
        goods.iter().zip(worths).for_each(|(&k, worth)| blocks[k as usize].worth += worth);
        if let Some(&money) = goods.get(worths.len()) {
            blocks[money as usize].holds_money = true;
        }
        blocks
    }

    /// Rounding can undo what a round did, so in doubles the same tight edges may come again.
    fn note(&mut self, tight: &[u32]) -> Result<(), Halt> {
        let mix = |hash: u64, &edge: &u32| {
            (hash.rotate_left(5) ^ u64::from(edge)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let times = self.seen.entry(tight.iter().fold(1, mix)).or_default();
        *times += 1;
        self.rounds_left = self.rounds_left.checked_sub(1).ok_or(Halt::Stalled)?;
        if *times > 3 { Err(Halt::Stalled) } else { Ok(()) }
    }

    /// The answer, once the rounds have ended.
    pub fn finish(self, run: &Run<'_>) -> Result<(Solved<N>, Blocks), Halt> {
        let Candidates { links, seats, goods, edges, origins, seat_of, .. } = self.candidates;
        let block_of = &self.last.block_of;
        let is_inside = |&edge: &u32| {
            let (seat, good) = edges[edge as usize];
            block_of[seat as usize] == block_of[seats + good as usize]
        };
        let inside: Vec<u32> = self.last.tight.iter().copied().filter(is_inside).collect();
        let flows = if let Some(flow) = &self.last.flow {
            let flows =
                self.last.tight.iter().zip(flow.flows(&self.ends(&self.last.tight), &self.budgets));
            flows.filter_map(|(edge, flow)| is_inside(edge).then_some(flow)).collect()
        } else {
            // Money is worth what its block does not spend.
            let mut worths = self.economy.worths(self.prices());
            let Block { money, worth, .. } =
                &self.blocks(&self.last, &worths)[block_of[seats + goods - 1] as usize];
            worths.push(money.minus(worth).greater(N::ZERO));
            self.flow(&inside, worths, run)?.flows(&self.ends(&inside), &self.budgets)
        };
        let in_forest = spanning_forest((*seats, *goods), &self.ends(&inside), &flows);
        let mut is_kept = vec![true; links.len()];
        origins
            .iter()
            .filter(|&&link| link != NONE)
            .for_each(|&link| is_kept[link as usize] = false);
        for (&edge, _) in inside.iter().zip(in_forest).filter(|(_, kept)| *kept) {
            if let Some(is_kept) = is_kept.get_mut(origins[edge as usize] as usize) {
                *is_kept = true;
            }
        }
        let mut basis = Vec::with_capacity(seat_of.len() + goods);
        basis.extend(links.iter().zip(is_kept).filter_map(|(&link, kept)| kept.then_some(link)));

        let (prices, Split { mut block_of, count, .. }) = (self.prices().to_vec(), self.last);
        let of_buyer = match self.economy.endowments {
            Some(_) => seat_of.iter().map(|&seat| block_of[seat as usize]).collect(),
            None => Vec::new(),
        };
        Ok((
            Solved { prices, basis },
            Blocks { of_buyer, of_good: block_of.split_off(*seats), count },
        ))
    }
}

impl<N: Scalar> Process for Rounds<'_, N> {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt> {
        let tight = self.tighten();
        self.note(&tight)?;
        let worths = self.economy.worths(self.prices());
        self.last = self.split(tight, &worths, run)?;
        let blocks = self.blocks(&self.last, &worths);
        let surplus_norm = norm(blocks.iter().map(Block::surplus));
        if blocks.iter().all(Block::is_settled) {
            return Ok(Step::new(Event::Cleared, surplus_norm));
        }
        let block_of = std::mem::take(&mut self.last.block_of);
        Merge::new(self.candidates, &self.values, &mut self.duals, block_of, blocks).run();
        Ok(Step::new(Event::Round, surplus_norm))
    }

    fn prices(&self) -> Vec<f64> {
        doubles(self.prices())
    }
}
