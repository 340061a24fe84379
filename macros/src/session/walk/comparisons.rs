//! `==` and `!=` between a followed value and a constant.

use syn::{BinOp, Expr, ExprBinary, ExprLit, ExprPath, Lit};

use super::Walker;
use crate::{
    groups::peeled_mut,
    model::flow::{Kind, NodeId, Tag},
    session::{
        emit::{assumptions::in_braces, tentative},
        recognise::{
            constructors::{head, is_camel_case, standard_constructor, variant},
            peeled, plain_name, types,
        },
        record::{Standing, Value},
    },
};

impl Walker<'_> {
    /// Walks any comparison.
    pub(super) fn comparison(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        let Expr::Binary(ExprBinary { left, op, right, .. }) = expr else {
            return Value::default();
        };
        let is_equal = matches!(op, BinOp::Eq(_));
        let is_followed = wanted && matches!(op, BinOp::Eq(_) | BinOp::Ne(_));
        let compared =
            is_followed.then(|| self.compared(left, right).or_else(|| self.compared(right, left)));
        let Some(differs) = compared.flatten() else {
            self.compare(left, right, Self::effects);
            return Value::of_kind(Kind::Bool);
        };
        let no = if is_equal { differs } else { self.flow.switch(differs) };
        self.flow.truth(no, Standing::Tentative)
    }

    /// Walks both sides of a comparison, each by `walk` unless the right is a bare label.
    pub(super) fn compare(
        &mut self,
        left: &mut Expr,
        right: &mut Expr,
        walk: fn(&mut Self, &mut Expr),
    ) {
        if is_bare_constructor(right) && self.endpoint(left).is_none() {
            let kind = self.aside(left).kind;
            self.label_beside(right, &kind);
        } else {
            walk(self, left);
        }
        walk(self, right);
    }

    /// Gives `constant` its path, if it is a bare name and is compared with a message.
    fn label_beside(&mut self, constant: &mut Expr, other: &Kind) -> Option<Tag> {
        let (true, Kind::Message(messages)) = (is_bare_constructor(constant), other) else {
            return None;
        };
        let path = head(peeled_mut(constant))?;
        let label = path.get_ident().filter(|name| self.scope.meaning(name).is_none())?.clone();
        *path = self.matched_label(&label, messages)?;
        Some(Tag::Named(label.to_string().into()))
    }

    /// Goes on where `variable` equals `constant`, if that is what they are, and returns where not.
    fn compared(&mut self, variable: &mut Expr, constant: &mut Expr) -> Option<NodeId> {
        let slot = self.scope.meaning(plain_name(variable)?)?.slot()?;
        let kind = self.flow.kind(slot).clone();
        // The constant that confirms the comparison could not name a generic enum.
        if !matches!(kind, Kind::Bool | Kind::Variant(_))
            && self.endpoints.iter().any(|endpoint| endpoint.is_generic())
        {
            return None;
        }
        let (mut tag, path) = match (&kind, peeled(constant)) {
            (Kind::Bool, Expr::Lit(ExprLit { lit: Lit::Bool(literal), .. })) => {
                (Tag::Bool(literal.value), None)
            }
            (_, Expr::Path(ExprPath { qself: None, path, .. }))
                if self.can_assume(path) && path.segments[0].ident != "Self" =>
            {
                let path = path.clone();
                match (&kind, variant(&path)) {
                    (Kind::Variant(own), Some(Tag::Variant { owner, .. })) if *own != owner => {
                        return None;
                    }
                    (Kind::Variant(_) | Kind::Returned(_), Some(tag @ Tag::Variant { .. })) => {
                        (tag, Some(path))
                    }
                    (Kind::Message(_) | Kind::Returned(_), Some(tag @ Tag::Named(_))) => {
                        let mut endpoints = self.endpoints.iter();
                        endpoints
                            .any(|endpoint| types::is_label_beside(&path, &endpoint.role))
                            .then_some((tag, Some(path)))?
                    }
                    _ => (self.label_beside(constant, &kind)?, head(peeled_mut(constant)).cloned()),
                }
            }
            _ => return None,
        };
        let mut value = self.read(variable, true)?;
        if let Some(path) = path {
            self.note_enum(&path, &tag);
            if matches!(kind, Kind::Message(_)) {
                self.flow.narrow_variable(&value, tag.clone());
            }
            if self.is_firm(&value) {
                // The test of the copy is not followed unless the proof needs it.
                value = self.flow.tentatively(value).1;
            }
            if self.assume(&value, tentative::is_compared_as_matched(&path, &tag))
                && matches!(tag, Tag::Variant { .. })
            {
                in_braces(peeled_mut(constant));
            }
        }
        // The two may be of different enums, which only the same spelling rules out.
        if matches!(kind, Kind::Returned(_)) {
            tag.doubt();
        }
        self.flow.narrow_variable(&value, tag.clone());
        Some(self.flow.test_tags(&value.term, &[tag]))
    }
}

/// Whether `expr` is `Name`, `Name(…)` or `Name { … }`, and neither a constant's name nor `Some`.
pub(super) fn is_bare_constructor(expr: &mut Expr) -> bool {
    head(peeled_mut(expr)).is_some_and(|path| {
        standard_constructor(path).is_none()
            && path.get_ident().is_some_and(|name| is_camel_case(name) && name != "None")
    })
}
