//! Seeded instances within the limits, and their files.

use std::io::Write;
use std::path::Path;

use serde_json::{Value, json};
use walras::flow::Network;
use walras::generate::{MarketFamily, NetworkFamily, Scenario};
use walras::{Income, Market, Matrix, Model, Rational};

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
    let title = format!("The {} family, seed {seed}", family.name());
    write_market(path, &title, || generate_market(family, model, buyers, goods, seed))
}

/// Writes a seeded market of about `entries` values: a config at `path`, and its tables beside it.
pub fn write_generated_scenario(
    path: &Path,
    scenario: Scenario,
    entries: usize,
    seed: u64,
) -> Result<(), Error> {
    limits::require(entries, limits::ENTRIES, "entries")?;
    let title = format!("The {} scenario, seed {seed}", scenario.name());
    write_market(path, &title, || Ok(scenario.generate(entries, seed)?))
}

fn write_market(path: &Path, title: &str, market: impl FnOnce() -> Result<Market>) -> Result<()> {
    if !is_toml(path) {
        return Err(Error::new("the name of a config ends in .toml").in_file(path));
    }
    let market = market()?;
    let line = |key: &str, table: &Path| {
        let name = table.file_name().unwrap_or_default().to_string_lossy();
        format!("{key} = {}\n", toml::Value::from(&*name))
    };
    let write_matrix = |key: &str, extension: &str, matrix: &Matrix| -> Result<String> {
        let table = path.with_extension(extension);
        let rows =
            matrix.iter().map(|(buyer, good, value)| (buyer + 1, good + 1, value.to_string()));
        AtomicFile::write_with(&table, |file| write_csv(file, &["buyer", "good", "value"], rows))?;
        Ok(line(key, &table))
    };
    let mut config = format!("# {title}.\nmodel = \"{}\"\n\n[market]\n", market.model());
    config += &write_matrix("utilities", "csv", market.utilities())?;
    match market.income() {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
            let table = path.with_extension("budgets.csv");
            let rows = (1..).zip(budgets.iter().map(|budget| budget.to_string()));
            AtomicFile::write_with(&table, |file| write_csv(file, &["buyer", "budget"], rows))?;
            config += &line("budgets", &table);
        }
        Income::Endowments(owned) if *owned == Matrix::identity(owned.height()) => {}
        Income::Endowments(owned) => {
            config += &write_matrix("endowments", "endowments.csv", owned)?
        }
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
    let mut fields = vec![
        ("budgets", numbers(network.budgets())),
        ("prices", numbers(network.prices())),
        ("edges", json!(network.edges())),
    ];
    if network.weights().iter().any(|weight| *weight != Rational::ONE) {
        fields.push(("weights", numbers(network.weights())));
    }
    AtomicFile::write_with(path, |file| match is_toml(path) {
        true => fields.iter().try_for_each(|(key, value)| writeln!(file, "{key} = {value}")),
        false => writeln!(file, "{}", Value::from_iter(fields)),
    })
}
