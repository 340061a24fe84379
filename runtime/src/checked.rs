//! Those parts of the plumbing that rustc may name in an error. None of it is public API.

pub use overtake_macros::{
    __protocol as protocol, __with_helper as helper, __with_role as session,
};

#[cfg(feature = "net")]
pub use serde::{Serialize, de::DeserializeOwned};

#[cfg(feature = "net")]
pub use crate::net::wire::{Payload, Streams, Wired};
pub use crate::{
    endpoint::InsideSession,
    plumbing::{
        assumptions::{OneOf, StandardDrop, TokiosTimeout},
        loan::{CallFromItsSessionBlock, SessionBorrow},
        moves::ClaimedAs,
        ties::{CheckedAgainst, CheckedAs, CheckedAt},
    },
    role::Checksum,
};
