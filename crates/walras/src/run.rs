//! The one loop under every driver. It owns limits, cancellation, observers and counts.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use balanced_flow::{BalancedFlow, Network};

use crate::scalar::Scalar;
use crate::{Backend, Error, Settings, Stats};

/// What an iteration did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// `long-step` solved one smoothed market of its first guess.
    Guess,
    /// `long-step` split the market into blocks and moved them.
    Round,
    /// `long-step` gave the agents of an exchange new budgets.
    Budgets,
    /// Prices rose until an edge became tight.
    NewEdge,
    /// `dpsv` raised prices until a set of goods was just affordable, which ends a phase.
    TightSet,
    /// `duan-mehlhorn` raised prices until a falling surplus met a lower one, or zero.
    SurplusesMeet,
    /// `duan-mehlhorn` raised prices by its cap.
    Cap,
    /// A stage found the prices that it was after.
    Cleared,
}

impl Event {
    /// The name in traces.
    pub fn name(self) -> &'static str {
        match self {
            Self::Guess => "guess",
            Self::Round => "round",
            Self::Budgets => "budgets",
            Self::NewEdge => "new-edge",
            Self::TightSet => "tight-set",
            Self::SurplusesMeet => "surpluses-meet",
            Self::Cap => "cap",
            Self::Cleared => "cleared",
        }
    }
}

/// What an observer sees.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration<'a> {
    /// From 1.
    pub number: u64,
    /// What it did.
    pub event: Event,
    /// For each good, after the iteration; 0 until its part of the market is reached. Those of an
    /// exchange are not yet normalised.
    pub prices: &'a [f64],
    /// The 2-norm of the money out of place when the iteration began, in the part being solved.
    pub surplus_norm: f64,
}

/// An iterative method on one part of a market.
pub(crate) trait Process {
    fn step(&mut self, run: &Run<'_>) -> Result<Step, Halt>;
    fn prices(&self) -> Vec<f64>;
}

pub(crate) struct Step {
    pub event: Event,
    pub surplus_norm: f64,
    pub is_last: bool,
}

impl Step {
    pub fn new(event: Event, surplus_norm: f64) -> Self {
        Self { event, surplus_norm, is_last: event == Event::Cleared }
    }
}

/// Why a process ended without its prices.
#[derive(Debug)]
pub(crate) enum Halt {
    Limit,
    /// It makes no progress, or has left the range of doubles.
    Stalled,
    Failed(Error),
}

/// What all parts of one solve share.
pub(crate) struct Ledger<'a> {
    pub settings: &'a Settings,
    started: Instant,
    stats: Mutex<Stats>,
    /// The last prices posted for the whole market.
    prices: Mutex<Vec<f64>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Ledger<'a> {
    pub fn new(settings: &'a Settings, goods: usize) -> Self {
        let (driver, backend) = (settings.driver, settings.backend.name().to_owned());
        let stats = Mutex::new(Stats { driver, backend, ..Stats::default() });
        Self { settings, started: Instant::now(), stats, prices: Mutex::new(vec![0.0; goods]) }
    }

    pub fn stats(&self) -> Stats {
        Stats { time: self.started.elapsed(), ..lock(&self.stats).clone() }
    }

    pub fn prices(&self) -> Vec<f64> {
        lock(&self.prices).clone()
    }
}

/// The view from one part, whose goods are `goods` in the whole market.
pub(crate) struct Run<'a> {
    pub ledger: &'a Ledger<'a>,
    pub goods: &'a [u32],
}

impl Run<'_> {
    /// Steps `process` to its end.
    pub fn drive(&self, process: &mut impl Process) -> Result<(), Halt> {
        let Ledger { settings, started, .. } = self.ledger;
        loop {
            let is_late = settings.time_limit.is_some_and(|limit| started.elapsed() >= limit);
            if is_late || settings.stop.as_ref().is_some_and(|stop| stop()) {
                drop(self.post(&process.prices()));
                return Err(Halt::Limit);
            }
            let Step { event, surplus_norm, is_last } = process.step(self)?;
            let number = self.count(|stats| {
                stats.iterations += 1;
                stats.iterations
            });
            log::trace!("iteration {number}: {}, surplus norm {surplus_norm:.3e}", event.name());
            if let Some(observer) = &settings.observer {
                let prices = self.post(&process.prices());
                observer(&Iteration { number, event, prices: &prices, surplus_norm });
            }
            if is_last {
                return Ok(());
            }
        }
    }

    /// Makes `prices` the part's last ones, and returns those of the whole market.
    pub fn post(&self, prices: &[f64]) -> MutexGuard<'_, Vec<f64>> {
        let mut all = lock(&self.ledger.prices);
        self.goods.iter().zip(prices).for_each(|(&good, &price)| all[good as usize] = price);
        all
    }

    pub fn count<T>(&self, update: impl FnOnce(&mut Stats) -> T) -> T {
        update(&mut lock(&self.ledger.stats))
    }

    /// The only way from a driver to the backend.
    pub fn balanced_flow<N: Scalar>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Halt> {
        let (backend, started) = (&self.ledger.settings.backend, Instant::now());
        let flow = backend.balanced_flow(network).and_then(|flow| {
            self.count(|stats| {
                stats.flow_time += started.elapsed();
                stats.balanced_flows += 1;
                stats.work += flow.work();
            });
            // Rationals are the last resort, and a wrong flow could keep them from ever ending.
            if N::EXACT { flow.verify(network) } else { flow.fits(network) }.map(|()| flow)
        });
        flow.map_err(|cause| match N::EXACT {
            true => Halt::Failed(Error::Backend { backend: backend.name().to_owned(), cause }),
            false => Halt::Stalled,
        })
    }
}

/// A driver builds an invalid network only when its doubles have overflowed.
impl From<balanced_flow::Error> for Halt {
    fn from(_: balanced_flow::Error) -> Self {
        Self::Stalled
    }
}

/// The 2-norm, without overflow.
pub(crate) fn norm(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::MIN_POSITIVE, |largest, term| term.abs().max(largest));
    (largest * terms.map(|term| (term / largest).powi(2)).sum::<f64>().sqrt()).min(f64::MAX)
}
