//! The runs of a protocol that agree with the operations that it has yet to reach.

use std::collections::HashSet;

use super::crowd::Channel;
use crate::role::{LabelId, PeerId, Turn, TurnId};

/// How many operations of one channel a run has used up.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Used {
    sent: usize,
    pub taken: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Run {
    pub at: TurnId,
    pub used: Vec<Used>,
}

/// Where the runs can next have a step with one peer.
#[derive(Default)]
pub(super) struct Outlook {
    pub receives: Vec<Run>,
    pub sends: bool,
    pub ends: bool,
    pub meets_another: bool,
    /// Some pass a send that the code has yet to make.
    pub has_guessed: bool,
}

pub(super) struct Runs<'a> {
    pub turns: &'a [Turn],
    pub peer_of_turn: &'a [u8],
    pub channels: &'a [Channel],
}

impl Runs<'_> {
    /// With `may_send`, it also goes through sends that the code has yet to make.
    pub fn follow(&self, start: Vec<Run>, peer: PeerId, may_send: bool) -> Outlook {
        let mut outlook = Outlook::default();
        self.search(start, |run, turn, with, done| {
            outlook.ends |= turn.steps.is_empty();
            outlook.meets_another |= !turn.steps.is_empty() && with != peer;
            match done {
                _ if turn.steps.is_empty() => false,
                Some(_) => true,
                None if turn.sends => {
                    outlook.has_guessed = true;
                    outlook.sends |= with == peer;
                    may_send
                }
                None if with == peer => {
                    outlook.receives.push(run.clone());
                    false
                }
                None => true,
            }
        });
        outlook
    }

    /// Whether `run` can go on to receive all that has been taken early.
    pub fn can_use_up_the_taken(&self, run: &Run) -> bool {
        let has_all = |run: &Run| {
            run.used
                .iter()
                .zip(self.channels)
                .all(|(used, channel)| used.taken == channel.taken.len())
        };
        let mut can = has_all(run);
        if !can {
            self.search(vec![run.clone()], |run, _, _, _| {
                can |= has_all(run);
                !can
            });
        }
        can
    }

    /// Shows each run to `goes_on`, with its turn, its peer, and the label if the code has done that step.
    fn search(
        &self,
        mut pending: Vec<Run>,
        mut goes_on: impl FnMut(&Run, &Turn, PeerId, Option<LabelId>) -> bool,
    ) {
        let mut seen = HashSet::new();
        while let Some(mut run) = pending.pop() {
            let turn = &self.turns[run.at.index()];
            let with = if turn.steps.is_empty() {
                PeerId::ONLY
            } else {
                PeerId(self.peer_of_turn[run.at.index()])
            };
            let (channel, used) = (&self.channels[with.index()], run.used[with.index()]);
            let done = match turn.sends {
                true => channel.sent.get(used.sent).map(|sent| sent.label),
                false => channel.taken.get(used.taken).copied(),
            };
            if (done.is_none() && !seen.insert(run.clone())) || !goes_on(&run, turn, with, done) {
                continue;
            }
            let Some(label) = done else {
                pending.extend(
                    turn.steps
                        .iter()
                        .map(|&(_, next)| Run { at: TurnId(next), used: run.used.clone() }),
                );
                continue;
            };
            let used = &mut run.used[with.index()];
            *(if turn.sends { &mut used.sent } else { &mut used.taken }) += 1;
            pending.extend(turn.after(label).map(|at| Run { at, ..run }));
        }
    }
}
