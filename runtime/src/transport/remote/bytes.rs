//! Messages as bytes, in some format, over a byte stream.

use std::{
    any::{Any, TypeId, type_name},
    io, mem,
    pin::Pin,
    task::{Context, Poll, ready},
};

use tokio::io::{AsyncRead, AsyncWrite};
use tokio_util::{
    bytes::BufMut,
    io::{poll_read_buf, poll_write_buf},
};

use super::{
    coop::outside_the_budget,
    lower_layer::{self, LowerLayer},
    medium::{Ending, Medium, Read, Unit},
};
use crate::{
    error::Error,
    net::{
        BytesMut, Format, Limits,
        wire::{Framed, Frames},
    },
    role::{PeerId, Role},
};

/// The least room that a read is given.
const READ_SIZE: usize = 8 << 10;
const BATCH_SIZE: usize = Unit::Bytes.batch();
/// A buffer that has held more than this is given back once it is nearly empty.
const KEPT_SIZE: usize = 4 * BATCH_SIZE;

trait Io: AsyncRead + AsyncWrite + Send {
    fn identity(&self) -> (TypeId, &'static str);
    fn into_any(self: Pin<Box<Self>>) -> Box<dyn Any>;
}

impl<T: AsyncRead + AsyncWrite + Send + 'static> Io for T {
    fn identity(&self) -> (TypeId, &'static str) {
        (TypeId::of::<T>(), type_name::<T>())
    }

    fn into_any(self: Pin<Box<Self>>) -> Box<dyn Any> {
        Box::new(self)
    }
}

#[derive(Default)]
struct Buffer {
    bytes: BytesMut,
    oversized: bool,
}

impl Buffer {
    fn grew(&mut self) {
        self.oversized |= self.bytes.len() > KEPT_SIZE;
    }

    fn shrank(&mut self) {
        if self.oversized && self.bytes.len() <= BATCH_SIZE {
            *self = Self { bytes: BytesMut::from(&self.bytes[..]), oversized: false };
        }
    }
}

pub(super) struct Bytes<R: Role> {
    io: Pin<Box<dyn Io>>,
    lower_layer: LowerLayer,
    format: Box<dyn Format<R>>,
    /// The format is Overtake's own, which has no keep-alives and says how long each frame is.
    is_frames: bool,
    max_frame: usize,
    input: Buffer,
    /// The format has taken bytes since its last message.
    mid_message: bool,
    output: Buffer,
}

impl<R: Role> Bytes<R> {
    pub fn of_format(
        io: impl AsyncRead + AsyncWrite + Send + 'static,
        format: impl Format<R>,
        limits: Limits,
    ) -> Self {
        lower_layer::send_without_delay(&io);
        Self {
            lower_layer: LowerLayer::under(&io),
            io: Box::pin(io),
            format: Box::new(format),
            is_frames: false,
            max_frame: limits.frame,
            input: Buffer::default(),
            mid_message: false,
            output: Buffer::default(),
        }
    }

    pub fn of_frames(
        io: impl AsyncRead + AsyncWrite + Send + 'static,
        peer: PeerId,
        limits: Limits,
    ) -> Self
    where
        R: Framed,
    {
        Self { is_frames: true, ..Self::of_format(io, Frames::new(peer, limits), limits) }
    }

    fn poll_write_all(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.output.bytes.is_empty() {
            match ready!(poll_write_buf(self.io.as_mut(), cx, &mut self.output.bytes))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                written => self.lower_layer.wrote(written),
            }
        }
        self.output.shrank();
        self.io.as_mut().poll_flush(cx)
    }

    fn check_size(&self, size: usize) -> Result<(), Error> {
        if size > self.max_frame { Err(Error::too_large(size, self.max_frame)) } else { Ok(()) }
    }
}

impl<R: Role> Medium<R> for Bytes<R> {
    fn unit(&self) -> Unit {
        Unit::Bytes
    }

    fn encode(&mut self, message: R::Sends) -> Result<usize, Error> {
        let before = self.unwritten();
        let encoded = self.format.encode(message, &mut self.output.bytes);
        encoded
            .and_then(|()| self.check_size(self.unwritten().saturating_sub(before)))
            .inspect_err(|_| self.output.bytes.truncate(before))?;
        self.output.grew();
        Ok(self.unwritten())
    }

    fn unwritten(&self) -> usize {
        self.output.bytes.len()
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        self.poll_write_all(cx).map_err(|error| {
            self.output = Buffer::default();
            // Should the peer still be there, it must not wait for what was lost.
            let _ = outside_the_budget(|| self.poll_close(cx));
            error.into()
        })
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.io.as_mut().poll_shutdown(cx).map(drop)
    }

    fn ending(&self) -> Ending {
        self.lower_layer.ending(!self.is_frames)
    }

    /// The buffer grows with what arrives, never with what a header claims.
    fn poll_read(&mut self, cx: &mut Context<'_>, room: usize) -> Poll<Read> {
        let input = &mut self.input.bytes;
        if input.capacity() - input.len() < READ_SIZE / 8 {
            input.reserve(READ_SIZE);
        }
        let read = ready!(poll_read_buf(self.io.as_mut(), cx, &mut input.limit(room)));
        self.input.grew();
        Poll::Ready(match read {
            Ok(0) => Read::Ended,
            Ok(_) => Read::Data,
            Err(error) => Read::Failed(error.into()),
        })
    }

    fn unread(&self) -> usize {
        self.input.bytes.len()
    }

    fn discard_input(&mut self) {
        self.input.bytes.clear();
    }

    fn hides_input(&self) -> bool {
        self.format.holds_input().unwrap_or(self.mid_message)
    }

    fn missing(&self) -> Option<usize> {
        self.is_frames.then(|| Frames::missing(&self.input.bytes))
    }

    /// A format that takes bytes and gives no message, as for a keep-alive, is asked again.
    fn decode(&mut self, expected: &[&str]) -> Result<Option<R::Receives>, Error> {
        loop {
            let before = self.unread();
            let decoded = self.format.decode(&mut self.input.bytes, expected)?;
            let taken = before.saturating_sub(self.unread());
            if decoded.is_some() {
                self.check_size(taken)?;
                self.mid_message = false;
                self.input.shrank();
                self.lower_layer.heard();
                return Ok(decoded);
            } else if taken == 0 {
                return self.check_size(before).map(|()| None);
            }
            self.mid_message = true;
        }
    }

    fn detach(&mut self, id: TypeId, name: &str) -> Result<(Box<dyn Any>, BytesMut), Error> {
        let (own_id, own_name) = (*self.io).identity();
        if own_id != id {
            let reason = format!("it is a `{own_name}`, not a `{name}`");
            return Err(Error::not_detachable(reason));
        } else if self.hides_input() {
            return Err(Error::not_detachable("the format holds a part of a message"));
        }
        let io = mem::replace(&mut self.io, Box::pin(tokio::io::empty())).into_any();
        Ok((io, mem::take(&mut self.input.bytes)))
    }
}
