//! Making values: `true`, `Some(…)`, `Ok(…)`, tuples, variants and labels.

use syn::Path;

use super::{Form, Inference, Tracking, Type, Usage};
use crate::{
    model::flow::{Kind, Tag},
    session::{
        lower::{ExprId, ExprKind},
        recognise::{
            constructors::{standard_constructor, variant},
            types::is_label_beside,
        },
    },
};

impl Inference<'_, '_> {
    /// The type of `id`, if it is a constructor whose value is tracked.
    pub(super) fn constructor(&mut self, id: ExprId, usage: Usage) -> Option<Type> {
        let body = self.body;
        if let Some(label) = self.sent_label(id) {
            return Some(label);
        } else if usage == Usage::Discard || self.is_deferred(id) {
            return None;
        }
        match &body[id].kind {
            ExprKind::Bool(_) => return Some(Type::new(Kind::Bool, Tracking::Always)),
            ExprKind::Tuple(elements) if !body.has_cfg(elements) => {
                return Some(self.tuple(elements, usage));
            }
            _ => {}
        }
        let (path, fields) = body.constructor(id)?;
        let is_aside = matches!(usage, Usage::OnDemand | Usage::Shown);
        let (tag, inside) = match (standard_constructor(path), fields) {
            (Some(Tag::Ok | Tag::Err), _) if is_aside => return None,
            (Some(Tag::Err), &[error]) => (Tag::Err, self.expr(error, Usage::Discard)),
            (Some(tag), &[inside]) => {
                (tag, self.expr(inside, if usage == Usage::Test { Usage::Value } else { usage }))
            }
            _ if path.is_ident("None") && matches!(body[id].kind, ExprKind::Path { .. }) => {
                (Tag::None, Type::default())
            }
            _ => return Some(self.variant(id, (path, fields), usage)),
        };
        if matches!(tag, Tag::Ok | Tag::Err) {
            self.found.results.push(id);
        }
        let kind = if tag == Tag::Err { Kind::Unknown } else { inside.kind }.wrapped(&tag);
        self.found.forms.set(id, Form::Constructor(tag));
        Some(Type {
            may_alias: inside.may_alias,
            ..Type::new(kind, if is_aside { Tracking::OnDemand } else { Tracking::Always })
        })
    }

    fn tuple(&mut self, elements: &[ExprId], usage: Usage) -> Type {
        let body = self.body;
        let element = |&element: &ExprId| {
            let place = if let ExprKind::Borrow { place, is_mutable: false } = body[element].kind {
                place
            } else {
                element
            };
            let is_only_read =
                matches!(usage, Usage::Test | Usage::Shown) && body.variable(place).is_some();
            self.expr(element, if is_only_read { usage } else { Usage::OnDemand })
        };
        let elements: Vec<Type> = elements.iter().map(element).collect();
        if elements.iter().all(|element| element.is_unknown() && !element.kind.is_evident()) {
            return Type::default();
        }
        let kind = Kind::Tuple(elements.iter().map(|element| element.kind.clone()).collect());
        Type {
            may_alias: elements.iter().any(|element| element.may_alias),
            elements,
            ..Type::new(kind, Tracking::OnDemand)
        }
    }

    /// Any other capitalised name, which is not known to be sent. `Enum::Variant` is taken for a variant.
    fn variant(&mut self, id: ExprId, (path, fields): (&Path, &[ExprId]), usage: Usage) -> Type {
        self.discard(fields.iter().copied());
        let Some(tag) = variant(path).filter(|_| !self.is_generic(path)) else {
            return Type::default();
        };
        let is_label = matches!(tag, Tag::Named(_))
            && self.endpoints.all.iter().any(|endpoint| is_label_beside(path, &endpoint.role));
        let kind = if is_label { Kind::Label } else { Kind::Unknown.wrapped(&tag) };
        self.found.forms.set(id, Form::Constructor(tag));
        Type::new(kind, if usage == Usage::Outcome { Tracking::Always } else { Tracking::OnDemand })
    }

    /// Whether `path` goes through a type parameter, and so names no variant.
    pub(super) fn is_generic(&self, path: &Path) -> bool {
        self.surroundings.generics.contains(&path.segments[0].ident)
    }
}
