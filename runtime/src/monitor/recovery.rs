//! Whether receives alone can bring a session to a phase.

use super::{
    Monitor,
    channel::Channel,
    runs::{Outcome, Run, Runs},
};
use crate::role::{PeerId, Rest, TurnId};

/// The turn that a session is at, and whether the protocol has reached all that the code has done.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Position(TurnId, bool);

impl Monitor {
    pub fn position(&self) -> Position {
        Position(self.at, self.is_in_step())
    }

    /// The peer that sends next, unless this side does or the protocol is over.
    pub fn peer_that_is_due(&self) -> Option<PeerId> {
        self.is_due().then(|| self.table.peer_at(self.at))
    }

    /// Whether some run gets to `rest`, with nothing outstanding, and needs no further send on the way.
    pub fn can_receive_up_to(&self, rest: Rest) -> bool {
        if !self.is_due() || self.is_at(rest) {
            return self.is_at(rest);
        }
        let channel = || Channel { sent: self.early.clone(), ..Channel::default() };
        let without_backlog: Vec<Channel> =
            (0..self.peers.len().max(1)).map(|_| channel()).collect();
        let channels =
            self.backlog.as_ref().map_or(&without_backlog[..], |backlog| &backlog.channels);
        let (table, runs) = (self.table, Runs { table: self.table, channels });
        let is_there = |run: &Run| {
            table.is_at(run.at, rest) && run.left.iter().all(|left| left.sent + left.taken == 0)
        };
        let found = runs.search(runs.starting_at(self.at), |at| !table.turn(at).sends, is_there);
        !matches!(found, Outcome::NoSuchRun)
    }
}
