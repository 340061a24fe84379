//! Calls of helpers and exchanges, and of the two functions whose names are verified.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::Expr;

use super::{Name, Planner, generated_at, refused_name};
use crate::{
    carriers::names,
    model::{
        flow::{Callee, EndpointId, FunctionKey},
        role::phase_key,
    },
    session::{
        infer::{Awaited, Call, MethodKind},
        item::signature::exchanged_phase,
        lower::{ExprId, ExprKind},
    },
    syntax,
};

impl Planner<'_, '_> {
    pub(super) fn call(&mut self, id: ExprId, call: &Call) {
        let (body, awaited) = (self.body, Awaited::of(self.body, id));
        let callee = self.callee(call.callee);
        let at = body.extent(id).0;
        let is_cancellable = awaited == Some(Awaited::Cancellably);
        for &(argument, lending) in &call.arguments {
            let place = body.mutably_borrowed(argument).unwrap_or(argument);
            let callee = callee.clone();
            let access = self.access_at(lending.endpoint, argument);
            let end = body.extent(place).1;
            let handle = access.handle(&body.expr_syntax(place));
            self.found.names.push((end, Name::Loan));
            // The method has the user's own span, and so is told the line of the call.
            self.wrap(argument, move |_| quote_spanned!(end=> __overtake::lending(#callee, &#handle).lend(#access, #is_cancellable)));
        }
        for lending in &call.fields {
            let callee = callee.clone();
            let home = names::home(lending.endpoint);
            let watch = names::watch(lending.endpoint);
            self.edit(id, move |expr| {
                let (Expr::Call(syn::ExprCall { args, .. })
                | Expr::MethodCall(syn::ExprMethodCall { args, .. })) = expr
                else {
                    return;
                };
                args.push(Expr::Verbatim(
                    quote_spanned!(at=> #callee.join(#home, #watch, #is_cancellable)),
                ));
            });
        }
        // Each lent endpoint is told how the helper came back.
        let line = syntax::line(at) as u32;
        let awaiting =
            body.ancestors(id).find(|&outer| matches!(body[outer].kind, ExprKind::Await(_)));
        for watch in call
            .lent()
            .iter()
            .filter(|_| call.callee.is_some())
            .map(|lent| names::watch(lent.endpoint))
        {
            let callee = callee.clone();
            match (awaited, awaiting) {
                (Some(Awaited::Directly), Some(awaiting)) => {
                    self.wrap(awaiting, move |value| quote_spanned!(at=> __overtake::Judges::returned(#callee, #value, #watch, #line)));
                }
                (Some(_), _) => self.wrap(id, move |future| quote_spanned!(generated_at(at)=> #callee.watched(#future, #watch, #line))),
                (None, _) => {}
            }
        }
    }

    /// The value that stands for the function of a call. Its type says what kind of function that is.
    fn callee(&self, callee: Option<Callee>) -> TokenStream {
        match (callee, callee.and_then(|callee| self.surroundings.methods.called_as(callee))) {
            (Some(Callee::Path(path)), _) => names::key(path).into_token_stream(),
            (Some(Callee::Unchecked), _) => quote!(__overtake::Borrower(__overtake::OwnPhase)),
            (_, Some(method)) if method.kind == MethodKind::Exchange => names::borrower(
                &quote!(__overtake),
                exchanged_phase(method.signature).as_deref().map(phase_key),
            ),
            (_, Some(method)) => {
                let (FunctionKey(key), bails) = (method.key, method.bails);
                quote!(__overtake::Helper::<#key, #bails>)
            }
            _ => refused_name().into_token_stream(),
        }
    }

    /// Makes a call of `timeout` or `timeout_at` compile only if the function is tokio's.
    pub(super) fn timeout(&mut self, id: ExprId) {
        let (ExprKind::Call { function, .. }, Some(last)) =
            (&self.body[id].kind, self.body.called_path(id).and_then(|path| path.segments.last()))
        else {
            return;
        };
        let span = self.body.extent(*function).1;
        let real = Ident::new(&last.ident.to_string(), span);
        self.wrap(*function, move |named| quote_spanned!(span=> __overtake::TokiosTimeout::function((#named, ::tokio::time::#real))));
    }

    /// Makes `drop(…)` compile only if the function is the standard one, and close an endpoint that is `owned`.
    pub(super) fn drop_call(&mut self, id: ExprId, owned: Option<EndpointId>) {
        let ExprKind::Call { function, ref arguments } = self.body[id].kind else { return };
        let span = generated_at(self.body.extent(function).1);
        self.wrap(function, move |named| quote_spanned!(span=> __overtake::StandardDrop::function((#named, ::core::mem::drop))));
        if let Some(access) = owned.map(|endpoint| self.access(endpoint)) {
            self.wrap(arguments[0], move |name| {
                let handle = access.handle(name);
                quote!(__overtake::close(#handle, #access))
            });
        }
    }
}
