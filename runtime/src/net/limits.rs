//! What bounds the memory that a peer can make an endpoint use.

/// How much memory a peer can make an endpoint use. Past either limit, the operation fails with
/// [`ErrorKind::TooLarge`](crate::ErrorKind::TooLarge).
///
/// ```
/// let small = overtake::net::Limits::default().max_frame(64 << 10).max_buffered(1 << 20);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(crate) frame: usize,
    pub(crate) buffered: usize,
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
