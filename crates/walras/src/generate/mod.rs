//! Seeded markets and equality networks, for experiments and tests.
//!
//! The same family, size and seed give the same instance on every machine.
//!
//! ```
//! use walras::generate::Scenario;
//!
//! let market = Scenario::Shops.generate(1000, 0)?;
//! assert_eq!((market.buyers().len(), market.goods().len()), (100, 10));
//! # Ok::<(), walras::MarketError>(())
//! ```

mod draw;
mod map;
mod markets;
mod networks;
mod scenarios;

pub use markets::MarketFamily;
pub use networks::NetworkFamily;
pub use scenarios::Scenario;
