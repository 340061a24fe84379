//! What the code of `protocol!`, of `connection!` and of a module of typestates needs.

#[cfg(feature = "connection")]
pub(crate) mod connection;
pub(crate) mod lanes;
pub(crate) mod protocol;
pub(crate) mod typestate;
