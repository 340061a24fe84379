//! The endpoint inside a typestate.

use std::{fmt, future::poll_fn, marker::PhantomData, panic::Location};

use crate::__private::{
    checks::fingerprint::{CheckedAgainst, CheckedAt},
    operations::messages::Sending,
};
use crate::{
    endpoint::Endpoint,
    error::{Error, Site},
    link::Link,
    role::{Hears, PeerId, Phase, Role},
    transport::Wait,
};

/// The endpoint inside the typestate `S`. Code in the same module can see a state's field, but
/// cannot pass it off as another state's. So it has no methods, which could be called without
/// naming this module.
pub struct Held<R: Role, S> {
    link: Link<R>,
    /// A message that has been waited for, and not yet taken.
    arrived: Option<R::Receives>,
    state: PhantomData<fn() -> S>,
}

pub fn hold<F: CheckedAgainst<R>, N: CheckedAt<R, P>, R: Role, P: Phase<R>, S>(
    Endpoint { mut link, .. }: Endpoint<R, P>,
) -> Held<R, S> {
    link.begin_at(P::REST);
    Held { link, arrived: None, state: PhantomData }
}

pub fn moved_on<R: Role, S, T>(held: Held<R, S>) -> Held<R, T> {
    Held { link: held.link, arrived: None, state: PhantomData }
}

#[track_caller]
pub fn send_held<const PEER: u8, R: Role, S>(
    message: R::Sends,
    held: &mut Held<R, S>,
) -> Sending<'_, R> {
    Sending::new(&mut held.link, PeerId(PEER), message, Location::caller())
}

pub async fn wait_held<const PEER: u8, R: Role, S>(
    held: &mut Held<R, S>,
    site: Site,
) -> Result<(), Error> {
    held.arrived = Some(next::<PEER, R, S>(held, site).await?);
    Ok(())
}

pub async fn recv_held<const PEER: u8, R: Hears<PEER>, S>(
    held: &mut Held<R, S>,
    site: Site,
) -> Result<R::Messages, Error> {
    next::<PEER, R, S>(held, site).await.map(R::open)
}

async fn next<const PEER: u8, R: Role, S>(
    held: &mut Held<R, S>,
    site: Site,
) -> Result<R::Receives, Error> {
    if let Some(message) = held.arrived.take() {
        return Ok(message);
    }
    poll_fn(|cx| held.link.poll_recv(cx, PeerId(PEER), Wait::ForEver, site)).await
}

// A message is never pinned.
impl<R: Role, S> Unpin for Held<R, S> {}

impl<R: Role, S> fmt::Debug for Held<R, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint<{}>", std::any::type_name::<R>())
    }
}
