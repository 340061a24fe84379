//! Keeps an endpoint that never has to wait from starving the other tasks of its thread.

use std::task::{Context, Poll};

/// The operations that an endpoint does without waiting before it lets other tasks run.
const OPERATIONS_PER_SLICE: u32 = 128;

/// How many of those are left.
pub(super) struct TimeSlice(u32);

impl TimeSlice {
    pub const fn new() -> Self {
        Self(OPERATIONS_PER_SLICE)
    }

    #[inline(always)]
    pub fn count_operation(&mut self) {
        self.0 = self.0.saturating_sub(1);
    }

    /// The task has given up its thread.
    #[inline(always)]
    pub fn restart(&mut self) {
        *self = Self::new();
    }

    /// Yields once, if the slice is used up.
    #[inline(always)]
    pub fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.0 == 0 {
            self.restart();
            cx.waker().wake_by_ref();
            return Poll::Pending;
        }
        Poll::Ready(())
    }
}
