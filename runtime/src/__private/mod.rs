//! What generated code calls. None of it is public API, and it may change in any release.

#![allow(missing_docs)]

mod checks;
mod declarations;
mod helpers;
mod holders;
mod operations;

pub use checks::{fingerprint::*, names::*};
#[cfg(feature = "connection")]
pub use declarations::connection::*;
pub use declarations::{lanes::*, protocol::*, typestate::*};
pub use helpers::{callee::*, loan::*, watch::*};
pub use holders::{home::*, moves::*, open::*, parking::*};
pub use operations::{items::*, messages::*, pipeline::*, racing::*};
pub use overtake_macros::{
    __not_a_helper as not_a_helper, __protocol as protocol, __returned as returned,
    __with_helper as helper, __with_role as session,
};
#[cfg(feature = "net")]
pub use serde::{Serialize, de::DeserializeOwned};

#[cfg(feature = "net")]
pub use crate::net::wire::{Framed, Payload, Reader, Streams, Wired, Writer};
pub use crate::{
    endpoint::{InsideSession, IsOwnPhase},
    handle::Named,
    monitored::{HasOnePeer, TalksTo, WithPeer},
    role::{Checksum, Declared, Hears, LabelId, Message, Names, Peer, PeerId, Rest, Turn, TurnId},
};
