//! The enums of a protocol's messages, and how each role sends and hears them.

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::Attribute;

use super::{
    ast::{Declaration, Message, Payload},
    generics::Parameters,
    lower::Lowered,
    tables,
};
use crate::{
    carriers::GenericEnum,
    model::role::{Party, Role, Side},
    syntax::{error_type, label_key},
};

/// An enum beside the module. As tokens, it is its type there.
pub struct Enum {
    pub name: Ident,
    /// Only those that it uses.
    parameters: Parameters,
    uses: Vec<bool>,
    number: usize,
}

impl ToTokens for Enum {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { name, parameters, .. } = self;
        tokens.extend(quote!(#name #parameters));
    }
}

pub struct Enums<'a> {
    runtime: &'a TokenTree,
    declaration: &'a Declaration,
    lowered: &'a Lowered<'a>,
    sent: Vec<Enum>,
    any: Enum,
}

impl<'a> Enums<'a> {
    pub fn new(runtime: &'a TokenTree, declaration: &'a Declaration, lowered: &'a Lowered) -> Self {
        let new = |number, name: &str, uses: Vec<bool>| {
            let parameters = declaration.parameters.only(&uses);
            Enum { name: format_ident!("From{name}"), parameters, uses, number }
        };
        let parties = &lowered.whole.parties;
        let of_party = |(side, party): (usize, &Party)| new(side, &party.name, party.uses.clone());
        let sent: Vec<Enum> = parties.iter().enumerate().map(of_party).collect();
        let by_any = (0..declaration.parameters.names.len())
            .map(|index| parties.iter().any(|party| party.uses[index]));
        Self { runtime, declaration, lowered, any: new(sent.len(), "Any", by_any.collect()), sent }
    }

    /// The enum of what `side` sends.
    pub fn of(&self, side: Side) -> &Enum {
        &self.sent[side]
    }

    /// The enum of all that `role` receives.
    pub fn received(&self, role: &Role) -> &Enum {
        if role.names_peers() { &self.any } else { self.of(role.peers[0]) }
    }

