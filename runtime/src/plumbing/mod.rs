//! What generated code calls. None of it is public API, and it may change in any release.
#![allow(missing_docs)]

mod assumptions;
mod callee;
mod declared;
mod direct;
mod exits;
mod home;
mod items;
mod loan;
mod moves;
mod open;
mod operations;
mod parking;
mod pipeline;
mod racing;
mod typestate;
mod watch;

pub use assumptions::*;
pub use callee::*;
pub use declared::*;
pub use direct::*;
pub use home::*;
pub use items::*;
pub use loan::*;
pub use moves::*;
pub use open::*;
pub use operations::*;
pub use overtake_macros::{
    __not_a_helper as not_a_helper, __protocol as protocol, __returned as returned,
    __with_helper as with_helper, __with_role as with_role,
};
pub use parking::*;
pub use pipeline::*;
pub use racing::*;
pub use typestate::*;
pub use watch::*;

#[cfg(feature = "net")]
pub use serde::{Serialize, de::DeserializeOwned};

#[cfg(feature = "net")]
pub use crate::net::wire::{Framed, Reader, Streams, Wired, Writer};
pub use crate::{
    handle::{Checked, Named},
    role::{Declared, Hears, LabelId, Message, Peer, PeerId, Rest, Turn, TurnId},
};
