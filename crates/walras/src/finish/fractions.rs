//! Prices and amounts on a basis, exactly.
//!
//! A tree's prices have about as many digits as all the values on its forks together. Reducing the
//! sum of two such fractions costs the square of that, but a long fraction and a short one are
//! added or multiplied in a few passes. So nothing here is worked out from a long flow.
//!
//! A node's *subtree* is itself and all that hangs from it. The link above it carries the
//! difference between what the subtree's goods are worth and what its buyers have. In units of the
//! link's good, that worth depends on the subtree's own values alone, so it is short for most
//! nodes. The money is a sum of budgets.
//!
//! In an exchange the budgets are as long as the prices. Those are scaled to integers, so that
//! only the last division for each amount has anything to reduce.
//!
//! Cost: for each link, the length of a price times that of the subtree's values; in an exchange,
//! the square of the length of a price.

use balanced_flow::Number;

use walras_market::{Buyer, Good, Matrix, Outcome, Rational, Trade};

use super::basis::Link;
use super::forest::Forest;
use crate::economy::{Income, income};
use crate::graph::{Groups, NONE};
use crate::linear::Chain;
use crate::run::{Deadline, Halt};
use crate::scalar::{Scalar, most_bits};

type Exact<'a> = Forest<'a, Rational>;

/// A total over each subtree.
struct Subtrees {
    of_goods: Vec<Rational>,
    of_forks: Vec<Rational>,
}

/// The scale of the prices of an exchange.
#[derive(Clone, Copy)]
pub(crate) enum Scale {
    /// About that of the driver's prices.
    Found,
    /// All goods together are worth 1.
    Shares,
}

/// It stalls if an amount would be negative.
pub(super) fn outcome(forest: &Exact<'_>, scale: Scale) -> Result<Outcome<Rational>, Halt> {
    let worths = subtree_worths(forest)?;
    match &forest.economy.income {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
            let money = subtree_money(forest, budgets)?;
            let prices = prices_for_budgets(forest, &worths, &money)?;
            Ok(Outcome { trades: trades(forest, &prices, budgets, &worths, &money)?, prices })
        }
        Income::Endowments(endowments) => {
            let mut prices = prices_for_endowments(forest, endowments, scale)?;
            let integers = in_integers(&prices, forest.deadline)?;
            match scale {
                Scale::Found => {}
                Scale::Shares => prices = in_shares(forest, &integers)?,
            }
            let income = |agent| income(endowments, agent, &integers);
            let budgets =
                forest.deadline.map_long(endowments.height(), most_bits(&integers), income)?;
            let money = subtree_money(forest, &budgets)?;
            Ok(Outcome { trades: trades(forest, &integers, &budgets, &worths, &money)?, prices })
        }
    }
}

/// The prices at which every tree's goods cost what its buyers have.
pub(super) fn prices(forest: &Exact<'_>) -> Result<Vec<Rational>, Halt> {
    match &forest.economy.income {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
            prices_for_budgets(forest, &subtree_worths(forest)?, &subtree_money(forest, budgets)?)
        }
        Income::Endowments(endowments) => prices_for_endowments(forest, endowments, Scale::Found),
    }
}

/// `prices`, not all 0, times the one factor that makes them coprime integers.
pub(super) fn in_integers<N: Scalar>(prices: &[N], deadline: &Deadline) -> Result<Vec<N>, Halt> {
    let positive = prices.iter().filter(|price| price.above_zero());
    let content = N::content(positive.take_while(|_| !deadline.has_passed()));
    deadline.check()?;
    deadline.map_long(prices.len(), most_bits(prices), |good| prices[good].over(&content))
}

/// What the goods of each subtree are worth, in units of its top good or of the good above it.
fn subtree_worths(forest: &Exact<'_>) -> Result<Subtrees, Halt> {
    let mut of_goods = forest.economy.supplies.clone();
    let mut of_forks = vec![Rational::ZERO; forest.forks.len()];
    for (fork, worth) in forest.forks.iter().zip(&mut of_forks).rev() {
        for link in fork.downward() {
            forest.deadline.check()?;
            *worth += forest.value(link) * &of_goods[forest.good(link)];
        }
        *worth /= forest.value(fork.upward);
        // Money has no worth to balance.
        if let Some(above) = of_goods.get_mut(forest.good(fork.upward)) {
            *above += &*worth;
        }
    }
    Ok(Subtrees { of_goods, of_forks })
}

/// What the buyers of each subtree have.
fn subtree_money(forest: &Exact<'_>, budgets: &[Rational]) -> Result<Subtrees, Halt> {
    let mut of_goods = vec![Rational::ZERO; forest.trees.len()];
    for links in forest.basis.chunk_by(|a, b| a.buyer == b.buyer) {
        if let [only] = links {
            forest.deadline.check()?;
            of_goods[only.good as usize] += &budgets[only.buyer as usize];
        }
    }
    let mut of_forks = vec![Rational::ZERO; forest.forks.len()];
    for (fork, money) in forest.forks.iter().zip(&mut of_forks).rev() {
        money.clone_from(&budgets[forest.basis[fork.upward].buyer as usize]);
        for link in fork.downward() {
            forest.deadline.check()?;
            *money += &of_goods[forest.good(link)];
        }
        of_goods[forest.good(fork.upward)] += &*money;
    }
    Ok(Subtrees { of_goods, of_forks })
}

