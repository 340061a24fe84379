//! What a role needs to run over a byte stream. The runtime drops it without its feature `net`.

use proc_macro2::{Ident, Literal, Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::ast::Message;

fn if_net(runtime: &TokenTree, with: &TokenStream, without: &TokenStream) -> TokenStream {
    quote!(#runtime::plumbing::if_net! { { #with } else { #without } })
}

/// One direction of a role's messages, and their enum.
pub struct Messages<'a>(pub &'a Ident, pub &'a [&'a Message]);

/// What `#[wire]`, at `span`, adds to the role at `path`. Only one role reports a missing feature.
pub fn wired(
    runtime: &TokenTree,
    span: Option<Span>,
    path: &TokenStream,
    sends: &Messages,
    receives: &Messages,
) -> TokenStream {
    let (Messages(sent, sends), Messages(received, receives)) = (sends, receives);
    let mut errors = TokenStream::new();
    let mut writes = TokenStream::new();
    for Message { label, payloads, .. } in *sends {
        if label.to_string().len() > u8::MAX.into() {
            errors.extend(
                syn::Error::new(label.span(), "on the wire, a label has at most 255 bytes")
                    .into_compile_error(),
            );
        }
        // With the payload's span, a type that is not serde's is reported where it is written.
        let names: Vec<Ident> = (0..)
            .zip(payloads)
            .map(|(index, payload): (u32, _)| format_ident!("__{index}", span = payload.span()))
            .collect();
        let fields = (0..payloads.len()).map(Literal::usize_unsuffixed);
        writes.extend(
            quote!(#sent::#label { #(#fields: ref #names),* } => { #(payloads.write(#names)?;)* }),
        );
    }
    let reads = receives.iter().map(|Message { label, payloads, .. }| {
        let (name, fields) =
            (label.to_string(), (0..payloads.len()).map(Literal::usize_unsuffixed));
        let values = payloads.iter().map(|payload| {
            let read = quote_spanned!(payload.span()=> read::<#payload>);
            quote!(payloads.#read()?)
        });
        quote!(#name => ::core::option::Option::Some(#received::#label { #(#fields: #values),* }),)
    });
    let (plumbing, result) = (quote!(#runtime::plumbing), quote!(::core::result::Result));
    let wired = quote! {
        #errors
        #[allow(unreachable_code, unused_variables)]
        impl #plumbing::Wired for #path {
            fn write(message: &#sent, payloads: &mut #plumbing::Writer<'_>) -> #result<(), #runtime::Error> {
                match *message { #writes }
                #result::Ok(())
            }
            fn read(label: &str, payloads: &mut #plumbing::Reader<'_>) -> #result<::core::option::Option<#received>, #runtime::Error> {
                #result::Ok(match label { #(#reads)* _ => ::core::option::Option::None })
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
