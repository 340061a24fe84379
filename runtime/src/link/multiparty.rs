//! Receiving among three or more roles.

use std::task::{Context, Poll, ready};

use super::Link;
use crate::{
    error::{Error, ErrorKind, Site},
    monitor::Received,
    role::{Message, PeerId, Role},
    transport::{Mesh, Wait},
};

impl<R: Role> Link<R> {
    /// A receive among three or more roles. Most are due, on a channel that needs nothing else done.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn poll_recv_from(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        let plain = self.transport.as_mesh().and_then(|mesh| mesh.unbounded(peer));
        let Some(end) = plain.filter(|_| self.monitor.is_due_from(peer)) else {
            return self.poll_recv_in_general(cx, peer, wait, site);
        };
        Poll::Ready(match ready!(end.poll_recv(cx, wait)) {
            Ok(message) => {
                let judged = self.monitor.received_in_turn(peer, message.label_id());
                self.accept(peer, message, judged, site)
            }
            Err(error) => Err(self.fail_to_receive(peer, error.with_peer::<R>(peer), site)),
        })
    }

    #[inline(never)]
    fn poll_recv_in_general(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        if self.monitor.is_finished() && wait.is_poll() {
            return self.poll_after_the_end(cx, peer, site);
        }
        let is_due = self.monitor.is_due_from(peer);
        let error = match self.transport.poll_recv(cx, peer, wait, &self.monitor) {
            Poll::Ready(Ok(message)) => return Poll::Ready(self.judge(peer, message, wait, site)),
            Poll::Ready(Err(error)) => Some(error)
                .filter(|error| is_due || !wait.is_poll() || !self.is_done_with(peer, error)),
            Poll::Pending if is_due || wait.is_poll() || self.monitor.may_hear_from(peer) => None,
            Poll::Pending => {
                Some(self.violation(format_args!("the code waits for a message at {site}")))
            }
        };
        if let Some(error) = error {
            return Poll::Ready(Err(self.fail_to_receive(peer, error, site)));
        }
        self.transport.unblock_others(cx, peer, wait);
        Poll::Pending
    }

    fn judge(
        &mut self,
        peer: PeerId,
        message: R::Receives,
        wait: Wait,
        site: Site,
    ) -> Result<R::Receives, Error> {
        let (name, is_remote) = (message.label(), self.transport.is_remote());
        // The user's own format or stream can give a message of any role.
        if is_remote && let Some(sender) = message.sender().filter(|&it| it != peer.name::<R>()) {
            let peer_name = peer.name::<R>();
            let error = Error::unexpected(name)
                .adding(format_args!(", which is a message of `{sender}`, not of `{peer_name}`"));
            return Err(self.fail_to_receive(peer, error, site));
        }
        let (label, by_poll) = (message.label_id(), wait.is_poll());
        let judged = self.monitor.received_from(Received { peer, label, name, by_poll, is_remote });
        self.accept_early(peer, message, judged, site)
    }

    /// A receive has been cancelled.
    #[inline]
    pub(crate) fn stop_waiting(&mut self) {
        if !R::PEERS.is_empty() {
            self.transport.as_mesh().into_iter().for_each(Mesh::stop_waiting);
        }
    }

    /// Whether `error` only says that `peer` has left, as it may.
    #[cold]
    fn is_done_with(&mut self, peer: PeerId, error: &Error) -> bool {
        error.kind() == ErrorKind::Disconnected
            && !self.transport.has_failed_to_flush()
            && (self.transport.as_mesh().is_some_and(|mesh| mesh.has_finished(peer))
                || !self.monitor.has_a_step_with(peer))
    }

    /// Other roles may still poll one that has finished, and must not take that for a failure.
    #[inline(always)]
    pub(super) fn note_the_end(&mut self) {
        if !R::PEERS.is_empty() && self.monitor.is_finished() {
            self.transport.as_mesh().into_iter().for_each(Mesh::finish);
        }
    }
}
