//! What users hold: one end of a session at rest.

use std::{any, fmt, future::Pending, marker::PhantomData, panic::Location};

use crate::{
    error::{Cause, Error},
    link::{DueAt, IfAbandoned, Link},
    role::{Phase, Role, Start},
    transport::Transport,
};

/// One end of a session, at rest at the [`Phase`] `P` of its protocol.
///
/// Keep it wherever you like. Only in a [`#[session]`](crate::session) function do its operations
/// compile. Dropping it gives the peer an error.
///
/// ```
/// use overtake::{Endpoint, Error, protocol, session};
///
/// protocol! {
///     mod adder(Client, Server) {
///         Client -> Server: Add(u32, u32);
///         Server -> Client: Sum(u32);
///     }
/// }
///
/// #[session]
/// async fn ask(mut ch: Endpoint<adder::Client>) -> Result<u32, Error> {
///     ch.send(Add(2, 3)).await?;
///     let Sum(sum) = ch.recv().await?;
///     Ok(sum)
/// }
///
/// #[session]
/// async fn answer(mut ch: Endpoint<adder::Server>) -> Result<(), Error> {
///     let Add(a, b) = ch.recv().await?;
///     ch.send(Sum(a + b)).await
/// }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), Error> {
/// let (client, server) = adder::channel();
/// tokio::spawn(answer(server));
/// assert_eq!(ask(client).await?, 5);
/// # Ok(()) }
/// ```
#[must_use = "dropping an endpoint ends its session with an error"]
pub struct Endpoint<R: Role, P = Start> {
    pub(crate) link: Link<R>,
    phase: PhantomData<fn() -> P>,
}

impl<R: Role> Endpoint<R> {
    pub(crate) fn over(transport: Transport<R>) -> Self {
        Self::with(Link::new(transport))
    }
}

impl<R: Role, P> Endpoint<R, P> {
    pub(crate) fn with(link: Link<R>) -> Self {
        Self { link, phase: PhantomData }
    }

    /// Gives up on purpose. The peer reads what was sent, and then gets an error. In a
    /// [`#[session]`](crate::session) function, the code after it may return anything.
    ///
    /// ```
    /// overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
    /// # fn main() {
    /// let (mut client, _server) = ping::channel();
    /// client.hang_up();
    /// assert!(!client.is_alive());
    /// # }
    /// ```
    #[track_caller]
    pub fn hang_up(&mut self) {
        self.link.hang_up(Location::caller());
    }
}

impl<R: Role, P: Phase<R>> Endpoint<R, P> {
    /// Whether another exchange can begin. It is false once an operation has failed, or an exchange
    /// has been left anywhere but at `P`. After an exchange with `recover`, it is true while receives alone
    /// might get to `P`. It does no I/O, so it does not know if the peer has left.
    ///
    /// ```
    /// overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
    /// # fn main() {
    /// assert!(ping::channel().0.is_alive());
    /// # }
    /// ```
    #[must_use]
    pub fn is_alive(&self) -> bool {
        self.link.is_at(P::REST)
            || self.link.is_recoverable(P::REST)
            || self.link.has_a_live_loan_back()
    }

    /// Lends the connection as an owned endpoint, which gives it back when it is dropped. So a transaction
    /// or a cursor can be an ordinary struct.
    ///
    /// Plain code lends at the endpoint's own phase. An exchange may lend at any phase `Q` that every run is
    /// at with nothing outstanding, and does not use the endpoint again.
    ///
    /// While the loan is out, this endpoint is not alive, and its operations fail with `Dead`. The loan comes
    /// back alive if it is dropped at `P` with nothing outstanding, and is otherwise closed. If the exchange
    /// that lent it has `recover`, it also comes back from anywhere that receives alone lead to `P`.
    ///
    /// Checked code gives a loan back with `drop(ch.at::<P>())`. A loan may be lent on, and cannot be detached. One
    /// whose lender is dropped or hangs up is an ordinary endpoint; if that lender was a loan itself, its own lender
    /// is then dead. An exchange that has found the endpoint lent stays failed. A loan costs one allocation.
    ///
    /// ```
    /// # use overtake::{Start, protocol};
    /// # protocol! { mod log(Client, Server) { loop { Client -> Server: Line(String); } } }
    /// # fn main() {
    /// let (mut client, _server) = log::channel();
    /// let loan = client.lend::<Start>();
    /// assert!(!client.is_alive());
    /// drop(loan);
    /// assert!(client.is_alive());
    /// # }
    /// ```
    pub fn lend<Q: IsOwnPhase<R, P>>(&mut self) -> Endpoint<R, Q> {
        self.link.begin_at(P::REST);
        Endpoint::with(self.link.lend(DueAt::Phase(P::REST), IfAbandoned::Die))
    }
}

