use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::number::Sealed;
use crate::stop::NEVER;
use crate::{
    BalancedFlow, DivideAndConquer, Error, Hybrid, Network, Number, Parametric, Rational, Stop,
};

/// A method for balanced flows.
///
/// It must honour a network's [weights](Network::weights) and
/// [overdrafts](Network::allows_overdrafts); [`BalancedFlow::verify`] tells whether it did.
pub trait Backend: Send + Sync + 'static {
    /// The name that reports show.
    fn name(&self) -> &str;

    /// Finds a balanced flow, and returns it through [`BalancedFlow::new`].
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`] if a sum leaves the range of doubles.
    fn balanced_flow<N: Number>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Error>;

    /// The same, but gives up soon after `stop` says so. By default `stop` is never asked.
    ///
    /// # Errors
    ///
    /// [`Error::Stopped`], and those of [`balanced_flow`](Self::balanced_flow).
    fn balanced_flow_until<N: Number>(
        &self,
        network: &Network<N>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<N>, Error> {
        let _ = stop;
        self.balanced_flow(network)
    }
}

/// A backend chosen at run time. The default is the fastest, [`Hybrid`].
#[derive(Clone)]
pub struct AnyBackend(Arc<dyn Erased>);

impl AnyBackend {
    /// Hides the type of `backend`.
    pub fn new(backend: impl Backend) -> Self {
        Self(Arc::new(backend))
    }

    /// The backends of this crate.
    pub fn built_in() -> Vec<Self> {
        vec![Self::new(DivideAndConquer), Self::new(Parametric), Self::new(Hybrid)]
    }
}

impl Backend for AnyBackend {
    fn name(&self) -> &str {
        self.0.label()
    }

    fn balanced_flow<N: Number>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Error> {
        self.balanced_flow_until(network, NEVER)
    }

    fn balanced_flow_until<N: Number>(
        &self,
        network: &Network<N>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<N>, Error> {
        N::dispatch(self, network, stop)
    }
}

impl Default for AnyBackend {
    fn default() -> Self {
        Self::new(Hybrid)
    }
}

impl FromStr for AnyBackend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::built_in().into_iter().find(|backend| backend.name() == name);
        found.ok_or_else(|| Error::UnknownBackend(name.to_owned()))
    }
}

impl fmt::Debug for AnyBackend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

/// [`Backend`] with its generic method spelled out, as a trait object needs.
trait Erased: Send + Sync {
    fn label(&self) -> &str;
    fn float(&self, network: &Network<f64>, stop: Stop<'_>) -> Result<BalancedFlow<f64>, Error>;
    fn exact(
        &self,
        network: &Network<Rational>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<Rational>, Error>;
}

impl<B: Backend> Erased for B {
    fn label(&self) -> &str {
        self.name()
    }
    fn float(&self, network: &Network<f64>, stop: Stop<'_>) -> Result<BalancedFlow<f64>, Error> {
        self.balanced_flow_until(network, stop)
    }
    fn exact(
        &self,
        network: &Network<Rational>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<Rational>, Error> {
        self.balanced_flow_until(network, stop)
    }
}

impl Sealed for f64 {
    fn dispatch(
        any: &AnyBackend,
        network: &Network<Self>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<Self>, Error> {
        any.0.float(network, stop)
    }

    fn cost(&self) -> usize {
        1
    }
}

impl Sealed for Rational {
    fn dispatch(
        any: &AnyBackend,
        network: &Network<Self>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<Self>, Error> {
        any.0.exact(network, stop)
    }

    fn cost(&self) -> usize {
        /// Reducing a short fraction takes about this many operations for each of its words.
        const PER_WORD: usize = 128;
        PER_WORD * (self.numerator().as_sign_words().1.len() + self.denominator().as_words().len())
    }
}
