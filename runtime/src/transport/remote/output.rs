//! The sending half of a line's rules: when to write, what a blocked or failed write does, and what
//! the last send of a session waits for.

use std::task::{Context, Poll, ready};

use super::{
    coop::outside_the_budget,
    line::{Line, lost_send},
    medium::Ending,
};
use crate::{
    error::{Error, ErrorKind},
    monitor::Monitor,
    role::{Message, Role},
    transport::{Meanwhile, departure::PeerLeft, standing},
};

/// How far the flush of the latest sends has got.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Output {
    Flushed,
    /// This much was unwritten when the medium was last asked.
    Queued(usize),
    /// The medium has written or dropped it all, and the send waits to hear from the peer.
    Written,
}

/// A write has failed, so each later send is dropped.
pub(super) struct Loss {
    /// The failure, until an operation has reported it.
    error: Option<Error>,
}

impl<R: Role> Line<R> {
    /// Accepts a message. A failure is reported by the next flush.
    #[inline]
    pub fn queue(&mut self, message: R::Sends) {
        let label = message.label();
        self.undelivered += 1;
        let unwritten = match self.loss {
            // The peer has left, so the batch counts as full: the flush that follows reports it.
            Some(_) => Ok(usize::MAX),
            None => self.medium.encode(message),
        };
        self.output = Output::Queued(unwritten.unwrap_or_else(|error| {
            self.refused = Some(error.adding(format_args!(", in sending `{label}`")));
            usize::MAX
        }));
    }

    #[inline]
    pub fn is_flushed(&self) -> bool {
        self.output == Output::Flushed
    }

    /// Whether what is queued can wait for the sends that follow.
    #[inline]
    pub fn has_room_in_batch(&self) -> bool {
        matches!(self.output, Output::Queued(unwritten) if unwritten < self.unit.batch())
    }

