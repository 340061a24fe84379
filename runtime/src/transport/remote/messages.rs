//! Whole messages, over a `Sink` and a `Stream`.

use std::{
    collections::VecDeque,
    error::Error as StdError,
    io, iter,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_core::Stream;
use futures_sink::Sink;

use super::medium::{Ending, Medium, Read, Unit};
use crate::{
    error::{Cause, Error, ErrorKind},
    role::Role,
};

pub(super) struct Messages<R: Role, Tx, Rx> {
    /// It is dropped once it has failed or closed, since a sink may panic if it is used after that.
    sink: Option<Pin<Box<Tx>>>,
    stream: Pin<Box<Rx>>,
    input: VecDeque<R::Receives>,
    output: VecDeque<R::Sends>,
    /// The messages since the last flush, in `output` or in the sink. A sink may push back only in its flush.
    unflushed: usize,
}

impl<R: Role, Tx: Sink<R::Sends>, Rx> Messages<R, Tx, Rx> {
    pub fn new(sink: Tx, stream: Rx) -> Self {
        Self {
            sink: Some(Box::pin(sink)),
            stream: Box::pin(stream),
            input: VecDeque::new(),
            output: VecDeque::new(),
            unflushed: 0,
        }
    }

    fn poll_write_all(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Tx::Error>> {
        let Some(sink) = &mut self.sink else { return Poll::Ready(Ok(())) };
        while !self.output.is_empty() {
            ready!(sink.as_mut().poll_ready(cx))?;
            if let Some(message) = self.output.pop_front() {
                sink.as_mut().start_send(message)?;
            }
        }
        sink.as_mut().poll_flush(cx).map_ok(|()| self.unflushed = 0)
    }
}

impl<R, Tx, Rx, E> Medium<R> for Messages<R, Tx, Rx>
where
    R: Role<Sends: Send, Receives: Send>,
    Tx: Sink<R::Sends, Error: Into<Cause>> + Send,
    Rx: Stream<Item = Result<R::Receives, E>> + Send,
    E: Into<Cause>,
{
    fn unit(&self) -> Unit {
        Unit::Messages
    }

    fn encode(&mut self, message: R::Sends) -> Result<usize, Error> {
        self.output.push_back(message);
        self.unflushed += 1;
        Ok(self.unflushed)
    }

    fn unwritten(&self) -> usize {
        self.output.len()
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        self.poll_write_all(cx).map_err(|cause| {
            self.sink = None;
            self.output.clear();
            failure(cause.into(), ErrorKind::Disconnected)
        })
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if let Some(sink) = &mut self.sink {
            let _ = ready!(sink.as_mut().poll_close(cx));
            self.sink = None;
        }
        Poll::Ready(())
    }

    /// A sink cannot be detached, so nothing else will use it.
    fn poll_finish(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.poll_close(cx)
    }

    /// Neither the size of a message nor what lies under the sink is known.
    fn ending(&self) -> Ending {
        Ending::AfterAnyInput
    }

    fn poll_read(&mut self, cx: &mut Context<'_>, _room: usize) -> Poll<Read> {
        Poll::Ready(match ready!(self.stream.as_mut().poll_next(cx)) {
            Some(Ok(message)) => {
                self.input.push_back(message);
                Read::Data
            }
            Some(Err(cause)) => Read::Failed(failure(cause.into(), ErrorKind::Io)),
            None => Read::Ended,
        })
    }

    fn discard_input(&mut self) {
        self.input.clear();
    }

    fn unread(&self) -> usize {
        self.input.len()
    }

    fn decode(&mut self, _: &[&str]) -> Result<Option<R::Receives>, Error> {
        Ok(self.input.pop_front())
    }
}

/// The error for a failure of the sink or the stream. It is of the kind `otherwise` unless it is one
/// of ours, or comes from an [`io::Error`].
fn failure(cause: Cause, otherwise: ErrorKind) -> Error {
    let cause = match cause.downcast::<Error>() {
        Ok(ours) => return *ours,
        Err(other) => other,
    };
    let first: &(dyn StdError + 'static) = &*cause;
    let of_io = iter::successors(Some(first), |&error| error.source())
        .find_map(|error| error.downcast_ref::<io::Error>().map(io::Error::kind));
    match of_io {
        Some(kind) => Error::from(io::Error::from(kind)),
        None => Error::new(otherwise, "the connection failed"),
    }
    .caused_by(cause)
}