/// Holds only for `P` itself, since plain code can lend an endpoint only at the phase that its type has.
///
/// ```
/// use overtake::{Endpoint, Phase, Role};
///
/// fn lend<R: Role, P: Phase<R>>(conn: &mut Endpoint<R, P>) -> Endpoint<R, P> {
///     conn.lend()
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "this endpoint is at `{P}`, so plain code cannot lend it at `{Self}`",
    note = "only an exchange can lend at another phase: add `#[session]`, and take `&mut Endpoint<Role, Phase>`"
)]
pub trait IsOwnPhase<R, P> {}

#[diagnostic::do_not_recommend]
impl<R, P> IsOwnPhase<R, P> for P {}

/// Marks the operations that compile only in a [`#[session]`](crate::session) function, which rewrites each call
/// of them. No role implements it, so this function needs the attribute:
///
/// ```compile_fail,E0277
/// overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
///
/// async fn ping(mut ch: overtake::Endpoint<ping::Client>) -> Result<(), overtake::Error> {
///     ch.send(ping::FromClient::Ping).await
/// }
/// # fn main() {}
/// ```
#[diagnostic::on_unimplemented(
    message = "this endpoint is used outside a `#[session]` function",
    label = "not checked against its protocol",
    note = "add `#[session]` to the function, and take the endpoint as a parameter, or bind it as `let mut ch: Endpoint<Role> = …`",
    note = "for one behind a lock or in an `Option`, write `let ch: &mut Endpoint<Role, Phase> = …`",
    note = "for one in a field, put `#[session(self.conn: Endpoint<Role, Phase>)]` on the `impl` block"
)]
pub trait InsideSession {
    /// The body of each operation.
    #[doc(hidden)]
    fn never<T>() -> T;
}

/// A future of `Result<T, Error>`, to be awaited where it is written.
///
/// ```
/// overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
///
/// #[overtake::session]
/// async fn ping(mut ch: overtake::Endpoint<ping::Client>) -> Result<(), overtake::Error> {
///     ch.send(Ping).await
/// }
/// # fn main() {}
/// ```
// With `async fn`, each call outside a session would draw the same error three times.
pub type Operation<T> = Pending<Result<T, Error>>;

