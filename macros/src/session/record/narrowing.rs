//! Tests of values, and what a test tells later code of a value that was unknown.

use super::{Recorder, Value};
use crate::{
    model::flow::{
        Alternative, Answerable, Field, GuessId, Kind, Node, NodeId, Part, Returned, Tag, Term,
        Wrapper,
    },
    syntax::Extent,
};

/// Patterns that need list only the messages that can arrive.
#[derive(Clone)]
pub struct Listing {
    pub answerable: Answerable,
    /// What the message is inside.
    pub wrappers: Vec<Wrapper>,
}

impl Recorder {
    /// Goes on where `term` matches, and returns where it does not.
    pub fn test(&mut self, term: &Term, pattern: Vec<Alternative>) -> NodeId {
        let no = self.fresh();
        self.step(|yes| Node::Test { term: term.clone(), pattern, yes, no });
        no
    }

    pub fn test_tags(&mut self, term: &Term, tags: &[Tag]) -> NodeId {
        self.test(term, tags.iter().cloned().map(Alternative::tag).collect())
    }

    /// Decides which of the constructors of `pattern` the value has, where that cannot change.
    pub fn narrow(&mut self, value: &Value, pattern: &[Alternative]) {
        let mut splits = Vec::new();
        for Alternative { shape, .. } in pattern {
            let is_label =
                |term: &Term| matches!(term.head(), Some(Tag::Named(_) | Tag::Guessed(..)));
            self.find_splits(value, shape, shape.has(is_label), &mut splits);
        }
        splits.sort_by_key(|(part, _)| part.fields.len());
        for (part, tags) in splits {
            self.step(|next| Node::Split { part, tags, next });
        }
    }

    /// As that, for a value that code tests by something other than a pattern.
    pub fn narrow_variable(&mut self, value: &Value, tag: Tag) {
        if value.term.part().is_some_and(|part| self.slots[part.slot].is_variable) {
            self.narrow(value, &[Alternative::tag(tag)]);
        }
    }

    fn find_splits(
        &self,
        value: &Value,
        shape: &Term,
        has_label: bool,
        splits: &mut Vec<(Part, Vec<Tag>)>,
    ) {
        match shape {
            Term::Made { tag, inside } => {
                if let Some(part) = value.term.part() {
                    // A variable is judged once all of its uses are known.
                    let is_variable = self.slots[part.slot].is_variable && part.fields.is_empty();
                    let is_returned = has_label && matches!(value.kind, Kind::Returned(_));
                    let is_evident = value.kind.is_evident() && !value.kind.may_be_an_alias(tag);
                    match splits.iter_mut().find(|split| split.0 == *part) {
                        Some((_, tags)) => tags.push(tag.clone()),
                        None if is_evident || is_variable || is_returned => {
                            splits.push((part.clone(), vec![tag.clone()]))
                        }
                        None => return,
                    }
                }
                self.find_splits(&value.success(), inside, has_label, splits);
            }
            Term::Tuple(elements) => {
                for (index, element) in elements.iter().enumerate() {
                    self.find_splits(
                        &value.field(Field::Element(index)),
                        element,
                        has_label,
                        splits,
                    );
                }
            }
            Term::Unknown | Term::Part(_) => {}
        }
    }

    /// Whether `term` is straight from a receive, so that no variable has it.
    pub fn is_just_received(&self, term: &Term) -> bool {
        term.part().is_some_and(|part| self.slots[part.slot].is_received)
    }

    /// Bare names are matched against what a helper has returned.
    pub fn guess(&mut self, returned: &Returned) -> GuessId {
        let guesses = &mut self.values.guesses;
        GuessId(guesses.iter().position(|known| known == returned).unwrap_or_else(|| {
            guesses.push(returned.clone());
            guesses.len() - 1
        }))
    }

    pub fn guessed(&self, guess: GuessId) -> &Returned {
        &self.values.guesses[guess]
    }

    /// Ends a way on which no pattern of a listing has matched `value`.
    pub fn unhandled(&mut self, value: &Value, listing: &Listing, at: Extent, claimed: bool) {
        let (answerable, term, site) =
            (listing.answerable.clone(), value.term.clone(), self.site(at));
        let fields = listing.wrappers.iter().map(|wrapper| wrapper.field()).collect();
        self.event(|_| Node::Unhandled { answerable, term, fields, site, claimed });
    }
}
