//! Checks an invariant without trusting the search that found it: it holds the start, it is closed
//! under the rules, it meets no failure, and no cycle of its cases starves a channel. It builds no
//! automaton; it only walks those given.

mod case;
mod cycles;

use case::{Case, Cases};
use rustc_hash::FxHashMap;

use super::dfa::Dfa;
use crate::game::{Game, Position};

pub(super) type Invariant<'a> = FxHashMap<Position, &'a Dfa>;

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Judgement {
    Holds,
    /// It is closed and meets no failure, but does not show the rule on infinite plays.
    MayStarve,
    Wrong,
}

pub(super) fn judge(game: &Game, invariant: &Invariant) -> Judgement {
    if !invariant.get(&game.start()).is_some_and(|words| words.start().accepts) {
        return Judgement::Wrong;
    }
    let (mut played, mut moves) = (Vec::new(), Vec::new());
    for (&at, &words) in invariant {
        let mut cases = Cases { case: Case { words, facts: Vec::new() }, others: Vec::new() };
        loop {
            if game.moves(at, &mut cases, &mut moves).is_err() || !cases.case.can_be_walked() {
                return Judgement::Wrong;
            }
            let mut checked = None;
            for step in &moves {
                let change = case::change(game, step.effect);
                let lands = |target: &&Dfa| cases.case.lands_in(target, change);
                if checked.replace((step.to, change)) != Some((step.to, change))
                    && !invariant.get(&step.to).is_some_and(lands)
                {
                    return Judgement::Wrong;
                }
            }
            if game.watches_cycles() {
                played.push(cycles::Played { at, case: cases.case.clone(), moves: moves.clone() });
            }
            let Some(facts) = cases.others.pop() else { break };
            cases.case.facts = facts;
        }
    }
    if cycles::may_starve(game, &played) { Judgement::MayStarve } else { Judgement::Holds }
}
