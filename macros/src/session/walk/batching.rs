//! Finds the sends that another follows at once, so that a stream can write them together.
//!
//! Only code that cannot wait, block or jump may come between the two. Any other send is written
//! before it returns, so no message is ever held back.

use syn::{Expr, ExprForLoop, Stmt};

use super::Walker;
use crate::{
    model::flow::EndpointId,
    session::recognise::{attributes, prompt::is_prompt, uses::short_form},
};

impl Walker<'_> {
    /// The endpoint of `ch.send(…).await`, if its message is prompt.
    fn prompt_send(&self, expr: &Expr) -> Option<EndpointId> {
        let Expr::Await(awaited) = expr else { return None };
        let Expr::MethodCall(call) = &*awaited.base else { return None };
        self.endpoint(&call.receiver).filter(|_| {
            short_form(&call.method).0 == "send"
                && call.args.iter().all(is_prompt)
                && awaited.attrs.is_empty()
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

    /// Whether a `for` does nothing but send. The type of its iterator says whether it may wait.
    pub(super) fn is_batch(&self, for_loop: &ExprForLoop) -> bool {
        let mut endpoints = for_loop.body.stmts.iter().map(|statement| self.only_sends(statement));
        endpoints.next().flatten().is_some_and(|first| endpoints.all(|other| other == Some(first)))
    }
}
