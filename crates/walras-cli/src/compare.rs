//! `walras compare`.

use walras::Arithmetic;
use walras_io::{AtomicFile, ComparisonResults, ExperimentConfig, Outputs, printable};

use crate::exit::{Exit, Failure};
use crate::{args, terminal, with_threads};

pub fn run(args: args::Compare, has_threads: bool) -> Result<Exit, Failure> {
    let ExperimentConfig { mut experiment, threads, warnings, files, .. } =
        ExperimentConfig::load(&args.config)?;
    terminal::warn(&warnings);
    let mut outputs = Outputs::sparing(files.iter().chain([&args.config]));
    args.report.iter().try_for_each(|path| outputs.claim(path))?;
    args.out.iter().try_for_each(|folder| ComparisonResults::claim_folder(&mut outputs, folder))?;

    experiment.drivers = args.driver.map_or(experiment.drivers, |driver| vec![driver]);
    experiment.arithmetics =
        if args.exact { vec![Arithmetic::Exact] } else { experiment.arithmetics };
    experiment.repeats = args.repeats.map_or(experiment.repeats, usize::from);
    experiment.time_limit = args.time_limit.unwrap_or(experiment.time_limit);
    experiment.replay |= args.replay;
    experiment.settings = experiment.settings.stop_when(terminal::listen_for_interrupt());
    experiment.validate()?;

    with_threads(threads.filter(|_| !has_threads), || {
        let bar = terminal::progress();
        let comparison = experiment.run_with(|place, name| {
            log::info!("running {}", printable(name));
            if let Some(bar) = &bar {
                bar.set_position((100 * place / experiment.instances.len()) as u64);
                bar.set_message(printable(name));
            }
        });
        drop(bar);

        let results = ComparisonResults::new(&comparison);
        let printed = terminal::print(|out| match (args.json, args.csv) {
            (true, _) => results.write_json(out),
            (_, true) => results.write_csv(out),
            _ => results.write_table(out),
        });
        args.out.map(|folder| results.write_folder(folder)).transpose()?;
        args.report
            .map(|path| AtomicFile::write_with(path, |file| results.write_report(file)))
            .transpose()?;
        printed?;
        Ok(match comparison.mismatches.is_empty() {
            true if comparison.was_stopped => Exit::Stopped,
            true => Exit::Done,
            false => Exit::CheckFailed,
        })
    })
}
