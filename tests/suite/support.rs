//! Markets to test on, and short ways to solve them.

use std::path::PathBuf;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use walras::{
    Arithmetic, Market, Matrix, MatrixBuilder, Model, Quantities, Quantity, Rational, Settings,
    Solution, Status,
};
use walras_io::{Config, Error};

pub const MODELS: [Model; 3] = [Model::Fisher, Model::QuasiLinear, Model::ArrowDebreu];

pub fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The number of seeds to try: `quick`, times `WALRAS_TEST_EFFORT` if that is set.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    0..quick * std::env::var("WALRAS_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

pub fn project_file(path: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "..", path].iter().collect()
}

pub fn matrix(
    height: usize,
    width: usize,
    mut cell: impl FnMut(usize, usize) -> Quantity,
) -> Matrix {
    let mut entries = MatrixBuilder::default();
    for (row, column) in (0..height).flat_map(|row| (0..width).map(move |column| (row, column))) {
        entries.push(row as u32, column as u32, cell(row, column));
    }
    entries.build(height, width).unwrap()
}

/// A market of this shape, whose numbers that are not 0 come from `number`.
pub fn market_of(
    model: Model,
    (buyers, goods): (usize, usize),
    rng: &mut ChaCha8Rng,
    number: impl Fn(&mut ChaCha8Rng) -> Quantity,
) -> Market {
    let density = *[0.25, 0.5, 0.8, 1.0].choose(rng).unwrap();
    let is_general = rng.random_bool(0.6) || buyers != goods;
    let mut draw = |chance| if rng.random_bool(chance) { number(rng) } else { Quantity::ZERO };
    let utilities = matrix(buyers, goods, |_, _| draw(density));
    let market = match model {
        Model::ArrowDebreu => {
            let chance = |i, j| if is_general { 0.35 } else { f64::from(u8::from(i == j)) };
            return Market::arrow_debreu(
                utilities,
                matrix(buyers, goods, |i, j| draw(chance(i, j))),
            )
            .unwrap();
        }
        Model::QuasiLinear => Market::quasi_linear(utilities),
        _ => Market::fisher(utilities),
    };
    let mut list = |count: usize| (0..count).map(|_| draw(0.9)).collect::<Quantities>();
    market.with_budgets(list(buyers)).unwrap().with_supplies(list(goods)).unwrap()
}

/// Up to 7 buyers and goods, with many zeros and ties.
pub fn small_market(model: Model, seed: u64) -> Market {
    let mut rng = rng(seed);
    let (buyers, largest) = (rng.random_range(0..8), *[1, 2, 4, 100].choose(&mut rng).unwrap());
    let goods = if rng.random_bool(0.5) { buyers } else { rng.random_range(0..8) };
    market_of(model, (buyers, goods), &mut rng, |rng| rng.random_range(1..=largest).into())
}

/// From the model's name and the lines of a config's `[market]`.
pub fn market(model: &str, lines: &str) -> Market {
    Config::parse(&format!("model = '{model}'\n[market]\n{lines}"), ".").unwrap().market
}

pub fn exactly() -> Settings {
    Settings::default().arithmetic(Arithmetic::Exact)
}

#[track_caller]
pub fn equilibrium(market: &Market, settings: &Settings) -> Solution {
    let solution = walras::solve(market, settings).unwrap();
    assert_eq!(solution.status, Status::Equilibrium);
    solution
}

pub fn exact_prices(market: &Market) -> Vec<Rational> {
    equilibrium(market, &exactly()).exact.unwrap().prices
}

pub fn words(numbers: &[Rational]) -> Vec<String> {
    numbers.iter().map(Rational::to_string).collect()
}

/// All of a solution but its times.
pub fn untimed(mut solution: Solution) -> Solution {
    (solution.stats.time, solution.stats.flow_time) = Default::default();
    solution
}

#[track_caller]
pub fn assert_same_prices(found: &Solution, expected: &Solution) {
    assert_eq!(found.prices.len(), expected.prices.len());
    for (found, expected) in found.prices.iter().zip(&expected.prices) {
        let [found, expected] = [found, expected].map(|price| price.unwrap_or(-1.0));
        approx::assert_relative_eq!(found, expected, max_relative = 1e-7, epsilon = 0.0);
    }
}

/// Writes `files` into a new folder, and loads the first.
pub fn load(files: &[(&str, &[u8])]) -> Result<Config, Error> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    Config::load(folder.path().join(files[0].0))
}

/// Reads `bytes` as the utilities of a Fisher market, with these lines of options.
pub fn read_table(bytes: impl AsRef<[u8]>, options: &str) -> Result<Config, Error> {
    let config = format!("model = 'fisher'\n[market.utilities]\nfile = 'values'\n{options}");
    load(&[("market.toml", config.as_bytes()), ("values", bytes.as_ref())])
}