fn prices_for_budgets(
    forest: &Exact<'_>,
    worths: &Subtrees,
    money: &Subtrees,
) -> Result<Vec<Rational>, Halt> {
    forest.of_goods(forest.spread(|tree| match forest.roots[tree] as usize {
        root if forest.is_money(root) => Rational::ONE,
        root => &money.of_goods[root] / &worths.of_goods[root],
    })?)
}

fn prices_for_endowments(
    forest: &Exact<'_>,
    endowments: &Matrix,
    scale: Scale,
) -> Result<Vec<Rational>, Halt> {
    let Forest { trees, roots, deadline, .. } = forest;
    let ratios = forest.spread(|_| Rational::ONE)?;
    let agents = Groups::by_label(roots.len(), &forest.trees_of_buyers());
    // What a tree's agents own of each good is summed first, while it is short.
    let mut owned = vec![Rational::ZERO; trees.len()];
    let mut rates = Vec::new();
    for tree in 0..roots.len() as u32 {
        let entries = agents.get(tree as usize).iter().flat_map(|&i| endowments.span(i as usize));
        let entries = entries.map(|entry| (entry, endowments.columns()[entry] as usize));
        let from_others = entries.filter(|&(_, good)| trees[good] != tree);
        for (turn, (entry, good)) in from_others.clone().enumerate() {
            deadline.check_at::<f64>(turn)?;
            owned[good] += endowments.entries().rational(entry);
        }
        for (_, good) in from_others {
            if !owned[good].is_zero() {
                deadline.check()?;
                rates.push((trees[good], tree, std::mem::take(&mut owned[good]) * &ratios[good]));
            }
        }
    }
    let chain = Chain::from_rates(roots.len(), rates, deadline)?;
    let found = |tree| forest.found_price(tree);
    let root_prices = match scale {
        Scale::Found => chain.fixed_point(found, deadline)?,
        Scale::Shares => chain.fixed_point_at_any_scale(found, deadline)?,
    };
    forest.of_goods(forest.spread(|tree| root_prices[tree].clone())?)
}

/// The prices over the worth of all goods, with one long reduction for each tree.
fn in_shares(forest: &Exact<'_>, integers: &[Rational]) -> Result<Vec<Rational>, Halt> {
    let Forest { economy, roots, deadline, .. } = forest;
    let total = Rational::total(&economy.worths(integers));
    let share = |tree: usize| &integers[roots[tree] as usize] / &total;
    let shares = deadline.map_long(roots.len(), total.bits(), share)?;
    forest.spread(|tree| shares[tree].clone())
}

fn trades(
    forest: &Exact<'_>,
    prices: &[Rational],
    budgets: &[Rational],
    worths: &Subtrees,
    money: &Subtrees,
) -> Result<Vec<Trade<Rational>>, Halt> {
    let Forest { basis, forks, deadline, .. } = forest;
    let mut fork_of = vec![NONE; basis.len()];
    for (fork, number) in forks.iter().zip(0..) {
        fork_of[fork.links.clone()].fill(number);
    }
    let is_downward = |link| forks.get(fork_of[link] as usize).is_some_and(|it| it.upward != link);
    let upward = (0..basis.len() as u32).filter(|&link| !is_downward(link as usize));
    let from_below = Groups::new(forest.trees.len(), upward.map(|k| (basis[k as usize].good, k)));
    // Where one buyer below a good shares it with the one above, a subtraction does for the latter.
    let sharer = |link: usize| match *from_below.get(forest.good(link)) {
        [only] if is_downward(link) => Some(only as usize),
        _ => None,
    };
    let bits = most_bits(prices);
    let mut amounts = deadline.map_long(basis.len(), bits, |link| {
        let good = forest.good(link);
        let Some(price) = prices.get(good) else { return Rational::ZERO };
        match fork_of[link] {
            NONE => &budgets[basis[link].buyer as usize] / price,
            fork if !is_downward(link) => {
                &money.of_forks[fork as usize] / price - &worths.of_forks[fork as usize]
            }
            _ if sharer(link).is_some() => Rational::ZERO,
            _ => &worths.of_goods[good] - &money.of_goods[good] / price,
        }
    })?;
    for (link, sharer) in (0..basis.len()).filter_map(|link| Some((link, sharer(link)?))) {
        deadline.check()?;
        amounts[link] = &forest.economy.supplies[forest.good(link)] - &amounts[sharer];
    }
    if amounts.iter().any(Rational::below_zero) {
        return Err(Halt::Stalled);
    }
    let trade = |(&Link { buyer, good, .. }, amount): (&Link, Rational)| {
        (!amount.is_zero()).then_some(Trade { buyer: Buyer(buyer), good: Good(good), amount })
    };
    Ok(basis.iter().zip(amounts).filter_map(trade).collect())
}
