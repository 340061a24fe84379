//! What a verdict has rustc confirm, if its proof follows tentative values.

use proc_macro2::{Group, Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{
    LitStr, Path,
    parse::{Parse, ParseStream},
};

use super::literal::list;
use crate::{check::Proof, model::flow::Tag};

#[derive(Default)]
pub struct Assumed {
    pub checks: TokenStream,
    /// The path of each enum that the function names a variant of.
    pub enums: Vec<Path>,
}

impl Assumed {
    pub fn confirming(&self, proof: &Proof, function: Span) -> TokenStream {
        let imports = proof.spelt.iter().filter_map(|tag| {
            let Tag::Spelt { owner, name } = tag else { return None };
            let last = |path: &Path| path.segments[path.segments.len() - 1].ident.clone();
            let path = self.enums.iter().find(|path| last(path) == **owner)?;
            let variant = Ident::new(name, last(path).span());
            Some(quote!(#[allow(unused_imports)] use #path::#variant as _;))
        });
        let checks = proof.is_tentative.then(|| {
            let compared = proof.compared.iter().map(|check| {
                let text = LitStr::new(check, Span::call_site().located_at(function));
                text.parse().unwrap_or_else(syn::Error::into_compile_error)
            });
            TokenStream::from_iter(compared.chain([self.checks.clone()]))
        });
        quote!(#checks #(#imports)*)
    }
}

impl ToTokens for Assumed {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { checks, enums } = self;
        tokens.extend(quote!({ #checks } [#((#enums))*]));
    }
}

impl Parse for Assumed {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let checks = input.parse::<Group>()?.stream();
        let enums = list::<Group>(input)?.into_iter().map(|path| syn::parse2(path.stream()));
        Ok(Self { checks, enums: enums.collect::<syn::Result<_>>()? })
    }
}
