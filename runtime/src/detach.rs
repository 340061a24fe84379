//! Taking the stream from an endpoint, and going on over another. Needs the feature `net`.

use std::{any, error::Error as StdError, fmt, io, panic::Location};

use futures_core::Stream;
use futures_sink::Sink;
use tokio::io::{AsyncRead, AsyncWrite};

use crate::{
    endpoint::Endpoint,
    error::{Cause, Error},
    net::{Detached, Format, Limits, wire},
    role::{Phase, Role},
    transport::{Transport, remote::Remote},
};

impl<R: Role, P: Phase<R>> Endpoint<R, P> {
    /// Gives back the stream, which is not shut down, and a [`Resume`] that lets the session go on
    /// from `P` over another. `S` is the type that the endpoint was made with.
    ///
    /// It does no I/O. In a [`#[session]`](crate::session) function, write `ch.at::<P>().detach()`.
    ///
    /// The send that ends a session does not know that a `detach` follows, so it may [wait](crate::net#closing) for the
    /// peer to close. What it reads meanwhile is kept. In Overtake's own format, a receive that is sure to end the
    /// protocol reads no further than its frame. Any other operation may read ahead, and dropping the endpoint drops
    /// those bytes.
    ///
    /// ```
    /// use overtake::{End, Endpoint, Error, protocol, session};
    /// use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
    ///
    /// protocol! { #[wire] mod hello(Client, Server) { Client -> Server: Upgrade; } }
    ///
    /// #[session]
    /// async fn ask(mut ch: Endpoint<hello::Client>) -> Result<Endpoint<hello::Client, End>, Error> {
    ///     ch.send(Upgrade).await?;
    ///     Ok(ch.at::<End>())
    /// }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> std::io::Result<()> {
    /// let (socket, mut peer) = tokio::io::duplex(64);
    /// peer.write_u8(7).await?;
    /// let (mut socket, _) = ask(Endpoint::over_stream(socket)).await?.detach::<DuplexStream>()?;
    /// assert_eq!(socket.read_u8().await?, 7);
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// The error holds the endpoint, as it was. Its kind is `Dead` if the endpoint is, `Disconnected`
    /// if a send has been lost, and `NotDetachable` if it is a loan, there is no stream of the type `S`, the
    /// [`Format`] holds a part of a message, or an exchange that failed has left a `feed` unwritten.
    #[allow(clippy::type_complexity, reason = "an alias would hide what it gives")]
    #[track_caller]
    pub fn detach<S: Unpin + 'static>(
        mut self,
    ) -> Result<(Detached<S>, Resume<R, P>), DetachError<R, P>> {
        self.link.reclaim();
        let is_a_loan = self.link.is_a_loan();
        if !self.is_alive() {
            self.link.kill("an exchange was left unfinished");
        }
        let transport = &mut self.link.transport;
        let detached = transport.check_open().and_then(|()| {
            if is_a_loan {
                return Err(Error::not_detachable("the endpoint is a loan"));
            }
            let in_memory = || Error::not_detachable("the endpoint is in memory");
            transport.as_remote().ok_or_else(in_memory)?.detach()
        });
        match detached {
            Ok((stream, limits)) => {
                *transport = Transport::Closed("its stream was detached".into());
                Ok((stream, Resume { endpoint: self, limits }))
            }
            Err(error) => {
                let error = error.of_operation::<R>(Location::caller());
                Err(DetachError { error, endpoint: Box::new(self) })
            }
        }
    }
}

/// A session at the phase `P` that has no transport. It keeps the [`Limits`] that it had.
///
/// ```
/// use overtake::{Endpoint, net::Resume};
/// use tokio::io::{BufStream, DuplexStream};
///
/// overtake::protocol! { #[wire] mod ping(Client, Server) { Client -> Server: Ping; } }
///
/// # fn main() -> Result<(), overtake::Error> {
/// let endpoint = Endpoint::<ping::Client>::over_stream(tokio::io::duplex(64).0);
/// let (socket, resume): (_, Resume<ping::Client, _>) = endpoint.detach::<DuplexStream>()?;
/// assert!(resume.over_stream(BufStream::new(socket)).is_alive());
/// # Ok(()) }
/// ```
pub struct Resume<R: Role, P> {
    endpoint: Endpoint<R, P>,
    limits: Limits,
}

