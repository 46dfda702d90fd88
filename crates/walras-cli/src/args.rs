//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgAction, Args, Parser, Subcommand, value_parser};
use walras::{AnyBackend, Arithmetic, Backend, Driver, Settings};
use walras_io::limits;

/// Computes market equilibria: fast, checked, and exact on request.
#[derive(Parser)]
#[command(name = "walras", version, after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Log to standard error; repeat for more (RUST_LOG works too)
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = value_parser!(u16).range(1..=limits::THREADS as i64))]
    pub threads: Option<u16>,
}

const EXIT_STATUS: &str = "Exit status: 0 done; 1 a check failed; 2 bad input or usage; \
    3 no equilibrium exists; 4 stopped by a limit or Ctrl-C.";

#[derive(Subcommand)]
pub enum Command {
    /// Solve a market and check the answer
    Solve(Solve),
    /// Verify a result, ours or another solver's
    Check {
        /// The market's config
        config: PathBuf,
        /// The result, as JSON
        result: PathBuf,
    },
    /// Compute one balanced flow
    Flow(Flow),
}

#[derive(Args)]
pub struct Solve {
    /// A TOML config, or just a table of values (a Fisher market with equal budgets)
    pub config: PathBuf,
    /// Print the full result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub solver: Solver,
    /// Write result.json, prices.csv, buyers.csv and allocation.csv into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write every iteration as JSON Lines
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
}

/// Flags that override a config's `[solver]`.
#[derive(Args)]
pub struct Solver {
    #[command(flatten)]
    pub method: Method,
    /// The rule by which prices move [default: long-step]
    #[arg(long, value_parser = drivers())]
    pub driver: Option<Driver>,
    /// Stop after this long, with the last prices
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
}

#[derive(Args)]
pub struct Method {
    /// Answer in exact fractions
    #[arg(long)]
    pub exact: bool,
    /// The method for balanced flows [default: hybrid]
    #[arg(long, value_parser = backends())]
    pub backend: Option<AnyBackend>,
}

#[derive(Args)]
pub struct Flow {
    /// TOML or JSON with budgets, prices and edges = [[buyer, good], …], counted from 0
    pub network: PathBuf,
    /// Print the full result as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub method: Method,
}

impl Method {
    pub fn apply(self, mut settings: Settings) -> Settings {
        settings.backend = self.backend.unwrap_or(settings.backend);
        if self.exact { settings.arithmetic(Arithmetic::Exact) } else { settings }
    }
}

impl Solver {
    pub fn apply(self, mut settings: Settings) -> Settings {
        settings.driver = self.driver.unwrap_or(settings.driver);
        settings.time_limit = self.time_limit.or(settings.time_limit);
        self.method.apply(settings)
    }
}

fn drivers() -> impl TypedValueParser<Value = Driver> {
    PossibleValuesParser::new(Driver::ALL.iter().map(|driver| driver.name())).try_map(|name| name.parse())
}

fn backends() -> impl TypedValueParser<Value = AnyBackend> {
    let names = AnyBackend::built_in().into_iter().map(|backend| backend.name().to_owned());
    PossibleValuesParser::new(names).try_map(|name| name.parse())
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().map_err(|_| "expected a number of seconds")?;
    Duration::try_from_secs_f64(seconds).map_err(|error| error.to_string())
}
