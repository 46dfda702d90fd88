//! Lets a caller end a long computation.

use std::cell::Cell;

use crate::{Error, Number};

/// Asked now and then whether to give up. Once it has said `true`, it should keep saying so.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// The [`Stop`] of the calls that take none.
pub(crate) const NEVER: Stop<'static> = &|| false;

/// Operations on doubles between two questions: enough that asking costs nothing, and few enough
/// that they take well under a millisecond.
const INTERVAL: usize = 1 << 15;

/// Counts work, and asks a [`Stop`] whenever enough is done. Each thread has a clone of its own.
#[derive(Clone)]
pub(crate) struct Watch<'a> {
    stop: Stop<'a>,
    unreported: Cell<usize>,
}

impl<'a> Watch<'a> {
    pub fn new(stop: Stop<'a>) -> Self {
        Self { stop, unreported: Cell::new(0) }
    }

    /// Counts steps that each cost about as much as an operation on doubles.
    #[inline]
    pub fn count(&self, steps: usize) -> Result<(), Error> {
        let unreported = self.unreported.get() + steps;
        if unreported < INTERVAL {
            self.unreported.set(unreported);
            return Ok(());
        }
        self.unreported.set(0);
        if (self.stop)() { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Counts one operation on `number`. Doubles are not counted singly, but a loop at a time.
    #[inline]
    pub fn after<N: Number>(&self, number: &N) -> Result<(), Error> {
        if N::EXACT { self.count(number.cost()) } else { Ok(()) }
    }

    /// The sum of `terms`.
    pub fn total<'n, N: Number>(&self, terms: impl IntoIterator<Item = &'n N>) -> Result<N, Error> {
        let mut sum = N::ZERO;
        for term in terms {
            sum += term;
            self.after(&sum)?;
        }
        Ok(sum)
    }
}
