//! A function that owns its endpoint, and only sends and receives on it.
//!
//! No other code sees that endpoint again, so it needs no home and no watch. The function holds the
//! bare link, and each type here has as few lifetimes and destructors as it can: rustc pays for
//! those at every `await`.

use std::{
    mem::{self, ManuallyDrop},
    pin::Pin,
    task::{Context, Poll, Waker},
};

use crate::__private::operations::messages::Receiving;
use crate::{
    endpoint::Endpoint,
    error::{Error, Site},
    handle::{self, Flush, Receive, Transmit},
    link::Link,
    role::{PeerId, Phase, Rest, Role},
    transport::{Meanwhile, Urgency, Wait},
};

#[inline]
pub(crate) fn open<R: Role, P: Phase<R>>(
    endpoint: &mut Endpoint<R, P>,
) -> (&mut Link<R>, handle::Endpoint<R, P>) {
    endpoint.link.begin_at(P::REST);
    (&mut endpoint.link, handle::Endpoint::new())
}

impl<R: Role> Link<R> {
    /// Queues the message at once, so the future must be awaited at once.
    #[inline(always)]
    pub fn send(&mut self, Transmit { peer, message, site }: Transmit<R>) -> Queued<'_, R> {
        let first = self.next_turn(peer);
        let first = self.queue(peer, message, site).map_or_else(First::fail, |()| first);
        Queued::new(self, first, site)
    }

    #[inline]
    pub fn send_any(&mut self, written: Transmit<R>) -> Queued<'_, R> {
        match self.admit(written.peer, &written.message, written.site) {
            Ok(()) => self.send(written),
            Err(error) => Queued::new(self, First::fail(error), written.site),
        }
    }

    #[inline]
    pub fn feed(&mut self, written: Transmit<R>) -> Queued<'_, R> {
        self.send(written).before_more(true)
    }

    #[inline]
    pub fn flush(&mut self, written: Flush) -> Queued<'_, R> {
        let first = self.next_turn(PeerId::ONLY);
        Queued::new(self, first, written.0)
    }

    #[inline]
    pub fn recv<const PEER: u8>(&mut self, written: Receive<PEER>) -> Receiving<'_, R, PEER> {
        Receiving::new(self, Wait::ForEver, written.0)
    }

    #[inline(always)]
    fn next_turn(&mut self, peer: PeerId) -> First {
        match self.transport.poll_yield(&mut Context::from_waker(Waker::noop()), peer) {
            Poll::Ready(()) => First::Flush,
            Poll::Pending => First::Yield,
        }
    }

    /// The function `name` returns, and must have played the protocol out unless it has `failed`.
    #[inline]
    #[track_caller]
    pub fn finish(&self, failed: bool, name: &str) -> Option<Error> {
        if failed { None } else { self.expect_to_return_at(Rest::End, name) }
    }
}

/// The rest of a send whose message has been queued or refused.
pub struct Queued<'a, R: Role> {
    link: &'a mut Link<R>,
    first: First,
    urgency: Urgency,
    site: Site,
}

/// What the first poll does. That poll is sure to come, so an error cannot leak.
enum First {
    Flush,
    Yield,
    Fail(ManuallyDrop<Error>),
}

impl First {
    fn fail(error: Error) -> Self {
        Self::Fail(ManuallyDrop::new(error))
    }
}

impl<'a, R: Role> Queued<'a, R> {
    #[inline(always)]
    fn new(link: &'a mut Link<R>, first: First, site: Site) -> Self {
        Self { link, first, urgency: Urgency::Now, site }
    }

    /// Says whether another send follows at once, in which case this one may wait for it.
    #[inline]
    pub fn before_more(self, more: bool) -> Self {
        Self { urgency: if more { Urgency::WithTheNext } else { Urgency::Now }, ..self }
    }
}

impl<R: Role> Future for Queued<'_, R> {
    type Output = Result<(), Error>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { link, first, urgency, site } = self.get_mut();
        match mem::replace(first, First::Flush) {
            First::Flush => link.poll_flush(cx, *urgency, Meanwhile::ReadAhead, site),
            First::Yield => {
                cx.waker().wake_by_ref();
                Poll::Pending
            }
            First::Fail(error) => Poll::Ready(Err(ManuallyDrop::into_inner(error))),
        }
    }
}
