//! The in-memory channel: two unbounded queues, for any executor.
//!
//! Each queue has one sender and one receiver. So the receiver can take all that is waiting under
//! one lock, and the two buffers are reused for the life of the channel.

use std::{
    collections::VecDeque,
    mem,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    task::{Context, Poll, Waker},
};

use crate::Error;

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

pub(crate) struct End<Out, In> {
    outgoing: Shared<Out>,
    incoming: Shared<In>,
    taken: VecDeque<In>,
}

pub(crate) fn pair<A, B>() -> (End<A, B>, End<B, A>) {
    fn lane<T>() -> Shared<T> {
        Arc::new(Mutex::new(Lane { queue: VecDeque::new(), receiver: None, closed: false }))
    }
    let (there, back) = (lane(), lane());
    let first = End { outgoing: there.clone(), incoming: back.clone(), taken: VecDeque::new() };
    (first, End { outgoing: back, incoming: there, taken: VecDeque::new() })
}

impl<Out, In> End<Out, In> {
    #[inline]
    pub fn send(&mut self, message: Out) -> Result<(), Error> {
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

    #[inline]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Result<In, Error>> {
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
        }
        let stale = lane.receiver.replace(cx.waker().clone());
        drop(lane);
        drop(stale);
        Poll::Pending
    }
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
