//! The names that an editor needs in a body, and a role's carrier defines.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Path, parse::ParseStream};

use super::{
    literal::{AsLiteral, list},
    names,
    opening::{role_path, type_arguments},
};
use crate::{
    model::{
        flow::EndpointId,
        role::{Message, Party, Role},
    },
    syntax::{unlisted, without_arguments},
};

/// The request for those names. The body uses the names in `taken` for something else, and matches the
/// labels in `returned` against what a helper returns.
pub fn request_labels(
    role: &Path,
    endpoint: EndpointId,
    taken: &[Ident],
    returned: &[Ident],
) -> TokenStream {
    let (endpoint, carrier) = (endpoint.literal(), without_arguments(role));
    quote!(#carrier! { labels #endpoint (#role) [#(#taken)*] [#(#returned)*] })
}

/// The enums of an endpoint's messages; and a stand-in for each label and peer, which is offered
/// where nothing has been typed yet. Once one is written, it is given its real path.
pub fn labels(runtime: &TokenTree, role: &Role, input: ParseStream) -> syn::Result<TokenStream> {
    let (endpoint, path, taken): (_, _, Vec<Ident>) =
        (EndpointId::take(input)?, role_path(input)?, list(input)?);
    let parameters = (0..type_arguments(&path).count()).map(|index| format_ident!("T{index}"));
    let (generics, carrier) = (quote!(<#(#parameters),*>), without_arguments(&path));
    let path = quote!(#carrier #generics);
    let (unlisted, sends) = (unlisted(), names::sends(endpoint));
    let mut items = quote!(#unlisted type #sends #generics = <#path as #runtime::Role>::Sends;);
    let peers = || role.all_peers().map(|peer| peer.name.clone());
    for peer in peers().map(Some).chain([None]) {
        let (receives, id) = (names::receives(endpoint, &peer), role.peer_id(&peer).unwrap_or(0));
        let id = proc_macro2::Literal::usize_unsuffixed(id);
        items.extend(quote! {
            #unlisted type #receives #generics = <#path as #runtime::__private::Hears<#id>>::Messages;
        });
    }
    for label in list::<Ident>(input)? {
        let has_it = |party: &&Party| party.message(&label.to_string()).is_some();
        let messages = match Vec::from_iter(role.all_peers().filter(has_it))[..] {
            [peer] => names::receives(endpoint, &Some(peer.name.clone())),
            [] if has_it(&role.own()) => sends.clone(),
            // No type is better than a wrong one, which would show as an error.
            _ => continue,
        };
        let alias = names::enum_with(&label);
        items.extend(quote!(#unlisted type #alias #generics = #messages #generics;));
    }
    let messages = [role.own()].into_iter().chain(role.all_peers()).flat_map(|party| &party.sends);
    let written = messages.map(|message: &Message| (message.label.clone(), message.to_string()));
    let roles = peers().filter(|_| role.names_peers()).map(|peer| (peer.clone(), peer.to_string()));
    let mut seen: rustc_hash::FxHashSet<String> = taken.iter().map(Ident::to_string).collect();
    seen.extend(["Ok", "Err", "Some", "None"].map(String::from));
    let variants = written
        .chain(roles)
        .filter(|(name, _)| seen.insert(name.to_string()))
        .filter_map(|(_, text)| text.parse::<TokenStream>().ok());
    let stand_ins = format_ident!("Label{}", endpoint.0);
    items.extend(quote!(#unlisted enum #stand_ins { #(#variants,)* } use #stand_ins::*;));
    Ok(items)
}
