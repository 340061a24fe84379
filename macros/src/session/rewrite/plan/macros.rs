//! What is verified of a macro's name, and what keeps an edited `assert!` or `dbg!` printing as before.

use proc_macro2::Span;
use quote::{ToTokens, quote, quote_spanned};
use syn::Expr;

use super::{Planner, access::shared_receives, exits::Marks, generated_at};
use crate::{
    carriers::names,
    session::{
        infer::Operation,
        lower::{ExprId, ExprKind, KnownArguments, MacroCall, Select},
        recognise::{
            calls::Function,
            macros::{Evaluation, diverges},
        },
    },
    syntax::{Extent, hygienic},
};

impl Planner<'_, '_> {
    pub(super) fn macros(&mut self, marked_assertions: Vec<(ExprId, Marks)>) {
        let body = self.body;
        for id in body.all() {
            match &body[id].kind {
                ExprKind::Select(select) => self.select(id, select),
                ExprKind::Macro(call) if diverges(&call.name) && !self.is_deferred(id) => {
                    self.must_diverge(id)
                }
                ExprKind::Macro(call)
                    if self.shows_its_text(id) && self.found.edits.has_edit_in(body, id) =>
                {
                    self.keep_the_text(id, call)
                }
                ExprKind::Call { .. }
                    if body.known_function(id) == Some(Function::Exit) && !self.is_deferred(id) =>
                {
                    self.must_diverge(id)
                }
                _ => {}
            }
        }
        for (id, Marks { before, after }) in marked_assertions {
            self.wrap(id, move |call| quote!(({ #before #call; #after })));
        }
    }

    /// Makes `panic!`, `bail!` or `process::exit` compile only if it does not return.
    fn must_diverge(&mut self, id: ExprId) {
        let exit = self.graph.exits.iter().find(|(at, _)| *at == id);
        let before = exit.map(|&(_, exit)| self.marks(id, exit).before);
        let (never, span) = (hygienic("__never"), generated_at(self.body.extent(id).0));
        self.wrap(id, move |call| {
            quote_spanned!(span=> {
                #before
                let ::core::option::Option::Some(#never) = ::core::option::Option::None::<__overtake::DoesNotReturn> else { #call };
                #never.diverge()
            })
        });
    }

    /// Has a macro whose arguments are edited show them as they were written.
    fn keep_the_text(&mut self, id: ExprId, call: &MacroCall) {
        let Some(KnownArguments { evaluation, values, .. }) = self.body.known_macro(id) else {
            return;
        };
        let written = |value| self.body.expr_syntax(value).to_token_stream();
        if *evaluation == Evaluation::Asserts {
            let text = if call.name == "ensure" {
                "Condition failed: `{}`"
            } else {
                "assertion failed: {}"
            };
            let condition = written(values[0]);
            return self.edit(id, move |expr| {
                if let Expr::Macro(call) = expr {
                    call.mac.tokens.extend(quote!(, #text, ::core::stringify!(#condition)));
                }
            });
        }
        // This is what the standard `dbg!` does.
        let place = quote_spanned!(self.body.extent(id).0=> ::core::file!(), ::core::line!(), ::core::column!());
        for (value, written) in
            values.iter().map(|&value| (value, written(value))).collect::<Vec<_>>()
        {
            let (shown, place) = (hygienic("__shown"), place.clone());
            let format = syn::LitStr::new("[{}:{}:{}] {} = {:#?}", Span::call_site());
            self.wrap(value, move |value| {
                quote!(match #value {
                    #shown => {
                        ::std::eprintln!(#format, #place, ::core::stringify!(#written), &#shown);
                        #shown
                    }
                })
            });
        }
        self.edit(id, |expr| {
            let Expr::Macro(syn::ExprMacro { mac: syn::Macro { tokens, .. }, .. }) = expr else {
                return;
            };
            *expr = Expr::Verbatim(quote!((#tokens)));
        });
    }

    /// Makes a `select!` that matters to the session compile only if it is tokio's. A glob import clashes
    /// with an outer macro of the same name, unless they are one macro.
    fn select(&mut self, id: ExprId, select: &Select) {
        let (body, tables) = (self.body, self.tables);
        let jumps = |inner: ExprId| match body[inner].kind {
            ExprKind::Break { .. } | ExprKind::Continue { .. } => true,
            ExprKind::Return(value) => {
                body[inner].deferred_by.is_none() && !value.is_some_and(|value| body.is_err(value))
            }
            _ => false,
        };
        if !tables.types.depends_on_the_session(body, &tables.operations, id, false)
            && (self.is_deferred(id) || !body.within(id).any(jumps))
        {
            return;
        }
        let opens = |future| match tables.operations.unwrapped(future)? {
            (id, Operation::Receive(route))
                if shared_receives(body, tables, id).first() == Some(&id) =>
            {
                Some(names::shared(route.endpoint))
            }
            _ => None,
        };
        let shared: Vec<_> =
            select.branches.iter().filter_map(|branch| opens(branch.future)).collect();
        let span = generated_at(Extent::of(select.path).1);
        self.edit(id, move |expr| {
            let Expr::Macro(syn::ExprMacro { mac: syn::Macro { path: named, tokens, .. }, .. }) =
                expr
            else {
                return;
            };
            *expr = Expr::Verbatim(quote_spanned!(span=> ({
                #[allow(unused_imports)]
                {
                    use #named as the_select_macro_must_be_tokios;
                    {
                        mod __tokio {
                            pub(super) use ::tokio::select as the_select_macro_must_be_tokios;
                        }
                        use __tokio::*;
                        use the_select_macro_must_be_tokios as _;
                    }
                }
                #(let #shared;)*
                ::tokio::select! { #tokens }
            })));
        });
    }
}
