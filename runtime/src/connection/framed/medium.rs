//! The messages of one conversation, in the frames of a plain session.

use std::task::{Context, Poll};

use super::{rules::Framing, stream::Stream};
use crate::{
    connection::hub::Conversation,
    error::Error,
    net::{
        Format,
        wire::{Framed, Frames},
    },
    role::PeerId,
    transport::remote::{Ending, Medium, Read, Unit},
};

/// Room for this many bytes is made at once, so that most messages take one allocation.
const SMALL_MESSAGE: usize = 64;

pub(super) struct FramedMedium(Stream);

impl FramedMedium {
    pub fn new(conversation: Conversation<Framing>) -> Self {
        Self(Stream::new(conversation))
    }

    fn format(&self) -> Frames {
        Frames::new(PeerId::ONLY, self.0.conversation.hub.limits)
    }
}

impl<R: Framed> Medium<R> for FramedMedium {
    fn unit(&self) -> Unit {
        Unit::Bytes
    }

    fn encode(&mut self, message: R::Sends) -> Result<usize, Error> {
        let (before, limit) = (self.0.output.len(), self.0.conversation.hub.limits.frame);
        self.0.output.reserve(SMALL_MESSAGE);
        let encoded = Format::<R>::encode(&mut self.format(), message, &mut self.0.output);
        let size = self.0.output.len() - before;
        let checked = encoded
            .and_then(|()| if size > limit { Err(Error::too_large(size, limit)) } else { Ok(()) });
        checked.inspect_err(|_| self.0.output.truncate(before))?;
        Ok(self.0.output.len())
    }

    fn unwritten(&self) -> usize {
        self.0.output.len()
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        self.0.poll_write(cx)
    }

    fn ending(&self) -> Ending {
        Ending::ByTheDriver
    }

    fn poll_read(&mut self, cx: &mut Context<'_>, room: usize) -> Poll<Read> {
        self.0.poll_read(cx, room)
    }

    fn unread(&self) -> usize {
        self.0.input.len()
    }

    fn discard_input(&mut self) {
        self.0.input.clear();
    }

    fn decode(&mut self, expected: &[&str]) -> Result<Option<R::Receives>, Error> {
        if self.0.input.is_empty() {
            return Ok(None);
        }
        let decoded = Format::<R>::decode(&mut self.format(), &mut self.0.input, expected)?;
        self.0.consumed();
        Ok(decoded)
    }
}
