//! Regular invariants: for each position, a regular set that holds every word seen there.
//!
//! The rules are applied to whole sets, and unions on loops are widened so that the search comes to
//! rest. Sets that are closed under the rules and meet no failure are a proof. A failure may come
//! from the widening, so it means only that the search should look further ahead.

mod cases;
mod dfa;
mod languages;
#[cfg(test)]
mod tests;
mod verify;

use std::{cmp::Reverse, collections::BinaryHeap};

use languages::{Language, Languages, Operation};
use rustc_hash::FxHashMap;
use verify::Judgement;

use crate::{
    Method,
    budget::{Budget, Spent},
    game::{Game, Position},
    id::id,
};

id! {
    /// Positions are numbered as they are found, so each cycle has a move to one that is no later.
    EntryId
}

pub(crate) enum Outcome {
    Proved(Method),
    /// There is no proof although nothing was widened. Exploration will find the run, if any.
    Fails,
    Rejected,
}

struct Entry {
    at: Position,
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
    /// How far ahead widening looks. `None` where `max_ahead` makes the sets finite and exact.
    depth: Option<usize>,
    widened: bool,
    entries: Vec<Entry>,
    ids: FxHashMap<Position, EntryId>,
    /// Earliest first, so that a loop settles before what follows it is worked out again.
    pending: BinaryHeap<Reverse<EntryId>>,
}

impl<'g> Search<'g> {
    pub fn new(game: &'g Game) -> Self {
        let finite = game.variant.max_ahead.is_some() && !game.several && !game.observes;
        Self::at_depth(game, Languages::new(), (!finite).then_some(1))
    }

    fn at_depth(game: &'g Game, languages: Languages, depth: Option<usize>) -> Self {
        let (at, first) = (game.start(), EntryId::new(0));
        Self {
            game,
            languages,
            depth,
            widened: false,
            entries: vec![Entry { at, queues: Languages::EMPTY_WORD, stale: true, loops: false }],
            ids: FxHashMap::from_iter([(at, first)]),
            pending: BinaryHeap::from([Reverse(first)]),
        }
    }

    /// A proof that the verifier has accepted, or the reason that this method will find none.
    pub fn run(&mut self, budget: &mut Budget) -> Result<Outcome, Spent> {
        loop {
            if self.saturate(budget)? {
                match verify::judge(self.game, &self.invariant()) {
                    Judgement::Holds => break,
                    Judgement::MayStarve => {}
                    Judgement::Wrong => return Ok(Outcome::Rejected),
                }
            }
            let (Some(depth), true) = (self.depth, self.widened) else { return Ok(Outcome::Fails) };
            let languages = std::mem::replace(&mut self.languages, Languages::new());
            *self = Self::at_depth(self.game, languages, Some(depth + 1 + depth / 6));
        }
        Ok(Outcome::Proved(Method::Invariant { pairs: self.entries.len(), lookahead: self.depth }))
    }

    fn invariant(&self) -> verify::Invariant<'_> {
        self.entries
            .iter()
            .map(|entry| (entry.at, &self.languages.automata[entry.queues]))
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
        let Entry { at, queues, .. } = self.entries[from];
        let Some(successors) =
            cases::successors(self.game, at, queues, &mut self.languages, budget)?
        else {
            return Ok(false);
        };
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

    fn add(
        &mut self,
        from: EntryId,
        at: Position,
        added: Language,
        budget: &mut Budget,
    ) -> Result<(), Spent> {
        budget.spend(2)?;
        let Some(&id) = self.ids.get(&at) else {
            let (id, queues) =
                (EntryId::new(self.entries.len()), self.widen(added, false, budget)?);
            self.ids.insert(at, id);
            self.entries.push(Entry { at, queues, stale: false, loops: false });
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
