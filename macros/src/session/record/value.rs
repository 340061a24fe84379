//! What is known of the value of an expression.

use crate::model::flow::{EndpointId, Slot, Tag, Term};

#[derive(Clone, Default)]
pub struct Value {
    pub term: Term,
    pub message: Option<MessageType>,
    /// It is a reference to that, which patterns see through but methods and `return` do not.
    pub borrowed: bool,
}

/// The value's type is a message from this endpoint, inside these constructors.
#[derive(Clone)]
pub struct MessageType {
    pub endpoint: EndpointId,
    pub wrappers: Vec<Tag>,
}

impl Value {
    pub fn of(term: Term) -> Self {
        Self { term, ..Self::default() }
    }

    /// A message from `endpoint`, whose label is in `slot`.
    pub fn message(endpoint: EndpointId, slot: Slot) -> Self {
        Self {
            message: Some(MessageType { endpoint, wrappers: Vec::new() }),
            ..Self::of(Term::slot(slot))
        }
    }

    pub fn is_followed(&self) -> bool {
        !self.term.is_unknown() || self.message.is_some()
    }

    pub fn wrapped(mut self, tag: Tag) -> Self {
        match (&mut self.message, &tag) {
            (Some(message), Tag::Some) => message.wrappers.insert(0, Tag::Some),
            (Some(message), Tag::Ok | Tag::Succeeded(_)) => message.wrappers.insert(0, Tag::Ok),
            _ => self.message = None,
        }
        Self { term: self.term.wrapped(tag), ..self }
    }

    /// What is inside `Ok` or `Some`.
    pub fn success(&self) -> Self {
        let message = self.message.as_ref().and_then(|MessageType { endpoint, wrappers }| {
            Some(MessageType { endpoint: *endpoint, wrappers: wrappers.get(1..)?.to_vec() })
        });
        Self { term: self.term.inside(1), message, ..*self }
    }
}
