//! Regular invariants: for each pair of states, a regular set that holds every queue seen there.
//!
//! The rules are applied to whole sets, and unions on loops are widened so that the search comes to
//! rest. Sets that are closed under the rules and meet no failure are a proof. A failure may come
//! from the widening, so it means only that the search should look further ahead.

mod dfa;
mod languages;
#[cfg(test)]
mod tests;
mod verify;

use std::{cmp::Reverse, collections::BinaryHeap};

use languages::{Language, Languages, Operation};
use rustc_hash::FxHashMap;

use crate::{
    Kind, Method, StateId,
    budget::{Budget, Spent},
    game::{Effect, Game, Move},
    id::id,
    machine::Label,
};

type Pair = (StateId, StateId);

id! {
    /// Pairs are numbered as they are found, so each cycle has a move to a pair that is no later.
    EntryId
}

pub(crate) enum Outcome {
    Proved(Method),
    /// A failure was met with nothing widened, so it is real. Exploration will find its run.
    Fails,
    Rejected,
}

struct Entry {
    pair: Pair,
    queues: Language,
    /// It is waiting in `pending`.
    stale: bool,
    /// A move leads back to it. Widening there is enough to come to rest.
    loops: bool,
}

/// A search that can be resumed when its budget runs out.
pub(crate) struct Search<'g> {
    game: &'g Game,
    languages: Languages,
    /// How far ahead widening looks. `None` under `max_ahead`, where the sets are finite and exact.
    depth: Option<usize>,
    widened: bool,
    entries: Vec<Entry>,
    ids: FxHashMap<Pair, EntryId>,
    /// Earliest first, so that a loop settles before what follows it is worked out again.
    pending: BinaryHeap<Reverse<EntryId>>,
}

impl<'g> Search<'g> {
    pub fn new(game: &'g Game) -> Self {
        Self::at_depth(game, Languages::new(), game.max_ahead.is_none().then_some(1))
    }

    fn at_depth(game: &'g Game, languages: Languages, depth: Option<usize>) -> Self {
        let (pair, first) = ((game.sub.start, game.sup.start), EntryId::new(0));
        Self {
            game,
            languages,
            depth,
            widened: false,
            entries: vec![Entry { pair, queues: Languages::EMPTY_WORD, stale: true, loops: false }],
            ids: FxHashMap::from_iter([(pair, first)]),
            pending: BinaryHeap::from([Reverse(first)]),
        }
    }

    /// A proof that the verifier has accepted, or the reason that this method will find none.
    pub fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Spent> {
        while !self.saturate(budget)? {
            let (Some(depth), true) = (self.depth, self.widened) else { return Ok(Outcome::Fails) };
            let languages = std::mem::replace(&mut self.languages, Languages::new());
            *self = Self::at_depth(self.game, languages, Some(depth + 1 + depth / 6));
        }
        if !verify::holds(self.game, &self.invariant()) {
            return Ok(Outcome::Rejected);
        }
        Ok(Outcome::Proved(Method::Invariant { pairs: self.entries.len(), lookahead: self.depth }))
    }

