//! What carries messages. A transport knows nothing of when an endpoint dies.

#[cfg(feature = "net")]
mod lower_layer;
mod manner;
pub(crate) mod memory;
#[cfg(feature = "net")]
pub(crate) mod messages;
mod pace;
#[cfg(feature = "net")]
mod remote;
mod several;
#[cfg(feature = "net")]
pub(crate) mod stream;

#[cfg(feature = "net")]
use std::{
    any::{TypeId, type_name},
    pin::Pin,
    sync::{Mutex, MutexGuard, PoisonError},
};
use std::{
    borrow::Cow,
    task::{Context, Poll},
};

pub(crate) use manner::{Meanwhile, Urgency, Wait};
#[cfg(feature = "net")]
use remote::Remote;
pub(crate) use several::{Several, naming};

#[cfg(feature = "net")]
use crate::net::{Detached, Limits};
use crate::{
    error::Error,
    monitor::Monitor,
    role::{PeerId, Role},
};

pub(crate) enum Transport<R: Role> {
    Memory(memory::End<R::Sends, R::Receives>),
    /// The mutex is never contended. It makes an endpoint `Sync` whatever is under it.
    #[cfg(feature = "net")]
    Remote(Box<Mutex<dyn Remote<R>>>),
    Several(Several<R>),
    /// It was dropped, which is what tells the peer, for this reason.
    Closed(Cow<'static, str>),
}

#[cfg(feature = "net")]
fn inside<T: ?Sized>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(feature = "net")]
fn locked<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<R: Role> Transport<R> {
    #[cfg(feature = "net")]
    pub fn remote(remote: impl Remote<R> + 'static) -> Self {
        const { assert!(R::PEERS.len() <= 1, "a role with several peers needs `over_streams`") };
        Self::Remote(Box::new(Mutex::new(remote)))
    }

    #[cfg(feature = "net")]
    pub fn remotes(lines: impl Iterator<Item: Remote<R> + 'static>) -> Self {
        Self::Several(Several::Remote(lines.map(|line| Box::new(Mutex::new(line)) as _).collect()))
    }

    #[inline]
    pub fn several(&mut self) -> Option<&mut Several<R>> {
        match self {
            Self::Several(lines) => Some(lines),
            _ => None,
        }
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
    pub fn poll_turn(&mut self, cx: &mut Context<'_>, peer: PeerId) -> Poll<()> {
        match self {
            Self::Several(lines) => lines.poll_turn(cx, peer),
            Self::Memory(end) => end.poll_turn(cx),
            _ => Poll::Ready(()),
        }
    }

    #[inline]
    pub fn queue(&mut self, peer: PeerId, message: R::Sends) -> Result<(), Error> {
        match self {
            Self::Several(lines) => lines.queue(peer, message),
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
        match self {
            Self::Memory(end) => end.poll_flush(cx, meanwhile),
            Self::Several(lines) => lines.poll_flush(cx, urgency, meanwhile, monitor),
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).poll_flush(cx, urgency, meanwhile, monitor),
            Self::Closed(reason) => Poll::Ready(Err(Error::dead(reason))),
        }
    }

    /// An exchange asks this each time that it begins, so the commonest answer takes no call.
    #[inline(always)]
    pub fn is_flushed(&self) -> bool {
        matches!(self, Self::Memory(end) if end.is_flushed()) || self.holds_nothing()
    }

    fn holds_nothing(&self) -> bool {
        match self {
            Self::Memory(end) => end.is_flushed(),
            Self::Several(lines) => lines.is_flushed(),
            #[cfg(feature = "net")]
            Self::Remote(remote) => locked(remote).is_flushed(),
            Self::Closed(_) => true,
        }
    }

    #[inline]
    pub fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>> {
        match self {
            Self::Memory(end) => end.poll_recv(cx, wait),
            Self::Several(lines) => lines.poll_recv(cx, peer, wait, monitor),
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).poll_recv(cx, monitor),
            Self::Closed(reason) => Poll::Ready(Err(Error::dead(reason))),
        }
    }

    /// After a receive has found the peer gone: whether no message, either way, was cut off or lost.
    pub fn ended_cleanly(&mut self, peer: PeerId) -> bool {
        match self {
            Self::Several(lines) => lines.ended_cleanly(peer),
            Self::Memory(end) => end.lost_nothing(),
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).ended_cleanly(),
            Self::Closed(_) => false,
        }
    }

    /// Takes the stream out, which closes the transport. A failure changes nothing.
    #[cfg(feature = "net")]
    pub fn detach<S: Unpin + 'static>(&mut self) -> Result<(Detached<S>, Limits), Error> {
        let (Detached { io, unread, failure }, limits) = match self {
            Self::Several(_) => {
                return Err(Error::not_detachable(
                    "the endpoint is in memory, or has a stream for each peer",
                ));
            }
            Self::Memory(_) => return Err(Error::not_detachable("the endpoint is in memory")),
            Self::Remote(remote) => inside(remote).detach(TypeId::of::<S>(), type_name::<S>())?,
            Self::Closed(reason) => return Err(Error::dead(reason)),
        };
        *self = Self::Closed("its stream was detached".into());
        let io = io.downcast::<Pin<Box<S>>>().expect("the transport has compared the types");
        Ok((Detached { io: *Pin::into_inner(*io), unread, failure }, limits))
    }

    pub fn lift_bound(&mut self) {
        if let Self::Memory(end) = self {
            end.lift_bound();
        }
    }

    pub fn channel(&self) -> Option<memory::ChannelId> {
        if let Self::Memory(end) = self { Some(end.channel()) } else { None }
    }
}
