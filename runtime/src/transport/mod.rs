//! What carries messages. A transport knows nothing of when an endpoint dies.

#[cfg(feature = "net")]
mod lower_layer;
pub(crate) mod memory;
mod pace;
#[cfg(feature = "net")]
pub(crate) mod stream;

#[cfg(feature = "net")]
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll};

use crate::{error::Error, monitor::Monitor, role::Role};

/// How long a send may stay in a buffer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Urgency {
    Now,
    /// Another send follows at once.
    WithTheNext,
}

/// What a send does about incoming messages while it is blocked. The peer may be blocked too,
/// until we read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meanwhile {
    ReadAhead,
    /// The caller receives them.
    Nothing,
}

/// Whether a receive is all that its task waits for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wait {
    ForEver,
    Cancellable,
}

/// A transport whose peer is not checked.
#[cfg(feature = "net")]
pub(crate) trait Remote<R: Role>: Send {
    /// Accepts a message. A failure is reported by the next flush.
    fn queue(&mut self, message: R::Sends);

    fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>>;

    fn is_flushed(&self) -> bool;

    /// Also sends on what was accepted.
    fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>>;
}

pub(crate) enum Transport<R: Role> {
    Memory(memory::End<R::Sends, R::Receives>),
    /// The mutex is never locked. It makes an endpoint `Sync` whatever is under it.
    #[cfg(feature = "net")]
    Remote(Box<Mutex<dyn Remote<R>>>),
    /// It was dropped, which is what tells the peer, for this reason.
    Closed(Box<str>),
}

#[cfg(feature = "net")]
fn inside<T: ?Sized>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

#[cfg_attr(not(feature = "net"), expect(unused_variables))]
impl<R: Role> Transport<R> {
    #[cfg(feature = "net")]
    pub fn remote(remote: impl Remote<R> + 'static) -> Self {
        Self::Remote(Box::new(Mutex::new(remote)))
    }

    #[inline]
    pub fn check_open(&self) -> Result<(), Error> {
        match self {
            Self::Closed(reason) => Err(Error::dead(reason)),
            _ => Ok(()),
        }
    }

    /// Now and then lets other tasks run, where nothing else would.
    #[inline]
    pub fn poll_turn(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        match self {
            Self::Memory(end) => end.poll_turn(cx),
            _ => Poll::Ready(()),
        }
    }

    #[inline]
    pub fn queue(&mut self, message: R::Sends) -> Result<(), Error> {
        match self {
            Self::Memory(end) => end.send(message),
            #[cfg(feature = "net")]
            Self::Remote(remote) => {
                inside(remote).queue(message);
                Ok(())
            }
            Self::Closed(reason) => Err(Error::dead(reason)),
        }
    }

    #[inline]
    pub fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        #[cfg(feature = "net")]
        if let Self::Remote(remote) = self {
            return inside(remote).poll_flush(cx, urgency, meanwhile, monitor);
        }
        Poll::Ready(Ok(()))
    }

    #[inline]
    pub fn is_flushed(&mut self) -> bool {
        #[cfg(feature = "net")]
        if let Self::Remote(remote) = self {
            return inside(remote).is_flushed();
        }
        true
    }

    #[inline]
    pub fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        wait: Wait,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>> {
        match self {
            Self::Memory(end) => end.poll_recv(cx, wait == Wait::ForEver),
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).poll_recv(cx, monitor),
            Self::Closed(reason) => Poll::Ready(Err(Error::dead(reason))),
        }
    }

    /// The end in memory, if that is what this is.
    pub fn in_memory(&mut self) -> Option<&mut memory::End<R::Sends, R::Receives>> {
        if let Self::Memory(end) = self { Some(end) } else { None }
    }
}
