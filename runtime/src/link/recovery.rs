//! `#[session(recover)]`: an exchange that is abandoned leaves its link open, and the next one discards the
//! messages that were still due.
//!
//! A function must never go on once its messages may have been discarded, since it would take another
//! request's reply for its own. So its link is *suspended*: the transport is set aside, and every operation
//! fails, until another function begins.

use std::{
    collections::VecDeque,
    fmt::Display,
    mem,
    sync::Mutex,
    task::{Context, Poll, ready},
};

use super::{Link, Stamp, death::Report};
use crate::{
    error::{Error, Site},
    monitor::Position,
    role::{PeerId, Rest, Role},
    transport::{Transport, Wait},
};

/// How many interrupted functions a link remembers. Once the list is full, a function that is older than its
/// oldest entry is assumed to be interrupted too, even if it was waiting at its phase.
const MAX_INTERRUPTED: usize = 64;

/// What a link keeps once an exchange has been abandoned on it.
pub(super) struct Recovery<R: Role> {
    /// The transport of a suspended link.
    set_aside: Option<Transport<R>>,
    /// The functions that another took the link from while they were away from their phase, oldest first.
    interrupted: VecDeque<Stamp>,
    /// Why a recovery failed. The mutex only keeps an endpoint `UnwindSafe`.
    unreported: Mutex<Option<Error>>,
}

impl<R: Role> Default for Recovery<R> {
    fn default() -> Self {
        Self { set_aside: None, interrupted: VecDeque::new(), unreported: Mutex::new(None) }
    }
}

impl<R: Role> Link<R> {
    /// Lets a later function recover from whatever the present one leaves undone.
    #[inline(always)]
    pub(crate) fn allow_recovery(&mut self) {
        self.recoverable_at = self.stamp.beginnings;
    }

    /// Whether the last function to begin allowed recovery, and receives alone might get to `rest`.
    pub(crate) fn is_recoverable(&self, rest: Rest) -> bool {
        self.recoverable_at == self.stamp.beginnings && self.can_receive_up_to(rest)
    }

    pub(super) fn can_receive_up_to(&self, rest: Rest) -> bool {
        let transport = self.set_aside().unwrap_or(&self.transport);
        !transport.is_closed() && transport.is_flushed() && self.monitor.can_receive_up_to(rest)
    }

    fn set_aside(&self) -> Option<&Transport<R>> {
        self.recovery.as_ref()?.set_aside.as_ref()
    }

    /// Makes each operation fail for `reason`, until another function begins.
    #[cold]
    pub(crate) fn suspend(&mut self, reason: impl Display) {
        if !self.is_closed() {
            let closed = Transport::Closed(reason.to_string().into());
            let transport = mem::replace(&mut self.transport, closed);
            self.recovery.get_or_insert_default().set_aside = Some(transport);
        }
    }

    /// Ends a suspension. True if there was one.
    pub(super) fn resume(&mut self) -> bool {
        let set_aside = self.recovery.as_mut().and_then(|recovery| recovery.set_aside.take());
        self.report = if set_aside.is_some() { Report::Owed } else { self.report };
        set_aside.map(|transport| self.transport = transport).is_some()
    }

    /// Another function takes the link from one that was away from its phase, or had been suspended.
    pub(super) fn interrupt(&mut self) {
        let interrupted = &mut self.recovery.get_or_insert_default().interrupted;
        if interrupted.len() == MAX_INTERRUPTED {
            interrupted.pop_front();
        }
        interrupted.push_back(self.stamp);
    }

    /// Whether the function that had the link with `stamp` may have lost messages to a recovery since.
    pub(crate) fn has_interrupted(&self, stamp: Stamp) -> bool {
        self.recovery.as_deref().is_some_and(|Recovery { interrupted, .. }| {
            let is_forgotten = interrupted.len() == MAX_INTERRUPTED
                && stamp.beginnings < interrupted[0].beginnings;
            is_forgotten || interrupted.contains(&stamp)
        })
    }

    /// Comes before the body of a function that recovers. True if there is anything to discard.
    #[inline(always)]
    pub(crate) fn must_recover(&mut self, rest: Rest) -> bool {
        !self.is_plainly_at(rest) && self.begin_recovery(rest)
    }

    #[inline(never)]
    fn begin_recovery(&mut self, rest: Rest) -> bool {
        self.reclaim();
        if self.is_at(rest) || !self.is_recoverable(rest) {
            return false;
        }
        self.resume();
        self.interrupt();
        self.stamp.beginnings += 1;
        self.allow_recovery();
        true
    }

    /// Discards messages until the session is at `rest`, or the link is dead. `known_recoverable` saves
    /// searching a long backlog again for each message.
    pub(crate) fn poll_recovery(
        &mut self,
        cx: &mut Context<'_>,
        rest: Rest,
        known_recoverable: &mut Vec<Position>,
        site: Site,
    ) -> Poll<()> {
        while !self.is_closed() && !self.monitor.is_at(rest) {
            let position = self.monitor.position();
            let is_new = !known_recoverable.contains(&position);
            let due = self
                .monitor
                .peer_that_is_due()
                .filter(|_| !is_new || self.monitor.can_receive_up_to(rest));
            let Some(peer) = due.or(self.holds_a_message_back().then_some(PeerId::ONLY)) else {
                self.kill_unfinished(None);
                break;
            };
            known_recoverable.extend(is_new.then_some(position));
            if let Err(error) = ready!(self.poll_recv(cx, peer, Wait::ForEver, site)) {
                self.recovery.get_or_insert_default().unreported = Mutex::new(Some(error));
                self.report = Report::Owed;
            }
        }
        Poll::Ready(())
    }

    /// The error of a recovery, if no operation has given it yet.
    pub(super) fn take_unreported(&mut self) -> Option<Error> {
        self.recovery.as_mut()?.unreported.get_mut().ok()?.take()
    }
}
