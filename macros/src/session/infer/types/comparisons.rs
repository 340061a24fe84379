//! Conditions, and the operators that they are made of.

use super::{Form, Inference, Tracking, Type, Usage};
use crate::{
    model::flow::{Kind, Tag},
    session::{
        lower::{Comparison, ExprId, ExprKind, PatId},
        recognise::{constructors::variant, types::is_label_beside},
    },
};

impl Inference<'_, '_> {
    /// Reads the condition of a branch. Unless it `has_fallback`, the other way only claims that it is never taken.
    pub(super) fn condition(&mut self, id: ExprId, has_fallback: bool) {
        match self.body[id].kind {
            ExprKind::Let { pattern, scrutinee } => {
                let ty = self.scrutinee(scrutinee, &[pattern]);
                self.sole_pattern(pattern, &ty, scrutinee, has_fallback);
            }
            ExprKind::Not(operand) => self.condition(operand, true),
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                self.condition(left, true);
                self.condition(right, true);
            }
            _ => self.flag(id),
        }
    }

    /// Reads an expression that is tested as a `bool`, which shows that a variable is one.
    pub(super) fn flag(&mut self, id: ExprId) {
        if let Some(place) = self.body.mutably_borrowed(id) {
            self.may_change(place);
        }
        self.expr(id, Usage::Test);
        let may_be_absent = self.body.ancestors(id).any(|outer| self.body[outer].cfg.is_some());
        if let (Some(&Form::Read(variable)), false) = (self.found.forms.get(id), may_be_absent) {
            self.found.variables[variable].kind = Kind::Bool;
        }
    }

    /// `!`, `&&`, `||` or `let`, outside a condition.
    pub(super) fn logic(&mut self, id: ExprId, usage: Usage) -> Type {
        let is_wanted = usage != Usage::Discard && !self.is_deferred(id);
        if let ExprKind::Not(operand) = self.body[id].kind {
            let Type { kind, tracking, .. } =
                self.expr(operand, if is_wanted { Usage::Value } else { Usage::Discard });
            return Type::new(if kind == Kind::Bool { kind } else { Kind::Unknown }, tracking);
        }
        self.condition(id, true);
        if is_wanted { self.truth_of(id) } else { Type::default() }
    }

    /// The type of a `bool` that is computed by the tests in `id`.
    fn truth_of(&self, id: ExprId) -> Type {
        let is_always = self.found.depends_on_the_session(self.body, self.operations, id, true);
        Type::new(Kind::Bool, if is_always { Tracking::Always } else { Tracking::OnDemand })
    }

    pub(super) fn matches_macro(
        &mut self,
        id: ExprId,
        scrutinee: ExprId,
        pattern: PatId,
        guard: Option<ExprId>,
    ) -> Type {
        let ty = self.scrutinee(scrutinee, &[pattern]);
        match guard {
            Some(guard) => {
                let matched = self.pattern(pattern, &ty, Some(scrutinee));
                self.finish_pattern(pattern, matched, None);
                self.condition(guard, true);
            }
            None => self.sole_pattern(pattern, &ty, scrutinee, true),
        }
        if self.is_deferred(id) { Type::default() } else { self.truth_of(id) }
    }

    pub(super) fn comparison(
        &mut self,
        id: ExprId,
        (left, operator, right): (ExprId, Comparison, ExprId),
        usage: Usage,
    ) -> Type {
        self.compare_sides(left, right);
        let is_tracked =
            operator != Comparison::Order && usage != Usage::Discard && !self.is_deferred(id);
        for (variable, constant) in
            [(left, right), (right, left)].into_iter().filter(|_| is_tracked)
        {
            if let Some(tag) = self.constant(variable, constant) {
                self.expr(variable, Usage::Test);
                self.found.forms.set(id, Form::Comparison { variable, tag });
                return Type::new(Kind::Bool, Tracking::OnDemand);
            }
        }
        Type::new(Kind::Bool, Tracking::Never)
    }

    /// Reads both sides of a comparison, either of which may show that a bare name in the other is a label.
    pub(super) fn compare_sides(&mut self, left: ExprId, right: ExprId) {
        let [left_kind, right_kind] = [left, right].map(|side| self.expr(side, Usage::Shown).kind);
        self.labels_beside(right, &left_kind);
        self.labels_beside(left, &right_kind);
    }

    /// The constructor that `variable == constant` tests for, if those are what they are.
    fn constant(&self, variable: ExprId, constant: ExprId) -> Option<Tag> {
        let kind = self.kind_of_variable(variable)?;
        let path = match (kind, &self.body[constant].kind) {
            (Kind::Bool, &ExprKind::Bool(literal)) => return Some(Tag::Bool(literal)),
            (_, &ExprKind::Path { path, .. }) if !self.is_generic(path) => path,
            _ => return None,
        };
        let is_beside_a_role =
            || self.endpoints.all.iter().any(|endpoint| is_label_beside(path, &endpoint.role));
        match (kind, variant(path)) {
            (Kind::Variant(own), Some(Tag::Variant { owner, .. })) if *own != owner => None,
            (Kind::Variant(_) | Kind::Returned(_), tag @ Some(Tag::Variant { .. })) => tag,
            (Kind::Returned(_), tag @ Some(Tag::Named(_))) if is_beside_a_role() => tag,
            // The enum may be imported under another name.
            (Kind::Message(_), tag) if tag.is_some() || self.found.expr_labels.has(constant) => {
                Some(Tag::Named(path.segments.last()?.ident.to_string().into()))
            }
            _ => None,
        }
    }
}
