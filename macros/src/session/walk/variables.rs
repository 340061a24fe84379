//! Scopes, and the variables whose values are followed.
//!
//! A variable is followed only while nothing but a plain assignment can change it. Any other way
//! *disturbs* it, and then its value is unknown throughout.

use proc_macro2::Span;
use quote::ToTokens;
use syn::{Expr, ExprAssign, Ident, Pat, UnOp, ext::IdentExt};

use super::{
    Context, MessageType, Surroundings, Value, Walker, Words, patterns::Matched, peeled_mut,
    plain_name,
};
use crate::{
    model::flow::{EndpointId, Lost, Node, Slot, Tag, Term},
    syntax::{self, Extent, innermost},
};

pub(super) struct Binding {
    name: String,
    /// Where it is declared. Followed uses get this hygiene, so rustc resolves them as we did.
    span: Span,
    meaning: Meaning,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Endpoint(EndpointId),
    Followed(Slot),
    Other,
}

#[derive(Default)]
pub(super) struct SlotUse {
    pub message: Option<MessageType>,
    pub mutable: bool,
    /// Its type is `Result` or `Option`.
    pub standard: bool,
    pub is_bool: bool,
    /// Something is known of a value stored in it.
    known: bool,
    /// It holds the user's own state rather than the result of an operation.
    flag: bool,
    disturbed: Option<Lost>,
    forgotten: Option<Lost>,
}

impl Binding {
    fn new(ident: &Ident, meaning: Meaning) -> Self {
        Self { name: ident.unraw().to_string(), span: ident.span(), meaning }
    }

    pub fn parameters(surroundings: &Surroundings) -> Vec<Self> {
        let locals = surroundings.locals.iter().map(|local| Self::new(local, Meaning::Other));
        let endpoints = surroundings
            .endpoints
            .iter()
            .map(|endpoint| Self::new(&endpoint.name, Meaning::Endpoint(endpoint.id)));
        locals.chain(endpoints).collect()
    }
}

