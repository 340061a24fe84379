//! The messages that polls have taken before the protocol has reached them.
//!
//! The code was checked only for the labels that can be next, so a peer is held to the same rule.

use std::collections::VecDeque;

use crate::role::{LabelId, Turn, TurnId};

/// Messages in a row with one label.
struct Streak {
    label: LabelId,
    count: u64,
}

#[derive(Default)]
pub(super) struct Taken {
    streaks: VecDeque<Streak>,
    /// Where the protocol may be when it receives the message after those.
    forecast: Vec<TurnId>,
    /// It gets there from the last of them with no send, and cannot end instead.
    follows_at_once: bool,
    /// The labels that can be next, sorted.
    labels: Vec<&'static str>,
    /// The turn that the forecast is for, while nothing has been taken.
    made_at: Option<TurnId>,
}

impl Taken {
    pub fn is_empty(&self) -> bool {
        self.streaks.is_empty()
    }

    pub fn labels(&self) -> &[&'static str] {
        &self.labels
    }

    /// Gets ready for a poll at `at`. The peer cannot know what this side is about to send, so its
    /// first message must be right after every run of sends.
    pub fn look_ahead(&mut self, turns: &[Turn], at: TurnId) {
        if !self.is_empty() || self.made_at == Some(at) {
            return;
        }
        let may_end = self.forecast_from(turns, vec![at]);
        let has = |turn: &TurnId, label| turns[turn.index()].labels.contains(&label);
        self.labels.retain(|&label| !may_end && self.forecast.iter().all(|turn| has(turn, label)));
        self.made_at = Some(at);
    }

    /// `None` if the message cannot be next.
    pub fn push(&mut self, turns: &[Turn], label: LabelId, name: &str) -> Option<()> {
        self.labels.binary_search(&name).ok()?;
        let after = |turn: &TurnId| turns[turn.index()].after(label);
        // One that changes nothing is not kept, so a subscriber can listen for ever.
        let is_a_loop = self.forecast.iter().all(|turn| after(turn) == Some(*turn));
        if is_a_loop && self.follows_at_once && !self.is_empty() {
            return Some(());
        }
        match self.streaks.back_mut() {
            Some(last) if last.label == label => last.count += 1,
            _ => self.streaks.push_back(Streak { label, count: 1 }),
        }
        let next: Vec<TurnId> = self.forecast.iter().filter_map(after).collect();
        self.follows_at_once = next
            .iter()
            .map(|at| &turns[at.index()])
            .all(|turn| !turn.sends && !turn.steps.is_empty());
        self.forecast_from(turns, next);
        self.made_at = None;
        Some(())
    }

    pub fn pop(&mut self) -> Option<LabelId> {
        let first = self.streaks.front_mut()?;
        let label = first.label;
        first.count -= 1;
        if first.count == 0 {
            self.streaks.pop_front();
        }
        Some(label)
    }

    /// Follows the sends from `pending` to the next receives. True if the protocol may end first.
    fn forecast_from(&mut self, turns: &[Turn], mut pending: Vec<TurnId>) -> bool {
        let (mut seen, mut may_end) = (vec![false; turns.len()], false);
        self.forecast.clear();
        self.labels.clear();
        while let Some(at) = pending.pop() {
            let turn = &turns[at.index()];
            if std::mem::replace(&mut seen[at.index()], true) {
                continue;
            } else if turn.steps.is_empty() {
                may_end = true;
            } else if turn.sends {
                pending.extend(turn.steps.iter().map(|&(_, next)| TurnId(next)));
            } else {
                self.forecast.push(at);
                self.labels.extend(turn.labels);
            }
        }
        self.labels.sort_unstable();
        self.labels.dedup();
        may_end
    }
}
