//! The type that each phase becomes.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

use super::{ast::Declaration, lower::Lowered};
use crate::model::role::{Role, phase_key};

/// The items for the protocol's module.
pub fn types(lowered: &Lowered) -> TokenStream {
    let declare = |(docs, name): &(&[syn::Attribute], &Ident)| {
        let summary =
            docs.is_empty().then_some("A phase, at which an endpoint can rest.").into_iter();
        quote!(#(#docs)* #(#[doc = #summary])* #[derive(::core::fmt::Debug)] pub enum #name {})
    };
    lowered.phases.iter().map(declare).collect()
}

/// What they implement for `role`, and the item of its `Declared` that has room for each.
pub fn of_role(
    runtime: &TokenTree,
    Declaration { name: module, parameters, .. }: &Declaration,
    (role, played): (&Ident, &Role),
    lowered: &Lowered,
) -> (TokenStream, TokenStream) {
    let mut impls = TokenStream::new();
    let mut slots = quote!(());
    let plumbing = quote!(#runtime::__private);
    let (role, clause) = (quote!(#module::#role #parameters), parameters.clause());
    // A list of nested pairs, since only short tuples implement `Default`.
    for (index, (_, name)) in lowered.phases.iter().enumerate().rev() {
        let (text, path) = (name.to_string(), (0..index).map(|_| syn::Index::from(1)));
        let key = phase_key(&text);
        slots = quote!((#plumbing::Slot<#role, #module::#name>, #slots));
        let turn = match played.turns_of(&text).first() {
            None if played.names_peers() && !played.turns.is_empty() => continue,
            turn => turn.map_or(0, |turn| turn.0 as u32),
        };
        impls.extend(quote! {
            impl #parameters #runtime::Phase<#role> for #module::#name #clause {
                const REST: #plumbing::Rest = #plumbing::Rest::Turn(#plumbing::TurnId(#turn));
                type Name = #plumbing::Key<#key>;
            }
            impl #parameters #plumbing::Parks<#role> for #module::#name #clause {
                fn slot(parking: &mut #plumbing::Parking<#role>) -> &mut #plumbing::Slot<#role, Self> {
                    &mut parking.declared #(.#path)* .0
                }
            }
        });
    }
    (impls, quote!(type Slots = #slots;))
}
