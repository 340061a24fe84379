//! What bounds the memory and the time that a peer can make an endpoint use.

use std::time::Duration;

const BUFFERED: usize = 64 << 20;
const BUFFERED_MESSAGES: usize = 4096;
const CONVERSATIONS: usize = 1024;
/// What a layer such as TLS sends by itself needs only one round trip to arrive.
const CLOSE_WAIT: Duration = Duration::from_secs(2);
/// By default a message may decode to this much, however short its frame.
const DECODED: usize = 64 << 20;
/// The size of a value in serde's own buffer, so that a full frame of one-byte values fits there.
const DECODED_PER_BYTE: usize = 32;

/// How much memory a peer can make an endpoint use, and how long it can delay a close. Past a limit
/// on memory, the operation fails with [`ErrorKind::TooLarge`](crate::ErrorKind::TooLarge).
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
    /// `None` unless it was chosen.
    pub(crate) chosen_messages: Option<usize>,
    pub(crate) close_wait: Duration,
    pub(crate) conversations: usize,
    decoded: Option<usize>,
    pub(super) stack: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            frame: 16 << 20,
            buffered: BUFFERED,
            buffered_is_set: false,
            chosen_messages: None,
            close_wait: CLOSE_WAIT,
            conversations: CONVERSATIONS,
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
    /// On every transport, it separately caps the labels that the endpoint remembers of messages
    /// that were received before the protocol reached them, at 16 bytes each.
    ///
    /// ```
    /// let patient = overtake::net::Limits::default().max_buffered(256 << 20);
    /// ```
    #[must_use]
    pub fn max_buffered(self, bytes: usize) -> Self {
        Self { buffered: bytes, buffered_is_set: true, ..self }
    }

    /// The most messages that have arrived and are not yet received, for
    /// [`over_messages`](crate::Endpoint::over_messages_with), where their size is not known. They
    /// pile up while a send is blocked. The default is 4096.
    ///
    /// If you set it, it also caps the number of labels that such an endpoint remembers of messages
    /// that were received before the protocol reached them.
    ///
    /// ```
    /// let few = overtake::net::Limits::default().max_buffered_messages(64);
    /// ```
    #[must_use]
    pub fn max_buffered_messages(self, count: usize) -> Self {
        Self { chosen_messages: Some(count), ..self }
    }

    /// The most conversations on each `many` lane of a connection. The default is 1,024, and 0 counts as 1.
    ///
    /// A conversation counts until both of its ends are dropped. At the limit, `open` waits for room, and one that
    /// the peer opens is refused. So give both sides the same.
    ///
    /// ```
    /// let busy = overtake::net::Limits::default().max_conversations(10_000);
    /// ```
    #[must_use]
    pub fn max_conversations(self, count: usize) -> Self {
        Self { conversations: count.max(1), ..self }
    }

    /// The longest that an endpoint waits for its peer before it closes. The default is 2 seconds.
    ///
    /// The last send of a session may wait for the peer to close first, so that the message is not
    /// lost to a reset. After a failed write, a send or a receive waits for what the peer sent before it
    /// left. After a failed read, a receive waits to write what was fed. A send that is blocked with
    /// [`max_buffered`](Self::max_buffered) reached waits for the peer to read.
    ///
    /// The wait is in real time, on any executor. Set it to zero in a test with a paused clock.
    ///
    /// ```
    /// let at_once = overtake::net::Limits::default().max_close_wait(std::time::Duration::ZERO);
    /// ```
    #[must_use]
    pub fn max_close_wait(self, wait: Duration) -> Self {
        Self { close_wait: wait, ..self }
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

    pub(crate) fn buffered_messages(&self) -> usize {
        self.chosen_messages.unwrap_or(BUFFERED_MESSAGES)
    }

    /// What a frame of this length may decode to.
    #[inline]
    pub(super) fn decoded(&self, frame: usize) -> usize {
        self.decoded.unwrap_or(frame.saturating_mul(DECODED_PER_BYTE).max(DECODED))
    }
}
