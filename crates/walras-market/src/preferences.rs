use std::fmt;
use std::str::FromStr;

use crate::{Income, MarketError, Model, Quantity};

/// How a buyer's row of the utilities ranks bundles.
///
/// With any but linear preferences the row holds weights a. A buyer with income m and elasticity σ
/// then demands `a[j]·m ÷ (p[j]^σ · Σ a[k]·p[k]^(1−σ))` of good j.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preferences {
    /// Perfect substitutes: a bundle is worth the sum of value times amount.
    #[default]
    Linear,
    /// Fixed shares of income, in proportion to the weights. The elasticity is 1.
    CobbDouglas,
    /// A constant elasticity of substitution, which is given for each buyer.
    Ces,
    /// Fixed proportions: the weights are what one unit of utility needs. The elasticity is 0.
    Leontief,
}

impl Preferences {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Linear, Self::CobbDouglas, Self::Ces, Self::Leontief];

    /// The name in configs and results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::CobbDouglas => "cobb-douglas",
            Self::Ces => "ces",
            Self::Leontief => "leontief",
        }
    }

    /// Whether they go with `model`, and with elasticities being given or not.
    ///
    /// # Errors
    ///
    /// [`MarketError::UnfitPreferences`], [`MarketError::MissingElasticities`] or
    /// [`MarketError::UnfitElasticities`].
    pub fn fit(self, model: Model, has_elasticities: bool) -> Result<(), MarketError> {
        let keeps_money = match model.income() {
            Income::BudgetsOrSavings(()) => true,
            Income::Budgets(()) | Income::Endowments(()) => false,
        };
        if keeps_money && self != Self::Linear {
            return Err(MarketError::UnfitPreferences { model, preferences: self });
        }
        match (self == Self::Ces, has_elasticities) {
            (true, false) => Err(MarketError::MissingElasticities),
            (false, true) => Err(MarketError::UnfitElasticities(self)),
            (true, true) | (false, false) => Ok(()),
        }
    }

    /// The elasticity that they give every buyer, if they do.
    pub(crate) fn elasticity(self) -> Option<Quantity> {
        match self {
            Self::CobbDouglas => Some(Quantity::ONE),
            Self::Leontief => Some(Quantity::ZERO),
            Self::Linear | Self::Ces => None,
        }
    }
}

impl fmt::Display for Preferences {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Preferences {
    type Err = MarketError;

    fn from_str(name: &str) -> Result<Self, MarketError> {
        let found = Self::ALL.iter().copied().find(|preferences| preferences.name() == name);
        found.ok_or_else(|| MarketError::UnknownPreferences(name.to_owned()))
    }
}
