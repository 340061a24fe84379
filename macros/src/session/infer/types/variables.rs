//! Variables: binding, reading and assigning them, and whatever else may change one.
//!
//! A variable is tracked only while nothing but a plain assignment can change it.

use proc_macro2::Span;

use super::{Form, Inference, Tracking, Type, Usage, Variable};
use crate::{
    model::flow::{Kind, Messages, Reason, Untracked},
    session::{
        infer::Context,
        lower::{ExprId, ExprKind, Opaque, VariableId, VariableSource},
        recognise::types,
    },
    syntax,
};

/// What code may do to a variable besides reading it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hazard {
    /// It uses the variable as a value. If that is a `&mut`, its target may change.
    Escape,
    /// It may borrow the variable mutably.
    MutableBorrow,
    /// It may assign to the variable, at a time or to a value that is not known.
    Assignment,
}

impl Inference<'_, '_> {
    /// Declares the parameters that can be tracked, and reads the type of the result.
    pub(super) fn signature(&mut self) {
        let (body, lent) = (self.body, self.endpoints.lent());
        for (index, parameter) in body.variables.iter().enumerate() {
            let VariableSource::Parameter { ty, .. } = parameter.source else { continue };
            let mut kind = self.kind_of(ty, &lent);
            // An `async fn` cannot leave out the lifetime of an alias for a `&mut`.
            kind.merge(
                types::enum_name(ty)
                    .filter(|_| !parameter.is_mutable)
                    .map_or(Kind::Unknown, Kind::Variant),
            );
            let is_an_endpoint = self
                .endpoints
                .all
                .iter()
                .any(|endpoint| endpoint.variable() == Some(&parameter.name));
            if (kind.is_evident() || types::may_be_an_enum(ty)) && !is_an_endpoint {
                let has_value = kind.is_evident() && !matches!(kind, Kind::Variant(_));
                let stored = if has_value { Tracking::OnDemand } else { Tracking::Never };
                self.declare(VariableId(index), Tracking::OnDemand, Type::new(kind, stored));
            }
        }
        if let Some(output) = self.surroundings.output {
            self.found.output = self.kind_of(output, &Vec::from_iter(self.endpoints.ids()));
        }
    }

    pub(super) fn declare(&mut self, id: VariableId, tracking: Tracking, value: Type) {
        // The name of a variable that may be absent may still mean an earlier one.
        if let VariableSource::Uncertain { .. } = self.body[id].source {
            return;
        }
        self.found.variables[id].tracking = tracking;
        self.store(id, value);
        if let Some(&endpoint) = self.sent.variables.get(id) {
            let variable = &mut self.found.variables[id];
            variable.kind.merge(Kind::Message(Messages::Sent(endpoint)));
            variable.is_sent = true;
        }
    }

    fn store(&mut self, id: VariableId, value: Type) {
        let variable = &mut self.found.variables[id];
        variable.holds.extend(value.kind.returned_parts().into_iter().cloned());
        variable.kind.merge(value.kind);
        variable.stored = variable.stored.max(value.tracking);
        variable.may_alias |= value.may_alias;
        variable.is_alias |= value.may_alias;
    }

    /// Binds a variable of a pattern. `is_element` if it is taken out of a tuple.
    pub(super) fn bind_variable(&mut self, id: VariableId, value: Type, is_element: bool) {
        let is_message = matches!(value.kind, Kind::Message(_));
        if !is_message
            && (value.is_borrowed
                || self.is_deferred(self.body[id].declared_by)
                || self.is_closure_parameter(id))
        {
            return;
        }
        let is_always = value.tracking == Tracking::Always && (is_message || !is_element);
        self.found.variables[id].is_alias = value.is_borrowed && value.tracking == Tracking::Never;
        self.declare(id, if is_always { Tracking::Always } else { Tracking::OnDemand }, value);
    }

    fn is_closure_parameter(&self, id: VariableId) -> bool {
        let owner = self.body[id].declared_by;
        self.body
            .deferred(owner)
            .is_some_and(|closure| closure.parts.iter().all(|&part| self.is_deferred(part)))
    }

    pub(super) fn read(&mut self, id: ExprId, variable: VariableId, usage: Usage) -> Type {
        if !matches!(usage, Usage::Test | Usage::Shown) {
            self.untrack(variable, Hazard::Escape, self.body.extent(id).0);
        }
        let Variable { ref kind, tracking, stored, may_alias, .. } = self.found.variables[variable];
        let mut ty = Type {
            may_alias,
            ..Type::new(kind.clone(), if tracking == Tracking::Always { stored } else { tracking })
        };
        // A closure may have copied a mutable variable at another time.
        if self.is_deferred(id)
            || (self.body[variable].is_mutable && self.context(id) != Context::Function)
        {
            ty.tracking = Tracking::Never;
        }
        if ty.tracking != Tracking::Never && !matches!(usage, Usage::Discard | Usage::Shown) {
            self.found.variables[variable].is_read = true;
            self.found.forms.set(id, Form::Read(variable));
        }
        ty
    }

