//! The byte stream under a connection, with the driver's buffers.

use std::{
    io, mem,
    pin::Pin,
    task::{Context, Poll, ready},
};

use tokio::io::{AsyncRead, AsyncWrite};
use tokio_util::{
    bytes::{Buf, BytesMut},
    io::{poll_read_buf, poll_write_buf},
};

use super::{
    frame::{self, Content, Frame},
    rules::Framing,
};
use crate::{
    connection::{
        driver::{Delivered, Stop, Wire},
        hub::State,
    },
    error::Error,
    transport::remote::Read,
};

/// The room that a read is given doubles, between these, each time that one fills it.
const MIN_READ: usize = 4 << 10;
const MAX_READ: usize = 256 << 10;

/// The frames of data that are delivered before other tasks run. Their replies then leave while the rest are
/// handled, so that the two sides work at once and not in turns.
const BATCH: usize = 32;

pub(super) struct Socket<S> {
    io: Pin<Box<S>>,
    input: BytesMut,
    read_size: usize,
    output: BytesMut,
    has_message: bool,
    is_shut: bool,
}

impl<S> Socket<S> {
    pub fn new(io: S) -> Self {
        let (input, output) = Default::default();
        Self {
            io: Box::pin(io),
            input,
            read_size: MIN_READ,
            output,
            has_message: false,
            is_shut: false,
        }
    }
}

impl<S: AsyncRead + AsyncWrite + Send + 'static> Wire for Socket<S> {
    type Dialect = Framing;

    fn deliver(&mut self, state: &mut State<Framing>) -> Result<Delivered, Stop> {
        let (mut rest, mut messages) = (&self.input[..], 0);
        let delivered = loop {
            let Some((frame, after)) = frame::parse(rest).map_err(Stop::Broken)? else {
                break Delivered::All;
            };
            messages += usize::from(matches!(
                frame,
                Frame::About { content: Content::Open(_) | Content::Data(_), .. }
            ));
            if messages > BATCH {
                break Delivered::OneBatch;
            }
            state.receive(frame).map_err(Stop::Broken)?;
            rest = after;
        };
        self.input.advance(self.input.len() - rest.len());
        Ok(delivered)
    }

    fn collect(&mut self, framing: &mut Framing) -> bool {
        if framing.output.is_empty() {
            return false;
        }
        mem::swap(&mut self.output, &mut framing.output);
        self.has_message = mem::take(&mut framing.has_message);
        true
    }

    fn has_unwritten_message(&self, framing: &Framing) -> bool {
        self.has_message || framing.has_message
    }

    fn unwritten(&self) -> usize {
        self.output.len()
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        while !self.output.is_empty() {
            if ready!(poll_write_buf(self.io.as_mut(), cx, &mut self.output))? == 0 {
                return Poll::Ready(Err(io::Error::from(io::ErrorKind::WriteZero).into()));
            }
        }
        ready!(self.io.as_mut().poll_flush(cx))?;
        self.has_message = false;
        Poll::Ready(Ok(()))
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if !self.is_shut {
            let _ = ready!(self.io.as_mut().poll_shutdown(cx));
            self.is_shut = true;
        }
        Poll::Ready(())
    }

    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<Read> {
        self.input.reserve(self.read_size);
        Poll::Ready(match ready!(poll_read_buf(self.io.as_mut(), cx, &mut self.input)) {
            Ok(0) => Read::Ended,
            Ok(count) => {
                if count >= self.read_size {
                    self.read_size = (2 * self.read_size).min(MAX_READ);
                }
                Read::Data
            }
            // TLS reports a close in this way if the peer has sent no `close_notify`.
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Read::Ended,
            Err(error) => Read::Failed(error.into()),
        })
    }

    fn discard_input(&mut self) -> bool {
        let had_any = !self.input.is_empty();
        self.input.clear();
        had_any
    }
}
