//! Balanced flows in equality networks.
//!
//! An equality network joins buyers, who have budgets, to goods, which have prices, by edges of
//! unbounded capacity. A *balanced flow* is a maximum flow of money whose *surpluses* (what each
//! buyer has left) have the least 2-norm. The surpluses are unique; the flow is not.
//!
//! ```
//! use balanced_flow::{Backend, Network, Parametric};
//!
//! let network = Network::new(vec![10.0, 1.0], vec![2.0], vec![(0, 0), (1, 0)])?;
//! let flow = Parametric.balanced_flow(&network)?;
//! assert_eq!(flow.surpluses(), [8.0, 1.0]);
//! # Ok::<(), balanced_flow::Error>(())
//! ```
//!
//! Every [`Backend`] serves doubles and [`Rational`]s from the same code.

mod backend;
mod backends;
mod error;
mod flow;
mod graph;
mod min_cut;
mod network;
mod number;
mod preflow;
mod stop;
mod verify;

pub use backend::{AnyBackend, Backend};
pub use backends::{DivideAndConquer, Hybrid, Parametric};
pub use error::Error;
pub use flow::{BalancedFlow, Block, Work};
pub use min_cut::{MinCut, min_cut, min_cut_until};
pub use network::Network;
pub use number::{Number, Rational};
pub use stop::Stop;
