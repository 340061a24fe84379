//! What an editor needs of the passes' work on one body.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use rustc_hash::FxHashMap;
use syn::{Block, Ident, Item, Path, Stmt};

use crate::{
    host::is_editor,
    model::flow::EndpointId,
    session::{item::endpoint::Declared, rewrite::Name},
    syntax::{Errors, unmapped},
    tokens::with_stream,
};

#[derive(Default)]
pub struct Findings {
    pub roles: Vec<(EndpointId, Path)>,
    /// The errors of the body, and the calls of carriers that give its verdicts.
    pub checks: TokenStream,
    /// The `use`s by which those carriers may find a role or a helper.
    pub imports: TokenStream,
    /// The labels that are matched on what a helper returns.
    pub returned: Vec<Ident>,
    /// The editor is given the tokens as they were typed, and not the mended ones that were lowered.
    /// All that the two share is their spans, which stable Rust can compare only by their `Debug` text.
    names: FxHashMap<String, Name>,
}

impl Findings {
    /// `openings` are the calls of carriers that go before `body`, and those that go inside it.
    pub fn of(
        endpoints: &[Declared],
        names: &[(Span, Name)],
        errors: &Errors,
        openings: (&TokenStream, &TokenStream),
        body: &Block,
    ) -> Self {
        if !is_editor() {
            return Self::default();
        }
        let (outside, inside) = openings;
        let imports = body.stmts.iter().filter(|statement| {
            matches!(statement, Stmt::Item(Item::Use(_))) && !inside.is_empty()
        });
        let role = |endpoint: &Declared| {
            Some((endpoint.id, syn::parse2(detached(endpoint.role.to_token_stream())).ok()?))
        };
        let returned = names.iter().filter_map(|(_, name)| {
            if let Name::Returned(label) = name { Some(unmapped(label)) } else { None }
        });
        Self {
            roles: endpoints.iter().filter_map(role).collect(),
            checks: [errors.to_token_stream(), detached(quote!(#outside #inside))]
                .into_iter()
                .collect(),
            imports: detached(quote!(#(#imports)*)),
            returned: returned.collect(),
            names: names.iter().map(|(span, name)| (format!("{span:?}"), name.clone())).collect(),
        }
    }

    /// The findings of a body that has been replaced by an error.
    pub fn of_error(error: Option<&syn::Error>) -> Self {
        Self {
            checks: error.map(syn::Error::to_compile_error).unwrap_or_default(),
            ..Self::default()
        }
    }

    pub fn name_at(&self, token: Span) -> Option<&Name> {
        self.names.get(&format!("{token:?}"))
    }
}

/// Items that give every error and verdict, followed by what goes `beside` the item.
pub fn checks(findings: &[Findings], beside: TokenStream) -> TokenStream {
    let each = findings
        .iter()
        .map(|Findings { imports, checks, .. }| quote!(const _: fn() = || { #imports #checks };));
    each.chain([detached_but_errors(beside)]).collect()
}

/// Leaves alone the calls of `compile_error!`, whose spans say where the error is shown.
fn detached_but_errors(items: TokenStream) -> TokenStream {
    let is_error = |item: &Item| matches!(item, Item::Macro(call) if call.mac.path.segments.last().is_some_and(|last| last.ident == "compile_error"));
    let items = syn::parse2::<syn::File>(items).map(|file| file.items).unwrap_or_default();
    let emit = |item: &Item| match is_error(item) {
        true => item.to_token_stream(),
        false => detached(item.to_token_stream()),
    };
    items.iter().map(emit).collect()
}

/// `tokens`, with no name that an editor takes for the user's. Each `_` marks a place for an error.
pub fn detached(tokens: TokenStream) -> TokenStream {
    let detach = |token| match token {
        TokenTree::Group(group) => with_stream(&group, detached(group.stream())),
        TokenTree::Ident(name) if name != "_" => unmapped(&name).into(),
        other => other,
    };
    tokens.into_iter().map(detach).collect()
}
