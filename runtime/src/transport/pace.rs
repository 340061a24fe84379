//! Keeps a receiver from treading on the heels of a sender on another thread.
//!
//! One that keeps up takes a few messages at a time. Then each of them moves the lock between two
//! cores, and the sender pays a system call whenever the receiver runs dry or loses the lock. So
//! after a small batch, the receiver lets the next one grow for a moment.

use std::{
    hint,
    time::{Duration, Instant},
};

/// Far less than it takes to park a thread and wake it.
const PAUSE: Duration = Duration::from_micros(4);
/// A batch of this many has paid for its lock.
const LARGE: usize = 256;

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
}

impl Pace {
    /// Notes a batch of several messages. One message alone may be a reply, with none behind it.
    pub fn took(&mut self, count: usize, sender: Thread) {
        if count < LARGE && sender != Thread::current() {
            self.resume = Some(Instant::now() + PAUSE);
        }
    }

    /// Waits out what is left of the pause, which is nothing if the batch took a while to handle.
    #[inline]
    pub fn hold_back(&mut self) {
        if let Some(resume) = self.resume.take() {
            while Instant::now() < resume {
                hint::spin_loop();
            }
        }
    }
}
