//! Whether the prices of Cobb-Douglas, CES or Leontief buyers are the only ones.

use walras_market::Market;

use super::ces::{groups, must_have_prices};
use crate::economy::Income;
use crate::graph::NONE;
use crate::linear::Lu;
use crate::run::{Deadline, Halt};

/// The test of independence may take this many steps, and this many more for each entry.
const LEAST_EFFORT: usize = 50_000_000;
const EFFORT_PER_ENTRY: usize = 200;
/// In the inner products of vectors of length 1, a smaller pivot is rounding error.
const LEAST_PIVOT: f64 = 1e-12;

/// `None` if that is not known. `has_price` says which goods are not free in an equilibrium.
pub(super) fn prices_are_unique(
    market: &Market,
    elasticities: &[f64],
    has_price: &[bool],
    deadline: &Deadline,
) -> Result<Option<bool>, Halt> {
    let endowments = match market.income() {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
            return with_budgets(market, budgets.doubles(), elasticities, has_price, deadline);
        }
        Income::Endowments(endowments) => endowments,
    };
    let groups = groups(market.utilities(), endowments, has_price);
    let trades = |agent: &usize| groups.buyers[*agent] != NONE;
    let mut traders = (0..elasticities.len()).filter(trades);
    let is_priced = must_have_prices(market, elasticities);
    // One agent, or one good, has one equilibrium. So have gross substitutes.
    let is_trivial =
        traders.clone().count() == 1 || is_priced.iter().filter(|&&it| it).count() == 1;
    Ok(match groups.count {
        0 => Some(true),
        1 if is_trivial && !elasticities.contains(&0.0) => Some(true),
        1 => traders.all(|agent| elasticities[agent] >= 1.0).then_some(true),
        _ => Some(false),
    })
}

/// Each buyer's utility is unique, and so is the price of a good that someone can substitute. The
/// other prices can shift exactly if some shift leaves the cost of every Leontief bundle as it is.
/// The search ends amid all equilibria, so a good that is free there is free in all.
fn with_budgets(
    market: &Market,
    budgets: &[f64],
    elasticities: &[f64],
    has_price: &[bool],
    deadline: &Deadline,
) -> Result<Option<bool>, Halt> {
    let is_leontief = |buyer: &usize| elasticities[*buyer] == 0.0 && budgets[*buyer] > 0.0;
    let buyers: Vec<usize> = (0..budgets.len()).filter(is_leontief).collect();
    if buyers.is_empty() {
        return Ok(Some(true));
    }
    let mut size = 0;
    let mut places = Vec::with_capacity(has_price.len());
    for (&has_price, is_fixed) in has_price.iter().zip(must_have_prices(market, elasticities)) {
        places.push((has_price && !is_fixed).then_some(size));
        size += usize::from(has_price && !is_fixed);
    }
    if size > buyers.len() {
        return Ok(Some(false));
    }
    let needs = |buyer: usize| {
        let (goods, amounts) = market.utilities().row(buyer);
        goods
            .iter()
            .zip(amounts)
            .filter_map(|(&good, &amount)| Some((places[good as usize]?, amount)))
    };
    let products: usize = buyers.iter().map(|&buyer| needs(buyer).count().pow(2)).sum();
    let effort = LEAST_EFFORT + EFFORT_PER_ENTRY * market.utilities().columns().len();
    if products + size.saturating_pow(3) / 3 > effort {
        return Ok(None);
    }

    // The inner products of the goods' columns. No unit of a good or of utility should matter.
    let mut units = vec![0.0f64; size];
    for (place, amount) in buyers.iter().flat_map(|&buyer| needs(buyer)) {
        units[place] = units[place].max(amount);
    }
    let mut matrix = vec![0.0; size * size];
    let mut row = Vec::new();
    for &buyer in &buyers {
        row.clear();
        row.extend(needs(buyer).map(|(place, amount)| (place, amount / units[place])));
        let largest = row.iter().map(|(_, amount)| *amount).fold(f64::MIN_POSITIVE, f64::max);
        row.iter_mut().for_each(|(_, amount)| *amount /= largest);
        for (j, first) in &row {
            row.iter().for_each(|(k, second)| matrix[j * size + k] += first * second);
        }
    }
    let lengths: Vec<f64> = matrix.iter().step_by(size + 1).map(|square| square.sqrt()).collect();
    for (place, entry) in matrix.iter_mut().enumerate() {
        *entry /= lengths[place / size] * lengths[place % size];
    }
    Ok(Some(Lu::new(matrix, size, deadline)?.least_pivot() > LEAST_PIVOT))
}
