//! Cuts a market into parts between which no money moves, and sets aside whoever takes no part.

mod ces;
mod ces_uniqueness;
mod circulation;
mod exchange;
mod fisher;
mod labels;
mod pieces;
mod uniqueness;

pub(crate) use ces::Leak;
pub(crate) use exchange::{Remainder, drop_agents};
use labels::Labels;
pub(crate) use uniqueness::prices_are_unique;
use walras_market::{Market, MarketError, Matrix, MatrixBuilder, Obstacle, Quantities};

use crate::economy::{Economy, Income, Preferences};
use crate::graph::{Groups, NONE};
use crate::scalar::Scalar;

/// With fewer entries in all, parts are solved sooner than threads wake.
const PARALLEL: usize = 1 << 11;

/// The parts of a market.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// In an exchange, an agent values only goods of its own part and of later ones.
    pub parts: Vec<Part>,
}

/// Where one [`Economy`] lies in its market.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// The places in the whole market, in rising order.
    pub buyers: Vec<u32>,
    pub goods: Vec<u32>,
    utilities: Matrix,
    /// Budgets are read from the market, in the numbers of each attempt.
    income: Income<(), Matrix>,
}

impl Plan {
    /// The plan, or the proof that there is no equilibrium.
    pub fn new(market: &Market) -> Result<Result<Self, Obstacle>, MarketError> {
        let labels = match market.income() {
            Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
                fisher::components(market, budgets.doubles())
            }
            Income::Endowments(endowments) => match exchange::components(market, endowments) {
                Ok(labels) => labels,
                Err(obstacle) => return Ok(Err(obstacle)),
            },
        };
        Self::from_labels(market, &labels).map(Ok)
    }

    /// The same for buyers with these `elasticities`, and a leak if there is one.
    pub fn for_ces(
        market: &Market,
        elasticities: &[f64],
    ) -> Result<Result<(Self, Option<Leak>), Obstacle>, MarketError> {
        match ces::components(market, elasticities) {
            Ok((labels, leak)) => Ok(Ok((Self::from_labels(market, &labels)?, leak))),
            Err(obstacle) => Ok(Err(obstacle)),
        }
    }

    fn from_labels(market: &Market, labels: &Labels) -> Result<Self, MarketError> {
        let buyers = Groups::by_label(labels.count, &labels.buyers);
        let goods = Groups::by_label(labels.count, &labels.goods);
        let mut places = vec![NONE; labels.goods.len()];
        let mut parts = Vec::with_capacity(labels.count);
        for label in 0..labels.count {
            let buyers = buyers.get(label).to_vec();
            let goods = goods.get(label).to_vec();
            goods.iter().zip(0..).for_each(|(&good, place)| places[good as usize] = place);
            let cut = |matrix| submatrix(matrix, &buyers, &places, goods.len());
            let utilities = cut(market.utilities())?;
            let income = match market.income() {
                Income::Budgets(_) => Income::Budgets(()),
                Income::BudgetsOrSavings(_) => Income::BudgetsOrSavings(()),
                Income::Endowments(endowments) => Income::Endowments(cut(endowments)?),
            };
            goods.iter().for_each(|&good| places[good as usize] = NONE);
            parts.push(Part { buyers, goods, utilities, income });
        }
        Ok(Self { parts })
    }

    /// Whether to solve the parts side by side.
    pub fn is_worth_threads(&self) -> bool {
        let entries = self.parts.iter().map(|part| part.utilities.columns().len());
        self.parts.len() > 1 && entries.sum::<usize>() >= PARALLEL
    }
}

fn submatrix(
    matrix: &Matrix,
    rows: &[u32],
    places: &[u32],
    width: usize,
) -> Result<Matrix, MarketError> {
    if rows.len() == matrix.height() && width == matrix.width() {
        return Ok(matrix.clone());
    }
    let most = rows.iter().map(|&row| matrix.span(row as usize).len()).sum();
    let mut builder = MatrixBuilder::with_capacity(most);
    for (&row, place) in rows.iter().zip(0..) {
        for entry in matrix.span(row as usize) {
            let column = places[matrix.columns()[entry] as usize];
            if column != NONE {
                builder.push(place, column, matrix.entries().get(entry));
            }
        }
    }
    builder.build(rows.len(), width)
}

impl Part {
    /// Its numbers, with the budgets and supplies that `market` has now.
    pub fn economy<N: Scalar>(&self, market: &Market) -> Economy<'_, N> {
        let read = |list: &Quantities, places: &[u32]| match list.len() == places.len() {
            true => N::read_all(list),
            false => places.iter().map(|&place| N::read(list, place as usize)).collect(),
        };
        let budgets = || read(market.budgets(), &self.buyers);
        Economy {
            utilities: &self.utilities,
            supplies: read(market.supplies(), &self.goods),
            income: match &self.income {
                Income::Budgets(()) => Income::Budgets(budgets()),
                Income::BudgetsOrSavings(()) => Income::BudgetsOrSavings(budgets()),
                Income::Endowments(endowments) => Income::Endowments(endowments),
            },
            preferences: Preferences::of(market),
        }
    }
}
