//! Experiments.

use std::time::Duration;

use walras::compare::{Ending, Experiment, Instance};
use walras::generate::{MarketFamily, NetworkFamily};
use walras::{AnyBackend, Arithmetic, Driver, Model};

use crate::own_backend::Idle;

fn experiment(instances: impl IntoIterator<Item = Instance>) -> Experiment {
    let mut experiment = Experiment::default();
    (experiment.instances, experiment.repeats) = (instances.into_iter().collect(), 3);
    experiment
}

fn uniform(size: usize) -> Instance {
    Instance::market(
        "uniform",
        MarketFamily::Uniform.generate(Model::Fisher, size, size, 0).unwrap(),
    )
}

fn deep(size: u32) -> Instance {
    Instance::network("deep", NetworkFamily::Deep.generate(size, 0).unwrap())
}

#[test]
fn every_arm_that_fits_is_run_and_replayed() {
    let mut experiment = experiment([uniform(8)]);
    experiment.drivers = Driver::ALL.to_vec();
    experiment.arithmetics = vec![Arithmetic::Float, Arithmetic::Exact];
    experiment.replay = true;
    let comparison = experiment.run();
    assert_eq!(comparison.mismatches, [""; 0]);
    assert_eq!(comparison.rows.len(), 2 * 2 * 2 * 3);
    for rows in comparison.rows.chunks(6) {
        assert!(rows.iter().all(|row| row.times.as_ref().unwrap().samples.len() == 3));
        assert_eq!(rows[0].ratio.unwrap().estimate, 1.0);
        let is_same_tape = |row: &walras::compare::Row| {
            row.is_replay && row.balanced_flows == rows[0].balanced_flows
        };
        assert!(rows[3..].iter().all(is_same_tape));
    }
}

#[test]
fn a_long_replay_in_doubles_passes_its_checks() {
    let market = MarketFamily::Uniform.generate(Model::ArrowDebreu, 25, 25, 0).unwrap();
    let mut experiment = experiment([Instance::market("exchange", market)]);
    (experiment.drivers, experiment.replay) = (Driver::ALL.to_vec(), true);
    assert_eq!(experiment.run().mismatches, [""; 0]);
}

#[test]
fn growth_is_fitted_over_sizes() {
    let comparison = experiment([30, 60, 120].map(deep)).run();
    let work: Vec<f64> = comparison.growth.iter().map(|growth| growth.work.unwrap()).collect();
    assert!(work[0] > 2.8 && work[1] < work[0] - 0.5, "{work:?}");
}

#[test]
fn a_wrong_arm_is_a_mismatch() {
    let mut experiment = experiment([deep(5), uniform(5)]);
    experiment.backends.push(AnyBackend::new(Idle));
    experiment.drivers = vec![Driver::Dpsv];
    let mismatches = experiment.run().mismatches;
    assert_eq!(mismatches.len(), 2);
    assert!(mismatches.iter().all(|mismatch| mismatch.contains("idle")));
}

#[test]
fn an_arm_past_the_time_limit_has_no_times() {
    let mut experiment = experiment([uniform(8), uniform(16)]);
    experiment.time_limit = Duration::ZERO;
    let comparison = experiment.run();
    assert_eq!((comparison.rows.len(), comparison.mismatches.len()), (6, 0));
    assert!(comparison.rows.iter().all(|row| row.ending == Ending::Limit && row.times.is_none()));
}