    /// `&place` or `&mut place`.
    pub(super) fn borrow(&mut self, place: ExprId, is_mutable: bool, usage: Usage) -> Type {
        let is_message = matches!(self.kind_of_variable(place), Some(Kind::Message(_)));
        match (is_mutable, usage) {
            // Only a pattern that binds the whole of a message could change its label.
            (true, Usage::Test) if is_message => {
                Type { is_borrowed: true, ..self.expr(place, usage) }
            }
            (true, _) => {
                self.may_change(place);
                self.discard([place]);
                Type::default()
            }
            (false, Usage::Test | Usage::Shown) => {
                let usage = if self.body.variable(place).is_some() || usage == Usage::Shown {
                    usage
                } else {
                    Usage::Value
                };
                Type { is_borrowed: true, ..self.expr(place, usage) }
            }
            // Any other type may become a message, by `Deref`.
            (false, Usage::OnDemand) => Some(self.expr(place, usage))
                .filter(|ty| ty.has_message() || ty.kind == Kind::Label)
                .unwrap_or_default(),
            (false, _) => {
                self.discard([place]);
                Type::default()
            }
        }
    }

    /// The kind of the expression `id`, if it is a variable that can be tracked.
    pub(super) fn kind_of_variable(&self, id: ExprId) -> Option<&Kind> {
        let variable = &self.found.variables[self.body.variable(id)?];
        (variable.tracking != Tracking::Never).then_some(&variable.kind)
    }

    pub(super) fn assign(&mut self, id: ExprId, place: ExprId, value: ExprId) {
        let is_plain = |&variable: &VariableId| {
            self.context(id) == Context::Function
                && self.found.variables[variable].tracking != Tracking::Never
                && (self.body[variable].is_mutable || self.is_assigned_later(variable))
        };
        let Some(variable) = self.body.variable(place).filter(is_plain) else {
            self.discard([value]);
            let is_part = |id: ExprId| {
                matches!(
                    self.body[id].kind,
                    ExprKind::Field { .. } | ExprKind::Index { .. } | ExprKind::Deref(_)
                )
            };
            let hazard = if is_part(place) { Hazard::MutableBorrow } else { Hazard::Assignment };
            for inner in self.body.within(place) {
                self.untrack_expr(inner, hazard);
            }
            return self.discard([place]);
        };
        let is_on_demand = self.found.variables[variable].tracking == Tracking::OnDemand;
        let ty = self.expr(value, if is_on_demand { Usage::OnDemand } else { Usage::Value });
        self.store(variable, ty);
        self.found.forms.set(place, Form::Read(variable));
    }

    /// Whether it is declared by `let name;`.
    fn is_assigned_later(&self, variable: VariableId) -> bool {
        matches!(&self.body[self.body[variable].declared_by].kind, ExprKind::Local(local) if local.value.is_none())
    }

    /// The expression `place` may be borrowed mutably.
    pub(super) fn may_change(&mut self, place: ExprId) {
        self.untrack_expr(place, Hazard::MutableBorrow);
    }

    pub(super) fn untrack_expr(&mut self, id: ExprId, hazard: Hazard) {
        if let Some(variable) = self.body.variable(id) {
            self.untrack(variable, hazard, self.body.extent(id).0);
        }
    }

    /// The code at `at` may change the variable, or a value behind it.
    pub(super) fn untrack(&mut self, id: VariableId, hazard: Hazard, at: Span) {
        let declared = &self.body[id];
        if let VariableSource::Uncertain { earlier: Some(earlier) }
        | VariableSource::AfterMacro { earlier } = declared.source
        {
            self.untrack(earlier, hazard, at);
        }
        let is_mutable = declared.is_mutable || self.is_assigned_later(id);
        let variable = &mut self.found.variables[id];
        let cause = match hazard {
            _ if variable.tracking == Tracking::Never => return,
            Hazard::Assignment => &mut variable.changed,
            Hazard::MutableBorrow if is_mutable => &mut variable.changed,
            Hazard::MutableBorrow | Hazard::Escape => &mut variable.escaped,
        };
        cause.get_or_insert_with(|| Untracked {
            name: declared.name.to_string().into(),
            line: syntax::line(at),
            reason: Reason::Changed,
        });
    }

    /// An unknown macro may do anything to a variable whose name it is given.
    pub(super) fn opaque(&mut self, opaque: &Opaque) {
        for &(variable, at) in &opaque.variables {
            self.untrack(variable, Hazard::MutableBorrow, at);
        }
        for &id in &opaque.redeclared {
            let VariableSource::AfterMacro { earlier } = self.body[id].source else { continue };
            let at =
                opaque.variables.iter().find(|(named, _)| *named == earlier).map(|&(_, at)| at);
            let mut variable = self.found.variables[earlier].clone();
            // A macro that is given a received message is taken to log it, and not to declare another of its name.
            if variable.kind.message().is_some() && variable.tracking == Tracking::Always {
                self.found.variables[earlier].is_read = true;
            } else if let Some(at) = at {
                let name = self.body[id].name.to_string().into();
                variable.changed =
                    Some(Untracked { name, line: syntax::line(at), reason: Reason::Changed });
                variable.tracking = variable.tracking.min(Tracking::OnDemand);
                variable.kind = Kind::Unknown;
            }
            self.found.variables[id] = variable;
        }
    }
}
