//! The one error type.

use std::{error::Error as StdError, fmt, io, panic::Location};

use crate::role::{Names, PeerId, Role};

pub(crate) type Cause = Box<dyn StdError + Send + Sync>;

/// A place in the user's code.
pub(crate) type Site = &'static Location<'static>;

/// Why an operation failed. The endpoint is dead afterwards: each later operation fails too, and
/// the peer gets an error once it has read what was already sent.
///
/// The error of an operation knows its [protocol](Self::protocol), its [role](Self::role) and the
/// [line](Self::location) of the operation, and `{:#}` and `{:?}` show all three. So does `{}`,
/// except where programs may compare its exact text: for [`Unexpected`](ErrorKind::Unexpected), for
/// [`NotDetachable`](ErrorKind::NotDetachable), and for a connection that was reset or broken.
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
/// let error = ask(client).await.unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Disconnected);
/// assert_eq!((error.protocol(), error.role()), (Some("clock"), Some("Client")));
/// assert!(error.to_string().contains(&error.location().unwrap().to_string()));
/// # }
/// ```
pub struct Error(Box<Details>);

struct Details {
    kind: ErrorKind,
    message: String,
    /// What the protocol allowed instead, such as "expected `Found`".
    instead: Option<String>,
    operation: Option<Operation>,
    /// Among three or more roles, the one that the failure is with.
    peer: Option<&'static str>,
    cause: Option<Cause>,
    is_hang_up: bool,
}

/// The operation that failed.
#[derive(Clone, Copy)]
struct Operation {
    names: Names,
    site: Site,
}

/// The kinds of [`Error`].
///
/// ```
/// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
///
/// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
/// let (client, _server) = clock::channel();
/// let error = client.monitored().recv().await.err().unwrap(); // no message is due
/// assert!(matches!(error.kind(), overtake::ErrorKind::Violation));
/// # Ok(()) }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The peer gave up, the protocol aborted, or the connection closed before the end of the protocol.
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
    /// A message, or all that is waiting to be received, is over its limit. HTTP or TLS on the wrong port reads as
    /// a huge frame, so it has this kind too, with a text that says what the peer speaks.
    TooLarge,
    /// The stream failed in some other way. Its error is the [`source`](StdError::source).
    Io,
    /// This side was about to break the protocol, or to wait for a message that cannot come. The
    /// monitor stopped it.
    Violation,
    /// `detach` found no stream of the type that it was asked for, a format that holds a part of
    /// a message, or a `feed` that has not been written. The endpoint is unharmed.
    NotDetachable,
    /// [`send_any`](crate::Endpoint::send_any) was given a label that the protocol does not allow at
    /// this point. It was not sent.
    NotAllowed,
}

