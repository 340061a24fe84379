//! What a test tells later code of a value that was unknown.
//!
//! ```text
//! if verbose { ch.send(Trace).await?; }
//! if verbose { ch.recv().await?; }       // the two tests agree
//! ```
//!
//! The graph *splits* before the first test, into one way for each answer. That would be wrong for a
//! `&mut` whose target changes between the tests, so a value that may be one is not split.

use super::Walk;
use crate::{
    model::flow::{Alternative, Field, GuessId, Kind, Node, Part, Returned, Tag, Term},
    session::lower::VariableId,
};

impl Walk<'_, '_> {
    /// The variable whose slot `part` is in.
    pub(super) fn variable_of(&self, part: &Part) -> Option<VariableId> {
        (part.slot.0 < self.body.variables.len()).then_some(VariableId(part.slot.0))
    }

    /// Decides which of the constructors of `pattern` the value has, where that cannot change.
    pub(super) fn narrow(&mut self, term: &Term, kind: &Kind, pattern: &[Alternative]) {
        let mut splits = Vec::new();
        for Alternative { shape, .. } in pattern {
            let has_label =
                shape.has(|term| matches!(term.head(), Some(Tag::Named(_) | Tag::Guessed(..))));
            self.find_splits((term, kind), shape, has_label, &mut splits);
        }
        splits.sort_by_key(|(part, ..)| part.fields.len());
        for (part, kind, tags) in splits {
            let tags = self.lasting_tags(&part, &kind, tags);
            if !tags.is_empty() {
                self.builder.step(|next| Node::Split { part, tags, next });
            }
        }
    }

    /// Narrows a variable that the code tests by something other than a pattern.
    pub(super) fn narrow_variable(&mut self, term: &Term, kind: &Kind, tag: Tag) {
        if term.part().and_then(|part| self.variable_of(part)).is_some() {
            self.narrow(term, kind, &[Alternative::tag(tag)]);
        }
    }

    fn find_splits(
        &self,
        (term, kind): (&Term, &Kind),
        shape: &Term,
        has_label: bool,
        splits: &mut Vec<(Part, Kind, Vec<Tag>)>,
    ) {
        match shape {
            Term::Made { tag, inside } => {
                if let Some(part) = term.part() {
                    let whole = self.variable_of(part).filter(|_| part.fields.is_empty());
                    let is_returned = has_label && matches!(kind, Kind::Returned(_));
                    let is_evident = kind.is_evident() && !kind.may_be_an_alias(tag);
                    match splits.iter_mut().find(|split| split.0 == *part) {
                        Some((.., tags)) => tags.push(tag.clone()),
                        None if is_evident || is_returned || whole.is_some() => {
                            let kind =
                                whole.map_or(kind, |variable| &self.types.variables[variable].kind);
                            splits.push((part.clone(), kind.clone(), vec![tag.clone()]));
                        }
                        None => return,
                    }
                }
                self.find_splits(
                    (&term.field(Field::Success), &kind.field(Field::Success)),
                    inside,
                    has_label,
                    splits,
                );
            }
            Term::Tuple(elements) => {
                for (field, element) in (0..).map(Field::Element).zip(elements) {
                    self.find_splits(
                        (&term.field(field), &kind.field(field)),
                        element,
                        has_label,
                        splits,
                    );
                }
            }
            Term::Unknown | Term::Part(_) => {}
        }
    }

    /// Those of `tags` that `part` is sure to keep having, or not having.
    fn lasting_tags(&mut self, part: &Part, kind: &Kind, mut tags: Vec<Tag>) -> Vec<Tag> {
        // A message that a helper returns by value is no `&mut`. Its carrier will say if this is one.
        if let Kind::Returned(returned) = kind
            && self.may_change_elsewhere(part, returned)
        {
            let guesses = &mut self.graph.values.guesses;
            let as_guess = |tag| match tag {
                Tag::Named(label) => Some(Tag::Guessed(GuessId::intern(guesses, returned), label)),
                Tag::Guessed(..) => Some(tag),
                _ => None,
            };
            tags = tags.into_iter().filter_map(as_guess).collect();
        }
        let Some(id) = self.variable_of(part) else { return tags };
        let variable = &self.types.variables[id];
        // The name of a type shows that it is an enum only if its variants are written under that name.
        let may_be_an_alias =
            variable.escaped.is_some() && tags.iter().any(|tag| variable.kind.may_be_an_alias(tag));
        if variable.may_change_unseen() || (may_be_an_alias && part.fields.is_empty()) {
            self.notes.not_narrowed(id);
            tags.retain(|tag| matches!(tag, Tag::Guessed(..)));
        }
        if variable.is_tracked() { tags } else { Vec::new() }
    }

    /// Whether `part` may be behind a `&mut` that a helper has returned, and a variable that is given
    /// that reference escapes.
    fn may_change_elsewhere(&self, part: &Part, returned: &Returned) -> bool {
        let first = self.variable_of(part).unwrap_or(VariableId(0));
        (0..).map(VariableId).zip(&self.types.variables).any(|(id, variable)| {
            let holds_it = |held: &Returned| {
                held.call == returned.call && held.fields.len() <= returned.fields.len()
            };
            (id >= first || self.body[id].is_mutable)
                && variable.escaped.is_some()
                && !(variable.is_sent
                    || matches!(variable.kind, Kind::Bool | Kind::Label | Kind::Message(_)))
                && variable.holds.iter().any(holds_it)
        })
    }
}
