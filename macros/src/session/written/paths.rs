//! Gives each label and peer in a body its path.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::quote;

use super::{findings::{Found, Function}, is_punct, with_stream};
use crate::{carriers::names::Alias, syntax::unmapped};

/// What rust-analyzer types at the cursor to find what may stand there.
const CURSOR: &str = "raCompletionMarker";

/// Adds each other name to `others`.
pub fn qualify(tokens: TokenStream, function: &Function, others: &mut Vec<Ident>) -> TokenStream {
    let (mut output, mut tokens) = (Vec::new(), tokens.into_iter().peekable());
    while let Some(token) = tokens.next() {
        let name = match token {
            TokenTree::Ident(name) => name,
            TokenTree::Group(group) => {
                output.push(with_stream(&group, qualify(group.stream(), function, others)));
                continue;
            }
            other => {
                output.push(other);
                continue;
            }
        };
        let has_path = || output.iter().rev().take(2).all(|token| is_punct(Some(token), ':'));
        let written = match function.alias_at(&name) {
            // The editor cannot list the variants behind an alias, so it is shown the stand-ins.
            _ if name.to_string().contains(CURSOR) => quote!(#name),
            // Nor does it find a unit variant there, unless that has braces.
            Some(Found { alias: Alias::Sends, name: messages, is_unit: true }) => quote!((#messages::#name {})),
            Some(Found { alias: Alias::Sends, name: messages, .. }) => quote!(#messages::#name),
            Some(Found { alias: Alias::Receives, name: messages, .. }) => {
                let is_payload = |next: &TokenTree| matches!(next, TokenTree::Group(group) if group.delimiter() != Delimiter::None);
                let payload = tokens.next_if(is_payload).into_iter().collect();
                let payload = qualify(payload, function, others);
                // The check says which labels must be handled, and that may be fewer than all.
                quote!((#messages::#name #payload | _))
            }
            Some(&Found { alias: Alias::Peer(endpoint), .. }) if output.is_empty() || !has_path() => {
                let role = function.roles.iter().find(|role| role.0 == endpoint);
                let mut module: Vec<_> = role.iter().flat_map(|role| &role.1.segments).collect();
                module.pop();
                quote!(::core::marker::PhantomData::<#(#module::)* #name>)
            }
            _ => {
                others.push(unmapped(&name));
                quote!(#name)
            }
        };
        output.extend(written);
    }
    output.into_iter().collect()
}
