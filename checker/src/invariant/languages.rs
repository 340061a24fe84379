//! Each language once, with the results of the operations on it. A long chain of states mostly
//! repeats a few languages, so it costs a few operations.

use rustc_hash::FxHashMap;

use super::dfa::Dfa;
use crate::{
    StateId,
    budget::{Budget, Spent},
    id::id,
    machine::Label,
};

id! {
    pub(super) Language
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    From(StateId),
    WithoutEmptyWord,
    Append(Label),
    Union(Language),
    Widen(usize),
}

pub(super) struct Languages {
    pub automata: Vec<Dfa>,
    ids: FxHashMap<Dfa, Language>,
    results: FxHashMap<(Language, Operation), Language>,
}

impl Languages {
    pub const EMPTY_WORD: Language = Language::new(0);

    pub fn new() -> Self {
        let ids = FxHashMap::from_iter([(Dfa::empty_word(), Self::EMPTY_WORD)]);
        Self { automata: vec![Dfa::empty_word()], ids, results: FxHashMap::default() }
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
            Operation::From(state) => dfa.from(state, budget),
            Operation::WithoutEmptyWord => dfa.without_empty_word(budget),
            Operation::Append(label) => dfa.appended(label, budget),
            Operation::Union(other) => dfa.union(&self.automata[other], budget),
            Operation::Widen(depth) => dfa.widened(depth, budget),
        }?;
        let result = *self.ids.entry(result).or_insert_with_key(|dfa| {
            self.automata.push(dfa.clone());
            Language::new(self.automata.len() - 1)
        });
        self.results.insert((language, operation), result);
        Ok(result)
    }
}
