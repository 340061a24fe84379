//! What users hold: one end of a session at rest.

mod operations;

use std::{any, fmt, marker::PhantomData, panic::Location};

use crate::{
    link::Link,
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
    /// has been left anywhere but at `P`. It does no I/O, so it does not know if the peer has left.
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
    }
}

impl<R: Role, P> fmt::Debug for Endpoint<R, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Endpoint<{}>", any::type_name::<R>())
    }
}
