//! When an exchange market of linear agents has an equilibrium.
//!
//! Money moves along the arcs of the [`Circulation`] and must come back, so an equilibrium exists
//! exactly when every arc from a good to an owner lies on a cycle. No money then crosses between
//! strongly connected components.

use std::borrow::Cow;

use walras_market::{Buyer, Market, MarketError, Matrix, Obstacle};

use super::ces;
use super::circulation::Circulation;
use super::labels::Labels;
use crate::economy::Income;
use crate::graph::NONE;
use crate::run::Deadline;

pub(super) fn components(market: &Market, endowments: &Matrix) -> Result<Labels, Obstacle> {
    let circulation = Circulation::new(market.utilities(), endowments);
    let components = &circulation.components;
    if let Some(obstacle) = circulation.obstacle(circulation.dead_ends()) {
        return Err(obstacle);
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
        let owners = match market.elasticities() {
            Some(elasticities) => ces::stuck_agents(&market, endowments, elasticities.doubles()),
            None => {
                let circulation = Circulation::new(market.utilities(), endowments);
                circulation.dead_ends().map(|(owner, _)| Buyer(owner)).collect()
            }
        };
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
