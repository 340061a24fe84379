//! What generated code calls. None of it is public API, and it may change in any release.
#![allow(missing_docs)]

mod assumptions;
mod declared;
mod loan;
mod operations;
mod pipeline;

pub use assumptions::*;
pub use declared::*;
pub use loan::*;
pub use operations::*;
pub use overtake_macros::{
    __not_a_helper as not_a_helper, __protocol as protocol, __with_helper as with_helper,
    __with_role as with_role,
};
pub use pipeline::*;

#[cfg(feature = "net")]
pub use crate::net::wire::{Reader, Wired, Writer};
use crate::{Endpoint, Role, link::Link, memory};

pub fn channel<A, B>() -> (Endpoint<A>, Endpoint<B>)
where
    A: Role,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    let (a, b) = memory::pair();
    (Endpoint { link: Link::Memory(a) }, Endpoint { link: Link::Memory(b) })
}
