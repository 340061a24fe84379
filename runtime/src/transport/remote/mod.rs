//! The transport to peers outside the process: one [`Line`] to each. It has no task of its own, so
//! all its work is done inside the endpoint's operations.

mod bytes;
mod coop;
mod input;
mod line;
mod lower_layer;
mod medium;
mod messages;
mod outbox;
mod output;
mod patience;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    task::{Context, Poll, Waker, ready},
    thread,
};

use futures_core::Stream;
use futures_sink::Sink;
use tokio::io::{AsyncRead, AsyncWrite};

use self::{bytes::Bytes, line::Line, messages::Messages};
pub(crate) use self::{coop::outside_the_budget, medium::Medium};
#[cfg(feature = "connection")]
pub(crate) use self::{
    lower_layer::send_without_delay,
    medium::{Ending, Read, Unit},
    outbox::{Outbox, failure},
    patience::Patience,
};
use super::{Meanwhile, Urgency, Wait, yielding::TimeSlice};
use crate::{
    error::{Cause, Error},
    monitor::Monitor,
    net::{Detached, Format, Limits, wire::Framed},
    role::{PeerId, Role},
};

pub(crate) struct Remote<R: Role> {
    /// In the order of the peers.
    lines: Box<[Line<R>]>,
    slice: TimeSlice,
    /// A send or a flush has been blocked, and has not returned.
    is_mid_send: bool,
    /// The next receive flushes first, even if its message has been read.
    is_flush_overdue: bool,
    /// The user's stream, sink or format is being called. If it panics, this stays set: later
    /// operations fail, and the destructor only tries to close the streams.
    is_in_user_code: bool,
    /// The last message of a session that this side has aborted, while its receive waits for the peer to close.
    pub(super) held_back: Option<R::Receives>,
}

