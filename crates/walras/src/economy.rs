//! The data that every solver reads: the numbers of one part of a market.

use std::borrow::Cow;

pub(crate) use walras_market::Income;
use walras_market::{Market, Matrix};

use crate::scalar::{Scalar, doubles};

/// A connected market (strongly, if an exchange) in which every buyer has an income and wants a
/// good, and every good is on offer and wanted.
pub(crate) struct Economy<'a, N> {
    pub utilities: &'a Matrix,
    pub supplies: Vec<N>,
    pub income: Income<Vec<N>, &'a Matrix>,
    pub preferences: Preferences,
}

/// How a buyer's row of the utilities ranks bundles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preferences {
    /// By the sum of value times amount.
    Linear,
    /// With a constant elasticity of substitution, which takes in Cobb-Douglas and Leontief.
    Ces,
}

impl Preferences {
    pub fn of(market: &Market) -> Self {
        if market.elasticities().is_some() { Self::Ces } else { Self::Linear }
    }
}

/// The utility that a unit of money brings to a buyer who keeps it.
pub(crate) fn rate_of_saving(income: Income) -> f64 {
    match income {
        Income::BudgetsOrSavings(()) => 1.0,
        Income::Budgets(()) | Income::Endowments(()) => 0.0,
    }
}

impl<'a, N: Scalar> Economy<'a, N> {
    /// The same in the nearest doubles.
    pub fn in_doubles(&self) -> Economy<'a, f64> {
        Economy {
            utilities: self.utilities,
            supplies: doubles(&self.supplies),
            income: match &self.income {
                Income::Budgets(budgets) => Income::Budgets(doubles(budgets)),
                Income::BudgetsOrSavings(budgets) => Income::BudgetsOrSavings(doubles(budgets)),
                Income::Endowments(endowments) => Income::Endowments(endowments),
            },
            preferences: self.preferences,
        }
    }

    /// The Fisher market with the same goods and values, and these `budgets`.
    pub fn with_budgets(&self, budgets: Vec<N>) -> Self {
        Self { supplies: self.supplies.clone(), income: Income::Budgets(budgets), ..*self }
    }

    pub fn buyers(&self) -> usize {
        self.utilities.height()
    }

    /// Without money.
    pub fn goods(&self) -> usize {
        self.utilities.width()
    }

    /// See [`rate_of_saving`].
    pub fn rate_of_saving(&self) -> f64 {
        rate_of_saving(self.income.kind())
    }

    /// Where saving is worth something, money is one more good, with price 1, value 1 and no end of
    /// supply. This is its number, which comes after all others.
    pub fn money(&self) -> Option<u32> {
        (self.rate_of_saving() > 0.0).then_some(self.goods() as u32)
    }

    /// The goods, and money if it is one.
    pub fn goods_and_money(&self) -> usize {
        self.goods() + usize::from(self.money().is_some())
    }

    /// What each buyer can spend at `prices`.
    pub fn budgets(&self, prices: &[N]) -> Cow<'_, [N]> {
        match &self.income {
            Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => Cow::Borrowed(budgets),
            Income::Endowments(endowments) => Cow::Owned(incomes(endowments, prices)),
        }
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
    (0..endowments.height()).map(|agent| income(endowments, agent, prices)).collect()
}

/// What one agent's endowment is worth.
#[inline]
pub(crate) fn income<N: Scalar>(endowments: &Matrix, agent: usize, prices: &[N]) -> N {
    let mut income = N::ZERO;
    for entry in endowments.span(agent) {
        let price = &prices[endowments.columns()[entry] as usize];
        income += &N::read(endowments.entries(), entry).times(price);
    }
    income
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
