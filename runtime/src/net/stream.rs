//! Messages over a byte stream, with no task of its own: all work is done inside `send` and `recv`.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use tokio::io::{AsyncRead, AsyncWrite};
use tokio_util::io::{poll_read_buf, poll_write_buf};

use super::{BytesMut, Format, Limits, monitor::Monitor};
use crate::{Error, ErrorKind, Role, plumbing::Message};

/// The least room that a read is given.
const READ_SIZE: usize = 8 << 10;
/// A batch of sends is written once it is this large, even if more follow.
const BATCH_SIZE: usize = 64 << 10;

pub(crate) trait Io: AsyncRead + AsyncWrite + Send {}
impl<T: AsyncRead + AsyncWrite + Send> Io for T {}

pub(crate) struct Stream<R: Role> {
    io: Pin<Box<dyn Io>>,
    format: Box<dyn Format<R>>,
    limits: Limits,
    monitor: Monitor,
    input: BytesMut,
    /// No more will arrive, because of the end of the stream or this error.
    closed: Option<io::Result<()>>,
    output: BytesMut,
    needs_flush: bool,
    /// A message could not be encoded. Those before it in its batch are written first.
    refused: Option<Error>,
    /// The peer has left, so early sends were lost. What it sent before that is read first.
    broken: Option<Error>,
}

impl<R: Role> Stream<R> {
    pub fn new(io: Pin<Box<dyn Io>>, format: Box<dyn Format<R>>, limits: Limits) -> Self {
        let (monitor, input, output) = (Monitor::new(R::TURNS), BytesMut::new(), BytesMut::new());
        Self {
            io,
            format,
            limits,
            monitor,
            input,
            closed: None,
            output,
            needs_flush: false,
            refused: None,
            broken: None,
        }
    }

    pub fn queue(&mut self, message: R::Sends) {
        let (label, before) = (message.label(), self.output.len());
        let encoded = self.format.encode(message, &mut self.output).and_then(|()| {
            match self.output.len().saturating_sub(before) {
                size if size > self.limits.frame => Err(Error::too_large(size, self.limits.frame)),
                _ => Ok(()),
            }
        });
        match encoded {
            Ok(()) => self.monitor.sent(label),
            Err(error) => {
                self.output.truncate(before);
                self.refused = Some(error.adding(format_args!(", in sending `{label}`")));
            }
        }
        self.needs_flush = true;
    }

    /// Writes what is queued, unless `more` follows at once and the batch is still small.
    pub fn poll_flush(&mut self, cx: &mut Context<'_>, more: bool) -> Poll<Result<(), Error>> {
        if !self.needs_flush || (more && self.output.len() < BATCH_SIZE && self.refused.is_none()) {
            return Poll::Ready(Ok(()));
        }
        let written = match self.broken.take() {
            Some(error) => Poll::Ready(Err(error)),
            None => self.poll_write(cx).map_err(|error| Error::from(error).adding(", in sending")),
        };
        let Poll::Ready(written) = written else {
            // The peer may be blocked in a write of its own, until we read.
            while self.closed.is_none() && self.poll_read(cx)?.is_ready() {}
            return Poll::Pending;
        };
        self.needs_flush = false;
        Poll::Ready(match self.refused.take().map_or(written, Err) {
            Err(error) if error.kind() == ErrorKind::Disconnected && self.monitor.is_ahead() => {
                self.output.clear();
                self.broken = Some(error);
                // Should the peer still be there, it must not wait for what was lost.
                let _ = self.io.as_mut().poll_shutdown(cx);
                Ok(())
            }
            result => result,
        })
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.output.is_empty() {
            if ready!(poll_write_buf(self.io.as_mut(), cx, &mut self.output))? == 0 {
                return Poll::Ready(Err(io::ErrorKind::WriteZero.into()));
            }
        }
        self.io.as_mut().poll_flush(cx)
    }

    /// Reads once. The buffer grows with what arrives, never with what a header claims.
    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        if self.input.len() > self.limits.buffered {
            let message = format!(
                "the peer has sent over {} bytes that are not yet received, which is the limit",
                self.limits.buffered
            );
            return Poll::Ready(Err(Error::new(ErrorKind::TooLarge, message)));
        }
        if self.input.capacity() - self.input.len() < READ_SIZE / 8 {
            self.input.reserve(READ_SIZE);
        }
        let room = (self.limits.buffered - self.input.len()).saturating_add(1);
        match ready!(poll_read_buf(
            self.io.as_mut(),
            cx,
            &mut tokio_util::bytes::BufMut::limit(&mut self.input, room)
        )) {
            Ok(1..) => {}
            ended => self.closed = Some(ended.map(drop)),
        }
        Poll::Ready(Ok(()))
    }

    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Result<R::Receives, Error>> {
        ready!(self.poll_flush(cx, false))?;
        let expected = self.monitor.expected();
        self.poll_message(cx, expected)
            .map_err(|error| error.adding(format_args!("; expected {}", one_of(expected))))
    }

    fn poll_message(
        &mut self,
        cx: &mut Context<'_>,
        expected: &[&str],
    ) -> Poll<Result<R::Receives, Error>> {
        loop {
            let before = self.input.len();
            let decoded = self.format.decode(&mut self.input, expected)?;
            let size = if decoded.is_some() {
                before.saturating_sub(self.input.len())
            } else {
                self.input.len()
            };
            if size > self.limits.frame {
                return Poll::Ready(Err(Error::too_large(size, self.limits.frame)));
            }
            if let Some(message) = decoded {
                let label = message.label();
                return Poll::Ready(if self.monitor.received(label) {
                    Ok(message)
                } else {
                    Err(Error::unexpected(label))
                });
            }
            match self.closed.take() {
                None => ready!(self.poll_read(cx))?,
                Some(Err(error)) => return Poll::Ready(Err(error.into())),
                Some(Ok(())) if self.input.is_empty() => {
                    return Poll::Ready(Err(Error::disconnected()));
                }
                Some(Ok(())) => {
                    return Poll::Ready(Err(Error::new(
                        ErrorKind::Disconnected,
                        "the connection closed in the middle of a message",
                    )));
                }
            }
        }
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

fn one_of(labels: &[&str]) -> String {
    labels.iter().map(|label| format!("`{label}`")).collect::<Vec<_>>().join(" or ")
}