    fn invariant(&self) -> verify::Invariant<'_> {
        self.entries
            .iter()
            .map(|entry| (entry.pair, &self.languages.automata[entry.queues]))
            .collect()
    }

    /// Applies the rules until nothing changes. False if they meet a failure.
    fn saturate(&mut self, budget: &mut Budget) -> Result<bool, Spent> {
        while let Some(Reverse(id)) = self.pending.pop() {
            self.entries[id].stale = false;
            if !self.spread(id, budget).inspect_err(|Spent| self.revisit(id))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn spread(&mut self, from: EntryId, budget: &mut Budget) -> Result<bool, Spent> {
        let Entry { pair, queues, .. } = self.entries[from];
        let Some(successors) = self.successors(pair, queues, budget)? else { return Ok(false) };
        for (target, added) in successors {
            self.add(from, target, added, budget)?;
        }
        Ok(true)
    }

    fn revisit(&mut self, id: EntryId) {
        if !std::mem::replace(&mut self.entries[id].stale, true) {
            self.pending.push(Reverse(id));
        }
    }

    /// Where the moves from `pair` take `queues`, or `None` if one of those fails.
    fn successors(
        &mut self,
        (p, q): Pair,
        queues: Language,
        budget: &mut Budget,
    ) -> Result<Option<Vec<(Pair, Language)>>, Spent> {
        let start = self.languages.automata[queues].start().clone();
        let longest = if self.game.max_ahead.is_some() {
            self.languages.automata[queues].longest()
        } else {
            0
        };
        let (mut successors, mut moves) = (Vec::new(), Vec::new());
        let mut parts: Vec<(Option<Label>, Language)> = Vec::new();
        let first = start.edges.first().map(|edge| edge.label);
        if self.game.sup.kind(q) == Kind::Send {
            parts.extend(start.accepts.then_some((None, Languages::EMPTY_WORD)));
            for edge in &start.edges {
                // The only move is the pop, so this part is given with that done.
                parts.push((
                    Some(edge.label),
                    self.languages.apply(queues, Operation::From(edge.to), budget)?,
                ));
            }
        } else if first.is_some() && start.accepts && self.game.sub.kind(p) == Kind::Abort {
            parts.push((first, self.languages.apply(queues, Operation::WithoutEmptyWord, budget)?));
        } else {
            // Which label is first makes no difference, and the empty queue fails only if they do.
            parts.push((first, queues));
        }
        for (front, part) in parts {
            if self.game.moves(p, q, self.game.view(front, longest), &mut moves).is_err() {
                return Ok(None);
            }
            budget.spend(2 + moves.len())?;
            for &Move { p, q, effect } in &moves {
                let successor = match effect {
                    Effect::Push(label) => self.languages.apply(
                        part,
                        Operation::Append(self.game.stand_in[label]),
                        budget,
                    )?,
                    Effect::Pop | Effect::Receive(_) | Effect::Silent => part,
                };
                if successors.last() != Some(&((p, q), successor)) {
                    successors.push(((p, q), successor));
                }
            }
        }
        Ok(Some(successors))
    }

    fn add(
        &mut self,
        from: EntryId,
        pair: Pair,
        added: Language,
        budget: &mut Budget,
    ) -> Result<(), Spent> {
        budget.spend(2)?;
        let Some(&id) = self.ids.get(&pair) else {
            let (id, queues) =
                (EntryId::new(self.entries.len()), self.widen(added, false, budget)?);
            self.ids.insert(pair, id);
            self.entries.push(Entry { pair, queues, stale: false, loops: false });
            self.revisit(id);
            return Ok(());
        };
        self.entries[id].loops |= id <= from;
        let Entry { queues, loops, .. } = self.entries[id];
        if queues == added {
            return Ok(());
        }
        let union = self.languages.apply(queues, Operation::Union(added), budget)?;
        if union != queues {
            self.entries[id].queues = self.widen(union, loops, budget)?;
            self.revisit(id);
        }
        Ok(())
    }

    /// Widens on a loop, and wherever the automaton has grown large. Without the second, `n` sends
    /// in a row would make `n` automata of up to `n` states.
    fn widen(
        &mut self,
        queues: Language,
        on_loop: bool,
        budget: &mut Budget,
    ) -> Result<Language, Spent> {
        const STATES_PER_DEPTH: usize = 64;
        let states = self.languages.automata[queues].nodes.len();
        let Some(depth) = self.depth.filter(|depth| on_loop || states / STATES_PER_DEPTH >= *depth)
        else {
            return Ok(queues);
        };
        let widened = self.languages.apply(queues, Operation::Widen(depth), budget)?;
        self.widened |= widened != queues;
        Ok(widened)
    }
}
