//! How an operation is to be done.

/// How long a send may stay in a buffer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Urgency {
    Now,
    /// Another send follows at once, or this one is a `feed`.
    WithTheNext,
}

/// What a send does about incoming messages while it is blocked. The peer may be blocked too,
/// until we read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meanwhile {
    ReadAhead,
    /// Nothing is read ahead from that peer.
    Nothing,
}

/// Whether a receive is all that its task waits for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wait {
    ForEver,
    /// For ever, and the code that waits also runs the peer.
    ForItself,
    Cancellable,
    /// It does not wait at all.
    Never,
}

impl Wait {
    pub fn is_poll(self) -> bool {
        matches!(self, Self::Cancellable | Self::Never)
    }
}
