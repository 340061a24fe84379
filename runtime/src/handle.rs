//! What the name of an endpoint means inside a `#[session]` function.
//!
//! It holds nothing, and its methods only describe an operation, which generated code then does
//! on the real endpoint. So a use that the macro did not see can do nothing.
#![allow(clippy::unused_self)]

use std::{any, convert::Infallible, fmt, marker::PhantomData, panic::Location};

use crate::{
    error::Site,
    role::{PeerId, Role},
};

/// One end of a session, whose use is being checked against its protocol.
pub struct Endpoint<R, P>(PhantomData<fn() -> (R, P)>);

impl<R, P> Endpoint<R, P> {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(PhantomData)
    }
}

/// A claim that the endpoint stands at `P`.
pub struct At<R, P>(PhantomData<fn() -> (R, P)>);

impl<R, P> At<R, P> {
    #[inline]
    pub(crate) fn new() -> Self {
        Self(PhantomData)
    }
}

/// Describes a `hang_up`.
pub struct HangUp(pub(crate) Site);

/// Describes an `is_alive`.
pub struct IsAlive(());

/// Describes an `expects`.
pub struct Expects(pub(crate) PeerId);

/// Describes a `flush`.
pub struct Flush(pub(crate) Site);

/// Describes a `try_recv`.
pub struct TryReceive<const PEER: u8>(pub(crate) Site);

/// What a pipeline makes its requests from.
#[diagnostic::on_unimplemented(
    message = "a pipeline takes its items from an iterator, which `{Self}` is not",
    label = "not an iterator",
    note = "for items that must be awaited, send and receive in one loop, under `#[session(subtyping = \"fair\")]`:
    tokio::select! {{
        reply = ch.recv(), if ch.expects() => match reply? {{ … }},
        item = items.next() => match item {{ Some(item) => ch.send(…).await?, None => break }},
    }}
and after the loop, `while ch.expects() {{ … ch.recv().await? … }}`"
)]
pub trait PipelineItems<J, Way> {
    fn iter(self) -> J;
}

#[diagnostic::do_not_recommend]
impl<I: IntoIterator<IntoIter = J>, J> PipelineItems<J, ()> for I {
    #[inline]
    fn iter(self) -> J {
        self.into_iter()
    }
}

/// No type implements this trait.
trait Impossible {
    fn impossible<J>(self) -> J;
}

/// With one implementation, rustc would infer `J` from it even for what is no iterator, and then
/// report each use of `J` too.
#[diagnostic::do_not_recommend]
impl<I: Impossible, J> PipelineItems<J, Infallible> for I {
    fn iter(self) -> J {
        self.impossible()
    }
}

/// Describes a send.
pub struct Transmit<R: Role> {
    pub(crate) peer: PeerId,
    pub(crate) message: R::Sends,
    pub(crate) site: Site,
}

/// Describes a receive.
pub struct Receive<const PEER: u8>(pub(crate) Site);

/// What the name of a peer means, as an argument of an operation.
pub struct Named<const PEER: u8> {}

/// A request whose label the analysis has seen.
pub struct Checked<M>(pub(crate) M);

impl<R: Role, P> Endpoint<R, P> {
    /// Sends a message: `Label`, `Label(payload, ..)`, or any expression whose label the macro can
    /// follow. Await it where it is written. It does not wait for the peer to read the message.
    #[inline]
    #[track_caller]
    pub fn send(&self, message: R::Sends) -> Transmit<R> {
        Transmit { peer: PeerId::ONLY, message, site: Location::caller() }
    }

    /// Sends a message that may wait in the buffer until the next `send` or `flush`, or a receive that
    /// has to read.
    #[inline]
    #[track_caller]
    pub fn feed(&self, message: R::Sends) -> Transmit<R> {
        self.send(message)
    }

    /// Sends a message whose label is known only at run time, or fails if the protocol does not
    /// allow that label here. It cannot be early. Await it where it is written.
    #[inline]
    #[track_caller]
    pub fn send_any(&self, message: R::Sends) -> Transmit<R> {
        self.send(message)
    }

