//! What a role needs to run over a byte stream. The runtime drops it without its feature `net`.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::{
    ast::{Declaration, Message},
    lower::Lowered,
    messages::Enums,
};
use crate::model::role::Role;

fn if_net(runtime: &TokenTree, with: &TokenStream, without: &TokenStream) -> TokenStream {
    quote!(#runtime::__private::if_net! { { #with } else { #without } })
}

fn streams_name(role: &Role) -> Ident {
    format_ident!("PeersOf{}", role.own().name.to_string())
}

/// The struct that holds a stream for each peer of `role`.
pub fn streams(role: &Role, roles: &[Ident]) -> TokenStream {
    let (name, peers) = (streams_name(role), role.peers.iter().map(|peer| &roles[peer.0]));
    let doc =
        format!("A stream to each peer of `{}`, for `Endpoint::over_streams`.", role.own().name);
    let declared = quote! {
        #[doc = #doc]
        #[derive(::core::fmt::Debug)]
        #[allow(non_snake_case)]
        pub struct #name<Stream> { #(#[doc = "The stream to that role."] pub #peers: Stream,)* }
    };
    if role.peers.is_empty() { TokenStream::new() } else { declared }
}

/// What `#[wire]`, at `span`, adds to the role at `path`. Only one role reports a missing feature.
pub fn wired(
    runtime: &TokenTree,
    span: Option<Span>,
    (path, role): (&TokenStream, &Role),
    declaration: &Declaration,
    (lowered, enums): (&Lowered, &Enums),
) -> TokenStream {
    let (sent, received) = (enums.of(role.side), enums.received(role));
    let (plumbing, result) = (quote!(#runtime::__private), quote!(::core::result::Result));
    let (parameters, clause) = (&declaration.parameters, declaration.parameters.clause());
    // In memory, a generic protocol takes types that are not serde's.
    let mut serde = TokenStream::new();
    let mut require = |message: &Message, bound: TokenStream| {
        let generic = message.types().filter(|ty| parameters.are_in(ty));
        serde.extend(generic.map(|ty| quote!(#ty: #runtime::__private::#bound,)));
    };
    let mut errors = TokenStream::new();
    let mut writes = TokenStream::new();
    for message @ Message { label, .. } in &lowered.messages[role.side] {
        require(message, quote!(Serialize));
        if label.to_string().len() > u8::MAX.into() {
            errors.extend(
                syn::Error::new(label.span(), "on the wire, a label has at most 255 bytes")
                    .into_compile_error(),
            );
        }
        let names: Vec<Ident> =
            (0..message.payloads.len()).map(|index| format_ident!("__{index}")).collect();
        let each =
            message.types().zip(&names).map(|(payload, name)| match parameters.are_in(payload) {
                true => quote!(payloads.write(#name)),
                false => quote!(<#payload as #runtime::__private::Payload>::write(#name, payloads)),
            });
        let (name, fields) = (&sent.name, message.members());
        writes.extend(quote!(#name::#label { #(#fields: ref #names),* } => { #(#each?;)* }));
    }
    let heard = role.peers.iter().enumerate().flat_map(|(id, &peer)| {
        let turns = role.turns.iter().filter(move |turn| turn.sender == peer);
        let ids: BTreeSet<_> =
            turns.flat_map(|turn| &turn.transitions).map(|step| step.message).collect();
        ids.into_iter().map(move |message| {
            (Literal::usize_unsuffixed(id), peer, lowered.messages[peer][message])
        })
    });
    let reads = heard.map(|(id, peer, message @ Message { label, .. })| {
        require(message, quote!(DeserializeOwned));
        let (name, fields) = (label.to_string(), message.members());
        let values = message.types().map(|payload| match parameters.are_in(payload) {
            true => quote!(payloads.read::<#payload>()?),
            false => quote!(<#payload as #runtime::__private::Payload>::read(payloads)?),
        });
        let (messages, sender) = (&enums.of(peer).name, &declaration.roles[peer.0]);
        let message = quote!(#messages::#label { #(#fields: #values),* });
        let message = if role.names_peers() { quote!(FromAny::#sender(#message)) } else { message };
        quote!((#id, #name) => ::core::option::Option::Some(#message),)
    });
    let reads: TokenStream = reads.collect();
    let hidden = parameters.is_empty().then(|| quote!(#[diagnostic::do_not_recommend]));
    let single = (role.peers.len() == 1).then(
        || quote!(#hidden impl #parameters #runtime::__private::Wired for #path #clause #serde {}),
    );
    let several = (role.names_peers() && !role.peers.is_empty()).then(|| {
        let module = &declaration.name;
        let name = streams_name(role);
        let peers = role.peers.iter().map(|peer| &declaration.roles[peer.0]);
        let names = &parameters.names;
        quote! {
            impl<#(#names,)* __Stream> #runtime::__private::Streams<#path> for #module::#name<__Stream> #clause {
                type Stream = __Stream;
                fn in_order(self) -> ::std::vec::Vec<__Stream> { ::std::vec![#(self.#peers),*] }
            }
        }
    });
    let wired = quote! {
        #errors
        #single
        #several
        #[allow(unreachable_code, unused_variables)]
        impl #parameters #plumbing::Framed for #path #clause #serde {
            fn write(message: &#sent, payloads: &mut #plumbing::Writer<'_>) -> #result<(), #runtime::Error> {
                match *message { #writes }
                #result::Ok(())
            }
            fn read(peer: #plumbing::PeerId, label: &str, payloads: &mut #plumbing::Reader<'_>) -> #result<::core::option::Option<#received>, #runtime::Error> {
                #result::Ok(match (peer.0, label) { #reads _ => ::core::option::Option::None })
            }
        }
    };
    let missing = span.map(|span| {
        syn::Error::new(
            span,
            "`#[wire]` needs the feature `net`\nhelp: `cargo add overtake --features net`",
        )
    });
    if_net(runtime, &wired, &missing.map(syn::Error::into_compile_error).unwrap_or_default())
}
