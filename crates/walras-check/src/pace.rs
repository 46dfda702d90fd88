//! Lets a caller end a long check.

/// Says whether to give up.
pub(crate) type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// The cost, in operations on doubles, between two questions: well under a millisecond.
const INTERVAL: usize = 1 << 15;

/// The check was given up.
#[derive(Debug)]
pub(crate) struct Stopped;

/// Counts one thread's work, and asks whether to stop whenever enough is done.
pub(crate) struct Pace<'a> {
    stop: Stop<'a>,
    unreported: usize,
}

impl<'a> Pace<'a> {
    pub fn new(stop: Stop<'a>) -> Self {
        Self { stop, unreported: 0 }
    }

    #[inline(always)]
    pub fn count(&mut self, cost: usize) -> Result<(), Stopped> {
        self.unreported += cost;
        if cost == 0 || self.unreported < INTERVAL {
            return Ok(());
        }
        self.unreported = 0;
        if (self.stop)() { Err(Stopped) } else { Ok(()) }
    }
}
