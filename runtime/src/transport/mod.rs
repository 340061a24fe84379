//! What carries messages. A transport knows nothing of when an endpoint dies.

mod departure;
#[cfg(feature = "connection")]
pub(crate) mod dialling;
mod manner;
pub(crate) mod memory;
mod mesh;
mod pace;
#[cfg(feature = "net")]
pub(crate) mod remote;
mod yielding;

#[cfg(feature = "net")]
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{
    borrow::Cow,
    task::{Context, Poll},
};

use departure::{PeerLeft, Standing};
pub(crate) use manner::{Meanwhile, Urgency, Wait};
pub(crate) use mesh::Mesh;
#[cfg(feature = "net")]
use remote::Remote;

use crate::{
    error::Error,
    monitor::Monitor,
    role::{PeerId, Role},
};

/// The methods that each message calls test for a channel in memory, and leave the other variants to
/// a function that is not inlined. With a tag of its own, that test is one comparison.
#[repr(u8)]
pub(crate) enum Transport<R: Role> {
    /// Two roles in memory.
    Memory(memory::End<R::Sends, R::Receives>),
    /// Three or more roles in memory.
    Mesh(Mesh<R>),
    /// The mutex is never contended. It makes an endpoint `Sync` whatever is under it.
    #[cfg(feature = "net")]
    Remote(Box<Mutex<Remote<R>>>),
    /// A conversation of a `many` lane in memory. It becomes a channel at its first send.
    #[cfg(feature = "connection")]
    Unopened(dialling::Unopened<R::Sends, R::Receives>),
    /// It was dropped, which is what tells the peer, for this reason.
    Closed(Cow<'static, str>),
}

#[cfg(feature = "net")]
fn inside<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(feature = "net")]
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn standing(monitor: &Monitor) -> Standing {
    Standing { is_early: monitor.is_due(), longest_finite_run: monitor.longest_finite_run() }
}

/// The outcome of a send in memory to a `peer` that has left.
#[cold]
fn excuse<R: Role>(left: PeerLeft, peer: PeerId, monitor: &Monitor) -> Result<(), Error> {
    if left.is_excused(standing(monitor)) {
        return Ok(());
    }
    Err(Error::disconnected().with_peer::<R>(peer))
}

#[cfg_attr(not(feature = "net"), allow(unused_variables))]
impl<R: Role> Transport<R> {
    /// A constant, which leaves each role with one kind of channel in memory to test for.
    const HAS_TWO_ROLES: bool = R::PEERS.is_empty();

    #[cfg(feature = "net")]
    pub fn remote(remote: Remote<R>) -> Self {
        Self::Remote(Box::new(Mutex::new(remote)))
    }

    #[cfg(feature = "net")]
    pub fn as_remote(&mut self) -> Option<&mut Remote<R>> {
        if let Self::Remote(remote) = self { Some(inside(remote)) } else { None }
    }

    #[inline(always)]
    pub fn as_mesh(&mut self) -> Option<&mut Mesh<R>> {
        if let Self::Mesh(mesh) = self { Some(mesh) } else { None }
    }

