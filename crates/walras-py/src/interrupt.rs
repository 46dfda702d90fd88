//! Runs work without the GIL, and still answers Ctrl-C.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use walras::Market;

/// Between two looks at Python's signals.
const POLL: Duration = Duration::from_millis(50);

pub type Stop = Box<dyn Fn() -> bool + Send + Sync>;

/// Work that takes less than this loses more by waking other threads than it gains.
pub const QUICK: Duration = Duration::from_millis(2);

/// Whether a solve is likely to be that quick.
pub fn is_small(market: &Market) -> bool {
    market.utilities().columns().len() < 2048 && market.buyers().len() + market.goods().len() < 400
}

/// Threads do not survive a fork, so each process starts a pool of its own.
fn pool() -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = known.filter(|(process, _)| *process == std::process::id()) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new()
        .build()
        .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    Ok(known.insert((std::process::id(), Box::leak(Box::new(pool)))).1)
}

/// Makes the calling thread a pool of one, so that work which it does itself never reaches for
/// threads that a fork has left behind.
fn work_alone() {
    thread_local! {
        static OWN: Option<ThreadPool> = ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().ok();
    }
    OWN.with(|_| ());
}

/// When signals were last looked at, and what a handler raised.
struct Signals(Mutex<(Instant, Option<PyErr>)>);

impl Signals {
    fn lock(&self) -> std::sync::MutexGuard<'_, (Instant, Option<PyErr>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Python runs handlers only on the thread that called us.
    fn poll(&self) {
        if matches!(&*self.lock(), (last, None) if last.elapsed() >= POLL) {
            let raised = Python::attach(|py| py.check_signals()).err();
            *self.lock() = (Instant::now(), raised);
        }
    }
}

/// `work` gets a function that says when to stop. If it `is_quick`, the calling thread does it.
pub fn run<T: Send>(
    py: Python<'_>,
    is_quick: bool,
    work: impl FnOnce(Stop) -> T + Send,
) -> PyResult<T> {
    let signals = Arc::new(Signals(Mutex::new((Instant::now(), None))));
    let watched = Arc::clone(&signals);
    let stop: Stop = Box::new(move || {
        if is_quick {
            watched.poll();
        }
        watched.lock().1.is_some()
    });
    let answer = if is_quick {
        work_alone();
        Some(py.detach(|| work(stop)))
    } else {
        let pool = pool()?;
        py.detach(|| {
            let (sender, receiver) = mpsc::channel();
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| drop(sender.send(work(stop))));
                loop {
                    match receiver.recv_timeout(POLL) {
                        Err(RecvTimeoutError::Timeout) => signals.poll(),
                        ended => return ended.ok(),
                    }
                }
            })
        })
    };
    let raised = signals.lock().1.take();
    raised.map_or_else(
        || {
            answer.ok_or_else(|| {
                PyRuntimeError::new_err("the solver's thread ended without an answer")
            })
        },
        Err,
    )
}
