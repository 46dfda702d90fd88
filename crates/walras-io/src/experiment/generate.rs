//! Seeded instances within the limits, and their files.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use flate2::{CrcReader, CrcWriter};
use serde::Serialize;
use serde_json::{Value, json};
use walras::flow::Network;
use walras::generate::{MarketFamily, NetworkFamily, Scenario};
use walras::{Income, Market, Matrix, Model, Rational};
use walras_tables::{Error, Result};

use crate::config::{PreferenceFlags, is_toml};
use crate::limits;
use crate::model::is_exchange;
use crate::output::{AtomicFile, Outputs, write_csv};

pub(crate) fn generate_market(
    family: MarketFamily,
    model: Model,
    buyers: usize,
    goods: usize,
    seed: u64,
) -> Result<Market> {
    limits::require(family.entries(buyers, goods), limits::EXPANDED_ENTRIES, "entries")?;
    if is_exchange(model) && buyers != goods {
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
///
/// # Errors
///
/// If the size is past the limits, a file cannot be written, or a table would replace a file other
/// than the one that was generated with the old config at `path`.
pub fn write_generated_market(
    path: &Path,
    family: MarketFamily,
    model: Model,
    size: (usize, usize),
    seed: u64,
) -> Result<(), crate::Error> {
    write_generated_market_with(path, family, model, size, seed, &PreferenceFlags::default())
}

/// As [`write_generated_market`], with the family's values as the weights of these preferences.
///
/// # Errors
///
/// Also if the flags do not fit each other or the model.
pub fn write_generated_market_with(
    path: &Path,
    family: MarketFamily,
    model: Model,
    (buyers, goods): (usize, usize),
    seed: u64,
    flags: &PreferenceFlags,
) -> Result<(), crate::Error> {
    let title = format!("{} family, seed {seed}", family.name());
    Ok(write_market(path, &title, flags, || generate_market(family, model, buyers, goods, seed))?)
}

/// Writes a seeded market of about `entries` values: a config at `path`, and its tables beside it.
///
/// # Errors
///
/// As [`write_generated_market_with`].
pub fn write_generated_scenario(
    path: &Path,
    scenario: Scenario,
    entries: usize,
    seed: u64,
    flags: &PreferenceFlags,
) -> Result<(), crate::Error> {
    limits::require(entries, limits::ENTRIES, "entries")?;
    let title = format!("{} scenario, seed {seed}", scenario.name());
    Ok(write_market(path, &title, flags, || Ok(scenario.generate(entries, seed)?))?)
}

fn write_market(
    path: &Path,
    title: &str,
    flags: &PreferenceFlags,
    market: impl FnOnce() -> Result<Market>,
) -> Result<()> {
    if !is_toml(path) {
        return Err(Error::new("the name of a config ends in .toml").in_file(path));
    }
    let mut draft =
        Draft { path, outputs: Outputs::default(), config: String::new(), files: Vec::new() };
    draft.outputs.claim(path)?;
    let market = market()?;
    draft.config = format!("# The {title}.\nmodel = \"{}\"\n\n[market]\n", market.model());
    draft.config += &flags.lines(market.model())?;
    draft.add_matrix("utilities", "csv", market.utilities())?;
    match market.income() {
        Income::Budgets(budgets) | Income::BudgetsOrSavings(budgets) => {
            let rows = (1..).zip(budgets.iter().map(|budget| budget.to_string()));
            draft.add("budgets", "budgets.csv", &["buyer", "budget"], rows)?;
        }
        Income::Endowments(owned) if *owned == Matrix::identity(owned.height()) => {}
        Income::Endowments(owned) => draft.add_matrix("endowments", "endowments.csv", owned)?,
    }
    let config = AtomicFile::drafted(path, |file| file.write_all(draft.config.as_bytes()))?;
    Ok(draft.files.into_iter().chain([config]).try_for_each(AtomicFile::commit)?)
}

/// A config and its tables, of which none takes its place until all are written.
struct Draft<'a> {
    path: &'a Path,
    outputs: Outputs,
    config: String,
    files: Vec<AtomicFile>,
}

impl Draft<'_> {
    fn add_matrix(&mut self, key: &str, extension: &str, matrix: &Matrix) -> Result<()> {
        let rows =
            matrix.iter().map(|(buyer, good, value)| (buyer + 1, good + 1, value.to_string()));
        self.add(key, extension, &["buyer", "good", "value"], rows)
    }

    fn add(
        &mut self,
        key: &str,
        extension: &str,
        header: &[&str],
        rows: impl Iterator<Item: Serialize>,
    ) -> Result<()> {
        let table = self.path.with_extension(extension);
        self.outputs.claim_unnamed(&table, |_| was_generated(&table, self.path))?;
        self.files.push(AtomicFile::drafted(&table, |file| {
            let mut summed = CrcWriter::new(file);
            write_csv(&mut summed, header, rows)?;
            self.config += &format!("{key} = {}\n", source(&table, Some(summed.crc().sum())));
            Ok(())
        })?);
        Ok(())
    }
}

/// A table as its config names it. The checksum tells a later run whether it may be replaced.
fn source(table: &Path, checksum: Option<u32>) -> String {
    let name = toml::Value::from(&*table.file_name().unwrap_or_default().to_string_lossy());
    checksum.map_or(name.to_string(), |checksum| format!("{name}  # CRC-32 {checksum:08x}"))
}

/// Whether `table` is still the one that was generated with `config`.
fn was_generated(table: &Path, config: &Path) -> bool {
    let check = || -> io::Result<bool> {
        let config = fs::read_to_string(config)?;
        let mut summed = CrcReader::new(File::open(table)?);
        io::copy(&mut summed, &mut io::sink())?;
        // Configs from before the checksum have the name alone.
        let sources = [Some(summed.crc().sum()), None].map(|checksum| source(table, checksum));
        let names = |line: &str| sources.iter().any(|source| line.ends_with(source));
        let title = config.lines().next().unwrap_or_default();
        Ok(title.starts_with("# The ") && title.contains(", seed ") && config.lines().any(names))
    };
    check().unwrap_or(false)
}

/// Writes a seeded network, as TOML if `path` says so and otherwise as JSON.
///
/// # Errors
///
/// If the size is past the limits, or the file cannot be written.
pub fn write_generated_network(
    path: &Path,
    family: NetworkFamily,
    size: usize,
    seed: u64,
) -> Result<(), crate::Error> {
    Outputs::default().claim(path)?;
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
