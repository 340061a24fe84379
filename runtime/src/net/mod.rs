//! Sessions over byte streams, such as TCP. Needs the feature `net`.
//!
//! Put `#[wire]` on a protocol whose payloads are serde types, and call
//! [`Endpoint::over_stream`]. For a format that exists already, implement [`Format`].
//!
//! The peer is not trusted. Whatever it sends, `recv` gives either a message that the protocol
//! allows at that point, or an [`Error`] that says what was expected.

mod format;
mod limits;
mod monitor;
mod stream;
#[allow(missing_docs, reason = "what it exports is plumbing")]
pub(crate) mod wire;

use tokio::io::{AsyncRead, AsyncWrite};
pub use tokio_util::bytes::BytesMut;

pub(crate) use self::stream::Stream;
pub use self::{format::Format, limits::Limits};
use crate::{Endpoint, Error, Role, link::Link};

impl<R: Role> Endpoint<R> {
    /// An endpoint that speaks Overtake's own format over `io`. The protocol needs `#[wire]`.
    ///
    /// On a TCP socket, call `set_nodelay(true)` first: sends are batched here already.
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
        Self { link: Link::stream(Stream::new(Box::pin(io), Box::new(format), limits)) }
    }
}
