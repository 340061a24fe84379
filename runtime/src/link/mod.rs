//! A transport under its monitor. Any failure kills it.

mod several;

use std::{
    fmt::Display,
    task::{Context, Poll, ready},
};

use crate::{
    error::{Error, ErrorKind},
    monitor::{Monitor, Refused, Sent, SessionId, Site, one_of},
    role::{Message, PeerId, Rest, Role},
    transport::{Meanwhile, Transport, Urgency, Wait},
};

/// Generated code holds one by reference, and cannot name it.
pub struct Link<R: Role> {
    pub(crate) transport: Transport<R>,
    pub(crate) monitor: Monitor,
    pub(crate) stamp: Stamp,
    /// Its last operation, for the error if that was never followed up.
    last: Option<Site>,
    /// A receive has told the code that it is dead.
    has_reported: bool,
}

/// Tells apart the links, and the functions that have begun on one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Stamp {
    session: SessionId,
    beginnings: u64,
}

impl Stamp {
    /// No link has it.
    pub const NONE: Self = Self { session: SessionId::UNUSED[0], beginnings: 0 };
    /// That of what is left where a link has been taken out.
    pub const GONE: Self = Self { session: SessionId::UNUSED[1], beginnings: 0 };

    pub fn is_of_the_same_link(self, other: Self) -> bool {
        self.session == other.session
    }
}

impl<R: Role> Link<R> {
    pub(crate) fn new(transport: Transport<R>) -> Self {
        Self::stamped(transport, Stamp { session: SessionId::fresh(), beginnings: 0 })
    }

    /// What is left where a link has been taken out.
    pub(crate) fn gone(reason: &'static str) -> Self {
        Self::stamped(Transport::Closed(reason.into()), Stamp::GONE)
    }

    fn stamped(transport: Transport<R>, stamp: Stamp) -> Self {
        Self {
            transport,
            monitor: Monitor::of_role::<R>(stamp.session),
            stamp,
            last: None,
            has_reported: false,
        }
    }

    /// Whether it is alive at `rest`, with nothing outstanding.
    #[inline(always)]
    pub(crate) fn is_at(&self, rest: Rest) -> bool {
        !self.is_closed() && self.monitor.is_at(rest) && self.transport.is_flushed()
    }

