//! A `many` lane in memory. Each conversation is a channel of its own, which is made by its first send.

use std::{
    collections::VecDeque,
    mem,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::{Context, Poll, Waker},
};

use super::memory::{self, End};

/// `Out` and `In` are what the listener's ends send and receive.
struct Queue<Out, In> {
    /// Each conversation that waits to be accepted, with its number.
    arrived: VecDeque<(End<Out, In>, u64)>,
    listener: Option<Waker>,
    /// The dialler or the listener has been dropped.
    is_closed: bool,
}

type Shared<Out, In> = Arc<Mutex<Queue<Out, In>>>;

fn lock<Out, In>(queue: &Shared<Out, In>) -> MutexGuard<'_, Queue<Out, In>> {
    queue.lock().unwrap_or_else(PoisonError::into_inner)
}

fn wake<Out, In>(mut queue: MutexGuard<'_, Queue<Out, In>>) {
    let listener = queue.listener.take();
    drop(queue);
    listener.into_iter().for_each(Waker::wake);
}

/// The openers share it with the conversations that have yet to send.
pub(crate) struct Dialler<Out, In> {
    queue: Shared<In, Out>,
    calls: AtomicU64,
}

pub(crate) struct Listener<Out, In>(Shared<Out, In>);

/// A conversation that has been opened, and has sent nothing.
pub(crate) struct Unopened<Out, In> {
    dialler: Arc<Dialler<Out, In>>,
    pub number: u64,
}

pub(crate) fn pair<A, B>() -> (Arc<Dialler<A, B>>, Listener<B, A>) {
    let queue =
        Arc::new(Mutex::new(Queue { arrived: VecDeque::new(), listener: None, is_closed: false }));
    (Arc::new(Dialler { queue: queue.clone(), calls: AtomicU64::new(0) }), Listener(queue))
}

impl<Out, In> Unopened<Out, In> {
    pub fn new(dialler: &Arc<Dialler<Out, In>>) -> Self {
        Self { dialler: dialler.clone(), number: dialler.calls.fetch_add(1, Relaxed) + 1 }
    }

    /// Makes the channel, and gives its other end to the listener. With none, that end is dropped.
    pub fn dial(&self) -> End<Out, In> {
        let (near, far) = memory::pair(memory::UNBOUNDED);
        let mut queue = lock(&self.dialler.queue);
        if !queue.is_closed {
            queue.arrived.push_back((far, self.number));
            wake(queue);
        }
        near
    }
}

impl<Out, In> Listener<Out, In> {
    pub fn poll_accept(&mut self, cx: &mut Context<'_>) -> Poll<Option<(End<Out, In>, u64)>> {
        let mut queue = lock(&self.0);
        if !queue.arrived.is_empty() || queue.is_closed {
            return Poll::Ready(queue.arrived.pop_front());
        }
        let stale = queue.listener.replace(cx.waker().clone());
        drop(queue);
        drop(stale);
        Poll::Pending
    }
}

impl<Out, In> Drop for Dialler<Out, In> {
    fn drop(&mut self) {
        let mut queue = lock(&self.queue);
        queue.is_closed = true;
        wake(queue);
    }
}

impl<Out, In> Drop for Listener<Out, In> {
    fn drop(&mut self) {
        let closed = Queue { arrived: VecDeque::new(), listener: None, is_closed: true };
        // Dropping an end wakes its peer, so that happens outside the lock.
        let refused = mem::replace(&mut *lock(&self.0), closed);
        drop(refused);
    }
}
