//! The future that does a connection's I/O, and its rules for ending. They are the same for every dialect.

use std::{
    fmt,
    future::poll_fn,
    pin::Pin,
    sync::Arc,
    task::{Context, Poll, Waker, ready},
    thread,
    time::Duration,
};

use super::hub::{Dialect, Hub, State};
use crate::{
    error::{Error, ErrorKind},
    transport::remote::{Patience, Read, outside_the_budget},
};

/// How many rounds of reading and writing the driver does before it lets other tasks run.
const ROUNDS_PER_POLL: usize = 16;
/// The least time that a stalled write is waited for, when closing or flooded, even if `max_close_wait` is zero.
const MIN_WRITE_WAIT: Duration = Duration::from_secs(2);
/// How many control frames may wait to be written, besides two for each conversation that the limits allow.
const SPARE_CONTROL_FRAMES: usize = 4096;

/// The future that does all the I/O of a connection. Spawn it, or await it beside the conversations.
///
/// A send returns once the driver has the message, so await the driver before the program exits. When every
/// endpoint, opener and acceptor of the connection has been dropped, it writes what is left, shuts down writing,
/// and reads until the peer closes, for at most [`Limits::max_close_wait`](crate::net::Limits::max_close_wait).
/// It also ends when the peer closes, with `Ok` if that is between two frames.
///
/// A last write that stalls for that long, and for at least 2 seconds, is given up with an error. The driver cannot
/// see the progress of a `Sink` within one flush, so raise the limit if a frame may take longer to write.
///
/// Dropping it closes the connection, and loses what it has yet to write. Each conversation then reads what had
/// arrived, and gets `Disconnected`.
///
/// ```
/// overtake::protocol! { #[wire] mod ticks(Clock, Watcher) { loop { Clock -> Watcher: Tick; } } }
/// overtake::connection! { #[wire] mod link(Client, Server) { ticks: ticks(Server, Client); } }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> anyhow::Result<()> {
/// # let (socket, _) = tokio::io::duplex(64);
/// let (client, driver) = link::Client::over_stream(socket);
/// let driver = tokio::spawn(driver);
/// drop(client);
/// driver.await??;
/// # Ok(()) }
/// ```
#[must_use = "nothing is sent or received unless the driver is polled"]
pub struct Driver(Pin<Box<dyn Future<Output = Result<(), Error>> + Send>>);

impl Driver {
    pub(crate) fn new<W: Wire>(hub: Arc<Hub<W::Dialect>>, wire: W) -> Self {
        let close_wait = hub.limits.close_wait;
        let driving = Driving {
            hub,
            wire,
            is_writing: false,
            write_failure: None,
            has_input_ended: false,
            write_wait: Patience::new(close_wait.max(MIN_WRITE_WAIT)),
            read_wait: Patience::new(close_wait),
            is_in_use: false,
        };
        Self(Box::pin(driving.run()))
    }
}

impl Future for Driver {
    type Output = Result<(), Error>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        self.0.as_mut().poll(cx)
    }
}

impl fmt::Debug for Driver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Driver")
    }
}

/// Why the driver stops carrying conversations.
pub(crate) enum Stop {
    /// It writes what is left and closes in good order, and then gives this outcome.
    Orderly(Result<(), Error>),
    /// It closes at once.
    Broken(Error),
}

/// How much of the input has been given to the conversations.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Delivered {
    All,
    /// The rest follows once other tasks have run.
    OneBatch,
    /// The rest waits for a conversation or a lane to make room.
    AllThatFits,
}

