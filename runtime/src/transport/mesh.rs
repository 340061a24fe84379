//! Among three or more roles in memory: a channel to each peer.

use std::task::{Context, Poll};

use super::{Meanwhile, Wait, excuse, memory};
use crate::{
    error::Error,
    monitor::Monitor,
    role::{PeerId, Role},
};

/// Every channel carries the enum of all the protocol's messages.
type End<R> = memory::End<<R as Role>::Receives, <R as Role>::Receives>;

pub(crate) struct Mesh<R: Role> {
    /// In the order of the peers.
    ends: Box<[End<R>]>,
    /// All have the same bound.
    is_bounded: bool,
}

impl<R: Role> Mesh<R> {
    pub fn new(ends: Box<[End<R>]>) -> Self {
        Self { is_bounded: ends.iter().any(|end| !end.is_unbounded()), ends }
    }

    #[inline(always)]
    pub fn poll_yield(&mut self, cx: &mut Context<'_>, peer: PeerId) -> Poll<()> {
        self.ends.get_mut(peer.index()).map_or(Poll::Ready(()), |end| end.poll_yield(cx))
    }

    #[inline(always)]
    pub fn queue(
        &mut self,
        peer: PeerId,
        message: R::Sends,
        monitor: &Monitor,
    ) -> Result<(), Error> {
        let sent = self.ends[peer.index()].send(R::__signed(message));
        sent.or_else(|left| excuse::<R>(left, peer, monitor))
    }

    #[inline(always)]
    pub fn is_flushed(&self) -> bool {
        !self.is_bounded || self.ends.iter().all(memory::End::is_flushed)
    }

    /// Waits for room for each message that had none.
    pub fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        for peer in PeerId::all_of::<R>() {
            if let Poll::Ready(Err(left)) =
                self.ends[peer.index()].poll_flush(cx, Meanwhile::Nothing)
            {
                excuse::<R>(left, peer, monitor)?;
            }
        }
        let blocked = PeerId::all_of::<R>().find(|peer| !self.ends[peer.index()].is_flushed());
        self.take_in_for(blocked);
        blocked.map_or(Poll::Ready(Ok(())), |_| Poll::Pending)
    }

    /// The channel to `peer`, if no channel can block. Nothing then has to be taken in.
    #[inline(always)]
    pub fn unbounded(&mut self, peer: PeerId) -> Option<&mut End<R>> {
        self.ends.get_mut(peer.index()).filter(|_| !self.is_bounded)
    }

    pub fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
    ) -> Poll<Result<R::Receives, Error>> {
        let received = self.ends[peer.index()].poll_recv(cx, wait);
        if received.is_ready() {
            self.take_in_for(None);
        }
        received.map_err(|error| error.with_peer::<R>(peer))
    }

    /// A receive from `awaited` has found nothing. That peer may be waiting, through other roles, for
    /// one that is blocked in sending here. So those may send past the bound.
    pub fn unblock_others(&mut self, awaited: PeerId, wait: Wait) {
        if !self.is_bounded {
            return;
        }
        for peer in awaited.group::<R>().filter(|&peer| peer != awaited) {
            let end = &mut self.ends[peer.index()];
            // A poll may be over before the other task runs, and be repeated for ever.
            if wait.is_poll() {
                end.take_all();
            }
            if wait != Wait::Never {
                end.set_blocked(true);
            }
        }
    }

    /// A receive has been cancelled.
    #[inline]
    pub fn stop_waiting(&mut self) {
        self.take_in_for(None);
    }

    /// Lifts the bound for the peers that a send to `blocked` may be waiting for, and for no others.
    #[inline]
    fn take_in_for(&mut self, blocked: Option<PeerId>) {
        if self.is_bounded {
            let group = blocked.map(|peer| R::PEERS[peer.index()].group);
            for (end, peer) in self.ends.iter_mut().zip(R::PEERS) {
                end.set_blocked(group == Some(peer.group));
            }
        }
    }

    /// This side has played its part, so its leaving is no failure.
    pub fn finish(&mut self) {
        self.ends.iter_mut().for_each(memory::End::finish);
    }

    /// Whether `peer`, which has left, had played its part.
    pub fn has_finished(&self, peer: PeerId) -> bool {
        self.ends[peer.index()].peer_has_finished()
    }

    pub fn ended_cleanly(&self, peer: PeerId) -> bool {
        self.ends[peer.index()].lost_nothing()
    }
}
