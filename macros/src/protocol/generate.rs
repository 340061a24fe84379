//! The module that a protocol becomes.
//!
//! The message enums are defined beside the module, not in it, so that payload types resolve
//! exactly as they do where the user wrote them, even inside a function.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::{Attribute, Meta, spanned::Spanned};

use super::{ast::Declaration, docs, lower::Lowered, mentions, messages, phases, tables, wire};
use crate::{
    carriers::{AsLiteral, carrier},
    host::is_editor,
    model::role::{Role, Side},
    syntax::error_type,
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

pub fn module(
    runtime: &TokenTree,
    declaration: &Declaration,
    lowered: &Lowered,
    played: &[Role],
) -> TokenStream {
    let Declaration { visibility, name, roles, .. } = declaration;
    let Attributes { module, everything, enums, wire } = Attributes::sort(&declaration.attrs);
    let (mut inside, mut beside) = (phases::types(lowered), TokenStream::new());
    let is_crowd = lowered.whole.names_peers();
    let mut errors = quote!();
    for (role, ident) in played.iter().zip(roles) {
        let (side, path) = (role.side, quote!(#name::#ident));
        let (sends, receives) = (messages::name(role, side), messages::received(role));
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
            (body $($code:tt)*) => { $($code)* };
            (lent $life:lifetime $endpoint:ty, $helper:literal) => {
                #runtime::checked::SessionBorrow<$life, $endpoint, #runtime::plumbing::Key<$helper>>
            };
            (part $role:ty, $helper:literal) => {
                #runtime::checked::CallFromItsSessionBlock<'_, $role, #runtime::plumbing::Key<$helper>>
            };
            ($($request:tt)*) => { #runtime::checked::session! { #runtime #carried $($request)* } };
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
            (Some(_), _) => {
                let first = messages::name(role, Side(0));
                quote!(type #sends = #first;)
            }
            (None, _) => messages::of_one_role(runtime, &enums, &sends, &lowered.messages[side]),
        };
        let (phases, slots) = phases::of_role(runtime, name, (ident, role), lowered);
        let from_peer = match role.peers[..] {
            [only] => messages::name(role, only),
            _ => receives.clone(),
        };
        // An editor is given the operations as they are written, and must find their types.
        beside.extend(is_editor().then(|| {
            quote!(impl #runtime::checked::InsideSession for #path { fn never<T>() -> T { loop {} } })
        }));
        let turns = tables::turns(runtime, role);
        let hears = messages::hears(runtime, &path, role, roles);
        let signed = is_crowd.then(|| quote!(#[inline] fn __signed(message: #sends) -> FromAny { FromAny::#ident(message) }));
        if let (Some(span), None) = (wire, &declaration.syntax_error) {
            beside.extend(wire::wired(
                runtime,
                (side == Side(0)).then_some(span),
                (&path, role),
                declaration,
                lowered,
            ));
            inside.extend(is_crowd.then(|| wire::streams(role, roles)));
        }
        beside.extend(quote! {
            #messages
            impl #runtime::plumbing::Declared for #name::#ident {
                type Fingerprint = #runtime::plumbing::Key<#key>;
                #turns
                #slots
            }
            #phases
            #hears
            impl #runtime::Role for #name::#ident {
                type Sends = #sends;
                type Receives = #receives;
                type FromPeer = #from_peer;
                const SESSION_TYPE: &'static str = #name::#ident::SESSION_TYPE;
                #signed
            }
        });
    }
    let (first, page) = (&roles[0], docs::page(declaration, &lowered.whole));
    if is_crowd {
        beside.extend(messages::any(runtime, &enums, &lowered.whole, roles));
        inside.extend(quote! {
            /// A message of any role: a variant with the name of its sender holds that role's enum.
            pub type FromAny = <#first as #runtime::Role>::Receives;
        });
    }
    beside.extend(is_editor().then(|| mentions::of(declaration, &lowered.whole)));
    let (endpoints, names) =
        (quote!((#(#runtime::Endpoint<#roles>),*)), played.iter().map(|role| &*role.own().name));
    let [unbounded, bounded] = [quote!(None), quote!(Some(unread))].map(|bound| {
        let (bound, names) = (quote!(::core::option::Option::#bound), names.clone());
        match is_crowd {
            true => quote!(let mut mesh = #runtime::plumbing::Mesh::new(#bound); (#(mesh.endpoint(#names)),*)),
            false => quote!(#runtime::plumbing::channel(#bound)),
        }
    });
    let declared_errors = declaration.syntax_error.is_none().then_some(&lowered.errors);
    let summary = module.is_empty().then(|| docs::summary(roles)).into_iter();
    quote! {
        #declared_errors
        #errors
        #(#module)*
        #(#[doc = #summary])*
        #[doc = #page]
        #(#everything)*
        #[allow(dead_code, unreachable_pub, clippy::type_complexity)]
        #visibility mod #name {
            #inside
            /// Makes the endpoints of a session in memory, in the order of the roles.
            pub fn channel() -> #endpoints {
                #unbounded
            }
            /// As [`channel`], but a send waits while the peer has `unread` messages unread. A bound
            /// of 0 is taken as 1.
            pub fn bounded(unread: ::core::primitive::usize) -> #endpoints {
                #bounded
            }
        }
        #(#everything)*
        #[allow(dead_code, missing_docs, private_interfaces, unreachable_patterns, unreachable_pub)]
        #[allow(clippy::enum_variant_names, clippy::large_enum_variant)]
        const _: () = { #beside };
    }
}
