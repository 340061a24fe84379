//! Messages over a byte stream, with no task of its own: all work is done inside `send` and `recv`.

use std::{
    any::{Any, TypeId, type_name},
    io, mem,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use futures_timer::Delay;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_util::{
    bytes::BufMut,
    io::{poll_read_buf, poll_write_buf},
};

use super::{
    lower_layer::{self, LowerLayer, PATIENCE},
    manner::{Meanwhile, Urgency},
    remote::Remote,
};
use crate::{
    error::{Error, ErrorKind},
    monitor::{Monitor, one_of},
    net::{
        BytesMut, Detached, Format, Limits,
        wire::{Framed, Frames},
    },
    role::{Message, PeerId, Role},
};

/// The least room that a read is given.
const READ_SIZE: usize = 8 << 10;
/// A batch of sends is written once it is this large, even if more follow.
const BATCH_SIZE: usize = 64 << 10;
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

/// A write failed because the peer has left.
struct Broken {
    error: io::ErrorKind,
    /// The sends that have been dropped since the last receive.
    dropped: usize,
}

pub(crate) struct Stream<R: Role> {
    io: Pin<Box<dyn Io>>,
    lower_layer: LowerLayer,
    format: Box<dyn Format<R>>,
    /// How much can be read after this input without passing the end of its message, if that is known.
    missing: fn(&[u8]) -> usize,
    limits: Limits,
    input: Buffer,
    /// The format has taken bytes since its last message.
    mid_message: bool,
    ended_cleanly: bool,
    /// No more will arrive, because of the end of the stream or this error.
    closed: Option<io::Result<()>>,
    output: Buffer,
    needs_flush: bool,
    /// A message could not be encoded. Those before it in its batch are written first.
    refused: Option<Error>,
    broken: Option<Broken>,
    /// Runs while the endpoint waits for the peer to close.
    patience: Option<Delay>,
}

impl<R: Role> Stream<R> {
    pub fn new(
        io: impl AsyncRead + AsyncWrite + Send + 'static,
        format: Box<dyn Format<R>>,
        limits: Limits,
    ) -> Self {
        lower_layer::send_without_delay(&io);
        Self {
            lower_layer: LowerLayer::under(&io),
            io: Box::pin(io),
            format,
            missing: |_| usize::MAX,
            limits,
            input: Buffer::default(),
            mid_message: false,
            ended_cleanly: false,
            closed: None,
            output: Buffer::default(),
            needs_flush: false,
            refused: None,
            broken: None,
            patience: None,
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
        let mut stream = Self::new(io, Box::new(Frames::new(peer, limits)), limits);
        stream.missing = Frames::missing;
        stream
    }

    fn format_holds_input(&self) -> bool {
        self.format.holds_input().unwrap_or(self.mid_message)
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.output.bytes.is_empty() {
            match ready!(poll_write_buf(self.io.as_mut(), cx, &mut self.output.bytes))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                written => self.lower_layer.wrote(written),
            }
        }
        self.output.shrank();
        self.io.as_mut().poll_flush(cx)
    }

    /// Reads once. The buffer grows with what arrives, never with what a header claims.
    fn poll_read(&mut self, cx: &mut Context<'_>, at_most: usize) -> Poll<Result<(), Error>> {
        let (input, limit) = (&mut self.input.bytes, self.limits.buffered);
        let Some(room) = limit.checked_sub(input.len()) else {
            let message = format!(
                "the peer has sent over {limit} bytes that are not yet received, which is `Limits::max_buffered`"
            );
            return Poll::Ready(Err(Error::new(ErrorKind::TooLarge, message)));
        };
        if input.capacity() - input.len() < READ_SIZE / 8 {
            input.reserve(READ_SIZE);
        }
        let room = room.saturating_add(1).min(at_most);
        match ready!(poll_read_buf(self.io.as_mut(), cx, &mut input.limit(room))) {
            Ok(1..) => self.input.grew(),
            ended => self.closed = Some(ended.map(drop)),
        }
        Poll::Ready(Ok(()))
    }

    /// Reads until there is a byte or the stream has ended, or gives up on that.
    fn poll_last_word(&mut self, cx: &mut Context<'_>, patient: bool) -> Poll<()> {
        let has_answer = !self.input.bytes.is_empty() || self.closed.is_some();
        if !has_answer && self.poll_read(cx, usize::MAX).is_pending() && patient {
            ready!(Pin::new(self.patience.get_or_insert_with(|| Delay::new(PATIENCE))).poll(cx));
        }
        self.patience = None;
        Poll::Ready(())
    }

    /// A send to a peer that has left succeeds while the code has yet to read what that peer sent.
    fn poll_lost(&mut self, cx: &mut Context<'_>, monitor: &Monitor) -> Poll<Result<(), Error>> {
        self.output = Buffer::default();
        if monitor.is_ahead() {
            return Poll::Ready(Ok(()));
        }
        ready!(self.poll_last_word(cx, !monitor.is_finished()));
        let Some(broken) = &mut self.broken else { return Poll::Ready(Ok(())) };
        broken.dropped += 1;
        let may_read_on = !monitor.is_finished() && broken.dropped <= monitor.longest_finite_run();
        Poll::Ready(if may_read_on && !self.input.bytes.is_empty() {
            Ok(())
        } else {
            Err(Error::from(io::Error::from(broken.error)).adding(", in sending"))
        })
    }

    fn poll_deliver(&mut self, cx: &mut Context<'_>, monitor: &Monitor) -> Poll<Result<(), Error>> {
        if self.broken.is_none()
            && let Err(error) = ready!(self.poll_write(cx))
        {
            let (kind, error) = (error.kind(), Error::from(error));
            if error.kind() != ErrorKind::Disconnected {
                return Poll::Ready(Err(error.adding(", in sending")));
            }
            self.broken = Some(Broken { error: kind, dropped: 0 });
            // Should the peer still be there, it must not wait for what was lost.
            let _ = self.io.as_mut().poll_shutdown(cx);
        }
        if let Some(error) = self.refused.take() {
            return Poll::Ready(Err(error));
        } else if self.broken.is_some() {
            return self.poll_lost(cx, monitor);
        } else if monitor.is_finished() {
            ready!(self.poll_last_word(cx, self.lower_layer.could_lose_the_end()));
        }
        Poll::Ready(Ok(()))
    }

    /// The next message, if all of it has been read.
    fn decode(&mut self, monitor: &Monitor) -> Result<Option<R::Receives>, Error> {
        let before = self.input.bytes.len();
        let decoded = self.format.decode(&mut self.input.bytes, monitor.expected())?;
        let left = self.input.bytes.len();
        let size = if decoded.is_some() { before.saturating_sub(left) } else { left };
        if size > self.limits.frame {
            return Err(Error::too_large(size, self.limits.frame));
        }
        self.mid_message = decoded.is_none() && (self.mid_message || left < before);
        if decoded.is_some() {
            self.input.shrank();
            self.lower_layer.heard();
            self.broken.iter_mut().for_each(|broken| broken.dropped = 0);
        }
        Ok(decoded)
    }

    fn poll_message(
        &mut self,
        cx: &mut Context<'_>,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>> {
        loop {
            if let Some(message) = self.decode(monitor)? {
                return Poll::Ready(Ok(message));
            }
            if let Some(closed) = self.closed.take() {
                self.closed = Some(Ok(()));
                return Poll::Ready(Err(self.end_of_input(closed)));
            }
            // What follows the last message is not the session's, so it stays in the stream.
            let is_last = monitor.is_at_last_step();
            let at_most = if is_last { (self.missing)(&self.input.bytes) } else { usize::MAX };
            ready!(self.poll_read(cx, at_most))?;
        }
    }

    #[cold]
    fn end_of_input(&mut self, closed: io::Result<()>) -> Error {
        let failure = closed.err().map(Error::from);
        self.ended_cleanly = failure.as_ref().is_none_or(Error::is_end_of_file)
            && self.input.bytes.is_empty()
            && !self.format_holds_input()
            && self.broken.is_none()
            && !self.needs_flush;
        match failure {
            Some(error) => error,
            None if self.input.bytes.is_empty() => Error::disconnected(),
            None => Error::new(
                ErrorKind::Disconnected,
                "the connection closed in the middle of a message",
            ),
        }
    }
}

impl<R: Role> Remote<R> for Stream<R> {
    fn queue(&mut self, message: R::Sends) {
        let output = &mut self.output.bytes;
        let (label, before) = (message.label(), output.len());
        let encoded = self.format.encode(message, output).and_then(|()| {
            match output.len().saturating_sub(before) {
                size if size > self.limits.frame => Err(Error::too_large(size, self.limits.frame)),
                _ => Ok(()),
            }
        });
        if let Err(error) = encoded {
            output.truncate(before);
            self.refused = Some(error.adding(format_args!(", in sending `{label}`")));
        }
        self.output.grew();
        self.needs_flush = true;
    }

    fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        let may_wait = urgency == Urgency::WithTheNext
            && self.output.bytes.len() < BATCH_SIZE
            && self.refused.is_none();
        if !self.needs_flush || may_wait {
            return Poll::Ready(Ok(()));
        }
        let delivered = self.poll_deliver(cx, monitor);
        self.needs_flush = delivered.is_pending();
        if self.needs_flush && meanwhile == Meanwhile::ReadAhead && self.patience.is_none() {
            while self.closed.is_none() && self.poll_read(cx, usize::MAX)?.is_ready() {}
        }
        delivered
    }

    fn is_flushed(&self) -> bool {
        !self.needs_flush
    }

    fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>> {
        let expecting =
            |error: Error| error.adding(format_args!("; expected {}", one_of(monitor.expected())));
        if self.needs_flush {
            if let Some(message) = self.decode(monitor).map_err(expecting)? {
                return Poll::Ready(Ok(message));
            }
            let _ = self.poll_flush(cx, Urgency::Now, Meanwhile::Nothing, monitor)?;
        }
        self.poll_message(cx, monitor).map_err(expecting)
    }

    fn has_input(&self) -> bool {
        !self.input.bytes.is_empty()
    }

    fn take_in(&mut self, cx: &mut Context<'_>) -> bool {
        let before = (self.input.bytes.len(), self.closed.is_some());
        while let room @ 1.. = self.limits.buffered.saturating_sub(self.input.bytes.len())
            && self.closed.is_none()
            && self.poll_read(cx, room).is_ready()
        {}
        before != (self.input.bytes.len(), self.closed.is_some())
    }

    fn ended_cleanly(&self) -> bool {
        self.ended_cleanly
    }

    fn detach(
        &mut self,
        id: TypeId,
        name: &str,
    ) -> Result<(Detached<Box<dyn Any>>, Limits), Error> {
        let (own_id, own_name) = (*self.io).identity();
        if own_id != id {
            return Err(Error::not_detachable(format_args!(
                "it is a `{own_name}`, not a `{name}`"
            )));
        } else if let Some(broken) = &self.broken {
            return Err(Error::from(io::Error::from(broken.error)).adding(", in sending"));
        } else if self.format_holds_input() {
            return Err(Error::not_detachable("the format holds a part of a message"));
        }
        let io = mem::replace(&mut self.io, Box::pin(tokio::io::empty())).into_any();
        let unread = mem::take(&mut self.input.bytes);
        let failure = self.closed.take().and_then(Result::err);
        Ok((Detached { io, unread, failure }, self.limits))
    }
}

/// A panic between the sends of a batch leaves some queued. And dropping does not close every
/// kind of stream, though the peer must see the end. Neither can wait here, so each gets one try.
impl<R: Role> Drop for Stream<R> {
    fn drop(&mut self) {
        let cx = &mut Context::from_waker(Waker::noop());
        if self.needs_flush && self.broken.is_none() {
            let _ = self.poll_write(cx);
        }
        let _ = self.io.as_mut().poll_shutdown(cx);
    }
}
