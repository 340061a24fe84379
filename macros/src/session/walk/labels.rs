//! Messages as values: which names are labels, and of which enum.

use rustc_hash::FxHashMap;
use syn::{Expr, Ident, Pat, Path, Type};

use super::{Context, Sink, Walker};
use crate::{
    carriers::names,
    model::{
        carried::Name,
        flow::{EndpointId, EnumId, Kind, Mention, Messages, Passed, Route, Slot, Tag, Term},
    },
    session::{
        emit::{self, generic_roles, operations::label_path, tentative},
        recognise::{calls, constructors, types},
        record::{Mutability, Standing, Value},
    },
};

/// The names whose values flow into a `send`, or may be sent by a helper.
#[derive(Default)]
pub(super) struct Sent(FxHashMap<String, Destination>);

pub(super) enum Destination {
    Endpoint(EndpointId),
    /// Only the carrier of this free function can say whether it takes a message.
    Argument(Passed),
}

/// A name whose value `slot` holds.
pub(super) struct Traced {
    slot: Slot,
    name: Ident,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Variable,
    /// A constructor with no path, and nothing in scope by that name.
    BareName,
    /// Any other constructor, or a method.
    Other,
}

/// Stable Rust can tell two spans apart only by their `Debug` text.
fn occurrence(name: &Ident) -> String {
    format!("{name} {:?}", name.span())
}

impl Sent {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn by(&self, name: &Ident) -> Option<EndpointId> {
        match self.destination(name)? {
            Destination::Endpoint(endpoint) => Some(*endpoint),
            Destination::Argument(_) => None,
        }
    }

    pub fn destination(&self, name: &Ident) -> Option<&Destination> {
        if self.is_empty() { None } else { self.0.get(&occurrence(name)) }
    }

    /// The type that `pattern` matches, if it binds a name that is sent. That is sent by value, so
    /// the pattern has seen through no reference.
    fn kind_of(&self, pattern: &Pat) -> Option<Kind> {
        match pattern {
            Pat::Ident(binding) if binding.by_ref.is_none() => {
                Some(Kind::Message(Messages::Sent(self.by(&binding.ident)?)))
            }
            Pat::Guard(guarded) => self.kind_of(&guarded.pat),
            Pat::Paren(inner) => self.kind_of(&inner.pat),
            Pat::TupleStruct(some) if some.path.is_ident("Some") && some.elems.len() == 1 => {
                Some(self.kind_of(&some.elems[0])?.wrapped(&Tag::Some))
            }
            _ => None,
        }
    }
}

