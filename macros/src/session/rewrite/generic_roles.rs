//! Gives the enums of a generic protocol their type arguments, wherever a body names them.
//!
//! Left to inference, the type of a payload would be unknown in a closure that matches it.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Block, Path, PathArguments, Stmt, visit_mut::VisitMut};

use super::frame::EraseUnnameable;
use crate::{
    carriers::{names, type_arguments},
    model::flow::Address,
    session::item::endpoint::Declared,
    tokens::with_stream,
};

pub fn pass_arguments(body: &mut Block, endpoints: &[Declared], addresses: &[Address]) {
    if endpoints.iter().all(|endpoint| !endpoint.is_generic()) {
        return;
    }
    let all: Vec<_> = endpoints.iter().map(turbofish).collect();
    // Which endpoint's message a helper returns is settled later, by its carrier.
    let mut enums =
        Vec::from([names::returned(), names::guessed()].map(|name| (name, quote!([#((#all))*]))));
    for (Declared { id, .. }, arguments) in endpoints.iter().zip(&all) {
        let peers = addresses.iter().filter(|address| address.endpoint == *id);
        let names =
            peers.map(|address| names::receives(*id, &address.peer)).chain([names::sends(*id)]);
        enums.extend(names.map(|name| (name, arguments.to_token_stream())));
    }
    for statement in &mut body.stmts {
        if let Some(code) = with_arguments(statement.to_token_stream(), &enums) {
            *statement = Stmt::Expr(syn::Expr::Verbatim(code), None);
        }
    }
}

/// The path of a type, as a pattern or an expression must write it.
pub fn in_a_pattern(path: &Path) -> Path {
    let mut path = path.clone();
    EraseUnnameable::default().visit_path_mut(&mut path);
    for segment in &mut path.segments {
        if let PathArguments::AngleBracketed(arguments) = &mut segment.arguments {
            arguments.colon2_token.get_or_insert_default();
        }
    }
    path
}

fn turbofish(endpoint: &Declared) -> Option<TokenStream> {
    let mut arguments: Vec<_> = type_arguments(&endpoint.role).cloned().collect();
    arguments.iter_mut().for_each(|ty| EraseUnnameable::default().visit_generic_argument_mut(ty));
    endpoint.is_generic().then(|| quote!(::<#(#arguments),*>))
}

/// `None` if `code` names none of the `enums`.
fn with_arguments(code: TokenStream, enums: &[(Ident, TokenStream)]) -> Option<TokenStream> {
    let (mut output, mut has_changed) = (TokenStream::new(), false);
    for token in code {
        let changed = match &token {
            TokenTree::Ident(name) => enums
                .iter()
                .find(|(known, _)| known == name)
                .map(|(_, arguments)| quote!(#name #arguments)),
            TokenTree::Group(group) => with_arguments(group.stream(), enums)
                .map(|inside| with_stream(group, inside).into()),
            _ => None,
        };
        has_changed |= changed.is_some();
        output.extend(changed.unwrap_or_else(|| token.into()));
    }
    has_changed.then_some(output)
}
