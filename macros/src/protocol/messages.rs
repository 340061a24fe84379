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
    model::role::{Party, Role, Side},
    syntax::{error_type, label_key},
};

/// An enum beside the module. As tokens, it is its type there.
pub struct Enum {
    pub name: Ident,
    /// Only those that it uses: any other would need a variant of its own, for users to match.
    parameters: Parameters,
    /// Tells it from the protocol's other enums.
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
        let new = |number, name: &str, messages: &[Vec<&Message>]| {
            let messages = messages.iter().flatten().copied().filter(|_| lowered.flaw.is_none());
            let parameters = declaration.parameters.used_by(messages);
            Enum { name: format_ident!("From{name}"), parameters, number }
        };
        let of_party = |(side, party): (usize, &Party)| {
            new(side, &party.name, &lowered.messages[..][side..=side])
        };
        let sent: Vec<Enum> = lowered.whole.parties.iter().enumerate().map(of_party).collect();
        Self { runtime, declaration, lowered, any: new(sent.len(), "Any", &lowered.messages), sent }
    }

    /// The enum of what `side` sends.
    pub fn of(&self, side: Side) -> &Enum {
        &self.sent[side]
    }

    /// The enum of all that `role` receives.
    pub fn received(&self, role: &Role) -> &Enum {
        if role.names_peers() { &self.any } else { self.of(role.peers[0]) }
    }

    /// Its public name, inside the module. Without parameters, a role leads to it as `projection`.
    pub fn alias(&self, target: &Enum, projection: &TokenStream) -> TokenStream {
        let (runtime, all, name) = (self.runtime, &self.declaration.parameters, &target.name);
        if all.is_empty() {
            return quote!(pub type #name = #projection;);
        }
        let ignores = quote!(#runtime::plumbing::Ignores);
        let ignored = |name: &Ident| quote!(<dyn #ignores<(), Unit = ()> as #ignores<#name>>::Unit);
        let (owner, declares) = self.declarer(target, ignored);
        quote!(pub type #name #all = <#owner as #declares>::Messages;)
    }

    /// The type and the trait that lead to a generic protocol's enum. Unlike a role, they put no
    /// bound on a parameter that it does not use, for which `unused` gives a `()`.
    fn declarer(
        &self,
        target: &Enum,
        unused: impl Fn(&Ident) -> TokenStream,
    ) -> (TokenStream, TokenStream) {
        let (runtime, Declaration { parameters, roles, .. }) = (self.runtime, self.declaration);
        let arguments =
            parameters.names.iter().map(|name| match target.parameters.names.contains(name) {
                true => quote!(::core::marker::PhantomData<#name>),
                false => unused(name),
            });
        let (first, units, number) =
            (&roles[0], parameters.names.iter().map(|_| quote!(())), target.number);
        (
            quote!(#first<#(#units),*>),
            quote!(#runtime::plumbing::Declares<#number, (#(#arguments,)*)>),
        )
    }

    /// What the alias of a generic protocol's enum needs.
    fn declared(&self, target: &Enum) -> Option<TokenStream> {
        (!self.declaration.parameters.is_empty()).then(|| {
            let (module, (owner, declares)) = (&self.declaration.name, self.declarer(target, |_| quote!(())));
            let (parameters, clause) = (&target.parameters, target.parameters.written_clause());
            quote!(impl #parameters #declares for #module::#owner #clause { type Messages = #target; })
        })
    }

    /// `FromAny`, which has a variant for each role.
    pub fn define_any(&self, attrs: &[&Attribute]) -> TokenStream {
        let (Self { runtime, sent, any, .. }, roles) = (self, &self.declaration.roles);
        let (parameters, clause) = (&any.parameters, any.parameters.written_clause());
        let (plumbing, declared) = (quote!(#runtime::plumbing), self.declared(any));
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
        let (runtime, Declaration { parameters, roles, .. }) = (self.runtime, self.declaration);
        let one = |(id, &peer): (usize, &Side)| {
            let (id, messages, all, variant) =
                (Literal::usize_unsuffixed(id), self.of(peer), self.received(role), &roles[peer.0]);
            let opened = match role.names_peers() {
                true => {
                    quote!(match message { FromAny::#variant(message) => message, _ => #runtime::plumbing::ruled_out() })
                }
                false => quote!(message),
            };
            let clause = parameters.clause();
            quote! {
                impl #parameters #runtime::plumbing::Hears<#id> for #path #clause {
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
        let declared = self.declared(own);
        if let Some(flaw) = &self.lowered.flaw {
            // As the type of the messages, the error silences each use of a label.
            let first =
                if side == Side(0) { error_type(flaw) } else { self.of(Side(0)).to_token_stream() };
            return quote!(type #own = #first; #declared);
        }
        let (parameters, clause) = (&own.parameters, own.parameters.written_clause());
        let carriers =
            messages.iter().filter(|message| !message.payloads.is_empty()).map(|message| {
                let (label, key, members, types) =
                    (&message.label, label_key(&message.label), message.members(), message.types());
                let parts: Vec<Ident> =
                    (0..message.payloads.len()).map(|index| format_ident!("__{index}")).collect();
                let (tuple, whole) =
                    (quote!((#(#types,)*)), quote!(Self::#label { #(#members: #parts),* }));
                quote! {
                    impl #parameters #runtime::plumbing::Carries<#key, #tuple> for #own #clause {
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
        let (variants, label) =
            (messages.iter().copied().map(variant), tables::labels(runtime, messages));
        quote! {
            #(#attrs)*
            pub enum #own #clause { #(#variants,)* }
            #declared
            impl #parameters #runtime::plumbing::Message for #own #clause { #label }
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
