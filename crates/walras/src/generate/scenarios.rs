//! Markets with the structure that simulations give them.

use rand::seq::index;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draw::{Popularity, log_normal, popular_goods};
use super::map::{Map, Shape};
use crate::{Market, MarketError, Matrix, MatrixBuilder, Quantities};

/// A kind of market that simulations produce. Unlike a [`MarketFamily`](super::MarketFamily) it
/// has a model and proportions of its own, so its size is one number. It is a Fisher market with
/// log-normal budgets unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scenario {
    /// No structure: ten buyers for each good, each with about ten unrelated values. The others'
    /// times are given as multiples of this one's.
    Baseline,
    /// Ten buyers for each good on a square map. Each values its ten nearest, the nearer the more.
    Shops,
    /// As `Shops`, with as many goods as buyers.
    Housing,
    /// As `Shops`, on a line.
    TimeSlots,
    /// As `Baseline`, with all values within a ten-thousandth of each other.
    NearTies,
    /// As many goods as buyers, each of whom values about ten, all at 1.
    Approval,
    /// 200 goods, on whose worth the buyers agree but for rounding to cents.
    CommonValues,
    /// Ten buyers, who value every good.
    FewBuyers,
    /// Quasi-linear: up to a thousand advertisers, of whom ten bid on each impression.
    Ads,
    /// An exchange of 50 assets. Each agent offers one for another, at a limit near the going rate.
    OrderBook,
    /// An exchange of 20 goods, all of which each agent owns and values.
    Traders,
    /// An exchange on a grid that wraps around. Each agent owns a good, and values the four next to it.
    Neighbours,
}

impl Scenario {
    /// Every scenario.
    pub const ALL: &[Self] = &[
        Self::Baseline,
        Self::Shops,
        Self::Housing,
        Self::TimeSlots,
        Self::NearTies,
        Self::Approval,
        Self::CommonValues,
        Self::FewBuyers,
        Self::Ads,
        Self::OrderBook,
        Self::Traders,
        Self::Neighbours,
    ];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Baseline => "baseline",
            Self::Shops => "shops",
            Self::Housing => "housing",
            Self::TimeSlots => "time-slots",
            Self::NearTies => "near-ties",
            Self::Approval => "approval",
            Self::CommonValues => "common-values",
            Self::FewBuyers => "few-buyers",
            Self::Ads => "ads",
            Self::OrderBook => "order-book",
            Self::Traders => "traders",
            Self::Neighbours => "neighbours",
        }
    }

    /// A market with about `entries` values, and at least one buyer. It has an equilibrium. Takes
    /// time in proportion to `entries`.
    ///
    /// # Errors
    ///
    /// [`MarketError::TooLarge`] beyond 2³⁰ entries.
    pub fn generate(self, entries: usize, seed: u64) -> Result<Market, MarketError> {
        if entries > 1 << 30 {
            return Err(MarketError::TooLarge);
        }
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let one_in = |count: usize| (entries / count).max(1);
        let values = match self {
            Self::Baseline => sparse(one_in(10), one_in(100), rng, |rng| whole(1000, rng)),
            Self::Shops => on_a_map(Shape::Square, one_in(10), one_in(100), rng),
            Self::Housing => on_a_map(Shape::Square, one_in(10), one_in(10), rng),
            Self::TimeSlots => on_a_map(Shape::Line, one_in(10), one_in(100), rng),
            Self::NearTies => {
                sparse(one_in(10), one_in(100), rng, |rng| 1.0 + 1e-4 * rng.random::<f64>())
            }
            Self::Approval => sparse(one_in(10), one_in(10), rng, |_| 1.0),
            Self::CommonValues => common_values(one_in(200), 200, rng),
            Self::FewBuyers => dense(10, one_in(10), |_, _| log_normal(1.0, rng)),
            Self::Ads => return ads(one_in(10), rng),
            Self::OrderBook => return order_book(one_in(2), rng),
            Self::Traders => return traders(one_in(20), 20, rng),
            Self::Neighbours => return neighbours(one_in(4), rng),
        }?;
        let budgets = budgets(values.height(), 100.0, 0.7, rng)?;
        Market::fisher(values).with_budgets(budgets)
    }
}

/// A whole number from 1 up to, but not including, `end`.
fn whole(end: u32, rng: &mut ChaCha8Rng) -> f64 {
    rng.random_range(1..end).into()
}

/// The nearest number of cents, but at least one.
fn in_cents(money: f64) -> f64 {
    (100.0 * money).round().max(1.0) / 100.0
}

fn budgets(
    buyers: usize,
    median: f64,
    spread: f64,
    rng: &mut ChaCha8Rng,
) -> Result<Quantities, MarketError> {
    let budgets: Vec<f64> =
        (0..buyers).map(|_| in_cents(median * log_normal(spread, rng))).collect();
    Quantities::from_doubles(&budgets)
}

