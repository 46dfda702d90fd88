//! Backends that are defined outside the crates.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use walras::flow::{BalancedFlow, Error, Network, Number, Work};
use walras::{Backend, Driver, Settings};

use crate::oracle;
use crate::support::*;

/// Levels by brute force, and then the flow by augmenting paths.
#[derive(Clone, Default)]
struct BruteForce {
    calls: Arc<AtomicU64>,
}

struct Augmenter<'a, N> {
    edges: &'a [(u32, u32)],
    flows: Vec<N>,
    unsold: Vec<N>,
    is_seen: Vec<bool>,
}

impl<N: Number> Augmenter<'_, N> {
    /// Sends up to `most` from `buyer` along one path, and returns how much.
    fn send(&mut self, buyer: u32, most: N) -> Option<N> {
        let lesser = |other: &N| if *other < most { other.clone() } else { most.clone() };
        let edges = self.edges.iter().enumerate();
        for (edge, &(_, good)) in edges.clone().filter(|(_, edge)| edge.0 == buyer) {
            if std::mem::replace(&mut self.is_seen[good as usize], true) {
                continue;
            }
            let unsold = &mut self.unsold[good as usize];
            let sent = if unsold.above_zero() {
                Some(lesser(unsold)).inspect(|sent| *unsold -= sent)
            } else {
                edges.clone().filter(|(_, edge)| edge.1 == good).find_map(|(back, &(other, _))| {
                    let flow = Some(lesser(&self.flows[back])).filter(N::above_zero)?;
                    self.send(other, flow).inspect(|sent| self.flows[back] -= sent)
                })
            };
            if sent.is_some() {
                return sent.inspect(|sent| self.flows[edge] += sent);
            }
        }
        None
    }
}

impl Backend for BruteForce {
    fn name(&self) -> &str {
        "brute-force"
    }

    fn balanced_flow<N: Number>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Error> {
        self.calls.fetch_add(1, Relaxed);
        let (levels, edges) = (oracle::flow::levels(network), network.edges());
        let (flows, unsold) = (vec![N::ZERO; edges.len()], network.prices().to_vec());
        let mut augmenter = Augmenter { edges, flows, unsold, is_seen: Vec::new() };
        for (buyer, level) in levels.iter().enumerate() {
            let mut left = network.budgets()[buyer].minus(&level.times(&network.weights()[buyer]));
            while left.above_zero() {
                augmenter.is_seen = vec![false; network.goods()];
                let Some(sent) = augmenter.send(buyer as u32, left.clone()) else { break };
                left -= &sent;
            }
        }
        BalancedFlow::new(network, levels, augmenter.flows, Work::default())
    }
}

/// Claims that nobody can spend anything.
pub struct Idle;

impl Backend for Idle {
    fn name(&self) -> &str {
        "idle"
    }

    fn balanced_flow<N: Number>(&self, network: &Network<N>) -> Result<BalancedFlow<N>, Error> {
        let flows = vec![N::ZERO; network.edges().len()];
        BalancedFlow::new(network, network.budgets().to_vec(), flows, Work::default())
    }
}

#[test]
fn every_driver_runs_on_an_outside_backend_alone() {
    let fisher = market("fisher", "utilities = [[8, 4, 2], [2, 6, 5]]\nbudgets = [60, 40]");
    let exchange = market("arrow-debreu", "utilities = [[1, 5, 2], [4, 1, 1], [3, 2, 1]]");
    for (market, driver) in [
        (&fisher, Driver::LongStep),
        (&fisher, Driver::Dpsv),
        (&exchange, Driver::LongStep),
        (&exchange, Driver::DuanMehlhorn),
    ] {
        let backend = BruteForce::default();
        let solution = equilibrium(market, &exactly().driver(driver).backend(backend.clone()));
        assert_eq!(solution.exact.unwrap().prices, exact_prices(market));
        assert_eq!(solution.stats.backend, "brute-force");
        assert!(solution.stats.balanced_flows > 0);
        assert_eq!(solution.stats.balanced_flows, backend.calls.load(Relaxed));
    }
}

#[test]
fn a_wrong_backend_gives_an_error_and_not_a_wrong_answer() {
    let market = market("fisher", "utilities = [[8, 4, 2], [2, 6, 5]]\nbudgets = [60, 40]");
    let error = walras::solve(&market, &Settings::default().driver(Driver::Dpsv).backend(Idle))
        .unwrap_err();
    assert!(matches!(error, walras::Error::Backend { backend, .. } if backend == "idle"));
}
