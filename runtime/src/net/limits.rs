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
/// Buffers grow with the bytes that arrive, not with what a header claims. An error about a peer's payload is one
/// line, with under 500 bytes of serde's text and with control characters escaped.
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
    /// It also bounds what this side sends, so raise it on both sides.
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
    /// pile up while a send is blocked. It also bounds the frames of each conversation under a `Router`. The default
    /// is 4096.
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
    /// In Overtake's own frames, each can hold 256 KiB and [`max_buffered`](Self::max_buffered) at worst. So a peer can
    /// make one `many` lane use about this count times their sum, which by default is 64 GiB. For a peer that you do
    /// not know, lower both.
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
    /// Zero also ends at once the wait of a blocked send, so a peer that sends more than `max_buffered` ahead then gets
    /// `TooLarge`. Where that can happen, keep a short wait. The driver of a connection waits at least 2 seconds to write.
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
    /// One byte can stand for a large value: each `None` in a `Vec<Option<Record>>` takes the size of a `Record`.
    /// So it counts the `size_of` of each element, map entry and boxed value, and the length of each string. The
    /// default admits a full frame of `Vec<u64>` or `Vec<String>`, and so lets 16 MiB become 512 MiB. For a peer
    /// that you do not know, set it to what your messages need. A [`Format`](super::Format) of your own ignores it.
    ///
    /// | Not counted | How much | To bound it |
    /// |---|---|---|
    /// | Spare capacity, pointers and the allocator's overhead | A `Vec` may reserve twice its content. A map of one entry has room for 4 to 11. | Leave a margin. |
    /// | What serde builds from its own buffer | The `size_of` of your type for each buffered value, and again for each buffered type around it. | The buffer counts 32 bytes a value, so lower this limit. |
    /// | What your own `Default`, `from` or `Deserialize` allocates | That is up to you. | Lower `max_frame`, since a value takes at least one byte. |
    ///
    /// serde buffers an untagged or internally tagged enum, flattened fields, and an adjacently tagged enum whose
    /// content comes first. It builds your type from that buffer in a second pass, which Overtake cannot watch.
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
    /// The estimate is 6 KiB for each level, or 24 KiB with debug assertions. By default such a value may thus nest 128
    /// deep in a release build, and about 35 in a debug build. Two kinds of type can still overflow the stack there:
    ///
    /// - A recursive one that takes over twice the estimate for a level. A struct of 21 optional strings is within
    ///   it. For a much larger one, lower this limit.
    /// - One that contains itself with no array or map between, such as `struct L(Option<Box<L>>)`. No limit helps,
    ///   so do not use one inside such a type.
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