    /// Its public name, inside the module, where it is the associated type `item` of `role`.
    pub fn alias(&self, target: &Enum, role: &Ident, item: &TokenStream) -> TokenStream {
        let (runtime, all, name) = (self.runtime, &self.declaration.parameters, &target.name);
        let path = match all.is_empty() {
            true => quote!(<#role as #runtime::Role>::#item),
            false => self.generic(target, role).path(),
        };
        // Any path to the enum also finds this macro. An editor has no use for it, and would offer it.
        let carrier = (!crate::host::is_editor()).then_some(name).into_iter();
        quote! {
            pub type #name #all = #path;
            #(#[doc(hidden)] #[allow(unused_imports)] pub use #runtime::__private::enum_of_messages as #carrier;)*
        }
    }

    fn generic<'e>(&'e self, target: &'e Enum, role: &'e dyn ToTokens) -> GenericEnum<'e> {
        let parameters = &self.declaration.parameters.names;
        GenericEnum {
            runtime: self.runtime,
            role,
            number: target.number,
            parameters,
            uses: &target.uses,
        }
    }

    /// What lets the role `owner` of a generic protocol lead to `target`.
    fn declared(&self, target: &Enum, owner: Side) -> Option<TokenStream> {
        let Declaration { name, parameters, roles, .. } = self.declaration;
        (!parameters.is_empty()).then(|| {
            let role = &roles[owner];
            let header = self.generic(target, &quote!(#name::#role)).header();
            let (parameters, clause) = (&target.parameters, target.parameters.written_clause());
            quote!(impl #parameters #header #clause { type Messages = #target; })
        })
    }

    /// `FromAny`, which has a variant for each role.
    pub fn define_any(&self, attrs: &[&Attribute]) -> TokenStream {
        let (Self { runtime, sent, any, .. }, roles) = (self, &self.declaration.roles);
        let (parameters, clause) = (&any.parameters, any.parameters.written_clause());
        let (plumbing, declared) = (quote!(#runtime::__private), self.declared(any, Side(0)));
        let names = self.lowered.whole.parties.iter().map(|party| party.name.to_string());
        // Any other attribute may be about variants that this enum does not have.
        let derives = attrs.iter().filter(|attr| attr.path().is_ident("derive"));
        quote! {
            #(#derives)*
            #[allow(non_camel_case_types)]
            pub enum #any #clause { #(#roles(#sent),)* }
            #declared
            impl #parameters #plumbing::Message for #any #clause {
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
    pub fn hears(&self, path: &TokenStream, role: &Role) -> TokenStream {
        let runtime = self.runtime;
        let Declaration { name, parameters, roles, .. } = self.declaration;
        let one = |(id, &peer): (usize, &Side)| {
            let id = Literal::usize_unsuffixed(id);
            let messages = self.of(peer);
            let all = self.received(role);
            let variant = &roles[peer.0];
            let opened = match role.names_peers() {
                true => {
                    quote!(match message { FromAny::#variant(message) => message, _ => #runtime::__private::ruled_out() })
                }
                false => quote!(message),
            };
            let (clause, declared) = (parameters.clause(), self.declared(messages, role.side));
            quote! {
                #declared
                impl #parameters #runtime::__private::TalksTo<#name::#variant #parameters> for #path #clause {
                    type Peer = #runtime::__private::Named<#id>;
                }
                impl #parameters #runtime::__private::Hears<#id> for #path #clause {
                    type Messages = #messages;
                    #[inline]
                    fn open(message: #all) -> #messages { #opened }
                }
            }
        };
        role.peers.iter().enumerate().map(one).collect()
    }

    /// The enum of what `side` sends.
    pub fn define(&self, side: Side, attrs: &[&Attribute]) -> TokenStream {
        let (runtime, own, messages) = (self.runtime, self.of(side), &self.lowered.messages[side]);
        let declared = self.declared(own, side);
        if let Some(flaw) = &self.lowered.flaw {
            // As the type of the messages, the error silences each use of a label.
            let first =
                if side == Side(0) { error_type(flaw) } else { self.of(Side(0)).to_token_stream() };
            return quote!(type #own = #first; #declared);
        }
        let (parameters, clause) = (&own.parameters, own.parameters.written_clause());
        let carriers =
            messages.iter().filter(|message| !message.payloads.is_empty()).map(|message| {
                let label = &message.label;
                let key = label_key(&message.label);
                let members = message.members();
                let types = message.types();
                let parts: Vec<Ident> =
                    (0..message.payloads.len()).map(|index| format_ident!("__{index}")).collect();
                let tuple = quote!((#(#types,)*));
                let whole = quote!(Self::#label { #(#members: #parts),* });
                quote! {
                    impl #parameters #runtime::__private::Carries<#key, #tuple> for #own #clause {
                        fn pack((#(#parts,)*): #tuple) -> Self {
                            #whole
                        }
                        fn unpack(self) -> ::core::option::Option<#tuple> {
                            match self {
                                #whole => ::core::option::Option::Some((#(#parts,)*)),
                                _ => ::core::option::Option::None,
                            }
                        }
                    }
                }
            });
        let variants = messages.iter().copied().map(variant);
        let label = tables::labels(runtime, messages);
        quote! {
            #(#attrs)*
            pub enum #own #clause { #(#variants,)* }
            #declared
            impl #parameters #runtime::__private::Message for #own #clause { #label }
            #(#carriers)*
        }
    }
}

fn variant(Message { docs, label, payloads }: &Message) -> TokenStream {
    let fields = payloads.iter().map(|Payload { docs, name, ty }| {
        let name = name.iter();
        quote!(#(#docs)* #(#name:)* #ty)
    });
    match payloads.first() {
        None => quote!(#(#docs)* #label),
        Some(Payload { name: None, .. }) => quote!(#(#docs)* #label(#(#fields),*)),
        Some(_) => quote!(#(#docs)* #label { #(#fields),* }),
    }
}
