//! The rule on infinite plays, on the cases of an invariant.

use rustc_hash::FxHashMap;

use super::case::{Case, change};
use crate::game::{
    Game, Move, Position,
    endless::{Arc, suspect},
};

/// One case of one position, and its moves.
pub(super) struct Played<'a> {
    pub at: Position,
    pub case: Case<'a>,
    pub moves: Vec<Move>,
}

impl Played<'_> {
    fn unexcused(&self) -> impl Iterator<Item = &Move> {
        self.moves.iter().filter(|step| !step.excused)
    }
}

/// Each move must lead to a position that has been played.
pub(super) fn may_starve(game: &Game, played: &[Played]) -> bool {
    let mut cases: FxHashMap<Position, Vec<usize>> = FxHashMap::default();
    for (index, one) in played.iter().enumerate() {
        cases.entry(one.at).or_default().push(index);
    }

    // A node for each position is cheap, and mostly enough.
    let mut arcs = Vec::new();
    for one in played {
        let (from, held) = (cases[&one.at][0], one.case.may_hold());
        let arc = |step: &Move| Arc { from, to: cases[&step.to][0], effect: step.effect, held };
        arcs.extend(one.unexcused().map(arc));
    }
    if suspect(&arcs).is_none() {
        return false;
    }

    arcs.clear();
    for (from, one) in played.iter().enumerate() {
        let held = one.case.holds();
        for &Move { to, effect, .. } in one.unexcused() {
            let meets = |&&to: &&usize| one.case.meets(&played[to].case, change(game, effect));
            arcs.extend(cases[&to].iter().filter(meets).map(|&to| Arc { from, to, effect, held }));
        }
    }
    suspect(&arcs).is_some()
}
