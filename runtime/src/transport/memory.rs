//! The in-memory channel: two queues, for any executor.
//!
//! Each queue has one sender and one receiver. So the receiver can take all that is waiting under
//! one lock, and the two buffers are reused for the life of the channel. Under a bound it takes one
//! message at a time, so that the queue is all that it has unread.

use std::{
    collections::VecDeque,
    mem,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll, Waker},
};

use super::{
    departure::PeerLeft,
    manner::{Meanwhile, Wait},
    pace::{Pace, Thread},
    yielding::TimeSlice,
};
use crate::error::{Error, ErrorKind};

/// The bound of a channel that has none.
pub(crate) const UNBOUNDED: usize = usize::MAX;
/// A buffer of more bytes than this is given back when its receiver runs out of messages.
const KEPT_SIZE: usize = 1 << 20;

struct Lane<T> {
    queue: VecDeque<T>,
    /// The thread that sent the first of the queue.
    sender: Thread,
    /// Under a bound, the thread that last took one of several messages.
    receiver: Option<Thread>,
    /// The receiver's waker, when that has changed. The sender keeps the last, since each clone is atomic.
    new_waker: Option<Waker>,
    /// One of the two ends was dropped.
    closed: bool,
    /// The sender was dropped with messages of the other lane unread.
    left_unread: bool,
    /// The sender had played its part when it was dropped.
    sender_finished: bool,
    /// The sender's waker, while it waits for room.
    waiting_sender: Option<Waker>,
    /// The receiver waits for room in the other lane, and meanwhile takes in anything.
    receiver_is_blocked: bool,
}

impl<T> Lane<T> {
    fn new(closed: bool) -> Self {
        let (queue, sender) = (VecDeque::new(), Thread::current());
        Self {
            queue,
            sender,
            receiver: None,
            new_waker: None,
            closed,
            left_unread: false,
            sender_finished: false,
            waiting_sender: None,
            receiver_is_blocked: false,
        }
    }

    #[inline]
    fn is_full(&self, bound: usize) -> bool {
        self.queue.len() >= bound && !self.receiver_is_blocked
    }
}

struct Guarded<T> {
    lane: Mutex<Lane<T>>,
    /// The lane is empty and open, and the receiver is to be woken when that changes. It is written
    /// only under the lock. To read a stale `true` is harmless, since the wake-up is then to come.
    armed: AtomicBool,
}

type Shared<T> = Arc<Guarded<T>>;

#[inline(always)]
fn lock<T>(lane: &Shared<T>) -> MutexGuard<'_, Lane<T>> {
    lane.lane.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A number that is the same for the two ends of a channel, and differs from that of any other open
/// channel.
#[derive(Clone, Copy, PartialEq)]
pub struct ChannelId(usize);

pub(crate) struct End<Out, In> {
    outgoing: Shared<Out>,
    incoming: Shared<In>,
    taken: VecDeque<In>,
    bound: usize,
    /// A message for which there is no room yet.
    held: Option<Out>,
    /// What it last wrote to `receiver_is_blocked`.
    is_blocked: bool,
    pace: Pace,
    /// Under a bound, the last receive left messages in the queue.
    is_behind: bool,
    /// The last receive took the last of several messages from this thread, which may send more.
    caught_up_with: Option<Thread>,
    /// What this end last asked to be woken with.
    own_waker: Option<Waker>,
    peer_waker: Option<Waker>,
    /// The last poll found nothing.
    waited: bool,
    slice: TimeSlice,
    /// The sends that were made after the peer had left, if any were.
    dropped: Option<Dropped>,
    has_finished: bool,
}

/// How many sends in a row have been dropped while this many messages were unread.
#[derive(Clone, Copy)]
struct Dropped {
    sends: usize,
    unread: usize,
}

pub(crate) fn pair<A, B>(bound: usize) -> (End<A, B>, End<B, A>) {
    fn lane<T>() -> Shared<T> {
        Arc::new(Guarded { lane: Mutex::new(Lane::new(false)), armed: AtomicBool::new(false) })
    }
    let (there, back) = (lane(), lane());
    (End::new(there.clone(), back.clone(), bound), End::new(back, there, bound))
}

impl<Out, In> End<Out, In> {
    fn new(outgoing: Shared<Out>, incoming: Shared<In>, bound: usize) -> Self {
        Self {
            outgoing,
            incoming,
            taken: VecDeque::new(),
            bound,
            held: None,
            is_blocked: false,
            pace: Pace::default(),
            is_behind: false,
            caught_up_with: None,
            own_waker: None,
            peer_waker: None,
            waited: false,
            slice: TimeSlice::new(),
            dropped: None,
            has_finished: false,
        }
    }

