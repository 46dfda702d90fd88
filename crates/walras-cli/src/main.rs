//! The `walras` command: arguments, progress and exit status.

mod args;
mod exit;
mod solve;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use args::{Cli, Command};
use clap::Parser;
use exit::{Exit, Failure};
use terminal::print;
use walras::Settings;
use walras_io::{Config, FlowResult};

fn main() -> ExitCode {
    let cli = Cli::parse();
    terminal::start(cli.verbose);
    let exit = run(cli.command, cli.threads.map(usize::from)).unwrap_or_else(|failure| {
        terminal::complain("error", &failure.to_string());
        failure.exit()
    });
    ExitCode::from(exit as u8)
}

fn run(command: Command, threads: Option<usize>) -> Result<Exit, Failure> {
    with_threads(threads, || match command {
        Command::Solve(args) => solve::run(args, threads.is_some()),
        Command::Check { config, result } => {
            let finding = walras_io::verify(&Config::load(config)?, result)?;
            print(|out| writeln!(out, "{}", finding.text))?;
            Ok(if finding.holds { Exit::Done } else { Exit::CheckFailed })
        }
        Command::Flow(args) => {
            let Settings { backend, arithmetic, .. } = args.method.apply(Settings::default());
            let result = FlowResult::new(walras_io::load_network(args.network)?, &backend, arithmetic)?;
            print(|out| if args.json { writeln!(out, "{}", result.to_json()) } else { result.write_summary(out) })?;
            Ok(Exit::Done)
        }
    })
}

/// Runs `job` on a pool of so many threads, or on the one at hand.
fn with_threads<T: Send>(threads: Option<usize>, job: impl FnOnce() -> Result<T, Failure> + Send) -> Result<T, Failure> {
    match threads {
        Some(threads) => rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(job),
        None => job(),
    }
}
