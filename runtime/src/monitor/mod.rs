//! Where a session stands: a state of the role, and the operations that the code has done and the
//! protocol has not yet reached. It does no I/O.

mod backlog;
mod channel;
mod multiparty;
// These tests reach private items, so they are built as a part of the library.
#[cfg(test)]
#[path = "../../tests/monitor/mod.rs"]
mod properties;
mod recovery;
mod runs;
mod table;
mod taken;
mod witness;

use std::{
    collections::VecDeque,
    sync::atomic::{AtomicUsize, Ordering},
};

use backlog::Backlog;
pub(crate) use multiparty::Received;
pub(crate) use recovery::Position;
use table::Table;
#[cfg(feature = "net")]
pub(crate) use taken::BYTES_PER_LABEL;
use taken::Taken;

use crate::{
    error::{Site, one_of},
    role::{LabelId, Message, Peer, PeerId, Rest, Role, Turn, TurnId},
};

const START: TurnId = TurnId(0);

pub(crate) struct Monitor {
    session: SessionId,
    table: Table,
    /// Empty in a protocol of two roles.
    peers: &'static [Peer],
    at: TurnId,
    turn: &'static Turn,
    early: VecDeque<Sent>,
    /// It is made by the first poll that is not due.
    taken: Option<Box<Taken>>,
    /// Among three or more roles, it takes the place of `early` and `taken`.
    backlog: Option<Box<Backlog>>,
    /// How many messages have been sent or received.
    passed: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Sent {
    pub label: LabelId,
    pub site: Site,
}

/// A message that the protocol does not allow where the monitor now stands.
pub(crate) enum Refused {
    Sent(Sent),
    /// The send was made before the message that has now led to a barrier.
    PastBarrier(Sent),
    Received(PeerId, LabelId),
    /// The peer's own earlier messages allow it, but no run has it together with the other peers'.
    Contradiction(PeerId, LabelId),
    /// Finding out whether it is a contradiction takes too long.
    TooFarOutOfStep(PeerId),
}

/// A moment of a session, to compare a later one with.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    /// The session, and how many of its messages had passed.
    passed: Option<(SessionId, u64)>,
    rest: Option<Rest>,
}

impl Mark {
    /// A moment at `rest`, in a session that has not been looked at.
    pub fn resting(rest: Rest) -> Self {
        Self { passed: None, rest: Some(rest) }
    }
}

/// No two sessions of a process have the same.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct SessionId(usize);

impl SessionId {
    /// Two ids that no session has.
    pub const UNUSED: [Self; 2] = [Self(0), Self(1)];

    pub fn fresh() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(SessionId::UNUSED.len());
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    #[cfg(feature = "tracing")]
    pub fn number(self) -> usize {
        self.0
    }
}

impl Monitor {
    pub fn of_role<R: Role>(session: SessionId) -> Self {
        let table = Table {
            turns: R::TURNS,
            peer_of_turn: R::PEER_OF_TURN,
            abort: R::ABORT,
            barriers: R::BARRIERS,
        };
        Self::new(table, R::PEERS, session)
    }

    fn new(table: Table, peers: &'static [Peer], session: SessionId) -> Self {
        Self {
            session,
            table,
            peers,
            at: START,
            turn: table.turn(START),
            early: VecDeque::new(),
            taken: None,
            backlog: None,
            passed: 0,
        }
    }

    /// The labels that a format may decode next from `peer`, sorted.
    pub fn expected(&self, peer: PeerId) -> &[&'static str] {
        match (self.peers.get(peer.index()), &self.taken) {
            _ if self.is_due_from(peer) => self.turn.labels,
            (Some(peer), _) => peer.labels,
            (None, Some(taken)) if !self.is_finished() => taken.labels(),
            (None, _) => &[],
        }
    }

    /// How many labels it holds of messages from `peer` that the protocol has not reached.
    #[cfg(feature = "net")]
    pub fn remembered(&self, peer: PeerId) -> usize {
        let multiparty = self.backlog.as_ref().map(|backlog| &backlog.channels[peer.index()].taken);
        multiparty.or(self.taken.as_deref()).map_or(0, Taken::remembered)
    }

    /// Whether the peer sends next.
    #[inline]
    pub fn is_due(&self) -> bool {
        !self.turn.sends && !self.is_finished()
    }

