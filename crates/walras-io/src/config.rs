//! A market and its settings, from a TOML config or from a bare table of values.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::time::Duration;

use walras::{AnyBackend, Arithmetic, Backend, Driver, Market, Model, Settings};

use crate::document::{Document, Node, optional};
use crate::error::{Error, Result};
use crate::read::{Options, Reader};
use crate::text::read_text;
use crate::{limits, market};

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
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let mut reader = Reader::new(path.parent().unwrap_or(path), Vec::new());
        if is_toml(path) {
            return with_toml(path, |root, warnings| {
                Self::read(root, Reader { warnings, ..reader })
            });
        }
        let table = reader.table_file(path, &Options::default()).map_err(Error::needing_config)?;
        let (layout, mut warnings) = (table.layout.clone(), reader.warnings);
        let market = market::with_budgets(table, Model::Fisher, &mut warnings)?;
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
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let reader = Reader::new(folder.as_ref(), Vec::new());
        Self::read(Document::toml(&with_literal_paths(text))?.root(), reader)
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
        let (settings, threads) = optional(solver, read_solver)?.unwrap_or_default();
        let (market, layout) = market::read(&root.require(market, "market")?, model, &mut reader)?;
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

pub(crate) fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// Calls `read` on the root of a TOML file, with any warning about its encoding.
pub(crate) fn with_toml<T>(
    path: &Path,
    read: impl FnOnce(Node<'_>, Vec<String>) -> Result<T>,
) -> Result<T> {
    let mut warnings = Vec::new();
    let text = read_text(path, limits::CONFIG_BYTES, &mut warnings)?;
    let text = with_literal_paths(&text);
    Document::toml(&text)
        .and_then(|document| read(document.root(), warnings))
        .map_err(|error| error.in_file(path))
}

/// TOML would read the `\t` of `"data\table.csv"` as a tab, so such a path gets literal quotes.
/// Lone carriage returns become line ends too.
fn with_literal_paths(text: &str) -> Cow<'_, str> {
    if !text.contains(['\\', '\r']) {
        return Cow::Borrowed(text);
    }
    let is_path = |inside: &str| {
        let extension =
            inside.rsplit_once('.').map_or("", |(_, extension)| extension).to_lowercase();
        let is_escaped = inside.contains("\\\\") && !inside.starts_with("\\\\")
            || inside.starts_with("\\\\\\\\");
        let is_code = |rest: &str| {
            rest.len() >= 5
                && rest.starts_with('u')
                && rest.bytes().skip(1).take(4).all(|b| b.is_ascii_hexdigit())
        };
        ["csv", "tsv", "txt", "xlsx", "json", "mtx", "npy", "cat", "toml", "dat", "data"]
            .contains(&&*extension)
            && inside.split('\\').skip(1).any(|rest| !is_code(rest))
            && !is_escaped
            && !inside.contains('\'')
    };
    let mend = |line: &str| {
        let pieces = line.split('"').enumerate();
        let quoted = |(k, piece): (usize, &str)| match k % 2 {
            0 => piece.to_owned(),
            _ if is_path(piece) => format!("'{piece}'"),
            _ => format!("\"{piece}\""),
        };
        let is_balanced = line.matches('"').count().is_multiple_of(2);
        if is_balanced && line.contains('\\') {
            pieces.map(quoted).collect()
        } else {
            line.to_owned()
        }
    };
    text.replace("\r\n", "\n").split(['\n', '\r']).map(mend).collect::<Vec<_>>().join("\n").into()
}

pub(crate) fn read_model(node: &Node<'_>) -> Result<Model> {
    node.choice([Model::Fisher, Model::ArrowDebreu, Model::QuasiLinear], |model| model.name())
}

pub(crate) fn read_driver(node: &Node<'_>) -> Result<Driver> {
    node.choice(Driver::ALL.iter().copied(), |driver| driver.name())
}

pub(crate) fn read_backend(node: &Node<'_>) -> Result<AnyBackend> {
    node.choice(AnyBackend::built_in(), Backend::name)
}

pub(crate) fn read_arithmetic(node: &Node<'_>) -> Result<Arithmetic> {
    node.choice([Arithmetic::Float, Arithmetic::Exact], |arithmetic| arithmetic.name())
}

pub(crate) fn read_seconds(node: &Node<'_>) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(node.quantity()?.to_double()).unwrap_or(Duration::MAX))
}

pub(crate) fn read_threads(node: &Node<'_>) -> Result<usize> {
    let is_fine = |threads: &usize| (1..=limits::THREADS).contains(threads);
    Some(node.count()?)
        .filter(is_fine)
        .ok_or_else(|| node.error(format!("threads must be from 1 to {}", limits::THREADS)))
}

/// The settings, and the number of threads.
pub(crate) fn read_solver(node: &Node<'_>) -> Result<(Settings, Option<usize>)> {
    let [driver, backend, arithmetic, time_limit, threads, drop_agents, cap_steps] =
        node.fields([
            "driver",
            "backend",
            "arithmetic",
            "time_limit",
            "threads",
            "drop_agents",
            "cap_steps",
        ])?;
    let mut settings = Settings::default();
    settings.driver = optional(driver, read_driver)?.unwrap_or_default();
    settings.backend = optional(backend, read_backend)?.unwrap_or_default();
    settings.arithmetic = optional(arithmetic, read_arithmetic)?.unwrap_or_default();
    settings.time_limit = optional(time_limit, read_seconds)?;
    settings.drop_agents = optional(drop_agents, Node::flag)?.unwrap_or_default();
    settings.cap_steps = optional(cap_steps, Node::flag)?.unwrap_or_default();
    Ok((settings, optional(threads, read_threads)?))
}