impl<R: Role> Remote<R> {
    /// Overtake's own format, with a stream for each peer.
    pub fn of_frames<S: AsyncRead + AsyncWrite + Send + 'static>(
        streams: impl IntoIterator<Item = S>,
        limits: Limits,
    ) -> Self
    where
        R: Framed,
    {
        let line = |(io, peer)| Line::new(Bytes::of_frames(io, peer, limits), peer, limits);
        Self::new(streams.into_iter().zip((0..=u8::MAX).map(PeerId)).map(line).collect())
    }

    pub fn of_format(
        io: impl AsyncRead + AsyncWrite + Send + 'static,
        format: impl Format<R>,
        limits: Limits,
    ) -> Self {
        Self::with_one_peer(Bytes::of_format(io, format, limits), limits)
    }

    pub fn of_messages<E: Into<Cause>>(
        sink: impl Sink<R::Sends, Error: Into<Cause>> + Send + 'static,
        stream: impl Stream<Item = Result<R::Receives, E>> + Send + 'static,
        limits: Limits,
    ) -> Self
    where
        R: Role<Sends: Send, Receives: Send>,
    {
        Self::with_one_peer(Messages::new(sink, stream), limits)
    }

    pub fn with_one_peer(medium: impl Medium<R> + 'static, limits: Limits) -> Self {
        const { assert!(R::PEERS.len() <= 1, "a role with several peers needs `over_streams`") };
        Self::new(Box::new([Line::new(medium, PeerId::ONLY, limits)]))
    }

    fn new(lines: Box<[Line<R>]>) -> Self {
        Self {
            lines,
            slice: TimeSlice::new(),
            is_mid_send: false,
            is_flush_overdue: false,
            is_in_user_code: false,
            held_back: None,
        }
    }

    /// Runs `work`, which may call the user's code, unless that has panicked before.
    #[inline]
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<T, Error> {
        if self.is_in_user_code {
            return Err(Error::dead("its stream, sink or format has panicked"));
        }
        self.is_in_user_code = true;
        let outcome = work(self);
        self.is_in_user_code = false;
        Ok(outcome)
    }

    /// It never yields in the middle of a batch, where being cancelled would strand the batch.
    #[inline]
    pub fn poll_yield(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.is_flushed() { self.slice.poll(cx) } else { Poll::Ready(()) }
    }

    pub fn queue(&mut self, peer: PeerId, message: R::Sends) -> Result<(), Error> {
        self.guarded(|remote| remote.lines[peer.index()].queue(message))
    }

    #[inline]
    pub fn is_flushed(&self) -> bool {
        self.lines.iter().all(Line::is_flushed)
    }

    pub fn is_mid_send(&self) -> bool {
        self.is_mid_send || self.is_in_user_code
    }

    pub fn flush_before_the_next_receive(&mut self) {
        self.is_flush_overdue = !self.is_flushed();
    }

    #[inline]
    pub fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        let can_wait = |line: &Line<R>| {
            line.is_flushed() || (urgency == Urgency::WithTheNext && line.has_room_in_batch())
        };
        // A send that has begun to write goes on, however little is left.
        if !self.is_mid_send && self.lines.iter().all(can_wait) {
            return Poll::Ready(Ok(()));
        }
        let flushed = self.guarded(|remote| remote.poll_flush_lines(cx, meanwhile, monitor))?;
        self.is_mid_send = flushed.is_pending();
        flushed
    }

    fn poll_flush_lines(
        &mut self,
        cx: &mut Context<'_>,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        for line in self.lines.iter_mut().filter(|line| !line.is_flushed()) {
            let flushed = line.poll_flush(cx, meanwhile, monitor);
            let _ = flushed.map_err(|error| error.with_peer::<R>(line.peer))?;
        }
        if self.is_flushed() {
            (self.is_mid_send, self.is_flush_overdue) = (false, false);
            self.slice.count_operation();
            return Poll::Ready(Ok(()));
        }
        for peer in PeerId::all_of::<R>() {
            if !self.lines[peer.index()].is_flushed() {
                self.take_in_for(cx, peer);
            }
        }
        self.slice.restart();
        Poll::Pending
    }

    pub fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>> {
        ready!(self.guarded(|remote| match wait {
            Wait::Never =>
                outside_the_budget(|| remote.poll_flush_and_read(cx, peer, wait, monitor)),
            _ => remote.poll_flush_and_read(cx, peer, wait, monitor),
        })?)?;
        Poll::Ready(self.lines[peer.index()].receive(monitor))
    }

    /// Waits for the outcome of a receive. If it has to read, it first writes what was fed.
    fn poll_flush_and_read(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>> {
        if self.is_flush_overdue {
            ready!(self.poll_flush_lines(cx, Meanwhile::ReadAhead, monitor))?;
        }
        let line = &mut self.lines[peer.index()];
        if line.decode(monitor) && matches!(line.next, Some(Ok(_))) {
            return Poll::Ready(Ok(()));
        }
        let mut is_flushed = self.is_flushed();
        if !is_flushed {
            is_flushed = self.poll_flush_lines(cx, Meanwhile::Nothing, monitor)?.is_ready();
            // The flush may have read more.
            self.lines[peer.index()].decode(monitor);
        }
        let line = &mut self.lines[peer.index()];
        if line.poll_until_decoded(cx, monitor).is_pending() {
            // A poll goes on without giving up the thread.
            if !wait.is_poll() {
                self.slice.restart();
            }
            return Poll::Pending;
        }
        // An error kills the endpoint, so what was fed is written first, as `send` would have written it.
        if is_flushed
            || matches!(line.next, Some(Ok(_)))
            || self.poll_flush_lines(cx, Meanwhile::ReadAhead, monitor)?.is_ready()
        {
            return Poll::Ready(Ok(()));
        }
        // A peer that has only closed its own half may take its time to read.
        match &mut self.lines[peer.index()] {
            line if line.ended_between_messages => Poll::Pending,
            line => line.patience.poll_expired(cx).map(Ok),
        }
    }

    pub fn poll_held_back(&mut self, cx: &mut Context<'_>) -> Poll<Option<R::Receives>> {
        if self.held_back.is_some() {
            ready!(
                self.guarded(|remote| remote.lines[0].poll_abort(cx)).unwrap_or(Poll::Ready(()))
            );
        }
        Poll::Ready(self.held_back.take())
    }

    /// Among three or more roles: a receive from `awaited` has found nothing.
    pub fn unblock_others(&mut self, cx: &mut Context<'_>, awaited: PeerId, wait: Wait) {
        let _ = self.guarded(|remote| match wait {
            Wait::Never => outside_the_budget(|| remote.take_in_for(cx, awaited)),
            _ => remote.take_in_for(cx, awaited),
        });
    }

    /// This side waits for `awaited`, which may be waiting, through other roles, for one that is
    /// blocked in sending here. So it reads ahead from those.
    fn take_in_for(&mut self, cx: &mut Context<'_>, awaited: PeerId) {
        for peer in awaited.group::<R>().filter(|&peer| peer != awaited) {
            // Another branch of a `select!` may be waiting for what has just been read.
            if self.lines[peer.index()].take_in(cx) {
                cx.waker().wake_by_ref();
            }
        }
    }

    pub fn check_remembered(&self, peer: PeerId, monitor: &Monitor) -> Result<(), Error> {
        self.lines[peer.index()].check_remembered(monitor)
    }

    pub fn has_failed_to_flush(&self) -> bool {
        self.lines.iter().any(Line::has_reported_a_loss)
    }

    /// After a receive from `peer` has failed: whether its input ended between two messages, and no
    /// message to any peer is known to be lost.
    pub fn ended_cleanly(&self, peer: PeerId) -> bool {
        self.lines[peer.index()].ended_between_messages
            && self.lines.iter().all(Line::has_lost_nothing)
    }

    /// Takes the only stream out, and gives its limits too. A failure changes nothing.
    pub fn detach<S: Unpin + 'static>(&mut self) -> Result<(Detached<S>, Limits), Error> {
        let [line] = &mut *self.lines else {
            return Err(Error::not_detachable("the endpoint has a stream for each peer"));
        };
        Ok((line.detach()?, line.limits))
    }
}

impl<R: Role> Drop for Remote<R> {
    fn drop(&mut self) {
        let (cx, has_panicked) = (&mut Context::from_waker(Waker::noop()), self.is_in_user_code);
        for line in &mut self.lines {
            if has_panicked {
                // The output may end in half a message.
                line.discard_output();
            }
            let mut close = || outside_the_budget(|| line.close_now(cx));
            if has_panicked || thread::panicking() {
                // A second panic, if it left this destructor, would abort the process.
                let _ = catch_unwind(AssertUnwindSafe(close));
            } else {
                close();
            }
        }
    }
}