    #[inline(always)]
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Closed(_))
    }

    #[inline(always)]
    pub fn check_open(&self) -> Result<(), Error> {
        if let Self::Closed(_) = self { Err(self.dead()) } else { Ok(()) }
    }

    #[cold]
    fn dead(&self) -> Error {
        let Self::Closed(reason) = self else { unreachable!("a role has one kind of channel") };
        Error::dead(reason)
    }

    /// Comes before a send. Now and then it lets other tasks run, where nothing else would.
    #[inline(always)]
    pub fn poll_yield(&mut self, cx: &mut Context<'_>, peer: PeerId) -> Poll<()> {
        match self {
            Self::Memory(end) if Self::HAS_TWO_ROLES => end.poll_yield(cx),
            Self::Mesh(mesh) if !Self::HAS_TWO_ROLES => mesh.poll_yield(cx, peer),
            _ => self.poll_yield_remote(cx),
        }
    }

    #[inline(never)]
    fn poll_yield_remote(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).poll_yield(cx),
            _ => Poll::Ready(()),
        }
    }

    /// Accepts a message that `monitor` has been told of.
    #[inline(always)]
    pub fn queue(
        &mut self,
        peer: PeerId,
        message: R::Sends,
        monitor: &Monitor,
    ) -> Result<(), Error> {
        match self {
            Self::Memory(end) if Self::HAS_TWO_ROLES => {
                end.send(message).or_else(|left| excuse::<R>(left, peer, monitor))
            }
            Self::Mesh(mesh) if !Self::HAS_TWO_ROLES => mesh.queue(peer, message, monitor),
            _ => self.queue_remote(peer, message),
        }
    }

    #[inline(never)]
    fn queue_remote(&mut self, peer: PeerId, message: R::Sends) -> Result<(), Error> {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).queue(peer, message),
            #[cfg(feature = "connection")]
            Self::Unopened(call) => {
                let mut end = call.dial();
                let sent = end.send(message);
                *self = Self::Memory(end);
                sent.map_err(|_| Error::disconnected())
            }
            _ => Err(self.dead()),
        }
    }

    #[inline(always)]
    pub fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        if self.is_flushed_in_memory() {
            return Poll::Ready(Ok(()));
        }
        self.poll_flush_slowly(cx, urgency, meanwhile, monitor)
    }

    #[inline(never)]
    fn poll_flush_slowly(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        match self {
            Self::Memory(end) if Self::HAS_TWO_ROLES => end
                .poll_flush(cx, meanwhile)
                .map(|sent| sent.or_else(|left| excuse::<R>(left, PeerId::ONLY, monitor))),
            Self::Mesh(mesh) if !Self::HAS_TWO_ROLES => mesh.poll_flush(cx, monitor),
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).poll_flush(cx, urgency, meanwhile, monitor),
            #[cfg(feature = "connection")]
            Self::Unopened(_) => Poll::Ready(Ok(())),
            _ => Poll::Ready(Err(self.dead())),
        }
    }

    /// The commonest state, which takes no call to find.
    #[inline(always)]
    pub fn is_flushed_in_memory(&self) -> bool {
        match self {
            Self::Memory(end) if Self::HAS_TWO_ROLES => end.is_flushed(),
            Self::Mesh(mesh) if !Self::HAS_TWO_ROLES => mesh.is_flushed(),
            _ => false,
        }
    }

    pub fn is_flushed(&self) -> bool {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => locked(remote).is_flushed(),
            Self::Memory(_) | Self::Mesh(_) => self.is_flushed_in_memory(),
            _ => true,
        }
    }

    /// Whether a send or a flush is blocked, or was cancelled while it was. A `feed` that has
    /// returned does not count, since in memory it has been delivered.
    pub fn is_mid_send(&self) -> bool {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => locked(remote).is_mid_send(),
            _ => !self.is_flushed(),
        }
    }

    /// The code goes on without knowing that it may have fed a message, so it may never flush. The
    /// next receive does that in its place.
    pub fn flush_before_the_next_receive(&mut self) {
        #[cfg(feature = "net")]
        self.as_remote().into_iter().for_each(Remote::flush_before_the_next_receive);
    }

    #[inline(always)]
    pub fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>> {
        match self {
            Self::Memory(end) if Self::HAS_TWO_ROLES => end.poll_recv(cx, wait),
            _ => self.poll_recv_slowly(cx, peer, wait, monitor),
        }
    }

    #[inline(never)]
    fn poll_recv_slowly(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>> {
        match self {
            Self::Mesh(mesh) if !Self::HAS_TWO_ROLES => mesh.poll_recv(cx, peer, wait),
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).poll_recv(cx, peer, wait, monitor),
            #[cfg(feature = "connection")]
            Self::Unopened(_) => Poll::Pending,
            _ => Poll::Ready(Err(self.dead())),
        }
    }

    /// Keeps `message` until the peer is sure to get this side's aborting label. It gives the message back at
    /// once if closing cannot lose that.
    pub fn hold_back(&mut self, message: R::Receives) -> Option<R::Receives> {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).held_back.replace(message),
            _ => Some(message),
        }
    }

    pub fn holds_a_message_back(&self) -> bool {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => locked(remote).held_back.is_some(),
            _ => false,
        }
    }

    /// Gives the message of [`hold_back`](Self::hold_back), if there is one, once the transport can be closed.
    pub fn poll_held_back(&mut self, cx: &mut Context<'_>) -> Poll<Option<R::Receives>> {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).poll_held_back(cx),
            _ => Poll::Ready(None),
        }
    }

    /// Among three or more roles: a receive from `peer` has found nothing.
    pub fn unblock_others(&mut self, cx: &mut Context<'_>, peer: PeerId, wait: Wait) {
        match self {
            Self::Mesh(mesh) => mesh.unblock_others(peer, wait),
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).unblock_others(cx, peer, wait),
            _ => {}
        }
    }

    /// Whether the last error came from writing what was fed, and not from the receive that wrote it.
    pub fn has_failed_to_flush(&mut self) -> bool {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).has_failed_to_flush(),
            _ => false,
        }
    }

    pub fn is_remote(&self) -> bool {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(_) => true,
            _ => false,
        }
    }

    /// Fails if a remote `peer` has made `monitor` remember more than its limits allow.
    pub fn check_remembered(&mut self, peer: PeerId, monitor: &Monitor) -> Result<(), Error> {
        match self {
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).check_remembered(peer, monitor),
            _ => Ok(()),
        }
    }

    /// After a receive has found the peer gone: whether no message, either way, was cut off or lost.
    pub fn ended_cleanly(&mut self, peer: PeerId) -> bool {
        match self {
            Self::Memory(end) => end.lost_nothing(),
            Self::Mesh(mesh) => mesh.ended_cleanly(peer),
            #[cfg(feature = "net")]
            Self::Remote(remote) => inside(remote).ended_cleanly(peer),
            _ => false,
        }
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
