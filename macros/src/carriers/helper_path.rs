//! Finding the carrier of a helper, by the path that a body calls it with.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{
    LitInt, Path, parenthesized,
    parse::{Parse, ParseStream},
};

use super::names;
use crate::{
    host::is_editor,
    model::{fingerprint, flow::PathId},
    syntax,
};

/// A helper, as a body names it.
#[derive(Clone)]
pub struct HelperPath {
    pub id: PathId,
    pub path: Path,
    /// The variable that holds the helper's fingerprint.
    pub key: Ident,
    /// The path is known to be meant as a macro, and needs no fallback.
    direct: bool,
    /// It may be any function, which then takes the endpoint at the phase that it came in at.
    may_be_unchecked: bool,
}

impl HelperPath {
    pub fn new(path: Path, may_be_unchecked: bool) -> Self {
        let id = PathId(fingerprint(&(path.to_token_stream().to_string(), may_be_unchecked)));
        Self { id, path, key: names::key(id), direct: false, may_be_unchecked }
    }

    /// Imports the helper beside the helper that calls it, and from then on asks that import.
    ///
    /// A carrier is defined outside any block, so there can be no fallback, and helpers that call
    /// each other wait for each other. Either way rustc reports a missing macro: its name says why.
    pub fn import(&mut self) -> TokenStream {
        let path = self.path.clone();
        let last = self.path.segments.last().map(|last| last.ident.clone());
        let Some(last) = last.filter(|_| !self.may_be_unchecked) else { return TokenStream::new() };
        self.direct = true;
        if is_editor() {
            return TokenStream::new();
        }
        let alias = alias_of(&last, last.span());
        self.path = alias.clone().into();
        quote!(use #path as #alias;)
    }

    /// Calls the helper's carrier, or `not_a_helper!` if the path names no macro: an import brings
    /// in only what exists, and leaves the outer name in place.
    pub fn ask(&self, runtime: &TokenTree, question: &TokenStream) -> TokenStream {
        let path = &self.path;
        if self.direct {
            return quote!(#path! { #question });
        }
        let fallback =
            if self.may_be_unchecked { quote!(unchecked_function) } else { quote!(not_a_helper) };
        let alias = alias_of(&path.segments[path.segments.len() - 1].ident, Span::call_site());
        quote!({
            #[allow(unused_imports)]
            use #runtime::__private::#fallback as #alias;
            {
                use #path as #alias;
                { #alias! { #question } }
            }
        })
    }
}

/// The name that rustc shows if it cannot find the carrier of `helper`.
fn alias_of(helper: &Ident, span: Span) -> Ident {
    let serial = syntax::serial();
    format_ident!("{}_must_be_a_session_helper_and_not_recursive_{serial}", helper, span = span)
}

impl ToTokens for HelperPath {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (id, Self { path, key, direct, may_be_unchecked, .. }) = (self.id.0, self);
        tokens.extend(quote!(#id #key #direct #may_be_unchecked (#path)));
    }
}

impl Parse for HelperPath {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (id, key, path);
        (id, key) = (PathId(input.parse::<LitInt>()?.base10_parse()?), input.parse()?);
        let flag = || input.parse::<syn::LitBool>().map(|flag| flag.value);
        let (direct, may_be_unchecked) = (flag()?, flag()?);
        parenthesized!(path in input);
        Ok(Self { id, key, direct, may_be_unchecked, path: path.parse()? })
    }
}

/// Stands in for the carrier of a function that has none. It says so when asked for a key, which
/// each caller does, and ends a chain in silence.
pub fn not_a_helper(input: TokenStream) -> syn::Result<TokenStream> {
    let mut tokens = input.into_iter();
    if !matches!(tokens.next(), Some(TokenTree::Ident(_))) {
        return Ok(TokenStream::new());
    }
    let path: TokenStream = tokens.collect();
    let name = path.clone().into_iter().last().map(|name| name.to_string()).unwrap_or_default();
    let message = format!(
        "an endpoint cannot be lent like this to `{name}`, which is not checked\n\
         help: add `#[session]` to `{name}`; or, if it takes `&mut Endpoint<Role, Phase>`, lend the endpoint with `at_mut::<Phase>()`"
    );
    Err(syntax::Extent::of(&path).refusal(message))
}
