//! Whether an endpoint survives its helpers' early exits.

use crate::model::{carried::Name, flow::Tag};

/// What a check takes an early exit to do, if the endpoint could go on after it.
#[derive(Clone, Copy, PartialEq)]
pub enum EarlyExits {
    /// The caller goes on as if the call had not been made.
    Survive,
    Kill,
}

/// What the check of one endpoint has shown, when it has no error to report.
pub enum Proved {
    Surviving,
    /// Only with each early exit fatal. Otherwise the function has this fault.
    Dying(String),
    /// Nothing, because of an error that is reported where it is.
    Nothing,
}

pub struct Proof {
    pub proved: Proved,
    /// It follows tentative values, so rustc must confirm what was assumed of their names.
    pub is_tentative: bool,
    /// And that these are variants.
    pub spelt: Vec<Tag>,
    /// And these checks, of the `==` in its helpers.
    pub compared: Vec<Name>,
}
