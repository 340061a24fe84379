//! Variables: binding, reading, assigning, and whatever else may change one.

use proc_macro2::Span;
use quote::ToTokens;
use syn::{Expr, ExprAssign, Ident, Pat, ext::IdentExt};

use super::{
    Context, Walker,
    patterns::Matched,
    scope::{Binding, Meaning},
};
use crate::{
    groups::peeled_mut,
    model::flow::{Lost, Slot, Term},
    session::{
        recognise::{Words, plain_name, uses::is_self},
        record::{Mutability, Value},
    },
    syntax,
};

/// The variable `name` stops being followed because of the code at `name`.
pub(super) fn lost(name: &Ident) -> Lost {
    Lost { name: name.to_string().into(), line: syntax::line(name.span()) }
}

impl Walker<'_> {
    /// The mutable variables that `ident` may name.
    pub(super) fn mutable_slots(&self, ident: &Ident) -> Vec<Slot> {
        let name = ident.unraw().to_string();
        let namesakes = self.scope.followed().filter(|(binding, _)| binding.name == name);
        namesakes.map(|(_, slot)| slot).filter(|&slot| self.flow.is_mutable(slot)).collect()
    }

    pub(super) fn scoped<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.depth();
        let result = walk(self);
        self.scope.restore(depth);
        result
    }

    pub(super) fn bind(&mut self, matched: Matched) {
        for (ident, mutability, value) in matched.bindings {
            let is_message =
                value.message.as_ref().is_some_and(|message| message.wrappers.is_empty());
            let meaning = match value.is_followed() && (is_message || !value.borrowed) {
                true if !self.is_detached() => {
                    Meaning::Followed(self.flow.variable(mutability, value))
                }
                _ => Meaning::Other,
            };
            self.scope.declare(&ident, meaning);
        }
    }

    pub(super) fn bind_unknown(&mut self, pattern: &mut Pat) {
        let matched = self.unfollowed_pattern(pattern);
        self.bind(matched);
    }

    /// `let name;`, which is assigned later.
    pub(super) fn declare(&mut self, pattern: &mut Pat) {
        let before = self.scope.depth();
        self.bind_unknown(pattern);
        if let (false, [only]) = (self.is_detached(), self.scope.since(before)) {
            only.meaning =
                Meaning::Followed(self.flow.variable(Mutability::Mutable, Value::default()));
        }
    }

    /// A path as a value.
    pub(super) fn variable(&mut self, expr: &mut Expr) -> Value {
        let Some(ident) = plain_name(expr) else { return Value::default() };
        if is_self(ident) {
            if !std::mem::take(&mut self.is_place) {
                self.self_is_moved(ident.span().into());
            }
            return Value::default();
        }
        let Some(&Binding { span, meaning, .. }) = self.scope.binding(ident) else {
            return Value::default();
        };
        match meaning {
            Meaning::Endpoint(endpoint) => {
                self.endpoint_as_value(expr, endpoint);
                Value::default()
            }
            // A closure may have copied a mutable variable at another time.
            Meaning::Followed(slot)
                if self.is_detached()
                    || (self.flow.is_mutable(slot) && self.context != Context::Function) =>
            {
                Value { term: Term::default(), ..self.flow.stored(slot) }
            }
            Meaning::Followed(slot) => {
                resolve_at(expr, span);
                self.flow.stored(slot)
            }
            Meaning::Other => Value::default(),
        }
    }

    pub(super) fn assign(&mut self, assignment: &mut ExprAssign) {
        let name =
            plain_name(&assignment.left).filter(|_| self.context == Context::Function).cloned();
        let Some(name) = name.filter(|name| !self.mutable_slots(name).is_empty()) else {
            self.effects(&mut assignment.right);
            self.disturb_all(&Words::of(assignment.left.to_token_stream()));
            return self.place(&mut assignment.left);
        };
        let value = self.value(&mut assignment.right);
        let meaning = self.scope.meaning(&name);
        for slot in self.mutable_slots(&name).into_iter().rev() {
            let is_named = meaning == Some(Meaning::Followed(slot));
            self.flow.assign(slot, if is_named { value.clone() } else { Value::default() });
        }
        self.variable(peeled_mut(&mut assignment.left));
    }

    /// The value of a method of `receiver` is used.
    pub(super) fn consult(&mut self, receiver: &Expr) {
        for slot in plain_name(receiver).map(|name| self.mutable_slots(name)).unwrap_or_default() {
            self.flow.consult(slot);
        }
    }

    pub(super) fn disturb_place(&mut self, place: &Expr) {
        if let Some(name) = plain_name(place) {
            self.disturb(name);
        }
    }

    pub(super) fn disturb(&mut self, name: &Ident) {
        for slot in self.mutable_slots(name) {
            self.flow.disturb(slot, lost(name));
        }
    }

    pub(super) fn disturb_all(&mut self, words: &Words) {
        for name in &words.names {
            self.disturb(name);
        }
    }

    /// For code that can reach any variable without naming it.
    pub(super) fn disturb_everything(&mut self, at: Span) {
        for (binding, slot) in self.scope.followed() {
            self.flow
                .disturb(slot, Lost { name: binding.name.as_str().into(), line: syntax::line(at) });
        }
    }
}

fn resolve_at(expr: &mut Expr, declaration: Span) {
    if let Expr::Path(path) = peeled_mut(expr) {
        let ident = &mut path.path.segments[0].ident;
        ident.set_span(ident.span().resolved_at(declaration));
    }
}
