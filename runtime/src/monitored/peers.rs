//! The operations that name a peer, by the type of its role.

use std::panic::Location;

use super::{Monitored, Receiving, Sending};
use crate::{
    error::Error,
    handle::Named,
    role::{Hears, PeerId, Role},
    transport::{Urgency, Wait},
};

/// A role whose operations need not name their peer.
///
/// ```
/// use overtake::{Error, Monitored, bounds::HasOnePeer};
///
/// async fn call<R: HasOnePeer>(conn: &mut Monitored<R>, request: R::Sends) -> Result<R::FromPeer, Error> {
///     conn.send(request).await?;
///     conn.recv().await
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not have exactly one peer",
    note = "name the peer, as in `send_to::<my_protocol::Peer>(…)` or `recv_from::<my_protocol::Peer>()`"
)]
pub trait HasOnePeer: Role {
    /// Takes the peer's message out of the enum of all that the role receives.
    #[doc(hidden)]
    fn from_the_peer(message: Self::Receives) -> Self::FromPeer;
}

#[diagnostic::do_not_recommend]
impl<R: Hears<0, Messages = <R as Role>::FromPeer>> HasOnePeer for R {
    #[inline(always)]
    fn from_the_peer(message: R::Receives) -> R::FromPeer {
        R::open(message)
    }
}

/// A role that has a step with the role `P`.
///
/// ```
/// use overtake::{Error, Monitored, bounds::TalksTo};
///
/// async fn drain<P, R: TalksTo<P>>(conn: &mut Monitored<R>) -> Result<(), Error> {
///     while conn.expects_from::<P>() {
///         conn.recv_from::<P>().await?;
///     }
///     Ok(())
/// }
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` has no step with `{P}`")]
pub trait TalksTo<P>: Role {
    /// A [`Named`] with the peer's id.
    #[doc(hidden)]
    type Peer: WithPeer<Self>;
}

/// One of the peers of `R`.
pub trait WithPeer<R: Role> {
    /// Its position among the peers.
    const ID: PeerId;
    /// The enum of its messages.
    type Messages;

    /// Takes its message out of the enum of all that `R` receives.
    fn open(message: R::Receives) -> Self::Messages;
}

impl<R: Hears<PEER>, const PEER: u8> WithPeer<R> for Named<PEER> {
    const ID: PeerId = PeerId(PEER);
    type Messages = R::Messages;

    #[inline(always)]
    fn open(message: R::Receives) -> R::Messages {
        R::open(message)
    }
}

/// The enum of the messages that `R` receives from `P`.
///
/// ```
/// use overtake::{Error, Monitored, bounds::{SentBy, TalksTo}};
///
/// async fn ask<P, R: TalksTo<P>>(conn: &mut Monitored<R>, request: R::Sends) -> Result<SentBy<R, P>, Error> {
///     conn.send_to::<P>(request).await?;
///     conn.recv_from::<P>().await
/// }
/// ```
pub type SentBy<R, P> = <<R as TalksTo<P>>::Peer as WithPeer<R>>::Messages;

impl<R: Role> Monitored<R> {
    /// Sends a message to the role `P`, as in `conn.send_to::<vote::A>(message)`. Cancelling it once it has
    /// begun to write kills the endpoint.
    ///
    /// ```
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (_source, middle, _sink) = relay::channel();
    /// let mut middle = middle.monitored();
    /// middle.send_to::<relay::Sink>(relay::FromRelay::Item(7)).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`send`](Self::send) does.
    #[inline]
    #[track_caller]
    pub fn send_to<P>(&mut self, message: R::Sends) -> impl Future<Output = Result<(), Error>>
    where
        R: TalksTo<P>,
    {
        Sending::new(self, R::Peer::ID, Some(message), Urgency::Now)
    }

    /// Sends a message to the role `P`, and lets it wait in the buffer. The next `send_to` or `flush` writes
    /// to all the peers.
    ///
    /// Cancelling it once it has begun to write kills the endpoint.
    ///
    /// ```
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (_source, middle, _sink) = relay::channel();
    /// let mut middle = middle.monitored();
    /// middle.feed_to::<relay::Sink>(relay::FromRelay::Item(7)).await?;
    /// middle.flush().await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`feed`](Self::feed) does.
    #[inline]
    #[track_caller]
    pub fn feed_to<P>(&mut self, message: R::Sends) -> impl Future<Output = Result<(), Error>>
    where
        R: TalksTo<P>,
    {
        Sending::new(self, R::Peer::ID, Some(message), Urgency::WithTheNext)
    }

    /// Waits for the next message of the role `P`. It may overtake a receive from another peer. Cancelling it
    /// loses no message.
    ///
    /// ```
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (source, middle, _sink) = relay::channel();
    /// let (mut source, mut middle) = (source.monitored(), middle.monitored());
    /// source.send(relay::FromSource::Item(7)).await?;
    /// assert!(matches!(middle.recv_from::<relay::Source>().await?, relay::FromSource::Item(7)));
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`recv`](Self::recv) does. It is a `Violation` to wait for a message that `P` cannot send
    /// until this role has sent something more.
    #[inline]
    #[track_caller]
    pub fn recv_from<P>(&mut self) -> impl Future<Output = Result<SentBy<R, P>, Error>>
    where
        R: TalksTo<P>,
    {
        Receiving::new(self.link(), R::Peer::ID, Wait::ForEver, R::Peer::open)
    }

    /// Waits for the next message of the role `P`, even if none is due. Cancelling it loses no message.
    ///
    /// ```
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (source, middle, _sink) = relay::channel();
    /// let (mut source, mut middle) = (source.monitored(), middle.monitored());
    /// source.send(relay::FromSource::Item(7)).await?;
    /// assert!(matches!(middle.recv_early_from::<relay::Source>().await?, relay::FromSource::Item(7)));
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`recv_early`](Self::recv_early) does.
    #[track_caller]
    pub fn recv_early_from<P>(&mut self) -> impl Future<Output = Result<SentBy<R, P>, Error>>
    where
        R: TalksTo<P>,
    {
        Receiving::new(self.link(), R::Peer::ID, Wait::Cancellable, R::Peer::open)
    }

    /// Takes the next message of the role `P` if it is there, due or not. It never waits.
    ///
    /// ```
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (_source, middle, _sink) = relay::channel();
    /// let mut middle = middle.monitored();
    /// assert!(middle.try_recv_from::<relay::Source>()?.is_none());
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`try_recv`](Self::try_recv) does.
    #[track_caller]
    pub fn try_recv_from<P>(&mut self) -> Result<Option<SentBy<R, P>>, Error>
    where
        R: TalksTo<P>,
    {
        Ok(self.link().try_recv(R::Peer::ID, Location::caller())?.map(R::Peer::open))
    }

    /// Whether the first step of the protocol that the code has not done is to receive from the role `P`.
    ///
    /// ```
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (_source, middle, _sink) = relay::channel();
    /// let mut middle = middle.monitored();
    /// assert!(middle.expects_from::<relay::Source>());
    /// # Ok(()) }
    /// ```
    pub fn expects_from<P>(&mut self) -> bool
    where
        R: TalksTo<P>,
    {
        self.link().expects(R::Peer::ID)
    }
}
