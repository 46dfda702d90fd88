//! When an exchange market has an equilibrium, and when only one.
//!
//! Draw an arc from each agent to each good that it values, and from each valued good to each of
//! its owners. Money moves along the arcs and must come back, so an equilibrium exists exactly when
//! every arc from a good to an owner lies on a cycle. No money then crosses between strongly
//! connected components.

use std::borrow::Cow;

use super::Labels;
use crate::graph::{Groups, NONE, Sets, strong_components};
use crate::scalar::{SAFE, Scalar, doubles};
use crate::{Buyer, Error, Good, Market, Matrix, Obstacle, Outcome};

/// Agents are the first nodes, and goods follow.
struct Circulation<'a> {
    utilities: &'a Matrix,
    /// None for a good that nobody values.
    owners: Groups,
    components: Vec<u32>,
    count: usize,
}

impl<'a> Circulation<'a> {
    fn new(utilities: &'a Matrix, endowments: &Matrix) -> Self {
        let mut is_valued = vec![false; utilities.width()];
        utilities.columns().iter().for_each(|&good| is_valued[good as usize] = true);
        let pairs = (0..endowments.height()).flat_map(|agent| {
            endowments.row(agent).0.iter().map(move |&good| (good, agent as u32))
        });
        let owners = Groups::new(is_valued.len(), pairs.filter(|pair| is_valued[pair.0 as usize]));
        let mut this = Self { utilities, owners, components: Vec::new(), count: 0 };
        let nodes = utilities.height() + utilities.width();
        (this.components, this.count) = strong_components(nodes, |node| this.successors(node));
        this
    }

    fn successors(&self, node: usize) -> impl Iterator<Item = u32> + '_ {
        let agents = self.utilities.height();
        let (nodes, offset) = match node.checked_sub(agents) {
            None => (self.utilities.row(node).0, agents as u32),
            Some(good) => (self.owners.get(good), 0),
        };
        nodes.iter().map(move |node| node + offset)
    }

    /// The `(owner, good)` arcs that lie on no cycle.
    fn dead_ends(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        let (agents, goods) = self.components.split_at(self.utilities.height());
        goods.iter().zip(0..).flat_map(move |(&component, good)| {
            let owners = self.owners.get(good as usize).iter();
            owners.filter(move |&&o| agents[o as usize] != component).map(move |&o| (o, good))
        })
    }

    fn obstacle(&self, owner: u32, good: u32) -> Obstacle {
        let mut is_reached = vec![false; self.components.len()];
        is_reached[owner as usize] = true;
        let mut stack = vec![owner];
        while let Some(node) = stack.pop() {
            let unseen = |&to: &u32| !std::mem::replace(&mut is_reached[to as usize], true);
            stack.extend(self.successors(node as usize).filter(unseen));
        }
        let agents = (0..self.utilities.height() as u32).filter(|&a| is_reached[a as usize]);
        Obstacle { agents: agents.map(Buyer).collect(), good: Good(good) }
    }
}

pub(super) fn components(market: &Market, endowments: &Matrix) -> Result<Labels, Obstacle> {
    let circulation = Circulation::new(market.utilities(), endowments);
    let components = &circulation.components;
    // The owner farthest downstream tends to have the smallest circle.
    if let Some((owner, good)) =
        circulation.dead_ends().min_by_key(|&(o, _)| components[o as usize])
    {
        return Err(circulation.obstacle(owner, good));
    }
    let mut sizes = vec![0; circulation.count];
    components.iter().for_each(|&component| sizes[component as usize] += 1);
    let (mut parts, mut count) = (vec![NONE; sizes.len()], 0);
    for component in (0..sizes.len()).rev().filter(|&component| sizes[component] > 1) {
        parts[component] = count as u32;
        count += 1;
    }
    let mut buyers: Vec<u32> = components.iter().map(|&c| parts[c as usize]).collect();
    let goods = buyers.split_off(market.buyers().len());
    Ok(Labels { buyers, goods, count })
}

/// Takes the values and the endowments from the agents who cannot sell what they own, until there
/// are none, if that `is_allowed`. Returns what is left of the market, and those agents.
pub(crate) fn drop_agents(
    market: &Market,
    is_allowed: bool,
) -> Result<(Cow<'_, Market>, Vec<Buyer>), Error> {
    let (mut market, mut dropped) = (Cow::Borrowed(market), Vec::new());
    while let Some(endowments) = market.endowments().filter(|_| is_allowed) {
        let circulation = Circulation::new(market.utilities(), endowments);
        let owners: Vec<Buyer> = circulation.dead_ends().map(|(owner, _)| Buyer(owner)).collect();
        if owners.is_empty() {
            break;
        }
        market = Cow::Owned(market.without(&owners)?);
        dropped.extend(owners);
    }
    dropped.sort_unstable();
    dropped.dedup();
    Ok((market, dropped))
}

/// Whether the equilibrium's prices are the only ones, up to a common factor.
///
/// Every equilibrium price supports this allocation, so a group joined by trade or by ownership
/// can only scale as one. It cannot fall while an outsider has a tight edge into it. The prices are
/// thus fixed exactly when tight edges connect the groups strongly.
pub(crate) fn prices_are_unique<N: Scalar>(market: &Market, outcome: &Outcome<N>) -> bool {
    let (utilities, prices) = (market.utilities(), &outcome.prices);
    let Some(endowments) = market.endowments() else { return true };
    let (agents, goods) = (utilities.height(), utilities.width());
    let mut sets = Sets::new(goods + agents);
    for agent in 0..agents {
        for &good in endowments.row(agent).0.iter().filter(|&&j| prices[j as usize].above_zero()) {
            sets.join(good, (goods + agent) as u32);
        }
    }
    let mut bought = vec![None; agents];
    for trade in &outcome.trades {
        let (agent, good) = (trade.buyer.index(), trade.good.index());
        bought[agent] = utilities.find(agent, good).map(|entry| (entry, good));
        if !trade.amount.is_negligible(&N::read(market.supplies(), good)) {
            sets.join(good as u32, (goods + agent) as u32);
        }
    }
    let (groups, count) = sets.into_labels();
    let priced = || (0..goods).filter(|&j| prices[j].above_zero()).map(|j| groups[j] as usize);
    let Some(first) = priced().next() else { return true };
    if priced().all(|group| group == first) {
        return true;
    }

    let (values, rough) = (utilities.entries(), doubles(prices));
    let is_safe = market.is_within(&SAFE) && rough.iter().all(|p| *p == 0.0 || SAFE.contains(p));
    let mut arcs = Vec::new();
    for (agent, bought) in bought.into_iter().enumerate() {
        let Some((best, good)) = bought else { continue };
        let (from, rate) = (groups[goods + agent], N::read(values, best).over(&prices[good]));
        let bar = if is_safe { (1.0 - 1e-9) * rate.double() } else { 0.0 };
        let (columns, row) = utilities.row(agent);
        for ((&good, &value), entry) in columns.iter().zip(row).zip(utilities.span(agent)) {
            let good = good as usize;
            if value >= bar * rough[good]
                && groups[good] != from
                && N::read(values, entry).is_close(&rate.times(&prices[good]))
            {
                arcs.push((from, groups[good]));
            }
        }
    }
    let arcs = Groups::new(count, arcs.into_iter());
    let (components, _) = strong_components(count, |group| arcs.get(group).iter().copied());
    priced().all(|group| components[group] == components[first])
}
