//! The endpoint inside a typestate.

use std::{fmt, marker::PhantomData, panic::Location};

use super::{
    declared::FingerprintOf,
    operations::{Receiving, Sending},
};
use crate::{endpoint::Endpoint, role::Role};

/// The endpoint inside the typestate `S`. Code in the same module can see a state's field, but
/// cannot pass it off as another state's. So it has no methods, which could be called without
/// naming this module.
pub struct Held<R: Role, S>(Endpoint<R>, PhantomData<fn() -> S>);

pub fn hold<F: FingerprintOf<R>, R: Role, S>(endpoint: Endpoint<R>) -> Held<R, S> {
    Held(endpoint, PhantomData)
}

pub fn moved_on<R: Role, S, T>(held: Held<R, S>) -> Held<R, T> {
    Held(held.0, PhantomData)
}

#[track_caller]
pub fn send_held<R: Role, S>(message: R::Sends, held: &mut Held<R, S>) -> Sending<'_, R> {
    Sending::new(&mut held.0.link, message, Location::caller())
}

#[track_caller]
pub fn recv_held<R: Role, S>(held: &mut Held<R, S>) -> Receiving<'_, R> {
    Receiving::new(&mut held.0.link, Location::caller())
}

impl<R: Role, S> fmt::Debug for Held<R, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
