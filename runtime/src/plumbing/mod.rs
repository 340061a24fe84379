//! What generated code calls. None of it is public API, and it may change in any release.
#![allow(missing_docs)]

pub(crate) mod assumptions;
mod callee;
mod declared;
mod direct;
mod exits;
mod home;
mod items;
pub(crate) mod loan;
pub(crate) mod moves;
mod open;
mod operations;
mod parking;
mod pipeline;
mod racing;
pub(crate) mod ties;
mod typestate;
mod watch;

pub use assumptions::*;
pub use callee::*;
pub use declared::*;
pub use home::*;
pub use items::*;
pub use moves::*;
pub use open::*;
pub use operations::*;
pub use overtake_macros::{__not_a_helper as not_a_helper, __returned as returned};
pub use parking::*;
pub use pipeline::*;
pub use racing::*;
pub use typestate::*;
pub use watch::*;

#[cfg(feature = "net")]
pub use crate::net::wire::{Framed, Reader, Writer};
pub use crate::{
    checked,
    handle::Named,
    role::{Declared, Hears, LabelId, Message, Names, Peer, PeerId, Rest, Turn, TurnId},
};
