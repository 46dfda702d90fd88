//! Pieces of a part with budgets, as markets of their own.

use walras_market::{Market, MarketError, Matrix, Quantities};

use super::{Part, submatrix};
use crate::economy::Income;
use crate::graph::{Groups, NONE};

impl Part {
    pub fn utilities(&self) -> &Matrix {
        &self.utilities
    }

    /// One piece for each of `count` labels, without the edges between pieces.
    pub fn split(
        &self,
        of_buyers: &[u32],
        of_goods: &[u32],
        count: usize,
    ) -> Result<Vec<Self>, MarketError> {
        let buyers = Groups::by_label(count, of_buyers);
        let goods = Groups::by_label(count, of_goods);
        let mut places = vec![NONE; of_goods.len()];
        let piece = |label: usize| {
            let buyers = buyers.get(label);
            let goods = goods.get(label);
            goods.iter().zip(0..).for_each(|(&good, place)| places[good as usize] = place);
            let utilities = submatrix(&self.utilities, buyers, &places, goods.len())?;
            goods.iter().for_each(|&good| places[good as usize] = NONE);
            Ok(Self {
                buyers: buyers.iter().map(|&buyer| self.buyers[buyer as usize]).collect(),
                goods: goods.iter().map(|&good| self.goods[good as usize]).collect(),
                utilities,
                income: self.income.clone(),
            })
        };
        (0..count).map(piece).collect()
    }

    /// Its buyers and goods of `market`, with nothing else.
    pub fn alone(&self, market: &Market) -> Result<Market, MarketError> {
        let utilities = self.utilities.clone();
        let alone = match &self.income {
            Income::Budgets(()) => Market::fisher(utilities),
            Income::BudgetsOrSavings(()) => Market::quasi_linear(utilities),
            Income::Endowments(owned) => return Market::arrow_debreu(utilities, owned.clone()),
        };
        let pick = |list: &Quantities, places: &[u32]| {
            places.iter().map(|&place| list.get(place as usize)).collect()
        };
        alone
            .with_budgets(pick(market.budgets(), &self.buyers))?
            .with_supplies(pick(market.supplies(), &self.goods))
    }
}
