//! Sessions over byte streams, such as TCP. Needs the feature `net`.
//!
//! Put `#[wire]` on a protocol whose payloads are serde types, and call
//! [`Endpoint::over_stream`]. For a format that exists already, implement [`Format`].
//!
//! The peer is not trusted. Whatever it sends, `recv` gives either a message that the protocol
//! allows at that point, or an [`Error`] that says what was expected.

mod monitor;
mod stream;
#[allow(missing_docs, reason = "what it exports is plumbing")]
pub(crate) mod wire;

use tokio::io::{AsyncRead, AsyncWrite};
pub use tokio_util::bytes::BytesMut;

pub(crate) use self::stream::Stream;
use crate::{Endpoint, Error, Role, link::Link};

/// How the messages of the role `R` look as bytes.
///
/// ```
/// use overtake::{Endpoint, Error, net::{BytesMut, Format, Limits}};
///
/// overtake::protocol! {
///     mod echo(Client, Server) {
///         Client -> Server: Say(u8);
///         Server -> Client: Said(u8);
///     }
/// }
///
/// struct OneByte;
///
/// impl Format<echo::Client> for OneByte {
///     fn encode(&mut self, message: echo::FromClient, output: &mut BytesMut) -> Result<(), Error> {
///         let echo::FromClient::Say(byte) = message;
///         output.extend_from_slice(&[byte]);
///         Ok(())
///     }
///
///     fn decode(&mut self, input: &mut BytesMut, _: &[&str]) -> Result<Option<echo::FromServer>, Error> {
///         Ok((!input.is_empty()).then(|| echo::FromServer::Said(input.split_to(1)[0])))
///     }
/// }
///
/// # fn main() {
/// # let (socket, _) = tokio::io::duplex(8);
/// let endpoint = Endpoint::<echo::Client>::over_format(socket, OneByte, Limits::default());
/// # }
/// ```
pub trait Format<R: Role>: Send + 'static {
    /// Appends `message` to `output`.
    ///
    /// # Errors
    /// [`Error::malformed`], if the format cannot express it.
    fn encode(&mut self, message: R::Sends, output: &mut BytesMut) -> Result<(), Error>;

    /// Removes one message from the front of `input`, or gives `None` if more bytes are needed.
    ///
    /// `expected` holds the labels that the protocol allows next, for formats in which the same
    /// bytes mean different things at different points. The result is checked against it.
    ///
    /// # Errors
    /// [`Error::malformed`], if the bytes are no message.
    fn decode(
        &mut self,
        input: &mut BytesMut,
        expected: &[&str],
    ) -> Result<Option<R::Receives>, Error>;
}

/// How much memory a peer can make an endpoint use. Past either limit, the operation fails with
/// [`ErrorKind::TooLarge`](crate::ErrorKind::TooLarge).
///
/// ```
/// let small = overtake::net::Limits::default().max_frame(64 << 10).max_buffered(1 << 20);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    frame: usize,
    buffered: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { frame: 16 << 20, buffered: 64 << 20 }
    }
}

impl Limits {
    /// The most bytes in one message, sent or received, with its header. The default is 16 MiB.
    #[must_use]
    pub fn max_frame(self, bytes: usize) -> Self {
        Self { frame: bytes, ..self }
    }

    /// The most bytes that have arrived and are not yet received. The default is 64 MiB.
    ///
    /// They pile up while a send is blocked, since the endpoint then reads on: otherwise two
    /// peers that both send early could wait for each other.
    #[must_use]
    pub fn max_buffered(self, bytes: usize) -> Self {
        Self { buffered: bytes, ..self }
    }
}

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
        Self::over_format(io, wire::Frames::new(limits.frame), limits)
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
