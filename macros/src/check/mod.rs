//! A flow and a role, to a machine, to a verdict, to a message. It knows no syntax but spans.

mod decide;
mod dump;
mod explain;
mod extract;
mod linking;
mod liveness;
mod survival;
pub mod table;
mod values;

pub use decide::{cached, rebuilt, verdict};
pub use explain::{recursion, undecided, unknown_labels};
pub use survival::Proved;
