//! Making values: `true`, `Some(…)`, `Ok(…)`, tuples, variants and labels.

use syn::{Expr, ExprTuple, Lit, Path, visit_mut::VisitMut};

use super::{Purpose, Walker, comparisons::is_bare_constructor, labels::Origin};
use crate::{
    model::flow::{Kind, Slot, Tag},
    session::{
        emit::assumptions::{in_braces, standard_path},
        recognise::{
            attributes, calls,
            constructors::{
                head, is_enum_of_messages, owned_name, sender_of, standard_constructor, variant,
            },
            plain_name, types,
        },
        record::Value,
    },
};

impl Walker<'_> {
    /// The value of `expr`, if it is a constructor that is followed.
    pub(super) fn constructor(&mut self, expr: &mut Expr) -> Option<Value> {
        match expr {
            Expr::Lit(syn::ExprLit { lit: Lit::Bool(literal), .. }) => {
                return Some(Value::tag(Tag::Bool(literal.value)));
            }
            Expr::Tuple(tuple) => return self.tuple(tuple),
            Expr::Reference(shared)
                if shared.mutability.is_none() && self.purpose == Purpose::Aside =>
            {
                self.is_place = self.is_holder(&shared.expr);
                let value = self.value(&mut shared.expr);
                // Any other type may become a message, by `Deref`.
                let is_message = value.has_message() || value.kind == Kind::Label;
                return Some(if is_message { value } else { Value::default() });
            }
            Expr::MethodCall(_) => return self.cloned(expr).or_else(|| self.chosen(expr)),
            _ => {}
        }
        let path = head(expr)?.clone();
        match (standard_constructor(&path), &*expr) {
            (_, Expr::Path(_)) if path.is_ident("None") => self.standard(expr, &path, Tag::None),
            (Some(tag), Expr::Call(call)) if call.args.len() == 1 => {
                self.standard(expr, &path, tag)
            }
            _ if self.is_operation(expr) || calls::called_on_self(expr).is_some() => None,
            _ => self.named(expr, &path),
        }
    }

    fn tuple(&mut self, tuple: &mut ExprTuple) -> Option<Value> {
        if tuple.elems.iter().any(|element| !attributes(element).is_empty()) {
            return None;
        }
        let is_outcome = self.purpose == Purpose::Outcome;
        let elements = tuple.elems.iter_mut().map(|element| {
            let is_read = |element: &Expr| match element {
                Expr::Reference(shared) => {
                    shared.mutability.is_none() && plain_name(&shared.expr).is_some()
                }
                other => plain_name(other).is_some_and(|name| self.scope.meaning(name).is_some()),
            };
            let value = match self.purpose == Purpose::Tested && is_read(element) {
                true => self.scrutinee(element),
                false => self.aside(element),
            };
            self.flow.snapshot(value)
        });
        let tuple = Value::tuple(elements.collect());
        Some(if is_outcome && !tuple.is_unknown() { self.flow.tentatively(tuple).1 } else { tuple })
    }

    /// `Ok(…)`, `Err(…)`, `Some(…)` or `None`.
    fn standard(&mut self, expr: &mut Expr, path: &Path, tag: Tag) -> Option<Value> {
        let is_aside = self.purpose == Purpose::Aside;
        if is_aside && matches!(tag, Tag::Ok | Tag::Err) {
            return None;
        }
        let inside = match &mut *expr {
            Expr::Call(call) if tag != Tag::Err => self.value(&mut call.args[0]),
            other => {
                self.walk_fields(other);
                Value::default()
            }
        };
        if is_aside {
            let (slot, value) = self.flow.tentatively(inside.wrapped(tag.clone()));
            if self.assume_made(slot, path, &tag) {
                *head(expr)? = standard_path(path);
            }
            return Some(value);
        }
        *head(expr)? = standard_path(path);
        Some(inside.wrapped(tag))
    }

    /// Any other capitalised name, which may be a label or a variant.
    fn named(&mut self, expr: &mut Expr, path: &Path) -> Option<Value> {
        let name = &path.segments.last()?.ident;
        if path.get_ident().is_some() && self.scope.meaning(name).is_some() {
            return None;
        }
        if let Some(label) =
            self.earlier.sent.by(name).and_then(|endpoint| self.sent_label(expr, endpoint))
        {
            return Some(label);
        }
        if let Some(value) = self.passed_label(expr, name) {
            return Some(value);
        }
        let is_bare = is_bare_constructor(expr) && !is_enum_of_messages(name);
        self.walk_fields(expr);
        let (slot, value) = match variant(path) {
            Some(tag) if self.purpose == Purpose::Outcome => {
                in_braces(expr);
                return Some(Value::tag(tag));
            }
            Some(label @ Tag::Named(_)) => self.label_with_path(expr, path, label),
            Some(tag) if self.can_assume(path) => {
                let (slot, value) = self.flow.tentatively(Value::tag(tag.clone()));
                if self.assume_made(slot, path, &tag) {
                    in_braces(expr);
                }
                (slot, value)
            }
            _ => {
                if is_bare && (self.purpose != Purpose::Local || !matches!(expr, Expr::Struct(_))) {
                    self.note_bare_name(name);
                }
                self.flow.tentatively(Value::default())
            }
        };
        self.trace_constructor(
            name.clone(),
            slot,
            if is_bare { Origin::BareName } else { Origin::Other },
        );
        Some(value)
    }

    /// `FromRole::Label`, which is not known to be sent.
    fn label_with_path(&mut self, expr: &mut Expr, path: &Path, label: Tag) -> (Slot, Value) {
        let is_sure =
            self.endpoints.iter().any(|endpoint| types::is_label_beside(path, &endpoint.role));
        let sender = owned_name(path).and_then(|(owner, _)| sender_of(owner));
        let is_own = |role: &Path| {
            role.segments
                .last()
                .is_some_and(|last| sender.as_ref().is_some_and(|sender| last.ident == sender))
        };
        let may_be_sent = self.purpose != Purpose::Local
            && self.endpoints.iter().any(|endpoint| is_own(&endpoint.role));
        // With no payloads written, it may be meant as a function.
        if !is_sure && !may_be_sent && matches!(expr, Expr::Path(_)) {
            return self.flow.tentatively(Value::default());
        } else if !is_sure {
            in_braces(expr);
            return self.flow.tentatively(Value::tag(label));
        }
        self.flow.tentatively(Value { kind: Kind::Label, ..Value::tag(label) })
    }

    /// Walks what a constructor is given.
    pub(super) fn walk_fields(&mut self, constructor: &mut Expr) {
        match constructor {
            Expr::Call(call) => call.args.iter_mut().for_each(|field| self.effects(field)),
            Expr::Struct(braced) => {
                braced.fields.iter_mut().for_each(|field| self.visit_field_value_mut(field));
                braced.rest.iter_mut().for_each(|rest| self.effects(rest));
            }
            _ => {}
        }
    }
}
