//! What bundles are worth to a buyer, for its account. No condition depends on it.
//!
//! With α for the weights over their sum, and ρ = 1 − 1/σ, the utility of a bundle x is
//! min x/weight if σ = 0, Π x^α if σ = 1, and otherwise (Σ α^(1/σ)·x^ρ)^(1/ρ). The last is a mean of
//! the x/α, so it overflows for no σ.

use super::formula::{Formula, Offer};

/// The most utility that a unit of money buys.
pub(super) fn rate<N: Formula>(offers: &[Offer<'_, N>], elasticity: f64) -> f64 {
    if offers.is_empty() {
        return 0.0;
    }
    let log_cost = match elasticity {
        0.0 => offers.iter().map(|it| it.weight.double() * it.price.double()).sum::<f64>().ln(),
        1.0 => log_mean(offers, 0.0, |offer, share| offer.log_price - share.ln()),
        _ => log_mean(offers, 1.0 - elasticity, |offer, _| offer.log_price),
    };
    (-log_cost).exp().clamp(f64::MIN_POSITIVE, f64::MAX)
}

/// The utility of what was `bought`.
pub(super) fn of_bundle<N: Formula>(offers: &[Offer<'_, N>], elasticity: f64) -> f64 {
    let bought = |offer: &Offer<'_, N>| offer.bought.double().abs();
    let utility = match elasticity {
        _ if offers.is_empty() => 0.0,
        0.0 => offers.iter().map(|it| bought(it) / it.weight.double()).fold(f64::MAX, f64::min),
        1.0 => log_mean(offers, 0.0, |offer, _| bought(offer).ln()).exp(),
        _ => {
            let power = (1.0 - 1.0 / elasticity).max(f64::MIN);
            log_mean(offers, power, |offer, share| bought(offer).ln() - share.ln()).exp()
        }
    };
    // Lacking a good that it cannot do without leaves no number, and no utility.
    if utility.is_nan() { 0.0 } else { utility }
}

/// The logarithm of a weighted power mean, from the logarithm of each term, which may depend on its
/// share of the weights.
fn log_mean<N: Formula>(
    offers: &[Offer<'_, N>],
    power: f64,
    log_term: impl Fn(&Offer<'_, N>, f64) -> f64,
) -> f64 {
    let largest = offers.iter().map(|offer| offer.weight.double()).fold(0.0, f64::max);
    let total: f64 = offers.iter().map(|offer| offer.weight.double() / largest).sum();
    let terms = offers.iter().map(|offer| {
        let share = (offer.weight.double() / largest / total).max(f64::MIN_POSITIVE);
        (share, log_term(offer, share))
    });
    if power == 0.0 {
        return terms.map(|(share, term)| share * term).sum();
    }
    let signed = terms.clone().map(|(_, term)| term * power.signum());
    let leading = signed.fold(f64::NEG_INFINITY, f64::max) * power.signum();
    let sum: f64 = terms.map(|(share, term)| share * (power * (term - leading)).exp()).sum();
    leading + sum.ln() / power
}
