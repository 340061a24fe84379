//! Making an endpoint over a transport of the user's. Needs the feature `net`.

use tokio::io::{AsyncRead, AsyncWrite};

use crate::{
    endpoint::Endpoint,
    net::{Format, Limits, wire},
    role::Role,
    transport::{Transport, stream::Stream},
};

impl<R: Role> Endpoint<R> {
    /// An endpoint that speaks Overtake's own format over `io`. The protocol needs `#[wire]`.
    ///
    /// A bare `TcpStream` gets `set_nodelay(true)`. Under TLS or another wrapper, call that
    /// yourself, on both ends: sends are batched here already.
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
    pub fn over_stream(io: impl AsyncRead + AsyncWrite + Send + 'static) -> Self
    where
        R: wire::Wired,
    {
        Self::over_stream_with(io, Limits::default())
    }

    /// As [`over_stream`](Self::over_stream), with other limits.
    pub fn over_stream_with(
        io: impl AsyncRead + AsyncWrite + Send + 'static,
        limits: Limits,
    ) -> Self
    where
        R: wire::Wired,
    {
        Self::over_format(io, wire::Frames::new(limits), limits)
    }

    /// An endpoint that speaks `format` over `io`. The protocol does not need `#[wire]`.
    pub fn over_format(
        io: impl AsyncRead + AsyncWrite + Send + 'static,
        format: impl Format<R>,
        limits: Limits,
    ) -> Self {
        Self::over(Transport::remote(Stream::new(io, Box::new(format), limits)))
    }
}
