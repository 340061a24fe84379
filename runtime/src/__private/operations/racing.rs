//! Receives from several peers, as branches of one `select!`.

use std::{
    pin::Pin,
    sync::{Mutex, PoisonError},
    task::{Context, Poll},
};

use crate::__private::holders::open::Source;
use crate::{
    error::{Error, Site},
    handle::{self, Receive},
    link::Link,
    role::{Hears, PeerId, Role, Start},
    transport::Wait,
};

/// An endpoint that several branches of one `select!` receive from. They are polled in turn, so
/// the lock is never contended.
pub struct Shared<'a, R: Role>(Mutex<&'a mut Link<R>>);

impl<R: Role> Shared<'_, R> {
    pub fn handle(&self) -> handle::Endpoint<R, Start> {
        handle::Endpoint::new()
    }
}

pub fn share<'a, R: Role>(source: impl Source<'a, R>) -> Shared<'a, R> {
    Shared(Mutex::new(source.open().link))
}

pub fn recv_shared<'a, 'b, R: Role, const PEER: u8>(
    written: Receive<PEER>,
    shared: &'b Shared<'a, R>,
) -> Racing<'a, 'b, R, PEER> {
    Racing { shared, site: written.0 }
}

pub struct Racing<'a, 'b, R: Role, const PEER: u8> {
    shared: &'b Shared<'a, R>,
    site: Site,
}

impl<R: Hears<PEER>, const PEER: u8> Future for Racing<'_, '_, R, PEER> {
    type Output = Result<R::Messages, Error>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let mut link = self.shared.0.lock().unwrap_or_else(PoisonError::into_inner);
        // The branches that were waiting have lost their wake-ups with the link.
        let received = link.poll_recv(cx, PeerId(PEER), Wait::Cancellable, self.site);
        if matches!(received, Poll::Ready(Err(_))) {
            cx.waker().wake_by_ref();
        }
        received.map_ok(R::open)
    }
}

impl<R: Role, const PEER: u8> Drop for Racing<'_, '_, R, PEER> {
    fn drop(&mut self) {
        self.shared.0.lock().unwrap_or_else(PoisonError::into_inner).stop_waiting();
    }
}
