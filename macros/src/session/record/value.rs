//! What is known of the value of an expression.

use crate::model::flow::{EndpointId, PeerName, Slot, Tag, Term};

#[derive(Clone, Default)]
pub struct Value {
    pub term: Term,
    pub message: Option<MessageType>,
    /// It is a reference to that, which patterns see through but methods and `return` do not.
    pub borrowed: bool,
}

/// The value's type is a message that came this way, inside these constructors.
#[derive(Clone)]
pub struct MessageType {
    pub route: Route,
    pub wrappers: Vec<Tag>,
}

/// An endpoint, and one of its peers.
#[derive(Clone, PartialEq)]
pub struct Route {
    pub endpoint: EndpointId,
    pub peer: PeerName,
}

impl Value {
    pub fn of(term: Term) -> Self {
        Self { term, ..Self::default() }
    }

    /// A message, whose label is in `slot`.
    pub fn message(route: Route, slot: Slot) -> Self {
        Self {
            message: Some(MessageType { route, wrappers: Vec::new() }),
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
        let message = self.message.as_ref().and_then(|MessageType { route, wrappers }| {
            Some(MessageType { route: route.clone(), wrappers: wrappers.get(1..)?.to_vec() })
        });
        Self { term: self.term.inside(1), message, ..*self }
    }
}
