//! How messages leave the process: as bytes, or whole. A medium only moves them. The rules for
//! flushing, closing and a peer that has left are in [`output`](super::output) and
//! [`input`](super::input).

use std::{
    any::{Any, TypeId},
    task::{Context, Poll},
};

use crate::{
    error::Error,
    net::{BytesMut, Limits},
    role::Role,
};

/// What a medium counts its buffers in.
#[derive(Clone, Copy)]
pub(crate) enum Unit {
    Bytes,
    Messages,
}

impl Unit {
    /// A batch of sends is written once it is this large, even if more follow.
    pub const fn batch(self) -> usize {
        match self {
            Self::Bytes => 64 << 10,
            Self::Messages => 64,
        }
    }

    pub fn max_unread(self, limits: &Limits) -> usize {
        match self {
            Self::Bytes => limits.buffered,
            Self::Messages => limits.buffered_messages(),
        }
    }

    /// Its name, and that of the limit on it.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Bytes => ("bytes", "max_buffered"),
            Self::Messages => ("messages", "max_buffered_messages"),
        }
    }
}

/// What one read gave.
pub(crate) enum Read {
    Data,
    Ended,
    Failed(Error),
}

/// What the last send of a session waits for, so that closing does not discard its message.
///
/// A socket that is closed with input unread resets the connection, and drops what it has yet to
/// send. Input that is no message can come at any time: a TLS session ticket, a ping, a keep-alive.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    /// Nothing can be lost.
    Immediate,
    /// The peer's close, or any input, which is then no part of the session.
    AfterAnyInput,
    /// The peer's close, whatever comes before it.
    AfterClose,
    /// It is a conversation, whose connection stays open.
    ByTheDriver,
}

pub(crate) trait Medium<R: Role>: Send {
    fn unit(&self) -> Unit;

    /// Adds `message` to the output, and gives the size of the batch so far. A failure adds nothing.
    fn encode(&mut self, message: R::Sends) -> Result<usize, Error>;

    fn unwritten(&self) -> usize;

    /// Writes and flushes the output. After a failure the output is closed, and this is not called again.
    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>>;

    /// Tells the peer that nothing more is coming, unless dropping the medium does that.
    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Ready(())
    }

    /// The session's last message has been written. A byte stream stays open, since it may be detached.
    fn poll_finish(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Ready(())
    }

    fn ending(&self) -> Ending;

    /// Reads once, and no more than `room`. It is not called again after the input has ended.
    fn poll_read(&mut self, cx: &mut Context<'_>, room: usize) -> Poll<Read>;

    /// How much has been read and not decoded.
    fn unread(&self) -> usize;

    /// Drops what has been read and not decoded.
    fn discard_input(&mut self);

    /// Whether it holds input that `unread` does not count.
    fn hides_input(&self) -> bool {
        false
    }

    /// How much more can be read without passing the end of the next message, if that is known.
    fn missing(&self) -> Option<usize> {
        None
    }

    /// The next message, if all of it has been read.
    fn decode(&mut self, expected: &[&str]) -> Result<Option<R::Receives>, Error>;

    /// Gives up its stream as a `Pin<Box<S>>`, with the unread bytes, if `S` is the type with this id
    /// and name. A failure changes nothing.
    fn detach(&mut self, _id: TypeId, _name: &str) -> Result<(Box<dyn Any>, BytesMut), Error> {
        Err(Error::not_detachable(match self.ending() {
            Ending::ByTheDriver => "the endpoint is a conversation of a connection",
            _ => "the endpoint is over a sink and a stream of messages",
        }))
    }
}
