//! Solutions and flows on their way out, and the check of a stored result.

mod flow;
mod folder;
mod json;
mod summary;
mod verify;

pub use flow::FlowResult;
pub use json::{FORMAT, Results};
pub(crate) use summary::top;
pub use verify::{Finding, verify};
