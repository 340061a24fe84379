//! What is out of step, among three or more roles. There a send may overtake a send to another
//! peer, and a receive one from another peer.

use std::collections::{BTreeSet, VecDeque};

use super::{
    Monitor, Refused, Sent,
    runs::{Outlook, Run, Runs, Used},
};
use crate::role::{LabelId, Peer, PeerId, Turn, TurnId};

/// The operations with one peer that the code has done and the protocol has not reached.
#[derive(Default)]
pub(super) struct Channel {
    pub sent: VecDeque<Sent>,
    pub taken: VecDeque<LabelId>,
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
    frontier: Option<Frontier>,
}

/// Where the runs stand after the last message that was taken early, so that the next from that
/// peer need not follow them from the beginning. It holds until the protocol moves.
struct Frontier {
    peer: PeerId,
    runs: Vec<Run>,
    /// They pass a send that the code had yet to make.
    has_guessed: bool,
}

impl Crowd {
    pub fn new(
        turns: &'static [Turn],
        peers: &'static [Peer],
        peer_of_turn: &'static [u8],
    ) -> Self {
        let channels = peers.iter().map(|_| Channel::default()).collect();
        Self {
            peers,
            peer_of_turn,
            turns,
            channels,
            outstanding: 0,
            focus: PeerId::ONLY,
            frontier: None,
        }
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
    #[cfg(any(test, feature = "net"))]
    pub fn has_sends(&self) -> bool {
        !self.is_empty() && self.channels.iter().any(|channel| !channel.sent.is_empty())
    }

    #[inline]
    pub fn push_send(&mut self, peer: PeerId, sent: Sent) {
        self.channels[peer.index()].sent.push_back(sent);
        if self.frontier.as_ref().is_some_and(|frontier| frontier.has_guessed) {
            self.frontier = None;
        }
        self.outstanding += 1;
    }

    /// Keeps a message that is not due at `at`. `None` if it cannot be next.
    pub fn push_taken(&mut self, at: TurnId, peer: PeerId, label: LabelId) -> Option<()> {
        let (outlook, has_guessed) =
            match self.frontier.take().filter(|frontier| frontier.peer == peer) {
                Some(frontier) => {
                    (self.runs().follow(frontier.runs, peer, true), frontier.has_guessed)
                }
                None => (self.outlook(at, peer, true), false),
            };
        let after = |run: &Run| self.turns[run.at.index()].after(label);
        // The last peer cannot know what this side is about to send.
        let must_suit_all = !outlook.meets_another && self.is_empty();
        if must_suit_all
            && (outlook.ends || outlook.receives.iter().any(|run| after(run).is_none()))
        {
            return None;
        }
        // A second message that changes nothing is not kept, so a subscriber can listen for ever.
        let is_a_loop = outlook.receives.iter().all(|run| after(run) == Some(run.at));
        let mut runs: Vec<Run> = outlook
            .receives
            .into_iter()
            .filter_map(|run| Some(Run { at: after(&run)?, ..run }))
            .collect();
        runs.retain(|run| self.runs().can_use_up_the_taken(run));
        if runs.is_empty() {
            return None;
        }
        let channel = &mut self.channels[peer.index()];
        if !(is_a_loop && channel.ends_in_a_loop && !channel.taken.is_empty()) {
            channel.taken.push_back(label);
            channel.ends_in_a_loop = is_a_loop;
            self.outstanding += 1;
            runs.iter_mut().for_each(|run| run.used[peer.index()].taken += 1);
        }
        self.frontier =
            Some(Frontier { peer, runs, has_guessed: has_guessed || outlook.has_guessed });
        Some(())
    }

    fn runs(&self) -> Runs<'_> {
        Runs { turns: self.turns, peer_of_turn: self.peer_of_turn, channels: &self.channels }
    }

    /// Follows the protocol from `at`. With `may_send`, also through sends that the code has yet to make.
    fn outlook(&self, at: TurnId, peer: PeerId, may_send: bool) -> Outlook {
        let start = match &self.frontier {
            Some(frontier) if frontier.peer == peer && (may_send || !frontier.has_guessed) => {
                frontier.runs.clone()
            }
            _ => vec![Run { at, used: vec![Used::default(); self.channels.len()] }],
        };
        self.runs().follow(start, peer, may_send)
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
}

impl Monitor {
    #[inline(always)]
    pub fn sent_to(&mut self, peer: PeerId, sent: Sent) -> Result<(), Refused> {
        let Some(crowd) = &mut self.crowd else { return self.sent(sent) };
        self.passed += 1;
        if self.turn.sends && crowd.peer_at(self.at) == peer {
            return self.step_in_turn(sent.label, Refused::Sent(sent));
        }
        crowd.push_send(peer, sent);
        if self.is_finished() { self.catch_up_with_crowd() } else { Ok(()) }
    }

    /// A receive from `peer` begins.
    #[inline]
    pub fn focus_on(&mut self, peer: PeerId) {
        self.crowd.iter_mut().for_each(|crowd| crowd.focus = peer);
    }

    /// Takes a message that is due.
    #[inline(always)]
    pub fn received_in_turn(&mut self, peer: PeerId, label: LabelId) -> Result<(), Refused> {
        self.passed += 1;
        self.step_in_turn(label, Refused::Received(peer, label))
    }

    pub fn received_from(&mut self, peer: PeerId, label: LabelId) -> Result<(), Refused> {
        let is_due = self.is_due_from(peer);
        let Some(crowd) = self.crowd.as_mut().filter(|_| !is_due) else {
            return self.received_in_turn(peer, label);
        };
        self.passed += 1;
        crowd.push_taken(self.at, peer, label).ok_or(Refused::Received(peer, label))
    }

    #[inline(always)]
    fn step_in_turn(&mut self, label: LabelId, refused: Refused) -> Result<(), Refused> {
        self.advance(label).ok_or(refused)?;
        if self.crowd.as_ref().is_none_or(|crowd| crowd.is_empty()) {
            Ok(())
        } else {
            self.catch_up_with_crowd()
        }
    }

    /// Moves the protocol on, through the operations that it can now reach.
    fn catch_up_with_crowd(&mut self) -> Result<(), Refused> {
        let Some(crowd) = &mut self.crowd else { return Ok(()) };
        if crowd.frontier.is_some() {
            crowd.frontier = None;
        }
        while !crowd.is_empty() {
            let (peer, sends) = if self.turn.steps.is_empty() {
                crowd.any_left()
            } else {
                (crowd.peer_at(self.at), self.turn.sends)
            };
            let channel = &mut crowd.channels[peer.index()];
            self.at = if sends {
                let Some(sent) = channel.sent.pop_front() else { break };
                self.turn.after(sent.label).ok_or(Refused::Sent(sent))?
            } else {
                let Some(label) = channel.taken.pop_front() else { break };
                self.turn.after(label).ok_or(Refused::Received(peer, label))?
            };
            self.turn = &self.turns[self.at.index()];
            crowd.outstanding -= 1;
        }
        Ok(())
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
        let labels = turns.flat_map(|run| self.turns[run.at.index()].labels);
        labels.copied().collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn has_a_step_with(&self, peer: PeerId) -> bool {
        let outlook = self.crowd.as_ref().map(|crowd| crowd.outlook(self.at, peer, true));
        outlook.is_some_and(|outlook| outlook.sends || !outlook.receives.is_empty())
    }
}
