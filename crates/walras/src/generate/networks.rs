//! Equality networks, to time backends on.

use balanced_flow::{Error, Network};
use dashu_int::UBig;
use rand::seq::index;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draw::{Popularity, log_normal, popular_goods};
use super::map::{Map, Shape};
use crate::Rational;

type Edges = Vec<(u32, u32)>;

/// A kind of equality network. All its numbers are whole.
///
/// Up to `Deep`, and in `NearForest`, each buyer has an edge to a good of its own. The others are
/// what markets full of ties give a solver: about ten times the size in edges, one price for all
/// goods, and the budgets as weights.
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
    /// About ten goods for each buyer, a few of them popular.
    Approval,
    /// As `Approval`, with a hundredth of the goods.
    FewGoods,
    /// As `FewGoods`, with the sides swapped.
    FewBuyers,
    /// Half of all pairs, among √(20 × size) buyers and as many goods.
    Dense,
    /// Each buyer's ten nearest goods on a square map.
    Map,
    /// As `Map`, on a line.
    Line,
    /// As `Forest`, with one more edge for every hundred buyers.
    NearForest,
}

impl NetworkFamily {
    /// Every family.
    pub const ALL: &[Self] = &[
        Self::Random,
        Self::Forest,
        Self::Chain,
        Self::Skewed,
        Self::Deep,
        Self::Approval,
        Self::FewGoods,
        Self::FewBuyers,
        Self::Dense,
        Self::Map,
        Self::Line,
        Self::NearForest,
    ];

    /// The name in configs.
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Forest => "forest",
            Self::Chain => "chain",
            Self::Skewed => "skewed",
            Self::Deep => "deep",
            Self::Approval => "approval",
            Self::FewGoods => "few-goods",
            Self::FewBuyers => "few-buyers",
            Self::Dense => "dense",
            Self::Map => "map",
            Self::Line => "line",
            Self::NearForest => "near-forest",
        }
    }

    /// A network of `size` buyers and `size` goods, unless the family says otherwise.
    ///
    /// # Errors
    ///
    /// [`Error::TooLarge`] beyond 2³¹ nodes or edges.
    pub fn generate(self, size: u32, seed: u64) -> Result<Network<Rational>, Error> {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let hundredth = size.div_ceil(100);
        let swapped = |edges: Edges| edges.into_iter().map(|(good, buyer)| (buyer, good)).collect();
        match self {
            Self::Random => uniform_money(size, random(size, rng), rng),
            Self::Forest => uniform_money(size, tree(size, rng), rng),
            Self::Chain => {
                uniform_money(size, own_good_and(size, |buyer| buyer.checked_sub(1)), rng)
            }
            Self::Skewed => skewed_money(size, random(size, rng), rng),
            Self::Deep => deep(size, rng),
            Self::Approval => tied(size, size, popular(size, size, rng), rng),
            Self::FewGoods => tied(size, hundredth, popular(size, hundredth, rng), rng),
            Self::FewBuyers => tied(hundredth, size, swapped(popular(size, hundredth, rng)), rng),
            Self::Dense => dense(size, rng),
            Self::Map => tied(size, size, nearest(Shape::Square, size, rng), rng),
            Self::Line => tied(size, size, nearest(Shape::Line, size, rng), rng),
            Self::NearForest => uniform_money(size, near_forest(size, rng), rng),
        }
    }
}

/// An edge from each buyer to its own good, and to its `others`.
fn own_good_and<I: IntoIterator<Item = u32>>(size: u32, mut others: impl FnMut(u32) -> I) -> Edges {
    let mut edges = Vec::new();
    for buyer in 0..size {
        edges.push((buyer, buyer));
        edges.extend(others(buyer).into_iter().map(|good| (buyer, good)));
    }
    edges
}

fn random(size: u32, rng: &mut ChaCha8Rng) -> Edges {
    own_good_and(size, |_| {
        (0..rng.random_range(0..4)).map(|_| rng.random_range(0..size)).collect::<Vec<_>>()
    })
}

