//! Gives the enums of a generic protocol their type arguments, wherever a body names them.
//!
//! Left to inference, the type of a payload would be unknown in a closure that matches it.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Block, Stmt, visit_mut::VisitMut};

use super::{frame::Opaque, verbatim};
use crate::{
    carriers::{names, type_arguments},
    model::flow::Address,
    session::endpoint::Declared,
};

pub fn pass_arguments(body: &mut Block, endpoints: &[Declared], addresses: &[Address]) {
    let mut enums = Vec::new();
    for Declared { id, role, .. } in endpoints {
        let mut arguments: Vec<_> = type_arguments(role).cloned().collect();
        if arguments.is_empty() {
            continue;
        }
        arguments.iter_mut().for_each(|ty| Opaque::default().visit_generic_argument_mut(ty));
        let peers = addresses.iter().filter(|address| address.endpoint == *id);
        let names =
            peers.map(|address| names::receives(*id, &address.peer)).chain([names::sends(*id)]);
        enums.extend(names.map(|name| (name, quote!(#(#arguments),*))));
    }
    for statement in body.stmts.iter_mut().filter(|_| !enums.is_empty()) {
        if let Some(code) = with_arguments(statement.to_token_stream(), &enums) {
            *statement = Stmt::Expr(verbatim(code), None);
        }
    }
}

/// `None` if `code` names none of the `enums`.
fn with_arguments(code: TokenStream, enums: &[(Ident, TokenStream)]) -> Option<TokenStream> {
    let (mut output, mut has_changed) = (TokenStream::new(), false);
    for token in code {
        let changed = match &token {
            TokenTree::Ident(name) => enums
                .iter()
                .find(|(known, _)| known == name)
                .map(|(_, arguments)| quote_spanned!(name.span()=> #name::<#arguments>)),
            TokenTree::Group(group) => with_arguments(group.stream(), enums).map(|inside| {
                let mut changed = Group::new(group.delimiter(), inside);
                changed.set_span(group.span());
                changed.into_token_stream()
            }),
            _ => None,
        };
        has_changed |= changed.is_some();
        output.extend(changed.unwrap_or_else(|| token.into()));
    }
    has_changed.then_some(output)
}
