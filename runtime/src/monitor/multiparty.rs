//! The monitor's steps among three or more roles. There a send may overtake a send to another peer,
//! and a receive may overtake a receive from another peer.

use super::{
    Monitor, Refused, Sent,
    backlog::{Backlog, History},
    runs::{Outcome, Run, Runs},
    witness::Disagreement,
};
use crate::role::{LabelId, PeerId};

/// With more operations outstanding than this, a receive is not checked for a wait that cannot end.
/// That search is made each time that the receive finds nothing, so its cost must be bounded.
const MAX_BACKLOG_FOR_DEADLOCK_SEARCH: usize = 32;

/// A message that has been received, and how.
#[derive(Clone, Copy)]
pub(crate) struct Received {
    pub peer: PeerId,
    pub label: LabelId,
    pub name: &'static str,
    pub by_poll: bool,
    /// The peer has not been checked, so it may contradict another.
    pub is_remote: bool,
}

impl Monitor {
    #[inline(always)]
    pub fn sent_to(&mut self, peer: PeerId, sent: Sent) -> Result<(), Refused> {
        self.passed += 1;
        if !(self.turn.sends && self.table.peer_at(self.at) == peer) {
            return self.sent_out_of_turn(peer, sent);
        }
        self.advance(sent.label).ok_or(Refused::Sent(sent))?;
        if !self.has_backlog() {
            return Ok(());
        }
        self.tell_witness(peer, true, sent.label);
        self.catch_up_with_backlog()
    }

    #[inline]
    fn sent_out_of_turn(&mut self, peer: PeerId, sent: Sent) -> Result<(), Refused> {
        let backlog = self.backlog();
        backlog.channels[peer.index()].sent.push_back(sent);
        backlog.operations += 1;
        self.tell_witness(peer, true, sent.label);
        if self.is_finished() { self.catch_up_with_backlog() } else { Ok(()) }
    }

    /// Takes a message that is due, from a peer that has been checked.
    #[inline(always)]
    pub fn received_in_turn(&mut self, peer: PeerId, label: LabelId) -> Result<(), Refused> {
        self.passed += 1;
        self.advance(label).ok_or(Refused::Received(peer, label))?;
        if self.can_catch_up() { self.catch_up_with_backlog() } else { Ok(()) }
    }

    pub fn received_from(&mut self, received: Received) -> Result<(), Refused> {
        let Received { peer, label, .. } = received;
        if self.is_due_from(peer) {
            self.tell_witness(peer, false, label);
            self.received_in_turn(peer, label)?;
        } else {
            self.received_out_of_turn(received)?;
        }
        let (table, at) = (self.table, self.at);
        let Backlog { channels, receives, history, .. } = self.backlog();
        if *receives == 0 {
            *history = History::default();
        } else if received.is_remote && history.has_overtaken && history.may_rule_out_a_run {
            let witness = history.witness.get_or_insert_default();
            witness.update(Runs { table, channels }, at).map_err(|why| match why {
                Disagreement::Contradiction => Refused::Contradiction(peer, label),
                Disagreement::TooCostly => Refused::TooFarOutOfStep(peer),
            })?;
        }
        Ok(())
    }

    fn received_out_of_turn(&mut self, received: Received) -> Result<(), Refused> {
        let Received { peer, label, name, by_poll, .. } = received;
        self.passed += 1;
        let (table, at) = (self.table, self.at);
        let backlog = self.backlog();
        if backlog.receives == 0 {
            backlog.history = History::default();
        }
        let taken = &mut backlog.channels[peer.index()].taken;
        taken.look_ahead(table, peer, at, backlog.operations == 0);
        let accepted =
            taken.push(table, peer, label, name).ok_or(Refused::Received(peer, label))?;
        backlog.history.has_overtaken |= !by_poll;
        backlog.history.may_rule_out_a_run |= by_poll || accepted.is_ambiguous;
        if accepted.is_kept {
            backlog.operations += 1;
            backlog.receives += 1;
            self.tell_witness(peer, false, label);
        }
        Ok(())
    }