impl Error {
    /// What kind of failure this is.
    ///
    /// ```
    /// assert_eq!(overtake::Error::malformed("no header").kind(), overtake::ErrorKind::Malformed);
    /// ```
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The name of the protocol whose operation failed. It is `None` for an error that no operation
    /// has returned, such as one fresh from [`malformed`](Self::malformed).
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let error = client.monitored().recv().await.err().unwrap(); // no message is due
    /// assert_eq!(error.protocol(), Some("clock"));
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn protocol(&self) -> Option<&'static str> {
        Some(self.0.operation?.names.protocol)
    }

    /// The name of the role that this side plays. It is `None` when [`protocol`](Self::protocol) is.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let error = client.monitored().recv().await.err().unwrap(); // no message is due
    /// assert_eq!(error.role(), Some("Client"));
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn role(&self) -> Option<&'static str> {
        Some(self.0.operation?.names.role)
    }

    /// The file and line of the operation that failed. It is `None` when
    /// [`protocol`](Self::protocol) is.
    ///
    /// ```
    /// overtake::protocol! { mod clock(Client, Server) { loop { Client -> Server: Ask; Server -> Client: Time(u64); } } }
    ///
    /// # #[tokio::main(flavor = "current_thread")] async fn main() -> Result<(), overtake::Error> {
    /// let (client, _server) = clock::channel();
    /// let error = client.monitored().recv().await.err().unwrap(); // no message is due
    /// assert_eq!(error.location().map(|location| location.file()), Some(file!()));
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn location(&self) -> Option<&'static Location<'static>> {
        Some(self.0.operation?.site)
    }

    /// Whether the peer hung up between exchanges, and did not break off in the middle of one.
    ///
    /// It is true if a receive found the peer closed at the start or at a phase, with nothing
    /// outstanding, no part of a message had arrived, and nothing that this side sent is known to
    /// be lost. The kind is then [`ErrorKind::Disconnected`].
    ///
    /// Bytes that a `Format` has taken without giving a message count as a part of one, unless its `holds_input` says
    /// otherwise. TLS that ends without `close_notify` counts as closed. Whoever can cut the connection can cause a
    /// hang-up, so do not take one as proof that the peer had no more to say.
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
    ///
    /// Its text is shown as it is, so escape what comes from the peer.
    ///
    /// ```
    /// let number: Result<u32, _> = "seven".parse().map_err(overtake::Error::malformed);
    /// assert!(number.is_err());
    /// ```
    pub fn malformed(problem: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Malformed, problem.to_string())
    }

    #[cold]
    pub(crate) fn adding(mut self, circumstance: impl fmt::Display) -> Self {
        self.0.message += &circumstance.to_string();
        self
    }

    /// Says what the protocol allowed in place of what happened.
    #[cold]
    pub(crate) fn instead(mut self, allowed: String) -> Self {
        self.0.instead = Some(allowed);
        self
    }

    #[cold]
    pub(crate) fn expecting(self, labels: &[&str]) -> Self {
        self.instead(format!("expected {}", one_of(labels)))
    }

    /// Names the peer, if the protocol has more than two roles.
    #[cold]
    pub(crate) fn with_peer<R: Role>(mut self, peer: PeerId) -> Self {
        if R::PEERS.is_empty() {
            return self;
        }
        self.0.peer = Some(peer.name::<R>());
        self
    }

    #[cfg(feature = "tracing")]
    pub(crate) fn peer(&self) -> Option<&'static str> {
        self.0.peer
    }

    /// Makes it the error of the operation of `R` at `site`.
    #[cold]
    pub(crate) fn of_operation<R: Role>(mut self, site: Site) -> Self {
        self.0.operation = Some(Operation { names: R::NAMES, site });
        self
    }

    /// Its text, and that of its cause.
    #[cold]
    pub(crate) fn reason(&self) -> String {
        let cause = self.0.cause.as_ref().map(|cause| format!(": {cause}"));
        format!("{self}{}", cause.unwrap_or_default())
    }

    /// An error of the same kind and text, for each conversation of a connection that has failed.
    #[cfg(feature = "connection")]
    #[cold]
    pub(crate) fn copy(&self) -> Self {
        let copy = Self::new(self.0.kind, self.0.message.clone());
        let Some(cause) = &self.0.cause else { return copy };
        match cause.downcast_ref::<io::Error>() {
            Some(error) => copy.caused_by(io::Error::new(error.kind(), error.to_string())),
            None => copy.caused_by(cause.to_string()),
        }
    }

    /// The I/O error that this one was made from.
    #[cfg(feature = "net")]
    pub(crate) fn into_io_cause(self) -> Option<io::Error> {
        self.0.cause?.downcast().ok().map(|error| *error)
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.into(),
            instead: None,
            operation: None,
            peer: None,
            cause: None,
            is_hang_up: false,
        }))
    }

    /// Whether released programs compare the whole of its `{}` text, which therefore cannot grow.
    fn has_fixed_text(&self) -> bool {
        match self.0.kind {
            ErrorKind::Unexpected | ErrorKind::NotDetachable => true,
            ErrorKind::Disconnected => self.0.cause.is_some(),
            _ => false,
        }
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
        Self::new(ErrorKind::TooLarge, over_the_limit(size, limit) + " (`Limits::max_frame`)")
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

#[cfg(feature = "net")]
pub(crate) fn over_the_limit(size: usize, limit: usize) -> String {
    format!("a message of {size} bytes or more is over the limit of {limit}")
}

/// "`A` or `B`".
pub(crate) fn one_of(labels: &[&str]) -> String {
    if labels.is_empty() {
        return "no message".to_owned();
    }
    labels.iter().map(|label| format!("`{label}`")).collect::<Vec<_>>().join(" or ")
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

/// Lets `?` work in a function that returns [`io::Result`]. The [`Error`] is kept inside. The kind is the stream's
/// own if it has one. Otherwise `Disconnected` is `UnexpectedEof`, `Dead` is `NotConnected`, and a bad message is
/// `InvalidData`.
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
        f.write_str(&self.0.message)?;
        self.0.peer.iter().try_for_each(|peer| write!(f, " (the peer is `{peer}`)"))?;
        if let Some(Operation { names: Names { protocol, role, .. }, site }) = self.0.operation
            && (f.alternate() || !self.has_fixed_text())
        {
            write!(f, " [`{protocol}::{role}` at {site}]")?;
        }
        self.0.instead.iter().try_for_each(|allowed| write!(f, "; {allowed}"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Error");
        fields.field("kind", &self.0.kind).field("message", &format!("{self:#}"));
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
