use walras_market::{Income, Market, Obstacle};

use crate::Invalid;
use crate::verdict::require;

/// Checks that `obstacle` proves that `market` has no equilibrium, in one pass over the market.
///
/// # Errors
///
/// If it does not, with the first reason found.
pub fn check_obstacle(market: &Market, obstacle: &Obstacle) -> Result<(), Invalid> {
    let buyers = market.buyers();
    let goods = market.goods();
    let utilities = market.utilities();
    let endowments = match market.income() {
        Income::Endowments(endowments) => endowments,
        Income::Budgets(_) | Income::BudgetsOrSavings(_) => {
            return require(false, || {
                format!("a {} market always has an equilibrium", market.model())
            });
        }
    };
    let good = obstacle.good.index();
    let is_known = good < goods.len() && obstacle.agents.iter().all(|a| a.index() < buyers.len());
    require(is_known, || "the obstacle names an agent or a good outside the market".into())?;

    let mut is_member = vec![false; buyers.len()];
    let mut is_wanted = vec![false; goods.len()];
    for agent in &obstacle.agents {
        is_member[agent.index()] = true;
        utilities.row(agent.index()).0.iter().for_each(|&j| is_wanted[j as usize] = true);
    }
    let mut is_owned = false;
    for (owner, owned, _) in endowments.iter() {
        require(is_member[owner] || !is_wanted[owned], || {
            format!("the agents can buy `{}` from `{}`", goods.get(owned), buyers.get(owner))
        })?;
        is_owned |= is_member[owner] && owned == good;
    }
    let name = goods.get(good);
    require(is_owned, || format!("the agents own none of `{name}`"))?;
    require(!is_wanted[good], || format!("the agents value `{name}` themselves"))?;
    require(utilities.columns().contains(&obstacle.good.0), || format!("nobody values `{name}`"))?;
    let is_leontief =
        |buyer: usize| market.elasticities().is_some_and(|it| it.doubles()[buyer] == 0.0);
    let has_price =
        (0..buyers.len()).any(|it| !is_leontief(it) && utilities.find(it, good).is_some());
    require(has_price, || format!("only Leontief agents need `{name}`, so it can be free"))
}