    /// Writes what `feed` has left in the buffer. Await it where it is written.
    #[track_caller]
    pub fn flush(&self) -> Flush {
        Flush(Location::caller())
    }

    /// Whether the protocol has the peer send next, given all that has been sent and received.
    #[inline]
    pub fn expects(&self) -> Expects {
        Expects(PeerId::ONLY)
    }

    /// Takes the next message if it is there, as a `Result<Option<_>, Error>`. It never waits.
    #[track_caller]
    pub fn try_recv(&self) -> TryReceive<0> {
        TryReceive(Location::caller())
    }

    /// Waits for the next message. Await it where it is written, and match the result with
    /// labels. Cancelling it loses no message.
    #[inline]
    #[track_caller]
    pub fn recv(&self) -> Receive<0> {
        Receive(Location::caller())
    }

    /// Sends a message to the role of that name.
    #[inline]
    #[track_caller]
    pub fn send_to<const PEER: u8>(&self, _peer: Named<PEER>, message: R::Sends) -> Transmit<R> {
        Transmit { peer: PeerId(PEER), message, site: Location::caller() }
    }

    /// Sends a message to the role of that name. It may wait in the buffer until the next `send` or
    /// `flush`.
    #[inline]
    #[track_caller]
    pub fn feed_to<const PEER: u8>(&self, peer: Named<PEER>, message: R::Sends) -> Transmit<R> {
        self.send_to(peer, message)
    }

    /// Sends a message whose label is known only at run time to the role of that name.
    #[inline]
    #[track_caller]
    pub fn send_any_to<const PEER: u8>(&self, peer: Named<PEER>, message: R::Sends) -> Transmit<R> {
        self.send_to(peer, message)
    }

    /// Waits for the next message from the role of that name. Cancelling it loses no message.
    #[inline]
    #[track_caller]
    pub fn recv_from<const PEER: u8>(&self, _peer: Named<PEER>) -> Receive<PEER> {
        Receive(Location::caller())
    }

    /// Takes the next message from the role of that name, if it is there. It never waits.
    #[track_caller]
    pub fn try_recv_from<const PEER: u8>(&self, _peer: Named<PEER>) -> TryReceive<PEER> {
        TryReceive(Location::caller())
    }

    /// Whether the protocol has the role of that name send next.
    #[inline]
    pub fn expects_from<const PEER: u8>(&self, _peer: Named<PEER>) -> Expects {
        Expects(PeerId(PEER))
    }

    /// Sends `request(item)` for each item, with at most `window` unanswered, and hands each reply
    /// in order to `on_reply`. Write both closures in place, and await it there.
    #[track_caller]
    pub fn pipeline<I: PipelineItems<J, Way>, J, Way>(
        &self,
        window: usize,
        items: I,
        _request: (),
        _on_reply: (),
    ) -> (usize, J, Site) {
        (window, items.iter(), Location::caller())
    }

    /// Hands the endpoint on, as an `Endpoint<Role, Q>`. Every run must be at the phase `Q` here,
    /// with nothing outstanding.
    pub fn at<Q>(&self) -> At<R, Q> {
        At::new()
    }

    /// Lends the endpoint to any code, as a `&mut Endpoint<Role, Q>`. Every run must be at the
    /// phase `Q` here, with nothing outstanding.
    pub fn at_mut<Q>(&self) -> At<R, Q> {
        At::new()
    }

    /// In an exchange: lends the connection as an `Endpoint<Role, Q>`, which gives it back when it is dropped.
    /// Every run must be at the phase `Q` here, with nothing outstanding.
    pub fn lend<Q>(&self) -> At<R, Q> {
        At::new()
    }

    /// Gives up on purpose. The peer gets an error, and the function may return anything.
    #[track_caller]
    pub fn hang_up(&self) -> HangUp {
        HangUp(Location::caller())
    }

    /// False once an operation has failed, or the endpoint has died in another way.
    pub fn is_alive(&self) -> IsAlive {
        IsAlive(())
    }
}

impl<R, P> fmt::Debug for Endpoint<R, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint<{}>", any::type_name::<R>())
    }
}
