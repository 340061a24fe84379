//! The protocol gets to `abort`. The operation that brings it there succeeds, and then the link closes.
//!
//! Each caller first tests `R::ABORT`, which is a constant, so other protocols pay nothing.

use std::task::{Context, Poll, ready};

use super::{Link, death::Report};
use crate::{
    error::{Error, ErrorKind, Site},
    role::Role,
    transport::{Meanwhile, Urgency},
};

const ABORTED: &str = "the protocol has aborted";

impl<R: Role> Link<R> {
    #[inline(always)]
    pub(super) fn has_aborted(&self) -> bool {
        R::ABORT.is_some() && self.monitor.has_aborted()
    }

    /// Whether the receive that has led to `abort` has yet to give its message. To the code, that is still due.
    #[inline(always)]
    pub(crate) fn holds_a_message_back(&self) -> bool {
        self.has_aborted() && self.transport.holds_a_message_back()
    }

    fn close_aborted(&mut self) {
        self.kill(ABORTED);
        self.report = Report::Given;
    }

    /// The error of an operation after `abort`, given the one that it would otherwise have.
    pub(super) fn as_aborted(error: Error) -> Error {
        match error.kind() {
            ErrorKind::Dead | ErrorKind::Violation => Error::new(ErrorKind::Disconnected, ABORTED),
            _ => error,
        }
    }

    /// Finishes the send that has led to `abort`. It is written even if it was a `feed`.
    #[cold]
    pub(super) fn poll_last_send(
        &mut self,
        cx: &mut Context<'_>,
        site: Site,
    ) -> Poll<Result<(), Error>> {
        if self.holds_a_message_back() {
            return Poll::Ready(Ok(()));
        }
        let flushed =
            self.transport.poll_flush(cx, Urgency::Now, Meanwhile::ReadAhead, &self.monitor);
        let flushed = ready!(flushed).map_err(|error| self.fail(error, site));
        self.close_aborted();
        Poll::Ready(flushed)
    }

    /// Finishes the receive that has led to `abort`. If the aborting label `is_ours`, as an early send, it first
    /// makes sure that the peer gets that.
    #[cold]
    pub(super) fn poll_last_receive(
        &mut self,
        cx: &mut Context<'_>,
        message: R::Receives,
        is_ours: bool,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        let message = if is_ours { self.transport.hold_back(message) } else { Some(message) };
        let Some(message) = message else { return self.poll_after_abort(cx, site) };
        self.close_aborted();
        Poll::Ready(Ok(message))
    }

    /// A receive once the protocol has aborted. It fails, unless it is the one that led there.
    #[cold]
    pub(super) fn poll_after_abort(
        &mut self,
        cx: &mut Context<'_>,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        if self.transport.is_mid_send() {
            ready!(self.poll_last_send(cx, site))?;
        }
        let message = ready!(self.transport.poll_held_back(cx));
        self.close_aborted();
        Poll::Ready(message.ok_or_else(|| self.fail(Error::dead(ABORTED), site)))
    }
}