    #[inline]
    pub fn is_due_from(&self, peer: PeerId) -> bool {
        self.is_due() && self.table.peer_at(self.at) == peer
    }

    /// Whether the next step is to send to `peer`.
    pub fn is_to_send_to(&self, peer: PeerId) -> bool {
        self.turn.sends && !self.is_finished() && self.table.peer_at(self.at) == peer
    }

    /// Whether the next step can have this label.
    pub fn allows(&self, label: LabelId) -> bool {
        self.turn.after(label).is_some()
    }

    /// Whether the protocol has got to `abort`.
    #[inline]
    pub fn has_aborted(&self) -> bool {
        self.table.aborts_at(self.at)
    }

    /// Whether the next step gets to `abort` if it has this label.
    pub fn aborts_after(&self, label: LabelId) -> bool {
        self.turn.after(label).is_some_and(|next| self.table.aborts_at(next))
    }

    /// Whether the protocol has ended or aborted.
    #[inline]
    pub fn is_finished(&self) -> bool {
        self.turn.steps.is_empty()
    }

    /// A message has come that makes no sense. If the peer stops sending after any that is due, this goes on as if
    /// one of those had come, and prefers one after which the peer waits. Otherwise it stays where it is.
    #[cfg(feature = "connection")]
    pub fn skip_a_bad_message(&mut self) {
        let after = |&(_, next): &(u32, u32)| self.table.turn(TurnId(next));
        let steps = self.turn.steps.iter();
        if self.is_due()
            && steps.clone().map(after).all(|turn| turn.sends || turn.steps.is_empty())
            && let Some(&(label, _)) = steps.max_by_key(|step| after(step).steps.len())
        {
            let _ = self.received(LabelId(label));
        }
    }

    /// Whether the protocol ends after its next step, whichever that is.
    #[cfg(feature = "net")]
    pub fn is_at_last_step(&self) -> bool {
        self.turn.next_turns().all(|next| self.table.turn(next).steps.is_empty())
    }

    /// Whether the code has sent to `peer` ahead of a message that is due from it.
    #[cfg(any(test, feature = "net"))]
    pub fn is_ahead_of(&self, peer: PeerId) -> bool {
        let multiparty = self.backlog.as_ref().map(|backlog| &backlog.channels[peer.index()].sent);
        self.is_due_from(peer) && !multiparty.unwrap_or(&self.early).is_empty()
    }

    /// The most sends in a row that the protocol can have, unless they can go on for ever.
    pub fn longest_finite_run(&self) -> usize {
        self.table.len()
    }

    #[inline(always)]
    pub fn sent(&mut self, sent: Sent) -> Result<(), Refused> {
        self.passed += 1;
        if self.is_due() {
            self.sent_early(sent);
            return Ok(());
        }
        let from = self.advance(sent.label).ok_or(Refused::Sent(sent))?;
        if self.taken.is_some() { self.catch_up(from, sent.label) } else { Ok(()) }
    }

    #[inline]
    fn sent_early(&mut self, sent: Sent) {
        if self.early.len() == self.early.capacity() {
            self.make_room();
        }
        self.early.push_back(sent);
    }

    /// Forgets the early sends that are sure to be allowed and to change nothing, so that a
    /// publisher can send for ever.
    #[cold]
    fn make_room(&mut self) {
        let (table, mut last) = (self.table, None);
        self.early.retain(|&Sent { label, .. }| {
            let repeats = |at: TurnId| {
                let turn = table.turn(at);
                turn.sends && turn.after(label) == Some(at) && !table.leads_to_barrier(at, label)
            };
            let changes_nothing = last.is_some_and(|last| {
                let mut sends = (0..).map(TurnId).zip(table.turns).filter(|(_, turn)| turn.sends);
                sends.all(|(from, turn)| {
                    turn.after(last).is_none_or(|to| {
                        (repeats(to) || table.aborts_at(to)) && !table.leads_to_barrier(from, last)
                    })
                })
            });
            if !changes_nothing {
                last = Some(label);
            }
            !changes_nothing
        });
        // Half of the queue stays free, so that this is seldom done.
        self.early.reserve(self.early.len());
    }

