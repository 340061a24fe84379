//! The events of the feature `tracing`. Without it, each function here is empty.
//!
//! No event holds a payload, or the text of an error, which may quote one.
#![cfg_attr(
    not(feature = "tracing"),
    allow(unused_variables, clippy::extra_unused_type_parameters)
)]

use std::fmt::Display;

use super::Link;
#[cfg(feature = "tracing")]
use crate::role::Message;
use crate::{
    error::{Error, Site},
    role::{PeerId, Role},
};

/// An event with the fields that say whose it is.
macro_rules! event {
    ($level:ident, $link:expr, $($rest:tt)*) => {
        #[cfg(feature = "tracing")]
        tracing::event!(
            target: "overtake",
            tracing::Level::$level,
            protocol = R::NAMES.protocol,
            role = R::NAMES.role,
            session = $link.stamp.session.number(),
            lane = $link.conversation.map(|(lane, _)| lane),
            conversation = $link.conversation.map(|(_, number)| number),
            $($rest)*
        )
    };
}

impl<R: Role> Link<R> {
    /// Makes its events name a conversation of a connection.
    #[cfg(feature = "connection")]
    pub(crate) fn trace_as(&mut self, lane: &'static str, number: u64) {
        #[cfg(feature = "tracing")]
        self.conversation.replace((lane, number));
    }

    #[inline(always)]
    pub(super) fn trace_send(&self, peer: PeerId, message: &R::Sends, site: Site) {
        event!(TRACE, self, peer = peer.name::<R>(), label = message.label(), at = %site, "send");
    }

    #[inline(always)]
    pub(super) fn trace_receive(&self, peer: PeerId, message: &R::Receives, site: Site) {
        event!(TRACE, self, peer = peer.name::<R>(), label = message.label(), at = %site, "receive");
    }

    /// The endpoint dies because an operation has failed.
    pub(super) fn trace_failure(&self, error: &Error, site: Site) {
        #[cfg(feature = "tracing")]
        let (peer, kind) = (error.peer().or(Self::only_peer()), error.kind());
        if error.is_hang_up() {
            event!(DEBUG, self, peer, ?kind, at = %site, "died: the peer hung up");
        } else {
            event!(WARN, self, peer, ?kind, at = %site, "died: an operation failed");
        }
    }

    /// The endpoint dies for a reason that this crate has worded.
    pub(super) fn trace_death(&self, reason: &dyn Display) {
        if self.monitor.rest().is_some() || self.monitor.is_finished() {
            event!(DEBUG, self, peer = Self::only_peer(), "died: {reason}");
        } else {
            event!(WARN, self, peer = Self::only_peer(), "died: {reason}");
        }
    }

    #[inline]
    pub(super) fn trace_drop(&self) {
        if cfg!(feature = "tracing") && !self.is_closed() && !self.monitor.is_finished() {
            self.trace_death(&"it was dropped before the end of the protocol");
        }
    }

    #[cfg(feature = "tracing")]
    fn only_peer() -> Option<&'static str> {
        (R::PEERS.len() <= 1).then(|| PeerId::ONLY.name::<R>())
    }
}
