//! Finds the sends that another follows at once, so that a stream can write them together.
//!
//! Only code that cannot wait, block or jump may come between the two. Any other send is written
//! before it returns, so no message is ever held back.

use syn::{BinOp, Expr, ExprForLoop, Stmt, parse_quote};

use super::{Walker, peeled, statements::attributes};
use crate::{
    model::flow::EndpointId,
    syntax::{capitalised, hygienic},
};

/// Whether another send follows the one that is about to be walked.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Follows {
    #[default]
    Nothing,
    Send,
    /// It ends a round of a `for`, whose variable of [`more`] says if there is another.
    NextRound,
}

pub(super) fn more() -> syn::Ident {
    hygienic("__more")
}

/// Whether `expr` is sure to give its value without delay.
fn is_prompt(expr: &Expr) -> bool {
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
        _ => false,
    }
}

impl Walker<'_> {
    /// The endpoint of `ch.send(…).await`, if its message is prompt.
    fn prompt_send(&self, expr: &Expr) -> Option<EndpointId> {
        let Expr::Await(awaited) = expr else { return None };
        let Expr::MethodCall(call) = &*awaited.base else { return None };
        self.endpoint(&call.receiver).filter(|_| {
            call.method == "send" && call.args.iter().all(is_prompt) && awaited.attrs.is_empty()
        })
    }

    /// The endpoint of a statement that only sends, and gives up if that fails.
    fn only_sends(&self, statement: &Stmt) -> Option<EndpointId> {
        match statement {
            Stmt::Expr(expr, _) if !attributes(expr).is_empty() => None,
            Stmt::Expr(Expr::Try(attempt), _) => self.prompt_send(&attempt.expr),
            Stmt::Expr(Expr::MethodCall(call), _) if call.method == "unwrap" => {
                self.prompt_send(&call.receiver)
            }
            _ => None,
        }
    }

    /// Whether `first` is a send, and `second` begins with another on the same endpoint.
    pub(super) fn sends_twice(&self, first: &Stmt, second: &Stmt) -> bool {
        let last_send = || match second {
            Stmt::Expr(Expr::Return(jump), _) if jump.attrs.is_empty() => {
                self.prompt_send(jump.expr.as_deref()?)
            }
            Stmt::Expr(tail, _) => self.prompt_send(tail),
            _ => None,
        };
        self.only_sends(first)
            .is_some_and(|endpoint| self.only_sends(second).or_else(last_send) == Some(endpoint))
    }

    /// Whether a `for` goes over a range or a collection, and does nothing but send.
    pub(super) fn is_batch(&self, for_loop: &ExprForLoop) -> bool {
        // A bare name may be an iterator that waits for its items.
        let ready = matches!(
            peeled(&for_loop.expr),
            Expr::Range(_)
                | Expr::Array(_)
                | Expr::Reference(syn::ExprReference { mutability: None, .. })
        ) || matches!(peeled(&for_loop.expr), Expr::MethodCall(call) if call.method == "iter");
        let mut endpoints = for_loop.body.stmts.iter().map(|statement| self.only_sends(statement));
        ready
            && endpoints
                .next()
                .flatten()
                .is_some_and(|first| endpoints.all(|other| other == Some(first)))
    }
}

/// Makes a `for` that is a batch say, in each round, whether another follows.
pub(super) fn count_rounds(for_loop: &mut ExprForLoop) {
    let (pattern, items, more) = (&for_loop.pat, &for_loop.expr, more());
    *for_loop.expr = super::verbatim(quote::quote!(__overtake::rounds(#items)));
    *for_loop.pat = syn::Pat::Verbatim(parse_quote!((#pattern, #more)));
}
