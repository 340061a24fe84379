//! Operations among the arguments of `println!`, `assert_eq!`, `vec!` and their like.

use syn::{Expr, Macro, visit_mut::VisitMut};

use super::{Walker, comparisons::is_bare_constructor};
use crate::{
    groups::KeepPrecedence,
    model::flow::NodeId,
    session::{
        emit::assumptions,
        recognise::{
            Words,
            macros::{self, Assertion},
            standard::{Call, Evaluation, formatted},
        },
        record::Value,
    },
};

impl Walker<'_> {
    /// The arguments of `call`, if it is named like a standard macro and they use an endpoint
    /// or a bare label.
    pub(super) fn operating_call(&self, call: &Macro) -> Option<Call> {
        // An assertion is followed by itself, unless its message has the operation.
        let message = match macros::name(call).as_str() {
            "assert" => Macro { tokens: Assertion::of(call)?.message?, ..call.clone() },
            _ => call.clone(),
        };
        let operates = self.endpoint_in(&Words::of(message.tokens.clone())).is_some()
            || self.field_in(&message).is_some();
        let is_comparison = matches!(&*macros::name(call), "assert_eq" | "assert_ne");
        let mut standard = (operates || is_comparison).then(|| Call::of(call))??;
        let has_a_label = match &mut standard.arguments[..] {
            [left, right, ..] if is_comparison => {
                self.is_message(left) && is_bare_constructor(right)
            }
            _ => false,
        };
        (operates || has_a_label).then_some(standard)
    }

    pub(super) fn standard_macro(&mut self, expr: &mut Expr, mut standard: Call) -> Value {
        let Expr::Macro(syn::ExprMacro { mac: call, .. }) = expr else { return Value::default() };
        self.assertions.push(assumptions::is_standard(&call.path));
        let (written, arguments) = (standard.arguments.clone(), &mut standard.arguments[..]);
        arguments.iter_mut().for_each(|argument| KeepPrecedence.visit_expr_mut(argument));
        match (standard.evaluation, arguments) {
            (Evaluation::Shows, arguments) => {
                let mut value = Value::default();
                match arguments {
                    [only] => value = self.local_value(only),
                    _ => arguments.iter_mut().for_each(|argument| self.effects(argument)),
                }
                *expr = assumptions::shown(&call.path, &written, arguments);
                return value;
            }
            (Evaluation::Collects, items) => items.iter_mut().for_each(|item| self.effects(item)),
            (Evaluation::Writes, [target, format @ ..]) => {
                self.disturb_place(target);
                self.place(target);
                self.format(format);
            }
            (Evaluation::Asserts, [condition, message @ ..]) => {
                let failed = self.scoped(|walker| walker.condition(condition));
                self.fail_with(failed, message);
            }
            (Evaluation::Compares, [left, right, message @ ..]) => {
                self.compare(left, right, Self::place);
                if !message.is_empty() {
                    let failed = self.flow.fork();
                    self.fail_with(failed, message);
                }
            }
            (_, format) => self.format(format),
        }
        call.tokens = standard.tokens();
        if macros::diverges(&macros::name(call)) {
            self.flow.give_up(None);
        }
        Value::default()
    }

    fn format(&mut self, arguments: &mut [Expr]) {
        arguments.iter_mut().for_each(|argument| self.place(formatted(argument)));
    }

    /// At `failed`, the macro formats `message` and panics.
    fn fail_with(&mut self, failed: NodeId, message: &mut [Expr]) {
        let goes_on = self.flow.switch(failed);
        self.format(message);
        self.flow.give_up(None);
        self.flow.switch(goes_on);
    }
}
