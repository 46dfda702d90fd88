//! The parts of a market with Cobb-Douglas, CES or Leontief buyers.
//!
//! A buyer with a positive elasticity and an income buys some of every good that it wants, so such
//! a good must have a price. In an exchange, money then moves along every arc of the
//! [`Circulation`], and must come back. A good that only Leontief buyers want can be free instead,
//! and which of them are is for the search to find.

use walras_market::{Buyer, Good, Market, Matrix, Obstacle};

use super::circulation::Circulation;
use super::fisher;
use super::labels::Labels;
use crate::economy::Income;
use crate::graph::{NONE, Sets};

/// An agent with an income must buy a good, and that money can never return to it. There is then no
/// equilibrium, though no [`Obstacle`] need show it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leak {
    pub agent: Buyer,
    pub good: Good,
}

/// The parts and a leak, or the proof that there is no equilibrium.
pub(super) fn components(
    market: &Market,
    elasticities: &[f64],
) -> Result<(Labels, Option<Leak>), Obstacle> {
    let endowments = match market.income() {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
            return Ok((fisher::components(market, budgets.doubles()), None));
        }
        Income::Endowments(endowments) => endowments,
    };
    let circulation = Circulation::new(market.utilities(), endowments);
    let is_priced = must_have_prices(market, elasticities);
    let dead_ends: Vec<(u32, u32)> = circulation.dead_ends().collect();
    let fatal = dead_ends.iter().copied().filter(|&(_, good)| is_priced[good as usize]);
    if let Some(obstacle) = circulation.obstacle(fatal) {
        return Err(obstacle);
    }
    // A good whose proceeds would be stuck has to be free.
    let mut is_traded: Vec<bool> =
        (0..is_priced.len()).map(|j| circulation.is_offered(j)).collect();
    dead_ends.iter().for_each(|&(_, good)| is_traded[good as usize] = false);
    let leak = leaks(market, endowments, &circulation, &is_priced).next();
    Ok((groups(market.utilities(), endowments, &is_traded), leak))
}

/// The agents who cannot sell what they own: their money is stuck, or does not come back.
pub(super) fn stuck_agents(
    market: &Market,
    endowments: &Matrix,
    elasticities: &[f64],
) -> Vec<Buyer> {
    let circulation = Circulation::new(market.utilities(), endowments);
    let is_priced = must_have_prices(market, elasticities);
    let dead_ends = circulation.dead_ends().filter(|&(_, good)| is_priced[good as usize]);
    let owners: Vec<Buyer> = dead_ends.map(|(owner, _)| Buyer(owner)).collect();
    // Without those owners, what leaked to them may leak no more.
    match owners.is_empty() {
        true => {
            leaks(market, endowments, &circulation, &is_priced).map(|leak| leak.agent).collect()
        }
        false => owners,
    }
}

/// For each good, whether it has a supply and is wanted by a buyer who counts and is not Leontief.
pub(super) fn must_have_prices(market: &Market, elasticities: &[f64]) -> Vec<bool> {
    let supplies = market.supplies().doubles();
    let counts = |buyer: usize| market.budgets().doubles().get(buyer) != Some(&0.0);
    let mut is_priced = vec![false; supplies.len()];
    for buyer in (0..elasticities.len()).filter(|&buyer| elasticities[buyer] > 0.0 && counts(buyer))
    {
        for &good in market.utilities().row(buyer).0 {
            is_priced[good as usize] = supplies[good as usize] > 0.0;
        }
    }
    is_priced
}

/// At most one for each agent.
fn leaks<'a>(
    market: &'a Market,
    endowments: &'a Matrix,
    circulation: &'a Circulation<'a>,
    is_priced: &'a [bool],
) -> impl Iterator<Item = Leak> + 'a {
    let priced = |goods: &'a [u32]| goods.iter().copied().filter(|&good| is_priced[good as usize]);
    (0..endowments.height()).filter_map(move |agent| {
        priced(endowments.row(agent).0).next()?;
        let mut wanted = priced(market.utilities().row(agent).0);
        let good = wanted.find(|&good| !circulation.share_a_cycle(agent as u32, good))?;
        Some(Leak { agent: Buyer(agent as u32), good: Good(good) })
    })
}

/// Joins each agent who owns a good that `is_traded` with all such goods that it owns or wants.
pub(super) fn groups(utilities: &Matrix, endowments: &Matrix, is_traded: &[bool]) -> Labels {
    let traded = |good: &&u32| is_traded[**good as usize];
    let first_owned = |agent: usize| endowments.row(agent).0.iter().find(traded).copied();
    let mut sets = Sets::new(is_traded.len());
    let mut apart = is_traded.iter().filter(|&&is_traded| is_traded).count();
    for agent in 0..endowments.height() {
        if let Some(first) = first_owned(agent).filter(|_| apart > 1) {
            let goods = endowments.row(agent).0.iter().chain(utilities.row(agent).0);
            apart -= goods.filter(traded).filter(|&&good| sets.join(first, good)).count();
        }
    }
    let mut goods = vec![NONE; is_traded.len()];
    let mut count = 0;
    for good in (0..goods.len()).filter(|&good| is_traded[good]) {
        let least = sets.find(good as u32) as usize;
        goods[good] = if least == good { count } else { goods[least] };
        count += u32::from(least == good);
    }
    let group = |agent| first_owned(agent).map_or(NONE, |good| goods[good as usize]);
    Labels { buyers: (0..endowments.height()).map(group).collect(), goods, count: count as usize }
}
