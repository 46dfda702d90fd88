//! The rules by which prices move. Each ends with a basis, from which the answer is read off.
//!
//! A driver is a module that implements [`Method`], and a row in the table below.

mod candidates;
mod dpsv;
mod duan_mehlhorn;
mod equality;
mod long_step;
mod memory;
mod method;
#[cfg(test)]
mod testing;

use std::fmt;

pub(crate) use memory::Memory;
use method::Method;
pub(crate) use method::Task;
use walras_market::Model;

use crate::economy::{Income, Preferences};
use crate::finish::Solved;
use crate::run::{Halt, Run};
use crate::scalar::Scalar;

/// Makes the public enum, and every question about a driver, from the rows of the table.
macro_rules! table {
    ($($(#[$attribute:meta])* $variant:ident => $method:ty,)*) => {
        /// The rule by which prices move between balanced flows.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Driver {
            $($(#[$attribute])* $variant,)*
        }

        impl Driver {
            /// Every driver.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name in configs and results.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => <$method>::NAME,)* }
            }

            pub(crate) fn accepts(self, income: Income, preferences: Preferences) -> bool {
                match self { $(Self::$variant => <$method>::accepts(income, preferences),)* }
            }

            pub(crate) fn starts_in_doubles(self) -> bool {
                match self { $(Self::$variant => <$method>::STARTS_IN_DOUBLES,)* }
            }

            pub(crate) fn solve<N: Scalar>(
                self,
                task: Task<'_, N>,
                run: &Run<'_>,
            ) -> Result<Solved<N>, Halt> {
                match self { $(Self::$variant => <$method>::solve(task, run),)* }
            }
        }
    };
}

table! {
    /// Moves all blocks, up and down, from a first guess. The fastest, and for every model.
    #[default]
    LongStep => long_step::LongStep,
    /// Devanur, Papadimitriou, Saberi and Vazirani (2008), for Fisher markets.
    Dpsv => dpsv::Dpsv,
    /// Duan and Mehlhorn (2015), for Arrow-Debreu markets.
    DuanMehlhorn => duan_mehlhorn::DuanMehlhorn,
}

impl Driver {
    /// Whether it solves markets of this model, with linear preferences.
    pub fn fits(self, model: Model) -> bool {
        self.accepts(model.income(), Preferences::Linear)
    }
}

impl fmt::Display for Driver {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
