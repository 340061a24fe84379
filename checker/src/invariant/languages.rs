//! Each language once, with the results of the operations on it. A long chain of states mostly
//! repeats a few languages, so it costs a few operations.

use rustc_hash::FxHashMap;

use super::dfa::{Dfa, Fact};
use crate::{
    budget::{Budget, Spent},
    game::{Among, Channels, Letter},
    id::id,
    machine::follow,
};

id! {
    pub(super) Language
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Pop(Letter),
    Keep(Fact),
    Append(Letter),
    Union(Language),
    Widen(usize),
}

pub(super) struct Languages {
    pub automata: Vec<Dfa>,
    /// The channels of each one's letters.
    pub held: Vec<Channels>,
    ids: FxHashMap<Dfa, Language>,
    results: FxHashMap<(Language, Operation), Language>,
}

impl Languages {
    pub const EMPTY_WORD: Language = Language::new(0);

    pub fn new() -> Self {
        let ids = FxHashMap::from_iter([(Dfa::empty_word(), Self::EMPTY_WORD)]);
        Self {
            automata: vec![Dfa::empty_word()],
            held: vec![Channels::default()],
            ids,
            results: FxHashMap::default(),
        }
    }

    pub fn facts(
        &self,
        language: Language,
        among: Among,
        which: bool,
        budget: &mut Budget,
    ) -> Result<Vec<Fact>, Spent> {
        self.automata[language].facts(among, which, budget)
    }

    /// The words of which `fact` holds. There must be one.
    pub fn keep(
        &mut self,
        language: Language,
        fact: Fact,
        budget: &mut Budget,
    ) -> Result<Language, Spent> {
        match fact {
            Fact::Lacks(among) if self.held[language].without(among).is_empty() => {
                Ok(Self::EMPTY_WORD)
            }
            _ => self.apply(language, Operation::Keep(fact), budget),
        }
    }

    pub fn apply(
        &mut self,
        language: Language,
        operation: Operation,
        budget: &mut Budget,
    ) -> Result<Language, Spent> {
        budget.spend(1)?;
        if let Some(&result) = self.results.get(&(language, operation)) {
            return Ok(result);
        }
        let dfa = &self.automata[language];
        let result = match operation {
            Operation::Union(other) if dfa.includes(&self.automata[other], budget)? => {
                Ok(dfa.clone())
            }
            Operation::Union(other) if self.automata[other].includes(dfa, budget)? => {
                Ok(self.automata[other].clone())
            }
            Operation::Pop(letter) => {
                let others = self.held[language].without(Among::one(letter.way(), letter.peer()));
                match follow(&dfa.start().edges, letter.symbol()) {
                    Some(rest) if others.is_empty() => dfa.from(rest, budget),
                    _ => dfa.popped(letter, budget),
                }
            }
            Operation::Keep(fact) => dfa.kept(fact, budget),
            Operation::Append(letter) => dfa.appended(letter, budget),
            Operation::Union(other) => dfa.union(&self.automata[other], budget),
            Operation::Widen(depth) => dfa.widened(depth, budget),
        }?;
        let result = *self.ids.entry(result).or_insert_with_key(|dfa| {
            self.held.push(dfa.held());
            self.automata.push(dfa.clone());
            Language::new(self.automata.len() - 1)
        });
        self.results.insert((language, operation), result);
        Ok(result)
    }
}
