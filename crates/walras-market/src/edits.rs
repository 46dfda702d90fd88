//! Changes to a market, by place.

use crate::Quantity;

/// What [`Market::edit`](crate::Market::edit) does, in this order: it adds buyers and goods at the
/// end, sets numbers, and removes buyers and goods. So all places are those before any removal. Of
/// two numbers for one place the later holds.
///
/// It serves the live market of the `walras` crate, and is not part of the stable interface.
#[derive(Clone, Debug, Default)]
pub struct Edits {
    /// How many buyers come. Each has a budget of 1, if the model has budgets.
    pub new_buyers: usize,
    /// How many goods come. Each has a supply of 1, or none in an exchange.
    pub new_goods: usize,
    /// By buyer.
    pub budgets: Vec<(u32, Quantity)>,
    /// By buyer, with CES preferences. A new buyer who gets none has 1.
    pub elasticities: Vec<(u32, Quantity)>,
    /// By good.
    pub supplies: Vec<(u32, Quantity)>,
    /// By buyer and good.
    pub values: Vec<(u32, u32, Quantity)>,
    /// By buyer and good.
    pub endowments: Vec<(u32, u32, Quantity)>,
    /// In rising order.
    pub gone_buyers: Vec<u32>,
    /// In rising order.
    pub gone_goods: Vec<u32>,
}

impl Edits {
    /// How many there are.
    pub fn count(&self) -> usize {
        let members =
            self.new_buyers + self.new_goods + self.gone_buyers.len() + self.gone_goods.len();
        members
            + self.budgets.len()
            + self.elasticities.len()
            + self.supplies.len()
            + self.values.len()
            + self.endowments.len()
    }

    /// Whether a good comes or goes.
    pub fn changes_goods(&self) -> bool {
        self.new_goods > 0 || !self.gone_goods.is_empty()
    }

    /// Where the buyers who stay and have a new value end up, in rising order.
    pub fn revalued_buyers(&self) -> Vec<u32> {
        let new_place = |buyer: u32| {
            self.gone_buyers.binary_search(&buyer).err().map(|gone| buyer - gone as u32)
        };
        rows_of(&self.values).into_iter().filter_map(new_place).collect()
    }
}

/// The rows that have one of the `entries`, in rising order.
pub(crate) fn rows_of(entries: &[(u32, u32, Quantity)]) -> Vec<u32> {
    let mut rows: Vec<u32> = entries.chunk_by(|a, b| a.0 == b.0).map(|run| run[0].0).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}
