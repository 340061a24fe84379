//! The machine of one role, as `protocol!` writes it.

use crate::role::{LabelId, PeerId, Rest, Turn, TurnId};

#[derive(Clone, Copy)]
pub(super) struct Table {
    pub turns: &'static [Turn],
    /// Empty in a protocol of two roles.
    pub peer_of_turn: &'static [u8],
    pub abort: Option<TurnId>,
    pub barriers: &'static [(u32, u32)],
}

impl Table {
    pub fn len(self) -> usize {
        self.turns.len()
    }

    #[inline(always)]
    pub fn turn(self, at: TurnId) -> &'static Turn {
        &self.turns[at.index()]
    }

    /// The peer that the step at `at` is with. It means nothing at the end of the protocol.
    #[inline(always)]
    pub fn peer_at(self, at: TurnId) -> PeerId {
        self.peer_of_turn.get(at.index()).map_or(PeerId::ONLY, |&peer| PeerId(peer))
    }

    /// Whether `at` is the phase `rest`.
    pub fn is_at(self, at: TurnId, rest: Rest) -> bool {
        match rest {
            Rest::Turn(turn) => at == turn,
            Rest::End => self.turn(at).steps.is_empty() && !self.aborts_at(at),
        }
    }

    #[inline]
    pub fn aborts_at(self, at: TurnId) -> bool {
        self.abort == Some(at)
    }

    #[inline]
    pub fn leads_to_barrier(self, from: TurnId, label: LabelId) -> bool {
        self.barriers.contains(&(from.0, label.0))
    }

    pub fn receives_from(self, at: TurnId, peer: PeerId) -> bool {
        let turn = self.turn(at);
        !turn.sends && !turn.steps.is_empty() && self.peer_at(at) == peer
    }
}
