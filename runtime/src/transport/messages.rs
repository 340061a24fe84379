//! Whole messages over a `Sink` and a `Stream`, with no task of its own.

use std::{
    collections::VecDeque,
    error::Error as StdError,
    io, iter,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use futures_core::Stream;
use futures_sink::Sink;
use futures_timer::Delay;

use super::{
    lower_layer::PATIENCE,
    manner::{Meanwhile, Urgency},
    remote::Remote,
};
use crate::{
    error::{Cause, Error, ErrorKind},
    monitor::{Monitor, one_of},
    net::Limits,
    role::Role,
};

/// A batch of sends goes to the sink once it is this long, even if more follow.
const BATCH_LENGTH: usize = 64;

/// The sink takes no more.
struct Broken {
    error: Error,
    /// The sends that have been dropped since the last receive.
    dropped: usize,
}

pub(crate) struct Messages<R: Role, Tx: Sink<R::Sends>, Rx> {
    sink: Pin<Box<Tx>>,
    stream: Pin<Box<Rx>>,
    max_input: usize,
    input: VecDeque<R::Receives>,
    /// No more will arrive, because of the end of the stream or this error.
    closed: Option<Result<(), Error>>,
    ended_cleanly: bool,
    output: VecDeque<R::Sends>,
    needs_flush: bool,
    broken: Option<Broken>,
    /// It has been asked to close, and is asked for nothing more.
    sink_is_closed: bool,
    /// Runs while a failed send waits for what the peer sent before it left.
    patience: Option<Delay>,
}

impl<R: Role, Tx: Sink<R::Sends>, Rx> Messages<R, Tx, Rx> {
    pub fn new(sink: Tx, stream: Rx, limits: Limits) -> Self {
        Self {
            sink: Box::pin(sink),
            stream: Box::pin(stream),
            max_input: limits.buffered_messages,
            input: VecDeque::new(),
            closed: None,
            ended_cleanly: false,
            output: VecDeque::new(),
            needs_flush: false,
            broken: None,
            sink_is_closed: false,
            patience: None,
        }
    }

    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Tx::Error>> {
        while !self.output.is_empty() {
            ready!(self.sink.as_mut().poll_ready(cx))?;
            if let Some(message) = self.output.pop_front() {
                self.sink.as_mut().start_send(message)?;
            }
        }
        self.sink.as_mut().poll_flush(cx)
    }

    /// It cannot wait, so it has one try.
    fn close_sink(&mut self, cx: &mut Context<'_>) {
        if !std::mem::replace(&mut self.sink_is_closed, true) {
            let _ = self.sink.as_mut().poll_close(cx);
        }
    }
}

impl<R, Tx, Rx, E> Messages<R, Tx, Rx>
where
    R: Role,
    Tx: Sink<R::Sends, Error: Into<Cause>>,
    Rx: Stream<Item = Result<R::Receives, E>>,
    E: Into<Cause>,
{
    /// Reads once, unless the stream has ended.
    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.closed.is_none() {
            match ready!(self.stream.as_mut().poll_next(cx)) {
                Some(Ok(message)) => self.input.push_back(message),
                Some(Err(cause)) => self.closed = Some(Err(failure(cause.into(), ErrorKind::Io))),
                None => self.closed = Some(Ok(())),
            }
        }
        Poll::Ready(())
    }

    fn read_ahead(&mut self, cx: &mut Context<'_>) -> Result<(), Error> {
        while self.closed.is_none() && self.poll_read(cx).is_ready() {
            if self.input.len() > self.max_input {
                let message = format!(
                    "the peer has sent over {} messages that are not yet received, which is `Limits::max_buffered_messages`",
                    self.max_input
                );
                return Err(Error::new(ErrorKind::TooLarge, message));
            }
        }
        Ok(())
    }

    /// A send to a peer that has left succeeds while the code has yet to read what that peer sent.
    fn poll_lost(&mut self, cx: &mut Context<'_>, monitor: &Monitor) -> Poll<Result<(), Error>> {
        self.output.clear();
        if monitor.is_ahead() {
            return Poll::Ready(Ok(()));
        }
        if !monitor.is_finished() && self.input.is_empty() && self.poll_read(cx).is_pending() {
            ready!(Pin::new(self.patience.get_or_insert_with(|| Delay::new(PATIENCE))).poll(cx));
        }
        self.patience = None;
        let may_read_on = !monitor.is_finished() && !self.input.is_empty();
        let fatal = self.broken.take_if(|broken| {
            broken.dropped += 1;
            !may_read_on || broken.dropped > monitor.longest_finite_run()
        });
        Poll::Ready(fatal.map_or(Ok(()), |broken| Err(broken.error)))
    }

    fn poll_deliver(&mut self, cx: &mut Context<'_>, monitor: &Monitor) -> Poll<Result<(), Error>> {
        if self.broken.is_none() {
            let Err(cause) = ready!(self.poll_write(cx)) else { return Poll::Ready(Ok(())) };
            let error = failure(cause.into(), ErrorKind::Disconnected).adding(", in sending");
            // Should the peer still be there, it must not wait for what was lost.
            self.close_sink(cx);
            if error.kind() != ErrorKind::Disconnected {
                return Poll::Ready(Err(error));
            }
            self.broken = Some(Broken { error, dropped: 0 });
        }
        self.poll_lost(cx, monitor)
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

impl<R, Tx, Rx, E> Remote<R> for Messages<R, Tx, Rx>
where
    R: Role<Sends: Send, Receives: Send>,
    Tx: Sink<R::Sends, Error: Into<Cause>> + Send,
    Rx: Stream<Item = Result<R::Receives, E>> + Send,
    E: Into<Cause>,
{
    fn queue(&mut self, message: R::Sends) {
        self.output.push_back(message);
        self.needs_flush = true;
    }

    fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        let may_wait = urgency == Urgency::WithTheNext && self.output.len() < BATCH_LENGTH;
        if !self.needs_flush || may_wait {
            return Poll::Ready(Ok(()));
        }
        let delivered = self.poll_deliver(cx, monitor);
        self.needs_flush = delivered.is_pending();
        if self.needs_flush && meanwhile == Meanwhile::ReadAhead && self.patience.is_none() {
            self.read_ahead(cx)?;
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
        if self.input.is_empty() {
            let _ = self.poll_flush(cx, Urgency::Now, Meanwhile::Nothing, monitor)?;
        }
        if self.input.is_empty() {
            ready!(self.poll_read(cx));
        }
        if let Some(message) = self.input.pop_front() {
            self.broken.iter_mut().for_each(|broken| broken.dropped = 0);
            return Poll::Ready(Ok(message));
        }
        let error = self.closed.replace(Ok(())).and_then(Result::err);
        let is_end = error.as_ref().is_none_or(Error::is_end_of_file);
        self.ended_cleanly = is_end && self.broken.is_none() && !self.needs_flush;
        let error = error.unwrap_or_else(Error::disconnected);
        Poll::Ready(Err(error.adding(format_args!("; expected {}", one_of(monitor.expected())))))
    }

    fn ended_cleanly(&self) -> bool {
        self.ended_cleanly
    }
}

/// A panic between the sends of a batch leaves some queued, and dropping does not close every sink.
impl<R: Role, Tx: Sink<R::Sends>, Rx> Drop for Messages<R, Tx, Rx> {
    fn drop(&mut self) {
        let cx = &mut Context::from_waker(Waker::noop());
        if self.needs_flush && !self.sink_is_closed {
            let _ = self.poll_write(cx);
        }
        self.close_sink(cx);
    }
}
