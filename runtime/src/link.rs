//! What carries a session, and the rule that any failure kills it.

#[cfg(feature = "net")]
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll};

#[cfg(feature = "net")]
use crate::net::Stream;
use crate::{Error, Role, memory};

pub(crate) enum Link<R: Role> {
    Memory(memory::End<R::Sends, R::Receives>),
    /// The mutex is never locked. It makes an endpoint `Sync` whatever stream is under it.
    #[cfg(feature = "net")]
    Stream(Box<Mutex<Stream<R>>>),
    Dead,
}

#[cfg(feature = "net")]
fn inside<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

impl<R: Role> Link<R> {
    #[cfg(feature = "net")]
    pub fn stream(stream: Stream<R>) -> Self {
        Link::Stream(Box::new(Mutex::new(stream)))
    }

    /// Accepts a message, which may stay in a buffer until the next flush.
    #[inline]
    pub fn queue(&mut self, message: R::Sends) -> Result<(), Error> {
        let result = match self {
            Link::Memory(end) => end.send(message),
            #[cfg(feature = "net")]
            Link::Stream(stream) => {
                inside(stream).queue(message);
                Ok(())
            }
            Link::Dead => Err(Error::dead()),
        };
        self.die_on_error(result)
    }

    /// Sends on what was accepted. If `more` follows at once, that may be put off.
    #[inline]
    #[cfg_attr(not(feature = "net"), expect(unused_variables))]
    pub fn poll_flush(&mut self, cx: &mut Context<'_>, more: bool) -> Poll<Result<(), Error>> {
        #[cfg(feature = "net")]
        if let Link::Stream(stream) = self {
            return inside(stream).poll_flush(cx, more).map(|result| self.die_on_error(result));
        }
        Poll::Ready(Ok(()))
    }

    #[inline]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Result<R::Receives, Error>> {
        let result = match self {
            Link::Memory(end) => end.poll_recv(cx),
            #[cfg(feature = "net")]
            Link::Stream(stream) => inside(stream).poll_recv(cx),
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
