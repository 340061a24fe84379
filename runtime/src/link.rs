//! What carries a session, and the rule that any failure kills it.

use std::task::{Context, Poll};

use crate::{Error, Role, memory};

pub(crate) enum Link<R: Role> {
    Memory(memory::End<R::Sends, R::Receives>),
    Dead,
}

impl<R: Role> Link<R> {
    /// Accepts a message, which may stay in a buffer until the next flush.
    #[inline]
    pub fn queue(&mut self, message: R::Sends) -> Result<(), Error> {
        let result = match self {
            Link::Memory(end) => end.send(message),
            Link::Dead => Err(Error::dead()),
        };
        self.die_on_error(result)
    }

    #[inline]
    pub fn poll_flush(&mut self, _cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        Poll::Ready(Ok(()))
    }

    #[inline]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Result<R::Receives, Error>> {
        let result = match self {
            Link::Memory(end) => end.poll_recv(cx),
            Link::Dead => Poll::Ready(Err(Error::dead())),
        };
        result.map(|result| self.die_on_error(result))
    }

    pub fn check_alive(&self) -> Result<(), Error> {
        if matches!(self, Link::Dead) { Err(Error::dead()) } else { Ok(()) }
    }

    /// Dropping the transport is what tells the peer.
    #[inline]
    fn die_on_error<T>(&mut self, result: Result<T, Error>) -> Result<T, Error> {
        if result.is_err() {
            *self = Link::Dead;
        }
        result
    }
}
