//! The connection to one remote peer, which is not trusted.
//!
//! Its rules are the same over every [`Medium`]. Those for sending are in [`output`](super::output),
//! and those for receiving in [`input`](super::input).

use std::{
    any::{TypeId, type_name},
    mem,
    pin::Pin,
};

use super::{
    input::Input,
    medium::{Medium, Unit},
    output::{Loss, Output},
    patience::Patience,
};
use crate::{
    error::{Error, ErrorKind},
    net::{Detached, Limits},
    role::{PeerId, Role},
};

pub(crate) struct Line<R: Role> {
    pub(super) medium: Box<dyn Medium<R>>,
    pub(super) unit: Unit,
    pub(super) peer: PeerId,
    pub(super) limits: Limits,
    /// Bounds whichever wait for the peer is going on.
    pub(super) patience: Patience,

    pub(super) output: Output,
    /// A message could not be encoded.
    pub(super) refused: Option<Error>,
    pub(super) loss: Option<Loss>,
    /// The sends since the last receive that are queued, or have been dropped.
    pub(super) undelivered: usize,

    pub(super) input: Input,
    /// The outcome of the next receive, if it has been found and not yet given.
    pub(super) next: Option<Result<R::Receives, Error>>,
    pub(super) ended_between_messages: bool,
}

impl<R: Role> Line<R> {
    pub(super) fn new(medium: impl Medium<R> + 'static, peer: PeerId, limits: Limits) -> Self {
        Self {
            unit: medium.unit(),
            medium: Box::new(medium),
            peer,
            limits,
            patience: Patience::new(limits.close_wait),
            output: Output::Flushed,
            refused: None,
            loss: None,
            undelivered: 0,
            input: Input::Open,
            next: None,
            ended_between_messages: false,
        }
    }

    /// Takes the stream out. A failure changes nothing.
    pub(super) fn detach<S: Unpin + 'static>(&mut self) -> Result<Detached<S>, Error> {
        if self.loss.is_some() {
            return Err(lost_send());
        } else if !self.is_flushed() {
            return Err(Error::not_detachable("a message that was fed has not been written"));
        } else if self.next.is_some() {
            return Err(Error::not_detachable("a poll has read input that is not yet received"));
        }
        let (io, unread) = self.medium.detach(TypeId::of::<S>(), type_name::<S>())?;
        let io = io.downcast::<Pin<Box<S>>>().expect("the medium has compared the types");
        let failure = match mem::replace(&mut self.input, Input::Ended(None)) {
            Input::Ended(Some(failure)) => failure.into_io_cause(),
            _ => None,
        };
        Ok(Detached { io: *Pin::into_inner(*io), unread, failure })
    }
}

#[cold]
pub(super) fn lost_send() -> Error {
    Error::new(ErrorKind::Disconnected, "a message could not be sent, since the peer has left")
}
