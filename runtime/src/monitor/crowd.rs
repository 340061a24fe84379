//! What is out of step, among three or more roles. There a send may overtake a send to another
//! peer, and a receive one from another peer.

use std::collections::{BTreeSet, HashSet, VecDeque};

use super::{Monitor, Refused, Sent};
use crate::role::{LabelId, Peer, PeerId, Turn, TurnId};

/// The operations with one peer that the code has done and the protocol has not reached.
#[derive(Default)]
struct Channel {
    sent: VecDeque<Sent>,
    taken: VecDeque<LabelId>,
    /// The last of those taken leaves the protocol where it was, wherever that is.
    ends_in_a_loop: bool,
}

pub(super) struct Crowd {
    pub peers: &'static [Peer],
    peer_of_turn: &'static [u8],
    turns: &'static [Turn],
    channels: Vec<Channel>,
    /// How many operations the channels hold.
    outstanding: usize,
    /// The peer that is being read from.
    pub focus: PeerId,
}

/// Where the runs that agree with all that the code has done can next have a step with one peer.
#[derive(Default)]
pub(super) struct Outlook {
    pub receives: Vec<TurnId>,
    pub sends: bool,
    pub ends: bool,
    pub meets_another: bool,
}

impl Crowd {
    pub fn new(
        turns: &'static [Turn],
        peers: &'static [Peer],
        peer_of_turn: &'static [u8],
    ) -> Self {
        let channels = peers.iter().map(|_| Channel::default()).collect();
        Self { peers, peer_of_turn, turns, channels, outstanding: 0, focus: PeerId::ONLY }
    }

    #[inline]
    pub fn peer_at(&self, turn: TurnId) -> PeerId {
        PeerId(self.peer_of_turn[turn.index()])
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.outstanding == 0
    }

    #[inline]
    pub fn has_sends(&self) -> bool {
        !self.is_empty() && self.channels.iter().any(|channel| !channel.sent.is_empty())
    }

    #[inline]
    pub fn push_send(&mut self, peer: PeerId, sent: Sent) {
        self.channels[peer.index()].sent.push_back(sent);
        self.outstanding += 1;
    }

    /// Keeps a message that is not due at `at`. `None` if it cannot be next.
    pub fn push_taken(&mut self, at: TurnId, peer: PeerId, label: LabelId) -> Option<()> {
        let outlook = self.outlook(at, peer, true);
        let channel = &mut self.channels[peer.index()];
        let mut after =
            outlook.receives.iter().map(|&turn| (turn, self.turns[turn.index()].after(label)));
        // The last peer cannot know what this side is about to send.
        let must_suit_all = !outlook.meets_another && self.outstanding == 0;
        if !after.clone().any(|(_, next)| next.is_some())
            || (must_suit_all && (outlook.ends || after.clone().any(|(_, next)| next.is_none())))
        {
            return None;
        }
        // A second message that changes nothing is not kept, so a subscriber can listen for ever.
        let is_a_loop = after.all(|(turn, next)| next == Some(turn));
        if !(is_a_loop && channel.ends_in_a_loop && !channel.taken.is_empty()) {
            channel.taken.push_back(label);
            channel.ends_in_a_loop = is_a_loop;
            self.outstanding += 1;
        }
        Some(())
    }

    /// Moves the protocol on from `at`, through the operations that it can now reach.
    #[inline]
    pub fn catch_up(&mut self, mut at: TurnId) -> Result<TurnId, (TurnId, Refused)> {
        while !self.is_empty() {
            let turn = &self.turns[at.index()];
            let (peer, sends) = if turn.steps.is_empty() {
                self.any_left()
            } else {
                (self.peer_at(at), turn.sends)
            };
            let channel = &mut self.channels[peer.index()];
            let popped = match sends {
                true => channel.sent.pop_front().map(|sent| (sent.label, Refused::Sent(sent))),
                false => {
                    channel.taken.pop_front().map(|label| (label, Refused::Received(peer, label)))
                }
            };
            let Some((label, refused)) = popped else { break };
            self.outstanding -= 1;
            at = turn.after(label).ok_or((at, refused))?;
        }
        Ok(at)
    }

