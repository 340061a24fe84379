//! The module that a protocol becomes.
//!
//! The message enums are defined beside the module, not in it, so that payload types resolve
//! exactly as they do where the user wrote them, even inside a function.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::{Attribute, Meta, spanned::Spanned};

use super::{
    ast::Declaration, docs, lower::Lowered, mentions, messages::Enums, phases, tables, wire,
};
use crate::{
    carriers::{AsLiteral, carrier},
    host::is_editor,
    model::role::{Role, Side},
    syntax::unlisted,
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
                Some("allow") => sorted.everything.push(attr),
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
    let Declaration { visibility, name, parameters, roles, .. } = declaration;
    let (clause, unbounded) = (parameters.clause(), parameters.unbounded());
    let Attributes { module, everything, enums: attrs, wire } =
        Attributes::sort(&declaration.attrs);
    let enums = Enums::new(runtime, declaration, lowered);
    let (mut inside, mut beside) = (phases::types(lowered), TokenStream::new());
    let is_multiparty = lowered.whole.names_peers();
    let mut errors = quote!();
    // As a type, a flaw does not silence a label with braces.
    let body = match lowered.flaw.is_some() && declaration.has_named_fields {
        true => quote!(#runtime::__private::no_verdict(()); #runtime::__private::never()),
        false => quote!($($code)*),
    };
    for (role, ident) in played.iter().zip(roles) {
        let (side, path) = (role.side, quote!(#name::#ident #parameters));
        let (sends, receives) = (enums.of(side), enums.received(role));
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
            (body $($code:tt)*) => { #body };
            (lent $life:lifetime $endpoint:ty, $helper:ty) => {
                #runtime::__private::SessionBorrow<$life, $endpoint, $helper>
            };
            (key $helper:literal) => { #runtime::__private::Key<$helper> };
            (part $role:ty, $helper:ty) => {
                #runtime::__private::CallFromItsSessionBlock<'_, $role, $helper>
            };
            ($($request:tt)*) => { #runtime::__private::session! { #runtime #carried $($request)* } };
        };
        let carrier = carrier(key, &quote!(pub), ident, &rules);
        let role_doc =
            format!("The role that sends [`{}`] and receives [`{}`].", sends.name, receives.name);
        let enum_doc = docs::messages(ident, &lowered.messages[side]);
        let role_type = role_type(ident, declaration);
        let alias = enums.alias(sends, ident, &quote!(Sends));
        inside.extend(quote! {
            #[doc = #role_doc]
            #role_type
            impl #unbounded #ident #parameters {
                /// What this role does, in the text syntax that `overtake check` reads.
                pub const SESSION_TYPE: &'static str = #session_type;
            }
            #carrier
            #enum_doc
            #alias
        });
        let messages = enums.define(side, &attrs);
        let (phases, slots) = phases::of_role(runtime, declaration, (ident, role), lowered);
        let from_peer = if let [only] = role.peers[..] { enums.of(only) } else { receives };
        // An editor is given the operations as they are written, and must find their types.
        beside.extend(is_editor().then(|| {
            quote!(impl #parameters #runtime::__private::InsideSession for #path #clause {
                fn never<Any>() -> Any { loop {} }
            })
        }));
        let constants = tables::constants(runtime, role, played);
        let hears = enums.hears(&path, role);
        let signed = is_multiparty.then(|| quote!(#[inline] fn __signed(message: #sends) -> #receives { FromAny::#ident(message) }));
        if let (Some(span), None) = (wire, &lowered.flaw) {
            beside.extend(wire::wired(
                runtime,
                (side == Side(0)).then_some(span),
                (&path, role),
                declaration,
                (lowered, &enums),
            ));
            inside.extend(is_multiparty.then(|| wire::streams(role, roles)));
        }
        beside.extend(quote! {
            #messages
            impl #parameters #runtime::__private::Declared for #path #clause {
                type Fingerprint = #runtime::__private::Key<#key>;
                #constants
                #slots
            }
            #phases
            #hears
            impl #parameters #runtime::Role for #path #clause {
                type Sends = #sends;
                type Receives = #receives;
                type FromPeer = #from_peer;
                const SESSION_TYPE: &'static str = <#path>::SESSION_TYPE;
                #signed
            }
        });
    }
    let (first, page) = (&roles[0], docs::page(declaration, &lowered.whole));
    if is_multiparty {
        beside.extend(enums.define_any(&attrs));
        let alias = enums.alias(enums.received(&played[0]), first, &quote!(Receives));
        inside.extend(quote! {
            /// A message of any role: a variant with the name of its sender holds that role's enum.
            #alias
        });
    }
    beside.extend(is_editor().then(|| mentions::of(declaration, &enums)));
    let endpoints = quote!((#(#runtime::Endpoint<#roles #parameters>),*));
    let names = played.iter().map(|role| &*role.own().name);
    let signature = channel_clause(runtime, declaration);
    let [channel, bounded] = [quote!(None), quote!(Some(unread))].map(|bound| {
        let (bound, names) = (quote!(::core::option::Option::#bound), names.clone());
        match is_multiparty {
            true => quote!(let mut mesh = #runtime::__private::Mesh::new(#bound); (#(mesh.endpoint(#names)),*)),
            false => quote!(#runtime::__private::channel(#bound)),
        }
    });
    inside.extend(for_lanes(runtime, declaration, &lowered.whole, wire.is_some()));
    let declared_errors = &lowered.errors;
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
            pub fn channel #unbounded () -> #endpoints #signature {
                #channel
            }
            /// Makes the endpoints of a session in memory, on which a send waits while the peer has
            /// `unread` messages unread. A bound of 0 is taken as 1.
            pub fn bounded #unbounded (unread: ::core::primitive::usize) -> #endpoints #signature {
                #bounded
            }
        }
        #(#everything)*
        #[allow(dead_code, missing_docs, private_interfaces, unreachable_patterns, unreachable_pub)]
        #[allow(non_camel_case_types, clippy::enum_variant_names, clippy::large_enum_variant)]
        const _: () = { #beside };
    }
}

/// What `connection!` needs of a protocol: its roles, and a macro that answers each of its questions.
fn for_lanes(
    runtime: &TokenTree,
    declaration: &Declaration,
    whole: &Role,
    is_wired: bool,
) -> TokenStream {
    let Declaration { parameters, roles, .. } = declaration;
    // A protocol with an error has no turn, and should draw no second error.
    let first_sends_first = whole
        .turns
        .first()
        .is_none_or(|turn| turn.sender == Side(0) && !turn.transitions.is_empty());
    let answer = |holds| if holds { quote!(holds) } else { quote!(fails) };
    let (two, first, wired) =
        (answer(roles.len() == 2), answer(first_sends_first), answer(is_wired));
    let unlisted = unlisted();
    quote!(#runtime::__private::if_connection! {
        #unlisted
        #[doc(hidden)]
        pub type __Roles #parameters = (#(#roles #parameters),*);
        #unlisted
        #[doc(hidden)]
        #[allow(unused_imports)]
        pub use #runtime::__private::{
            #two as __is_a_protocol_of_two_roles, #first as __begins_with_its_first_role, #wired as __has_a_wire_format,
        };
    })
}

/// A type that has no values.
fn role_type(role: &Ident, Declaration { parameters, .. }: &Declaration) -> TokenStream {
    if parameters.is_empty() {
        return quote!(pub enum #role {});
    }
    let (names, unbounded) = (&parameters.names, parameters.unbounded());
    quote!(pub struct #role #unbounded (::core::convert::Infallible, #(::core::marker::PhantomData<fn() -> *const #names>),*);)
}

/// Holds `channel` to the bounds of the parameters, which cannot be named inside the module.
fn channel_clause(
    runtime: &TokenTree,
    Declaration { parameters, roles, .. }: &Declaration,
) -> Option<TokenStream> {
    let (first, others) = roles.split_first().filter(|_| !parameters.is_empty())?;
    let of_first = quote!(<#first #parameters as #runtime::Role>);
    let alike = match others {
        [_] => quote!(Sends = #of_first::Receives, Receives = #of_first::Sends),
        _ => quote!(Receives = #of_first::Receives),
    };
    Some(
        quote!(where #first #parameters: #runtime::Role, #(#others #parameters: #runtime::Role<#alike>),*),
    )
}
