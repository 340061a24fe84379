//! Expressions that cannot wait, block or jump.

use syn::{BinOp, Expr, Token, punctuated::Punctuated};

use super::{macros, peeled};
use crate::syntax::capitalised;

/// Whether `expr` is sure to give its value without delay.
pub fn is_prompt(expr: &Expr) -> bool {
    let named = |name: &syn::Ident, names: &[&str]| names.iter().any(|known| name == known);
    match peeled(expr) {
        Expr::Lit(_) | Expr::Path(_) => true,
        Expr::Field(field) => is_prompt(&field.base),
        Expr::Reference(reference) => is_prompt(&reference.expr),
        Expr::Unary(unary) => is_prompt(&unary.expr),
        Expr::Cast(cast) => is_prompt(&cast.expr),
        Expr::Index(index) => is_prompt(&index.expr) && is_prompt(&index.index),
        Expr::Binary(binary) => {
            !matches!(binary.op, BinOp::And(_) | BinOp::Or(_))
                && is_prompt(&binary.left)
                && is_prompt(&binary.right)
        }
        Expr::Range(range) => range.start.iter().chain(&range.end).all(|end| is_prompt(end)),
        Expr::Tuple(tuple) => tuple.elems.iter().all(is_prompt),
        Expr::Array(array) => array.elems.iter().all(is_prompt),
        Expr::Struct(braced) => {
            braced.rest.is_none() && braced.fields.iter().all(|field| is_prompt(&field.expr))
        }
        Expr::Call(call) => {
            let constructs =
                |last: &syn::PathSegment| capitalised(&last.ident) || last.ident == "from";
            matches!(&*call.func, Expr::Path(function) if function.path.segments.last().is_some_and(constructs))
                && call.args.iter().all(is_prompt)
        }
        Expr::MethodCall(call) => {
            named(
                &call.method,
                &["clone", "into", "iter", "len", "to_owned", "to_string", "to_vec"],
            ) && call.args.is_empty()
                && is_prompt(&call.receiver)
        }
        Expr::Macro(call) if macros::name(&call.mac) == "vec" => call
            .mac
            .parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
            .is_ok_and(|elements| elements.iter().all(is_prompt)),
        Expr::Block(block) => {
            matches!(&block.block.stmts[..], [syn::Stmt::Expr(only, None)] if is_prompt(only))
        }
        _ => false,
    }
}
