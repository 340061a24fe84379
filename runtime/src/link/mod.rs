//! A transport under its monitor. A failure of either kills the link.
//!
//! Operations also fail, and do no harm, while it is suspended for [`recovery`] or out as a loan.

mod abort;
mod death;
mod lending;
mod multiparty;
mod recovery;
mod trace;

use std::task::{Context, Poll, Waker, ready};

use crate::{
    error::{Error, ErrorKind, Site},
    monitor::{Monitor, Refused, Sent, SessionId},
    role::{Message, PeerId, Rest, Role},
    transport::{Meanwhile, Transport, Urgency, Wait},
};
use death::Report;
pub(crate) use lending::DueAt;
use lending::Loans;
use recovery::Recovery;

/// A transport and its monitor. Generated code holds one by reference, and cannot name it.
pub struct Link<R: Role> {
    pub(crate) transport: Transport<R>,
    pub(crate) monitor: Monitor,
    pub(crate) stamp: Stamp,
    /// Its last operation, for the error if that was never followed up.
    last: Option<Site>,
    report: Report,
    loans: Loans<R>,
    /// Recovery is allowed while `stamp.beginnings` equals this. `u64::MAX` means never.
    recoverable_at: u64,
    recovery: Option<Box<Recovery<R>>>,
    /// A [`Monitored`](crate::Monitored) holds it, so a violation is no fault of the macro.
    pub(crate) is_unchecked: bool,
    /// On a connection: the name of its lane, and the number of its conversation there.
    #[cfg(feature = "tracing")]
    conversation: Option<(&'static str, u64)>,
}

/// Identifies a link, and the function that last began on it. A function compares stamps to notice that
/// other code has used or replaced its endpoint.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stamp {
    session: SessionId,
    beginnings: u64,
}

/// What becomes of a link that a function leaves away from its phase.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum IfAbandoned {
    Die,
    Recover,
}

impl Stamp {
    /// A stamp that no link has.
    pub const NONE: Self = Self { session: SessionId::UNUSED[0], beginnings: 0 };
    /// The stamp of the placeholder that is left where a link has been taken out.
    pub const GONE: Self = Self { session: SessionId::UNUSED[1], beginnings: 0 };

    pub fn is_of_the_same_link(self, other: Self) -> bool {
        self.session == other.session
    }
}

impl<R: Role> Link<R> {
    pub(crate) fn new(transport: Transport<R>) -> Self {
        Self::stamped(transport, Stamp { session: SessionId::fresh(), beginnings: 0 })
    }

    /// The dead placeholder that is left where a link has been taken out.
    pub(crate) fn gone(reason: &'static str) -> Self {
        Self::stamped(Transport::Closed(reason.into()), Stamp::GONE)
    }

    fn stamped(transport: Transport<R>, stamp: Stamp) -> Self {
        Self {
            transport,
            monitor: Monitor::of_role::<R>(stamp.session),
            stamp,
            last: None,
            report: Report::Owed,
            loans: Loans::NONE,
            recoverable_at: u64::MAX,
            recovery: None,
            is_unchecked: false,
            #[cfg(feature = "tracing")]
            conversation: None,
        }
    }

    /// Whether it is alive at `rest`, with nothing outstanding.
    #[inline(always)]
    pub(crate) fn is_at(&self, rest: Rest) -> bool {
        let is_whole = || !self.is_closed() && !self.transport.is_mid_send();
        self.monitor.is_at(rest) && (self.transport.is_flushed_in_memory() || is_whole())
    }

    /// The commonest case of [`is_at`](Self::is_at), which takes no call to find.
    #[inline(always)]
    fn is_plainly_at(&self, rest: Rest) -> bool {
        self.monitor.is_at(rest) && self.transport.is_flushed_in_memory()
    }

    /// A function that does not recover begins at `rest`.
    #[inline(always)]
    pub(crate) fn begin_at(&mut self, rest: Rest) {
        self.begin(rest, IfAbandoned::Die);
    }

