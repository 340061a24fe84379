//! Keeps a receiver from treading on the heels of a sender on another thread.
//!
//! One that keeps up takes a few messages at a time. Then each of them moves the lock between two
//! cores, and the sender pays a system call whenever the receiver runs dry or loses the lock. So
//! after a small batch, the receiver lets the next one grow for a moment.
//!
//! Under a bound, the sender runs out of room as often as the receiver runs dry. Each then lingers
//! before it waits, so that they take turns at the queue and neither thread is parked.

use std::{
    hint,
    time::{Duration, Instant},
};

/// Far less than it takes to park a thread and wake it.
const PAUSE: Duration = Duration::from_micros(4);
/// A batch of this many has paid for its lock.
const LARGE: usize = 256;
/// The time between two looks at a bounded queue.
const GLANCE: Duration = Duration::from_micros(2);
/// Together they last about as long as it takes to park a thread and wake it.
const GLANCES: u32 = 10;
/// The most waits that go without lingering after it has been in vain.
const MAX_SKIPS: u32 = 255;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Thread(usize);

impl Thread {
    /// Cheaper than `thread::current().id()`, which counts a reference.
    #[inline]
    pub fn current() -> Self {
        thread_local!(static MARKER: u8 = const { 0 });
        Self(MARKER.with(|marker| std::ptr::from_ref(marker).addr()))
    }
}

#[derive(Default)]
pub(super) struct Pace {
    /// The time before which the queue is left alone.
    resume: Option<Instant>,
    /// How many waits went without lingering after its last failure. It grows with each in a row.
    skips: u32,
    skips_left: u32,
}

impl Pace {
    /// Notes a batch of several messages. One message alone may be a reply, with none behind it.
    pub fn took(&mut self, count: usize, sender: Thread) {
        if count < LARGE && sender != Thread::current() {
            self.resume = Some(Instant::now() + PAUSE);
        }
    }

    #[inline(always)]
    pub fn is_holding_back(&self) -> bool {
        self.resume.is_some()
    }

    /// Waits out what is left of the pause, which is nothing if the batch took a while to handle.
    #[inline]
    pub fn hold_back(&mut self) {
        if let Some(resume) = self.resume.take() {
            spin_until(resume);
        }
    }

    /// Gives a peer on another thread a moment to make `is_ready` true. If that keeps failing, as
    /// when the peer is slow or shares this core, it is seldom tried.
    pub fn linger(&mut self, peer: Thread, is_ready: impl Fn() -> bool) {
        if peer == Thread::current() {
            return;
        } else if self.skips_left > 0 {
            self.skips_left -= 1;
            return;
        }
        let has_paid = (0..GLANCES).any(|_| {
            spin_until(Instant::now() + GLANCE);
            is_ready()
        });
        self.skips = if has_paid { 0 } else { (4 * self.skips + 3).min(MAX_SKIPS) };
        self.skips_left = self.skips;
    }
}

fn spin_until(time: Instant) {
    while Instant::now() < time {
        hint::spin_loop();
    }
}
