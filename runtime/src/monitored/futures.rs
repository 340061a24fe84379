//! The futures of a monitored endpoint. Any of them may be cancelled or leaked.

use std::{
    panic::Location,
    pin::Pin,
    task::{Context, Poll, ready},
};

use super::Monitored;
use crate::{
    error::{Error, Site},
    link::Link,
    role::{PeerId, Role},
    transport::{Meanwhile, Urgency, Wait},
};

/// A send, or with no message a flush.
pub(super) struct Sending<'a, R: Role> {
    endpoint: &'a mut Monitored<R>,
    peer: PeerId,
    message: Option<R::Sends>,
    urgency: Urgency,
    site: Site,
}

impl<'a, R: Role> Sending<'a, R> {
    #[inline(always)]
    #[track_caller]
    pub fn new(
        endpoint: &'a mut Monitored<R>,
        peer: PeerId,
        message: Option<R::Sends>,
        urgency: Urgency,
    ) -> Self {
        endpoint.prepare();
        Self { endpoint, peer, message, urgency, site: Location::caller() }
    }
}

// The message is never pinned.
impl<R: Role> Unpin for Sending<'_, R> {}

impl<R: Role> Future for Sending<'_, R> {
    type Output = Result<(), Error>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { endpoint: Monitored { link, unfinished_send }, peer, message, urgency, site } =
            self.get_mut();
        if unfinished_send.is_none() {
            ready!(link.transport.poll_yield(cx, *peer));
        }
        if let Some(message) = message.take() {
            link.queue(*peer, message, site)?;
        }
        let flushed = link.poll_flush(cx, *urgency, Meanwhile::ReadAhead, site);
        *unfinished_send = flushed.is_pending().then_some(*site);
        flushed
    }
}

impl<R: Role> Drop for Sending<'_, R> {
    /// The next operation would notice a cancelled send too, but this tells the peer at once.
    #[inline]
    fn drop(&mut self) {
        if self.endpoint.unfinished_send.is_some() {
            self.endpoint.settle();
        }
    }
}

pub(super) struct Receiving<'a, R: Role, F> {
    link: &'a mut Link<R>,
    peer: PeerId,
    wait: Wait,
    /// Takes the peer's own message out of the enum of all that the role receives.
    open: F,
    site: Site,
}

impl<'a, R: Role, F> Receiving<'a, R, F> {
    #[inline(always)]
    #[track_caller]
    pub fn new(link: &'a mut Link<R>, peer: PeerId, wait: Wait, open: F) -> Self {
        Self { link, peer, wait, open, site: Location::caller() }
    }
}

impl<R: Role, M, F: Fn(R::Receives) -> M + Unpin> Future for Receiving<'_, R, F> {
    type Output = Result<M, Error>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { link, peer, wait, open, site } = self.get_mut();
        link.poll_recv(cx, *peer, *wait, site).map_ok(&*open)
    }
}

impl<R: Role, F> Drop for Receiving<'_, R, F> {
    #[inline]
    fn drop(&mut self) {
        self.link.stop_waiting();
    }
}
