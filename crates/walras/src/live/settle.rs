//! What the agents of an exchange own once they have traded.

use crate::{
    MarketError, Matrix, MatrixBuilder, Quantities, Quantity, QuantityError, Solution, Trade,
};

/// The endowments after the equilibrium `solution`. Each good's total is exactly what it was.
///
/// A good that is free is not traded, and an agent that was dropped does not trade, so those stay as
/// they are. Doubles do not add up exactly, so the largest purchase of each good takes the difference.
pub(super) fn after_trade(
    endowments: &Matrix,
    supplies: &Quantities,
    solution: &Solution,
) -> Result<Matrix, MarketError> {
    let mut largest: Vec<Option<usize>> = vec![None; endowments.width()];
    let is_paid_for =
        |(_, trade): &(usize, &Trade<f64>)| solution.prices[trade.good.index()] != Some(0.0);
    let purchases = solution.allocation.iter().enumerate().filter(is_paid_for);
    for (index, trade) in purchases.clone() {
        let largest = &mut largest[trade.good.index()];
        if largest.is_none_or(|other| solution.allocation[other].amount < trade.amount) {
            *largest = Some(index);
        }
    }

    let mut owned = MatrixBuilder::with_capacity(solution.allocation.len());
    let mut dropped = solution.dropped.iter().peekable();
    let mut trades = purchases.peekable();
    for agent in 0..endowments.height() {
        let was_dropped = dropped.next_if(|buyer| buyer.index() == agent).is_some();
        for entry in endowments.span(agent) {
            let good = endowments.columns()[entry];
            if was_dropped || largest[good as usize].is_none() {
                owned.push(agent as u32, good, endowments.entries().get(entry));
            }
        }
        while let Some((index, trade)) = trades.next_if(|(_, it)| it.buyer.index() == agent) {
            if largest[trade.good.index()] != Some(index) {
                let amount = match &solution.exact {
                    Some(exact) => Quantity::try_from(exact.trades[index].amount.clone()),
                    None => Quantity::try_from(trade.amount),
                };
                owned.push(trade.buyer.0, trade.good.0, at(amount, agent, trade.good.index())?);
            }
        }
    }
    let mut owned = owned.build(endowments.height(), endowments.width())?;

    let others = owned.column_sums(0..owned.height());
    let mut remainders = Vec::with_capacity(largest.len());
    for trade in largest.into_iter().flatten().map(|index| &solution.allocation[index]) {
        let good = trade.good.index();
        let rest = supplies.rational(good) - others.rational(good);
        let rest = at(rest.try_into(), trade.buyer.index(), good)?;
        remainders.push((trade.buyer.0, trade.good.0, rest));
    }
    owned.set(&remainders);
    Ok(owned)
}

fn at(
    amount: Result<Quantity, QuantityError>,
    row: usize,
    column: usize,
) -> Result<Quantity, MarketError> {
    amount.map_err(|cause| MarketError::Entry { row, column, cause })
}
