//! What users hold of a `many` lane.

use std::{
    any, fmt,
    future::poll_fn,
    sync::Arc,
    task::{Context, Poll},
};

use tokio::sync::Semaphore;

use super::{
    hub::{Conversation, Dialect, Hub, LaneHandle, Numbered},
    lanes::LaneId,
};
use crate::{
    endpoint::Endpoint,
    error::Error,
    role::Role,
    transport::{
        Transport,
        dialling::{self, Dialler, Listener, Unopened},
        remote::{Medium, Remote},
    },
};

/// Opens the conversations of a `many` lane, in which this side plays `R`. Clone it for each task that makes
/// calls. Once the last clone is dropped, the peer's [`Acceptor`] gives `None`.
///
/// ```
/// use overtake::{Endpoint, Error, connection, protocol, session};
///
/// protocol! { mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(u32); } }
/// connection! { mod rpc(Client, Server) { calls: many call(Client, Server); } }
///
/// #[session]
/// async fn ask(calls: &overtake::Opener<call::Caller>, number: u32) -> Result<u32, Error> {
///     let mut ch: Endpoint<call::Caller> = calls.open().await?;
///     ch.send(Ask(number)).await?;
///     let Answer(answer) = ch.recv().await?;
///     Ok(answer)
/// }
/// # fn main() {}
/// ```
pub struct Opener<R: Role> {
    name: &'static str,
    lane: Opening<R>,
}

enum Opening<R: Role> {
    Memory(Arc<Dialler<R::Sends, R::Receives>>),
    Remote(Arc<dyn RemoteLane<R>>),
}

/// Gives the conversations that the peer opens on a `many` lane, in which this side plays `R`. Dropping it
/// refuses them, and leaves the other lanes as they are. Under a router, a refusal that would leave the peer waiting
/// closes the connection, unless [`Router::decline`](super::Router::decline) gives a frame.
///
/// ```
/// use overtake::{Acceptor, Endpoint, Error, protocol, session};
///
/// protocol! { mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(u32); } }
///
/// async fn serve(mut calls: Acceptor<call::Callee>) -> Result<(), Error> {
///     while let Some(call) = calls.accept().await? {
///         tokio::spawn(answer(call));
///     }
///     Ok(())
/// }
///
/// #[session]
/// async fn answer(mut ch: Endpoint<call::Callee>) -> Result<(), Error> {
///     let Ask(number) = ch.recv().await?;
///     ch.send(Answer(number + 1)).await
/// }
/// # fn main() {}
/// ```
pub struct Acceptor<R: Role> {
    name: &'static str,
    lane: Accepting<R>,
}

enum Accepting<R: Role> {
    Memory(Listener<R::Sends, R::Receives>),
    Remote(Box<dyn RemoteLane<R>>),
}

impl<R: Role> Opener<R> {
    /// Opens a conversation. The peer learns of it from its first message, so one that sends nothing costs the
    /// peer nothing.
    ///
    /// It waits while the lane has [`Limits::max_conversations`](crate::net::Limits::max_conversations), which
    /// count until both of their ends are dropped. Under a router, one that was given up counts until its late reply
    /// has come. Cancelling it loses nothing.
    ///
    /// ```
    /// overtake::protocol! { mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(u32); } }
    /// overtake::connection! { mod rpc(Client, Server) { calls: many call(Client, Server); } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = rpc::channel();
    /// let call: overtake::Endpoint<call::Caller> = client.calls.open().await?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// If the driver has ended, so never in memory. A peer that refuses the conversation shows as `Disconnected`, in the
    /// conversation itself.
    pub async fn open(&self) -> Result<Endpoint<R>, Error> {
        let (transport, number) = match &self.lane {
            Opening::Memory(dialler) => {
                let call = Unopened::new(dialler);
                let number = call.number;
                (Transport::Unopened(call), number)
            }
            Opening::Remote(lane) => {
                // The permits are closed when the connection ends, and `open` then says why.
                lane.permits().acquire().await.into_iter().for_each(|permit| permit.forget());
                lane.open()?
            }
        };
        Ok(on_lane(transport, self.name, number))
    }
}

impl<R: Role> Acceptor<R> {
    /// Waits for the next conversation, in the order of their first messages. It gives `None` when the peer can
    /// open no more: it has dropped its openers, or closed the connection. Cancelling it loses nothing.
    ///
    /// ```
    /// overtake::protocol! { mod call(Caller, Callee) { Caller -> Callee: Ask(u32); Callee -> Caller: Answer(u32); } }
    /// overtake::connection! { mod rpc(Client, Server) { calls: many call(Client, Server); } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, mut server) = rpc::channel();
    /// client.calls.open().await?.monitored().send(call::FromCaller::Ask(1)).await?;
    /// drop(client);
    /// assert!(server.calls.accept().await?.is_some());
    /// assert!(server.calls.accept().await?.is_none());
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// If the connection has failed, once the conversations that had arrived have been given.
    pub async fn accept(&mut self) -> Result<Option<Endpoint<R>>, Error> {
        let accepted = poll_fn(|cx| match &mut self.lane {
            Accepting::Memory(listener) => listener
                .poll_accept(cx)
                .map(|call| Ok(call.map(|(end, number)| (Transport::Memory(end), number)))),
            Accepting::Remote(lane) => lane.poll_accept(cx),
        });
        Ok(accepted.await?.map(|(transport, number)| on_lane(transport, self.name, number)))
    }
}

