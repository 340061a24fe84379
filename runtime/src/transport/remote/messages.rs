//! Whole messages, over a `Sink` and a `Stream`.

use std::{
    collections::VecDeque,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_core::Stream;
use futures_sink::Sink;

use super::{
    medium::{Ending, Medium, Read, Unit},
    outbox::{Outbox, failure},
};
use crate::{
    error::{Cause, Error, ErrorKind},
    role::Role,
};

pub(super) struct Messages<R: Role, Tx, Rx> {
    outbox: Outbox<R::Sends, Tx>,
    stream: Pin<Box<Rx>>,
    input: VecDeque<R::Receives>,
    /// The messages since the last flush, in the queue or in the sink. A sink may push back only in its flush.
    unflushed: usize,
}

impl<R: Role, Tx: Sink<R::Sends, Error: Into<Cause>>, Rx> Messages<R, Tx, Rx> {
    pub fn new(sink: Tx, stream: Rx) -> Self {
        Self {
            outbox: Outbox::new(sink),
            stream: Box::pin(stream),
            input: VecDeque::new(),
            unflushed: 0,
        }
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
        self.outbox.queue.push_back(message);
        self.unflushed += 1;
        Ok(self.unflushed)
    }

    fn unwritten(&self) -> usize {
        self.outbox.queue.len()
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        self.outbox.poll_write(cx).map_ok(|()| self.unflushed = 0)
    }

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.outbox.poll_close(cx)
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
