//! Receiving among three or more roles.

use std::task::{Context, Poll, ready};

use super::Link;
use crate::{
    error::{Error, ErrorKind},
    monitor::{Refused, Site},
    role::{Message, PeerId, Role},
    transport::{Meanwhile, Several, Urgency, Wait, naming},
};

impl<R: Role> Link<R> {
    /// A receive among three or more roles. Most are due, on a line that needs nothing else done.
    #[inline]
    pub(super) fn poll_recv_from(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        let plain = self.transport.several().and_then(|lines| lines.unbounded(peer));
        let Some(end) = plain.filter(|_| self.monitor.is_due_from(peer)) else {
            return self.poll_any_line(cx, peer, wait, site);
        };
        Poll::Ready(match ready!(end.poll_recv(cx, wait)) {
            Ok(message) => {
                let judged = self.monitor.received_in_turn(peer, message.label_id());
                self.accept(judged, site).map(|()| message)
            }
            Err(error) => Err(self.fail_to_receive(peer, naming::<R>(peer)(error), site)),
        })
    }

    #[inline(always)]
    fn accept(&mut self, judged: Result<(), Refused>, site: Site) -> Result<(), Error> {
        self.last = Some(site);
        judged.map_err(|refused| self.refuse_to_receive(refused, site))?;
        self.note_the_end();
        Ok(())
    }

    #[inline(never)]
    fn poll_any_line(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        self.monitor.focus_on(peer);
        let is_due = self.monitor.is_due_from(peer);
        let received = match self.monitor.is_finished() && wait.is_poll() {
            true => self
                .transport
                .check_open()
                .err()
                .map_or(Poll::Pending, |dead| Poll::Ready(Err(dead))),
            false => self.transport.poll_recv(cx, peer, wait, &self.monitor),
        };
        let error = match received {
            Poll::Ready(Ok(message)) => {
                self.check_sender(peer, &message, site)?;
                let judged = self.monitor.received_from(peer, message.label_id());
                return Poll::Ready(self.accept(judged, site).map(|()| message));
            }
            Poll::Ready(Err(error)) => Some(error)
                .filter(|error| is_due || !wait.is_poll() || !self.is_done_with(peer, error)),
            Poll::Pending if is_due || wait.is_poll() || self.monitor.may_hear_from(peer) => None,
            Poll::Pending => {
                Some(self.violation(format_args!("the code waits for a message at {site}")))
            }
        };
        let flushed = match error {
            Some(error) => Poll::Ready(Err(error)),
            None => self.transport.poll_flush(cx, Urgency::Now, Meanwhile::Nothing, &self.monitor),
        };
        let _ = flushed.map_err(|error| self.fail_to_receive(peer, error, site))?;
        if let Some(lines) = self.transport.several() {
            lines.take_in(cx, Some(peer));
            if wait == Wait::Never {
                lines.take_in_once();
            }
        }
        Poll::Pending
    }

    /// A receive has been cancelled.
    #[inline]
    pub(crate) fn stop_waiting(&mut self) {
        if !R::PEERS.is_empty() {
            self.transport.several().into_iter().for_each(Several::stop_taking_in);
        }
    }

    /// The user's own format or stream can give a message of any role.
    #[inline]
    fn check_sender(
        &mut self,
        peer: PeerId,
        message: &R::Receives,
        site: Site,
    ) -> Result<(), Error> {
        let name = R::PEERS[peer.index()].name;
        if self.transport.several().is_none()
            && let Some(sender) = message.sender().filter(|&sender| sender != name)
        {
            let error = Error::unexpected(message.label())
                .adding(format_args!(", which is a message of `{sender}`, not of `{name}`"));
            return Err(self.fail_to_receive(peer, error, site));
        }
        Ok(())
    }

    /// Whether `error` only says that `peer` has left, as it may.
    #[cold]
    fn is_done_with(&mut self, peer: PeerId, error: &Error) -> bool {
        error.kind() == ErrorKind::Disconnected
            && (self.transport.several().is_some_and(|lines| lines.has_finished(peer))
                || !self.monitor.has_a_step_with(peer))
    }

    /// Other roles may still poll one that has finished, and must not take that for a failure.
    #[inline]
    pub(super) fn note_the_end(&mut self) {
        if !R::PEERS.is_empty() && self.monitor.is_finished() {
            self.transport.several().into_iter().for_each(Several::finish);
        }
    }
}
