//! What a function asks of its role's carrier, and the answer.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{Path, Visibility, parenthesized, parse::ParseStream};

use super::{
    chain::{Chain, Goal, list},
    helper_path::HelperPath,
    literal::AsLiteral,
    names,
};
use crate::{
    check::unknown_labels,
    model::{
        flow::{EndpointId, Function},
        role::Role,
        settings::Settings,
    },
    syntax::{Extent, error_type},
};

/// A function's flow, with the flows and helper paths of all the methods that it calls.
pub struct Bundle {
    pub functions: Vec<Function>,
    pub paths: Vec<HelperPath>,
}

/// The call of a role's carrier at the top of a body. It expands to statements that define the
/// names which the body uses, and to the verdict.
pub struct Opening<'a> {
    pub id: EndpointId,
    pub name: &'a Ident,
    pub role: &'a Path,
    pub lent: bool,
    pub settings: &'a Settings,
    pub bundle: &'a Bundle,
    pub sites: &'a [Extent],
}

impl ToTokens for Opening<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { id, name, role, lent, settings, bundle: Bundle { functions, paths }, sites } =
            self;
        let (open, loan) = (names::open(*id), names::loan(*id));
        let (id, lent, settings, functions) =
            (id.literal(), lent.literal(), settings.literal(), functions.literal());
        tokens.extend(quote!(#role! { open #id #lent #settings #functions (#role) #name #open #loan [#(#paths)*] [#(#sites)*] }));
    }
}

/// The call of a role's carrier that ends by defining a helper's.
pub fn definition(
    role: &Path,
    visibility: &Visibility,
    name: &Ident,
    Bundle { functions, paths }: &Bundle,
) -> TokenStream {
    let functions = functions.literal();
    quote!(#role! { define #functions [#(#paths)*] #visibility #name })
}

pub fn role_path(input: ParseStream) -> syn::Result<Path> {
    let path;
    parenthesized!(path in input);
    path.parse()
}

pub fn define_helper(runtime: TokenTree, input: ParseStream) -> syn::Result<TokenStream> {
    let (functions, pending) = (AsLiteral::take(input)?, list(input)?);
    let goal = Goal::Carrier { visibility: input.parse()?, name: input.parse()? };
    Ok(Chain { runtime, functions, pending, goal }.advance())
}

pub fn open(runtime: TokenTree, role: Role, input: ParseStream) -> syn::Result<TokenStream> {
    let (endpoint, lent, settings) =
        (EndpointId::take(input)?, bool::take(input)?, Settings::take(input)?);
    let (functions, path): (Vec<Function>, _) = (AsLiteral::take(input)?, role_path(input)?);
    let (parameter, open, loan): (Ident, Ident, Ident) =
        (input.parse()?, input.parse()?, input.parse()?);
    let (pending, sites): (Vec<HelperPath>, _) = (list(input)?, list(input)?);

    let mut output = TokenStream::new();
    if endpoint == EndpointId(0) {
        output.extend(quote!(use #runtime::plumbing as __overtake;));
        for helper @ HelperPath { key, path, .. } in &pending {
            let answer = helper.ask(&runtime, &quote!(key #path));
            output.extend(quote!(let #key = #answer;));
        }
    }
    let (sends, receives) = (names::messages(endpoint, true), names::messages(endpoint, false));
    // As an error type, an unknown label draws no second error from rustc.
    let unknown = unknown_labels(&functions[0], endpoint, &role, &sites);
    output.extend(match unknown.split_first() {
        None => quote!(type #sends = <#path as #runtime::Role>::Sends; type #receives = <#path as #runtime::Role>::Receives;),
        Some((first, rest)) => {
            let (first, rest) = (error_type(first), rest.iter().map(syn::Error::to_compile_error));
            quote!(type #sends = #first; type #receives = #sends; #(#rest)*)
        }
    });
    let key = role.fingerprint();
    // The user's `_ch` is unused, as far as they are concerned.
    output.extend(quote!(#[allow(clippy::used_underscore_binding)]));
    if lent {
        output.extend(quote!(let mut #loan = #parameter; let #open = #loan.open::<#runtime::plumbing::Key<#key>>();));
    } else {
        output.extend(quote!(let mut #open = #runtime::plumbing::open::<#runtime::plumbing::Key<#key>, _>(#parameter);));
        let verdict = Chain {
            runtime,
            functions,
            pending,
            goal: Goal::Verdict { role, endpoint, settings, sites },
        }
        .advance();
        output.extend(verdict);
    }
    Ok(output)
}
