//! Calls of functions, and of the methods of `Result` and `Option`.

use syn::{Expr, ExprMethodCall, Ident, Path, UnOp};

use super::{peeled, plain_name, uses::is_self};
use crate::model::flow::{Conversion, Tag};

pub fn called_path(expr: &Expr) -> Option<&Path> {
    let Expr::Call(call) = expr else { return None };
    match peeled(&call.func) {
        Expr::Path(function) if function.qself.is_none() => Some(&function.path),
        _ => None,
    }
}

/// Whether `expr` calls a function whose path ends with `names`.
fn calls(expr: &Expr, names: &[&str]) -> bool {
    called_path(expr).is_some_and(|path| {
        let mut pairs = path.segments.iter().rev().zip(names.iter().rev());
        path.segments.len() >= names.len() && pairs.all(|(segment, name)| segment.ident == name)
    })
}

pub fn ends_the_process(expr: &Expr) -> bool {
    calls(expr, &["process", "exit"]) || calls(expr, &["process", "abort"])
}

/// The argument of `drop(…)`.
pub fn dropped(expr: &Expr) -> Option<&Expr> {
    let Expr::Call(call) = expr else { return None };
    call.args.first().filter(|_| call.args.len() == 1 && calls(expr, &["drop"]))
}

/// The future in `timeout(limit, future)` or `timeout_at(deadline, future)`.
pub fn timed(expr: &Expr) -> Option<&Expr> {
    let Expr::Call(call) = expr else { return None };
    let is_timeout = calls(expr, &["timeout"]) || calls(expr, &["timeout_at"]);
    call.args.last().filter(|_| call.args.len() == 2 && is_timeout)
}

/// The `place` of `&mut place` or `&mut *place`.
pub fn mutably_borrowed(expr: &Expr) -> Option<&Expr> {
    let Expr::Reference(reference) = peeled(expr) else { return None };
    reference.mutability?;
    Some(dereferenced(&reference.expr).unwrap_or(peeled(&reference.expr)))
}

/// The `pointer` of `*pointer`.
pub fn dereferenced(expr: &Expr) -> Option<&Expr> {
    let Expr::Unary(deref) = peeled(expr) else { return None };
    matches!(deref.op, UnOp::Deref(_)).then_some(&deref.expr)
}

/// The place that evaluating `expr` may borrow mutably.
pub fn may_borrow_mutably(expr: &Expr) -> Option<&Expr> {
    Some(match expr {
        Expr::Reference(inner) if inner.mutability.is_some() => &inner.expr,
        Expr::RawAddr(inner) => &inner.expr,
        Expr::MethodCall(inner) => &inner.receiver,
        Expr::Field(inner) => &inner.base,
        Expr::Index(inner) => &inner.expr,
        Expr::Call(inner) => &inner.func,
        Expr::Unary(inner) if matches!(inner.op, UnOp::Deref(_)) => &inner.expr,
        _ => return None,
    })
}

/// A method of `Result` or `Option`.
#[derive(Clone, Copy)]
pub enum Method {
    /// It gives what is inside a success, and panics otherwise.
    Unwrap,
    Convert(Conversion),
}

impl Method {
    pub fn of(call: &ExprMethodCall) -> Option<Self> {
        Some(Self::Convert(match (call.method.to_string().as_str(), call.args.len()) {
            ("unwrap", 0) | ("expect", 1) => return Some(Self::Unwrap),
            ("unwrap_or" | "unwrap_or_else", 1) | ("unwrap_or_default", 0) => Conversion::UnwrapOr,
            ("map_err" | "inspect_err", 1) => Conversion::MapErr,
            ("ok_or" | "ok_or_else", 1) => Conversion::OkOr,
            ("ok", 0) => Conversion::Ok,
            ("context" | "with_context" | "wrap_err" | "wrap_err_with", 1) => Conversion::Context,
            (name @ ("is_ok" | "is_err"), 0) => Conversion::IsOk(name == "is_ok"),
            (name @ ("is_some" | "is_none"), 0) => Conversion::IsSome(name == "is_some"),
            _ => return None,
        }))
    }

    /// Whether the type that has the constructor `tag` has this method.
    pub fn belongs_with(self, tag: &Tag) -> bool {
        match self {
            Self::Unwrap | Self::Convert(Conversion::UnwrapOr) => true,
            Self::Convert(conversion) => conversion.of(tag).is_some(),
        }
    }
}

/// The method in `….is_break()` or `….is_continue()`.
pub fn asks_control_flow(expr: &Expr) -> Option<&Ident> {
    let Expr::MethodCall(call) = peeled(expr) else { return None };
    (call.method == "is_break" || call.method == "is_continue").then_some(&call.method)
}

/// The variable in `variable.method()`.
pub fn called_on<'a>(expr: &'a Expr, method: &str) -> Option<&'a Ident> {
    let Expr::MethodCall(call) = expr else { return None };
    plain_name(&call.receiver).filter(|_| call.args.is_empty() && call.method == method)
}

pub fn arguments(expr: &Expr) -> impl Iterator<Item = &Expr> {
    let arguments = match peeled(expr) {
        Expr::MethodCall(call) => Some(&call.args),
        Expr::Call(call) => Some(&call.args),
        _ => None,
    };
    arguments.into_iter().flatten()
}

/// The operand that `expr` uses as a place, and so does not move.
pub fn place_operand(expr: &mut Expr) -> Option<&mut Expr> {
    Some(match expr {
        Expr::Field(inner) => &mut inner.base,
        Expr::Index(inner) => &mut inner.expr,
        Expr::MethodCall(inner) => &mut inner.receiver,
        Expr::RawAddr(inner) => &mut inner.expr,
        Expr::Reference(inner) => &mut inner.expr,
        _ => return None,
    })
}

/// The name in `self.name(…)` or `Self::name(self, …)`.
pub fn called_on_self(expr: &Expr) -> Option<&Ident> {
    let is_receiver = |expr: &Expr| {
        let place = mutably_borrowed(expr).unwrap_or(expr);
        plain_name(place).is_some_and(is_self)
    };
    match expr {
        Expr::MethodCall(call) if is_receiver(&call.receiver) => Some(&call.method),
        Expr::Call(call) if call.args.first().is_some_and(is_receiver) => {
            let Expr::Path(function) = peeled(&call.func) else { return None };
            let segments = &function.path.segments;
            (segments.len() == 2 && segments[0].ident == "Self").then(|| &segments[1].ident)
        }
        _ => None,
    }
}

/// The last name of a path.
pub fn last_name(expr: &Expr) -> Option<&Ident> {
    let Expr::Path(path) = peeled(expr) else { return None };
    path.path.segments.last().map(|last| &last.ident)
}