    /// The protocol has just taken `label` at `from`. Judges the messages, taken early, that it now reaches.
    fn catch_up(&mut self, mut from: TurnId, mut label: LabelId) -> Result<(), Refused> {
        while let Some(next) = self.taken.as_ref().and_then(|taken| taken.first()) {
            let refused = Refused::Received(PeerId::ONLY, next);
            if self.table.leads_to_barrier(from, label) {
                return Err(refused);
            } else if self.has_aborted() {
                self.taken = None;
            } else if self.is_due() || self.is_finished() {
                self.taken.as_mut().and_then(|taken| taken.pop());
                (from, label) = (self.advance(next).ok_or(refused)?, next);
            } else {
                break;
            }
        }
        Ok(())
    }

    /// A poll begins where no message is due. False if it must read nothing, since every run aborts before
    /// the next receive: a message that the peer has sent early may then be waiting.
    pub fn look_ahead(&mut self) -> bool {
        let taken = self.taken.get_or_insert_default();
        taken.look_ahead(self.table, PeerId::ONLY, self.at, true);
        !taken.only_aborts()
    }

    /// A poll that began where no message was due takes a message.
    pub fn received_early(&mut self, message: &impl Message) -> Result<(), Refused> {
        self.passed += 1;
        let (label, taken) = (message.label_id(), self.taken.get_or_insert_default());
        let accepted = taken.push(self.table, PeerId::ONLY, label, message.label());
        accepted.map(drop).ok_or(Refused::Received(PeerId::ONLY, label))
    }

    /// Whether the protocol has reached every operation that the code has done.
    #[inline]
    fn is_in_step(&self) -> bool {
        self.early.is_empty()
            && self.taken.as_ref().is_none_or(|taken| taken.is_empty())
            && !self.has_backlog()
    }

    /// Takes a message that is due, and judges the early sends that the protocol then reaches.
    #[inline(always)]
    pub fn received(&mut self, label: LabelId) -> Result<(), Refused> {
        self.passed += 1;
        let from = self.advance(label).ok_or(Refused::Received(PeerId::ONLY, label))?;
        if self.early.is_empty() { Ok(()) } else { self.judge_early_sends(from, label) }
    }

    /// The protocol has just taken `label` at `from`.
    #[inline]
    fn judge_early_sends(&mut self, mut from: TurnId, mut label: LabelId) -> Result<(), Refused> {
        while let Some(&sent) = self.early.front() {
            if self.table.leads_to_barrier(from, label) {
                return Err(Refused::PastBarrier(sent));
            } else if self.is_due() {
                break;
            } else if self.has_aborted() {
                self.early.clear();
            } else {
                self.early.pop_front();
                (from, label) = (self.advance(sent.label).ok_or(Refused::Sent(sent))?, sent.label);
            }
        }
        Ok(())
    }

    /// Takes the step that has `label`, and gives the turn that it was taken at.
    #[inline(always)]
    fn advance(&mut self, label: LabelId) -> Option<TurnId> {
        let to = self.turn.after(label)?;
        self.turn = self.table.turn(to);
        Some(std::mem::replace(&mut self.at, to))
    }

    /// The start or a phase, if the session stands there with nothing outstanding.
    #[inline]
    pub fn rest(&self) -> Option<Rest> {
        (self.turn.rests && self.is_in_step()).then_some(Rest::Turn(self.at))
    }

    #[inline]
    pub fn is_at(&self, rest: Rest) -> bool {
        match rest {
            Rest::Turn(turn) => self.at == turn && self.is_in_step(),
            Rest::End => self.is_finished() && !self.has_aborted(),
        }
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { passed: Some((self.session, self.passed)), rest: self.rest() }
    }

    /// Whether the session can go on as if nothing had happened since `mark`. An equal state that
    /// is not a rest does not do: the reply that is due there may be another request's.
    pub fn is_back_at(&self, mark: Mark) -> bool {
        self.has_not_moved_since(mark) || mark.rest.is_some_and(|rest| self.is_at(rest))
    }

    pub fn has_not_moved_since(&self, mark: Mark) -> bool {
        mark.passed == Some((self.session, self.passed))
    }

    /// What the protocol does next, for an error.
    pub fn next_step(&self) -> String {
        if self.is_finished() {
            return "the protocol has ended".to_owned();
        }
        let (verb, way) = if self.turn.sends { ("send", "to") } else { ("receive", "from") };
        let peer = self.peers.get(self.table.peer_at(self.at).index());
        let peer = peer.map(|peer| format!(" {way} `{}`", peer.name));
        format!(
            "the next step is to {verb} {}{}",
            one_of(self.turn.labels),
            peer.unwrap_or_default()
        )
    }
}
