//! The receiving half of a line's rules: how far to read, and what the end of the input means.

use std::task::{Context, Poll, ready};

use super::{
    line::{Line, lost_send},
    medium::{Ending, Read, Unit},
};
use crate::{
    error::{Error, ErrorKind},
    monitor::{BYTES_PER_LABEL, Monitor},
    role::Role,
    transport::yielding::TimeSlice,
};

pub(super) enum Input {
    Open,
    /// The input has ended. Its error is kept until a receive has reported it.
    Ended(Option<Error>),
}

impl<R: Role> Line<R> {
    pub(super) fn has_ended(&self) -> bool {
        matches!(self.input, Input::Ended(_))
    }

    fn max_unread(&self) -> usize {
        self.unit.max_unread(&self.limits)
    }

    pub(super) fn poll_read(&mut self, cx: &mut Context<'_>, room: usize) -> Poll<()> {
        match ready!(self.medium.poll_read(cx, room)) {
            Read::Data => {}
            Read::Ended => self.input = Input::Ended(None),
            Read::Failed(error) => self.input = Input::Ended(Some(error)),
        }
        Poll::Ready(())
    }

    /// Reads until `most` is unread, or the input has ended.
    pub(super) fn poll_fill(&mut self, cx: &mut Context<'_>, most: usize) -> Poll<()> {
        while !self.has_ended()
            && let room @ 1.. = most.saturating_sub(self.medium.unread())
        {
            ready!(self.poll_read(cx, room));
        }
        Poll::Ready(())
    }

    /// Reads ahead as far as the limit allows.
    pub(super) fn poll_fill_buffer(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.poll_fill(cx, self.max_unread())
    }

    /// Reads and drops the input, until it ends. It yields now and then, since a peer may write for ever.
    pub(super) fn poll_discard(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let mut slice = TimeSlice::new();
        while !self.has_ended() {
            ready!(slice.poll(cx));
            slice.count_operation();
            self.medium.discard_input();
            ready!(self.poll_read(cx, usize::MAX));
        }
        Poll::Ready(())
    }

    /// Reads ahead for the sake of a peer that may be blocked. True if anything came.
    pub fn take_in(&mut self, cx: &mut Context<'_>) -> bool {
        let before = (self.medium.unread(), self.has_ended());
        let _ = self.poll_fill_buffer(cx);
        before != (self.medium.unread(), self.has_ended())
    }

    /// Reads ahead, and fails if the peer has sent more than the limit.
    pub(super) fn read_ahead(&mut self, cx: &mut Context<'_>) -> Result<(), Error> {
        let _ = self.poll_fill(cx, self.max_unread().saturating_add(1));
        self.room().map(drop)
    }

    /// How much can be read before the peer is seen to be over the limit.
    fn room(&self) -> Result<usize, Error> {
        let limit = self.max_unread();
        let room = limit.checked_sub(self.medium.unread()).ok_or_else(|| {
            let (unit, setting) = self.unit.names();
            let message = format!(
                "the peer has sent over {limit} {unit} that are not yet received, which is `Limits::{setting}`"
            );
            Error::new(ErrorKind::TooLarge, message)
        })?;
        Ok(room.saturating_add(1))
    }

    /// Decodes what has been read. True if `next` then holds the outcome of the next receive.
    #[inline]
    pub fn decode(&mut self, monitor: &Monitor) -> bool {
        if self.next.is_none() {
            self.next = self.medium.decode(monitor.expected(self.peer)).transpose();
        }
        self.next.is_some()
    }

    /// Reads until `next` holds the outcome of the next receive.
    pub fn poll_until_decoded(&mut self, cx: &mut Context<'_>, monitor: &Monitor) -> Poll<()> {
        // A peer may send keep-alives for as long as we read.
        let mut slice = TimeSlice::new();
        while self.next.is_none() {
            ready!(slice.poll(cx));
            slice.count_operation();
            match ready!(self.poll_more(cx, monitor)) {
                Ok(()) => drop(self.decode(monitor)),
                Err(error) => self.next = Some(Err(error)),
            }
        }
        Poll::Ready(())
    }

    fn poll_more(&mut self, cx: &mut Context<'_>, monitor: &Monitor) -> Poll<Result<(), Error>> {
        if self.has_ended() {
            return Poll::Ready(Err(self.end_of_input()));
        }
        // What follows the last message is not the session's, so it stays in the stream.
        let missing = monitor.is_at_last_step().then(|| self.medium.missing()).flatten();
        let room = self.room()?.min(missing.unwrap_or(usize::MAX));
        match self.poll_read(cx, room) {
            Poll::Ready(()) => {
                self.patience.reset();
                Poll::Ready(Ok(()))
            }
            // The peer may still be there, waiting for a message that was lost.
            Poll::Pending if self.loss.is_some() => {
                ready!(self.patience.poll_expired(cx));
                Poll::Ready(Err(lost_send()))
            }
            Poll::Pending => Poll::Pending,
        }
    }

    #[cold]
    fn end_of_input(&mut self) -> Error {
        let failure =
            if let Input::Ended(failure) = &mut self.input { failure.take() } else { None };
        self.ended_between_messages = failure.as_ref().is_none_or(Error::is_end_of_file)
            && self.medium.unread() == 0
            && !self.medium.hides_input();
        failure.unwrap_or_else(|| match self.medium.unread() {
            0 => Error::disconnected(),
            _ if self.medium.ending() == Ending::ByTheDriver => {
                Error::new(ErrorKind::Disconnected, "the peer left in the middle of a message")
            }
            _ => Error::new(
                ErrorKind::Disconnected,
                "the connection closed in the middle of a message",
            ),
        })
    }

    /// Gives the outcome that `decode` or `poll_until_decoded` has found.
    #[inline]
    pub fn receive(&mut self, monitor: &Monitor) -> Result<R::Receives, Error> {
        self.patience.reset();
        self.undelivered = 0;
        let next = self.next.take().expect("the outcome has been waited for");
        next.map_err(|error| error.with_peer::<R>(self.peer).expecting(monitor.expected(self.peer)))
    }

    pub fn check_remembered(&self, monitor: &Monitor) -> Result<(), Error> {
        let labels = monitor.remembered(self.peer);
        let too_many_messages = self.limits.chosen_messages.is_some_and(|most| labels > most);
        let (_, setting) = match self.unit {
            Unit::Messages if too_many_messages => Unit::Messages.names(),
            _ if labels > self.limits.buffered / BYTES_PER_LABEL => Unit::Bytes.names(),
            _ => return Ok(()),
        };
        let message = format!(
            "the peer has sent {labels} messages or more ahead of the protocol, and remembering their labels would pass `Limits::{setting}`"
        );
        Err(Error::new(ErrorKind::TooLarge, message).with_peer::<R>(self.peer))
    }
}