impl Walker<'_> {
    fn binding(&self, ident: &Ident) -> Option<&Binding> {
        let name = ident.unraw().to_string();
        innermost(self.scope.iter(), ident.span(), |binding| {
            (binding.name == name).then_some(binding.span)
        })
    }

    pub(super) fn meaning(&self, ident: &Ident) -> Option<Meaning> {
        self.binding(ident).map(|binding| binding.meaning)
    }

    pub(super) fn endpoint(&self, expr: &Expr) -> Option<EndpointId> {
        match self.meaning(plain_name(expr)?)? {
            Meaning::Endpoint(endpoint) => Some(endpoint),
            _ => None,
        }
    }

    /// The mutable variables that `ident` may name: hygiene can make it one that looks shadowed.
    pub(super) fn mutable_slots(&self, ident: &Ident) -> Vec<Slot> {
        let name = ident.unraw().to_string();
        let slot = |binding: &Binding| match binding.meaning {
            Meaning::Followed(slot) if binding.name == name && self.slots[slot].mutable => {
                Some(slot)
            }
            _ => None,
        };
        self.scope.iter().filter_map(slot).collect()
    }

    pub(super) fn scoped<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let scope = self.scope.len();
        let result = walk(self);
        self.scope.truncate(scope);
        result
    }

    pub(super) fn temporary(&mut self) -> Slot {
        self.slots.push(SlotUse::default());
        Slot(self.slots.len() - 1)
    }

    pub(super) fn store(&mut self, slot: Slot, Value { term, message, .. }: Value) {
        let usage = &mut self.slots[slot];
        usage.is_bool |= matches!(term.tags.first(), Some(Tag::Bool(_)));
        usage.known |= !term.is_unknown();
        usage.standard |= matches!(
            term.tags.first(),
            Some(Tag::Ok | Tag::Err | Tag::Some | Tag::None | Tag::Succeeded(_))
        );
        usage.message = usage.message.take().or(message);
        self.graph.step(|next| Node::Set { slot, term, next });
    }

    pub(super) fn stored(&self, slot: Slot) -> Value {
        let usage = &self.slots[slot];
        Value {
            term: if usage.known { Term::slot(slot) } else { Term::default() },
            message: usage.message.clone(),
            borrowed: false,
        }
    }

    /// `value` as it is now, whatever is assigned before it is used.
    pub(super) fn snapshot(&mut self, value: Value) -> Value {
        if !value.term.inner.is_some_and(|part| self.slots[part.slot].mutable) {
            return value;
        }
        let (slot, borrowed) = (self.temporary(), value.borrowed);
        self.store(slot, value);
        Value { borrowed, ..self.stored(slot) }
    }

    pub(super) fn bind(&mut self, matched: Matched) {
        for (ident, mutable, value) in matched.bindings {
            let mut meaning = Meaning::Other;
            let is_message =
                value.message.as_ref().is_some_and(|message| message.wrappers.is_empty());
            if value.is_followed() && (is_message || !value.borrowed) && !self.is_detached() {
                let slot = self.temporary();
                self.slots[slot] = SlotUse {
                    mutable,
                    flag: value.term.inner.is_none() && value.message.is_none(),
                    ..SlotUse::default()
                };
                self.store(slot, value);
                meaning = Meaning::Followed(slot);
            }
            self.scope.push(Binding::new(&ident, meaning));
        }
    }

    pub(super) fn bind_unknown(&mut self, pattern: &mut Pat) {
        let matched = self.unfollowed_pattern(pattern);
        self.bind(matched);
    }

    /// `let name;`, which is assigned later.
    pub(super) fn declare(&mut self, pattern: &mut Pat) {
        let before = self.scope.len();
        self.bind_unknown(pattern);
        if self.scope.len() == before + 1 && !self.is_detached() {
            let slot = self.temporary();
            self.slots[slot] = SlotUse { mutable: true, flag: true, ..SlotUse::default() };
            self.store(slot, Value::default());
            self.scope[before].meaning = Meaning::Followed(slot);
        }
    }

    pub(super) fn forget_bindings_since(&mut self, scope: usize) {
        for binding in &mut self.scope[scope..] {
            binding.meaning = Meaning::Other;
        }
    }

    /// Refuses `let other = ch;`, and then reads `other` as the endpoint so that no errors follow.
    pub(super) fn alias(&mut self, pattern: &Pat, init: &mut Expr) -> bool {
        let (Pat::Ident(alias), Some(endpoint)) =
            (pattern, self.endpoint(init).or_else(|| self.lent_endpoint(init)))
        else {
            return false;
        };
        let name = &self.surroundings.endpoints[endpoint.0].name;
        let message = format!(
            "the endpoint `{name}` cannot be given another name\n\
             help: use `{name}` itself; to split the code, pass `&mut {name}` to a `#[session]` helper"
        );
        *init = self.refuse(Extent::of(init), message);
        self.scope.push(Binding::new(&alias.ident, Meaning::Endpoint(endpoint)));
        true
    }

    /// A path as a value.
    pub(super) fn variable(&mut self, expr: &mut Expr) -> Value {
        let Some(ident) = plain_name(expr) else { return Value::default() };
        let Some(&Binding { span, meaning, .. }) = self.binding(ident) else {
            return Value::default();
        };
        match meaning {
            Meaning::Endpoint(_) => {
                *expr = self.refuse(ident.span(), self.stray_endpoint(ident));
                Value::default()
            }
            // A closure may have copied a mutable variable at another time.
            Meaning::Followed(slot)
                if self.is_detached()
                    || (self.slots[slot].mutable && self.context != Context::Function) =>
            {
                Value { term: Term::default(), ..self.stored(slot) }
            }
            Meaning::Followed(slot) => {
                resolve_at(expr, span);
                self.stored(slot)
            }
            Meaning::Other => Value::default(),
        }
    }

    fn stray_endpoint(&self, name: &Ident) -> String {
        self.captured_endpoint(name).unwrap_or_else(|| {
            format!(
                "the endpoint `{name}` cannot be stored, moved or handed to other code here\n\
                 help: call `{name}.send(…)` and `{name}.recv()` directly, or pass `&mut {name}` to a `#[session]` \
                 helper; for an endpoint that lives in a struct, declare typestates with `#[session(Role)]` on a module"
            )
        })
    }

    /// The refusal for an endpoint that is named where the function's own code is not running.
    pub(super) fn captured_endpoint(&self, name: &Ident) -> Option<String> {
        match self.context {
            Context::Function => None,
            Context::Callback { .. } => Some(format!(
                "the closures of a pipeline cannot use the endpoint `{name}`\n\
                 help: collect what you need from the replies, and use `{name}` after the pipeline"
            )),
            Context::Detached(what) => Some(format!(
                "the endpoint `{name}` cannot be used in {what}, which may run at any time or never\n\
                 help: write these steps in the function itself, or in a `#[session]` helper that takes `&mut Endpoint<Role>`"
            )),
        }
    }

    pub(super) fn assign(&mut self, assignment: &mut ExprAssign) {
        let name =
            plain_name(&assignment.left).filter(|_| self.context == Context::Function).cloned();
        let Some(name) = name.filter(|name| !self.mutable_slots(name).is_empty()) else {
            self.effects(&mut assignment.right);
            self.disturb_all(&Words::of(assignment.left.to_token_stream()));
            return self.effects(&mut assignment.left);
        };
        let value = self.value(&mut assignment.right);
        let meaning = self.meaning(&name);
        for slot in self.mutable_slots(&name).into_iter().rev() {
            self.graph.events += 1;
            self.store(
                slot,
                if meaning == Some(Meaning::Followed(slot)) {
                    value.clone()
                } else {
                    Value::default()
                },
            );
        }
        self.variable(peeled_mut(&mut assignment.left));
    }

    /// Disturbs a variable that `expr` may borrow mutably.
    pub(super) fn note_borrow(&mut self, expr: &Expr) {
        match expr {
            Expr::Reference(inner) if inner.mutability.is_some() => self.disturb_place(&inner.expr),
            Expr::RawAddr(inner) => self.disturb_place(&inner.expr),
            Expr::MethodCall(inner) => self.disturb_place(&inner.receiver),
            Expr::Field(inner) => self.disturb_place(&inner.base),
            Expr::Index(inner) => self.disturb_place(&inner.expr),
            Expr::Call(inner) => self.disturb_place(&inner.func),
            Expr::Unary(inner) if matches!(inner.op, UnOp::Deref(_)) => {
                self.disturb_place(&inner.expr)
            }
            _ => {}
        }
    }

    pub(super) fn disturb_place(&mut self, place: &Expr) {
        if let Some(name) = plain_name(place) {
            self.disturb(name);
        }
    }

    pub(super) fn disturb(&mut self, name: &Ident) {
        for slot in self.mutable_slots(name) {
            let line = syntax::line(name.span());
            self.slots[slot].disturbed.get_or_insert(Lost { name: name.to_string().into(), line });
        }
    }

    pub(super) fn disturb_all(&mut self, words: &Words) {
        for name in &words.names {
            self.disturb(name);
        }
    }

    /// For code that can reach any variable without naming it.
    pub(super) fn disturb_everything(&mut self, at: Span) {
        for binding in &self.scope {
            if let Meaning::Followed(slot) = binding.meaning {
                let lost = Lost { name: binding.name.as_str().into(), line: syntax::line(at) };
                self.slots[slot].disturbed.get_or_insert(lost);
            }
        }
    }

    /// From here on a macro may have given the name of this variable to another.
    pub(super) fn forget(&mut self, slot: Slot, name: &Ident) {
        self.slots[slot]
            .forgotten
            .get_or_insert(Lost { name: name.to_string().into(), line: syntax::line(name.span()) });
        self.graph.events += 1;
        self.store(slot, Value::default());
    }

    /// A statement that compiles only if no constant in this block hides a followed variable.
    /// Constants have no hygiene, so any import or macro could bring one.
    pub(super) fn variables_are_not_hidden(&self) -> Option<syn::Stmt> {
        let followed =
            self.scope.iter().filter(|binding| matches!(binding.meaning, Meaning::Followed(_)));
        let names = followed.map(|binding| {
            Ident::new_raw(&binding.name, Span::call_site().located_at(binding.span))
        });
        let checks: proc_macro2::TokenStream =
            names.map(|name| quote::quote!(let #name @ () = ();)).collect();
        (!checks.is_empty()).then(|| {
            syn::Stmt::Expr(
                super::verbatim(quote::quote!(#[allow(unused_variables)] { #checks })),
                Some(Default::default()),
            )
        })
    }

    /// Makes each disturbed variable unknown, and lists the flags and the variables that are missed.
    pub(super) fn settle_variables(&mut self) -> (Vec<Slot>, Vec<Lost>) {
        for node in &mut self.graph.nodes {
            if let Node::Set { slot, term, .. } = node
                && self.slots[*slot].disturbed.is_some()
            {
                *term = Term::default();
            }
        }
        let tested = self
            .graph
            .nodes
            .iter()
            .filter(|node| matches!(node, Node::Test { .. }))
            .filter_map(Node::reads);
        let lost = tested
            .filter_map(|slot| {
                let usage = &mut self.slots[slot];
                usage.disturbed.take().or(usage.forgotten.take())
            })
            .collect();
        ((0..self.slots.len()).map(Slot).filter(|&slot| self.slots[slot].flag).collect(), lost)
    }
}

fn resolve_at(expr: &mut Expr, declaration: Span) {
    if let Expr::Path(path) = peeled_mut(expr) {
        let ident = &mut path.path.segments[0].ident;
        ident.set_span(ident.span().resolved_at(declaration));
    }
}
