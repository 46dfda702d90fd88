//! Seeded families of markets and of equality networks, for experiments and tests.
//!
//! The same family, size and seed give the same instance on every machine.

use std::collections::BTreeSet;

use balanced_flow::Network;
use dashu_int::UBig;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Market, MarketError, Matrix, MatrixBuilder, Model, Quantities, Quantity, Rational};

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

/// A kind of equality network, with as many goods as buyers and an edge from each buyer to its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NetworkFamily {
    /// Up to three more goods for each buyer.
    Random,
    /// A random tree.
    Forest,
    /// One long path.
    Chain,
    /// As `Random`, with budgets and prices spread over six decades.
    Skewed,
    /// The worst case for divide and conquer. Half the buyers have surpluses that grow by a factor
    /// of the size, so each cut parts only the richest from the rest. The other half are one block,
    /// a path on which a max-flow from scratch takes quadratic work. It needs exact arithmetic.
    Deep,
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
            _ => buyers.saturating_mul(goods).max(ring),
        }
    }

    /// A market with budgets below 100 (scaled, if quasi-linear, so that some buyers keep money).
    /// In an exchange there must be as many goods as buyers, and each agent owns one.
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
        let (market, scale) = match model {
            Model::ArrowDebreu => return Market::arrow_debreu(utilities, Matrix::identity(buyers)),
            Model::QuasiLinear => (
                Market::quasi_linear(utilities),
                (largest * goods as f64 / (50 * buyers.max(1)) as f64).floor(),
            ),
            _ => (Market::fisher(utilities), 1.0),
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
        let (mut entries, mut row, mut total) = (MatrixBuilder::default(), Vec::new(), 0.0);
        // Running sums of the goods' popularity, which falls with the rank to the power 0.7.
        let popularity: Vec<u64> = (1..=goods)
            .map(|rank| {
                total += (rank as f64).powf(-0.7);
                (total * 1e6) as u64
            })
            .collect();
        let traits: Vec<[f64; 5]> =
            (0..if self == Self::LowRank { goods } else { 0 }).map(|_| rng.random()).collect();
        for buyer in (0..buyers).filter(|_| goods > 0) {
            row.clear();
            match self {
                Self::Sparse => row.extend((0..10).map(|_| {
                    let draw = rng.random_range(0..popularity[goods - 1]);
                    popularity.partition_point(|&sum| sum <= draw)
                })),
                Self::Fifth => row.extend((0..goods).filter(|_| rng.random_bool(0.2))),
                _ => row.extend(0..goods),
            }
            // A ring keeps everyone in the market, and an exchange strongly connected.
            let ring = ((buyer + buyers - 1) % buyers..buyers.max(goods)).step_by(buyers);
            row.extend(ring.map(|place| place % goods));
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
                    _ => rng.random_range(1..1_000_000),
                };
                entries.push(buyer as u32, good as u32, Quantity::from(value));
            }
        }
        entries.build(buyers, goods)
    }
}

impl NetworkFamily {
    /// Every family.
    pub const ALL: &[Self] = &[Self::Random, Self::Forest, Self::Chain, Self::Skewed, Self::Deep];

    /// The name in configs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Forest => "forest",
            Self::Chain => "chain",
            Self::Skewed => "skewed",
            Self::Deep => "deep",
        }
    }

    /// A network of `size` buyers and `size` goods.
    pub fn generate(self, size: u32, seed: u64) -> Result<Network<Rational>, balanced_flow::Error> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        if self == Self::Deep {
            return deep(size, &mut rng);
        }
        let mut edges = BTreeSet::new();
        for buyer in 0..size {
            edges.insert((buyer, buyer));
            let others: Vec<u32> = match self {
                Self::Random | Self::Skewed => {
                    (0..rng.random_range(0..4)).map(|_| rng.random_range(0..size)).collect()
                }
                Self::Forest => {
                    (buyer > 0).then(|| rng.random_range(0..buyer)).into_iter().collect()
                }
                _ => buyer.checked_sub(1).into_iter().collect(),
            };
            edges.extend(others.into_iter().map(|good| (buyer, good)));
        }
        let mut draw = |below: u32| -> Vec<Rational> {
            let mut one = || match self {
                Self::Skewed => 10f64.powf(rng.random_range(0.0..6.0)) as u32,
                _ => rng.random_range(1..below),
            };
            (0..size).map(|_| one().into()).collect()
        };
        Network::new(draw(1_000_000), draw(500_000), edges.into_iter().collect())
    }
}

/// Built from its balanced flow, in a unit of money that is larger than any surplus.
fn deep(size: u32, rng: &mut ChaCha8Rng) -> Result<Network<Rational>, balanced_flow::Error> {
    let (path, power) =
        (size.div_ceil(2), |exponent: u32| Rational::from(UBig::from(size).pow(exponent as usize)));
    let unit = power(size - path + 2);
    let surplus = |buyer: u32| if buyer < path { Rational::ONE } else { power(buyer - path + 2) };
    let (mut budgets, mut prices): (Vec<_>, Vec<_>) =
        (0..size).map(|k| (surplus(k), Rational::ZERO)).unzip();
    let mut edges = Vec::new();
    for buyer in 0..size {
        let (other, flows) = match buyer < path {
            true => (buyer.checked_sub(1).map(|good| (buyer, good)), [path + 1 - buyer, 1]),
            false => (Some((buyer - 1, buyer)), [0, rng.random_range(1..1000)]),
        };
        for (edge, flow) in [other, Some((buyer, buyer))].into_iter().zip(flows) {
            if let Some((buyer, good)) = edge {
                let money = &unit * UBig::from(flow);
                budgets[buyer as usize] += &money;
                prices[good as usize] += money;
                edges.push((buyer, good));
            }
        }
    }
    Network::new(budgets, prices, edges)
}