impl<R: Role, P> Resume<R, P> {
    /// Sets other limits for the rest of the session.
    ///
    /// ```
    /// # use overtake::{Endpoint, net::Limits};
    /// # overtake::protocol! { #[wire] mod ping(Client, Server) { Client -> Server: Ping; } }
    /// # fn main() -> Result<(), overtake::Error> {
    /// # let endpoint = Endpoint::<ping::Client>::over_stream(tokio::io::duplex(64).0);
    /// let (socket, resume) = endpoint.detach::<tokio::io::DuplexStream>()?;
    /// let endpoint = resume.with_limits(Limits::default().max_frame(1 << 30)).over_stream(socket);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Goes on from `P` in Overtake's own format over `io`. See [`Endpoint::over_stream`].
    ///
    /// ```
    /// # overtake::protocol! { #[wire] mod ping(Client, Server) { Client -> Server: Ping; } }
    /// # fn main() -> Result<(), overtake::Error> {
    /// # let endpoint = overtake::Endpoint::<ping::Client>::over_stream(tokio::io::duplex(64).0);
    /// let (socket, resume) = endpoint.detach::<tokio::io::DuplexStream>()?;
    /// let endpoint = resume.over_stream(socket);
    /// # Ok(()) }
    /// ```
    pub fn over_stream(self, io: impl AsyncRead + AsyncWrite + Send + 'static) -> Endpoint<R, P>
    where
        R: wire::Wired,
    {
        let remote = Remote::of_frames([io], self.limits);
        self.over(remote)
    }

    /// Goes on from `P` in `format` over `io`. See [`Endpoint::over_format`].
    ///
    /// ```
    /// # use overtake::{Endpoint, Error, net::{BytesMut, Format}};
    /// # overtake::protocol! { #[wire] mod ping(Client, Server) { Client -> Server: Ping; } }
    /// # struct Text;
    /// # impl Format<ping::Client> for Text {
    /// #     fn encode(&mut self, _: ping::FromClient, output: &mut BytesMut) -> Result<(), Error> { Ok(output.extend(b"ping")) }
    /// #     fn decode(&mut self, _: &mut BytesMut, _: &[&str]) -> Result<Option<ping::FromServer>, Error> { Ok(None) }
    /// # }
    /// # fn main() -> Result<(), Error> {
    /// # let endpoint = Endpoint::<ping::Client>::over_stream(tokio::io::duplex(64).0);
    /// let (socket, resume) = endpoint.detach::<tokio::io::DuplexStream>()?;
    /// let endpoint = resume.over_format(socket, Text);
    /// # Ok(()) }
    /// ```
    pub fn over_format(
        self,
        io: impl AsyncRead + AsyncWrite + Send + 'static,
        format: impl Format<R>,
    ) -> Endpoint<R, P> {
        let remote = Remote::of_format(io, format, self.limits);
        self.over(remote)
    }

    /// Goes on from `P` over whole messages. See [`Endpoint::over_messages`].
    ///
    /// ```
    /// # use futures_util::{sink, stream};
    /// # overtake::protocol! { #[wire] mod ping(Client, Server) { Client -> Server: Ping; } }
    /// # fn main() -> Result<(), overtake::Error> {
    /// # let endpoint = overtake::Endpoint::<ping::Client>::over_stream(tokio::io::duplex(64).0);
    /// # let (sink, stream) = (sink::drain(), stream::empty::<std::io::Result<_>>());
    /// let (socket, resume) = endpoint.detach::<tokio::io::DuplexStream>()?;
    /// let endpoint = resume.over_messages(sink, stream);
    /// # Ok(()) }
    /// ```
    pub fn over_messages<E: Into<Cause>>(
        self,
        sink: impl Sink<R::Sends, Error: Into<Cause>> + Send + 'static,
        stream: impl Stream<Item = Result<R::Receives, E>> + Send + 'static,
    ) -> Endpoint<R, P>
    where
        R: Role<Sends: Send, Receives: Send>,
    {
        let remote = Remote::of_messages(sink, stream, self.limits);
        self.over(remote)
    }

    fn over(mut self, remote: Remote<R>) -> Endpoint<R, P> {
        self.endpoint.link.transport = Transport::remote(remote);
        self.endpoint
    }
}

impl<R: Role, P> fmt::Debug for Resume<R, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Resume<{}, {}>", any::type_name::<R>(), any::type_name::<P>())
    }
}

/// Why [`Endpoint::detach`] failed, and the endpoint. `?` turns it into an [`Error`] or an
/// [`io::Error`], and drops the endpoint.
///
/// ```
/// overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
///
/// # fn main() {
/// let (in_memory, _server) = ping::channel();
/// let refused = in_memory.detach::<tokio::net::TcpStream>().unwrap_err();
/// assert_eq!(refused.error.kind(), overtake::ErrorKind::NotDetachable);
/// assert!(refused.endpoint.is_alive());
/// # }
/// ```
#[non_exhaustive]
pub struct DetachError<R: Role, P> {
    /// The reason.
    pub error: Error,
    /// The endpoint, as it was.
    pub endpoint: Box<Endpoint<R, P>>,
}

impl<R: Role, P> From<DetachError<R, P>> for Error {
    fn from(refused: DetachError<R, P>) -> Self {
        refused.error
    }
}

impl<R: Role, P> From<DetachError<R, P>> for io::Error {
    fn from(refused: DetachError<R, P>) -> Self {
        refused.error.into()
    }
}

impl<R: Role, P> fmt::Display for DetachError<R, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl<R: Role, P> fmt::Debug for DetachError<R, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl<R: Role, P> StdError for DetachError<R, P> {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.error.source()
    }
}
