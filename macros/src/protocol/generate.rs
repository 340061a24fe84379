//! The module that a protocol becomes.
//!
//! The message enums are defined beside the module, not in it, so that payload types resolve
//! exactly as they do where the user wrote them, even inside a function.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Attribute, Meta, spanned::Spanned};

use super::{
    ast::{Declaration, Message},
    docs,
    lower::Lowered,
    phases, tables,
    wire::{self, Messages},
};
use crate::{
    carriers::{AsLiteral, carrier},
    model::role::{Role, Side},
    syntax::{error_type, label_key},
};

/// Where each of the user's attributes goes.
#[derive(Default)]
struct Attributes<'a> {
    module: Vec<&'a Attribute>,
    everything: Vec<&'a Attribute>,
    enums: Vec<&'a Attribute>,
    wire: Option<Span>,
}

impl<'a> Attributes<'a> {
    fn sort(attrs: &'a [Attribute]) -> Self {
        let mut sorted = Self::default();
        for attr in attrs {
            match attr.path().get_ident().map(Ident::to_string).as_deref() {
                Some("doc") => sorted.module.push(attr),
                Some("cfg" | "allow") => sorted.everything.push(attr),
                Some("wire") if matches!(attr.meta, Meta::Path(_)) => {
                    sorted.wire = Some(attr.path().span())
                }
                _ => sorted.enums.push(attr),
            }
        }
        sorted
    }
}

pub fn module(runtime: &TokenTree, declaration: &Declaration, lowered: &Lowered) -> TokenStream {
    let Declaration { visibility, name, roles, .. } = declaration;
    let Attributes { module, everything, enums, wire } = Attributes::sort(&declaration.attrs);
    let (mut inside, mut beside) = (phases::types(lowered), TokenStream::new());
    let enum_name =
        |side: Side| format_ident!("From{}", lowered.role.parties[side].name.to_string());
    let mut errors = quote!();
    for side in Side::BOTH {
        let role = Role { side, ..lowered.role.clone() };
        let (ident, sends, receives) = (&roles[side], enum_name(side), enum_name(side.other()));
        let session_type = match (!role.turns.is_empty()).then(|| role.machine()) {
            Some(Ok(machine)) => machine.minimised().to_string(),
            Some(Err(error)) => {
                errors = syn::Error::new(name.span(), error).into_compile_error();
                String::new()
            }
            None => String::new(),
        };
        let (key, carried) = (role.fingerprint(), role.literal());
        let rules = quote! {
            (lent $life:lifetime $endpoint:ty, $helper:literal) => {
                #runtime::plumbing::LentBySessionFn<$life, $endpoint, #runtime::plumbing::Key<$helper>>
            };
            (part $role:ty, $helper:literal) => {
                #runtime::plumbing::OnlyCheckedMethodsOfThisImplCanCallIt<'_, $role, #runtime::plumbing::Key<$helper>>
            };
            ($($request:tt)*) => { #runtime::plumbing::with_role! { #runtime #carried $($request)* } };
        };
        let carrier = carrier(key, &quote!(pub), ident, &rules);
        let role_doc = format!("The role that sends [`{sends}`] and receives [`{receives}`].");
        let enum_doc = docs::messages(ident, &lowered.messages[side]);
        inside.extend(quote! {
            #[doc = #role_doc]
            pub enum #ident {}
            impl #ident {
                /// What this role does, in the text syntax that `overtake check` reads.
                pub const SESSION_TYPE: &'static str = #session_type;
            }
            #carrier
            #enum_doc
            pub type #sends = <#ident as #runtime::Role>::Sends;
        });
        let messages = match (&declaration.syntax_error, side) {
            // As the type of the messages, the error silences each use of a label.
            (Some(error), Side(0)) => {
                let error = error_type(error);
                quote!(type #sends = #error;)
            }
            (Some(_), _) => quote!(type #sends = #receives;),
            (None, _) => message_enum(runtime, &enums, &sends, &lowered.messages[side]),
        };
        let (phases, slots) = phases::of_role(runtime, name, ident, lowered);
        let turns = tables::turns(runtime, &role);
        if let (Some(span), None) = (wire, &declaration.syntax_error) {
            let (sent, received) = (
                Messages(&sends, &lowered.messages[side]),
                Messages(&receives, &lowered.messages[side.other()]),
            );
            beside.extend(wire::wired(
                runtime,
                (side == Side(0)).then_some(span),
                &quote!(#name::#ident),
                &sent,
                &received,
            ));
        }
        beside.extend(quote! {
            #messages
            impl #runtime::plumbing::Declared for #name::#ident {
                type Fingerprint = #runtime::plumbing::Key<#key>;
                #turns
                #slots
            }
            #phases
            impl #runtime::Role for #name::#ident {
                type Sends = #sends;
                type Receives = #receives;
                const SESSION_TYPE: &'static str = #name::#ident::SESSION_TYPE;
            }
        });
    }
    let (first, second, page) = (&roles[0], &roles[1], docs::page(declaration, &lowered.role));
    let declared_errors = declaration.syntax_error.is_none().then_some(&lowered.errors);
    let summary = module
        .is_empty()
        .then(|| format!("A protocol between `{first}` and `{second}`."))
        .into_iter();
    quote! {
        #declared_errors
        #errors
        #(#module)*
        #(#[doc = #summary])*
        #[doc = #page]
        #(#everything)*
        #[allow(dead_code, unreachable_pub)]
        #visibility mod #name {
            #inside
            /// Makes the two ends of a session in memory, in the order of the roles.
            pub fn channel() -> (#runtime::Endpoint<#first>, #runtime::Endpoint<#second>) {
                #runtime::plumbing::channel(::core::option::Option::None)
            }
            /// As [`channel`], but a send waits while the peer has `unread` messages unread. A bound
            /// of 0 is taken as 1.
            pub fn bounded(unread: ::core::primitive::usize) -> (#runtime::Endpoint<#first>, #runtime::Endpoint<#second>) {
                #runtime::plumbing::channel(::core::option::Option::Some(unread))
            }
        }
        #(#everything)*
        #[allow(dead_code, missing_docs, private_interfaces, unreachable_patterns, unreachable_pub)]
        #[allow(clippy::enum_variant_names, clippy::large_enum_variant)]
        const _: () = { #beside };
    }
}

fn message_enum(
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
