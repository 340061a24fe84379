//! Every peer that follows the other side of a protocol, and the queue that leads to it.
//!
//! The peer moves only when the program looks. Queues are FIFO and each side reads just one, so a
//! peer that ran ahead would send the same messages and meet the same faults.

use std::collections::BTreeSet;

use super::protocols::{Label, Protocol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Deadlock,
    /// The program waits for a peer that has finished.
    NothingToReceive,
    /// The peer does not handle what it was sent, or finishes without reading it.
    Unwanted,
    /// No pattern matches, or the arm is `unreachable!()`.
    Unhandled,
    /// The program returns with a message on its way.
    Unread,
    /// The program returns while the peer waits.
    Unfinished,
    /// A send has overtaken a message that comes before a barrier.
    PastBarrier,
    /// The endpoint is handed on away from the phase, or with something outstanding.
    HandedOnAstray,
    /// The same, for a loan.
    LentAstray,
    /// The same, for the return of an exchange or the end of a borrowed `let`.
    LeftAstray,
}

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Peer {
    state: usize,
    /// What it has been sent, and has not read.
    pub inbox: Vec<Label>,
}

impl Peer {
    /// It stands at `state`, with nothing outstanding.
    pub fn at(state: usize) -> Self {
        Self { state, inbox: Vec::new() }
    }

    /// Reads for as long as it can.
    fn reading(mut self, protocol: &Protocol) -> Result<Self, Fault> {
        while !self.inbox.is_empty() {
            let turn = &protocol.0[self.state];
            if turn.aborts {
                self.inbox.clear();
                break;
            } else if turn.edges.is_empty() {
                return Err(Fault::Unwanted);
            } else if !turn.ours {
                break;
            }
            let label = self.inbox.remove(0);
            self = self.after(label, protocol)?;
        }
        Ok(self)
    }

    fn after(self, label: Label, protocol: &Protocol) -> Result<Self, Fault> {
        let turn = &protocol.0[self.state];
        if turn.barriers.contains(&label) && !self.inbox.is_empty() {
            return Err(Fault::PastBarrier);
        }
        Ok(Self { state: turn.after(label).ok_or(Fault::Unwanted)?, ..self })
    }

    pub fn has_aborted(&self, protocol: &Protocol) -> bool {
        protocol.0[self.state].aborts
    }

    pub fn sends_next(&self, protocol: &Protocol) -> bool {
        let turn = &protocol.0[self.state];
        !turn.ours && !turn.edges.is_empty()
    }

    /// Each message that it may send next, and what it is then.
    pub fn messages(&self, protocol: &Protocol) -> Result<Vec<(Label, Self)>, Fault> {
        let turn = &protocol.0[self.state];
        if turn.ours {
            return Err(Fault::Deadlock);
        } else if turn.edges.is_empty() && !turn.aborts {
            return Err(Fault::NothingToReceive);
        }
        let after = |label| self.clone().after(label, protocol)?.reading(protocol);
        turn.edges.iter().map(|&(label, _)| Ok((label, after(label)?))).collect()
    }

    /// The message is judged at once in every future, for the program may give up or loop next.
    pub fn given(mut self, label: Label, protocol: &Protocol) -> Result<Self, Fault> {
        self.inbox.push(label);
        let peer = self.reading(protocol)?;
        let (mut pending, mut seen) = (vec![peer.clone()], BTreeSet::new());
        while let Some(future) = pending.pop() {
            if !future.inbox.is_empty() && seen.insert(future.clone()) {
                pending.extend(future.messages(protocol)?.into_iter().map(|(_, next)| next));
            }
        }
        Ok(peer)
    }

    /// Whether the session stands at its start or at a named phase, with nothing outstanding.
    pub fn rests(&self, protocol: &Protocol) -> bool {
        self.inbox.is_empty() && (self.state == 0 || protocol.0[self.state].is_named)
    }

    /// What is wrong if the program returns normally now.
    pub fn left(&self, protocol: &Protocol) -> Result<(), Fault> {
        match &protocol.0[self.state] {
            turn if turn.edges.is_empty() => Ok(()),
            turn if turn.ours => Err(Fault::Unfinished),
            _ => Err(Fault::Unread),
        }
    }
}
