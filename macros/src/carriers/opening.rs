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
        carried::carried,
        flow::{EndpointId, Function},
        role::Role,
        settings::Settings,
    },
    syntax::{Errors, Extent, error_type},
};

/// A function's flow, with the flows and helper paths of all the methods that it calls.
pub struct Bundle {
    pub functions: Vec<Function>,
    pub paths: Vec<HelperPath>,
}

/// What is wanted of a role's carrier.
#[derive(Clone, Copy, PartialEq)]
pub enum Request {
    /// The endpoint opened, and the enums of its messages.
    Names,
    /// The verdict, and what the helpers' carriers say.
    Verdict,
    Both,
}

carried!(enum Request { 'n' Names, 'v' Verdict, 'b' Both });

/// The call of a role's carrier at the top of a body. It expands to statements that define the
/// names which the body uses, and to the verdict.
pub struct Opening<'a> {
    pub request: Request,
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
        let Self { request, id, name, role, lent, settings, bundle, sites } = self;
        let (open, watch, paths) = (names::open(*id), names::watch(*id), &bundle.paths);
        let data = [
            request.literal(),
            id.literal(),
            lent.literal(),
            settings.literal(),
            bundle.functions.literal(),
        ];
        tokens.extend(
            quote!(#role! { open #(#data)* (#role) #name #open #watch [#(#paths)*] [#(#sites)*] }),
        );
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
    let (request, endpoint, lent, settings) = (
        Request::take(input)?,
        EndpointId::take(input)?,
        bool::take(input)?,
        Settings::take(input)?,
    );
    let (functions, path): (Vec<Function>, _) = (AsLiteral::take(input)?, role_path(input)?);
    let (parameter, open, watch): (Ident, Ident, Ident) =
        (input.parse()?, input.parse()?, input.parse()?);
    let (pending, sites): (Vec<HelperPath>, _) = (list(input)?, list(input)?);

    let (mut output, is_first) = (TokenStream::new(), endpoint == EndpointId(0));
    if request != Request::Verdict {
        if is_first {
            output.extend(quote!(#[allow(unused_imports)] use #runtime::plumbing::{self as __overtake, MayWait as _, NotAResult as _};));
        }
        let unknown = unknown_labels(&functions[0], endpoint, &role, &sites);
        output.extend(message_types(&runtime, endpoint, &path, &unknown));
        let (key, name) = (role.fingerprint(), &*functions[0].name);
        // The user's `_ch` is unused, as far as they are concerned.
        let quiet = quote!(#[allow(unused_mut, unused_variables, clippy::used_underscore_binding)]);
        output.extend(match lent {
            true => quote!(#quiet let (mut #open, #parameter, #watch) = #parameter.open::<__overtake::Key<#key>>(#name);),
            false => quote! {
                let #watch = &__overtake::Watch::new();
                #quiet let (mut #open, #parameter) = __overtake::open::<__overtake::Key<#key>, _>(&mut #parameter, #watch);
            },
        });
    }
    if request != Request::Names {
        for helper @ HelperPath { key, path, .. } in pending.iter().filter(|_| is_first) {
            let answer = helper.ask(&runtime, &quote!(key #path));
            output.extend(quote!(let #key = #answer;));
        }
        if !lent {
            let goal = Goal::Verdict { role, endpoint, settings, sites, open };
            output.extend(Chain { runtime, functions, pending, goal }.advance());
        }
    }
    Ok(output)
}

/// As an error type, an unknown label draws no second error from rustc.
fn message_types(
    runtime: &TokenTree,
    endpoint: EndpointId,
    role: &Path,
    unknown: &Errors,
) -> TokenStream {
    let (sends, receives) = (names::messages(endpoint, true), names::messages(endpoint, false));
    let Some((first, rest)) = unknown.split_first() else {
        return quote!(type #sends = <#role as #runtime::Role>::Sends; type #receives = <#role as #runtime::Role>::Receives;);
    };
    let (first, rest) = (error_type(first), rest.iter().map(syn::Error::to_compile_error));
    quote!(type #sends = #first; type #receives = #sends; #(#rest)*)
}
