//! `?`, and the methods of `Result` and `Option`.

use syn::{Expr, ExprTry};

use super::Walker;
use crate::{
    model::flow::{Conversion, Kind, Tag},
    session::{
        emit::{assumptions, exits},
        recognise::{calls::Method, plain_name},
        record::{Standing, Value},
    },
};

impl Walker<'_> {
    pub(super) fn question_mark(&mut self, attempt: &mut ExprTry) -> Value {
        let (value, lent) = (self.local_value(&mut attempt.expr), self.lent());
        let exit = self.exit().filter(|_| match value.term.head() {
            Some(Tag::Ok | Tag::Some) => false,
            // An endpoint whose operation has failed is dead, however the helper is left.
            Some(Tag::Succeeded(endpoint)) => lent != [*endpoint],
            _ => true,
        });
        if let Some(exit) = exit {
            exits::tried(&mut attempt.expr, exit, &lent, attempt.question_token.span);
        }
        self.flow.or_give_up(&value, exit)
    }

    /// Walks `expr` if it calls a method of `Result` or `Option` that is followed.
    pub(super) fn result_method(&mut self, expr: &mut Expr) -> Option<Value> {
        let Expr::MethodCall(call) = expr else { return None };
        let method = Method::of(call)?;
        let standard = match self.is_standard(method, &call.receiver) {
            Some(false) => return None,
            known => known.is_some(),
        };
        self.is_place = self.is_holder(&call.receiver);
        let value = self.local_value(&mut call.receiver);
        let is_test = matches!(method, Method::Convert(Conversion::IsSome(_))) && standard;
        if is_test {
            self.flow.narrow_variable(&value, Tag::Some);
        }
        let value = self.flow.snapshot(value);
        // On a type of the user's, a method of this name may do anything.
        if !standard {
            self.disturb_place(&call.receiver);
        }
        call.args.iter_mut().for_each(|argument| self.effects(argument));
        if is_standard_on(method, &value.kind) == Some(false) {
            return Some(Value::default());
        }
        let is_followed =
            self.is_firm(&value) || matches!(value.kind, Kind::Option(_) | Kind::Result(_));
        let conversion = match method {
            Method::Unwrap if is_followed => return Some(self.flow.or_give_up(&value, None)),
            Method::Unwrap => None,
            Method::Convert(Conversion::Context) if !standard || !self.is_firm(&value) => None,
            Method::Convert(conversion) => is_followed.then_some(conversion),
        };
        let Some(conversion) = conversion else { return Some(Value::default()) };
        let kind = match (conversion, &value.kind) {
            (Conversion::IsOk(_) | Conversion::IsSome(_), kind) => {
                assumptions::by_reference(&mut call.receiver);
                if kind.is_evident() { Kind::Bool } else { Kind::Unknown }
            }
            (Conversion::UnwrapOr, _) => value.success().kind,
            (_, Kind::Unknown | Kind::Returned(_)) => value.kind.clone(),
            (Conversion::Ok, _) => value.success().kind.wrapped(&Tag::Some),
            _ => value.success().kind.wrapped(&Tag::Ok),
        };
        if conversion == Conversion::Context {
            *expr = assumptions::only_on_the_error(call);
        }
        Some(self.flow.converted(&value, conversion, kind))
    }

    /// Whether the code that uses `value` is rewritten.
    pub(super) fn is_firm(&self, value: &Value) -> bool {
        self.flow.standing(&value.term) == Standing::Firm || value.has_message()
    }

    /// Whether `method` is surely the standard one. `None` for a variable of an unknown type.
    fn is_standard(&self, method: Method, receiver: &Expr) -> Option<bool> {
        let variable = plain_name(receiver).filter(|name| *name != "None");
        let Some(name) = variable else { return Some(true) };
        is_standard_on(method, self.flow.kind(self.scope.meaning(name)?.slot()?))
    }
}

/// Whether a value of this kind has `method` from the standard library, if the kind shows that.
fn is_standard_on(method: Method, kind: &Kind) -> Option<bool> {
    match kind {
        Kind::Option(_) => Some(method.belongs_with(&Tag::Some)),
        Kind::Result(_) => Some(method.belongs_with(&Tag::Ok)),
        Kind::Bool | Kind::Tuple(_) | Kind::Label | Kind::Message(_) => Some(false),
        Kind::Unknown | Kind::Variant(_) | Kind::Returned(_) => None,
    }
}
