//! One line to each peer, among three or more roles.

#[cfg(feature = "net")]
use std::sync::Mutex;
use std::task::{Context, Poll};

use super::{Meanwhile, Urgency, Wait, memory};
#[cfg(feature = "net")]
use super::{inside, remote::Remote};
use crate::{
    error::Error,
    monitor::Monitor,
    role::{PeerId, Role},
};

/// The lines, in the order of the peers.
pub(crate) enum Several<R: Role> {
    /// Every lane carries the enum of all the protocol's messages.
    Memory(Box<[memory::End<R::Receives, R::Receives>]>),
    #[cfg(feature = "net")]
    Remote(Box<[Box<Mutex<dyn Remote<R>>>]>),
}

#[cfg_attr(not(feature = "net"), expect(unused_variables))]
impl<R: Role> Several<R> {
    #[inline]
    pub fn poll_turn(&mut self, cx: &mut Context<'_>, peer: PeerId) -> Poll<()> {
        match self {
            Self::Memory(ends) => {
                ends.get_mut(peer.index()).map_or(Poll::Ready(()), |end| end.poll_turn(cx))
            }
            #[cfg(feature = "net")]
            Self::Remote(_) => Poll::Ready(()),
        }
    }

    #[inline]
    pub fn queue(&mut self, peer: PeerId, message: R::Sends) -> Result<(), Error> {
        match self {
            Self::Memory(ends) => {
                ends[peer.index()].send(R::__signed(message)).map_err(naming::<R>(peer))
            }
            #[cfg(feature = "net")]
            Self::Remote(lines) => {
                inside(&mut lines[peer.index()]).queue(message);
                Ok(())
            }
        }
    }

    /// Flushes every line.
    #[inline]
    pub fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        if self.is_flushed() {
            return Poll::Ready(Ok(()));
        }
        let mut is_blocked = false;
        for peer in peers::<R>() {
            let flushed = match self {
                Self::Memory(ends) => ends[peer.index()].poll_flush(cx, meanwhile),
                #[cfg(feature = "net")]
                Self::Remote(lines) => {
                    inside(&mut lines[peer.index()]).poll_flush(cx, urgency, meanwhile, monitor)
                }
            };
            is_blocked |= flushed.map_err(naming::<R>(peer))?.is_pending();
        }
        if is_blocked {
            self.take_in(cx, None);
            return Poll::Pending;
        }
        self.stop_taking_in();
        Poll::Ready(Ok(()))
    }

    #[inline(always)]
    pub fn is_flushed(&self) -> bool {
        match self {
            Self::Memory(ends) => {
                ends.first().is_none_or(memory::End::is_unbounded)
                    || ends.iter().all(memory::End::is_flushed)
            }
            #[cfg(feature = "net")]
            Self::Remote(lines) => lines.iter().all(|line| super::locked(line).is_flushed()),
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
        if self.must_read_a_stream(peer) {
            let _ = self.poll_flush(cx, Urgency::Now, Meanwhile::Nothing, monitor)?;
        }
        let received = match self {
            Self::Memory(ends) => ends[peer.index()].poll_recv(cx, wait),
            #[cfg(feature = "net")]
            Self::Remote(lines) => inside(&mut lines[peer.index()]).poll_recv(cx, monitor),
        };
        if received.is_ready() {
            self.stop_taking_in();
        }
        received.map_err(naming::<R>(peer))
    }

    #[inline]
    fn must_read_a_stream(&mut self, peer: PeerId) -> bool {
        match self {
            Self::Memory(_) => false,
            #[cfg(feature = "net")]
            Self::Remote(lines) => !inside(&mut lines[peer.index()]).has_input(),
        }
    }

    /// This side waits. The peer that it waits for may be waiting for another, who is blocked in
    /// sending here: so it takes in what the others have sent.
    #[inline]
    pub fn take_in(&mut self, cx: &mut Context<'_>, but: Option<PeerId>) {
        for peer in peers::<R>().filter(|&peer| Some(peer) != but) {
            match self {
                Self::Memory(ends) => ends[peer.index()].set_blocked(true),
                #[cfg(feature = "net")]
                Self::Remote(lines) => {
                    // Another branch of a `select!` may be waiting for what has just been read.
                    if inside(&mut lines[peer.index()]).take_in(cx) {
                        cx.waker().wake_by_ref();
                    }
                }
            }
        }
    }

    #[inline]
    pub fn stop_taking_in(&mut self) {
        self.ends().iter_mut().for_each(|end| end.set_blocked(false));
    }

    /// For a poll that does not wait, but may be repeated until a blocked peer has gone on.
    pub fn take_in_once(&mut self) {
        self.stop_taking_in();
        self.ends().iter_mut().for_each(memory::End::take_all);
    }

    /// The line to `peer`, if no line can block. Nothing then has to be flushed or taken in.
    #[inline]
    pub fn unbounded(
        &mut self,
        peer: PeerId,
    ) -> Option<&mut memory::End<R::Receives, R::Receives>> {
        self.ends().get_mut(peer.index()).filter(|end| end.is_unbounded())
    }

    /// This side has played its part, so its leaving is no failure.
    pub fn finish(&mut self) {
        self.ends().iter_mut().for_each(memory::End::finish);
    }

    /// Whether `peer`, which has left, is known to have played its part.
    pub fn has_finished(&mut self, peer: PeerId) -> bool {
        self.ends().get(peer.index()).is_some_and(memory::End::peer_has_finished)
    }

    pub fn ended_cleanly(&mut self, peer: PeerId) -> bool {
        match self {
            Self::Memory(ends) => ends[peer.index()].lost_nothing(),
            #[cfg(feature = "net")]
            Self::Remote(lines) => inside(&mut lines[peer.index()]).ended_cleanly(),
        }
    }

    #[inline]
    fn ends(&mut self) -> &mut [memory::End<R::Receives, R::Receives>] {
        match self {
            Self::Memory(ends) => ends,
            #[cfg(feature = "net")]
            Self::Remote(_) => &mut [],
        }
    }
}

fn peers<R: Role>() -> impl Iterator<Item = PeerId> {
    (0..R::PEERS.len() as u8).map(PeerId)
}

pub(crate) fn naming<R: Role>(peer: PeerId) -> impl FnOnce(Error) -> Error {
    move |error| error.adding(format_args!(" (the peer is `{}`)", R::PEERS[peer.index()].name))
}
