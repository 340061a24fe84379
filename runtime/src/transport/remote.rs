//! The interface of the transports that lead out of the process.

use std::{
    any::{Any, TypeId},
    task::{Context, Poll},
};

use super::manner::{Meanwhile, Urgency};
use crate::{
    error::Error,
    monitor::Monitor,
    net::{Detached, Limits},
    role::Role,
};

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

    /// If it has to read, it first sends on what was accepted.
    fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        monitor: &Monitor,
    ) -> Poll<Result<R::Receives, Error>>;

    /// Whether some of the next message has been read already.
    fn has_input(&self) -> bool {
        false
    }

    /// Reads ahead, up to its limit. True if anything came.
    fn take_in(&mut self, _: &mut Context<'_>) -> bool {
        false
    }

    /// After a receive has failed: whether the input ended between two messages, and nothing that
    /// was sent is known to be lost.
    fn ended_cleanly(&self) -> bool;

    /// Gives up its stream as a `Pin<Box<S>>`, if `S` is the type with this id and name. A failure
    /// changes nothing.
    fn detach(
        &mut self,
        _id: TypeId,
        _name: &str,
    ) -> Result<(Detached<Box<dyn Any>>, Limits), Error> {
        Err(Error::not_detachable("the endpoint is over a sink and a stream of messages"))
    }
}
