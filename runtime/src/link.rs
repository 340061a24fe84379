//! A transport under its monitor, and the rule for when the two die.
//!
//! Any failure kills a link. So does leaving a helper early, unless the session can go on as if
//! the call had not been made, and the code after it was checked for that.

use std::{
    fmt::{self, Display},
    task::{Context, Poll, ready},
};

use crate::{
    error::{Error, ErrorKind},
    monitor::{Mark, Monitor, Refused, Sent, Site, one_of},
    role::{Message, Role},
    transport::{Meanwhile, Transport, Urgency, Wait},
};

pub(crate) struct Link<R: Role> {
    pub transport: Transport<R>,
    pub monitor: Monitor,
    pub early_exits: EarlyExits,
    /// An early exit whose error may yet pass through more helpers.
    unjudged: Option<Box<EarlyExit>>,
}

/// What the function that is running was proved with.
#[derive(Clone, Copy)]
pub(crate) enum EarlyExits {
    Survive,
    /// If they could, it would have this fault.
    Kill(Option<&'static str>),
}

/// A helper or a pipeline that did not run to its end.
pub(crate) struct EarlyExit {
    /// Where the session stood before the call.
    pub before: Mark,
    pub call: Site,
    pub how: How,
}

pub(crate) enum How {
    NeverPolled,
    Interrupted,
    Failed { helper: &'static str, line: u32 },
}

impl Display for EarlyExit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let call = self.call;
        match self.how {
            How::NeverPolled => write!(f, "the call at {call} was dropped before it ran"),
            How::Interrupted => {
                write!(f, "the call at {call} was cancelled, or left from inside a macro")
            }
            How::Failed { helper, line } => {
                write!(f, "`{helper}`, called at {call}, was left early at line {line}")
            }
        }
    }
}

impl<R: Role> Link<R> {
    pub fn new(transport: Transport<R>) -> Self {
        let (monitor, early_exits) = (Monitor::new(R::TURNS), EarlyExits::Kill(None));
        Self { transport, monitor, early_exits, unjudged: None }
    }

    pub fn is_closed(&self) -> bool {
        matches!(self.transport, Transport::Closed(_))
    }

    /// The first reason is kept.
    #[cold]
    pub fn kill(&mut self, reason: impl Display) {
        if !self.is_closed() {
            self.transport = Transport::Closed(reason.to_string().into());
        }
    }

    #[cold]
    pub fn fail(&mut self, error: Error, site: Site) -> Error {
        self.kill(format_args!("the operation at {site} failed: {error}"));
        error
    }

    /// Accepts a message, which may stay in a buffer until the next flush.
    #[inline]
    pub fn queue(&mut self, message: R::Sends, site: Site) -> Result<(), Error> {
        self.transport.check_open()?;
        match self.monitor.sent(Sent { label: message.label_id(), site }) {
            Ok(()) => self.transport.queue(message).map_err(|error| self.fail(error, site)),
            Err(refused) => Err(self.refuse(refused, message.label(), site)),
        }
    }

    #[inline]
    pub fn poll_flush(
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
    pub fn poll_recv(
        &mut self,
        cx: &mut Context<'_>,
        wait: Wait,
        site: Site,
    ) -> Poll<Result<R::Receives, Error>> {
        if !self.monitor.is_due() {
            self.transport.check_open()?;
            let error = self.violation(format_args!("the code waits for a message at {site}"));
            return Poll::Ready(Err(self.fail(error, site)));
        }
        Poll::Ready(match ready!(self.transport.poll_recv(cx, wait, &self.monitor)) {
            Ok(message) => match self.monitor.received(message.label_id()) {
                Ok(()) => Ok(message),
                Err(refused) => Err(self.refuse(refused, message.label(), site)),
            },
            Err(error) => Err(self.fail(error, site)),
        })
    }

    /// `label` is that of the message which the operation at `site` sent or received.
    #[cold]
    fn refuse(&mut self, refused: Refused, label: &str, site: Site) -> Error {
        let error = match refused {
            Refused::Received => Error::unexpected(label)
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
    pub fn violation(&self, act: impl Display) -> Error {
        let message = format!(
            "{act}, but {}; `#[session]` was wrong to accept this code",
            self.monitor.next_step()
        );
        Error::new(ErrorKind::Violation, message)
    }

    /// Takes an early exit in place of any that led to it. If it `may_pass_on` through another
    /// helper, and that could save the link, it is judged only when the code goes on.
    #[cold]
    pub fn left_early(&mut self, exit: EarlyExit, may_pass_on: bool) {
        self.unjudged = Some(Box::new(exit));
        let has_hope = matches!(self.early_exits, EarlyExits::Survive);
        if !(may_pass_on && has_hope && self.monitor.rest().is_some()) {
            self.go_on();
        }
    }

    /// The code goes on from here.
    #[inline]
    pub fn go_on(&mut self) {
        if let Some(exit) = self.unjudged.take() {
            self.judge(&exit);
        }
    }

    #[cold]
    fn judge(&mut self, exit: &EarlyExit) {
        let is_safe = self.monitor.is_back_at(exit.before) && self.transport.is_flushed();
        match self.early_exits {
            _ if !is_safe => self.kill(format_args!("{exit}, part of the way through its messages")),
            EarlyExits::Survive => {}
            EarlyExits::Kill(None) => self.kill(exit),
            EarlyExits::Kill(Some(fault)) => self.kill(format_args!(
                "{exit}. It would have survived that, were the function right without the call: {fault}"
            )),
        }
    }
}
