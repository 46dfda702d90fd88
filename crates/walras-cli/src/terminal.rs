//! Standard output for results, standard error for all else, and Ctrl-C.

use std::io::{self, BufWriter, ErrorKind, IsTerminal, StdoutLock, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use log::LevelFilter;

use crate::exit::Exit;

/// Whether the work at hand can end early with something to show.
static IS_LISTENING: AtomicBool = AtomicBool::new(false);
static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Work that is over sooner shows no progress.
const PATIENCE: Duration = Duration::from_millis(300);

pub fn start(verbosity: u8) {
    let levels = [LevelFilter::Warn, LevelFilter::Info, LevelFilter::Debug, LevelFilter::Trace];
    let level = levels[usize::from(verbosity).min(levels.len() - 1)];
    env_logger::Builder::new().filter_level(level).parse_default_env().init();
    let handler = ctrlc::set_handler(|| {
        if IS_INTERRUPTED.swap(true, Relaxed) || !IS_LISTENING.load(Relaxed) {
            std::process::exit(Exit::Stopped as i32);
        }
    });
    if let Err(error) = handler {
        log::warn!("Ctrl-C will end the program without a result: {error}");
    }
}

/// From now on the first Ctrl-C only makes the returned function say yes. A second still exits.
pub fn listen_for_interrupt() -> impl Fn() -> bool + Send + Sync + 'static {
    IS_LISTENING.store(true, Relaxed);
    || IS_INTERRUPTED.load(Relaxed)
}

/// A reader that closes the pipe has seen enough, which is no error.
pub fn print(
    write: impl FnOnce(&mut BufWriter<StdoutLock<'_>>) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

pub fn complain(kind: &str, message: &str) {
    // If standard error is closed too, there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| complain("warning", &walras_io::printable(warning)));
}

/// A bar that shows itself on a terminal once the work has taken a while, and goes when dropped.
pub fn progress() -> Option<ProgressBar> {
    let style =
        ProgressStyle::with_template("{spinner} {elapsed:>3} [{bar:24}] {wide_msg}").ok()?;
    let bar = io::stderr()
        .is_terminal()
        .then(|| ProgressBar::with_draw_target(Some(100), ProgressDrawTarget::hidden()))?;
    let bar = bar.with_style(style.progress_chars("=> ")).with_finish(ProgressFinish::AndClear);
    let later = bar.downgrade();
    std::thread::spawn(move || {
        std::thread::sleep(PATIENCE);
        if let Some(bar) = later.upgrade() {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.enable_steady_tick(Duration::from_millis(100));
        }
    });
    Some(bar)
}
