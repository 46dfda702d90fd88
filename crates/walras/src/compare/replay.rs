//! Records the networks that a driver gives its backend.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use balanced_flow::{BalancedFlow, Error, Network, Number, Stop};

use crate::{AnyBackend, Backend, Market, Rational, Settings, Status};

/// Networks to be solved one after another.
#[derive(Default)]
pub(super) struct Networks {
    pub float: Vec<Network<f64>>,
    pub exact: Vec<Network<Rational>>,
    /// The run that they come from did not finish.
    pub is_cut_short: bool,
}

struct Recorder {
    backend: AnyBackend,
    tape: Arc<Mutex<Networks>>,
}

impl Backend for Recorder {
    fn name(&self) -> &str {
        self.backend.name()
    }

    fn balanced_flow<N: Number>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Error> {
        self.balanced_flow_until(network, &|| false)
    }

    fn balanced_flow_until<N: Number>(
        &self,
        network: &Network<N>,
        stop: Stop<'_>,
    ) -> Result<BalancedFlow<N>, Error> {
        let flow = self.backend.balanced_flow_until(network, stop)?;
        let mut tape = self.tape.lock().unwrap_or_else(PoisonError::into_inner);
        let network = network as &dyn Any;
        tape.float.extend(network.downcast_ref::<Network<f64>>().cloned());
        tape.exact.extend(network.downcast_ref::<Network<Rational>>().cloned());
        Ok(flow)
    }
}

pub(super) fn record(market: &Market, settings: &Settings, backend: &AnyBackend) -> Networks {
    let tape = Arc::<Mutex<Networks>>::default();
    let recorder = Recorder { backend: backend.clone(), tape: Arc::clone(&tape) };
    let solution = crate::solve(market, &settings.clone().backend(recorder));
    let networks = std::mem::take(&mut *tape.lock().unwrap_or_else(PoisonError::into_inner));
    match solution {
        Ok(solution) if solution.status != Status::Limit => networks,
        _ => Networks { is_cut_short: true, ..Networks::default() },
    }
}
