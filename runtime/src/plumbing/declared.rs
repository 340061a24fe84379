//! What the module of a protocol needs, besides its roles.

use std::marker::PhantomData;

use crate::{
    endpoint::Endpoint,
    role::Role,
    transport::{Transport, memory},
};

/// A hash as a type. It ties the code that was checked to the code that runs.
pub struct Key<const HASH: u64>;

/// The fingerprint of the machine that the code was checked against.
#[diagnostic::on_unimplemented(
    message = "the code was checked against another role than `{R}`",
    note = "the role's name means two things here; name it by a path through its protocol's module"
)]
pub trait FingerprintOf<R> {}

#[diagnostic::do_not_recommend]
impl<const HASH: u64, R: Role<Fingerprint = Key<HASH>>> FingerprintOf<R> for Key<HASH> {}

pub fn is_role<F: FingerprintOf<R>, R>() {}

pub fn channel<A, B>() -> (Endpoint<A>, Endpoint<B>)
where
    A: Role,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    let (a, b) = memory::pair();
    (Endpoint::over(Transport::Memory(a)), Endpoint::over(Transport::Memory(b)))
}

/// The payloads `P`, as a tuple, of the message whose label hashes to `LABEL`.
///
/// `P` is a parameter because an associated type could not be private to the protocol's user.
pub trait Carries<const LABEL: u64, P>: Sized {
    fn pack(payloads: P) -> Self;
    fn unpack(self) -> Option<P>;
}

pub fn payloads<const LABEL: u64, M: Carries<LABEL, P>, P>() -> PhantomData<P> {
    PhantomData
}

/// Keeps its first group of tokens if this crate has the feature `net`, and its second if not.
#[cfg(feature = "net")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_net {
    ({ $($with:tt)* } else { $($without:tt)* }) => { $($with)* };
}

#[cfg(not(feature = "net"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_net {
    ({ $($with:tt)* } else { $($without:tt)* }) => { $($without)* };
}

pub use __if_net as if_net;