/// The user's stream or sink, with the driver's own buffers. No method that does I/O is called under the lock.
pub(crate) trait Wire: Send + 'static {
    type Dialect: Dialect;

    /// Gives the conversations what has been read.
    fn deliver(&mut self, state: &mut State<Self::Dialect>) -> Result<Delivered, Stop>;

    /// Takes the output from the hub, once all that it took before is written. False if there is none.
    fn collect(&mut self, dialect: &mut Self::Dialect) -> bool;

    /// Whether what it has collected, or could, holds a message of the user's.
    fn has_unwritten_message(&self, dialect: &Self::Dialect) -> bool;

    fn unwritten(&self) -> usize;

    /// Writes and flushes what it has collected. Neither this nor `poll_close` is called after a failure.
    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>>;

    fn poll_close(&mut self, cx: &mut Context<'_>) -> Poll<()>;

    /// It is not called again after the input has ended.
    fn poll_read(&mut self, cx: &mut Context<'_>) -> Poll<Read>;

    /// Drops what has been read and not delivered. True if there was any.
    fn discard_input(&mut self) -> bool;
}

struct Driving<W: Wire> {
    hub: Arc<Hub<W::Dialect>>,
    wire: W,
    /// The wire has collected output that is not yet flushed.
    is_writing: bool,
    write_failure: Option<Error>,
    has_input_ended: bool,
    write_wait: Patience,
    read_wait: Patience,
    /// The user's stream or sink is being called. If it panics, this stays set.
    is_in_use: bool,
}

/// What one look at the hub has found.
struct Survey {
    /// More senders wait than one round wakes.
    has_more_senders: bool,
    delivered: Delivered,
    /// The peer causes control frames faster than it reads them.
    is_flooded: bool,
}

impl<W: Wire> Driving<W> {
    async fn run(mut self) -> Result<(), Error> {
        let stop = self.stage(Self::poll_carry).await;
        let (Stop::Orderly(Err(error)) | Stop::Broken(error)) = &stop else {
            self.hub.lock().end(Ok(()));
            return self.close().await;
        };
        self.hub.lock().end(Err(error.copy()));
        match stop {
            Stop::Orderly(outcome) => outcome.and(self.close().await),
            Stop::Broken(error) => Err(error),
        }
    }

    async fn close(&mut self) -> Result<(), Error> {
        self.stage(Self::poll_write_the_rest).await?;
        self.read_wait.reset();
        self.stage(Self::poll_linger).await;
        Ok(())
    }

    async fn stage<T>(&mut self, poll: fn(&mut Self, &mut Context<'_>) -> Poll<T>) -> T {
        poll_fn(|cx| {
            self.is_in_use = true;
            let polled = poll(self, cx);
            self.is_in_use = false;
            polled
        })
        .await
    }

    /// Carries the conversations, for as long as there are any.
    fn poll_carry(&mut self, cx: &mut Context<'_>) -> Poll<Stop> {
        for _ in 0..ROUNDS_PER_POLL {
            match self.round(cx) {
                Ok(Poll::Ready(())) => {}
                Ok(Poll::Pending) => return Poll::Pending,
                Err(stop) => return Poll::Ready(stop),
            }
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    /// Looks at the hub, writes, and reads once. It is ready if another round may find more to do.
    fn round(&mut self, cx: &mut Context<'_>) -> Result<Poll<()>, Stop> {
        let Survey { has_more_senders, delivered, is_flooded } = self.survey(cx.waker())?;
        let has_written = self.is_writing && self.poll_write(cx).map_err(Stop::Broken)?.is_ready();
        let has_read = delivered == Delivered::All && !is_flooded && self.poll_read(cx)?.is_ready();
        if has_more_senders || delivered == Delivered::OneBatch {
            // Those that were woken get their turn before more are.
            cx.waker().wake_by_ref();
            return Ok(Poll::Pending);
        } else if has_written || has_read {
            return Ok(Poll::Ready(()));
        } else if is_flooded && self.write_wait.poll_expired(cx).is_ready() {
            let message = "the peer keeps sending frames that must be answered, and reads nothing";
            return Err(Stop::Broken(Error::new(ErrorKind::TooLarge, message)));
        }
        // After a failed write, what the peer sent before it left may still be on its way.
        let has_waited = delivered == Delivered::All
            && self.write_failure.is_some()
            && self.read_wait.poll_expired(cx).is_ready();
        match &self.write_failure {
            Some(failure) if has_waited => Err(Stop::Broken(failure.copy())),
            _ => Ok(Poll::Pending),
        }
    }

    fn survey(&mut self, waker: &Waker) -> Result<Survey, Stop> {
        // It is declared first so that it is dropped after the lock.
        let _stale_waker;
        let mut state = self.hub.lock();
        _stale_waker = state.stop_waiting_as_driver();
        if let Some(error) = state.failure() {
            return Err(Stop::Broken(error));
        }
        let delivered = self.wire.deliver(&mut state)?;
        state.is_stalled = delivered == Delivered::AllThatFits;
        if state.handles == 0 {
            return Err(Stop::Orderly(Ok(())));
        } else if !self.is_writing && self.write_failure.is_none() {
            self.is_writing = self.wire.collect(&mut state.dialect);
            state.control_frames = 0;
        }
        let conversations = state.limits.conversations.saturating_mul(state.lanes.len());
        let is_flooded = state.control_frames
            > conversations.saturating_mul(2).saturating_add(SPARE_CONTROL_FRAMES);
        let has_more_senders = state.wake_some_senders();
        state.wait_as_driver(waker);
        Ok(Survey { has_more_senders, delivered, is_flooded })
    }

    /// It fails only if the cause is not that the peer has left.
    fn poll_write(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        let before = self.wire.unwritten();
        let written = self.wire.poll_write(cx);
        if written.is_ready() || self.wire.unwritten() != before {
            self.write_wait.reset();
        }
        let written = ready!(written);
        self.is_writing = false;
        let Err(error) = written else { return Poll::Ready(Ok(())) };
        let mut state = self.hub.lock();
        state.is_output_lost = true;
        state.wake_all();
        self.write_failure = Some(error.copy());
        Poll::Ready(if error.kind() == ErrorKind::Disconnected { Ok(()) } else { Err(error) })
    }

    fn poll_read(&mut self, cx: &mut Context<'_>) -> Result<Poll<()>, Stop> {
        let failure = match self.wire.poll_read(cx) {
            Poll::Pending => return Ok(Poll::Pending),
            Poll::Ready(Read::Data) => {
                self.read_wait.reset();
                return Ok(Poll::Ready(()));
            }
            Poll::Ready(Read::Ended) => None,
            Poll::Ready(Read::Failed(error)) => Some(error),
        };
        self.has_input_ended = true;
        let cut = || {
            Error::new(ErrorKind::Disconnected, "the connection closed in the middle of a frame")
        };
        let failure = failure.or_else(|| self.wire.discard_input().then(cut));
        Err(failure.map_or(Stop::Orderly(Ok(())), Stop::Broken))
    }

    /// Writes what the conversations have left. It fails only if that loses a message.
    fn poll_write_the_rest(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        // The peer may be blocked until this side reads.
        let _ = self.poll_discard(cx);
        let failure = loop {
            if let Some(failure) = &self.write_failure {
                break failure.copy();
            } else if !self.is_writing && !self.wire.collect(&mut self.hub.lock().dialect) {
                return Poll::Ready(Ok(()));
            }
            self.is_writing = true;
            if self.poll_write(cx)?.is_pending() {
                ready!(self.write_wait.poll_expired(cx));
                break Error::new(
                    ErrorKind::Disconnected,
                    "a write has stalled for longer than `Limits::max_close_wait`, so messages are lost",
                );
            }
        };
        let is_lost = self.wire.has_unwritten_message(&self.hub.lock().dialect);
        Poll::Ready(if is_lost { Err(failure) } else { Ok(()) })
    }

    /// Shuts down writing, and waits for the peer to close. To close a socket with input unread would reset
    /// the connection, and could lose the last messages.
    fn poll_linger(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let is_shut = self.write_failure.is_some() || self.wire.poll_close(cx).is_ready();
        if self.poll_discard(cx).is_ready() && is_shut {
            return Poll::Ready(());
        }
        self.read_wait.poll_expired(cx)
    }

    /// Reads and drops the input, until it ends.
    fn poll_discard(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        for _ in 0..ROUNDS_PER_POLL {
            self.wire.discard_input();
            if self.has_input_ended {
                return Poll::Ready(());
            }
            self.has_input_ended = !matches!(ready!(self.wire.poll_read(cx)), Read::Data);
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    }
}

impl<W: Wire> Drop for Driving<W> {
    fn drop(&mut self) {
        let dropped =
            Error::new(ErrorKind::Disconnected, "the driver of the connection was dropped");
        self.hub.lock().end(Err(dropped));
        // Not every stream closes when it is dropped, though the peer must see the end.
        if self.write_failure.is_none() && !self.is_in_use && !thread::panicking() {
            let _ = outside_the_budget(|| {
                self.wire.poll_close(&mut Context::from_waker(Waker::noop()))
            });
        }
    }
}
