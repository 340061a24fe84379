//! A wait that `Limits::max_close_wait` bounds.

use std::{
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use futures_timer::Delay;

/// A longer wait is taken to be this long, since a deadline must fit in an `Instant`.
const A_LIFETIME: Duration = Duration::from_secs(1 << 31);

pub(crate) struct Patience {
    limit: Duration,
    /// It starts with the first poll.
    timer: Option<Delay>,
}

impl Patience {
    pub fn new(limit: Duration) -> Self {
        Self { limit: limit.min(A_LIFETIME), timer: None }
    }

    pub fn poll_expired(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        if self.limit.is_zero() {
            return Poll::Ready(());
        }
        Pin::new(self.timer.get_or_insert_with(|| Delay::new(self.limit))).poll(cx)
    }

    /// The wait is over, and the next one starts afresh.
    #[inline]
    pub fn reset(&mut self) {
        self.timer = None;
    }
}
