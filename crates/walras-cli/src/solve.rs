//! `walras solve`.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};

use indicatif::ProgressBar;
use serde_json::json;
use walras::Iteration;
use walras_io::{AtomicFile, Config, Convergence, Outputs, Results};

use crate::exit::{Exit, Failure};
use crate::{args, terminal, with_threads};

pub fn run(args: args::Solve, has_threads: bool) -> Result<Exit, Failure> {
    let bar = terminal::progress();
    bar.iter().for_each(|bar| bar.set_message("reading"));
    let started = std::time::Instant::now();
    let config = Config::load(&args.config)?.with_preferences(&args.tastes.flags())?;
    let config = args.start.as_deref().into_iter().try_fold(config, Config::with_start)?;
    let Config { market, settings, threads, layout, warnings, files, .. } = config;
    log::info!("read the market in {:.6} s", started.elapsed().as_secs_f64());

    let mut outputs = Outputs::sparing(files.iter().chain([&args.config]));
    args.report.iter().chain(&args.trace).try_for_each(|path| outputs.claim(path))?;
    args.out.iter().try_for_each(|folder| Results::claim_folder(&mut outputs, folder))?;

    let mut settings = args.solver.apply(settings).stop_when(terminal::listen_for_interrupt());
    let trace = args.trace.map(AtomicFile::create).transpose()?.map(Ok);
    let is_watched = bar.is_some() || trace.is_some() || args.report.is_some();
    let watcher = Arc::new(Mutex::new(Watcher { bar, trace, ..Watcher::default() }));
    let watch = {
        let watcher = Arc::clone(&watcher);
        move |iteration: &Iteration<'_>| {
            watcher.lock().unwrap_or_else(PoisonError::into_inner).see(iteration)
        }
    };
    if is_watched {
        settings = settings.observe(watch);
    }
    let solution =
        with_threads(threads.filter(|_| !has_threads), || Ok(walras::solve(&market, &settings)?))?;
    let Watcher { trace, convergence, .. } =
        std::mem::take(&mut *watcher.lock().unwrap_or_else(PoisonError::into_inner));
    log::info!("solved it in {:.6} s", solution.stats.time.as_secs_f64());

    // The answer goes out first, so that a file that cannot be written does not lose it.
    let results = Results::new(&market, &solution, &warnings);
    terminal::warn(&results.warnings());
    let printed = terminal::print(|out| {
        if args.json { results.write_json(out) } else { results.write_summary(&layout, out) }
    });
    args.out.map(|folder| results.write_folder(folder)).transpose()?;
    if let Some(path) = args.report {
        let title = args.config.file_stem().unwrap_or_default().to_string_lossy();
        AtomicFile::write_with(path, |file| {
            results.write_report(&title, &layout, &convergence, file)
        })?;
    }
    trace.transpose()?.map(AtomicFile::commit).transpose()?;
    printed?;
    Ok(Exit::from(&solution.status))
}

/// Passes each iteration on to whoever wants it.
#[derive(Default)]
struct Watcher {
    bar: Option<ProgressBar>,
    /// The file, or the first error in writing it.
    trace: Option<io::Result<AtomicFile>>,
    convergence: Convergence,
    highest: f64,
}

impl Watcher {
    fn see(&mut self, iteration: &Iteration<'_>) {
        let Iteration { number, event, prices, surplus_norm, .. } = *iteration;
        self.convergence.record(iteration);
        if let Some(bar) = &self.bar {
            // The bar is full when the surplus has fallen by nine decades.
            self.highest = self.highest.max(surplus_norm);
            bar.set_position(((self.highest / surplus_norm).log10() * 100.0 / 9.0).min(99.0) as u64);
            bar.set_message(format!("iteration {number}, surplus {surplus_norm:.1e}"));
        }
        if let Some(Ok(file)) = &mut self.trace {
            let line = json!({"iteration": number, "event": event.name(), "surplus_norm": surplus_norm, "prices": prices});
            if let Err(error) = writeln!(file, "{line}") {
                self.trace = Some(Err(error));
            }
        }
    }
}