impl Walker<'_> {
    /// The names that this walk has seen to be sent, but did not know for messages.
    pub(super) fn trace(&self) -> Sent {
        let mut names = Sent::default();
        let bare = || self.traced.iter().filter(|traced| traced.origin == Origin::BareName);
        for (argument, slots) in bare().next().map(|_| self.flow.passed()).unwrap_or_default() {
            for traced in bare().filter(|traced| slots.contains(&traced.slot)) {
                names
                    .0
                    .extend(self.destination(&argument).map(|to| (occurrence(&traced.name), to)));
            }
        }
        for sent in self.flow.sent() {
            for traced in self.traced.iter().filter(|traced| traced.slot == sent.slot) {
                // What is cloned may be a reference.
                let is_news = traced.origin != Origin::Variable
                    || !(sent.is_cloned || matches!(self.flow.kind(sent.slot), Kind::Message(_)));
                names.0.extend(
                    is_news
                        .then(|| (occurrence(&traced.name), Destination::Endpoint(sent.endpoint))),
                );
            }
        }
        names
    }

    pub(super) fn trace_variable(&mut self, name: &Ident, slot: Slot) {
        match self.earlier.sent.by(name) {
            Some(endpoint) => self.flow.learn(slot, Kind::Message(Messages::Sent(endpoint))),
            None => self.traced.push(Traced { slot, name: name.clone(), origin: Origin::Variable }),
        }
    }

    /// `value`, of which nothing else is known, as the patterns on it show it: it is a message if one
    /// of them binds it to a name that is sent. So they narrow it as they would a variable.
    pub(super) fn shown_by<'p>(
        &mut self,
        patterns: impl IntoIterator<Item = &'p Pat>,
        value: Value,
    ) -> Value {
        if !value.is_unknown() || value.borrowed || self.is_detached() {
            return value;
        }
        let Some(kind) =
            patterns.into_iter().find_map(|pattern| self.earlier.sent.kind_of(pattern))
        else {
            return value;
        };
        let slot = self.flow.variable(Mutability::Fixed, Standing::Tentative, Value::of_kind(kind));
        self.flow.stored(slot)
    }

    /// `name` made the value in `slot`, and is a label if that is sent.
    pub(super) fn trace_constructor(&mut self, name: Ident, slot: Slot, origin: Origin) {
        self.traced.push(Traced { slot, name, origin });
    }

    /// A leaf of the argument of `send`.
    pub(super) fn label(&mut self, expr: &mut Expr, slot: Slot, endpoint: EndpointId) {
        let value = self.sent_label(expr, endpoint).unwrap_or_else(|| self.local_value(expr));
        self.guard_request(expr, Sink::Label(slot, endpoint));
        self.flow.matters();
        self.flow.store(slot, value);
    }

    /// Keeps a macro from returning another request than `leaf` from the closure of a pipeline.
    pub(super) fn guard_request(&self, leaf: &mut Expr, to: Sink) {
        if matches!((self.context, to), (Context::Callback { sink, .. }, Sink::Label(..)) if sink == to)
        {
            emit::pipeline::checked(leaf);
        }
    }

    /// Whether `written` is a label, given that what it makes is sent.
    pub(super) fn is_label(&self, written: &Path) -> bool {
        match constructors::owned_name(written) {
            Some((owner, _)) => {
                constructors::is_enum_of_messages(owner) || constructors::variant(written).is_some()
            }
            None => written.get_ident().is_some_and(|name| self.scope.meaning(name).is_none()),
        }
    }

    /// Walks `expr` if it is a label, given that it is sent on `endpoint`.
    pub(super) fn sent_label(&mut self, expr: &mut Expr, endpoint: EndpointId) -> Option<Value> {
        let written = constructors::head(expr).filter(|written| self.is_label(written))?.clone();
        let label = &written.segments.last()?.ident;
        let is_bare = written.get_ident().is_some();
        self.walk_fields(expr);
        if is_bare {
            *constructors::head(expr)? = label_path(names::sends(endpoint), label);
        } else if !types::is_label_beside(&written, &self.endpoints[endpoint].role) {
            emit::assumptions::in_braces(expr);
        }
        // In capitals, it may be a constant that a trait gives the enum.
        let tag = match is_bare || constructors::is_camel_case(label) {
            true => self.mention(label, Route { endpoint, peer: None }, true, !is_bare),
            false => Tag::Named(label.to_string().into()),
        };
        Some(Value {
            term: Term::tag(tag),
            ..Value::of_kind(Kind::Message(Messages::Sent(endpoint)))
        })
    }

    /// The value of `expr`, if it is `variable.clone()`, and may be a message that is sent.
    pub(super) fn cloned(&mut self, expr: &mut Expr) -> Option<Value> {
        let name = calls::called_on(expr, "clone")?.clone();
        let Expr::MethodCall(call) = expr else { return None };
        let (original, method) = (self.read(&mut call.receiver, false)?, call.method.clone());
        if self.earlier.sent.by(&method).is_some() && matches!(original.kind, Kind::Message(_)) {
            tentative::clones(expr, &name);
            return Some(self.flow.snapshot(original));
        }
        self.disturb(&name);
        let (slot, value) = self.flow.tentatively(Value::default());
        self.flow.note_source(slot, &original.term, true);
        self.trace_constructor(method, slot, Origin::Other);
        Some(value)
    }

    pub(super) fn mention(
        &mut self,
        label: &Ident,
        route: Route,
        sent: bool,
        has_own_path: bool,
    ) -> Tag {
        let (Route { endpoint, peer }, site) = (route, self.flow.site(label.span()));
        let label = Name::from(label.to_string());
        self.flow.mention(Mention {
            endpoint,
            sent,
            peer,
            label: label.clone(),
            site,
            has_own_path,
        });
        Tag::Named(label)
    }

    /// The full path of the bare `label` in a pattern. `None` if it is the name of the type itself.
    pub(super) fn matched_label(&mut self, label: &Ident, messages: &Messages) -> Option<Path> {
        match messages {
            Messages::Received(route) => drop(self.mention(label, route.clone(), false, false)),
            &Messages::Sent(endpoint) => {
                drop(self.mention(label, Route { endpoint, peer: None }, true, false))
            }
            Messages::Written(id, route) => {
                self.enums[*id].segments.last().filter(|last| last.ident != *label)?;
                route
                    .iter()
                    .for_each(|route| drop(self.mention(label, route.clone(), false, true)));
            }
        }
        Some(self.path_of(label, messages))
    }

    pub(super) fn path_of(&self, label: &Ident, messages: &Messages) -> Path {
        match messages {
            Messages::Received(route) => {
                label_path(names::receives(route.endpoint, &route.peer), label)
            }
            &Messages::Sent(endpoint) => label_path(names::sends(endpoint), label),
            Messages::Written(id, _) => {
                let mut path = self.enums[*id].clone();
                path.segments.push(label.clone().into());
                path
            }
        }
    }

    /// What `ty` shows. An enum of messages in it may be of the protocol of one of `endpoints`.
    pub(super) fn kind_of(&mut self, ty: &Type, endpoints: &[EndpointId]) -> Kind {
        types::kind(ty, &mut |path| {
            let is_its = |id: &&EndpointId| types::are_neighbours(path, &self.endpoints[**id].role);
            let sender = path.segments.last().and_then(|last| constructors::sender_of(&last.ident));
            let route = endpoints
                .iter()
                .find(is_its)
                .map(|&endpoint| Route { endpoint, peer: sender.map(Into::into) });
            self.enums.push(generic_roles::in_a_pattern(path));
            Messages::Written(EnumId(self.enums.len() - 1), route)
        })
    }
}
