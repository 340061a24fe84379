//! The interface of the transports that lead out of the process.

use std::task::{Context, Poll};

use super::manner::{Meanwhile, Urgency};
use crate::{error::Error, monitor::Monitor, role::Role};

/// A transport whose peer is not checked.
pub(crate) trait Remote<R: Role>: Send {
    /// Accepts a message. A failure is reported by the next flush.
    fn queue(&mut self, message: R::Sends);

    fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        monitor: &Monitor,
    ) -> Poll<Result<(), Error>>;

    fn is_flushed(&self) -> bool;

    /// Also sends on what was accepted.
    fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>>;
}
