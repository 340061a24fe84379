//! The word `w` of messages on which the two machines are out of step, as the rules see it.

use std::hash::Hash;

use crate::machine::{Label, MAX_PEERS, Peer};

/// How a message is out of step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Way {
    /// `!r`: the subtype has sent it, and the supertype has not.
    Sent,
    /// `?r`: the supertype has received it, and the subtype has not.
    Unread,
    /// `^r`: the subtype has taken it by a poll, and the supertype has not.
    Early,
}

/// A set of peers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Peers(u128);

impl Peers {
    pub const NONE: Peers = Peers(0);
    pub const ALL: Peers = Peers(u128::MAX);

    #[inline(always)]
    pub fn one(peer: Peer) -> Self {
        Self(1 << peer.index())
    }

    #[inline(always)]
    pub fn has(self, peer: Peer) -> bool {
        self.0 >> peer.index() & 1 == 1
    }

    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub fn others(self) -> Self {
        Self(!self.0)
    }
}

/// A way and a peer. Its letters leave the word in the order in which they joined it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Channel(u32);

const PEERS: u32 = MAX_PEERS as u32;
const CHANNELS: u32 = 3 * PEERS;

impl Channel {
    #[inline(always)]
    pub fn way(self) -> Way {
        match self.0 / PEERS {
            0 => Way::Sent,
            1 => Way::Unread,
            _ => Way::Early,
        }
    }

    #[inline(always)]
    pub fn peer(self) -> Peer {
        Peer::new((self.0 % PEERS) as usize)
    }
}

/// A label on a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Letter(u32);

impl Letter {
    /// How many labels a letter can tell apart.
    pub const LABELS: usize = (u32::MAX / CHANNELS) as usize;

    #[inline(always)]
    pub fn new(way: Way, peer: Peer, label: Label) -> Self {
        Self(label.index() as u32 * CHANNELS + way as u32 * PEERS + peer.index() as u32)
    }

    #[inline(always)]
    pub fn label(self) -> Label {
        Label::new((self.0 / CHANNELS) as usize)
    }

    #[inline(always)]
    pub fn channel(self) -> Channel {
        Channel(self.0 % CHANNELS)
    }

    #[inline(always)]
    pub fn way(self) -> Way {
        self.channel().way()
    }

    #[inline(always)]
    pub fn peer(self) -> Peer {
        self.channel().peer()
    }

    /// The letter as the label on an edge of an automaton.
    #[inline(always)]
    pub fn symbol(self) -> Label {
        Label::new(self.0 as usize)
    }

    #[inline(always)]
    pub fn of(symbol: Label) -> Self {
        Self(symbol.index() as u32)
    }
}

/// The channels of one way that the rules ask about together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Among {
    pub way: Way,
    pub peers: Peers,
}

impl Among {
    #[inline(always)]
    pub fn one(way: Way, peer: Peer) -> Self {
        Self { way, peers: Peers::one(peer) }
    }

    #[inline(always)]
    pub fn all(way: Way) -> Self {
        Self { way, peers: Peers::ALL }
    }

    #[inline(always)]
    pub fn has(self, letter: Letter) -> bool {
        let channel = letter.0 % CHANNELS;
        channel / PEERS == self.way as u32 && self.peers.0 >> (channel % PEERS) & 1 == 1
    }
}

/// A set of channels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Channels([u128; 3]);

impl Channels {
    #[inline(always)]
    pub fn add(&mut self, channel: Channel) {
        self.0[(channel.0 / PEERS) as usize] |= 1 << (channel.0 % PEERS);
    }

    pub fn has(self, channel: Channel) -> bool {
        self.0[channel.way() as usize] >> channel.peer().index() & 1 == 1
    }

    #[inline(always)]
    pub fn meets(&self, among: Among) -> bool {
        self.0[among.way as usize] & among.peers.0 != 0
    }

    #[inline(always)]
    pub fn without(mut self, among: Among) -> Self {
        self.0[among.way as usize] &= !among.peers.0;
        self
    }

    pub fn or(self, other: Self) -> Self {
        Self([self.0[0] | other.0[0], self.0[1] | other.0[1], self.0[2] | other.0[2]])
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0[0] | self.0[1] | self.0[2] == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Channel> {
        (0..CHANNELS).map(Channel).filter(move |&channel| self.has(channel))
    }
}

/// All that the rules may ask of the word. A set of words answers for one part of itself at a time.
pub(crate) trait Word {
    /// The oldest letter of these channels.
    fn first(&mut self, among: Among) -> Option<Letter>;

    /// Whether any of these channels has a letter.
    fn has(&mut self, among: Among) -> bool {
        self.first(among).is_some()
    }

    /// How many letters of `!` it has. A set may answer with its most.
    fn sends(&mut self) -> usize;

    /// What `read` makes of `start` and its letters, oldest first. A set gives one outcome for each word.
    fn outcomes<T: Copy + Eq + Hash>(&mut self, start: T, read: impl Fn(T, Letter) -> T) -> Vec<T>;
}
