//! Among three or more roles: the operations that the code has done and the protocol has not reached.

use super::{Refused, channel::Channel, witness::Witness};
use crate::role::PeerId;

pub(super) struct Backlog {
    pub channels: Box<[Channel]>,
    /// How many operations the channels hold, and how many of those are receives.
    pub operations: usize,
    pub receives: usize,
    pub history: History,
}

impl Backlog {
    #[cold]
    pub fn new(peers: usize) -> Box<Self> {
        let channels = (0..peers).map(|_| Channel::default()).collect();
        Box::new(Self { channels, operations: 0, receives: 0, history: History::default() })
    }

    /// An operation that is outstanding when the protocol has ended. A bad message from a peer may
    /// be why a send has no turn, so that comes first.
    #[cold]
    pub fn first_left_over(&mut self) -> Option<Refused> {
        let received = self.channels.iter_mut().zip(0..).find_map(|(channel, peer)| {
            Some(Refused::Received(PeerId(peer), channel.taken.pop()?))
        });
        let mut sent = self.channels.iter().filter_map(|channel| channel.sent.front());
        received.or(sent.next().copied().map(Refused::Sent))
    }
}

/// How the code has received since the last time that no receive was outstanding.
///
/// The checker lets code rely on two peers' agreeing only after a plain receive has overtaken
/// another. And they can disagree only about a message that rules some run out.
#[derive(Default)]
pub(super) struct History {
    pub has_overtaken: bool,
    pub may_rule_out_a_run: bool,
    /// The witness is kept only for remote peers, and only once a receive has overtaken another and a
    /// message has ruled some run out.
    pub witness: Option<Box<Witness>>,
}
