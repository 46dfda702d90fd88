//! A market and its settings, from a TOML config or from a bare table of values.

use std::path::{Path, PathBuf};

use walras::{Market, Model, Settings};
use walras_tables::document::{Document, Node, optional};
use walras_tables::{Error, Options, Result, Wanted};

use super::market::{self, read_market};
use super::reader::Reader;
use super::solver::{read_model, read_solver, read_solver_start};
use super::toml_file::{is_toml, with_literal_paths, with_toml};

/// All that a config says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The market.
    pub market: Market,
    /// The `[solver]` table.
    pub settings: Settings,
    /// How many threads to use; by default, one for each core.
    pub threads: Option<usize>,
    /// How the utilities were laid out, in words.
    pub layout: String,
    /// What was guessed or left out in reading.
    pub warnings: Vec<String>,
    /// The tables that were read.
    pub files: Vec<PathBuf>,
}

impl Config {
    /// Reads a `.toml` config. Any other file is read as the utilities of a Fisher market in which
    /// every budget and every supply is 1.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, is invalid, or can be read in two ways.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, crate::Error> {
        Self::load_with(path, &Options::default())
    }

    /// As [`load`](Self::load), with `options` for a bare table.
    ///
    /// # Errors
    ///
    /// Also if there are options and the file is a config, which has its own.
    pub fn load_with(path: impl AsRef<Path>, options: &Options) -> Result<Self, crate::Error> {
        let path = path.as_ref();
        if is_toml(path) && !options.is_empty() {
            return Err(Error::new("the options for reading a config's tables go in the config")
                .in_file(path)
                .into());
        }
        let mut reader = Reader::new(path.parent().unwrap_or(path), Vec::new());
        if is_toml(path) {
            return Ok(with_toml(path, |root, warnings| {
                Self::read(root, Reader { warnings, ..reader })
            })?);
        }
        let table = reader.read(path, options, Wanted::Matrix).map_err(Error::needing_config)?;
        let layout = table.layout.clone();
        let mut warnings = reader.warnings;
        let market = market::alone(table, Model::Fisher, &mut warnings).build()?;
        Ok(Self {
            market,
            settings: Settings::default(),
            threads: None,
            layout,
            warnings,
            files: reader.files,
        })
    }

    /// Reads the text of a config, whose paths are relative to `folder`.
    ///
    /// ```
    /// let config = walras_io::Config::parse("model = 'fisher'\nmarket.utilities = [[2, 1]]", ".")?;
    /// assert_eq!(config.market.goods().len(), 2);
    /// # Ok::<(), walras_io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`load`](Self::load).
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self, crate::Error> {
        let reader = Reader::new(folder.as_ref(), Vec::new());
        Ok(Self::read(Document::toml(&with_literal_paths(text))?.root(), reader)?)
    }

    pub(crate) fn read(root: Node<'_>, mut reader: Reader<'_>) -> Result<Self> {
        let keys = root.table()?;
        let has = |key: &str| keys.iter().any(|(known, _)| known == key);
        let [model, market, solver] =
            root.fields(["model", "market", "solver"]).map_err(|error| match () {
                () if has("edges") => error.help("a network is for `walras flow`"),
                () if has("experiment") || has("networks") || has("markets") && !has("model") => {
                    error.help("an experiment is for `walras compare`")
                }
                () => error,
            })?;
        let model = optional(model, read_model)?;
        let model = model.ok_or_else(|| {
            Error::new("the key `model` is missing")
                .help("start with model = \"fisher\", \"arrow-debreu\" or \"quasi-linear\"")
        })?;
        let (mut settings, threads) = optional(solver, read_solver)?.unwrap_or_default();
        let (market, layout) = read_market(&root.require(market, "market")?, model, &mut reader)?;
        settings.start =
            optional(solver, |node| read_solver_start(node, &market, &mut reader))?.flatten();
        Ok(Self {
            market,
            settings,
            threads,
            layout,
            warnings: reader.warnings,
            files: reader.files,
        })
    }
}