    pub fn channel(&self) -> ChannelId {
        ChannelId(Arc::as_ptr(&self.outgoing).addr().min(Arc::as_ptr(&self.incoming).addr()))
    }

    /// Whether the peer, which has left, received all that it was sent.
    pub fn lost_nothing(&self) -> bool {
        self.dropped.is_none() && !lock(&self.incoming).left_unread
    }

    #[inline]
    pub fn poll_yield(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        self.slice.poll(cx)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn send(&mut self, message: Out) -> Result<(), PeerLeft> {
        self.slice.count_operation();
        let mut lane = lock(&self.outgoing);
        if lane.closed || lane.is_full(self.bound) {
            drop(lane);
            return self.hold_or_drop(message);
        }
        if lane.queue.is_empty() {
            lane.sender = Thread::current();
        }
        lane.queue.push_back(message);
        wake(lane, &self.outgoing.armed, &mut self.peer_waker);
        Ok(())
    }

    /// A send has found the lane full or closed.
    #[inline(never)]
    fn hold_or_drop(&mut self, message: Out) -> Result<(), PeerLeft> {
        let (is_closed, receiver) = {
            let lane = lock(&self.outgoing);
            (lane.closed, lane.receiver)
        };
        if is_closed {
            return Err(self.drop_send());
        }
        self.held = Some(message);
        self.linger_for_room(receiver);
        Ok(())
    }

    #[cold]
    fn drop_send(&mut self) -> PeerLeft {
        let unread = self.taken.len() + lock(&self.incoming).queue.len();
        let before = self.dropped.filter(|dropped| dropped.unread == unread);
        let sends = before.map_or(0, |dropped| dropped.sends) + 1;
        self.dropped = Some(Dropped { sends, unread });
        PeerLeft { has_unread: unread > 0, dropped: sends }
    }

    fn linger_for_room(&mut self, receiver: Option<Thread>) {
        if let Some(receiver) = receiver {
            self.pace.linger(receiver, || !lock(&self.outgoing).is_full(self.bound));
        }
    }

    fn linger_for_message(&mut self, sender: Thread) {
        self.pace.linger(sender, || {
            let lane = lock(&self.incoming);
            !lane.queue.is_empty() || lane.closed
        });
    }

    #[inline]
    pub fn is_flushed(&self) -> bool {
        self.held.is_none()
    }

    /// Waits for room for the message that had none.
    pub fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        meanwhile: Meanwhile,
    ) -> Poll<Result<(), PeerLeft>> {
        let was_held = self.held.is_some();
        while let Some(message) = self.held.take() {
            let mut lane = lock(&self.outgoing);
            if lane.is_full(self.bound) {
                let stale = lane.waiting_sender.replace(cx.waker().clone());
                drop(lane);
                drop(stale);
                self.held = Some(message);
                self.slice.restart();
                if meanwhile == Meanwhile::ReadAhead {
                    self.set_blocked(true);
                }
                return Poll::Pending;
            }
            drop(lane);
            self.send(message)?;
        }
        if was_held || meanwhile == Meanwhile::ReadAhead {
            self.set_blocked(false);
        }
        Poll::Ready(Ok(()))
    }

    /// While an end is blocked, its peer can send past the bound.
    #[inline]
    pub fn set_blocked(&mut self, is_blocked: bool) {
        if self.bound != UNBOUNDED && mem::replace(&mut self.is_blocked, is_blocked) != is_blocked {
            let mut lane = lock(&self.incoming);
            lane.receiver_is_blocked = is_blocked;
            make_room(lane, self.bound);
        }
    }

    /// Makes room for a sender that waits, by taking in all that it has sent.
    pub fn take_all(&mut self) {
        if self.bound != UNBOUNDED {
            let mut lane = lock(&self.incoming);
            self.taken.extend(lane.queue.drain(..));
            make_room(lane, self.bound);
        }
    }

    #[inline]
    pub fn is_unbounded(&self) -> bool {
        self.bound == UNBOUNDED
    }

    pub fn finish(&mut self) {
        self.has_finished = true;
    }

    pub fn peer_has_finished(&self) -> bool {
        lock(&self.incoming).sender_finished
    }

