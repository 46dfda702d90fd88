//! When an exchange market has an equilibrium.
//!
//! Draw an arc from each agent to each good that it values, and from each valued good to each of
//! its owners. Money moves along the arcs and must come back, so an equilibrium exists exactly when
//! every arc from a good to an owner lies on a cycle. No money then crosses between strongly
//! connected components.

use std::borrow::Cow;

use walras_market::{Buyer, Good, Market, MarketError, Matrix, Obstacle};

use super::labels::Labels;
use crate::economy::Income;
use crate::graph::{Groups, NONE, strong_components};
use crate::run::Deadline;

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
    let mut parts = vec![NONE; sizes.len()];
    let mut count = 0;
    for component in (0..sizes.len()).rev().filter(|&component| sizes[component] > 1) {
        parts[component] = count as u32;
        count += 1;
    }
    let mut buyers: Vec<u32> = components.iter().map(|&c| parts[c as usize]).collect();
    let goods = buyers.split_off(market.buyers().len());
    Ok(Labels { buyers, goods, count })
}

/// A market without some of its agents.
pub(crate) struct Remainder<'a> {
    pub market: Cow<'a, Market>,
    /// In rising order.
    pub dropped: Vec<Buyer>,
}

/// Takes the values and the endowments from the agents who cannot sell what they own, if that
/// `is_allowed`, until there are none or the `deadline` has passed.
pub(crate) fn drop_agents<'a>(
    market: &'a Market,
    is_allowed: bool,
    deadline: &Deadline,
) -> Result<Remainder<'a>, MarketError> {
    let mut market = Cow::Borrowed(market);
    let mut dropped = Vec::new();
    while is_allowed && (dropped.is_empty() || !deadline.has_passed()) {
        let endowments = match market.income() {
            Income::Budgets(_) | Income::BudgetsOrSavings(_) => break,
            Income::Endowments(endowments) => endowments,
        };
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
    Ok(Remainder { market, dropped })
}
