//! What bounds the memory that a peer can make an endpoint use.

const BUFFERED: usize = 64 << 20;
/// By default a message may decode to this much, however short its frame.
const DECODED: usize = 64 << 20;
/// The size of a value in serde's own buffer, so that a full frame of one-byte values fits there.
const DECODED_PER_BYTE: usize = 32;

/// How much memory a peer can make an endpoint use. Past any limit, the operation fails with
/// [`ErrorKind::TooLarge`](crate::ErrorKind::TooLarge).
///
/// ```
/// let small = overtake::net::Limits::default().max_frame(64 << 10).max_buffered(1 << 20);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(crate) frame: usize,
    pub(crate) buffered: usize,
    /// Whether `buffered` was chosen, and so does not follow `frame`.
    buffered_is_set: bool,
    pub(crate) buffered_messages: usize,
    decoded: Option<usize>,
    pub(super) stack: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            frame: 16 << 20,
            buffered: BUFFERED,
            buffered_is_set: false,
            buffered_messages: 4096,
            decoded: None,
            stack: 1 << 20,
        }
    }
}

impl Limits {
    /// The most bytes in one message, sent or received, with its header. The default is 16 MiB.
    ///
    /// Above 64 MiB it raises [`max_buffered`](Self::max_buffered) with it, unless that is set too.
    ///
    /// ```
    /// let large = overtake::net::Limits::default().max_frame(128 << 20);
    /// ```
    #[must_use]
    pub fn max_frame(self, bytes: usize) -> Self {
        let buffered = if self.buffered_is_set { self.buffered } else { bytes.max(BUFFERED) };
        Self { frame: bytes, buffered, ..self }
    }

    /// The most bytes that have arrived and are not yet received. The default is 64 MiB, or
    /// [`max_frame`](Self::max_frame) if that is more.
    ///
    /// They pile up while a send is blocked, since the endpoint then reads on: otherwise two
    /// peers that both send early could wait for each other. A message must arrive whole, so this
    /// also caps its size.
    ///
    /// ```
    /// let patient = overtake::net::Limits::default().max_buffered(256 << 20);
    /// ```
    #[must_use]
    pub fn max_buffered(self, bytes: usize) -> Self {
        Self { buffered: bytes, buffered_is_set: true, ..self }
    }

    /// The most messages that have arrived and are not yet received, for
    /// [`over_messages`](crate::Endpoint::over_messages_with), where no other limit applies. They
    /// pile up while a send is blocked. The default is 4096.
    ///
    /// ```
    /// let few = overtake::net::Limits::default().max_buffered_messages(64);
    /// ```
    #[must_use]
    pub fn max_buffered_messages(self, count: usize) -> Self {
        Self { buffered_messages: count, ..self }
    }

    /// The most bytes that the payloads of one received message may decode to. The default is
    /// 64 MiB, or 32 times the length of its frame if that is more.
    ///
    /// It counts the `size_of` of elements, entries and boxed values, and the length of strings.
    /// It does not count a collection's spare capacity, nor what serde builds from its buffer for
    /// an untagged, tagged or flattened type. A [`Format`](super::Format) of your own ignores it.
    ///
    /// ```
    /// let tight = overtake::net::Limits::default().max_frame(1 << 20).max_decoded(4 << 20);
    /// ```
    #[must_use]
    pub fn max_decoded(self, bytes: usize) -> Self {
        Self { decoded: Some(bytes), ..self }
    }

    /// The most bytes of stack that decoding a payload may use, beyond what the caller of `recv`
    /// has used. The default is 1 MiB, which suits threads of 2 MiB such as tokio's workers.
    ///
    /// Keep it to half of the thread's stack: for an untagged, tagged or flattened type, the use
    /// is estimated and not measured. A [`Format`](super::Format) of your own ignores it.
    ///
    /// ```
    /// // For a thread with 8 MiB.
    /// let deep = overtake::net::Limits::default().max_stack(4 << 20);
    /// ```
    #[must_use]
    pub fn max_stack(self, bytes: usize) -> Self {
        Self { stack: bytes, ..self }
    }

    /// What a frame of this length may decode to.
    #[inline]
    pub(super) fn decoded(&self, frame: usize) -> usize {
        self.decoded.unwrap_or(frame.saturating_mul(DECODED_PER_BYTE).max(DECODED))
    }
}
