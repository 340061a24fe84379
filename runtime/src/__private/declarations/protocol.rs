//! What the module of a protocol needs, besides its roles.

use std::{collections::HashMap, marker::PhantomData};

use crate::__private::checks::fingerprint::CheckedAgainst;
use crate::{
    endpoint::Endpoint,
    role::{Checksum, Role},
    transport::{self, Transport, memory},
};

pub type Key<const HASH: u64> = Checksum<HASH>;

/// Stands where there is no verdict because of another error. If that error has somehow gone
/// unreported, this one stops the build; otherwise rustc never gets as far as evaluating it.
pub fn no_verdict<T>(_: T) {
    const { panic!("`#[session]` could not check this function") }
}

pub fn is_role<F: CheckedAgainst<R>, R>() {}

pub fn channel<A, B>(bound: Option<usize>) -> (Endpoint<A>, Endpoint<B>)
where
    A: Role,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    let (a, b) = pair(bound);
    (Endpoint::over(Transport::Memory(a)), Endpoint::over(Transport::Memory(b)))
}

fn pair<A, B>(bound: Option<usize>) -> (memory::End<A, B>, memory::End<B, A>) {
    memory::pair(bound.unwrap_or(memory::UNBOUNDED).max(1))
}

/// Makes the endpoints of three or more roles in memory, one at a time.
pub struct Mesh<M> {
    bound: Option<usize>,
    /// The far end of each line, by its own role's name and then its peer's.
    loose: HashMap<[&'static str; 2], memory::End<M, M>>,
}

impl<M> Mesh<M> {
    pub fn new(bound: Option<usize>) -> Self {
        Self { bound, loose: HashMap::new() }
    }

    pub fn endpoint<R: Role<Receives = M>>(&mut self, name: &'static str) -> Endpoint<R> {
        // A role with no step has no peer, and the transport takes such a role to be one of two.
        if R::PEERS.is_empty() {
            return Endpoint::over(Transport::Memory(pair(None).0));
        }
        let lines = R::PEERS.iter().map(|peer| {
            self.loose.remove(&[name, peer.name]).unwrap_or_else(|| {
                let (near, far) = pair(self.bound);
                self.loose.insert([peer.name, name], far);
                near
            })
        });
        Endpoint::over(Transport::Mesh(transport::Mesh::new(lines.collect())))
    }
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

/// Leads from inside the module of a generic protocol to one of its enums, which are beside it.
/// `Parameters` has a `PhantomData` of each that the enum uses, and `()` for each other.
pub trait Declares<const ENUM: usize, Parameters> {
    type Messages;
}

/// `<dyn Ignores<(), Unit = ()> as Ignores<T>>::Unit` is `()`, whatever `T` is. It lets an alias take
/// a parameter that its enum lacks: where nothing else says what `T` is, as in the pattern
/// `FromServer::Done`, rustc infers `()` from the `dyn`, and asks for no annotation.
pub trait Ignores<T: ?Sized> {
    type Unit;
}

impl<Any: ?Sized, T: ?Sized> Ignores<T> for Any {
    type Unit = ();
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

/// The carrier of each enum of messages. It answers yes when it is asked whether a type is one.
#[doc(hidden)]
#[macro_export]
macro_rules! __enum_of_messages {
    ($next:tt $question:tt { $($if_so:tt)* } $otherwise:tt) => { $($if_so)* };
}
pub use __enum_of_messages as enum_of_messages;
