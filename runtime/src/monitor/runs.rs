//! A search among the runs of a protocol that agree with the operations that it has yet to reach.
//!
//! Where the code has done a step, a run follows it. Where it has not, the run guesses the label.

use std::collections::HashSet;

use super::{
    channel::{BothWays, Channel},
    table::Table,
};
use crate::role::{PeerId, TurnId};

/// Where a run has got to.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Run {
    pub at: TurnId,
    /// For each peer, how many of the latest operations the run has yet to follow.
    pub left: Vec<BothWays<u64>>,
}

impl Run {
    pub fn left_with(&self, peer: PeerId) -> BothWays<u64> {
        self.left[peer.index()]
    }
}

/// A step that the code has yet to do.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    pub from: TurnId,
    pub to: TurnId,
}

pub(super) enum Outcome {
    /// A run that meets the goal, and its guesses in order.
    Found(Run, Vec<Guess>),
    NoSuchRun,
    TooCostly,
}

/// A guess, after the one at this position of the search's list.
struct Trail {
    before: Option<usize>,
    guess: Guess,
}

#[derive(Clone, Copy)]
pub(super) struct Runs<'a> {
    pub table: Table,
    pub channels: &'a [Channel],
}

impl Runs<'_> {
    /// The run that stands at `at`, where the monitor does.
    pub fn starting_at(self, at: TurnId) -> Run {
        Run { at, left: self.channels.iter().map(Channel::outstanding).collect() }
    }

    /// Looks for a continuation of `start` that meets `goal`, and guesses only at the turns that
    /// `may_guess` allows. It takes time linear in what `start` has left to follow.
    pub fn search(
        self,
        start: Run,
        may_guess: impl Fn(TurnId) -> bool,
        goal: impl Fn(&Run) -> bool,
    ) -> Outcome {
        let operations: u64 = start.left.iter().map(|left| left.sent + left.taken).sum();
        let mut budget = 16 * (operations + 64) * self.table.len() as u64;
        let (mut seen, mut trails) = (HashSet::new(), Vec::<Trail>::new());
        let mut pending = vec![(start, None)];
        while let Some((mut run, trail)) = pending.pop() {
            if goal(&run) {
                return Outcome::Found(run, guesses(&trails, trail));
            } else if budget == 0 {
                return Outcome::TooCostly;
            }
            budget -= 1;
            let (from, turn, peer) = (run.at, self.table.turn(run.at), self.table.peer_at(run.at));
            if turn.steps.is_empty() {
                continue;
            }
            let left = run.left[peer.index()].of(turn.sends);
            if let Some(label) = self.channels[peer.index()].first_of_last(*left, turn.sends) {
                *left -= 1;
                pending.extend(turn.after(label).map(|at| (Run { at, ..run }, trail)));
            } else if may_guess(from) && seen.insert(run.clone()) {
                for to in turn.next_turns() {
                    pending.push((Run { at: to, left: run.left.clone() }, Some(trails.len())));
                    trails.push(Trail { before: trail, guess: Guess { from, to } });
                }
            }
        }
        Outcome::NoSuchRun
    }
}

fn guesses(trails: &[Trail], last: Option<usize>) -> Vec<Guess> {
    let backwards = std::iter::successors(last, |&position| trails[position].before);
    let mut guesses: Vec<Guess> = backwards.map(|position| trails[position].guess).collect();
    guesses.reverse();
    guesses
}
