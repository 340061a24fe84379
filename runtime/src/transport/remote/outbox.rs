//! A user's `Sink`, and the items that wait for it.

use std::{
    collections::VecDeque,
    error::Error as StdError,
    io, iter,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_sink::Sink;

use crate::error::{Cause, Error, ErrorKind};

pub(crate) struct Outbox<T, Tx> {
    /// It is dropped once it has failed or closed, since a sink may panic if it is used after that.
    sink: Option<Pin<Box<Tx>>>,
    pub queue: VecDeque<T>,
}

impl<T, Tx: Sink<T, Error: Into<Cause>>> Outbox<T, Tx> {
    pub fn new(sink: Tx) -> Self {
        Self { sink: Some(Box::pin(sink)), queue: VecDeque::new() }
    }

    /// Gives the sink all of the queue, and flushes it.
    pub fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        self.poll_write_all(cx).map_err(|cause| {
            self.sink = None;
            self.queue.clear();
            failure(cause.into(), ErrorKind::Disconnected)
        })
    }

    fn poll_write_all(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Tx::Error>> {
        let Some(sink) = &mut self.sink else { return Poll::Ready(Ok(())) };
        while !self.queue.is_empty() {
            ready!(sink.as_mut().poll_ready(cx))?;
            if let Some(item) = self.queue.pop_front() {
                sink.as_mut().start_send(item)?;
            }
        }
        sink.as_mut().poll_flush(cx)
    }

    pub fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if let Some(sink) = &mut self.sink {
            let _ = ready!(sink.as_mut().poll_close(cx));
            self.sink = None;
        }
        Poll::Ready(())
    }
}

/// The error for a failure of a sink or a stream. It is of the kind `otherwise` unless it is one
/// of ours, or comes from an [`io::Error`].
pub(crate) fn failure(cause: Cause, otherwise: ErrorKind) -> Error {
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