    /// For two ends that one function runs, where nobody would make room.
    pub fn lift_bound(&mut self) {
        self.bound = UNBOUNDED;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>, wait: Wait) -> Poll<Result<In, Error>> {
        if wait == Wait::Never {
            return self.try_recv();
        }
        std::task::ready!(self.slice.poll(cx));
        self.slice.count_operation();
        if let Some(message) = self.taken.pop_front() {
            return Poll::Ready(Ok(message));
        }
        let is_known = self.own_waker.as_ref().is_some_and(|known| known.will_wake(cx.waker()));
        if !(is_known && self.incoming.armed.load(Relaxed))
            && let Some(message) = self.take_or_arm((!is_known).then(|| cx.waker()), wait)?
        {
            return Poll::Ready(Ok(message));
        } else if wait == Wait::ForItself {
            return Poll::Ready(Err(waits_for_itself()));
        }
        self.waited = true;
        // A wait that can be cancelled may not have given up the thread.
        if wait == Wait::ForEver {
            self.slice.restart();
        }
        Poll::Pending
    }

    #[inline(never)]
    fn try_recv(&mut self) -> Poll<Result<In, Error>> {
        let taken = self.taken.pop_front().map(Ok);
        let message = taken.or_else(|| self.take_or_arm(None, Wait::Never).transpose());
        message.map_or(Poll::Pending, Poll::Ready)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_or_arm(&mut self, new_waker: Option<&Waker>, wait: Wait) -> Result<Option<In>, Error> {
        if self.caught_up_with.is_some() || self.pace.is_holding_back() {
            self.let_the_sender_get_ahead(wait);
        }
        let waited = mem::take(&mut self.waited);
        let mut lane = lock(&self.incoming);
        let Some(message) = lane.queue.pop_front() else {
            if lane.closed {
                return Err(Error::disconnected());
            }
            self.incoming.armed.store(true, Relaxed);
            arm(lane, new_waker, &mut self.own_waker);
            trim(&mut self.taken);
            return Ok(None);
        };
        if lane.queue.is_empty() {
            if mem::take(&mut self.is_behind) {
                self.caught_up_with = Some(lane.sender);
            } else if waited && !lane.closed && lane.sender == Thread::current() {
                // The two ends take turns. The next receive will wait too, and now needs no lock.
                // A sender on another thread could answer first, and would then wake it for nothing.
                self.incoming.armed.store(true, Relaxed);
            }
        } else if self.bound == UNBOUNDED {
            self.pace.took(lane.queue.len() + 1, lane.sender);
            mem::swap(&mut lane.queue, &mut self.taken);
        } else if !mem::replace(&mut self.is_behind, true) {
            lane.receiver = Some(Thread::current());
        }
        make_room(lane, self.bound);
        Ok(Some(message))
    }

    #[inline(never)]
    fn let_the_sender_get_ahead(&mut self, wait: Wait) {
        if let Some(sender) = self.caught_up_with.take()
            && wait == Wait::ForEver
        {
            self.linger_for_message(sender);
        }
        self.pace.hold_back();
    }
}

/// The receiver has found the lane empty, and gives it `new_waker` if its waker has changed.
#[inline(never)]
fn arm<T>(mut lane: MutexGuard<'_, Lane<T>>, new_waker: Option<&Waker>, own: &mut Option<Waker>) {
    trim(&mut lane.queue);
    let stale =
        new_waker.map(|waker| [own, &mut lane.new_waker].map(|old| old.replace(waker.clone())));
    drop(lane);
    drop(stale);
}

/// Wakes a sender that waits, if it can go on.
#[cfg_attr(not(debug_assertions), inline(always))]
fn make_room<T>(mut lane: MutexGuard<'_, Lane<T>>, bound: usize) {
    if lane.waiting_sender.is_some() && !lane.is_full(bound) {
        let sender = lane.waiting_sender.take();
        drop(lane);
        sender.into_iter().for_each(Waker::wake);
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

#[cfg_attr(not(debug_assertions), inline(always))]
fn wake<T>(mut lane: MutexGuard<'_, Lane<T>>, armed: &AtomicBool, waker: &mut Option<Waker>) {
    if armed.load(Relaxed) {
        armed.store(false, Relaxed);
        if lane.new_waker.is_some() {
            let new_waker = lane.new_waker.take();
            drop(lane);
            *waker = new_waker;
        } else {
            drop(lane);
        }
        waker.iter().for_each(Waker::wake_by_ref);
    }
}

impl<Out, In> Drop for End<Out, In> {
    fn drop(&mut self) {
        // An unread message may hold an endpoint of its own, whose peer must not be left waiting.
        // Wakers and messages run other code when dropped, so that happens outside the locks.
        let unread = mem::replace(&mut *lock(&self.incoming), Lane::new(true));
        let mut outgoing = lock(&self.outgoing);
        (outgoing.closed, outgoing.sender_finished) = (true, self.has_finished);
        outgoing.left_unread = !unread.queue.is_empty() || !self.taken.is_empty();
        wake(outgoing, &self.outgoing.armed, &mut self.peer_waker);
        unread.waiting_sender.iter().for_each(Waker::wake_by_ref);
        drop(unread);
    }
}