#[allow(unused_variables, reason = "the names are documentation")]
impl<R: Role, P> Endpoint<R, P> {
    /// Sends a message: `Label`, `Label(payload, ..)`, or any expression whose label the macro can
    /// follow. For a label that is known only at run time, use [`send_any`](Self::send_any).
    ///
    /// It does not wait for the peer to read it. Once it returns, the message is on its way.
    /// It waits only while a stream, or a `bounded` channel, is full.
    /// Cancelling it kills the endpoint, since the message may be half written.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod log(Client, Server) { loop { Client -> Server: Line(String); } } }
    ///
    /// #[session]
    /// async fn greet(ch: &mut Endpoint<log::Client, Start>) -> Result<(), Error> {
    ///     ch.send(Line("hello".into())).await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// If the peer has left and all that it sent has been read, or the endpoint is dead.
    pub fn send(&mut self, message: R::Sends) -> Operation<()>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Sends a message whose label is known only at run time. The code after it is checked for each
    /// label that the protocol allows here. It cannot be early. Cancelling it kills the endpoint.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod log(Client, Server) { loop { Client -> Server: Line(String); } } }
    ///
    /// #[session]
    /// async fn forward(ch: &mut Endpoint<log::Client, Start>, message: log::FromClient) -> Result<(), Error> {
    ///     ch.send_any(message).await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`send`](Self::send) does. It also fails with
    /// [`ErrorKind::NotAllowed`](crate::ErrorKind::NotAllowed) if the protocol does not allow the label
    /// here. Nothing is then sent, and the endpoint is dead.
    pub fn send_any(&mut self, message: R::Sends) -> Operation<()>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Sends a message that may wait in the buffer until the next [`send`](Self::send) or
    /// [`flush`](Self::flush), or a receive that has to read. To finish, or to hand on or lend the
    /// endpoint, with no `send` or `flush` after it is a compile error.
    ///
    /// A full buffer, of 64 KiB, is written at once. Waiting for anything else does not flush, so call `flush` first if
    /// that depends on the peer's getting the message. To give up may lose what was fed. Cancelling a `feed` kills
    /// the endpoint.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, protocol, session};
    ///
    /// protocol! { mod log(Client, Server) { loop { Client -> Server { Line(String) => {} Close => break } } } }
    ///
    /// #[session]
    /// async fn copy(mut ch: Endpoint<log::Client>, text: &str) -> Result<(), Error> {
    ///     for line in text.lines() {
    ///         ch.feed(Line(line.to_owned())).await?;
    ///     }
    ///     ch.send(Close).await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`send`](Self::send) does, though a failure to write may show only in a later
    /// operation.
    pub fn feed(&mut self, message: R::Sends) -> Operation<()>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Writes what [`feed`](Self::feed) has left in the buffer. Cancelling it kills the endpoint.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod log(Client, Server) { loop { Client -> Server: Line(String); } } }
    ///
    /// #[session]
    /// async fn greet(ch: &mut Endpoint<log::Client, Start>) -> Result<(), Error> {
    ///     ch.feed(Line("hello".into())).await?;
    ///     ch.flush().await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`send`](Self::send) does.
    pub fn flush(&mut self) -> Operation<()>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Whether the protocol has the peer send next, given all that has been sent and received. The
    /// checker knows the answer too, so it takes the place of a count of replies.
    ///
    /// On a dead endpoint it is true until a receive has failed, or until any operation has failed
    /// after it said so. A loop on it therefore neither hides the failure nor spins.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, protocol, session};
    ///
    /// protocol! {
    ///     mod squares(Client, Server) {
    ///         loop {
    ///             Client -> Server { Square(u32) => {} Bye => break }
    ///             Server -> Client: Is(u32);
    ///         }
    ///     }
    /// }
    ///
    /// #[session(subtyping = "fair")]
    /// async fn sum(mut ch: Endpoint<squares::Client>, numbers: Vec<u32>) -> Result<u32, Error> {
    ///     for number in numbers {
    ///         ch.feed(Square(number)).await?;
    ///     }
    ///     ch.send(Bye).await?;
    ///     let mut sum = 0;
    ///     while ch.expects() {
    ///         let Is(square) = ch.recv().await?;
    ///         sum += square;
    ///     }
    ///     Ok(sum)
    /// }
    /// # fn main() {}
    /// ```
    pub fn expects(&mut self) -> bool
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Takes the next message if it is there, and never waits. Like a receive in `select!` or
    /// `timeout`, it may stand where no message is due yet, and takes what the peer has sent early.
    ///
    /// It never yields to other tasks, so a loop that calls it must also await something.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, protocol, session};
    ///
    /// protocol! {
    ///     mod ticks(Client, Server) {
    ///         loop { Server -> Client { Tick => {} Last => break } }
    ///         Client -> Server: Stop;
    ///     }
    /// }
    ///
    /// #[session]
    /// async fn tick(mut ch: Endpoint<ticks::Server>) -> Result<(), Error> {
    ///     while ch.try_recv()?.is_none() {
    ///         ch.send(Tick).await?;
    ///     }
    ///     ch.send(Last).await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`recv`](Self::recv) does.
    pub fn try_recv(&mut self) -> Result<Option<R::FromPeer>, Error>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Waits for the next message. The patterns that it is matched with say which labels are
    /// handled. Cancelling it, as `timeout` and `select!` do, loses no message.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// #[session]
    /// async fn now(ch: &mut Endpoint<clock::Client, Start>) -> Result<u64, Error> {
    ///     ch.send(Ask).await?;
    ///     let Time(now) = ch.recv().await?;
    ///     Ok(now)
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// If the peer has left and all that it sent has been read, or the endpoint is dead.
    pub fn recv(&mut self) -> Operation<R::FromPeer>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Sends a message to one of several peers. Like a label, the name of a role needs no import.
    /// Cancelling it kills the endpoint.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, protocol, session};
    ///
    /// protocol! {
    ///     mod vote(Chair, A, B) {
    ///         Chair -> A, B: Motion(String);
    ///         A -> Chair: Yes | No;
    ///         B -> Chair: Yes | No;
    ///     }
    /// }
    ///
    /// #[session]
    /// async fn put(mut ch: Endpoint<vote::Chair>, motion: String) -> Result<bool, Error> {
    ///     ch.send_to(A, Motion(motion.clone())).await?;
    ///     ch.send_to(B, Motion(motion)).await?;
    ///     let second = matches!(ch.recv_from(B).await?, Yes);
    ///     Ok(matches!(ch.recv_from(A).await?, Yes) && second)
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`send`](Self::send) does.
    pub fn send_to<Peer>(&mut self, peer: Peer, message: R::Sends) -> Operation<()>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Sends a message whose label is known only at run time to one of several peers. It cannot be
    /// early. Cancelling it kills the endpoint.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// #[session]
    /// async fn replace(ch: &mut Endpoint<relay::Relay, Start>, item: relay::FromRelay) -> Result<(), Error> {
    ///     ch.recv_from(Source).await?;
    ///     ch.send_any_to(Sink, item).await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`send_any`](Self::send_any) does.
    pub fn send_any_to<Peer>(&mut self, peer: Peer, message: R::Sends) -> Operation<()>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Sends a message to one of several peers, and lets it wait in the buffer. The next `send` or
    /// `flush` writes to all of them.
    ///
    /// Cancelling it kills the endpoint.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// #[session]
    /// async fn pass_on(ch: &mut Endpoint<relay::Relay, Start>) -> Result<(), Error> {
    ///     let Item(item) = ch.recv_from(Source).await?;
    ///     ch.feed_to(Sink, Item(item)).await?;
    ///     ch.flush().await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`feed`](Self::feed) does.
    pub fn feed_to<Peer>(&mut self, peer: Peer, message: R::Sends) -> Operation<()>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Waits for the next message from one of several peers, and gives it as the enum of that peer's
    /// messages. One `select!` may have a branch for each peer. Cancelling it loses no message.
    ///
    /// It may overtake receives from other peers. The monitor then searches the protocol for the peer's next step, at a
    /// cost that does not grow with the number of messages outstanding. If one remote peer's message says what
    /// another's must be, the monitor also checks that the two agree.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// #[session]
    /// async fn pass_on(ch: &mut Endpoint<relay::Relay, Start>) -> Result<(), Error> {
    ///     let Item(item) = ch.recv_from(Source).await?;
    ///     ch.send_to(Sink, Item(item)).await
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`recv`](Self::recv) does.
    pub fn recv_from<Peer, Messages>(&mut self, peer: Peer) -> Operation<Messages>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Takes the next message from one of several peers if it is there, and never waits.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// #[session]
    /// async fn pass_on_if_any(ch: &mut Endpoint<relay::Relay, Start>) -> Result<(), Error> {
    ///     if let Some(Item(item)) = ch.try_recv_from(Source)? {
    ///         ch.send_to(Sink, Item(item)).await?;
    ///     }
    ///     Ok(())
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`try_recv`](Self::try_recv) does.
    pub fn try_recv_from<Peer, Messages>(&mut self, peer: Peer) -> Result<Option<Messages>, Error>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Whether the first step of the protocol that the code has not done is to receive from `peer`.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, session};
    ///
    /// overtake::protocol! { mod relay(Source, Relay, Sink) { loop { Source -> Relay: Item(u8); Relay -> Sink: Item(u8); } } }
    ///
    /// #[session]
    /// async fn pass_on(ch: &mut Endpoint<relay::Relay, Start>) -> Result<(), Error> {
    ///     if ch.expects_from(Source) {
    ///         let Item(item) = ch.recv_from(Source).await?;
    ///         ch.send_to(Sink, Item(item)).await?;
    ///     }
    ///     Ok(())
    /// }
    /// # fn main() {}
    /// ```
    pub fn expects_from<Peer>(&mut self, peer: Peer) -> bool
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Sends `request(item)` for each item, with at most `window` unanswered, and hands each reply
    /// in order to `on_reply`. Write both closures in the call itself; `on_reply` may be `async`.
    ///
    /// It is checked as `for item in items { send; recv }`, of which every window is a subtype.
    /// So each request must have exactly one reply, and must be allowed after every reply. A reply that was owed
    /// before the pipeline began goes to `on_reply` first. A pipeline is refused under `max_ahead` and
    /// `subtyping = "sync"`, where a barrier can follow one of its messages, and for a role with several peers.
    ///
    /// `request` may be just a label, and the two closures may borrow the same variable. `on_reply` fails with `?`
    /// or `Err(error.into())`. Replies are handled while a send is blocked, and over a network before each write.
    ///
    /// While replies are owed, an iterator that gives `None` is asked again after the next reply, so `on_reply`
    /// may add work to a queue such as `rx.try_iter()`. Cap such a queue in `on_reply`, since `take`, `chain` and
    /// `zip` count each `None` as an end. To end at the first `None`, add `.fuse()`; `map_while` and `scan` need
    /// none. An iterator that blocks also holds back the replies.
    ///
    /// Cancelling it with replies owed kills the endpoint, unless the function has `recover`.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, protocol, session};
    ///
    /// protocol! {
    ///     mod store(Client, Server) {
    ///         loop {
    ///             Client -> Server { Get(u32) => {} Bye => break }
    ///             Server -> Client: Found(String) | Missing;
    ///         }
    ///     }
    /// }
    ///
    /// #[session]
    /// async fn fetch(mut ch: Endpoint<store::Client>, keys: Vec<u32>) -> Result<Vec<String>, Error> {
    ///     let mut values = Vec::new();
    ///     ch.pipeline(16, keys, |key| Get(key), |reply| match reply {
    ///         Found(value) => Ok(values.push(value)),
    ///         Missing => Err("a key is missing".into()),
    ///     })
    ///     .await?;
    ///     ch.send(Bye).await?;
    ///     Ok(values)
    /// }
    /// # fn main() {}
    /// ```
    ///
    /// # Errors
    /// Fails as [`send`](Self::send) and [`recv`](Self::recv) do. It also fails with
    /// [`ErrorKind::Pipeline`](crate::ErrorKind::Pipeline) if `on_reply` fails or `window` is zero.
    pub fn pipeline<I: IntoIterator>(
        &mut self,
        window: usize,
        items: I,
        request: impl FnMut(I::Item) -> R::Sends,
        on_reply: impl FnMut(R::FromPeer) -> Result<(), Cause>,
    ) -> Operation<()>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Hands the endpoint on at the phase `Q`. The checker proves that every run is there, with
    /// nothing outstanding. A plain move does the same for the phase that it came in at.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, protocol, session};
    ///
    /// protocol! {
    ///     mod log(Client, Server) {
    ///         Client -> Server: Open(String);
    ///         phase Ready;
    ///         loop { Client -> Server { Line(String) => {} Close => break } }
    ///     }
    /// }
    ///
    /// #[session]
    /// async fn open(mut ch: Endpoint<log::Client>) -> Result<Endpoint<log::Client, log::Ready>, Error> {
    ///     ch.send(Open("today".into())).await?;
    ///     Ok(ch.at::<log::Ready>())
    /// }
    /// # fn main() {}
    /// ```
    pub fn at<Q: Phase<R>>(self) -> Endpoint<R, Q>
    where
        R: InsideSession,
    {
        R::never()
    }

    /// Lends the endpoint at the phase `Q`, to any code. It is checked as [`at`](Self::at) is, and
    /// comes back alive if it is left there.
    ///
    /// ```
    /// use overtake::{Endpoint, Error, Start, protocol, session};
    ///
    /// protocol! { mod log(Client, Server) { loop { Client -> Server { Line(String) => {} Close => break } } } }
    ///
    /// trait Source {
    ///     async fn write_to(&self, ch: &mut Endpoint<log::Client, Start>) -> Result<(), Error>;
    /// }
    ///
    /// #[session]
    /// async fn copy(mut ch: Endpoint<log::Client>, source: impl Source) -> Result<(), Error> {
    ///     source.write_to(ch.at_mut::<Start>()).await?;
    ///     ch.send(Close).await
    /// }
    /// # fn main() {}
    /// ```
    pub fn at_mut<Q: Phase<R>>(&mut self) -> &mut Endpoint<R, Q>
    where
        R: InsideSession,
    {
        R::never()
    }
}

impl<R: Role, P> fmt::Debug for Endpoint<R, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint<{}>", any::type_name::<R>())
    }
}