    #[inline(always)]
    fn tell_witness(&mut self, peer: PeerId, sends: bool, label: LabelId) {
        if let Some(witness) = self.backlog.as_mut().and_then(|it| it.history.witness.as_mut()) {
            witness.note(self.table, peer, sends, label);
        }
    }

    #[inline(always)]
    pub(super) fn has_backlog(&self) -> bool {
        self.backlog.as_ref().is_some_and(|backlog| backlog.operations > 0)
    }

    /// False if the next step is plainly not in the backlog.
    #[inline(always)]
    fn can_catch_up(&self) -> bool {
        self.backlog.as_ref().is_some_and(|backlog| {
            let candidates = if self.is_due() { backlog.receives } else { backlog.operations };
            candidates > 0
        })
    }

    /// The backlog, which the first operation that is out of step creates.
    #[inline(always)]
    fn backlog(&mut self) -> &mut Backlog {
        self.backlog.get_or_insert_with(|| Backlog::new(self.peers.len()))
    }

    /// Moves the protocol on, through the operations that it can now reach.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn catch_up_with_backlog(&mut self) -> Result<(), Refused> {
        let Some(backlog) = self.backlog.as_deref_mut() else { return Ok(()) };
        while backlog.operations > 0 {
            if self.turn.steps.is_empty() {
                return backlog.first_left_over().map_or(Ok(()), Err);
            }
            let peer = self.table.peer_at(self.at);
            let channel = &mut backlog.channels[peer.index()];
            self.at = if self.turn.sends {
                let Some(sent) = channel.sent.pop_front() else { break };
                self.turn.after(sent.label).ok_or(Refused::Sent(sent))?
            } else {
                let Some(label) = channel.taken.pop() else { break };
                backlog.receives -= 1;
                self.turn.after(label).ok_or(Refused::Received(peer, label))?
            };
            self.turn = self.table.turn(self.at);
            backlog.operations -= 1;
        }
        Ok(())
    }

    /// False if `peer` cannot send before this side has sent something more.
    pub fn may_hear_from(&mut self, peer: PeerId) -> bool {
        let (table, at) = (self.table, self.at);
        let backlog = self.backlog();
        if backlog.operations > MAX_BACKLOG_FOR_DEADLOCK_SEARCH {
            return true;
        }
        let runs = Runs { table, channels: &backlog.channels };
        let hears = |run: &Run| table.receives_from(run.at, peer) && run.left_with(peer).taken == 0;
        let outcome = runs.search(runs.starting_at(at), |turn| !table.turn(turn).sends, hears);
        !matches!(outcome, Outcome::NoSuchRun)
    }

    /// False if the code has done every step that the protocol still has with `peer`.
    pub fn has_a_step_with(&mut self, peer: PeerId) -> bool {
        let (table, at) = (self.table, self.at);
        let channels = &mut self.backlog().channels;
        if !channels[peer.index()].is_over {
            let runs = Runs { table, channels };
            let meets = |run: &Run| {
                let turn = table.turn(run.at);
                let is_new = *run.left_with(peer).of(turn.sends) == 0;
                is_new && !turn.steps.is_empty() && table.peer_at(run.at) == peer
            };
            let outcome = runs.search(runs.starting_at(at), |_| true, meets);
            channels[peer.index()].is_over = matches!(outcome, Outcome::NoSuchRun);
        }
        !channels[peer.index()].is_over
    }

    /// The labels that the next message of `peer` could have had, after one has been refused.
    #[cold]
    pub fn next_labels_from(&mut self, peer: PeerId) -> &[&'static str] {
        if self.is_due_from(peer) {
            return self.turn.labels;
        }
        let (table, at) = (self.table, self.at);
        let Backlog { channels, operations, .. } = self.backlog();
        let taken = &mut channels[peer.index()].taken;
        taken.look_ahead(table, peer, at, *operations == 0);
        taken.labels()
    }
}
