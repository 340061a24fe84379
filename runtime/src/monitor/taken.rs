//! The messages of one peer that the code has received before the protocol has reached them.
//!
//! The checker shows that a poll handles each label that can be next from its peer. This applies
//! the same rule to what arrives. It looks at that peer's messages alone, so the work for one
//! message depends on the size of the protocol, and not on how many are outstanding.

use std::collections::VecDeque;

use super::table::Table;
use crate::role::{LabelId, PeerId, TurnId};

/// Messages in a row with one label.
struct Streak {
    label: LabelId,
    /// How many messages had been kept when this streak ended.
    end: u64,
}

/// The memory that one remembered label takes.
#[cfg(feature = "net")]
pub(crate) const BYTES_PER_LABEL: usize = size_of::<Streak>();

/// A message that can be next.
pub(super) struct Accepted {
    /// False if it leaves the protocol where it was, so that it need not be judged again.
    pub is_kept: bool,
    /// Only some of the turns at which it may be received allow its label.
    pub is_ambiguous: bool,
}

#[derive(Default)]
pub(super) struct Taken {
    streaks: VecDeque<Streak>,
    /// How many messages the protocol has caught up with.
    reached: u64,
    /// The turns at which the protocol may receive the peer's next message.
    forecast: Vec<TurnId>,
    /// The protocol gets to the forecast straight after the last message, and cannot end or meet a barrier instead.
    follows_at_once: bool,
    /// Every run aborts before the peer's next message.
    only_aborts: bool,
    /// The labels that can be next, sorted.
    labels: Vec<&'static str>,
    /// The arguments of the `look_ahead` that made the forecast, while no message is kept.
    made_for: Option<(TurnId, bool)>,
    /// Room for the search in `forecast_from_pending`, kept so that a message allocates nothing.
    pending: Vec<TurnId>,
    seen: Vec<bool>,
}

/// What the protocol may do before it next receives from the peer.
#[derive(Default)]
struct BeforeNextReceive {
    /// It may end, or get to a barrier. The peer can send nothing early past either.
    ends_or_barrier: bool,
    aborts: bool,
    meets_another_peer: bool,
}

impl Taken {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.streaks.is_empty()
    }

    pub fn len(&self) -> u64 {
        self.kept() - self.reached
    }

    fn kept(&self) -> u64 {
        self.streaks.back().map_or(self.reached, |last| last.end)
    }

    /// How many labels it holds. Messages in a row with one label count once.
    #[cfg(feature = "net")]
    pub fn remembered(&self) -> usize {
        self.streaks.len()
    }

    /// The label of the first of the last `count` messages.
    pub fn first_of_last(&self, count: u64) -> Option<LabelId> {
        let position = self.kept().checked_sub(count)?;
        let streak = self.streaks.partition_point(|streak| streak.end <= position);
        self.streaks.get(streak).map(|streak| streak.label)
    }

    pub fn first(&self) -> Option<LabelId> {
        self.streaks.front().map(|streak| streak.label)
    }

    pub fn only_aborts(&self) -> bool {
        self.only_aborts
    }

    pub fn labels(&self) -> &[&'static str] {
        &self.labels
    }

    /// Gets ready for a receive that is not due at `at`. `is_in_step` if nothing is outstanding.
    pub fn look_ahead(&mut self, table: Table, peer: PeerId, at: TurnId, is_in_step: bool) {
        if !self.is_empty() || self.made_for == Some((at, is_in_step)) {
            return;
        }
        self.made_for = Some((at, is_in_step));
        self.pending.push(at);
        let meanwhile = self.forecast_from_pending(table, peer);
        // The peer cannot know what this side is about to send. So with nobody else to tell it, its
        // first message must be right after every run of sends.
        if is_in_step && !meanwhile.meets_another_peer {
            let has = |&turn: &TurnId, label| table.turn(turn).labels.contains(&label);
            self.labels.retain(|&label| {
                !meanwhile.ends_or_barrier && self.forecast.iter().all(|turn| has(turn, label))
            });
        }
    }

    /// Takes a message whose label is called `name`. `None` if it cannot be next.
    pub fn push(
        &mut self,
        table: Table,
        peer: PeerId,
        label: LabelId,
        name: &str,
    ) -> Option<Accepted> {
        self.labels.binary_search(&name).ok()?;
        let after = |&turn: &TurnId| {
            table.turn(turn).after(label).filter(|_| !table.leads_to_barrier(turn, label))
        };
        // A message that changes nothing is not kept, so a subscriber can listen for ever.
        let is_a_loop = self.forecast.iter().all(|turn| after(turn) == Some(*turn));
        if is_a_loop && self.follows_at_once && !self.is_empty() {
            return Some(Accepted { is_kept: false, is_ambiguous: false });
        }
        let end = self.kept() + 1;
        match self.streaks.back_mut() {
            Some(last) if last.label == label => last.end = end,
            _ => self.streaks.push_back(Streak { label, end }),
        }
        self.pending.extend(self.forecast.iter().filter_map(after));
        let is_ambiguous = self.pending.len() < self.forecast.len();
        let may_be_at_a_barrier = self.forecast.iter().any(|&at| table.leads_to_barrier(at, label));
        self.follows_at_once =
            !may_be_at_a_barrier && self.pending.iter().all(|&at| table.receives_from(at, peer));
        self.forecast_from_pending(table, peer);
        self.made_for = None;
        Some(Accepted { is_kept: true, is_ambiguous })
    }

    #[inline]
    pub fn pop(&mut self) -> Option<LabelId> {
        let &Streak { label, end } = self.streaks.front()?;
        self.reached += 1;
        if self.reached == end {
            self.streaks.pop_front();
        }
        Some(label)
    }

    /// Follows the protocol from each turn in `pending` to its next receives from `peer`.
    fn forecast_from_pending(&mut self, table: Table, peer: PeerId) -> BeforeNextReceive {
        let mut meanwhile = BeforeNextReceive::default();
        self.seen.clear();
        self.seen.resize(table.len(), false);
        self.forecast.clear();
        self.labels.clear();
        while let Some(at) = self.pending.pop() {
            let turn = table.turn(at);
            if std::mem::replace(&mut self.seen[at.index()], true) {
                continue;
            } else if table.aborts_at(at) {
                meanwhile.aborts = true;
            } else if turn.steps.is_empty() {
                meanwhile.ends_or_barrier = true;
            } else if table.receives_from(at, peer) {
                self.forecast.push(at);
                self.labels.extend(turn.labels);
            } else {
                meanwhile.meets_another_peer |= table.peer_at(at) != peer;
                for &(label, next) in turn.steps {
                    match table.leads_to_barrier(at, LabelId(label)) {
                        true => meanwhile.ends_or_barrier = true,
                        false => self.pending.push(TurnId(next)),
                    }
                }
            }
        }
        self.only_aborts =
            meanwhile.aborts && !meanwhile.ends_or_barrier && self.forecast.is_empty();
        self.labels.sort_unstable();
        self.labels.dedup();
        meanwhile
    }
}
