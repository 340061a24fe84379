//! An endpoint that is checked only at run time.

mod futures;
mod peers;

use std::{any, fmt, mem, panic::Location};

use futures::{Receiving, Sending};
pub use peers::{HasOnePeer, SentBy, TalksTo, WithPeer};

use crate::{
    endpoint::Endpoint,
    error::{Error, Site},
    link::{DueAt, IfAbandoned, Link},
    role::{PeerId, Phase, Role},
    transport::{Urgency, Wait},
};

/// One end of a session that only the run-time monitor checks. Any code can use it, with no `#[session]`.
///
/// An operation that breaks the protocol fails with [`Violation`](crate::ErrorKind::Violation), and kills
/// the endpoint. An early send is sent, and is judged by the receive that brings the protocol to it.
///
/// `send` and `recv` do not pair replies with requests: if a call is cancelled between the two, the next
/// `recv` takes its reply. A call is safe to cancel only if it and the calls after it go through
/// [`lend`](Self::lend).
///
/// Nothing checks that each message is handled, that a `feed` is flushed, or that the session is finished. A wrong
/// early send has left before it is judged, and a checked peer refuses it. Labels need their paths.
///
/// ```
/// use overtake::{Error, Monitored, protocol};
///
/// protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
///
/// async fn now(conn: &mut Monitored<clock::Client>) -> Result<u64, Error> {
///     conn.send(clock::FromClient::Ask).await?;
///     let clock::FromServer::Time(now) = conn.recv().await?;
///     Ok(now)
/// }
///
/// # fn main() {
/// let (client, _server) = clock::channel();
/// assert!(client.monitored().is_alive());
/// # }
/// ```
#[must_use = "dropping an endpoint ends its session with an error"]
pub struct Monitored<R: Role> {
    link: Link<R>,
    /// A send or a flush that has begun to write, and has not returned.
    unfinished_send: Option<Site>,
}

impl<R: Role, P: Phase<R>> Endpoint<R, P> {
    /// Gives up the check at build time, for one at run time. An endpoint that is dead stays so.
    ///
    /// In a [`#[session]`](crate::session) function this moves the endpoint, so it must be at the phase that
    /// it came in at. For another phase, write `ch.at::<Phase>().monitored()`.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let mut client = client.monitored();
    /// client.send(clock::FromClient::Ask).await?;
    /// # Ok(()) }
    /// ```
    pub fn monitored(mut self) -> Monitored<R> {
        self.link.begin_at(P::REST);
        self.link.is_unchecked = true;
        Monitored { link: self.link, unfinished_send: None }
    }
}

impl<R: Role> Monitored<R> {
    /// Sends a message. It does not wait for the peer to read it. Cancelling it once it has begun to write
    /// kills the endpoint.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let mut client = client.monitored();
    /// client.send(clock::FromClient::Ask).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// With `Violation` if the protocol does not allow the message here, which is then not sent. Also if the
    /// peer has left and all that it sent has been read, or the endpoint is dead.
    #[inline]
    #[track_caller]
    pub fn send(&mut self, message: R::Sends) -> impl Future<Output = Result<(), Error>>
    where
        R: HasOnePeer,
    {
        Sending::new(self, PeerId::ONLY, Some(message), Urgency::Now)
    }

    /// Sends a message that may wait in the buffer until the next `send` or `flush`, or a receive that has
    /// to read. Nothing checks that one of those follows.
    ///
    /// Cancelling it once it has begun to write kills the endpoint.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let mut client = client.monitored();
    /// client.feed(clock::FromClient::Ask).await?;
    /// client.send(clock::FromClient::Ask).await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`send`](Self::send) does, though a failure to write may show only in a later operation.
    #[inline]
    #[track_caller]
    pub fn feed(&mut self, message: R::Sends) -> impl Future<Output = Result<(), Error>>
    where
        R: HasOnePeer,
    {
        Sending::new(self, PeerId::ONLY, Some(message), Urgency::WithTheNext)
    }

    /// Writes what `feed` has left in the buffer, for every peer. Cancelling it once it has begun to write
    /// kills the endpoint.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let mut client = client.monitored();
    /// client.feed(clock::FromClient::Ask).await?;
    /// client.flush().await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`send`](Self::send) does.
    #[track_caller]
    pub fn flush(&mut self) -> impl Future<Output = Result<(), Error>> {
        Sending::new(self, PeerId::ONLY, None, Urgency::Now)
    }

    /// Waits for the message that is due. Cancelling it loses no message.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, server) = clock::channel();
    /// let (mut client, mut server) = (client.monitored(), server.monitored());
    /// client.send(clock::FromClient::Ask).await?;
    /// let clock::FromClient::Ask = server.recv().await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// With `Violation` if no message is due, or if this one shows an early send to be wrong. Also if the
    /// peer has left and all that it sent has been read, or the endpoint is dead.
    #[inline]
    #[track_caller]
    pub fn recv(&mut self) -> impl Future<Output = Result<R::FromPeer, Error>>
    where
        R: HasOnePeer,
    {
        Receiving::new(self.link(), PeerId::ONLY, Wait::ForEver, R::from_the_peer)
    }

