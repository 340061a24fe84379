//! The user's `Sink` and `Stream` of frames, with the driver's buffers.

use std::{
    collections::VecDeque,
    mem,
    pin::Pin,
    task::{Context, Poll},
};

use futures_core::Stream;
use futures_sink::Sink;

use super::{arrivals::Destination, queue::Routing, router::Router};
use crate::{
    connection::{
        driver::{Delivered, Stop, Wire},
        hub::State,
    },
    error::{Cause, Error, ErrorKind},
    transport::remote::{Outbox, Read, failure},
};

/// The most frames that are read before they are delivered.
const READ_BATCH: usize = 64;

pub(super) struct Halves<X: Router, Tx, Rx> {
    outbox: Outbox<X::Outgoing, Tx>,
    has_message: bool,
    stream: Pin<Box<Rx>>,
    input: VecDeque<X::Incoming>,
    /// Where the first of `input` belongs, while it waits for room. The router is asked only once.
    destination: Option<Destination<X::Id>>,
    /// How the stream has ended, until the frames before that have been delivered.
    end: Option<Read>,
}

impl<X: Router, Tx: Sink<X::Outgoing, Error: Into<Cause>>, Rx> Halves<X, Tx, Rx> {
    pub fn new(sink: Tx, stream: Rx) -> Self {
        let (outbox, stream) = (Outbox::new(sink), Box::pin(stream));
        Self {
            outbox,
            has_message: false,
            stream,
            input: VecDeque::new(),
            destination: None,
            end: None,
        }
    }
}

impl<X, Tx, Rx, E> Wire for Halves<X, Tx, Rx>
where
    X: Router,
    Tx: Sink<X::Outgoing, Error: Into<Cause>> + Send + 'static,
    Rx: Stream<Item = Result<X::Incoming, E>> + Send + 'static,
    E: Into<Cause>,
{
    type Dialect = Routing<X>;

    fn deliver(&mut self, state: &mut State<Routing<X>>) -> Result<Delivered, Stop> {
        state.drain_the_dropped()?;
        while let Some(frame) = self.input.pop_front() {
            let destination = self
                .destination
                .take()
                .map_or_else(|| state.route(&frame), Ok)
                .map_err(Stop::Broken)?;
            if state.must_wait(&destination) {
                self.input.push_front(frame);
                self.destination = Some(destination);
                return Ok(Delivered::AllThatFits);
            }
            state.arrive(destination, frame)?;
        }
        Ok(Delivered::All)
    }

    fn collect(&mut self, routing: &mut Routing<X>) -> bool {
        self.has_message = mem::take(&mut routing.has_message);
        self.outbox.queue.extend(routing.output.drain(..));
        !self.outbox.queue.is_empty()
    }

    fn has_unwritten_message(&self, routing: &Routing<X>) -> bool {
        self.has_message || routing.has_message
    }

    fn unwritten(&self) -> usize {
        self.outbox.queue.len()
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        self.outbox.poll_write(cx).map_ok(|()| self.has_message = false)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.outbox.poll_close(cx)
    }

    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<Read> {
        while self.end.is_none() && self.input.len() < READ_BATCH {
            match self.stream.as_mut().poll_next(cx) {
                Poll::Pending => break,
                Poll::Ready(Some(Ok(frame))) => self.input.push_back(frame),
                Poll::Ready(Some(Err(cause))) => {
                    self.end = Some(Read::Failed(failure(cause.into(), ErrorKind::Io)))
                }
                Poll::Ready(None) => self.end = Some(Read::Ended),
            }
        }
        if !self.input.is_empty() {
            return Poll::Ready(Read::Data);
        }
        self.end.take().map_or(Poll::Pending, Poll::Ready)
    }

    fn discard_input(&mut self) -> bool {
        self.input.drain(..).count() > 0
    }
}
