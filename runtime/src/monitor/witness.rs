//! Shows that the messages of several peers agree with each other.
//!
//! Checked code may rely on that:
//!
//! ```text
//! // A -> Hub, B { Left => B -> Hub: WasLeft, Right => B -> Hub: WasRight }
//! if let WasLeft = ch.recv_from(B).await? { let Left = ch.recv_from(A).await?; }
//! ```
//!
//! A witness is one run of the protocol that has every message received so far. Each message
//! extends it by a few steps. It is searched for again only when one of its guesses proves wrong.

use std::collections::VecDeque;

use super::{
    channel::BothWays,
    runs::{Guess, Outcome, Run, Runs},
    table::Table,
};
use crate::role::{LabelId, PeerId, TurnId};

/// Why there is no witness.
pub(super) enum Disagreement {
    Contradiction,
    TooCostly,
}

#[derive(Default)]
pub(super) struct Witness {
    /// `None` once a guess has proved wrong.
    end: Option<Run>,
    /// For each peer, the steps of the run that the code has yet to do.
    guesses: Vec<BothWays<VecDeque<Guess>>>,
}

impl Witness {
    /// The code has sent `label` to `peer`, or received it.
    #[inline(never)]
    pub fn note(&mut self, table: Table, peer: PeerId, sends: bool, label: LabelId) {
        let Some(end) = &mut self.end else { return };
        match self.guesses[peer.index()].of(sends).pop_front() {
            None => *end.left[peer.index()].of(sends) += 1,
            Some(Guess { from, to }) if table.turn(from).after(label) == Some(to) => {}
            Some(_) => self.end = None,
        }
    }

    /// Makes the run cover every message received. The monitor stands at `at`.
    pub fn update(&mut self, runs: Runs<'_>, at: TurnId) -> Result<(), Disagreement> {
        let is_ahead_of_the_monitor = |end: &Run| {
            let outstanding = runs.channels.iter().map(|channel| channel.outstanding());
            outstanding
                .zip(&end.left)
                .all(|(all, left)| left.sent <= all.sent && left.taken <= all.taken)
        };
        if let Some(end) = self.end.take().filter(is_ahead_of_the_monitor)
            && self.extend(runs, end).is_ok()
        {
            return Ok(());
        }
        self.guesses.clear();
        self.guesses.resize_with(runs.channels.len(), BothWays::default);
        self.extend(runs, runs.starting_at(at))
    }

    fn extend(&mut self, runs: Runs<'_>, start: Run) -> Result<(), Disagreement> {
        let has_every_message = |run: &Run| run.left.iter().all(|left| left.taken == 0);
        let (end, guesses) = match runs.search(start, |_| true, has_every_message) {
            Outcome::Found(end, guesses) => (end, guesses),
            Outcome::NoSuchRun => return Err(Disagreement::Contradiction),
            Outcome::TooCostly => return Err(Disagreement::TooCostly),
        };
        for guess in guesses {
            let (peer, turn) = (runs.table.peer_at(guess.from), runs.table.turn(guess.from));
            self.guesses[peer.index()].of(turn.sends).push_back(guess);
        }
        self.end = Some(end);
        Ok(())
    }
}
