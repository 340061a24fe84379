//! What a send does once its peer has left. Every transport follows this rule.
//!
//! The message is dropped. The send succeeds all the same while the peer's messages are unread, so
//! that the code gets to read them: the last often says why the peer left.

/// How many sends in a row may be dropped, at the least, before the code is told.
const MIN_DROPPED: usize = 128;

/// A send was dropped because the peer has left.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PeerLeft {
    /// The peer sent a message that the code has yet to receive.
    pub has_unread: bool,
    /// How many sends have been dropped since the last receive from that peer.
    pub dropped: usize,
}

/// Where the sender stands in its protocol.
pub(crate) struct Standing {
    /// A message is due, so the checker has shown that the code goes on to a receive.
    pub is_early: bool,
    /// The most sends in a row that the protocol can have, unless they can go on for ever.
    pub longest_finite_run: usize,
}

impl PeerLeft {
    /// Whether the send succeeds. A loop that only sends would never read on, so it is stopped.
    pub fn is_excused(self, standing: Standing) -> bool {
        let allowed = standing.longest_finite_run.max(MIN_DROPPED);
        self.has_unread && (standing.is_early || self.dropped <= allowed)
    }
}
