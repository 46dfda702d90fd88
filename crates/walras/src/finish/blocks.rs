//! Cuts a nearly solved market with budgets into smaller ones.
//!
//! A *block* is a set of buyers and goods that nearly tight edges connect. If the prices are nearly
//! right, no money moves between blocks, and the equilibrium is made of those of the blocks, each
//! as a market of its own. Money connects nothing, since its price is fixed.

use super::basis::{Link, Solved};
use super::ties::nearly_tight;
use crate::economy::Economy;
use crate::graph::{NONE, Sets};
use crate::plan::Part;

/// The blocks of `part`, each with its share of `solved`. Buyers who only keep money are in none.
/// `None` if the prices are so wrong that a good has no buyer.
pub(crate) fn blocks(
    part: &Part,
    economy: &Economy<'_, f64>,
    solved: &Solved<f64>,
) -> Option<Vec<(Part, Solved<f64>)>> {
    let goods = economy.goods();
    let mut sets = Sets::new(goods + economy.buyers());
    for link in nearly_tight(economy, &solved.basis, &solved.prices) {
        if link.entry != NONE {
            sets.join(link.good, goods as u32 + link.buyer);
        }
    }
    // The sets with a good have the lowest labels.
    let (mut of_goods, _) = sets.into_labels();
    let mut of_buyers = of_goods.split_off(goods);
    let count = of_goods.iter().max()? + 1;
    of_buyers.iter_mut().filter(|block| **block >= count).for_each(|block| *block = NONE);

    let empty = Solved { prices: Vec::new(), basis: Vec::new() };
    let pieces = part.split(&of_buyers, &of_goods, count as usize).ok()?;
    if pieces.iter().any(|piece| piece.buyers.is_empty()) {
        return None;
    }
    let mut blocks: Vec<_> = pieces.into_iter().map(|piece| (piece, empty.clone())).collect();
    for (&block, &price) in of_goods.iter().zip(&solved.prices) {
        blocks[block as usize].1.prices.push(price);
    }
    for link in &solved.basis {
        let Some((block, own)) = blocks.get_mut(of_buyers[link.buyer as usize] as usize) else {
            continue;
        };
        let buyer = block.buyers.binary_search(&part.buyers[link.buyer as usize]).ok()?;
        let (good, entry) = match part.goods.get(link.good as usize) {
            Some(good) => {
                let good = block.goods.binary_search(good).ok()?;
                (good, block.utilities().find(buyer, good)? as u32)
            }
            None => (block.goods.len(), NONE),
        };
        own.basis.push(Link { buyer: buyer as u32, good: good as u32, entry });
    }
    Some(blocks)
}
