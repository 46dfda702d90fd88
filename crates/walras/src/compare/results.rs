//! What an experiment found.

use balanced_flow::Work;

use super::Instance;
use super::arm::{Arm, Ending, Trial};
use super::statistics::{Ratio, log_log_slope, paired_ratio, quantile};
use crate::{Arithmetic, Backend, Driver};

/// The results of an [`Experiment`](super::Experiment).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// One for each arm on each instance.
    pub rows: Vec<Row>,
    /// One for each arm on each series that has several sizes.
    pub growth: Vec<Growth>,
    /// A sentence for each arm that failed its check, or disagrees with another. Empty if all is well.
    pub mismatches: Vec<String>,
    /// Whether it was stopped before its last instance.
    pub was_stopped: bool,
}

/// One arm on one instance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// The instance's series.
    pub series: String,
    /// Its number of buyers.
    pub size: usize,
    /// `None` for a network.
    pub driver: Option<Driver>,
    /// The backend's name.
    pub backend: String,
    /// The kind of number.
    pub arithmetic: Arithmetic,
    /// Whether this is the replay of recorded networks, not a run of the driver.
    pub is_replay: bool,
    /// How it ended. Only [`Ending::Done`] has measurements.
    pub ending: Ending,
    /// Of one run.
    pub times: Option<Times>,
    /// Its time over that of the first backend.
    pub ratio: Option<Ratio>,
    /// Calls of the backend in one run.
    pub balanced_flows: u64,
    /// The counts of one run.
    pub work: Work,
}

/// Seconds over the timed turns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Times {
    pub median: f64,
    pub lower_quartile: f64,
    pub upper_quartile: f64,
    /// The median part of the time that was spent in the backend.
    pub flow_share: f64,
    /// Every turn's, in order.
    pub samples: Vec<f64>,
}

/// Least-squares exponents k in cost ∝ size^k.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Growth {
    /// The places in [`Comparison::rows`] that were fitted. They share their series and their arm.
    pub rows: Vec<usize>,
    /// Of the median time.
    pub time: f64,
    /// Of pushes plus relabels, unless there were none.
    pub work: Option<f64>,
}

impl Row {
    pub(super) fn new(instance: &Instance, arm: &Arm<'_>, trial: &Trial, baseline: &Trial) -> Self {
        let seconds = &trial.seconds;
        let times = (!seconds.is_empty()).then(|| Times {
            median: quantile(seconds, 0.5),
            lower_quartile: quantile(seconds, 0.25),
            upper_quartile: quantile(seconds, 0.75),
            flow_share: quantile(&trial.flow_shares, 0.5),
            samples: seconds.clone(),
        });
        Self {
            series: instance.series.clone(),
            size: instance.size,
            driver: arm.driver(),
            backend: arm.settings.backend.name().to_owned(),
            arithmetic: arm.arithmetic(),
            is_replay: arm.is_replay(),
            ending: trial.ending.clone(),
            times,
            ratio: paired_ratio(seconds, &baseline.seconds),
            balanced_flows: trial.stats.balanced_flows,
            work: trial.stats.work,
        }
    }

    fn arm(&self) -> (Option<Driver>, &str, Arithmetic, bool) {
        (self.driver, &self.backend, self.arithmetic, self.is_replay)
    }

    pub(super) fn is_of(&self, arm: &Arm<'_>) -> bool {
        self.arm() == (arm.driver(), arm.settings.backend.name(), arm.arithmetic(), arm.is_replay())
    }
}

pub(super) fn fit_growth(rows: &[Row]) -> Vec<Growth> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (place, row) in rows.iter().enumerate().filter(|(_, row)| row.times.is_some()) {
        let is_its = |group: &&mut Vec<usize>| {
            rows[group[0]].series == row.series && rows[group[0]].arm() == row.arm()
        };
        match groups.iter_mut().find(is_its) {
            Some(group) => group.push(place),
            None => groups.push(vec![place]),
        }
    }
    let fit = |group: Vec<usize>| {
        let slope = |cost: fn(&Row) -> f64| {
            log_log_slope(group.iter().map(|&k| (rows[k].size as f64, cost(&rows[k]))))
        };
        let time = slope(|row| row.times.as_ref().map_or(0.0, |times| times.median))?;
        let work = slope(|row| (row.work.pushes + row.work.relabels) as f64);
        Some(Growth { rows: group, time, work })
    };
    groups.into_iter().filter_map(fit).collect()
}
