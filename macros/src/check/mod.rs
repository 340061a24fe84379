//! From a function's graph and its role to a machine, a verdict and a diagnostic. It knows no syntax.

mod barriers;
mod constants;
mod copy;
mod decide;
mod dump;
mod exhaustive;
mod explain;
mod extract;
mod guesses;
mod linking;
mod liveness;
mod survival;
pub mod table;
mod values;

pub use constants::forget_constants;
pub use copy::rebuilt;
pub use decide::{cached, verdict};
pub use explain::{undecided, unknown_labels};
pub use guesses::{returned_message, sender_of_argument, settle_guesses};
pub use survival::Proved;
