//! Cuts a market into parts between which no money moves, and sets aside whoever takes no part.

mod exchange;
mod fisher;

pub(crate) use exchange::{drop_agents, prices_are_unique};

use crate::drivers::{Memory, Start};
use crate::graph::{Groups, NONE};
use crate::scalar::Scalar;
use crate::{Error, Market, Matrix, MatrixBuilder, Model, Obstacle, Quantities, Settings};

/// The parts of a market. It holds for as long as the utilities and endowments do, and no budget or
/// supply becomes zero or stops being so.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// In an exchange, an agent values only goods of its own part and of later ones.
    pub parts: Vec<Part>,
    /// One for each part.
    pub memories: Vec<Memory>,
}

/// A connected market (strongly, if an exchange) in which every buyer has money and wants a good,
/// and every good is on offer and wanted.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// The places in the whole market, in rising order.
    pub buyers: Vec<u32>,
    pub goods: Vec<u32>,
    utilities: Matrix,
    endowments: Option<Matrix>,
}

/// The numbers of one part.
pub(crate) struct Economy<'a, N> {
    pub utilities: &'a Matrix,
    /// Empty in an exchange.
    pub budgets: Vec<N>,
    pub supplies: Vec<N>,
    pub endowments: Option<&'a Matrix>,
    /// Money is then one more good, the last, with price 1, value 1 and no end of supply.
    pub is_quasi_linear: bool,
}

/// The part of each buyer and each good, or [`NONE`].
struct Labels {
    buyers: Vec<u32>,
    goods: Vec<u32>,
    count: usize,
}

impl Plan {
    /// The plan, or the proof that there is no equilibrium.
    pub fn new(market: &Market) -> Result<Result<Self, Obstacle>, Error> {
        let labels = match market.endowments() {
            None => fisher::components(market),
            Some(endowments) => match exchange::components(market, endowments) {
                Ok(labels) => labels,
                Err(obstacle) => return Ok(Err(obstacle)),
            },
        };
        let buyers = Groups::by_label(labels.count, &labels.buyers);
        let goods = Groups::by_label(labels.count, &labels.goods);
        let mut places = vec![NONE; labels.goods.len()];
        let mut parts = Vec::with_capacity(labels.count);
        for label in 0..labels.count {
            let (buyers, goods) = (buyers.get(label).to_vec(), goods.get(label).to_vec());
            goods.iter().zip(0..).for_each(|(&good, place)| places[good as usize] = place);
            let cut = |matrix| submatrix(matrix, &buyers, &places, goods.len());
            let utilities = cut(market.utilities())?;
            let endowments = market.endowments().map(cut).transpose()?;
            goods.iter().for_each(|&good| places[good as usize] = NONE);
            parts.push(Part { buyers, goods, utilities, endowments });
        }
        Ok(Ok(Self { memories: vec![Memory::default(); parts.len()], parts }))
    }

    /// Lets each part start from its share of `prices`, if there are any.
    pub fn starting_from(mut self, prices: &[f64]) -> Self {
        for (part, memory) in
            self.parts.iter().zip(&mut self.memories).filter(|_| !prices.is_empty())
        {
            *memory = Memory::at(part.goods.iter().map(|&good| prices[good as usize]).collect());
        }
        self
    }

    /// The plan that left these `starts` behind, if they fit.
    pub fn resumed(market: &Market, settings: &Settings, starts: &[Start]) -> Option<Self> {
        let (market, _) = drop_agents(market, settings.drop_agents).ok()?;
        let Self { parts, .. } = Self::new(&market).ok()?.ok()?;
        let resume = |(part, start): (&Part, _)| Memory::resumed(start, &part.economy(&market));
        (parts.len() == starts.len())
            .then(|| Self { memories: parts.iter().zip(starts).map(resume).collect(), parts })
    }
}

fn submatrix(matrix: &Matrix, rows: &[u32], places: &[u32], width: usize) -> Result<Matrix, Error> {
    if (rows.len(), width) == (matrix.height(), matrix.width()) {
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
    Ok(builder.build(rows.len(), width)?)
}

impl Part {
    pub fn economy<N: Scalar>(&self, market: &Market) -> Economy<'_, N> {
        let read = |list: &Quantities, places: &[u32]| match list.len() <= places.len() {
            true => N::read_all(list),
            false => places.iter().map(|&place| N::read(list, place as usize)).collect(),
        };
        Economy {
            utilities: &self.utilities,
            budgets: read(market.budgets(), &self.buyers),
            supplies: read(market.supplies(), &self.goods),
            endowments: self.endowments.as_ref(),
            is_quasi_linear: market.model() == Model::QuasiLinear,
        }
    }
}

impl<N: Scalar> Economy<'_, N> {
    pub fn buyers(&self) -> usize {
        self.utilities.height()
    }

    /// Without money.
    pub fn goods(&self) -> usize {
        self.utilities.width()
    }

    /// Price times supply, for each good.
    pub fn worths(&self, prices: &[N]) -> Vec<N> {
        prices.iter().zip(&self.supplies).map(|(price, supply)| price.times(supply)).collect()
    }

    /// The prices at which every good is worth `worth` in all.
    pub fn flat_prices(&self, worth: &N) -> Vec<N> {
        self.supplies.iter().map(|supply| worth.over(supply)).collect()
    }
}

/// What each agent's endowment is worth.
pub(crate) fn incomes<N: Scalar>(endowments: &Matrix, prices: &[N]) -> Vec<N> {
    let mut incomes = vec![N::ZERO; endowments.height()];
    holdings(endowments, prices).for_each(|(agent, _, worth)| incomes[agent] += &worth);
    incomes
}

/// Every `(agent, good, worth)` of the endowments.
pub(crate) fn holdings<'a, N: Scalar>(
    endowments: &'a Matrix,
    prices: &'a [N],
) -> impl Iterator<Item = (usize, usize, N)> + 'a {
    (0..endowments.height()).flat_map(move |agent| {
        endowments.span(agent).map(move |entry| {
            let good = endowments.columns()[entry] as usize;
            (agent, good, N::read(endowments.entries(), entry).times(&prices[good]))
        })
    })
}
