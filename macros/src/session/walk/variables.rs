//! Variables: binding, reading, assigning, and whatever else may change one.

use proc_macro2::Span;
use quote::ToTokens;
use syn::{Expr, ExprAssign, Ident, Pat, Type};

use super::{
    Context, Walker,
    patterns::{Bound, Matched},
    scope::{Binding, Meaning},
};
use crate::{
    groups::peeled_mut,
    model::{
        carried::Name,
        flow::{Kind, Lost, Outgoing, Slot, Term, Why},
    },
    session::{
        emit::tentative,
        recognise::{Words, calls, places, plain_name, types, uses::is_self},
        record::{Mutability, Standing, Value},
    },
    syntax::{self, hygiene},
};

/// The variable `name` stops being followed because of the code at `name`.
pub(super) fn lost(name: &Ident) -> Lost {
    Lost { name: name.to_string().into(), line: syntax::line(name.span()), why: Why::Changed }
}

impl Walker<'_> {
    /// The mutable variables that `ident` may name.
    pub(super) fn mutable_slots(&self, ident: &Ident) -> Vec<Slot> {
        let mut slots = self.scope.namesakes(ident);
        slots.retain(|&slot| self.flow.is_mutable(slot));
        slots
    }

    pub(super) fn scoped<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.depth();
        let result = walk(self);
        self.scope.restore(depth);
        result
    }

    /// Declares the parameters that can be followed, and notes the type of the outcome.
    pub(super) fn read_signature(&mut self) {
        let (lent, all) =
            (self.lent(), Vec::from_iter(self.endpoints.iter().map(|endpoint| endpoint.id)));
        for plain in self.surroundings.parameters {
            if let Some(endpoint) = self.sender_among(all.iter().copied(), &plain.ty) {
                self.flow.takes(Outgoing { position: plain.position, endpoint });
            }
            let mut kind = self.kind_of(&plain.ty, &lent);
            // An `async fn` cannot leave out the lifetime of an alias for a `&mut`.
            let name =
                types::enum_name(&plain.ty).filter(|_| plain.mutability == Mutability::Fixed);
            kind.merge(name.map_or(Kind::Unknown, Kind::Variant));
            if kind.is_evident() || types::may_be_an_enum(&plain.ty) {
                let slot = self.flow.parameter(plain.position, plain.mutability, kind);
                self.declare_variable(&plain.name, Meaning::Tentative(slot));
            }
        }
        if let Some(output) = self.surroundings.output {
            let kind = self.kind_of(output, &all);
            self.flow.returns(&kind);
        }
    }

    fn declare_variable(&mut self, name: &Ident, meaning: Meaning) {
        self.scope.declare(name, meaning);
        meaning.slot().into_iter().for_each(|slot| self.trace_variable(name, slot));
    }

    pub(super) fn bind(&mut self, matched: Matched) {
        for Bound { name, mutability, value, is_element } in matched.bindings {
            let is_message = matches!(value.kind, Kind::Message(_));
            let standing = match self.flow.standing(&value.term) {
                Standing::Firm if is_element && !is_message => Standing::Tentative,
                standing => standing,
            };
            // It may be a `&mut`, through which the label can change.
            let is_loose = value.borrowed && value.term.is_unknown();
            let meaning = match () {
                () if !is_message && (value.borrowed || self.is_detached()) => Meaning::Other,
                () if standing == Standing::Firm => {
                    Meaning::Firm(self.flow.variable(mutability, standing, value))
                }
                () => Meaning::Tentative(self.flow.variable(mutability, standing, value)),
            };
            if let Some(slot) = meaning.slot().filter(|_| is_loose) {
                match matched.borrows_mutably {
                    true => self.flow.note_unique_reference(slot),
                    false => self.flow.drop_slot(slot),
                }
            }
            self.declare_variable(&name, meaning);
        }
        matched.hidden.iter().for_each(|name| self.scope.declare(name, Meaning::Other));
    }

    pub(super) fn bind_unknown(&mut self, pattern: &mut Pat) {
        let matched = self.unfollowed_pattern(pattern);
        self.bind(matched);
    }

    /// `let name;`, which is assigned later.
    pub(super) fn declare(&mut self, pattern: &mut Pat) {
        let mut matched = self.unfollowed_pattern(pattern);
        match &matched.bindings[..] {
            [Bound { name, .. }] if !self.is_detached() && matched.hidden.is_empty() => {
                let slot =
                    self.flow.variable(Mutability::Mutable, Standing::Firm, Value::default());
                self.declare_variable(name, Meaning::Firm(slot));
            }
            _ => {
                matched.hide();
                self.bind(matched);
            }
        }
    }

    /// The type that a `let` gives its value.
    pub(super) fn annotate(&mut self, value: &mut Value, ty: &Type) {
        let kind = self.kind_of(ty, &[]);
        if kind == Kind::Bool { value.kind = kind } else { value.kind.merge(kind) }
    }

    /// A path as a value. It is used other than by a test.
    pub(super) fn variable(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        let Some(name) = plain_name(expr).cloned() else { return Value::default() };
        if is_self(&name) {
            if !std::mem::take(&mut self.is_place) {
                self.self_is_moved(name.span().into());
            }
            return Value::default();
        }
        self.escape(&name);
        match self.scope.meaning(&name) {
            Some(Meaning::Endpoint(endpoint)) => self.endpoint_as_value(expr, endpoint),
            Some(Meaning::Tentative(_)) if !wanted => {}
            _ => return self.read(expr, false).unwrap_or_default(),
        }
        Value::default()
    }

    /// The value of `expr`, if that is a followed variable.
    pub(super) fn read(&mut self, expr: &mut Expr, is_test: bool) -> Option<Value> {
        let name = plain_name(expr)?.clone();
        let &Binding { span, meaning, loops, .. } = self.scope.binding(&name)?;
        let slot = meaning.slot()?;
        let value = self.flow.stored(slot);
        // A closure may have copied a mutable variable at another time.
        if self.is_detached() || (self.flow.is_mutable(slot) && self.context != Context::Function) {
            return Some(Value { term: Term::Unknown, ..value });
        }
        match meaning {
            Meaning::Firm(_) => resolve_at(expr, span),
            _ if hygiene(span) != hygiene(name.span()) => return Some(Value::default()),
            _ => {}
        }
        self.flow
            .note_read(slot, usize::from(is_test) * if self.scope.loops > loops { 2 } else { 1 });
        Some(value)
    }

    pub(super) fn assign(&mut self, assignment: &mut ExprAssign) {
        self.note_use(&assignment.left);
        let name =
            plain_name(&assignment.left).filter(|_| self.context == Context::Function).cloned();
        let Some(name) = name.filter(|name| !self.mutable_slots(name).is_empty()) else {
            self.effects(&mut assignment.right);
            self.disturb_all(&Words::of(assignment.left.to_token_stream()));
            return self.place(&mut assignment.left);
        };
        let value = match self.scope.meaning(&name) {
            Some(Meaning::Tentative(_)) => self.aside(&mut assignment.right),
            _ => self.local_value(&mut assignment.right),
        };
        let named = self.assigned_slot(&mut assignment.left, &name);
        for slot in self.mutable_slots(&name).into_iter().rev() {
            let value = if named == Some(slot) { value.clone() } else { Value::default() };
            self.flow.assign(slot, name.to_string().into(), value);
        }
    }

    /// The variable that `place`, which is `name`, surely means.
    fn assigned_slot(&mut self, place: &mut Expr, name: &Ident) -> Option<Slot> {
        let &Binding { span, meaning, .. } = self.scope.binding(name)?;
        if let Meaning::Firm(_) = meaning {
            resolve_at(place, span);
        }
        meaning.slot().filter(|_| {
            matches!(meaning, Meaning::Firm(_)) || hygiene(span) == hygiene(name.span())
        })
    }

    /// The value of `expr`, if it is `variable.take()` on an `Option`.
    pub(super) fn taken(&mut self, expr: &mut Expr) -> Option<Value> {
        let name =
            calls::called_on(expr, "take").filter(|_| self.context == Context::Function)?.clone();
        let [slot] = self.mutable_slots(&name)[..] else { return None };
        let Expr::MethodCall(call) = expr else { return None };
        let is_option = matches!(self.flow.kind(slot), Kind::Option(_));
        if !is_option || self.assigned_slot(&mut call.receiver, &name) != Some(slot) {
            return None;
        }
        self.flow.note_read(slot, 1);
        tentative::takes(expr, &name);
        Some(self.flow.take(slot, name.to_string().into()))
    }

    /// The value of a method of `receiver` is used.
    pub(super) fn consult(&mut self, receiver: &Expr) {
        for slot in plain_name(receiver).map(|name| self.mutable_slots(name)).unwrap_or_default() {
            self.flow.consult(slot);
        }
    }

    /// The next branch depends on `expr`, whose value is not followed.
    pub(super) fn guess_at(&mut self, expr: &Expr, why: Why) {
        if let Some(method) = calls::asks_control_flow(expr) {
            let name = Name::from(format!("{method}()"));
            self.flow.note_use(name.clone());
            self.flow.guess_at(Lost { name, why: Why::ControlFlow, ..lost(method) });
        }
        for place in places::places(expr) {
            self.scope.namesakes(place.root).into_iter().for_each(|slot| self.flow.miss(slot));
            let is_variable = match self.scope.meaning(place.root) {
                Some(meaning) => !matches!(meaning, Meaning::Endpoint(_)),
                None => place.is_field,
            };
            if is_variable
                && self
                    .endpoints
                    .iter()
                    .all(|endpoint| !endpoint.is_field() || endpoint.name() != place.text)
            {
                let why = if place.is_field { Why::Field } else { why };
                self.flow.guess_at(Lost { name: place.text.into(), why, ..lost(place.root) });
            }
        }
    }

    pub(super) fn note_use(&mut self, place: &Expr) {
        if let Some(place) = places::place(place) {
            self.flow.note_use(place.text.into());
        }
    }

    pub(super) fn escape(&mut self, name: &Ident) {
        for slot in self.scope.namesakes(name) {
            self.flow.escape(slot, || lost(name));
        }
    }

    pub(super) fn disturb_place(&mut self, place: &Expr) {
        if let Some(name) = plain_name(place) {
            self.disturb(name);
        }
    }

    pub(super) fn disturb(&mut self, name: &Ident) {
        for slot in self.scope.namesakes(name) {
            match self.flow.is_mutable(slot) {
                true => self.flow.disturb(slot, lost(name)),
                false => self.flow.escape(slot, || lost(name)),
            }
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
            let (name, line) = (binding.name.as_str().into(), syntax::line(at));
            self.flow.disturb(slot, Lost { name, line, why: Why::Changed });
        }
    }
}

fn resolve_at(expr: &mut Expr, declaration: Span) {
    if let Expr::Path(path) = peeled_mut(expr) {
        let ident = &mut path.path.segments[0].ident;
        ident.set_span(ident.span().resolved_at(declaration));
    }
}
