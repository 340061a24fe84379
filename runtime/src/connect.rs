//! Making an endpoint over a transport of the user's. Needs the feature `net`.

use futures_sink::Sink;
use tokio::io::{AsyncRead, AsyncWrite};

use crate::{
    endpoint::Endpoint,
    error::Cause,
    net::{Format, Limits, wire},
    role::Role,
    transport::{Transport, remote::Remote},
};

impl<R: Role> Endpoint<R> {
    /// An endpoint that speaks Overtake's own format over `io`. The protocol needs `#[wire]`.
    ///
    /// A bare `TcpStream` gets `set_nodelay(true)`. Under TLS or another wrapper, call that
    /// yourself, on both ends: sends are batched here already.
    ///
    /// The endpoint owns `io`. To use it afterwards, get it back with [`detach`](Self::detach).
    ///
    /// ```
    /// use overtake::Endpoint;
    ///
    /// overtake::protocol! {
    ///     #[wire]
    ///     mod greeting(Client, Server) { Client -> Server: Hello(String); }
    /// }
    ///
    /// # fn main() {
    /// let (socket, _peer) = tokio::io::duplex(1024);
    /// let endpoint = Endpoint::<greeting::Client>::over_stream(socket);
    /// # }
    /// ```
    pub fn over_stream(
        io: impl AsyncRead + AsyncWrite + Send + 'static, // `detach` gives it back
    ) -> Self
    where
        R: wire::Wired,
    {
        Self::over_stream_with(io, Limits::default())
    }

    /// An endpoint that speaks Overtake's own format over `io`, like
    /// [`over_stream`](Self::over_stream), with other limits than the default.
    ///
    /// ```
    /// use overtake::{Endpoint, net::Limits};
    ///
    /// overtake::protocol! { #[wire] mod greeting(Client, Server) { Client -> Server: Hello(String); } }
    ///
    /// fn connect(socket: tokio::net::TcpStream) -> Endpoint<greeting::Client> {
    ///     Endpoint::over_stream_with(socket, Limits::default().max_frame(4096))
    /// }
    /// # fn main() {}
    /// ```
    pub fn over_stream_with(
        io: impl AsyncRead + AsyncWrite + Send + 'static, // `detach` gives it back
        limits: Limits,
    ) -> Self
    where
        R: wire::Wired,
    {
        Self::over(Transport::remote(Remote::of_frames([io], limits)))
    }

    /// An endpoint that speaks `format` over `io`. The protocol does not need `#[wire]`.
    ///
    /// Sends are batched, bytes are limited and each label is checked, as in Overtake's own format.
    ///
    /// ```
    /// use overtake::{Endpoint, net::{Format, Limits}};
    ///
    /// overtake::protocol! { mod greeting(Client, Server) { Client -> Server: Hello(String); } }
    ///
    /// fn connect(socket: tokio::net::TcpStream, format: impl Format<greeting::Client>) -> Endpoint<greeting::Client> {
    ///     Endpoint::over_format(socket, format, Limits::default())
    /// }
    /// # fn main() {}
    /// ```
    pub fn over_format(
        io: impl AsyncRead + AsyncWrite + Send + 'static, // `detach` gives it back
        format: impl Format<R>,
        limits: Limits,
    ) -> Self {
        Self::over(Transport::remote(Remote::of_format(io, format, limits)))
    }

    /// An endpoint over whole messages, as of a WebSocket or a broker. The protocol does not need
    /// `#[wire]`, and the peer is not trusted: each label is checked as on a byte stream.
    ///
    /// A send waits until `sink` has flushed it, and reads on meanwhile. A cancelled receive loses
    /// nothing. The send that ends the protocol closes `sink`, and waits for `stream` to end, for at
    /// most [`Limits::max_close_wait`]. Dropping the endpoint closes `sink` too, as far as that needs
    /// no waiting. A sink that has failed or panicked is dropped without another call.
    ///
    /// An [`Error`](crate::Error) from either half keeps its kind, and an I/O error counts as on a
    /// byte stream. Any other is `Disconnected` from `sink`, and `Io` from `stream`, after the messages before it.
    /// Up to 64 sends share one flush, and those that a failed sink had not flushed are lost.
    ///
    /// ```
    /// use futures_util::{sink, stream};
    /// use overtake::{Endpoint, Error, protocol, session};
    ///
    /// protocol! { mod clock(Client, Server) { Client -> Server: Ask; Server -> Client: Time(u64); } }
    ///
    /// #[session]
    /// async fn ask(mut ch: Endpoint<clock::Client>) -> Result<u64, Error> {
    ///     ch.send(Ask).await?;
    ///     let Time(now) = ch.recv().await?;
    ///     Ok(now)
    /// }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), Error> {
    /// let replies = stream::iter([Ok::<_, Error>(clock::FromServer::Time(12))]);
    /// assert_eq!(ask(Endpoint::over_messages(sink::drain(), replies)).await?, 12);
    /// # Ok(()) }
    /// ```
    pub fn over_messages<E: Into<Cause>>(
        sink: impl Sink<R::Sends, Error: Into<Cause>> + Send + 'static,
        stream: impl futures_core::Stream<Item = Result<R::Receives, E>> + Send + 'static,
    ) -> Self
    where
        R: Role<Sends: Send, Receives: Send>,
    {
        Self::over_messages_with(sink, stream, Limits::default())
    }

