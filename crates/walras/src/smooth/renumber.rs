//! The same economy, with neighbours numbered near each other.
//!
//! A factorisation goes from a good to its neighbours. On a map whose goods come in no order, each
//! such step misses the cache. In the order of a breadth-first search, the steps stay within the
//! search's narrow front.
//!
//! Cost: a few passes over the entries, and a copy of them.

use std::ops::Range;

use walras_market::{Matrix, MatrixBuilder};

use crate::economy::{Economy, Income};
use crate::graph::{Groups, NONE};
use crate::rows::{self, GRAIN};

/// A market with fewer goods fits the cache in any order.
const FEWEST_GOODS: usize = 4096;
/// A search whose front ever holds one good in this many has found no map.
const WIDE_FRONT: usize = 8;
/// The search follows this many edges of each buyer, which is enough to keep a map together.
const FOLLOWED: usize = 3;

pub(super) struct Renumbered {
    /// The new number of each good.
    places: Vec<u32>,
    utilities: Matrix,
    income: Income<Vec<f64>, Matrix>,
}

impl Renumbered {
    /// `None` where there is nothing to gain.
    pub fn new(economy: &Economy<'_, f64>) -> Option<Self> {
        if economy.goods() < FEWEST_GOODS {
            return None;
        }
        let places = search(economy.utilities)?;
        let first_good =
            |buyer: u32| (places[economy.utilities.row(buyer as usize).0[0] as usize], buyer);
        let firsts: Vec<_> = (0..economy.buyers() as u32).map(first_good).collect();
        let buyers = Groups::new(places.len(), firsts.into_iter()).into_items();
        let pick = |budgets: &[f64]| buyers.iter().map(|&buyer| budgets[buyer as usize]).collect();
        let income = match &economy.income {
            Income::Budgets(budgets) => Income::Budgets(pick(budgets)),
            Income::BudgetsOrSavings(budgets) => Income::BudgetsOrSavings(pick(budgets)),
            Income::Endowments(endowments) => {
                Income::Endowments(permuted(endowments, &buyers, &places)?)
            }
        };
        let utilities = permuted(economy.utilities, &buyers, &places)?;
        Some(Self { places, utilities, income })
    }

    /// The `old` economy in the new order.
    pub fn economy(&self, old: &Economy<'_, f64>) -> Economy<'_, f64> {
        Economy {
            utilities: &self.utilities,
            supplies: self.to_new(&old.supplies),
            income: match &self.income {
                Income::Budgets(budgets) => Income::Budgets(budgets.clone()),
                Income::BudgetsOrSavings(budgets) => Income::BudgetsOrSavings(budgets.clone()),
                Income::Endowments(endowments) => Income::Endowments(endowments),
            },
            preferences: old.preferences,
        }
    }

    /// Numbers for the goods, in their new order.
    pub fn to_new(&self, old: &[f64]) -> Vec<f64> {
        let mut new = vec![0.0; old.len()];
        self.places.iter().zip(old).for_each(|(&place, &number)| new[place as usize] = number);
        new
    }

    /// Numbers for the goods, back in their old order.
    pub fn to_old(&self, new: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&place| new[place as usize]).collect()
    }
}

/// Each good's place in a breadth-first search, unless the front grows wide.
fn search(utilities: &Matrix) -> Option<Vec<u32>> {
    let goods = utilities.width();
    let mut pairs = Vec::with_capacity(FOLLOWED * utilities.height());
    for buyer in 0..utilities.height() {
        let row = utilities.row(buyer).0;
        pairs.extend(
            row.iter().step_by(row.len().div_ceil(FOLLOWED)).map(|&good| (good, buyer as u32)),
        );
    }
    let buyers_of = Groups::new(goods, pairs.into_iter());
    let mut is_seen = vec![false; utilities.height()];
    let mut places = vec![NONE; goods];
    let mut order = Vec::with_capacity(goods);
    let mut next = 0;
    for root in 0..goods as u32 {
        let mut found: &[u32] = &[root];
        let mut waiting: &[u32] = &[];
        loop {
            for &good in found {
                if places[good as usize] == NONE {
                    places[good as usize] = order.len() as u32;
                    order.push(good);
                }
            }
            if (order.len() - next) * WIDE_FRONT > goods {
                return None;
            }
            found = &[];
            if let Some(&buyer) = waiting.split_off_first() {
                if !std::mem::replace(&mut is_seen[buyer as usize], true) {
                    found = utilities.row(buyer as usize).0;
                }
            } else if let Some(&good) = order.get(next) {
                waiting = buyers_of.get(good as usize);
                next += 1;
            } else {
                break;
            }
        }
    }
    Some(places)
}

fn permuted(matrix: &Matrix, rows: &[u32], places: &[u32]) -> Option<Matrix> {
    let piece = |range: Range<usize>| {
        let mut piece = MatrixBuilder::with_capacity(
            range.clone().map(|row| matrix.span(rows[row] as usize).len()).sum(),
        );
        for row in range {
            let (columns, values) = matrix.row(rows[row] as usize);
            for (&column, &value) in columns.iter().zip(values) {
                piece.push_double(row as u32, column, value).ok()?;
            }
        }
        piece.renumber(|row| row, |column| places[column as usize]);
        Some(piece)
    };
    let mut whole = MatrixBuilder::with_capacity(matrix.columns().len());
    for piece in rows::map(rows::shares(matrix, GRAIN), piece) {
        whole.append(piece?);
    }
    whole.build(matrix.height(), matrix.width()).ok()
}
