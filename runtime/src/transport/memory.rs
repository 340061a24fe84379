//! The in-memory channel: two unbounded queues, for any executor.
//!
//! Each queue has one sender and one receiver. So the receiver can take all that is waiting under
//! one lock, and the two buffers are reused for the life of the channel.

#[cfg(not(overtake_loom))]
use std::sync::{Arc, Mutex, MutexGuard};
use std::{
    collections::VecDeque,
    mem,
    sync::PoisonError,
    task::{Context, Poll, Waker},
};

#[cfg(overtake_loom)]
use loom::sync::{Arc, Mutex, MutexGuard};

use crate::error::{Error, ErrorKind};

/// The operations that an end does without waiting before it lets other tasks run.
const TURN: u32 = 128;
/// A buffer of more bytes than this is given back when its receiver runs out of messages.
const KEPT_SIZE: usize = 1 << 20;

struct Lane<T> {
    queue: VecDeque<T>,
    receiver: Option<Waker>,
    /// One of the two ends was dropped.
    closed: bool,
}

type Shared<T> = Arc<Mutex<Lane<T>>>;

fn lock<T>(lane: &Shared<T>) -> MutexGuard<'_, Lane<T>> {
    lane.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same for the two ends of a channel, and for no other that exists with them.
#[derive(Clone, Copy, PartialEq)]
pub struct ChannelId(usize);

pub(crate) struct End<Out, In> {
    outgoing: Shared<Out>,
    incoming: Shared<In>,
    taken: VecDeque<In>,
    operations_left: u32,
    /// The code that runs this end also runs the other, which cannot send while this one waits.
    pub runs_its_peer: bool,
}

pub(crate) fn pair<A, B>() -> (End<A, B>, End<B, A>) {
    fn lane<T>() -> Shared<T> {
        Arc::new(Mutex::new(Lane { queue: VecDeque::new(), receiver: None, closed: false }))
    }
    let (there, back) = (lane(), lane());
    (End::new(there.clone(), back.clone()), End::new(back, there))
}

impl<Out, In> End<Out, In> {
    fn new(outgoing: Shared<Out>, incoming: Shared<In>) -> Self {
        let taken = VecDeque::new();
        Self { outgoing, incoming, taken, operations_left: TURN, runs_its_peer: false }
    }

    pub fn channel(&self) -> ChannelId {
        ChannelId(Arc::as_ptr(&self.outgoing).addr().min(Arc::as_ptr(&self.incoming).addr()))
    }

    #[inline]
    pub fn poll_turn(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.operations_left == 0 {
            self.operations_left = TURN;
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(())
    }

    #[inline]
    pub fn send(&mut self, message: Out) -> Result<(), Error> {
        self.operations_left = self.operations_left.saturating_sub(1);
        let mut lane = lock(&self.outgoing);
        if lane.closed {
            drop(lane);
            // What the peer sent before it left comes before the error.
            let unread = !self.taken.is_empty() || !lock(&self.incoming).queue.is_empty();
            return if unread { Ok(()) } else { Err(Error::disconnected()) };
        }
        lane.queue.push_back(message);
        wake(lane);
        Ok(())
    }

    /// `for_ever` if nothing but a message can end the wait.
    #[inline]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>, for_ever: bool) -> Poll<Result<In, Error>> {
        std::task::ready!(self.poll_turn(cx));
        self.operations_left -= 1;
        if let Some(message) = self.taken.pop_front() {
            return Poll::Ready(Ok(message));
        }
        let mut lane = lock(&self.incoming);
        if let Some(message) = lane.queue.pop_front() {
            if !lane.queue.is_empty() {
                mem::swap(&mut lane.queue, &mut self.taken);
            }
            return Poll::Ready(Ok(message));
        }
        if lane.closed {
            return Poll::Ready(Err(Error::disconnected()));
        } else if for_ever && self.runs_its_peer {
            return Poll::Ready(Err(waits_for_itself()));
        }
        trim(&mut lane.queue);
        let stale = lane.receiver.replace(cx.waker().clone());
        drop(lane);
        drop(stale);
        trim(&mut self.taken);
        // A wait that can be cancelled may not have given up the thread.
        if for_ever {
            self.operations_left = TURN;
        }
        Poll::Pending
    }
}

#[inline]
fn trim<T>(empty: &mut VecDeque<T>) {
    if empty.capacity().saturating_mul(size_of::<T>()) > KEPT_SIZE {
        *empty = VecDeque::new();
    }
}

#[cold]
fn waits_for_itself() -> Error {
    let message = "this receive would wait for ever: the same function holds the other end of the \
        session, and has not sent the message yet";
    Error::new(ErrorKind::Violation, message)
}

#[inline]
fn wake<T>(mut lane: MutexGuard<'_, Lane<T>>) {
    let receiver = lane.receiver.take();
    drop(lane);
    if let Some(receiver) = receiver {
        receiver.wake();
    }
}

impl<Out, In> Drop for End<Out, In> {
    fn drop(&mut self) {
        // An unread message may hold an endpoint of its own, whose peer must not be left waiting.
        // Wakers and messages run other code when dropped, so that happens outside the locks.
        let closed = Lane { queue: VecDeque::new(), receiver: None, closed: true };
        let unread = mem::replace(&mut *lock(&self.incoming), closed);
        let mut outgoing = lock(&self.outgoing);
        outgoing.closed = true;
        wake(outgoing);
        drop(unread);
    }
}
