//! What the code of `protocol!` and of a module of typestates needs.

pub(crate) mod protocol;
pub(crate) mod typestate;
