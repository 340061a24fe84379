//! A flow and a role, to a machine, to a verdict, to a message. It knows no syntax but spans.

mod comparisons;
mod constants;
mod decide;
mod dump;
mod explain;
mod extract;
mod guesses;
mod linking;
mod liveness;
mod survival;
pub mod table;
mod values;

pub use comparisons::sparing_comparisons;
pub use constants::forget_constants;
pub use decide::{cached, rebuilt, verdict};
pub use explain::{recursion, undecided, unknown_labels};
pub use guesses::{returned_message, sender_of_argument, settle_guesses};
pub use survival::{Proof, Proved};