fn tree(size: u32, rng: &mut ChaCha8Rng) -> Edges {
    own_good_and(size, |buyer| (buyer > 0).then(|| rng.random_range(0..buyer)))
}

fn near_forest(size: u32, rng: &mut ChaCha8Rng) -> Edges {
    let mut edges = tree(size, rng);
    edges.extend((0..size / 100).map(|_| (rng.random_range(0..size), rng.random_range(0..size))));
    edges
}

fn popular(buyers: u32, goods: u32, rng: &mut ChaCha8Rng) -> Edges {
    let popularity = Popularity::new(goods as usize);
    let mut edges = Vec::new();
    for buyer in 0..buyers {
        let goods = popular_goods(buyer as usize, buyers as usize, &popularity, rng);
        edges.extend(goods.into_iter().map(|good| (buyer, good as u32)));
    }
    edges
}

fn nearest(shape: Shape, size: u32, rng: &mut ChaCha8Rng) -> Edges {
    let map = Map::new(shape, size as usize, rng);
    let mut edges = Vec::new();
    for buyer in 0..size {
        edges.extend(map.nearest(10, rng).into_iter().map(|near| (buyer, near.good)));
    }
    edges
}

fn dense(size: u32, rng: &mut ChaCha8Rng) -> Result<Network<Rational>, Error> {
    let side = (20 * size as usize).isqrt();
    let mut edges = Vec::new();
    for buyer in 0..side as u32 {
        edges.extend(
            index::sample(rng, side, side / 2).into_iter().map(|good| (buyer, good as u32)),
        );
    }
    tied(side as u32, side as u32, edges, rng)
}

fn network(budgets: &[u64], prices: &[u64], mut edges: Edges) -> Result<Network<Rational>, Error> {
    edges.sort_unstable();
    edges.dedup();
    let exact = |numbers: &[u64]| numbers.iter().map(|&number| number.into()).collect();
    Network::new(exact(budgets), exact(prices), edges)
}

fn uniform_money(
    size: u32,
    edges: Edges,
    rng: &mut ChaCha8Rng,
) -> Result<Network<Rational>, Error> {
    let mut draw =
        |end: u32| -> Vec<u64> { (0..size).map(|_| rng.random_range(1..end).into()).collect() };
    network(&draw(1_000_000), &draw(500_000), edges)
}

fn skewed_money(size: u32, edges: Edges, rng: &mut ChaCha8Rng) -> Result<Network<Rational>, Error> {
    let mut draw = || -> Vec<u64> {
        (0..size).map(|_| 10f64.powf(rng.random_range(0.0..6.0)) as u64).collect()
    };
    network(&draw(), &draw(), edges)
}

/// What a solver asks first of a market of ties: log-normal budgets, which are also the weights, and
/// one price for all goods. At that price the goods are worth half the money, so that few levels
/// are cut off at 0.
fn tied(
    buyers: u32,
    goods: u32,
    edges: Edges,
    rng: &mut ChaCha8Rng,
) -> Result<Network<Rational>, Error> {
    let budgets: Vec<u64> =
        (0..buyers).map(|_| (1e4 * log_normal(0.7, rng)).ceil() as u64).collect();
    let price = budgets.iter().sum::<u64>() / (2 * u64::from(goods.max(1)));
    let network = network(&budgets, &vec![price; goods as usize], edges)?;
    let weights = network.budgets().to_vec();
    network.with_weights(weights)
}

/// Built from its balanced flow, in a unit of money that is larger than any surplus.
fn deep(size: u32, rng: &mut ChaCha8Rng) -> Result<Network<Rational>, Error> {
    let path = size.div_ceil(2);
    let power = |exponent: u32| Rational::from(UBig::from(size).pow(exponent as usize));
    let unit = power(size - path + 2);
    let surplus = |buyer: u32| if buyer < path { Rational::ONE } else { power(buyer - path + 2) };
    let mut budgets: Vec<Rational> = (0..size).map(surplus).collect();
    let mut prices = vec![Rational::ZERO; size as usize];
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