    /// A function begins at `rest`. Gives the stamp that the link bears until another does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn begin_at(&mut self, rest: Rest) -> Stamp {
        if !self.is_at(rest) {
            self.kill_unfinished(None);
        }
        self.stamp.beginnings += 1;
        self.stamp
    }

    #[cold]
    pub(crate) fn kill_unfinished(&mut self, exchange: Option<&str>) {
        let last =
            self.last.map(|site| format!(", after the operation at {site}")).unwrap_or_default();
        match exchange {
            Some(name) => {
                self.kill(format_args!("the exchange `{name}` was left unfinished{last}"))
            }
            None => self
                .kill(format_args!("an earlier exchange was cancelled or left unfinished{last}")),
        }
    }

    /// The analysis has shown that it stands at `rest`.
    #[inline]
    pub(crate) fn expect_at(&mut self, rest: Rest) {
        if !self.is_closed() && !self.is_at(rest) {
            self.kill(self.violation("it was handed on or lent at a phase"));
        }
    }

    /// The analysis has shown that the function `name` returns only at `rest`. There is no error to
    /// give, so this panics, in debug builds.
    #[inline]
    #[track_caller]
    pub(crate) fn expect_to_return_at(&self, rest: Rest, name: &str) {
        debug_assert!(
            self.is_closed() || self.monitor.is_at(rest),
            "{}",
            self.violation(format_args!("`{name}` returns"))
        );
    }

    pub(crate) fn hang_up(&mut self, site: Site) {
        self.kill(format_args!("it hung up at {site}"));
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        matches!(self.transport, Transport::Closed(_))
    }

    /// The first reason is kept.
    #[cold]
    pub(crate) fn kill(&mut self, reason: impl Display) {
        if !self.is_closed() {
            self.transport = Transport::Closed(reason.to_string().into());
        }
    }

    #[cold]
    pub(crate) fn fail(&mut self, error: Error, site: Site) -> Error {
        let cause = std::error::Error::source(&error).map(|cause| format!(": {cause}"));
        self.kill(format_args!(
            "the operation at {site} failed: {error}{}",
            cause.unwrap_or_default()
        ));
        error
    }

    /// Accepts a message, which may stay in a buffer until the next flush.
    #[inline]
    pub(crate) fn queue(
        &mut self,
        peer: PeerId,
        message: R::Sends,
        site: Site,
    ) -> Result<(), Error> {
        self.transport.check_open()?;
        self.last = Some(site);
        let sent = Sent { label: message.label_id(), site };
        let judged = if R::PEERS.is_empty() {
            self.monitor.sent(sent)
        } else {
            self.monitor.sent_to(peer, sent)
        };
        judged.map_err(|refused| self.refuse(refused, site))?;
        self.note_the_end();
        self.transport.queue(peer, message).map_err(|error| self.fail(error, site))
    }

    /// As `queue`, once the message has been admitted. It is apart so that a plain send stays short.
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
        self.transport.check_open()?;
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

    #[inline]
    pub(crate) fn poll_flush(
        &mut self,
        cx: &mut Context<'_>,
        urgency: Urgency,
        meanwhile: Meanwhile,
        site: Site,
    ) -> Poll<Result<(), Error>> {
        let flushed = self.transport.poll_flush(cx, urgency, meanwhile, &self.monitor);
        flushed.map_err(|error| self.fail(error, site))
    }

    #[inline]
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
            Ok(message) => match self.monitor.received(message.label_id()) {
                Ok(()) => Ok(message),
                Err(refused) => Err(self.refuse_to_receive(refused, site)),
            },
            Err(error) => Err(self.fail_to_receive(PeerId::ONLY, error, site)),
        })
    }

    /// A receive where no message is due, which only a poll may be.
    fn poll_early(
        &mut self,
        cx: &mut Context<'_>,
        wait: Wait,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        let received = match self.transport.check_open() {
            Err(dead) => Err(dead),
            Ok(()) if !wait.is_poll() => {
                Err(self.violation(format_args!("the code waits for a message at {site}")))
            }
            Ok(()) if self.monitor.is_finished() => {
                match ready!(self.transport.poll_flush(
                    cx,
                    Urgency::Now,
                    Meanwhile::ReadAhead,
                    &self.monitor
                )) {
                    Ok(()) => return Poll::Pending,
                    Err(error) => Err(error),
                }
            }
            Ok(()) => {
                self.monitor.look_ahead();
                ready!(self.transport.poll_recv(cx, PeerId::ONLY, wait, &self.monitor))
            }
        };
        let message = received.map_err(|error| self.fail_to_receive(PeerId::ONLY, error, site))?;
        self.last = Some(site);
        self.monitor
            .received_early(&message)
            .map_err(|refused| self.refuse_to_receive(refused, site))?;
        Poll::Ready(Ok(message))
    }

    /// Whether the peer sends next. A dead link says so until the code has been told why it died.
    #[inline]
    pub(crate) fn expects(&self, peer: PeerId) -> bool {
        if self.is_closed() { !self.has_reported } else { self.monitor.is_due_from(peer) }
    }

    #[cold]
    fn refuse_to_receive(&mut self, refused: Refused, site: Site) -> Error {
        self.has_reported = true;
        self.refuse(refused, site)
    }

    #[cold]
    fn fail_to_receive(&mut self, peer: PeerId, error: Error, site: Site) -> Error {
        self.has_reported = true;
        let is_hang_up = error.kind() == ErrorKind::Disconnected
            && self.monitor.rest().is_some()
            && self.transport.ended_cleanly(peer);
        self.fail(if is_hang_up { error.into_hang_up() } else { error }, site)
    }

    #[cold]
    fn refuse(&mut self, refused: Refused, site: Site) -> Error {
        let error = match refused {
            Refused::Received(peer, label) if !R::PEERS.is_empty() => {
                let possible = self.monitor.next_labels_from(peer);
                let peer = &R::PEERS[peer.index()];
                let label = peer.labels[label.0 as usize];
                // The next step may be with another peer, and then does not say what was wrong.
                let instead = match possible.is_empty() || possible.contains(&label) {
                    true => self.monitor.next_step(),
                    false => format!("expected {}", one_of(&possible)),
                };
                Error::unexpected(label)
                    .adding(format_args!(" (the peer is `{}`); {instead}", peer.name))
            }
            Refused::Received(_, label) => Error::unexpected(R::Receives::LABELS[label.0 as usize])
                .adding(format_args!("; expected {}", one_of(self.monitor.expected()))),
            Refused::Sent(Sent { label, site }) => {
                let label = R::Sends::LABELS[label.0 as usize];
                self.violation(format_args!("the code sends `{label}` at {site}"))
            }
        };
        self.fail(error, site)
    }

    /// The error for something that the check should have ruled out.
    #[cold]
    pub(crate) fn violation(&self, act: impl Display) -> Error {
        let message = format!(
            "{act}, but {}; `#[session]` was wrong to accept this code",
            self.monitor.next_step()
        );
        Error::new(ErrorKind::Violation, message)
    }
}
