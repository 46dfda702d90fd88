//! When a call has to end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::scalar::Scalar;

/// A loop in doubles looks at the clock once in this many turns, so a small one never does.
const TURNS: usize = 1024;
/// Threads are worth waking for operations on fractions of this many bits in all.
const PARALLEL_BITS: usize = 1 << 17;
/// An operation on a short fraction costs about as much as this many bits of a long one.
const OVERHEAD_BITS: usize = 256;

/// The caller's way to end a solve early.
pub(crate) type Stop = Arc<dyn Fn() -> bool + Send + Sync>;

/// Why work ended without its result.
#[derive(Debug)]
pub(crate) enum Halt {
    /// The [`Deadline`] has passed.
    Limit,
    /// It makes no progress, or has left the range of doubles.
    Stalled,
    /// The backend refused an exact network, or gave a wrong answer for one.
    Backend(balanced_flow::Error),
}

/// A driver builds an invalid network only when its doubles have overflowed.
impl From<balanced_flow::Error> for Halt {
    fn from(error: balanced_flow::Error) -> Self {
        if error == balanced_flow::Error::Stopped { Self::Limit } else { Self::Stalled }
    }
}

/// `None` for a stall, after which there is usually something else to try.
pub(crate) fn unless_stalled<T>(result: Result<T, Halt>) -> Result<Option<T>, Halt> {
    match result {
        Err(Halt::Stalled) => Ok(None),
        other => other.map(Some),
    }
}

/// The time limit and the stop function of one whole call. Once passed, it stays so.
pub(crate) struct Deadline {
    started: Instant,
    limit: Option<Duration>,
    stop: Option<Stop>,
    was_reached: AtomicBool,
}

impl Deadline {
    /// Starts the clock.
    pub fn new(limit: Option<Duration>, stop: Option<Stop>) -> Self {
        Self { started: Instant::now(), limit, stop, was_reached: AtomicBool::new(false) }
    }

    pub fn never() -> Self {
        Self::new(None, None)
    }

    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// Whether an earlier look found that it had passed.
    pub fn was_reached(&self) -> bool {
        self.was_reached.load(Relaxed)
    }

    pub fn has_passed(&self) -> bool {
        let has_passed = self.was_reached()
            || self.limit.is_some_and(|limit| self.elapsed() >= limit)
            || self.stop.as_ref().is_some_and(|stop| stop());
        if has_passed {
            self.was_reached.store(true, Relaxed);
        }
        has_passed
    }

    pub fn check(&self) -> Result<(), Halt> {
        if self.has_passed() { Err(Halt::Limit) } else { Ok(()) }
    }

    /// For each turn of a loop that takes one pass: quick in doubles, but in rationals a single
    /// operation can take milliseconds.
    #[inline]
    pub fn check_if_exact<N: Scalar>(&self) -> Result<(), Halt> {
        if N::EXACT { self.check() } else { Ok(()) }
    }

    /// For each `turn` of a loop that can be long in doubles too.
    #[inline]
    pub fn check_at<N: Scalar>(&self, turn: usize) -> Result<(), Halt> {
        if N::EXACT || turn % TURNS == TURNS - 1 { self.check() } else { Ok(()) }
    }

    /// After a pass in doubles over so many `entries`.
    pub fn check_after(&self, entries: usize) -> Result<(), Halt> {
        if entries >= TURNS { self.check() } else { Ok(()) }
    }

    /// Maps `items` in one pass.
    #[inline]
    pub fn map<T, N: Scalar>(
        &self,
        items: impl IntoIterator<Item = T>,
        mut number: impl FnMut(T) -> N,
    ) -> Result<Vec<N>, Halt> {
        if !N::EXACT {
            return Ok(items.into_iter().map(number).collect());
        }
        items.into_iter().map(|item| self.check().map(|()| number(item))).collect()
    }

    /// Maps `0..count`, on threads if that is worth it for fractions of about so many `bits`.
    pub fn map_long<N: Scalar>(
        &self,
        count: usize,
        bits: usize,
        number: impl Fn(usize) -> N + Sync,
    ) -> Result<Vec<N>, Halt> {
        if !N::EXACT || count * (bits + OVERHEAD_BITS) < PARALLEL_BITS {
            return self.map(0..count, number);
        }
        (0..count).into_par_iter().map(|place| self.check().map(|()| number(place))).collect()
    }
}
