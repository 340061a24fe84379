//! The real operations, on an endpoint whose use has been checked.

use std::{
    pin::Pin,
    task::{Context, Poll, ready},
};

use crate::__private::{
    holders::home::{Exchange, Variable},
    holders::open::{Open, Source},
};
use crate::{
    error::{Error, Site},
    handle::{Expects, Flush, Receive, Transmit, TryReceive},
    link::Link,
    role::{Hears, PeerId, Phase, Role},
    transport::{Meanwhile, Urgency, Wait},
};

/// The endpoint comes last, so that computing the message may use it.
#[inline(always)]
pub fn send<'a, R: Role>(written: Transmit<R>, source: impl Source<'a, R>) -> Sending<'a, R> {
    Sending::new(source.open().link, written.peer, written.message, written.site)
}

#[inline]
pub fn send_any<'a, R: Role>(written: Transmit<R>, source: impl Source<'a, R>) -> Sending<'a, R> {
    Sending { is_any: true, ..send(written, source) }
}

#[inline]
pub fn feed<'a, R: Role>(written: Transmit<R>, source: impl Source<'a, R>) -> Sending<'a, R> {
    send(written, source).before_more(true)
}

#[inline]
pub fn flush<'a, R: Role>(written: Flush, source: impl Source<'a, R>) -> Sending<'a, R> {
    Sending {
        link: source.open().link,
        peer: PeerId::ONLY,
        message: None,
        is_any: false,
        urgency: Urgency::Now,
        site: written.0,
    }
}

#[inline]
pub fn expects<'a, R: Role>(written: Expects, source: impl Source<'a, R>) -> bool {
    source.open().link.expects(written.0)
}

pub fn try_recv<'a, R: Hears<PEER>, const PEER: u8>(
    written: TryReceive<PEER>,
    source: impl Source<'a, R>,
) -> Result<Option<R::Messages>, Error> {
    Ok(source.open().link.try_recv(PeerId(PEER), written.0)?.map(R::open))
}

#[inline]
pub fn recv<'a, R: Role, const PEER: u8>(
    written: Receive<PEER>,
    source: impl Source<'a, R>,
) -> Receiving<'a, R, PEER> {
    let open = source.open();
    let wait = wait_of(&open);
    Receiving::new(open.link, wait, written.0)
}

/// Gives each way to hold an endpoint the methods of a bare link. An operation is written before it
/// is known which its function needs, and a method costs rustc less than a function of a `Source`.
macro_rules! methods {
    ($holder:ty $(, $phase:ident)?; $this:ident => $source:expr) => {
        impl<R: Role $(, $phase: Phase<R>)?> $holder {
            #[inline(always)]
            pub fn send(&mut $this, written: Transmit<R>) -> Sending<'_, R> {
                send(written, $source)
            }

            #[inline]
            pub fn send_any(&mut $this, written: Transmit<R>) -> Sending<'_, R> {
                send_any(written, $source)
            }

            #[inline]
            pub fn feed(&mut $this, written: Transmit<R>) -> Sending<'_, R> {
                feed(written, $source)
            }

            #[inline]
            pub fn flush(&mut $this, written: Flush) -> Sending<'_, R> {
                flush(written, $source)
            }

            #[inline]
            pub fn recv<const PEER: u8>(&mut $this, written: Receive<PEER>) -> Receiving<'_, R, PEER> {
                recv(written, $source)
            }
        }
    };
}

methods!(Variable<'_, R, P>, P; self => self.place());
methods!(Exchange<'_, R, P>, P; self => self.place());
methods!(Open<'_, R>; self => self);

/// How a receive waits, unless it can be cancelled.
#[inline]
pub(crate) fn wait_of<R: Role>(open: &Open<'_, R>) -> Wait {
    if open.run.runs_its_peer { Wait::ForItself } else { Wait::ForEver }
}

pub struct Sending<'a, R: Role> {
    link: &'a mut Link<R>,
    peer: PeerId,
    message: Option<R::Sends>,
    /// The analysis has not seen the message's label.
    is_any: bool,
    urgency: Urgency,
    site: Site,
}

impl<'a, R: Role> Sending<'a, R> {
    #[inline]
    pub(crate) fn new(link: &'a mut Link<R>, peer: PeerId, message: R::Sends, site: Site) -> Self {
        Self { link, peer, message: Some(message), is_any: false, urgency: Urgency::Now, site }
    }

    /// Says whether another send follows at once, in which case this one may wait for it.
    #[inline]
    pub fn before_more(self, more: bool) -> Self {
        Self { urgency: if more { Urgency::WithTheNext } else { Urgency::Now }, ..self }
    }

    pub fn cancellable(self) -> SendOrDie<'a, R> {
        SendOrDie { sending: self, done: false }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_send(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), Error>> {
        if let Some(message) = self.message.take() {
            match self.is_any {
                true => self.link.queue_any(self.peer, message, self.site)?,
                false => self.link.queue(self.peer, message, self.site)?,
            }
        }
        self.link.poll_flush(cx, self.urgency, Meanwhile::ReadAhead, self.site)
    }
}

impl<R: Role> Unpin for Sending<'_, R> {}

impl<R: Role> Future for Sending<'_, R> {
    type Output = Result<(), Error>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let peer = self.peer;
        ready!(self.link.transport.poll_yield(cx, peer));
        self.poll_send(cx)
    }
}

/// A send that kills the endpoint if it is cancelled, when the message may be half written.
pub struct SendOrDie<'a, R: Role> {
    sending: Sending<'a, R>,
    done: bool,
}

impl<R: Role> Future for SendOrDie<'_, R> {
    type Output = Result<(), Error>;

    /// It does not yield to other tasks, since that could be what cancels it.
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let sent = ready!(self.sending.poll_send(cx));
        self.done = true;
        Poll::Ready(sent)
    }
}

impl<R: Role> Drop for SendOrDie<'_, R> {
    fn drop(&mut self) {
        if !self.done {
            let Sending { link, site, .. } = &mut self.sending;
            link.kill(format_args!("the send at {site} was cancelled"));
        }
    }
}

pub struct Receiving<'a, R: Role, const PEER: u8> {
    link: &'a mut Link<R>,
    wait: Wait,
    site: Site,
}

impl<'a, R: Role, const PEER: u8> Receiving<'a, R, PEER> {
    #[inline]
    pub(crate) fn new(link: &'a mut Link<R>, wait: Wait, site: Site) -> Self {
        Self { link, wait, site }
    }

    #[inline]
    pub fn cancellable(self) -> Polling<'a, R, PEER> {
        Polling(Self { wait: Wait::Cancellable, ..self })
    }
}

/// A receive that may be cancelled.
pub struct Polling<'a, R: Role, const PEER: u8>(Receiving<'a, R, PEER>);

impl<R: Hears<PEER>, const PEER: u8> Future for Polling<'_, R, PEER> {
    type Output = Result<R::Messages, Error>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        Pin::new(&mut self.0).poll(cx)
    }
}

impl<R: Role, const PEER: u8> Drop for Polling<'_, R, PEER> {
    #[inline]
    fn drop(&mut self) {
        self.0.link.stop_waiting();
    }
}

impl<R: Hears<PEER>, const PEER: u8> Future for Receiving<'_, R, PEER> {
    type Output = Result<R::Messages, Error>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let (wait, site) = (self.wait, self.site);
        self.link.poll_recv(cx, PeerId(PEER), wait, site).map_ok(R::open)
    }
}
