//! How a link dies, and the errors that say why.

use std::fmt::Display;

use super::{IfAbandoned, Link};
use crate::{
    error::{Error, ErrorKind, Site},
    monitor::{Refused, Sent},
    role::{Message, PeerId, Role},
    transport::Transport,
};

/// What `expects()` answers on a dead link. It says yes until the code has acted on that and got an
/// error, so that `while ch.expects()` neither hides the failure nor spins.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Report {
    Owed,
    /// `expects()` has said yes, so the next error of any operation settles it.
    Promised,
    Given,
}

impl<R: Role> Link<R> {
    #[cold]
    pub(super) fn expects_while_dead(&mut self) -> bool {
        if self.report == Report::Owed {
            self.report = Report::Promised;
        }
        self.report == Report::Promised
    }

    pub(crate) fn hang_up(&mut self, site: Site) {
        self.write_off_loan();
        self.kill(format_args!("it hung up at {site}"));
    }

    /// The first reason is kept. It is traced, so it must not quote a payload.
    #[cold]
    pub(crate) fn kill(&mut self, reason: impl Display) {
        self.resume();
        if !self.is_closed() {
            self.trace_death(&reason);
            self.transport = Transport::Closed(reason.to_string().into());
        }
    }

    /// The function that has the link cannot go on with it.
    #[cold]
    pub(crate) fn abandon(&mut self, if_abandoned: IfAbandoned, reason: impl Display) {
        match if_abandoned {
            IfAbandoned::Die => self.kill(reason),
            IfAbandoned::Recover => self.suspend(reason),
        }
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

    /// The operation at `site` fails. Every error of an operation passes through here.
    #[cold]
    pub(crate) fn fail(&mut self, error: Error, site: Site) -> Error {
        let error = self.take_unreported().unwrap_or(error);
        let error = if self.has_aborted() { Self::as_aborted(error) } else { error };
        if self.report == Report::Promised {
            self.report = Report::Given;
        }
        if !self.is_closed() {
            self.trace_failure(&error, site);
            let reason = format!("the operation at {site} failed: {}", error.reason());
            self.transport = Transport::Closed(reason.into());
        }
        error.of_operation::<R>(site)
    }

    #[cold]
    pub(super) fn fail_to_receive(&mut self, peer: PeerId, error: Error, site: Site) -> Error {
        self.report = Report::Given;
        let is_hang_up = error.kind() == ErrorKind::Disconnected
            && self.monitor.rest().is_some()
            && self.transport.ended_cleanly(peer);
        self.fail(if is_hang_up { error.into_hang_up() } else { error }, site)
    }

    #[cold]
    pub(super) fn refuse_to_receive(&mut self, refused: Refused, site: Site) -> Error {
        self.report = Report::Given;
        self.refuse(refused, site)
    }

    #[cold]
    pub(super) fn refuse(&mut self, refused: Refused, site: Site) -> Error {
        let error = match refused {
            Refused::Sent(Sent { label, site }) => {
                let label = R::Sends::LABELS[label.0 as usize];
                self.violation(format_args!("the code sends `{label}` at {site}"))
            }
            Refused::PastBarrier(Sent { label, site }) => {
                let label = R::Sends::LABELS[label.0 as usize];
                self.violation_because(
                    format_args!("the code sends `{label}` at {site}"),
                    "a `barrier` comes before it, and the protocol had not got there",
                )
            }
            Refused::Received(peer, label) if R::PEERS.is_empty() => {
                Error::unexpected(R::Receives::LABELS[label.0 as usize])
                    .expecting(self.monitor.expected(peer))
            }
            Refused::Received(peer, label) => {
                let label = R::PEERS[peer.index()].labels[label.0 as usize];
                let error = Error::unexpected(label).with_peer::<R>(peer);
                match self.monitor.next_labels_from(peer) {
                    possible if !possible.is_empty() && !possible.contains(&label) => {
                        error.expecting(possible)
                    }
                    _ => error.instead(self.monitor.next_step()),
                }
            }
            Refused::Contradiction(peer, label) => {
                Error::unexpected(R::PEERS[peer.index()].labels[label.0 as usize])
                    .with_peer::<R>(peer)
                    .instead("that contradicts the other messages of this session".to_owned())
            }
            Refused::TooFarOutOfStep(peer) => {
                let message =
                    "the peers are too far out of step to check that their messages agree";
                Error::new(ErrorKind::TooLarge, message).with_peer::<R>(peer)
            }
        };
        self.fail(error, site)
    }

    /// The error for an `act` that breaks the protocol. In checked code, the check should have ruled it out.
    #[cold]
    pub(crate) fn violation(&self, act: impl Display) -> Error {
        self.violation_because(act, self.monitor.next_step())
    }

    fn violation_because(&self, act: impl Display, rule: impl Display) -> Error {
        let blame = match self.is_unchecked {
            true => "",
            false => {
                "; `#[session]` was wrong to accept this code, unless a name in it does not mean what it usually does"
            }
        };
        Error::new(ErrorKind::Violation, format!("{act}, but {rule}{blame}"))
    }
}