    pub fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        if let Output::Queued(before) = self.output {
            if self.poll_write(cx)?.is_pending() {
                return self.wait_for_room(cx, before, meanwhile, monitor);
            }
            self.patience.reset();
            self.output = Output::Written;
            if self.loss.is_none() {
                self.undelivered = 0;
            }
        }
        // The messages before a refused one in its batch have now been written.
        let outcome = match self.refused.take() {
            Some(error) => Err(error),
            None if self.loss.is_some() => ready!(self.poll_dropped(cx, monitor)),
            None if monitor.has_aborted() => ready!(self.poll_abort(cx).map(Ok)),
            None if monitor.is_finished() => ready!(self.poll_ending(cx).map(Ok)),
            None => Ok(()),
        };
        self.patience.reset();
        self.output = Output::Flushed;
        Poll::Ready(outcome)
    }

    /// Fails only if the cause is not that the peer has left.
    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        if self.loss.is_none()
            && let Err(error) = ready!(self.medium.poll_write(cx))
        {
            let has_left = error.kind() == ErrorKind::Disconnected;
            self.loss = Some(Loss { error: Some(error.adding(", in sending")) });
            if !has_left {
                return Poll::Ready(Err(self.report_loss()));
            }
        }
        Poll::Ready(Ok(()))
    }

    /// The write is blocked. The peer may be blocked too until this side reads, so it reads ahead.
    ///
    /// At the limit it stops. That blocks the peer, and a checked one then reads. It fails only if
    /// nothing is written for a while, or at once if the unread messages are replies to its own early
    /// sends: when two ends fill each other's buffers, that is the one that has gone too far.
    fn wait_for_room(
        &mut self,
        cx: &mut Context<'_>,
        unwritten_before: usize,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        let unwritten = self.medium.unwritten();
        if unwritten != unwritten_before {
            self.patience.reset();
            self.output = Output::Queued(unwritten);
        }
        if monitor.has_aborted() {
            let _ = self.poll_discard(cx);
            ready!(self.patience.poll_expired(cx));
            let message = "the peer reads nothing, so the message that aborts the protocol is lost";
            return Poll::Ready(Err(Error::new(ErrorKind::Disconnected, message)));
        } else if meanwhile == Meanwhile::ReadAhead
            && let Err(too_large) = self.read_ahead(cx)
            && (monitor.is_ahead_of(self.peer) || self.patience.poll_expired(cx).is_ready())
        {
            return Poll::Ready(Err(too_large));
        }
        Poll::Pending
    }

    /// The outcome of sends to a peer that has left.
    fn poll_dropped(&mut self, cx: &mut Context<'_>, monitor: &Monitor) -> Poll<Result<(), Error>> {
        let has_unread = !monitor.is_finished() && ready!(self.poll_has_unread(cx, monitor));
        if (PeerLeft { has_unread, dropped: self.undelivered }).is_excused(standing(monitor)) {
            return Poll::Ready(Ok(()));
        }
        Poll::Ready(Err(self.report_loss()))
    }

    /// What the peer sent before it left may still be on its way, so this can wait.
    fn poll_has_unread(&mut self, cx: &mut Context<'_>, monitor: &Monitor) -> Poll<bool> {
        // Only a message that is due can be decoded, and so be told from a keep-alive or a part.
        if !monitor.is_due_from(self.peer) {
            if !self.medium.hides_input() && self.poll_any_input(cx).is_pending() {
                ready!(self.patience.poll_expired(cx));
            }
            return Poll::Ready(self.medium.hides_input() || self.medium.unread() > 0);
        }
        if !self.decode(monitor) {
            ready!(outside_the_budget(|| self.poll_until_decoded(cx, monitor)));
        }
        let is_the_end = |error: &Error| error.kind() == ErrorKind::Disconnected;
        Poll::Ready(!matches!(&self.next, Some(Err(error)) if is_the_end(error)))
    }

    fn poll_any_input(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.has_ended() || self.medium.unread() > 0 {
            return Poll::Ready(());
        }
        outside_the_budget(|| self.poll_read(cx, usize::MAX))
    }

    pub fn has_lost_nothing(&self) -> bool {
        self.loss.is_none() && self.is_flushed()
    }

    pub fn has_reported_a_loss(&self) -> bool {
        self.loss.as_ref().is_some_and(|loss| loss.error.is_none())
    }

    #[cold]
    fn report_loss(&mut self) -> Error {
        let error = self.loss.as_mut().and_then(|loss| loss.error.take());
        error.unwrap_or_else(lost_send)
    }

    /// Waits until closing cannot discard the session's last message, or gives up on that.
    fn poll_ending(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let ending = self.medium.ending();
        if ending == Ending::ByTheDriver {
            return Poll::Ready(());
        }
        let is_finished = outside_the_budget(|| self.medium.poll_finish(cx)).is_ready();
        let has_heard = match ending {
            Ending::AfterClose => self.poll_fill_buffer(cx).is_ready(),
            _ => self.poll_any_input(cx).is_ready(),
        };
        if ending == Ending::Immediate || (is_finished && has_heard) {
            return Poll::Ready(());
        }
        self.patience.poll_expired(cx)
    }

    /// The protocol has aborted, and the peer may still be writing. To close with its input unread would reset
    /// the connection, and could lose the aborting message. So this shuts down writing, and discards input until
    /// the peer closes, or for as long as `Limits::max_close_wait` allows.
    pub fn poll_abort(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if matches!(self.output, Output::Queued(_)) && self.poll_write(cx).is_ready() {
            self.output = Output::Written;
        }
        let is_shut = !matches!(self.output, Output::Queued(_))
            && (self.loss.is_some() || self.medium.poll_close(cx).is_ready());
        let is_safe =
            self.medium.ending() == Ending::ByTheDriver || self.poll_discard(cx).is_ready();
        if is_safe && is_shut {
            return Poll::Ready(());
        }
        self.patience.poll_expired(cx)
    }

    /// Makes [`close_now`](Self::close_now) write nothing.
    pub fn discard_output(&mut self) {
        self.output = Output::Flushed;
    }

    /// For a destructor, which cannot wait: one try to write what is queued, and one to close. Not
    /// every stream closes when it is dropped, though the peer must see the end.
    pub fn close_now(&mut self, cx: &mut Context<'_>) {
        if matches!(self.output, Output::Queued(_)) {
            let _ = self.poll_write(cx);
        }
        if self.loss.is_none() {
            let _ = self.medium.poll_close(cx);
        }
    }
}
