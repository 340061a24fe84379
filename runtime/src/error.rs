//! The one error type.

use std::{error::Error as StdError, fmt, io};

pub(crate) type Cause = Box<dyn StdError + Send + Sync>;

/// Why an operation failed. The endpoint is dead afterwards: each later operation fails too, and
/// the peer gets an error once it has read what was already sent.
///
/// ```
/// use overtake::{Endpoint, Error, ErrorKind, protocol, session};
///
/// protocol! { mod clock(Client, Server) { Server -> Client: Time(u64); } }
///
/// #[session]
/// async fn ask(mut ch: Endpoint<clock::Client>) -> Result<u64, Error> {
///     let Time(now) = ch.recv().await?;
///     Ok(now)
/// }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() {
/// let (client, server) = clock::channel();
/// drop(server);
/// assert_eq!(ask(client).await.unwrap_err().kind(), ErrorKind::Disconnected);
/// # }
/// ```
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    cause: Option<Cause>,
    is_hang_up: bool,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The peer gave up, or its connection closed, before the end of the protocol.
    Disconnected,
    /// An earlier operation failed or was cancelled, or a helper was left early. The message says
    /// which, and where.
    Dead,
    /// A [`pipeline`](crate::Endpoint::pipeline) had a window of zero, or its reply handler
    /// failed. The handler's error is the [`source`](StdError::source).
    Pipeline,
    /// A remote peer sent a label that the protocol does not allow at this point.
    Unexpected,
    /// Bytes from a remote peer are not a message, or a message cannot be put into bytes.
    Malformed,
    /// A message, or all that is waiting to be received, is over its limit.
    TooLarge,
    /// The stream failed in some other way. Its error is the [`source`](StdError::source).
    Io,
    /// This side was about to break the protocol, or to wait for a message that cannot come. The
    /// monitor stopped it.
    Violation,
    /// `detach` found no stream of the type that it was asked for, or a format that holds a part of
    /// a message. The endpoint is unharmed.
    NotDetachable,
    /// [`send_any`](crate::Endpoint::send_any) was given a label that the protocol does not allow at
    /// this point. It was not sent.
    NotAllowed,
}

impl Error {
    /// What kind of failure this is.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether the peer hung up between exchanges, and did not break off in the middle of one.
    ///
    /// It is true if a receive found the peer closed at the start or at a phase, with nothing
    /// outstanding, no part of a message had arrived, and nothing that this side sent is known to
    /// be lost. The kind is then [`ErrorKind::Disconnected`].
    ///
    /// ```
    /// use overtake::{Endpoint, Error, protocol, session};
    ///
    /// protocol! { mod echo(Client, Server) { loop { Client -> Server: Say(u8); Server -> Client: Said(u8); } } }
    ///
    /// #[session]
    /// async fn serve(mut ch: Endpoint<echo::Server>) -> Result<(), Error> {
    ///     loop {
    ///         let Say(byte) = ch.recv().await?;
    ///         ch.send(Said(byte)).await?;
    ///     }
    /// }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() {
    /// let (client, server) = echo::channel();
    /// drop(client);
    /// assert!(serve(server).await.unwrap_err().is_hang_up());
    /// # }
    /// ```
    #[must_use]
    pub fn is_hang_up(&self) -> bool {
        self.0.is_hang_up
    }

    pub(crate) fn into_hang_up(mut self) -> Self {
        self.0.is_hang_up = true;
        self
    }

    /// Whether a layer such as TLS reports that the stream under it has ended.
    #[cfg(feature = "net")]
    pub(crate) fn is_end_of_file(&self) -> bool {
        std::iter::successors(self.source(), |&error| error.source())
            .find_map(|error| error.downcast_ref::<io::Error>())
            .is_some_and(|error| error.kind() == io::ErrorKind::UnexpectedEof)
    }

    #[cfg(feature = "net")]
    #[cold]
    pub(crate) fn not_detachable(reason: impl fmt::Display) -> Self {
        Self::new(ErrorKind::NotDetachable, format!("cannot detach the stream: {reason}"))
    }

    /// An error of the kind [`ErrorKind::Malformed`], for a wire format of your own to return.
    pub fn malformed(problem: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Malformed, problem.to_string())
    }

    #[cold]
    pub(crate) fn adding(mut self, circumstance: impl fmt::Display) -> Self {
        self.0.message += &circumstance.to_string();
        self
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), cause: None, is_hang_up: false }))
    }

    pub(crate) fn caused_by(mut self, cause: impl Into<Cause>) -> Self {
        self.0.cause = Some(cause.into());
        self
    }

    #[cold]
    pub(crate) fn disconnected() -> Self {
        Self::new(ErrorKind::Disconnected, "the peer left before the end of the protocol")
    }

    #[cfg(feature = "net")]
    #[cold]
    pub(crate) fn too_large(size: usize, limit: usize) -> Self {
        let message = format!(
            "a message of {size} bytes or more is over the limit of {limit} (`Limits::max_frame`)"
        );
        Self::new(ErrorKind::TooLarge, message)
    }

    #[cold]
    pub(crate) fn unexpected(label: &str) -> Self {
        Self::new(ErrorKind::Unexpected, format!("the peer sent `{}`", label.escape_debug()))
    }

    #[cold]
    pub(crate) fn dead(reason: &str) -> Self {
        Self::new(ErrorKind::Dead, format!("the endpoint is dead: {reason}"))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{
            BrokenPipe, ConnectionAborted, ConnectionReset, NotConnected, UnexpectedEof,
        };
        let lost = matches!(
            error.kind(),
            BrokenPipe | ConnectionAborted | ConnectionReset | NotConnected | UnexpectedEof
        );
        let kind = if lost { ErrorKind::Disconnected } else { ErrorKind::Io };
        Self::new(kind, format!("the connection failed ({})", error.kind())).caused_by(error)
    }
}

/// Lets `?` work in a function that returns [`io::Result`]. The [`Error`] is kept inside.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let of_stream = error.source().and_then(|source| source.downcast_ref::<io::Error>());
        let kind = match (error.kind(), of_stream) {
            (ErrorKind::Disconnected | ErrorKind::Io, Some(source)) => source.kind(),
            (ErrorKind::Disconnected, None) => io::ErrorKind::UnexpectedEof,
            (ErrorKind::NotAllowed, _) => io::ErrorKind::InvalidInput,
            (ErrorKind::Dead, _) => io::ErrorKind::NotConnected,
            (ErrorKind::Unexpected | ErrorKind::Malformed | ErrorKind::TooLarge, _) => {
                io::ErrorKind::InvalidData
            }
            _ => io::ErrorKind::Other,
        };
        io::Error::new(kind, error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Error");
        fields.field("kind", &self.0.kind).field("message", &self.0.message);
        if let Some(cause) = &self.0.cause {
            fields.field("source", cause);
        }
        fields.finish()
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        Some(self.0.cause.as_deref()?)
    }
}
