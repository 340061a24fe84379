//! `==` and `!=` between a followed value and a constant.

use quote::quote;
use syn::{
    BinOp, Expr, ExprBinary, ExprLit, ExprPath, Ident, Lit, Macro, Path, Token,
    punctuated::Punctuated, visit_mut::VisitMut,
};

use super::{Walker, variables::lost};
use crate::{
    groups::{KeepPrecedence, peeled_mut},
    model::flow::{Comparison, Field, Kind, Lost, NodeId, Tag, Why},
    session::{
        emit::{assumptions::in_braces, guesses, tentative},
        recognise::{
            constructors::{head, may_be_a_label, standard_constructor, variant},
            items::Local,
            macros, peeled, plain_name, types,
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

    /// Walks both sides of a comparison, each by `walk` unless the other has a bare label.
    pub(super) fn compare(
        &mut self,
        left: &mut Expr,
        right: &mut Expr,
        walk: fn(&mut Self, &mut Expr),
    ) {
        if has_bare_constructor(right) && self.endpoint(left).is_none() {
            let kind = self.aside(left).kind;
            walk(self, right);
            self.labels_beside(right, &kind);
        } else if has_bare_constructor(left) && self.endpoint(right).is_none() {
            walk(self, left);
            let kind = self.aside(right).kind;
            self.labels_beside(left, &kind);
        } else {
            walk(self, left);
            walk(self, right);
        }
    }

    /// Gives its path to each bare name in `constant` that stands where `other` has a message.
    fn labels_beside(&mut self, constant: &mut Expr, other: &Kind) {
        let constant = peeled_mut(constant);
        if let Some(name) = bare_constructor(constant) {
            let Kind::Returned(returned) = other else {
                return drop(self.label_beside(constant, other));
            };
            let guess = self.flow.guess(returned);
            if let Some(question) =
                self.question_of(guess).filter(|_| self.scope.meaning(&name).is_none())
            {
                guesses::label(&question, constant, &name);
            }
            return;
        }
        for (field, part) in parts(constant) {
            self.labels_beside(part, &field.map_or(other.clone(), |field| other.field(field)));
        }
    }

    /// Gives their paths to the labels that an assertion compares with a variable. Nothing is
    /// learnt from that, so the macro may be anyone's.
    pub(super) fn label_assertion(&mut self, call: &mut Macro) {
        let name = macros::name(call);
        if !matches!(
            &*name,
            "assert_eq" | "assert_ne" | "debug_assert" | "debug_assert_eq" | "debug_assert_ne"
        ) {
            return;
        }
        let Ok(list) = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated) else {
            return;
        };
        let mut arguments = Vec::from_iter(list);
        let (left, right) = match (name == "debug_assert", &mut arguments[..]) {
            (
                true,
                [
                    Expr::Binary(ExprBinary {
                        left, op: BinOp::Eq(_) | BinOp::Ne(_), right, ..
                    }),
                    ..,
                ],
            ) => (&mut **left, &mut **right),
            (false, [left, right, ..]) => (left, right),
            _ => return,
        };
        let (variable, constant) =
            if has_bare_constructor(right) { (left, right) } else { (right, left) };
        let kind = self.kind_of_variable(variable);
        // `debug_assert!` shows its text, which must not change where there may be no label.
        let may_have_label =
            if name == "debug_assert" { kind.message().is_some() } else { kind.may_have_message() };
        if may_have_label && has_bare_constructor(constant) {
            self.labels_beside(constant, &kind);
            arguments.iter_mut().for_each(|argument| KeepPrecedence.visit_expr_mut(argument));
            call.tokens = quote!(#(#arguments),*);
        }
    }

    /// Whether `expr` compares a variable that holds a message with a bare label.
    pub(super) fn compares_a_label(&self, expr: &Expr) -> bool {
        let Expr::Binary(ExprBinary { left, op: BinOp::Eq(_) | BinOp::Ne(_), right, .. }) =
            peeled(expr)
        else {
            return false;
        };
        [(left, right), (right, left)].into_iter().any(|(variable, constant)| {
            self.kind_of_variable(variable).message().is_some()
                && has_bare_constructor(&mut constant.clone())
        })
    }

    /// That of a variable, a reference to one, or a tuple of them.
    fn kind_of_variable(&self, expr: &Expr) -> Kind {
        match peeled(expr) {
            Expr::Reference(inner) => self.kind_of_variable(&inner.expr),
            Expr::Tuple(tuple) => Kind::Tuple(
                tuple.elems.iter().map(|element| self.kind_of_variable(element)).collect(),
            ),
            other => {
                let slot = plain_name(other).and_then(|name| self.scope.meaning(name)?.slot());
                slot.map_or(Kind::Unknown, |slot| self.flow.kind(slot).clone())
            }
        }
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
        let name = &plain_name(variable)?.clone();
        let slot = self.scope.meaning(name)?.slot()?;
        let kind = self.flow.kind(slot).clone();
        // The constant that confirms the comparison could not name a generic enum.
        if !matches!(kind, Kind::Bool | Kind::Variant(_))
            && self.endpoints.iter().any(|endpoint| endpoint.is_generic())
        {
            return None;
        }
        let mut own_label = None;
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
                    (Kind::Message(_) | Kind::Returned(_), Some(tag @ Tag::Named(_)))
                        if self
                            .endpoints
                            .iter()
                            .any(|endpoint| types::is_label_beside(&path, &endpoint.role)) =>
                    {
                        (tag, Some(path))
                    }
                    // The enum is imported or renamed, and must be shown to be the variable's. Under
                    // another name it may well not be, so that is left to a proof that needs it.
                    (Kind::Message(messages), Some(tag))
                        if matches!(tag, Tag::Named(_)) || !self.holds_in_place() =>
                    {
                        let label = &path.segments.last()?.ident;
                        own_label = Some(self.path_of(label, messages));
                        (Tag::Named(label.to_string().into()), Some(path))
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
            let mut check = tentative::is_compared_as_matched(&path, &tag);
            let same = own_label.map(|own| tentative::same_label(&path, &own));
            check.extend(same.as_ref().map(|same| quote!(let _ = #same;)));
            match (self.assume(&value, check.clone()), same) {
                (true, Some(same)) => *constant = tentative::after(check, &same),
                (true, None) if matches!(tag, Tag::Variant { .. }) => {
                    in_braces(peeled_mut(constant));
                    self.hold_derived(&value, name, &path, constant);
                }
                (true, None) => *constant = tentative::after(check, constant),
                (false, _) => {}
            }
        }
        // The two may be of different enums, which only the same spelling rules out.
        if matches!(kind, Kind::Returned(_)) {
            tag.doubt();
        }
        self.flow.narrow_variable(&value, tag.clone());
        Some(self.flow.test_tags(&value.term, &[tag]))
    }

    /// A check that may fail is left to a verdict whose proof needs it, so that other code builds.
    fn hold_derived(
        &mut self,
        value: &Value,
        variable: &Ident,
        variant: &Path,
        constant: &mut Expr,
    ) {
        let check = tentative::is_derived(variant, None);
        let local = self.items.meaning(&variant.segments[0].ident);
        if local == Some(Local::Derived) {
            *constant = tentative::after(check, constant);
        } else if let Some(part) = value.term.part() {
            // `$crate` does not survive as text.
            let text = tentative::all([check].into_iter()).to_string();
            let check = (local.is_none() && !text.contains('$')).then(|| text.into());
            let variable = Lost { why: Why::Compared, ..lost(variable) };
            self.flow.note_comparison(Comparison { slot: part.slot, variable, check });
        }
    }
}

/// The name of `Name`, `Name(…)` or `Name { … }`, unless it is a constant's or `Some`.
fn bare_constructor(expr: &mut Expr) -> Option<Ident> {
    head(peeled_mut(expr))?.get_ident().filter(|name| may_be_a_label(name)).cloned()
}

pub(super) fn is_bare_constructor(expr: &mut Expr) -> bool {
    bare_constructor(expr).is_some()
}

fn has_bare_constructor(expr: &mut Expr) -> bool {
    is_bare_constructor(expr) || parts(expr).into_iter().any(|(_, part)| has_bare_constructor(part))
}

/// What is inside a tuple, `Some` or `Ok`, each with its field; or behind a reference, with none.
fn parts(expr: &mut Expr) -> Vec<(Option<Field>, &mut Expr)> {
    let tag = head(peeled_mut(expr)).and_then(|path| standard_constructor(path));
    match peeled_mut(expr) {
        Expr::Reference(inner) => vec![(None, &mut *inner.expr)],
        Expr::Tuple(tuple) => {
            (0..).map(|index| Some(Field::Element(index))).zip(&mut tuple.elems).collect()
        }
        Expr::Call(call) if tag.is_some_and(|tag| tag.is_success()) => {
            call.args.iter_mut().map(|inside| (Some(Field::Success), inside)).collect()
        }
        _ => Vec::new(),
    }
}
