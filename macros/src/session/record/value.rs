//! What is known of the value of an expression.

use crate::model::flow::{Field, Kind, Tag, Term};

#[derive(Clone, Default)]
pub struct Value {
    pub term: Term,
    pub kind: Kind,
    /// It is a reference to that, which patterns see through but methods and `return` do not.
    pub borrowed: bool,
}

impl Value {
    pub fn tag(tag: Tag) -> Self {
        Self::default().wrapped(tag)
    }

    pub fn of_kind(kind: Kind) -> Self {
        Self { kind, ..Self::default() }
    }

    pub fn tuple(elements: Vec<Self>) -> Self {
        if elements.iter().all(|element| element.is_unknown() && !element.kind.is_evident()) {
            return Self::default();
        }
        let (terms, kinds) =
            elements.into_iter().map(|element| (element.term, element.kind)).unzip();
        Self { term: Term::Tuple(terms), kind: Kind::Tuple(kinds), borrowed: false }
    }

    pub fn has_message(&self) -> bool {
        self.kind.message().is_some()
    }

    pub fn is_unknown(&self) -> bool {
        self.term.is_unknown() && !self.has_message()
    }

    pub fn wrapped(self, tag: Tag) -> Self {
        Self { kind: self.kind.wrapped(&tag), term: self.term.wrapped(tag), ..self }
    }

    pub fn field(&self, field: Field) -> Self {
        Self { term: self.term.field(field), kind: self.kind.field(field), ..*self }
    }

    /// What is inside `Ok` or `Some`.
    pub fn success(&self) -> Self {
        self.field(Field::Success)
    }
}
