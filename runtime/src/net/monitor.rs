//! Follows the protocol at run time, to know what an unchecked peer may send next.
//!
//! The endpoint's own code was checked, so its sends are taken on trust. Early ones wait here, as
//! in the checker's game, until the protocol gets to them.

use std::collections::VecDeque;

use crate::plumbing::Turn;

pub(super) struct Monitor {
    turns: &'static [Turn],
    at: &'static Turn,
    early: VecDeque<&'static str>,
}

impl Monitor {
    pub fn new(turns: &'static [Turn]) -> Self {
        Self { turns, at: &turns[0], early: VecDeque::new() }
    }

    /// The labels that may arrive next.
    pub fn expected(&self) -> &'static [&'static str] {
        if self.at.sends { &[] } else { self.at.labels }
    }

    /// Whether a send is waiting for a message that has yet to be received.
    pub fn is_ahead(&self) -> bool {
        !self.early.is_empty()
    }

    pub fn sent(&mut self, label: &'static str) {
        if !(self.at.sends && self.advance(label)) {
            self.early.push_back(label);
        }
    }

    /// False if the protocol does not allow `label` here.
    pub fn received(&mut self, label: &str) -> bool {
        if self.at.sends || !self.advance(label) {
            return false;
        }
        while self.at.sends
            && let Some(label) = self.early.pop_front()
        {
            self.advance(label);
        }
        true
    }

    fn advance(&mut self, label: &str) -> bool {
        let Ok(found) = self.at.labels.binary_search(&label) else { return false };
        self.at = &self.turns[self.at.next[found]];
        true
    }
}
