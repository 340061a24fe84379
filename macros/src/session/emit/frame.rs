//! The code before and after a body.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Block, Expr, Lifetime, Stmt, Type, parse_quote, visit_mut::VisitMut};

use super::refused_name;
use crate::{
    carriers::names,
    model::flow::EndpointId,
    session::{body::Body, signature::Parameter},
    syntax::{self, Errors, hygienic},
};

/// The label of the block around a body, which its `return`s leave. A labelled block has the
/// edition of its label, and that decides when the temporaries of its tail are dropped.
pub fn body_label(block: &Block) -> Lifetime {
    Lifetime::new("'__body", block.brace_token.span.open())
}

/// Replaces what cannot be written in the type of a variable with `_`.
#[derive(Default)]
struct Opaque {
    found: bool,
}

impl VisitMut for Opaque {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::ImplTrait(_) | Type::Never(_) => (self.found, *ty) = (true, parse_quote!(_)),
            _ => syn::visit_mut::visit_type_mut(self, ty),
        }
    }
}

/// Whether a variable can be declared with this type.
pub fn is_nameable(output: &Type) -> bool {
    let mut opaque = Opaque::default();
    opaque.visit_type_mut(&mut output.clone());
    !opaque.found
}

pub struct Frame<'a> {
    pub name: &'a str,
    pub endpoints: &'a [Parameter],
    /// Those that it runs itself to the end.
    pub kept: Vec<EndpointId>,
    pub errors: &'a Errors,
    /// The calls of the carriers that go before the body, and those that go inside it.
    pub outside: TokenStream,
    pub inside: Option<TokenStream>,
    pub is_enclosed: bool,
}

impl Frame<'_> {
    pub fn put_round(self, Body { block, output, borrows }: Body) {
        let mut code = TokenStream::new();
        if let Some((first, rest)) = self.errors.split_first() {
            let (refused, first) = (refused_name(), first.to_compile_error());
            code.extend(quote!(let #refused = #first;));
            code.extend(rest.iter().map(syn::Error::to_compile_error));
        }
        if borrows {
            let names = self.endpoints.iter().map(|endpoint| &endpoint.name);
            code.extend(quote!(#(let mut #names = #names;)*));
        }
        code.extend(self.outside.clone());
        if self.kept.len() > 1 {
            let (channels, kept) = (hygienic("__channels"), self.kept.iter().copied());
            let kept: Vec<_> = kept.map(names::open).collect();
            code.extend(
                quote!(let #channels = [#(#kept.channel()),*]; #(#kept.find_peer(&#channels);)*),
            );
        }
        let inside = self.inside.clone().map(|calls| Stmt::Expr(Expr::Verbatim(calls), None));
        let mut stmts = std::mem::take(&mut block.stmts);
        let items = stmts.iter().take_while(|statement| matches!(statement, Stmt::Item(_))).count();
        stmts.splice(items..items, inside);
        let written = Block { brace_token: block.brace_token, stmts };
        code.extend(match self.is_enclosed {
            true => self.enclosed(&written, output),
            false => quote!(#[allow(unused_braces)] #written),
        });
        block.stmts = vec![Stmt::Expr(Expr::Verbatim(code), None)];
    }

    /// The body, and then what tells each endpoint that it has returned.
    fn enclosed(&self, written: &Block, output: Option<Type>) -> TokenStream {
        let mut output = output.unwrap_or_else(|| parse_quote!(_));
        Opaque::default().visit_type_mut(&mut output);
        let (label, outcome, failed) =
            (body_label(written), hygienic("__outcome"), hygienic("__failed"));
        let (name, line) = (self.name, syntax::line(written.brace_token.span.close()) as u32);
        let finish = self.endpoints.iter().map(|endpoint| {
            let (watch, open) = (names::watch(endpoint.id), names::open(endpoint.id));
            if endpoint.lent {
                quote!(#watch.finish(#failed, #line);)
            } else {
                quote!(#open.finish(#failed, #name);)
            }
        });
        quote! {
            #[allow(unused_labels, clippy::diverging_sub_expression)]
            let #outcome: #output = #label: #written;
            #[allow(unreachable_code)]
            {
                let #failed = __overtake::Returned(&#outcome).__failed();
                #(#finish)*
                #outcome
            }
        }
    }
}