    /// A function begins at `rest`. Gives the stamp that the link has until another function begins.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn begin(&mut self, rest: Rest, if_abandoned: IfAbandoned) -> Stamp {
        if !self.is_plainly_at(rest) {
            self.check_beginning(rest, if_abandoned);
        }
        self.stamp.beginnings += 1;
        if if_abandoned == IfAbandoned::Recover {
            self.allow_recovery();
        }
        self.stamp
    }

    #[inline(never)]
    fn check_beginning(&mut self, rest: Rest, if_abandoned: IfAbandoned) {
        self.reclaim();
        let was_suspended = self.resume();
        if self.is_at(rest) {
            if was_suspended {
                self.interrupt();
            }
            self.transport.flush_before_the_next_receive();
        } else if if_abandoned == IfAbandoned::Recover && self.is_recoverable(rest) {
            self.interrupt();
            self.suspend(
                "another exchange was left unfinished, and is recovered only when an `async` one with `recover` begins",
            );
        } else {
            self.kill_unfinished(None);
        }
    }

    /// The analysis has shown that it stands at `rest`, unless it has failed.
    #[inline]
    pub(crate) fn expect_at(&mut self, rest: Rest) {
        if self.is_closed() {
            // Code that was given a suspended link could find it at the phase of another request.
            self.kill("it was handed on or lent after an operation had failed");
        } else if !self.is_at(rest) {
            self.kill(self.violation("it was handed on or lent at a phase"));
        }
    }

    /// The check has shown that the function `name` returns only at `rest`. If it is elsewhere, this
    /// panics in a debug build, and otherwise gives the error to return.
    #[inline]
    #[track_caller]
    pub(crate) fn expect_to_return_at(&self, rest: Rest, name: &str) -> Option<Error> {
        if self.is_closed() || self.monitor.is_at(rest) || self.has_aborted() {
            return None;
        }
        let site = std::panic::Location::caller();
        let error = self.violation(format_args!("`{name}` returns"));
        if cfg!(debug_assertions) {
            panic!("{error}");
        }
        Some(error.of_operation::<R>(site))
    }

    /// Whether operations fail now: the link is dead, suspended, or the placeholder of a loan.
    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.transport.is_closed()
    }

    #[inline(always)]
    pub(crate) fn check_open(&mut self, site: Site) -> Result<(), Error> {
        self.transport.check_open().map_err(|dead| self.fail(dead, site))
    }

    /// Accepts a message, which may stay in a buffer until the next flush.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn queue(
        &mut self,
        peer: PeerId,
        message: R::Sends,
        site: Site,
    ) -> Result<(), Error> {
        self.check_open(site)?;
        self.last = Some(site);
        let sent = Sent { label: message.label_id(), site };
        let judged = if R::PEERS.is_empty() {
            self.monitor.sent(sent)
        } else {
            self.monitor.sent_to(peer, sent)
        };
        judged.map_err(|refused| self.refuse(refused, site))?;
        self.note_the_end();
        self.trace_send(peer, &message, site);
        self.transport.queue(peer, message, &self.monitor).map_err(|error| self.fail(error, site))
    }

    /// Queues the message of a `send_any`, if the protocol allows its label. It is apart so that a plain send stays short.
    #[inline(never)]
    pub(crate) fn queue_any(
        &mut self,
        peer: PeerId,
        message: R::Sends,
        site: Site,
    ) -> Result<(), Error> {
        self.admit(peer, &message, site)?;
        self.queue(peer, message, site)
    }

    /// Refuses a message, whose label the analysis has not seen, unless it can be the next step.
    pub(crate) fn admit(
        &mut self,
        peer: PeerId,
        message: &R::Sends,
        site: Site,
    ) -> Result<(), Error> {
        self.check_open(site)?;
        let label = message.label();
        let error = if !self.monitor.is_to_send_to(peer) {
            self.violation(format_args!("the code sends `{label}` by `send_any` at {site}"))
        } else if !self.monitor.allows(message.label_id()) {
            let next_step = self.monitor.next_step();
            let problem = format!("`send_any` at {site} was given `{label}`, but {next_step}");
            Error::new(ErrorKind::NotAllowed, problem)
        } else {
            return Ok(());
        };
        Err(self.fail(error, site))
    }

    #[inline(always)]
    pub(crate) fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        site: Site,
    ) -> Poll<Result<(), Error>> {
        if self.has_aborted() {
            return self.poll_last_send(cx, site);
        }
        let flushed = self.transport.poll_flush(cx, urgency, meanwhile, &self.monitor);
        flushed.map_err(|error| self.fail(error, site))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        wait: Wait,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        if !R::PEERS.is_empty() {
            return self.poll_recv_from(cx, peer, wait, site);
        } else if !self.monitor.is_due() {
            return self.poll_early(cx, wait, site);
        }
        self.last = Some(site);
        Poll::Ready(match ready!(self.transport.poll_recv(cx, PeerId::ONLY, wait, &self.monitor)) {
            Ok(message) => {
                let is_peers_abort =
                    R::ABORT.is_some() && self.monitor.aborts_after(message.label_id());
                let judged = self.monitor.received(message.label_id());
                let accepted = self.accept(PeerId::ONLY, message, judged, site);
                if self.has_aborted() {
                    return self.poll_last_receive(cx, accepted?, !is_peers_abort, site);
                }
                accepted
            }
            Err(error) => Err(self.fail_to_receive(PeerId::ONLY, error, site)),
        })
    }

    /// Takes the next message of `peer` if it is there, due or not.
    pub(crate) fn try_recv(
        &mut self,
        peer: PeerId,
        site: Site,
    ) -> Result<Option<R::Receives>, Error> {
        match self.poll_recv(&mut Context::from_waker(Waker::noop()), peer, Wait::Never, site) {
            Poll::Ready(received) => received.map(Some),
            Poll::Pending => Ok(None),
        }
    }

    /// A receive where no message is due, which only a poll may be.
    #[inline(never)]
    fn poll_early(
        &mut self,
        cx: &mut Context<'_>,
        wait: Wait,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        if self.has_aborted() {
            return self.poll_after_abort(cx, site);
        }
        let peer = PeerId::ONLY;
        let received = match self.transport.check_open() {
            Err(dead) => Err(dead),
            Ok(()) if !wait.is_poll() => {
                Err(self.violation(format_args!("the code waits for a message at {site}")))
            }
            Ok(()) => {
                if self.monitor.is_finished() || !self.monitor.look_ahead() {
                    return self.poll_after_the_end(cx, peer, site);
                }
                ready!(self.transport.poll_recv(cx, peer, wait, &self.monitor))
            }
        };
        let message = received.map_err(|error| self.fail_to_receive(peer, error, site))?;
        let judged = self.monitor.received_early(&message);
        Poll::Ready(self.accept_early(peer, message, judged, site))
    }

    /// A poll gives nothing after the end of the protocol, or where it is sure to abort first. It only writes what was fed.
    fn poll_after_the_end(
        &mut self,
        cx: &mut Context<'_>,
        peer: PeerId,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        let flushed =
            self.transport.poll_flush(cx, Urgency::Now, Meanwhile::ReadAhead, &self.monitor);
        let _ = flushed.map_err(|error| self.fail_to_receive(peer, error, site))?;
        Poll::Pending
    }

    /// Gives the code a message that the monitor has `judged`.
    #[inline(always)]
    fn accept(
        &mut self,
        peer: PeerId,
        message: R::Receives,
        judged: Result<(), Refused>,
        site: Site,
    ) -> Result<R::Receives, Error> {
        self.last = Some(site);
        judged.map_err(|refused| self.refuse_to_receive(refused, site))?;
        self.trace_receive(peer, &message, site);
        self.note_the_end();
        Ok(message)
    }

    /// Like `accept`, for a message that the monitor may have to remember.
    fn accept_early(
        &mut self,
        peer: PeerId,
        message: R::Receives,
        judged: Result<(), Refused>,
        site: Site,
    ) -> Result<R::Receives, Error> {
        let remembered = self.transport.check_remembered(peer, &self.monitor);
        remembered.map_err(|error| self.fail_to_receive(peer, error, site))?;
        self.accept(peer, message, judged, site)
    }

    /// Whether `peer` sends next. For a dead link, see [`Report`].
    #[inline]
    pub(crate) fn expects(&mut self, peer: PeerId) -> bool {
        if self.is_closed() {
            self.expects_while_dead()
        } else {
            self.monitor.is_due_from(peer) || self.holds_a_message_back()
        }
    }
}
