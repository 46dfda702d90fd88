//! The little statistics that a comparison needs.

/// The geometric mean of the ratios within turns.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ratio {
    /// Below 1 is faster than the baseline.
    pub estimate: f64,
    /// The 95% confidence interval, by Student's t on the logarithms. It needs two turns.
    pub interval: Option<(f64, f64)>,
}

/// Interpolates between the order statistics. `samples` is not empty.
pub(super) fn quantile(samples: &[f64], part: f64) -> f64 {
    let mut sorted = samples.to_vec();
    sorted.sort_by(f64::total_cmp);
    let place = part * (sorted.len() - 1) as f64;
    let below = sorted[place.floor() as usize];
    let above = sorted[place.ceil() as usize];
    below + place.fract() * (above - below)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn paired_ratio(times: &[f64], baseline: &[f64]) -> Option<Ratio> {
    let logs: Vec<f64> =
        times.iter().zip(baseline).map(|(time, base)| (time / base).ln()).collect();
    let freedom = logs.len().checked_sub(1)?;
    let centre = mean(&logs);
    let interval = (freedom > 0).then(|| {
        let variance = logs.iter().map(|log| (log - centre).powi(2)).sum::<f64>() / freedom as f64;
        let reach = student_t(freedom) * (variance / logs.len() as f64).sqrt();
        ((centre - reach).exp(), (centre + reach).exp())
    });
    Some(Ratio { estimate: centre.exp(), interval })
}

/// The 97.5% point: tabulated for few degrees of freedom, and by its series in their inverse beyond.
fn student_t(freedom: usize) -> f64 {
    let inverse = 1.0 / freedom as f64;
    let series = 1.959_964
        + inverse * (2.372_3 + inverse * (2.822_5 + inverse * (2.555_8 + inverse * 1.589_5)));
    [12.706, 4.303, 3.182, 2.776].get(freedom - 1).copied().unwrap_or(series)
}

/// The least-squares slope of log y on log x, if all are positive and x varies.
pub(super) fn log_log_slope(points: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let (xs, ys): (Vec<f64>, Vec<f64>) = points.map(|(x, y)| (x.ln(), y.ln())).unzip();
    let x_mean = mean(&xs);
    let y_mean = mean(&ys);
    let spread: f64 = xs.iter().map(|x| (x - x_mean).powi(2)).sum();
    let slope = xs.iter().zip(&ys).map(|(x, y)| (x - x_mean) * (y - y_mean)).sum::<f64>() / spread;
    (spread > 1e-12 && slope.is_finite()).then_some(slope)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn statistics_match_worked_examples() {
        assert_eq!(quantile(&[4.0, 1.0, 3.0, 2.0], 0.25), 1.75);
        for (freedom, tabulated) in [(5, 2.571), (9, 2.262), (30, 2.042)] {
            assert_relative_eq!(student_t(freedom), tabulated, max_relative = 5e-4);
        }
        // The logarithms are ln 2 × (0, 1, 2), whose standard error is ln 2 ÷ √3.
        let ratio = paired_ratio(&[1.0, 4.0, 12.0], &[1.0, 2.0, 3.0]).unwrap();
        assert_relative_eq!(ratio.estimate, 2.0, max_relative = 1e-12);
        assert_relative_eq!(
            ratio.interval.unwrap().1,
            2f64.powf(1.0 + 4.303 / 3f64.sqrt()),
            max_relative = 1e-12
        );
        assert_relative_eq!(
            log_log_slope([(2.0, 12.0), (4.0, 48.0), (8.0, 192.0)].into_iter()).unwrap(),
            2.0,
            max_relative = 1e-12
        );
        assert_eq!(log_log_slope([(2.0, 1.0), (2.0, 3.0)].into_iter()), None);
    }
}
