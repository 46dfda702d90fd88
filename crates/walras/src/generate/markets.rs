//! Markets of random values, in any model and shape.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draw::{Popularity, ring};
use crate::{Income, Market, MarketError, Matrix, MatrixBuilder, Model, Quantities, Quantity};

/// A kind of market. All values are whole numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MarketFamily {
    /// Dense, with values below a million.
    Uniform,
    /// Dense, with values from 1 to 5.
    Ties,
    /// Dense, and of rank 5 but for rounding.
    LowRank,
    /// A fifth of the entries, with values below a million.
    Fifth,
    /// About ten goods for each buyer, a few of them popular, with values below a thousand.
    Sparse,
}

impl MarketFamily {
    /// Every family.
    pub const ALL: &[Self] = &[Self::Uniform, Self::Ties, Self::LowRank, Self::Fifth, Self::Sparse];

    /// The name in configs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Ties => "ties",
            Self::LowRank => "low-rank",
            Self::Fifth => "fifth",
            Self::Sparse => "sparse",
        }
    }

    /// About how many entries a market of this size has.
    pub fn entries(self, buyers: usize, goods: usize) -> usize {
        let ring = buyers.max(goods);
        match self {
            Self::Sparse => buyers.saturating_mul(10).saturating_add(ring),
            Self::Fifth => (buyers.saturating_mul(goods) / 5).saturating_add(ring),
            Self::Uniform | Self::Ties | Self::LowRank => buyers.saturating_mul(goods).max(ring),
        }
    }

    /// A market with budgets below 100 (scaled, if quasi-linear, so that some buyers keep money).
    /// In an exchange there must be as many goods as buyers, and each agent owns one.
    ///
    /// # Errors
    ///
    /// [`MarketError::TooLarge`] beyond 2³¹ entries, and [`MarketError::Length`] for an exchange
    /// that is not square.
    pub fn generate(
        self,
        model: Model,
        buyers: usize,
        goods: usize,
        seed: u64,
    ) -> Result<Market, MarketError> {
        if self.entries(buyers, goods) > i32::MAX as usize {
            return Err(MarketError::TooLarge);
        }
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let utilities = self.utilities(buyers, goods, &mut rng)?;
        let largest = utilities.entries().doubles().iter().copied().fold(0.0, f64::max);
        let (market, scale) = match model.income() {
            Income::Endowments(()) => {
                return Market::arrow_debreu(utilities, Matrix::identity(buyers));
            }
            Income::BudgetsOrSavings(()) => (
                Market::quasi_linear(utilities),
                (largest * goods as f64 / (50 * buyers.max(1)) as f64).floor(),
            ),
            Income::Budgets(()) => (Market::fisher(utilities), 1.0),
        };
        let budgets: Vec<f64> =
            (0..buyers).map(|_| f64::from(rng.random_range(1..100u32)) * scale.max(1.0)).collect();
        market.with_budgets(Quantities::from_doubles(&budgets)?)
    }

    fn utilities(
        self,
        buyers: usize,
        goods: usize,
        rng: &mut ChaCha8Rng,
    ) -> Result<Matrix, MarketError> {
        let mut entries = MatrixBuilder::default();
        let mut row = Vec::new();
        let popularity = Popularity::new(goods);
        let traits: Vec<[f64; 5]> =
            (0..if self == Self::LowRank { goods } else { 0 }).map(|_| rng.random()).collect();
        for buyer in (0..buyers).filter(|_| goods > 0) {
            row.clear();
            match self {
                Self::Sparse => row.extend((0..10).map(|_| popularity.draw(rng))),
                Self::Fifth => row.extend((0..goods).filter(|_| rng.random_bool(0.2))),
                Self::Uniform | Self::Ties | Self::LowRank => row.extend(0..goods),
            }
            row.extend(ring(buyer, buyers, goods));
            row.sort_unstable();
            row.dedup();
            let tastes: [f64; 5] = rng.random();
            for &good in &row {
                let value = match self {
                    Self::Ties => rng.random_range(1..6),
                    Self::Sparse => rng.random_range(1..1000),
                    Self::LowRank => {
                        1 + (1e4 * tastes.iter().zip(traits[good]).map(|(a, b)| a * b).sum::<f64>())
                            as u32
                    }
                    Self::Uniform | Self::Fifth => rng.random_range(1..1_000_000),
                };
                entries.push(buyer as u32, good as u32, Quantity::from(value));
            }
        }
        entries.build(buyers, goods)
    }
}
