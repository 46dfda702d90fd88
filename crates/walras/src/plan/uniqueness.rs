//! Whether an equilibrium's prices are the only ones.

use walras_market::{Market, Matrix, Outcome};

use super::ces_uniqueness;
use crate::economy::Income;
use crate::graph::{Groups, Sets, strong_components};
use crate::run::{Deadline, Halt};
use crate::scalar::{DOUBT, SAFE, Scalar, doubles};

/// `None` if that is not known. With budgets and linear buyers they always are. In an exchange, unique
/// means up to a common factor.
pub(crate) fn prices_are_unique<N: Scalar>(
    market: &Market,
    outcome: &Outcome<N>,
    deadline: &Deadline,
) -> Result<Option<bool>, Halt> {
    if let Some(elasticities) = market.elasticities() {
        let has_price: Vec<bool> = outcome.prices.iter().map(N::above_zero).collect();
        return ces_uniqueness::prices_are_unique(
            market,
            elasticities.doubles(),
            &has_price,
            deadline,
        );
    }
    match market.income() {
        Income::Budgets(_) | Income::BudgetsOrSavings(_) => Ok(Some(true)),
        Income::Endowments(endowments) => {
            in_an_exchange(market, endowments, outcome, deadline).map(Some)
        }
    }
}

/// Every equilibrium price supports this allocation, so a group joined by trade or by ownership
/// can only scale as one. It cannot fall while an outsider has a tight edge into it. The prices are
/// thus fixed exactly when tight edges connect the groups strongly.
fn in_an_exchange<N: Scalar>(
    market: &Market,
    endowments: &Matrix,
    outcome: &Outcome<N>,
    deadline: &Deadline,
) -> Result<bool, Halt> {
    let utilities = market.utilities();
    let prices = &outcome.prices;

    let agents = utilities.height();
    let goods = utilities.width();
    let mut sets = Sets::new(goods + agents);
    for agent in 0..agents {
        for &good in endowments.row(agent).0.iter().filter(|&&j| prices[j as usize].above_zero()) {
            sets.join(good, (goods + agent) as u32);
        }
    }
    let mut bought = vec![None; agents];
    for trade in &outcome.trades {
        let agent = trade.buyer.index();
        let good = trade.good.index();
        bought[agent] = utilities.find(agent, good).map(|entry| (entry, good));
        if !trade.amount.is_negligible(&N::read(market.supplies(), good)) {
            sets.join(good as u32, (goods + agent) as u32);
        }
    }
    let (groups, count) = sets.into_labels();
    let priced = || (0..goods).filter(|&j| prices[j].above_zero()).map(|j| groups[j] as usize);
    let Some(first) = priced().next() else { return Ok(true) };
    if priced().all(|group| group == first) {
        return Ok(true);
    }

    let values = utilities.entries();
    let rough = doubles(prices);
    let is_safe = market.is_within(&SAFE) && rough.iter().all(|p| *p == 0.0 || SAFE.contains(p));
    let mut arcs = Vec::new();
    for (agent, bought) in bought.into_iter().enumerate() {
        let Some((best, good)) = bought else { continue };
        deadline.check_if_exact::<N>()?;
        let from = groups[goods + agent];
        let rate = N::read(values, best).over(&prices[good]);
        let bar = if is_safe { (1.0 - DOUBT) * rate.double() } else { 0.0 };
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
    Ok(priced().all(|group| components[group] == components[first]))
}
