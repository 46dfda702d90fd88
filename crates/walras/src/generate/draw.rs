//! Random draws that several families share.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

/// A number whose logarithm is normal, with mean 0 and standard deviation `spread`.
///
/// By Box and Muller's method. `libm` gives the same bits on every machine, which `std` does not.
pub(super) fn log_normal(spread: f64, rng: &mut ChaCha8Rng) -> f64 {
    let radius = libm::sqrt(-2.0 * libm::log(1.0 - rng.random::<f64>()));
    let angle = std::f64::consts::TAU * rng.random::<f64>();
    libm::exp(spread * radius * libm::cos(angle))
}

/// Goods whose popularity falls with their rank to the power 0.7, as that of titles in a shop does.
pub(super) struct Popularity {
    running_sums: Vec<u64>,
}

impl Popularity {
    pub fn new(goods: usize) -> Self {
        let mut total = 0.0;
        let mut running_sums = Vec::with_capacity(goods);
        for rank in 1..=goods {
            total += (rank as f64).powf(-0.7);
            running_sums.push((total * 1e6) as u64);
        }
        Self { running_sums }
    }

    /// One of the goods, of which there must be some.
    pub fn draw(&self, rng: &mut ChaCha8Rng) -> usize {
        let draw = rng.random_range(0..self.running_sums[self.running_sums.len() - 1]);
        self.running_sums.partition_point(|&sum| sum <= draw)
    }
}

/// The goods that fall to `buyer` when all are dealt out in a ring. They keep everyone in the
/// market, and an exchange strongly connected.
pub(super) fn ring(buyer: usize, buyers: usize, goods: usize) -> impl Iterator<Item = usize> {
    let first = (buyer + buyers - 1) % buyers;
    (first..buyers.max(goods)).step_by(buyers).map(move |place| place % goods)
}

/// Ten draws by popularity and the buyer's share of the [`ring`], in rising order without repeats.
pub(super) fn popular_goods(
    buyer: usize,
    buyers: usize,
    popularity: &Popularity,
    rng: &mut ChaCha8Rng,
) -> Vec<usize> {
    let mut goods: Vec<usize> = (0..10).map(|_| popularity.draw(rng)).collect();
    goods.extend(ring(buyer, buyers, popularity.running_sums.len()));
    goods.sort_unstable();
    goods.dedup();
    goods
}
