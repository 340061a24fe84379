//! A stand-in for `Endpoint` on plain queues, which needs no macro.

use std::{cell::RefCell, fmt, future::poll_fn, marker::PhantomData, ops::Deref};

use overtake::ErrorKind;
use store::{FromClient::*, FromServer::*};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::{
    noisy::{Noisy, ms},
    run::Task,
    trace,
};

/// What the version without `#[session]` imports.
#[allow(unused_imports, reason = "for the generated programs")]
pub mod prelude {
    pub use super::{
        Endpoint, Error, Start,
        store::{self, FromClient::*, FromServer::*},
    };
}

/// The names that `protocol!` declares. A role is the pair of what it sends and what it receives.
pub mod store {
    use super::Noisy;

    pub type Client = (FromClient, FromServer);
    pub type Server = (FromServer, FromClient);

    #[derive(Clone, Debug)]
    pub enum FromClient {
        Put(u32, Noisy),
        Tick,
        Get(u32),
        List(u32),
        Bye,
    }

    #[derive(Clone, Debug)]
    pub enum FromServer {
        Found(Noisy),
        Pair(u32, Noisy),
        Missing,
        Count(u32),
        Item(Noisy),
        End,
    }
}

pub trait Role: 'static {
    type Sends;
    type Receives;
}

impl<S: 'static, R: 'static> Role for (S, R) {
    type Sends = S;
    type Receives = R;
}

type Queues<R> = (UnboundedSender<<R as Role>::Sends>, UnboundedReceiver<<R as Role>::Receives>);

pub enum Start {}

pub struct Endpoint<R: Role, P = Start>(Link<R>, PhantomData<P>);

#[allow(clippy::extra_unused_type_parameters, reason = "programs name the phase")]
impl<R: Role, P> Endpoint<R, P> {
    pub fn at_mut<Q>(&mut self) -> &mut Self {
        self
    }

    pub fn at<Q>(self) -> Self {
        self
    }

    pub fn hang_up(&mut self) {
        self.0.0.take();
    }
}

/// The operations take a copy of this, so that computing a message may use the endpoint.
pub struct Link<R: Role>(&'static RefCell<Option<Queues<R>>>);

fn channel() -> (Endpoint<store::Client>, Endpoint<store::Server>) {
    fn endpoint<R: Role>(queues: Queues<R>) -> Endpoint<R> {
        Endpoint(Link(Box::leak(Box::new(RefCell::new(Some(queues))))), PhantomData)
    }
    let (there, back) = (unbounded_channel(), unbounded_channel());
    (endpoint((there.0, back.1)), endpoint((back.0, there.1)))
}

impl<R: Role> Link<R> {
    pub async fn send(self, message: R::Sends) -> Result<(), Error> {
        let sent = self.0.borrow().as_ref().ok_or(Error(ErrorKind::Dead))?.0.send(message);
        // What the peer sent before it left comes before the error.
        let has_unread = self.0.borrow().as_ref().is_some_and(|queues| !queues.1.is_empty());
        if sent.is_ok() || has_unread { Ok(()) } else { Err(self.fail(ErrorKind::Disconnected)) }
    }

    /// Programs give it only labels that are allowed.
    pub async fn send_any(self, message: R::Sends) -> Result<(), Error> {
        self.send(message).await
    }

    pub async fn recv(self) -> Result<R::Receives, Error> {
        self.0.borrow().as_ref().ok_or(Error(ErrorKind::Dead))?;
        let message = poll_fn(|cx| self.0.borrow_mut().as_mut().unwrap().1.poll_recv(cx)).await;
        message.ok_or_else(|| self.fail(ErrorKind::Disconnected))
    }

    /// The plain loop, whatever the window.
    pub async fn pipeline<I: IntoIterator, H: Handled<K>, K>(
        self,
        _window: usize,
        items: I,
        mut request: impl FnMut(I::Item) -> R::Sends,
        mut on_reply: impl FnMut(R::Receives) -> H,
    ) -> Result<(), Error> {
        self.0.borrow().as_ref().ok_or(Error(ErrorKind::Dead))?;
        for item in items {
            self.send(request(item)).await?;
            let handled = on_reply(self.recv().await?).outcome().await;
            handled.map_err(|_| self.fail(ErrorKind::Pipeline))?;
        }
        Ok(())
    }

    fn fail(self, kind: ErrorKind) -> Error {
        self.0.take();
        Error(kind)
    }
}

impl<R: Role> Copy for Link<R> {}

impl<R: Role> Clone for Link<R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<R: Role, P> Deref for Endpoint<R, P> {
    type Target = Link<R>;

    fn deref(&self) -> &Link<R> {
        &self.0
    }
}

impl<R: Role, P> Drop for Endpoint<R, P> {
    fn drop(&mut self) {
        self.0.0.take();
    }
}

type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;

/// What a reply handler returns, at once or as a future. `K` keeps the two implementations apart.
pub trait Handled<K> {
    fn outcome(self) -> impl Future<Output = Outcome>;
}

impl Handled<()> for Outcome {
    async fn outcome(self) -> Outcome {
        self
    }
}

impl<F: Future<Output = Outcome>> Handled<Outcome> for F {
    async fn outcome(self) -> Outcome {
        self.await
    }
}

#[derive(Debug)]
pub struct Error(ErrorKind);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0)
    }
}

impl std::error::Error for Error {}

peer!(channel);