    /// Waits for the next message even if none is due, as a branch of `select!` does in checked code. It takes
    /// what the peer has sent early. After the end of the protocol it never returns. Cancelling it loses no
    /// message.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, server) = clock::channel();
    /// let (mut client, mut server) = (client.monitored(), server.monitored());
    /// server.send(clock::FromServer::Time(12)).await?; // before it is asked
    /// assert!(matches!(client.recv_early().await?, clock::FromServer::Time(12)));
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`recv`](Self::recv) does, except that no message need be due.
    #[track_caller]
    pub fn recv_early(&mut self) -> impl Future<Output = Result<R::FromPeer, Error>>
    where
        R: HasOnePeer,
    {
        Receiving::new(self.link(), PeerId::ONLY, Wait::Cancellable, R::from_the_peer)
    }

    /// Takes the next message if it is there, due or not. It never waits.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, server) = clock::channel();
    /// let (mut client, mut server) = (client.monitored(), server.monitored());
    /// assert!(server.try_recv()?.is_none());
    /// client.send(clock::FromClient::Ask).await?;
    /// assert!(server.try_recv()?.is_some());
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Fails as [`recv_early`](Self::recv_early) does.
    #[track_caller]
    pub fn try_recv(&mut self) -> Result<Option<R::FromPeer>, Error>
    where
        R: HasOnePeer,
    {
        Ok(self.link().try_recv(PeerId::ONLY, Location::caller())?.map(R::from_the_peer))
    }

    /// Whether the protocol has the peer send next. On a dead endpoint it is true until an operation has
    /// failed, so a loop on it neither hides the failure nor spins.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let mut client = client.monitored();
    /// client.send(clock::FromClient::Ask).await?;
    /// assert!(client.expects());
    /// # Ok(()) }
    /// ```
    pub fn expects(&mut self) -> bool
    where
        R: HasOnePeer,
    {
        self.link().expects(PeerId::ONLY)
    }

    /// Gives up on purpose. The peer reads what was sent, and then gets an error.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, server) = clock::channel();
    /// let (mut client, mut server) = (client.monitored(), server.monitored());
    /// client.hang_up();
    /// assert!(server.recv().await.is_err());
    /// # Ok(()) }
    /// ```
    #[track_caller]
    pub fn hang_up(&mut self) {
        self.link.hang_up(Location::caller());
    }

    /// False once an operation has failed, and while the endpoint is lent. It does no I/O, so it does not
    /// know if the peer has left.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let mut client = client.monitored();
    /// assert!(client.recv().await.is_err()); // no message is due
    /// assert!(!client.is_alive());
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn is_alive(&self) -> bool {
        (!self.link.is_closed() && self.unfinished_send.is_none())
            || self.link.has_a_live_loan_back()
    }

    /// Turns back into an endpoint for checked code.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let client: overtake::Endpoint<clock::Client> = client.monitored().at()?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// With `Violation` unless the session is at `P` with nothing outstanding, and with `Dead` if the
    /// endpoint is dead or lent. The endpoint is dropped.
    #[track_caller]
    pub fn at<P: Phase<R>>(mut self) -> Result<Endpoint<R, P>, Error> {
        self.require_at::<P>("at")?;
        self.link.is_unchecked = false;
        Ok(Endpoint::with(self.link))
    }

    /// Lends the connection to checked code, as an endpoint that gives it back when it is dropped. It comes
    /// back alive if it is then at any phase, or at the end, with nothing outstanding.
    ///
    /// So if code that owns the loan is cancelled at another phase, such as inside a transaction, a plain `send` goes
    /// on from there. To rule that out, begin each call with `lend`, or lend only to exchanges. A loan from here is
    /// not recovered when it is dropped.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Monitored, Start, protocol, session};
    ///
    /// protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// #[session]
    /// async fn ask(ch: &mut Endpoint<clock::Client, Start>) -> Result<u64, Error> {
    ///     ch.send(Ask).await?;
    ///     let Time(now) = ch.recv().await?;
    ///     Ok(now)
    /// }
    ///
    /// async fn now(conn: &mut Monitored<clock::Client>) -> Result<u64, Error> {
    ///     ask(&mut conn.lend::<Start>()?).await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// With `Violation`, which kills the endpoint, unless the session is at `P` with nothing outstanding.
    /// With `Dead` if the endpoint is dead, or already lent.
    #[track_caller]
    pub fn lend<P: Phase<R>>(&mut self) -> Result<Endpoint<R, P>, Error> {
        self.require_at::<P>("lend")?;
        Ok(Endpoint::with(self.link.lend(DueAt::AnyPhase, IfAbandoned::Die)))
    }

    #[track_caller]
    fn require_at<P: Phase<R>>(&mut self, method: &str) -> Result<(), Error> {
        let (link, site) = (self.link(), Location::caller());
        link.check_open(site)?;
        if link.is_at(P::REST) {
            return Ok(());
        }
        let phase = any::type_name::<P>().rsplit("::").next().unwrap_or_default();
        let violation = link.violation(format_args!(
            "`{method}` at {site} needs the session at `{phase}` with nothing outstanding"
        ));
        Err(link.fail(violation, site))
    }

    /// The link, for an operation that begins.
    #[inline(always)]
    fn link(&mut self) -> &mut Link<R> {
        self.prepare();
        &mut self.link
    }

    /// Comes before each operation.
    #[inline(always)]
    fn prepare(&mut self) {
        if self.unfinished_send.is_some() || self.link.is_closed() {
            self.settle();
        }
    }

    /// Takes back a loan that has been dropped, and kills a link whose send was cancelled or leaked.
    #[cold]
    fn settle(&mut self) {
        match mem::take(&mut self.unfinished_send) {
            Some(site) => self.link.kill(format_args!("the send at {site} was cancelled")),
            None => self.link.reclaim(),
        }
    }
}

impl<R: Role> fmt::Debug for Monitored<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Monitored<{}>", any::type_name::<R>())
    }
}
