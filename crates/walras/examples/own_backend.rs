//! Enters a backend of one's own in a comparison.
//!
//! `cargo run --release --example own_backend`

use walras::compare::{Experiment, Instance};
use walras::flow::{BalancedFlow, DivideAndConquer, Error, Network, Number, Parametric};
use walras::generate::MarketFamily;
use walras::{AnyBackend, Backend, Driver, Model};

/// Tries a hunch: that the breakpoint algorithm pays only on the larger networks.
struct BySize {
    least_edges: usize,
}

impl Backend for BySize {
    fn name(&self) -> &str {
        "by-size"
    }

    fn balanced_flow<N: Number>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Error> {
        if network.edges().len() >= self.least_edges {
            Parametric.balanced_flow(network)
        } else {
            DivideAndConquer.balanced_flow(network)
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut experiment = Experiment::default();
    experiment.backends.push(AnyBackend::new(BySize { least_edges: 50 }));
    experiment.drivers = vec![Driver::Dpsv];
    for size in [10, 20, 40] {
        let market = MarketFamily::Uniform.generate(Model::Fisher, size, size, 0)?;
        experiment.instances.push(Instance::market("uniform", market));
    }

    let comparison = experiment.run();
    for row in &comparison.rows {
        if let Some(ratio) = row.ratio {
            println!(
                "{:2} buyers  {:18}  {:.2} × the time of divide-and-conquer",
                row.size, row.backend, ratio.estimate
            );
        }
    }
    comparison.mismatches.first().map_or(Ok(()), |mismatch| Err(mismatch.as_str().into()))
}
