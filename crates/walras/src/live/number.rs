//! The numbers that a change takes.

use crate::{Quantity, QuantityError, Rational};

/// A number that a market can take, if it is finite and not negative.
pub trait IntoQuantity {
    /// The number.
    ///
    /// # Errors
    ///
    /// Why it is refused.
    fn into_quantity(self) -> Result<Quantity, QuantityError>;
}

impl IntoQuantity for f64 {
    fn into_quantity(self) -> Result<Quantity, QuantityError> {
        self.try_into()
    }
}

impl IntoQuantity for i32 {
    fn into_quantity(self) -> Result<Quantity, QuantityError> {
        f64::from(self).try_into()
    }
}

impl IntoQuantity for Rational {
    fn into_quantity(self) -> Result<Quantity, QuantityError> {
        self.try_into()
    }
}

impl IntoQuantity for Quantity {
    fn into_quantity(self) -> Result<Quantity, QuantityError> {
        Ok(self)
    }
}

/// A number that was read elsewhere, so that its refusal is worded as all others are.
impl IntoQuantity for Result<Quantity, QuantityError> {
    fn into_quantity(self) -> Self {
        self
    }
}