    /// A peer with an operation outstanding, and whether that is a send. A bad message from a peer
    /// may be why a send has no turn, so it comes first.
    #[cold]
    fn any_left(&self) -> (PeerId, bool) {
        let find = |has: fn(&Channel) -> bool| {
            self.channels.iter().position(has).map(|index| PeerId(index as u8))
        };
        match find(|channel| !channel.taken.is_empty()) {
            Some(peer) => (peer, false),
            None => (find(|channel| !channel.sent.is_empty()).unwrap_or(PeerId::ONLY), true),
        }
    }

    /// Follows the protocol from `at`. With `may_send`, also through sends that the code has yet to make.
    pub fn outlook(&self, at: TurnId, peer: PeerId, may_send: bool) -> Outlook {
        let mut outlook = Outlook::default();
        // With each turn goes how many sends and receives of each channel the run has used up.
        let (mut seen, mut pending) =
            (HashSet::new(), vec![(at, vec![[0_usize; 2]; self.channels.len()])]);
        while let Some((at, mut used)) = pending.pop() {
            let turn = &self.turns[at.index()];
            if turn.steps.is_empty() {
                outlook.ends = true;
                continue;
            }
            let with = self.peer_at(at);
            outlook.meets_another |= with != peer;
            let (channel, [sends, receives]) =
                (&self.channels[with.index()], &mut used[with.index()]);
            let (done, count) = match turn.sends {
                true => (channel.sent.get(*sends).map(|sent| sent.label), sends),
                false => (channel.taken.get(*receives).copied(), receives),
            };
            if let Some(label) = done {
                *count += 1;
                pending.extend(turn.after(label).map(|next| (next, used)));
            } else if with == peer && !turn.sends {
                outlook.receives.push(at);
            } else if (may_send || !turn.sends) && seen.insert((at, used.clone())) {
                outlook.sends |= with == peer;
                pending.extend(turn.steps.iter().map(|&(_, next)| (TurnId(next), used.clone())));
            }
        }
        outlook
    }
}

impl Monitor {
    #[inline]
    pub fn sent_to(&mut self, peer: PeerId, sent: Sent) -> Result<(), Refused> {
        let Some(crowd) = &mut self.crowd else { return self.sent(sent) };
        self.passed += 1;
        if self.turn.sends && crowd.peer_at(self.at) == peer {
            self.advance(sent.label).ok_or(Refused::Sent(sent))?;
        } else {
            crowd.push_send(peer, sent);
        }
        self.catch_up_with_crowd()
    }

    /// A receive from `peer` begins.
    #[inline]
    pub fn focus_on(&mut self, peer: PeerId) {
        self.crowd.iter_mut().for_each(|crowd| crowd.focus = peer);
    }

    #[inline]
    pub fn received_from(&mut self, peer: PeerId, label: LabelId) -> Result<(), Refused> {
        self.passed += 1;
        let is_due = self.is_due_from(peer);
        let allowed = match &mut self.crowd {
            Some(crowd) if !is_due => crowd.push_taken(self.at, peer, label),
            _ => self.advance(label),
        };
        allowed.ok_or(Refused::Received(peer, label))?;
        self.catch_up_with_crowd()
    }

    #[inline]
    fn catch_up_with_crowd(&mut self) -> Result<(), Refused> {
        let Some(crowd) = self.crowd.as_mut().filter(|crowd| !crowd.is_empty()) else {
            return Ok(());
        };
        let moved = crowd.catch_up(self.at);
        let (Ok(at) | Err((at, _))) = moved;
        (self.at, self.turn) = (at, &self.turns[at.index()]);
        moved.map(drop).map_err(|(_, refused)| refused)
    }

    /// Whether `peer` may send before this side has sent anything more.
    pub fn may_hear_from(&self, peer: PeerId) -> bool {
        self.crowd
            .as_ref()
            .is_some_and(|crowd| !crowd.outlook(self.at, peer, false).receives.is_empty())
    }

    /// The labels that the next message of `peer` has in some run, sorted.
    #[cold]
    pub fn next_labels_from(&self, peer: PeerId) -> Vec<&'static str> {
        let turns = self.crowd.iter().flat_map(|crowd| crowd.outlook(self.at, peer, true).receives);
        let labels = turns.flat_map(|turn| self.turns[turn.index()].labels);
        labels.copied().collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn has_a_step_with(&self, peer: PeerId) -> bool {
        let outlook = self.crowd.as_ref().map(|crowd| crowd.outlook(self.at, peer, true));
        outlook.is_some_and(|outlook| outlook.sends || !outlook.receives.is_empty())
    }
}
