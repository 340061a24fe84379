//! `Result`, `Option`, `bool` and the variants that helpers return: making them and taking them apart.

use syn::{Expr, ExprTry, Lit};

use super::{Walker, scope::Meaning};
use crate::{
    groups::peeled_mut,
    model::flow::{Conversion, Tag, Term},
    session::{
        emit::{
            assumptions::{self, standard_path},
            exits,
        },
        recognise::{
            attributes,
            calls::Method,
            constructors::{standard_constructor, variant},
            plain_name,
        },
        record::{Holds, Value},
    },
};

impl Walker<'_> {
    /// The value of `expr`, if it is a constructor that is followed.
    pub(super) fn constructor(&mut self, expr: &mut Expr) -> Option<Value> {
        let tag = match expr {
            Expr::Lit(syn::ExprLit { lit: Lit::Bool(literal), .. }) => Tag::Bool(literal.value),
            Expr::Path(unit) if unit.qself.is_none() && unit.path.is_ident("None") => {
                unit.path = standard_path(&unit.path);
                Tag::None
            }
            Expr::Path(unit) if unit.qself.is_none() && self.in_outcome => {
                let tag = variant(&unit.path)?;
                *expr = assumptions::variant(&unit.path, [].into_iter());
                tag
            }
            Expr::Struct(braced) if braced.qself.is_none() && self.in_outcome => {
                let tag = variant(&braced.path)?;
                self.operands(expr);
                tag
            }
            Expr::Call(call)
                if call.args.iter().all(|argument| attributes(argument).is_empty()) =>
            {
                let Expr::Path(syn::ExprPath { qself: None, path, .. }) =
                    peeled_mut(&mut call.func)
                else {
                    return None;
                };
                if let (Some(tag), 1) = (standard_constructor(path), call.args.len()) {
                    *path = standard_path(path);
                    if tag == Tag::Err {
                        self.effects(&mut call.args[0]);
                        return Some(Value::of(Term::tag(tag)));
                    }
                    return Some(self.value(&mut call.args[0]).wrapped(tag));
                }
                let tag = variant(path).filter(|_| self.in_outcome)?;
                call.args.iter_mut().for_each(|argument| self.effects(argument));
                *expr = assumptions::variant(path, call.args.iter());
                tag
            }
            _ => return None,
        };
        Some(Value::of(Term::tag(tag)))
    }

    pub(super) fn question_mark(&mut self, attempt: &mut ExprTry) -> Value {
        let (value, lent) = (self.local_value(&mut attempt.expr), self.lent());
        let exit = self.exit().filter(|_| match value.term.tags.first() {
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
        let value = self.flow.snapshot(value);
        // On a type of the user's, a method of this name may do anything.
        if !standard {
            self.disturb_place(&call.receiver);
        }
        call.args.iter_mut().for_each(|argument| self.effects(argument));
        let conversion = match method {
            Method::Unwrap => return Some(self.flow.or_give_up(&value, None)),
            Method::UnwrapOr => return Some(value.success()),
            Method::Convert(conversion)
                if value.is_followed() && (standard || conversion != Conversion::Context) =>
            {
                conversion
            }
            Method::Convert(_) => return Some(Value::default()),
        };
        let message = match conversion {
            Conversion::IsOk(_) | Conversion::IsSome(_) => {
                assumptions::by_reference(&mut call.receiver);
                None
            }
            Conversion::Ok => value.success().wrapped(Tag::Some).message,
            _ => value.success().wrapped(Tag::Ok).message,
        };
        if conversion == Conversion::Context {
            *expr = assumptions::only_on_the_error(call);
        }
        Some(Value { message, ..self.flow.converted(&value, conversion) })
    }

    /// Whether `method` is surely the standard one. `None` for a variable of an unknown type.
    fn is_standard(&self, method: Method, receiver: &Expr) -> Option<bool> {
        let Some(name) = plain_name(receiver) else { return Some(true) };
        let Some(Meaning::Followed(slot)) = self.scope.meaning(name) else { return None };
        match self.flow.holds(slot) {
            Holds::Option => Some(method.belongs_with(&Tag::Some)),
            Holds::Result => Some(method.belongs_with(&Tag::Ok)),
            Holds::Bool | Holds::Unknown => None,
        }
    }
}