fn dense(
    buyers: usize,
    goods: usize,
    mut value: impl FnMut(usize, usize) -> f64,
) -> Result<Matrix, MarketError> {
    let mut values = MatrixBuilder::with_capacity(buyers * goods);
    for buyer in 0..buyers {
        for good in 0..goods {
            values.push_double(buyer as u32, good as u32, value(buyer, good))?;
        }
    }
    values.build(buyers, goods)
}

fn sparse(
    buyers: usize,
    goods: usize,
    rng: &mut ChaCha8Rng,
    value: impl Fn(&mut ChaCha8Rng) -> f64,
) -> Result<Matrix, MarketError> {
    let popularity = Popularity::new(goods);
    let mut values = MatrixBuilder::default();
    for buyer in 0..buyers {
        for good in popular_goods(buyer, buyers, &popularity, rng) {
            values.push_double(buyer as u32, good as u32, value(rng))?;
        }
    }
    values.build(buyers, goods)
}

fn on_a_map(
    shape: Shape,
    buyers: usize,
    goods: usize,
    rng: &mut ChaCha8Rng,
) -> Result<Matrix, MarketError> {
    /// The part of its value that a good loses over the distance from one good to the next.
    const DECAY: f64 = 0.03;
    let map = Map::new(shape, goods, rng);
    let mut values = MatrixBuilder::default();
    for buyer in 0..buyers as u32 {
        for near in map.nearest(10, rng) {
            values.push_double(buyer, near.good, libm::exp(-DECAY * near.distance))?;
        }
    }
    values.build(buyers, goods)
}

fn common_values(buyers: usize, goods: usize, rng: &mut ChaCha8Rng) -> Result<Matrix, MarketError> {
    let keenness: Vec<f64> = (0..buyers).map(|_| rng.random_range(1.0..10.0)).collect();
    let quality: Vec<f64> = (0..goods).map(|_| rng.random_range(1.0..100.0)).collect();
    dense(buyers, goods, |buyer, good| in_cents(keenness[buyer] * quality[good]))
}

fn ads(impressions: usize, rng: &mut ChaCha8Rng) -> Result<Market, MarketError> {
    let advertisers = impressions.clamp(10, 1000);
    let mut bids = MatrixBuilder::default();
    for impression in 0..impressions as u32 {
        let worth = log_normal(0.5, rng);
        // One bidder is taken in turn, so that everyone bids, and nine others at random.
        let offsets = index::sample(rng, advertisers - 1, 9).into_iter().map(|other| other + 1);
        for offset in offsets.chain([0]) {
            let bidder = (impression as usize + offset) % advertisers;
            bids.push_double(bidder as u32, impression, in_cents(worth * log_normal(0.5, rng)))?;
        }
    }
    // About the worth of a fair share of the impressions, so that some budgets bind and some do not.
    let budgets = budgets(advertisers, impressions as f64 / advertisers as f64, 1.0, rng)?;
    Market::quasi_linear(bids.build(advertisers, impressions)?).with_budgets(budgets)
}

fn order_book(orders: usize, rng: &mut ChaCha8Rng) -> Result<Market, MarketError> {
    const ASSETS: u32 = 50;
    let going_rates: Vec<f64> = (0..ASSETS).map(|_| log_normal(1.0, rng)).collect();
    let orders = orders.max(ASSETS as usize);
    let mut values = MatrixBuilder::default();
    let mut offers = MatrixBuilder::default();
    for order in 0..orders as u32 {
        // The first orders form a ring through all assets, so that even a thin book clears.
        let (sold, step) = match order < ASSETS {
            true => (order, 1),
            false => (rng.random_range(0..ASSETS), rng.random_range(1..ASSETS)),
        };
        let bought = (sold + step) % ASSETS;
        let rate = going_rates[bought as usize] / going_rates[sold as usize];
        values.push_double(order, sold, 1.0)?;
        values.push_double(order, bought, rate * log_normal(0.02, rng))?;
        offers.push_double(order, sold, whole(1000, rng))?;
    }
    Market::arrow_debreu(
        values.build(orders, ASSETS as usize)?,
        offers.build(orders, ASSETS as usize)?,
    )
}

fn traders(agents: usize, goods: usize, rng: &mut ChaCha8Rng) -> Result<Market, MarketError> {
    let values = dense(agents, goods, |_, _| log_normal(1.0, rng))?;
    Market::arrow_debreu(values, dense(agents, goods, |_, _| whole(100, rng))?)
}

fn neighbours(agents: usize, rng: &mut ChaCha8Rng) -> Result<Market, MarketError> {
    // On a smaller grid an agent's four neighbours would not be distinct.
    let side = ((agents as f64).sqrt().round() as u32).max(3);
    let mut values = MatrixBuilder::default();
    for agent in 0..side * side {
        for [down, across] in [[0, 1], [0, side - 1], [1, 0], [side - 1, 0]] {
            let row = (agent / side + down) % side;
            let column = (agent % side + across) % side;
            values.push_double(agent, row * side + column, whole(1000, rng))?;
        }
    }
    let agents = (side * side) as usize;
    Market::arrow_debreu(values.build(agents, agents)?, Matrix::identity(agents))
}
