//! The real `send` and `recv`, on an endpoint whose use has been checked.

use std::{
    fmt,
    marker::PhantomData,
    pin::Pin,
    task::{Context, Poll},
};

use super::Key;
use crate::{Endpoint, Error, Role};

/// An endpoint that may be part of the way through its protocol.
pub struct Open<R: Role>(pub(super) Endpoint<R>);

/// The fingerprint of the machine that the code was checked against.
#[diagnostic::on_unimplemented(
    message = "the code was checked against another role than `{R}`",
    note = "the role's name means two things here; name it by a path through its protocol's module"
)]
pub trait FingerprintOf<R> {}

#[diagnostic::do_not_recommend]
impl<const HASH: u64, R: Role<Fingerprint = Key<HASH>>> FingerprintOf<R> for Key<HASH> {}

#[inline]
pub fn open<F: FingerprintOf<R>, R: Role>(endpoint: Endpoint<R>) -> Open<R> {
    Open(endpoint)
}

/// Gives back an endpoint that the analysis has shown to be unused.
pub fn hand_over<R: Role>(open: Open<R>) -> Endpoint<R> {
    open.0
}

/// The message comes first, so that computing it may use the endpoint.
#[inline]
pub fn send<R: Role>(message: R::Sends, open: &mut Open<R>) -> Sending<'_, R> {
    Sending { message: Some(message), more: false, open }
}

#[inline]
pub fn recv<R: Role>(open: &mut Open<R>) -> Receiving<'_, R> {
    Receiving(open)
}

pub struct Sending<'a, R: Role> {
    message: Option<R::Sends>,
    more: bool,
    open: &'a mut Open<R>,
}

impl<R: Role> Sending<'_, R> {
    /// Says whether another send follows at once, in which case this one may wait for it.
    #[inline]
    pub fn before_more(self, more: bool) -> Self {
        Self { more, ..self }
    }
}

/// The items of a `for` that only sends, each with whether another is sure to follow.
pub fn rounds<I: IntoIterator>(items: I) -> impl Iterator<Item = (I::Item, bool)> {
    let mut items = items.into_iter();
    std::iter::from_fn(move || Some((items.next()?, items.size_hint().0 > 0)))
}

impl<R: Role> Unpin for Sending<'_, R> {}

impl<R: Role> Future for Sending<'_, R> {
    type Output = Result<(), Error>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        if let Some(message) = self.message.take() {
            self.open.0.link.queue(message)?;
        }
        let more = self.more;
        self.open.0.link.poll_flush(cx, more)
    }
}

pub struct Receiving<'a, R: Role>(&'a mut Open<R>);

impl<R: Role> Future for Receiving<'_, R> {
    type Output = Result<R::Receives, Error>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.0.0.link.poll_recv(cx)
    }
}

impl<R: Role> fmt::Debug for Open<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The endpoint inside the typestate `S`. Code in the same module can see a state's field, but
/// cannot pass it off as another state's.
pub struct Held<R: Role, S>(Open<R>, PhantomData<fn() -> S>);

impl<R: Role, S> Held<R, S> {
    pub fn new(open: Open<R>) -> Self {
        Self(open, PhantomData)
    }
}

/// Not a method, so that it cannot be called without naming this module.
pub fn release<R: Role, S>(held: Held<R, S>) -> Open<R> {
    held.0
}

impl<R: Role, S> fmt::Debug for Held<R, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
