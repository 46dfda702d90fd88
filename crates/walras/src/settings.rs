use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use crate::{AnyBackend, Backend, Error, Iteration, Model};

/// The rule by which prices move between balanced flows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Driver {
    /// Moves all blocks, up and down, from a first guess. The fastest, and for every model.
    #[default]
    LongStep,
    /// Devanur, Papadimitriou, Saberi and Vazirani (2008), for Fisher markets.
    Dpsv,
    /// Duan and Mehlhorn (2015), for Arrow-Debreu markets.
    DuanMehlhorn,
}

impl Driver {
    /// Every driver.
    pub const ALL: &[Self] = &[Self::LongStep, Self::Dpsv, Self::DuanMehlhorn];

    /// The name in configs and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::LongStep => "long-step",
            Self::Dpsv => "dpsv",
            Self::DuanMehlhorn => "duan-mehlhorn",
        }
    }

    /// Whether it solves markets of this model.
    pub fn fits(self, model: Model) -> bool {
        match self {
            Self::LongStep => true,
            Self::Dpsv => model == Model::Fisher,
            Self::DuanMehlhorn => model == Model::ArrowDebreu,
        }
    }
}

/// The numbers of an answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Arithmetic {
    /// Doubles, checked to a relative 1e-9. Where doubles fail, the solver goes exact by itself.
    #[default]
    Float,
    /// Rationals, checked exactly.
    Exact,
}

impl Arithmetic {
    /// The name in configs and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Float => "float",
            Self::Exact => "exact",
        }
    }
}

impl FromStr for Driver {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::ALL.iter().copied().find(|driver| driver.name() == name);
        found.ok_or_else(|| Error::UnknownDriver(name.to_owned()))
    }
}

impl FromStr for Arithmetic {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = [Self::Float, Self::Exact].into_iter().find(|kind| kind.name() == name);
        found.ok_or_else(|| Error::UnknownArithmetic(name.to_owned()))
    }
}

impl fmt::Display for Driver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl fmt::Display for Arithmetic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

type Observer = dyn Fn(&Iteration<'_>) + Send + Sync;

/// How to solve. Work runs on the current rayon pool, and its size never changes the answer.
#[derive(Clone, Default)]
pub struct Settings {
    /// The rule by which prices move.
    pub driver: Driver,
    /// The method for balanced flows.
    pub backend: AnyBackend,
    /// The numbers of the answer.
    pub arithmetic: Arithmetic,
    /// When to stop with [`Status::Limit`](crate::Status::Limit), tested between iterations.
    pub time_limit: Option<Duration>,
    /// In an exchange market with no equilibrium, drop the agents who cannot sell what they own,
    /// until the rest has one.
    pub drop_agents: bool,
    /// Cap each step of [`Driver::DuanMehlhorn`], as its polynomial bound needs. Far slower.
    pub cap_steps: bool,
    pub(crate) observer: Option<Arc<Observer>>,
    pub(crate) stop: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
}

impl Settings {
    /// Chooses the driver.
    pub fn driver(self, driver: Driver) -> Self {
        Self { driver, ..self }
    }

    /// Chooses the backend, which may be your own.
    pub fn backend(self, backend: impl Backend) -> Self {
        Self { backend: AnyBackend::new(backend), ..self }
    }

    /// Chooses the arithmetic.
    pub fn arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { arithmetic, ..self }
    }

    /// Sets a time limit.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Calls `observer` after every iteration. Independent parts of a market are then solved one
    /// after another, so that the calls come in a fixed order.
    pub fn observe(self, observer: impl Fn(&Iteration<'_>) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Asks `stop` before every iteration, and ends with [`Status::Limit`](crate::Status::Limit)
    /// once it says yes.
    pub fn stop_when(self, stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { stop: Some(Arc::new(stop)), ..self }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Settings")
            .field("driver", &self.driver)
            .field("backend", &self.backend)
            .field("arithmetic", &self.arithmetic)
            .field("time_limit", &self.time_limit)
            .field("drop_agents", &self.drop_agents)
            .field("cap_steps", &self.cap_steps)
            .finish_non_exhaustive()
    }
}
