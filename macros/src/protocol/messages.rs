//! The enums of a protocol's messages, and how each role sends and hears them.

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::Attribute;

use super::{ast::Message, tables};
use crate::{
    model::role::{Role, Side},
    syntax::label_key,
};

/// The name of the enum of what `side` sends.
pub fn name(role: &Role, side: Side) -> Ident {
    format_ident!("From{}", role.parties[side].name.to_string())
}

/// The name of the enum of all that `role` receives.
pub fn received(role: &Role) -> Ident {
    if role.names_peers() { format_ident!("FromAny") } else { name(role, role.peers[0]) }
}

/// `FromAny`, which has a variant for each of `roles`.
pub fn any(
    runtime: &TokenTree,
    attrs: &[&Attribute],
    whole: &Role,
    roles: &[Ident],
) -> TokenStream {
    let (enums, plumbing) =
        ((0..roles.len()).map(|side| name(whole, Side(side))), quote!(#runtime::plumbing));
    let names = whole.parties.iter().map(|party| party.name.to_string());
    // Any other attribute may be about variants that this enum does not have.
    let derives = attrs.iter().filter(|attr| attr.path().is_ident("derive"));
    quote! {
        #(#derives)*
        #[allow(non_camel_case_types)]
        pub enum FromAny { #(#roles(#enums),)* }
        impl #plumbing::Message for FromAny {
            const LABELS: &'static [&'static str] = &[];
            #[inline]
            fn label_id(&self) -> #plumbing::LabelId {
                match self { #(Self::#roles(message) => #plumbing::Message::label_id(message),)* }
            }
            fn label(&self) -> &'static str {
                match self { #(Self::#roles(message) => #plumbing::Message::label(message),)* }
            }
            fn sender(&self) -> ::core::option::Option<&'static str> {
                ::core::option::Option::Some(match self { #(Self::#roles(_) => #names,)* })
            }
        }
    }
}

/// What gives `role`, at `path`, the enum of each of its peers.
pub fn hears(runtime: &TokenTree, path: &TokenStream, role: &Role, roles: &[Ident]) -> TokenStream {
    let one = |(id, &peer): (usize, &Side)| {
        let (id, messages, all, variant) =
            (Literal::usize_unsuffixed(id), name(role, peer), received(role), &roles[peer.0]);
        let opened = match role.names_peers() {
            true => {
                quote!(match message { FromAny::#variant(message) => message, _ => #runtime::plumbing::ruled_out() })
            }
            false => quote!(message),
        };
        quote! {
            impl #runtime::plumbing::Hears<#id> for #path {
                type Messages = #messages;
                #[inline]
                fn open(message: #all) -> #messages { #opened }
            }
        }
    };
    role.peers.iter().enumerate().map(one).collect()
}

pub fn of_one_role(
    runtime: &TokenTree,
    attrs: &[&Attribute],
    name: &Ident,
    messages: &[&Message],
) -> TokenStream {
    let (mut variants, mut impls) = (TokenStream::new(), TokenStream::new());
    for Message { docs, label, payloads } in messages {
        if payloads.is_empty() {
            variants.extend(quote!(#(#docs)* #label,));
            continue;
        }
        variants.extend(quote!(#(#docs)* #label(#(#payloads),*),));
        let key = label_key(label);
        let parts: Vec<Ident> =
            (0..payloads.len()).map(|index| format_ident!("__{index}")).collect();
        impls.extend(quote! {
            impl #runtime::plumbing::Carries<#key, (#(#payloads,)*)> for #name {
                fn pack((#(#parts,)*): (#(#payloads,)*)) -> Self {
                    Self::#label(#(#parts),*)
                }
                fn unpack(self) -> ::core::option::Option<(#(#payloads,)*)> {
                    match self {
                        Self::#label(#(#parts),*) => ::core::option::Option::Some((#(#parts,)*)),
                        _ => ::core::option::Option::None,
                    }
                }
            }
        });
    }
    let label = tables::labels(runtime, messages);
    quote! {
        #(#attrs)*
        pub enum #name { #variants }
        impl #runtime::plumbing::Message for #name { #label }
        #impls
    }
}
