//! A buyer's demand: of each good, in proportion to weight ÷ price^elasticity, and as much as its
//! budget pays for.

use std::ops::AddAssign;

use walras_market::{Quantities, Rational, nearest_double};

/// Near the end of the range of doubles, amounts have no digits left to compare.
const LEAST_AMOUNT: f64 = 1e-290;
/// An elasticity multiplies the rounding error in the logarithm of a price. Beyond this one, ratios
/// of prices are taken first.
const STEEP: f64 = 100.0;

/// A good that a buyer wants, and that has a supply.
pub(super) struct Offer<'a, N> {
    pub weight: N,
    pub price: &'a N,
    pub log_price: f64,
    pub bought: N,
    pub demanded: N,
}

/// The two arithmetics of the check.
pub(super) trait Formula:
    Clone + PartialOrd + Send + Sync + for<'a> AddAssign<&'a Self>
{
    const ZERO: Self;
    const IS_EXACT: bool;

    fn read(list: &Quantities, index: usize) -> Self;
    fn times(&self, other: &Self) -> Self;
    fn double(&self) -> f64;
    /// |a − b| ÷ max(a, b), of numbers that are not negative. It is 0 only if they are equal.
    fn gap(&self, other: &Self) -> f64;
    /// The gap between two amounts of a good.
    fn amount_gap(&self, other: &Self) -> f64;
    /// Fills in what is `demanded`. Some price is positive, and all are unless the elasticity is 0.
    fn demand(offers: &mut [Offer<'_, Self>], elasticity: f64, budget: &Self);
}

impl Formula for f64 {
    const ZERO: Self = 0.0;
    const IS_EXACT: bool = false;

    fn read(list: &Quantities, index: usize) -> Self {
        list.doubles()[index]
    }
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    fn double(&self) -> f64 {
        *self
    }
    /// What has overflowed is as wrong as can be.
    fn gap(&self, other: &Self) -> f64 {
        match self == other && self.is_finite() {
            true => 0.0,
            false => ((self - other).abs() / self.max(*other)).min(1.0),
        }
    }
    fn amount_gap(&self, other: &Self) -> f64 {
        if *self < LEAST_AMOUNT && *other < LEAST_AMOUNT { 0.0 } else { self.gap(other) }
    }

    /// In logarithms, so that no power overflows.
    fn demand(offers: &mut [Offer<'_, Self>], elasticity: f64, budget: &Self) {
        let cheapest = offers.iter().map(|offer| *offer.price).fold(f64::INFINITY, f64::min);
        let log_cheapest = cheapest.ln();
        let mut log_largest_cost = f64::NEG_INFINITY;
        for offer in offers.iter_mut() {
            let markup = match elasticity {
                0.0 => 0.0,
                STEEP.. => ((offer.price - cheapest) / cheapest).ln_1p(),
                _ => offer.log_price - log_cheapest,
            };
            offer.demanded = offer.weight.ln() - elasticity * markup;
            log_largest_cost = log_largest_cost.max(offer.demanded + offer.log_price);
        }
        let costs = offers.iter().map(|it| (it.demanded + it.log_price - log_largest_cost).exp());
        let log_scale = budget.abs().ln() - log_largest_cost - costs.sum::<f64>().ln();
        offers.iter_mut().for_each(|offer| offer.demanded = (offer.demanded + log_scale).exp());
    }
}

impl Formula for Rational {
    const ZERO: Self = Rational::ZERO;
    const IS_EXACT: bool = true;

    fn read(list: &Quantities, index: usize) -> Self {
        list.rational(index)
    }
    fn times(&self, other: &Self) -> Self {
        self * other
    }
    fn double(&self) -> f64 {
        nearest_double(self)
    }
    fn gap(&self, other: &Self) -> f64 {
        if self == other { 0.0 } else { nearest_double(&((self - other) / self.max(other))).abs() }
    }
    fn amount_gap(&self, other: &Self) -> f64 {
        self.gap(other)
    }

    /// The elasticity is 0 or 1.
    fn demand(offers: &mut [Offer<'_, Self>], elasticity: f64, budget: &Self) {
        let mut cost = Rational::ZERO;
        for offer in offers.iter_mut() {
            if elasticity == 0.0 {
                offer.demanded = offer.weight.clone();
                cost += &offer.weight * offer.price;
            } else {
                offer.demanded = &offer.weight / offer.price;
                cost += &offer.weight;
            }
        }
        if !offers.is_empty() {
            let scale = budget / cost;
            offers.iter_mut().for_each(|offer| offer.demanded *= &scale);
        }
    }
}
