//! Brings the model from one macro to the next, and hands it to the check.
//!
//! `protocol!` leaves a `macro_rules!` *carrier* under each role's name, and `#[session]` leaves
//! one under each helper's. A call of one comes back to this crate with what the carrier holds.

mod chain;
mod define;
mod enums;
mod helper_path;
mod labels;
mod literal;
pub mod names;
mod opening;
mod returned;

pub use chain::{refused_helper, with_helper};
pub use define::carrier;
pub use enums::GenericEnum;
pub use helper_path::{HelperPath, not_a_helper};
pub use labels::{labels, request_labels};
pub use literal::AsLiteral;
pub use opening::{
    Bundle, Opening, Request, define_helper, definition, enclose, open, role_path, type_arguments,
};
pub use returned::{Question, Subject, returned};
