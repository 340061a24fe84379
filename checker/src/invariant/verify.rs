//! Checks an invariant without trusting the search that found it: it holds the start, it is closed
//! under the rules, and it meets no failure. It builds no automaton; it only walks those given.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Pair, dfa::Dfa};
use crate::{
    StateId,
    game::{Effect, Game},
    machine::{Label, follow},
};

pub(super) type Invariant<'a> = FxHashMap<Pair, &'a Dfa>;

pub(super) fn holds(game: &Game, invariant: &Invariant) -> bool {
    let holds_start = invariant
        .get(&(game.sub.start, game.sup.start))
        .is_some_and(|queues| queues.start().accepts);
    holds_start && invariant.iter().all(|(&pair, queues)| is_closed(game, invariant, pair, queues))
}

fn is_closed(game: &Game, invariant: &Invariant, (p, q): Pair, queues: &Dfa) -> bool {
    let empty_word = Dfa::empty_word();
    let longest = if game.max_ahead.is_some() { queues.longest() } else { 0 };
    // Each possible front of the queue, and where the rest of the queue is read from.
    let empty = queues.start().accepts.then_some((None, &empty_word, Dfa::START));
    let fronts = queues.start().edges.iter().map(|edge| (Some(edge.label), queues, edge.to));
    let mut moves = Vec::new();
    empty.into_iter().chain(fronts).all(|(front, source, rest)| {
        if game.moves(p, q, game.view(front, longest), &mut moves).is_err() {
            return false;
        }
        let mut checked = FxHashSet::default();
        moves.iter().all(|step| {
            let (kept, pushed) = match step.effect {
                Effect::Pop => (None, None),
                Effect::Push(label) => (front, Some(game.stand_in[label])),
                Effect::Receive(_) | Effect::Silent => (front, None),
            };
            !checked.insert((step.p, step.q, pushed))
                || invariant.get(&(step.p, step.q)).is_some_and(|target| {
                    read(target, Dfa::START, kept)
                        .is_some_and(|at| includes(target, at, source, rest, pushed))
                })
        })
    })
}

fn read(dfa: &Dfa, from: StateId, label: Option<Label>) -> Option<StateId> {
    label.map_or(Some(from), |label| follow(&dfa.nodes[from].edges, label))
}

/// Whether `target`, from `at`, accepts each word that `source` does from `from`, with `last` added.
fn includes(target: &Dfa, at: StateId, source: &Dfa, from: StateId, last: Option<Label>) -> bool {
    let mut seen = FxHashSet::from_iter([(at, from)]);
    let mut pending = vec![(at, from)];
    while let Some((at, from)) = pending.pop() {
        let node = &source.nodes[from];
        if node.accepts && !read(target, at, last).is_some_and(|end| target.nodes[end].accepts) {
            return false;
        }
        for edge in &node.edges {
            let Some(next) = read(target, at, Some(edge.label)) else { return false };
            if seen.insert((next, edge.to)) {
                pending.push((next, edge.to));
            }
        }
    }
    true
}
