//! Seeded instances within the limits, and their files.

use std::io::Write;
use std::path::Path;

use serde_json::{Value, json};
use walras::flow::Network;
use walras::generate::{MarketFamily, NetworkFamily};
use walras::{Market, Model, Rational};

use crate::config::is_toml;
use crate::error::{Error, Result};
use crate::output::write_csv;
use crate::{AtomicFile, limits};

pub(crate) fn generate_market(
    family: MarketFamily,
    model: Model,
    buyers: usize,
    goods: usize,
    seed: u64,
) -> Result<Market> {
    limits::require(family.entries(buyers, goods), limits::EXPANDED_ENTRIES, "entries")?;
    if model == Model::ArrowDebreu && buyers != goods {
        return Err(Error::new("a generated exchange has as many goods as agents"));
    }
    if buyers == 0 || goods == 0 {
        return Err(Error::new("a generated market needs a buyer and a good"));
    }
    Ok(family.generate(model, buyers, goods, seed)?)
}

pub(crate) fn generate_network(
    family: NetworkFamily,
    size: usize,
    seed: u64,
) -> Result<Network<Rational>> {
    let most = if family == NetworkFamily::Deep {
        limits::DEEP_BUYERS
    } else {
        limits::EXPANDED_ENTRIES / 10
    };
    limits::require(size, most, &format!("buyers in a {} network", family.name()))?;
    family.generate(size as u32, seed).map_err(Error::new)
}

/// Writes a seeded market: a config at `path`, and its tables beside it.
pub fn write_generated_market(
    path: &Path,
    family: MarketFamily,
    model: Model,
    (buyers, goods): (usize, usize),
    seed: u64,
) -> Result<(), Error> {
    if !is_toml(path) {
        return Err(Error::new("the name of a config ends in .toml").in_file(path));
    }
    let market = generate_market(family, model, buyers, goods, seed)?;
    let (values, budgets) = (path.with_extension("csv"), path.with_extension("budgets.csv"));
    let name =
        |path: &Path| toml::Value::from(&*path.file_name().unwrap_or_default().to_string_lossy());
    let rows = market
        .utilities()
        .iter()
        .map(|(buyer, good, value)| (buyer + 1, good + 1, value.to_string()));
    AtomicFile::write_with(&values, |file| write_csv(file, &["buyer", "good", "value"], rows))?;
    let mut config = format!(
        "# The {} family, seed {seed}.\nmodel = \"{model}\"\n\n[market]\nutilities = {}\n",
        family.name(),
        name(&values)
    );
    if model != Model::ArrowDebreu {
        let rows = (1..).zip(market.budgets().iter().map(|budget| budget.to_string()));
        AtomicFile::write_with(&budgets, |file| write_csv(file, &["buyer", "budget"], rows))?;
        config += &format!("budgets = {}\n", name(&budgets));
    }
    AtomicFile::write_with(path, |file| file.write_all(config.as_bytes()))
}

/// Writes a seeded network, as TOML if `path` says so and otherwise as JSON.
pub fn write_generated_network(
    path: &Path,
    family: NetworkFamily,
    size: usize,
    seed: u64,
) -> Result<(), Error> {
    let network = generate_network(family, size, seed)?;
    // Other programs would round a long number that is not quoted.
    let number = |number: &Rational| {
        number.to_string().parse::<u32>().map_or_else(|_| json!(number.to_string()), Value::from)
    };
    let numbers = |numbers: &[Rational]| numbers.iter().map(number).collect::<Value>();
    let (budgets, prices, edges) =
        (numbers(network.budgets()), numbers(network.prices()), json!(network.edges()));
    AtomicFile::write_with(path, |file| match is_toml(path) {
        true => writeln!(file, "budgets = {budgets}\nprices = {prices}\nedges = {edges}"),
        false => writeln!(file, "{{\"budgets\":{budgets},\"prices\":{prices},\"edges\":{edges}}}"),
    })
}
