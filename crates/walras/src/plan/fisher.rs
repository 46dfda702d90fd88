//! The connected components of a market with budgets.

use walras_market::Market;

use super::labels::Labels;
use crate::graph::{NONE, Sets};

pub(super) fn components(market: &Market, budgets: &[f64]) -> Labels {
    let utilities = market.utilities();
    let supplies = market.supplies().doubles();
    let wanted = |buyer: usize| {
        let has_money = budgets[buyer] > 0.0;
        let goods = if has_money { utilities.row(buyer).0 } else { &[] };
        goods.iter().copied().filter(|&good| supplies[good as usize] > 0.0)
    };
    let offered = supplies.iter().filter(|&&supply| supply > 0.0).count();

    let mut sets = Sets::new(supplies.len());
    let mut apart = offered;
    // Most markets are seen to be connected after a few rows.
    for buyer in 0..utilities.height() {
        if apart <= 1 {
            break;
        }
        let mut goods = wanted(buyer);
        if let Some(first) = goods.next() {
            apart -= goods.filter(|&good| sets.join(first, good)).count();
        }
    }

    let (sets, count) = sets.into_labels();
    let mut parts = vec![NONE; count];
    let mut count = 0;
    let part_of = |buyer: usize| {
        if apart == 1 && offered == supplies.len() && count == 1 {
            // Spares a read of the row, which is far away in memory.
            let takes_part = !utilities.span(buyer).is_empty();
            return if takes_part && budgets[buyer] > 0.0 { 0 } else { NONE };
        }
        let Some(good) = wanted(buyer).next() else { return NONE };
        let part = &mut parts[sets[good as usize] as usize];
        if *part == NONE {
            *part = count;
            count += 1;
        }
        *part
    };
    let buyers = (0..utilities.height()).map(part_of).collect();
    Labels {
        buyers,
        goods: sets.iter().map(|&set| parts[set as usize]).collect(),
        count: count as _,
    }
}