fn on_lane<R: Role>(transport: Transport<R>, lane: &'static str, number: u64) -> Endpoint<R> {
    let mut endpoint = Endpoint::over(transport);
    endpoint.link.trace_as(lane, number);
    endpoint
}

/// Both ends of a `many` lane in memory.
pub(crate) fn in_memory<A, B>(name: &'static str) -> (Opener<A>, Acceptor<B>)
where
    A: Role,
    B: Role<Sends = A::Receives, Receives = A::Sends>,
{
    let (dialler, listener) = dialling::pair();
    (
        Opener { name, lane: Opening::Memory(dialler) },
        Acceptor { name, lane: Accepting::Memory(listener) },
    )
}

/// A `many` lane of any dialect.
trait RemoteLane<R: Role>: Send + Sync {
    fn permits(&self) -> &Semaphore;
    fn open(&self) -> Result<Numbered<Transport<R>>, Error>;
    fn poll_accept(
        &self,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Option<Numbered<Transport<R>>>, Error>>;
}

/// One lane of a hub, and the function that makes a medium of each of its conversations.
pub(super) struct LaneOf<'a, D: Dialect, F> {
    pub hub: &'a Arc<Hub<D>>,
    pub lane: LaneId,
    pub medium: F,
}

struct Many<D: Dialect, F> {
    handle: LaneHandle<D>,
    medium: F,
}

fn transport_of<R: Role, D: Dialect, M: Medium<R> + 'static>(
    conversation: Conversation<D>,
    medium: impl Fn(Conversation<D>) -> M,
) -> Transport<R> {
    let limits = conversation.hub.limits;
    Transport::remote(Remote::with_one_peer(medium(conversation), limits))
}

impl<D: Dialect, M: 'static, F: Fn(Conversation<D>) -> M + Send + Sync + 'static> LaneOf<'_, D, F> {
    fn name(&self) -> &'static str {
        self.hub.lanes[self.lane.index()].name
    }

    fn many(self) -> Many<D, F> {
        Many { handle: LaneHandle::new(self.hub, self.lane), medium: self.medium }
    }

    pub fn plain<R: Role>(self) -> Endpoint<R>
    where
        M: Medium<R>,
    {
        on_lane(
            transport_of(Conversation::of_plain(self.hub, self.lane), &self.medium),
            self.name(),
            0,
        )
    }

    pub fn opener<R: Role>(self) -> Opener<R>
    where
        M: Medium<R>,
    {
        Opener { name: self.name(), lane: Opening::Remote(Arc::new(self.many())) }
    }

    pub fn acceptor<R: Role>(self) -> Acceptor<R>
    where
        M: Medium<R>,
    {
        Acceptor { name: self.name(), lane: Accepting::Remote(Box::new(self.many())) }
    }
}

impl<R, D, M, F> RemoteLane<R> for Many<D, F>
where
    R: Role,
    D: Dialect,
    M: Medium<R> + 'static,
    F: Fn(Conversation<D>) -> M + Send + Sync,
{
    fn permits(&self) -> &Semaphore {
        self.handle.permits()
    }

    fn open(&self) -> Result<Numbered<Transport<R>>, Error> {
        let (conversation, number) = self.handle.open()?;
        Ok((transport_of(conversation, &self.medium), number))
    }

    fn poll_accept(
        &self,
        cx: &mut Context<'_>,
    ) -> Poll<Result<Option<Numbered<Transport<R>>>, Error>> {
        let accepted = self.handle.poll_accept(cx);
        accepted.map_ok(|it| {
            it.map(|(conversation, number)| (transport_of(conversation, &self.medium), number))
        })
    }
}

impl<R: Role> Clone for Opener<R> {
    fn clone(&self) -> Self {
        let lane = match &self.lane {
            Opening::Memory(dialler) => Opening::Memory(dialler.clone()),
            Opening::Remote(lane) => Opening::Remote(lane.clone()),
        };
        Self { name: self.name, lane }
    }
}

impl<R: Role> fmt::Debug for Opener<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Opener<{}>", any::type_name::<R>())
    }
}

impl<R: Role> fmt::Debug for Acceptor<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Acceptor<{}>", any::type_name::<R>())
    }
}
