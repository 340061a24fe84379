//! What generated code calls. None of it is public API, and it may change in any release.
#![allow(missing_docs)]

mod assumptions;
mod loan;
mod operations;
mod pipeline;

pub use assumptions::*;
pub use loan::*;
pub use operations::*;
pub use overtake_macros::{
    __not_a_helper as not_a_helper, __protocol as protocol, __with_helper as with_helper,
    __with_role as with_role,
};
pub use pipeline::*;

use crate::{Endpoint, Role, link::Link, memory};

/// The part of [`Role`] that only generated code sees.
pub trait Declared {
    /// A [`Key`] that hashes the role's machine.
    type Fingerprint;
}

pub fn channel<A, B>() -> (Endpoint<A>, Endpoint<B>)
where
    A: Role,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    let (a, b) = memory::pair();
    (Endpoint { link: Link::Memory(a) }, Endpoint { link: Link::Memory(b) })
}

/// The payloads `P`, as a tuple, of the message whose label hashes to `LABEL`.
///
/// `P` is a parameter because an associated type could not be private to the protocol's user.
pub trait Carries<const LABEL: u64, P>: Sized {
    fn pack(payloads: P) -> Self;
    fn unpack(self) -> Option<P>;
}
