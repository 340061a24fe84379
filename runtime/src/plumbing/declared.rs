//! What `protocol!` implements, besides [`Role`](crate::Role).

use std::marker::PhantomData;

/// The part of a role that only generated code sees.
pub trait Declared {
    /// A [`Key`](super::Key) that hashes the role's machine.
    type Fingerprint;
    /// The machine itself, which starts at its first turn.
    #[cfg(feature = "net")]
    const TURNS: &'static [Turn];
}

#[cfg(feature = "net")]
pub struct Turn {
    pub sends: bool,
    /// Sorted.
    pub labels: &'static [&'static str],
    /// For each label, the turn after it.
    pub next: &'static [usize],
}

/// An enum of messages.
pub trait Message {
    #[cfg(feature = "net")]
    fn label(&self) -> &'static str;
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
