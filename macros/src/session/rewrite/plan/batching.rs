//! Finds the sends that another follows at once, so that a stream can write them together.
//!
//! Only code that cannot wait, block or jump may come between the two. Any other send is written
//! before it returns, so no message is ever held back.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{Expr, Pat};

use super::Planner;
use crate::{
    model::flow::{EndpointId, Manner},
    session::{
        infer::Operation,
        lower::{ExprId, ExprKind, LoopHead},
        recognise::{attributes, prompt::is_prompt},
    },
    syntax::hygienic,
};

/// The variable of a `for` that says whether another round follows at once.
fn more() -> Ident {
    hygienic("__more")
}

impl Planner<'_, '_> {
    fn has_attributes(&self, id: ExprId) -> bool {
        self.body.expr_syntax(id).is_none_or(|expr| !attributes(expr).is_empty())
            || self.body[id].cfg.is_some()
    }

    /// The endpoint of `ch.send(…).await`, if its message is sure to be made without delay.
    fn prompt_send(&self, id: ExprId) -> Option<EndpointId> {
        let ExprKind::Await(send) = self.body[id].kind else { return None };
        let Operation::Send { route, message, manner: Manner::Send } =
            self.tables.operations.get(send)?
        else {
            return None;
        };
        (self.body.expr_syntax(*message).is_some_and(is_prompt) && !self.has_attributes(id))
            .then_some(route.endpoint)
    }

    /// The endpoint of a statement that only sends, and gives up if that fails.
    fn only_sends(&self, statement: ExprId) -> Option<EndpointId> {
        match self.body[statement].kind {
            _ if self.has_attributes(statement) => None,
            ExprKind::Try(awaited) => self.prompt_send(awaited),
            ExprKind::MethodCall { receiver, call, .. } if call.method == "unwrap" => {
                self.prompt_send(receiver)
            }
            _ => None,
        }
    }

    /// The endpoint that `statement` begins by sending on.
    fn begins_with_send(&self, statement: ExprId) -> Option<EndpointId> {
        self.only_sends(statement).or_else(|| match self.body[statement].kind {
            ExprKind::Return(value) if !self.has_attributes(statement) => self.prompt_send(value?),
            _ => self.prompt_send(statement),
        })
    }

    /// The `bool` that says whether another send follows `send` at once, unless it is plainly false.
    pub(super) fn is_followed(&mut self, send: ExprId) -> Option<TokenStream> {
        let body = self.body;
        let statement = body.ancestors(send).nth(2)?;
        let (endpoint, (block, ExprKind::Block { .. })) =
            (self.only_sends(statement)?, body.parent(statement)?)
        else {
            return None;
        };
        if let Some(next) = body.children(block).find(|&next| next > statement) {
            return (self.begins_with_send(next) == Some(endpoint)).then(|| quote!(true));
        }
        // In a `for` that does nothing but send, the type of the iterator says whether it may wait.
        let (for_loop, ExprKind::Loop { head: LoopHead::For { .. }, body: rounds }) =
            body.parent(block)?
        else {
            return None;
        };
        (*rounds == block
            && body.children(block).all(|other| self.only_sends(other) == Some(endpoint)))
        .then_some(())?;
        self.edit(for_loop, |expr| {
            let Expr::ForLoop(for_loop) = expr else { return };
            let (pattern, items, more) = (&for_loop.pat, &for_loop.expr, more());
            *for_loop.expr = Expr::Verbatim(quote!(__overtake::items(#items).__rounds()));
            *for_loop.pat = Pat::Verbatim(quote!((#pattern, #more)));
        });
        let more = more();
        Some(quote!(#more))
    }
}
