//! What the carriers call back: flow and role, to machine, to verdict, to message.

mod chain;
mod decide;
mod dump;
mod explain;
mod extract;
mod liveness;
pub mod names;
pub mod table;
mod values;

pub use chain::HelperPath;
use chain::{Chain, Goal, list};
pub use decide::{cached, rebuilt, verdict};
pub use explain::{recursion, undecided, unknown_labels};
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Path, Visibility, parenthesized,
    parse::{ParseStream, Parser},
};

use crate::{
    carried::Carried,
    flow::{EndpointId, Function},
    role::Role,
    session::{Bundle, Parameter, Settings, typestate},
    syntax::{Extent, error_type},
};

/// The call of a role's carrier at the top of a body. It expands to statements that define the
/// names which the body uses, and to the verdict.
pub struct Opening<'a> {
    pub endpoint: &'a Parameter,
    pub settings: &'a Settings,
    pub bundle: &'a Bundle,
    pub sites: &'a [Extent],
}

impl ToTokens for Opening<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self {
            endpoint: Parameter { id, name, role, lent },
            settings,
            bundle: Bundle { functions, paths },
            sites,
        } = self;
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

fn role_path(input: ParseStream) -> syn::Result<Path> {
    let path;
    parenthesized!(path in input);
    path.parse()
}

pub fn with_role(input: TokenStream) -> syn::Result<TokenStream> {
    let request = |input: ParseStream| {
        let (runtime, role) = (input.parse()?, Role::take(input)?);
        let kind: Option<Ident> = input.parse()?;
        match kind.map(|kind| kind.to_string()).as_deref() {
            Some("open") => open(runtime, role, input),
            Some("define") => {
                let (functions, pending) = (Carried::take(input)?, list(input)?);
                let goal = Goal::Carrier { visibility: input.parse()?, name: input.parse()? };
                Ok(Chain { runtime, functions, pending, goal }.advance())
            }
            Some("refactor") => {
                let mut roles: Vec<Role> = Carried::take(input)?;
                roles.push(role);
                crate::refactor::advance(Some(&runtime), roles, input.parse()?)
            }
            Some("typestates") => Ok(typestate::expand(
                &runtime,
                &role,
                &Settings::take(input)?,
                &role_path(input)?,
                input.parse()?,
            )),
            _ => Err(input.error(format!("`{}` is a role, not a macro to call", role.path()))),
        }
    };
    request.parse2(input)
}

fn open(runtime: TokenTree, role: Role, input: ParseStream) -> syn::Result<TokenStream> {
    let (endpoint, lent, settings) =
        (EndpointId::take(input)?, bool::take(input)?, Settings::take(input)?);
    let (functions, path): (Vec<Function>, _) = (Carried::take(input)?, role_path(input)?);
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

pub fn with_helper(input: TokenStream) -> syn::Result<TokenStream> {
    let answer = |input: ParseStream| {
        let (functions, mut chain): (_, Chain) = (Carried::take(input)?, input.parse()?);
        chain.link(functions);
        Ok(chain.advance())
    };
    answer.parse2(input)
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
        "an endpoint cannot be lent to `{name}`, which is not a checked helper\n\
         help: add `#[session]` to `{name}`, and give it a parameter of type `&mut Endpoint<Role>`"
    );
    Err(syn::Error::new_spanned(path, message))
}