    /// An endpoint over whole messages, like [`over_messages`](Self::over_messages), with other limits, such as
    /// [`Limits::max_buffered_messages`].
    ///
    /// ```
    /// # use overtake::{Endpoint, net::Limits};
    /// # overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
    /// # fn main() {
    /// # let (sink, stream) = (futures_util::sink::drain(), futures_util::stream::empty::<std::io::Result<_>>());
    /// let limits = Limits::default().max_buffered_messages(64);
    /// let endpoint = Endpoint::<ping::Client>::over_messages_with(sink, stream, limits);
    /// # }
    /// ```
    pub fn over_messages_with<E: Into<Cause>>(
        sink: impl Sink<R::Sends, Error: Into<Cause>> + Send + 'static,
        stream: impl futures_core::Stream<Item = Result<R::Receives, E>> + Send + 'static,
        limits: Limits,
    ) -> Self
    where
        R: Role<Sends: Send, Receives: Send>,
    {
        Self::over(Transport::remote(Remote::of_messages(sink, stream, limits)))
    }

    /// Among three or more roles: an endpoint over one stream for each peer that it talks to, with
    /// the default [`Limits`] for each. `#[wire]` declares a struct for them, so rustc refuses a peer
    /// that is missing or repeated.
    ///
    /// The streams have one type, so box them to mix kinds. They cannot be detached. A role with one peer may also use
    /// the other constructors; what it then decodes is `FromAny`, as in `FromAny::Source(FromSource::Item(7))`.
    ///
    /// While it waits for one peer, the endpoint reads up to `max_buffered` from each other peer that the first may be
    /// waiting for: one that the protocol joins to it by a path that avoids this role. So a relay passes its sink's
    /// back-pressure on to its source, and a role in a ring does not. Only the streams that the last send writes to
    /// get the [wait before closing](crate::net#closing).
    ///
    /// ```
    /// use overtake::{Endpoint, protocol};
    /// use tokio::net::TcpStream;
    ///
    /// protocol! {
    ///     #[wire]
    ///     mod relay(Source, Relay, Sink) {
    ///         Source -> Relay: Item(u32);
    ///         Relay -> Sink: Item(u32);
    ///     }
    /// }
    ///
    /// fn relay(source: TcpStream, sink: TcpStream) -> Endpoint<relay::Relay> {
    ///     Endpoint::over_streams(relay::PeersOfRelay { Source: source, Sink: sink })
    /// }
    /// # fn main() {}
    /// ```
    pub fn over_streams(
        peers: impl wire::Streams<R, Stream: AsyncRead + AsyncWrite + Send + 'static>,
    ) -> Self
    where
        R: wire::Framed,
    {
        Self::over_streams_with(peers, Limits::default())
    }

    /// An endpoint over one stream for each peer, like [`over_streams`](Self::over_streams), with other limits
    /// than the default. They hold for each stream.
    ///
    /// ```
    /// use overtake::{Endpoint, net::Limits};
    /// use tokio::net::TcpStream;
    ///
    /// overtake::protocol! { #[wire] mod news(Editor, A, B) { Editor -> A, B: Story(String); } }
    ///
    /// fn editor(a: TcpStream, b: TcpStream) -> Endpoint<news::Editor> {
    ///     Endpoint::over_streams_with(news::PeersOfEditor { A: a, B: b }, Limits::default().max_frame(4096))
    /// }
    /// # fn main() {}
    /// ```
    pub fn over_streams_with(
        peers: impl wire::Streams<R, Stream: AsyncRead + AsyncWrite + Send + 'static>,
        limits: Limits,
    ) -> Self
    where
        R: wire::Framed,
    {
        Self::over(Transport::remote(Remote::of_frames(peers.in_order(), limits)))
    }
}
