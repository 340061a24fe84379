//! Method calls whose results are tracked: those of `Result` and `Option`, and `clone` on a message.

use super::{Form, Inference, Tracking, Type, Usage};
use crate::{
    model::flow::{Conversion, Field, Kind, Tag},
    session::{
        infer::Context,
        lower::{ExprId, ExprKind, VariableId},
        recognise::calls::ResultMethod,
    },
};

impl Inference<'_, '_> {
    pub(super) fn method(&mut self, id: ExprId, usage: Usage) -> Type {
        let ExprKind::MethodCall { receiver, call, ref arguments } = self.body[id].kind else {
            return Type::default();
        };
        let kind = self.kind_of_variable(receiver);
        let is = |name| call.method == name && arguments.is_empty();
        if is("clone") && self.sent.exprs.has(id) && matches!(kind, Some(Kind::Message(_))) {
            self.found.forms.set(id, Form::Same);
            return self.expr(receiver, Usage::Test);
        }
        let is_takeable = |&variable: &VariableId| {
            self.body[variable].is_mutable && self.context(id) == Context::Function
        };
        if let (true, Some(Kind::Option(_)), Some(variable)) =
            (is("take"), kind, self.body.variable(receiver).filter(is_takeable))
        {
            self.found.forms.set(id, Form::Take(variable));
            return Type { tracking: Tracking::OnDemand, ..self.expr(receiver, Usage::Test) };
        }
        let choice = self.sent.choices.get(id);
        if let Some(ty) = ResultMethod::of(call)
            .filter(|_| choice.is_none())
            .and_then(|method| self.result_method(id, method, usage))
        {
            return ty;
        }
        self.may_change(receiver);
        self.discard(self.body.children(id));
        let Some(&labels) = choice else { return Type::default() };
        self.found.forms.set(id, Form::Choice(labels));
        Type::new(self.found.kind(labels[0]).clone(), Tracking::Always)
    }

    /// The type of a call of `method`, unless its receiver is plainly no `Result` or `Option`.
    fn result_method(&mut self, id: ExprId, method: ResultMethod, usage: Usage) -> Option<Type> {
        let ExprKind::MethodCall { receiver, ref arguments, .. } = self.body[id].kind else {
            return None;
        };
        // On a variable of an unknown type, a method of this name may do anything.
        let is_standard = match self.body.variable(receiver) {
            Some(_) => self.kind_of_variable(receiver).and_then(|kind| has_method(kind, method)),
            None => Some(true),
        };
        match is_standard {
            Some(false) => return None,
            Some(true) => {}
            None => self.may_change(receiver),
        }
        // `Ok(…).map(…)` keeps its own name, since its type may be inferred from that.
        let is_mapping = matches!(
            method,
            ResultMethod::Convert(Conversion::Map | Conversion::AndThen | Conversion::Inspect)
        );
        let is_literal = self.body.constructor(receiver).is_some();
        let value = self.expr(
            receiver,
            if is_mapping && (is_literal || usage == Usage::Discard) {
                Usage::OnDemand
            } else {
                Usage::Value
            },
        );
        self.discard(arguments.iter().copied());
        let is_wrapper =
            value.is_always_tracked() || matches!(value.kind, Kind::Option(_) | Kind::Result(_));
        let is_context = method == ResultMethod::Convert(Conversion::Context);
        if has_method(&value.kind, method) == Some(false)
            || !is_wrapper
            || (is_context && is_standard.is_none())
        {
            return Some(Type::default());
        }
        let narrows =
            matches!(method, ResultMethod::Convert(Conversion::IsSome(_))) && is_standard.is_some();
        self.found.forms.set(id, Form::Method { method, narrows });
        let success = value.field(Field::Success);
        let ResultMethod::Convert(conversion) = method else { return Some(success) };
        let kind = value.kind.converted(conversion, success.kind);
        Some(Type { may_alias: value.may_alias, ..Type::new(kind, value.tracking) })
    }
}

/// Whether a value of this kind has `method` from the standard library, if the kind shows that.
fn has_method(kind: &Kind, method: ResultMethod) -> Option<bool> {
    let success = match kind {
        Kind::Option(_) => Tag::Some,
        Kind::Result(_) => Tag::Ok,
        Kind::Bool | Kind::Tuple(_) | Kind::Label | Kind::Message(_) => return Some(false),
        Kind::Unknown | Kind::Variant(_) | Kind::Returned(_) => return None,
    };
    Some(match method {
        ResultMethod::Unwrap
        | ResultMethod::Convert(Conversion::UnwrapOr | Conversion::AndThen) => true,
        ResultMethod::Convert(conversion) => conversion.of(&success).is_some(),
    })
}
