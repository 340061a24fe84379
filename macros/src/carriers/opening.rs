//! What a function asks of its role's carrier, and the answer.

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{GenericArgument, Path, PathArguments, Visibility, parenthesized, parse::ParseStream};

use super::{
    chain::{Chain, Goal},
    enums::GenericEnum,
    helper_path::HelperPath,
    literal::{AsLiteral, list},
    names,
};
use crate::{
    check::unknown_labels,
    host::is_editor,
    model::{
        carried::carried,
        flow::{EndpointId, Function, Mode, PeerName},
        role::{Role, Side},
        settings::Settings,
    },
    syntax::{Errors, Extent, error_type, without_arguments},
};

/// A function's graph, with the graphs and helper paths of all the methods that it calls.
pub struct Bundle {
    pub functions: Vec<Function>,
    pub paths: Vec<HelperPath>,
}

/// What is wanted of a role's carrier.
#[derive(Clone, Copy, Default)]
pub struct Request {
    /// The name `__overtake`, for the runtime's `__private` module.
    pub runtime: bool,
    /// The endpoint's watch, and the types of its role and messages.
    pub names: bool,
    /// What the helpers' carriers say of them.
    pub keys: bool,
    pub verdict: bool,
    /// The endpoint is held as a bare link, and so has no watch.
    pub is_direct: bool,
}

carried!(struct Request { runtime, names, keys, verdict, is_direct });

/// The call of a role's carrier at the top of a body. It expands to statements.
pub struct Opening<'a> {
    pub request: Request,
    pub id: EndpointId,
    pub role: &'a Path,
    pub settings: &'a Settings,
    pub bundle: &'a Bundle,
    pub sites: &'a [Extent],
}

impl ToTokens for Opening<'_> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { request, id, role, settings, bundle, sites } = self;
        let (watch, paths) = (names::watch(*id), &bundle.paths);
        let data =
            [request.literal(), id.literal(), settings.literal(), bundle.functions.literal()];
        let carrier = without_arguments(role);
        tokens
            .extend(quote!(#carrier! { open #(#data)* (#role) #watch [#(#paths)*] [#(#sites)*] }));
    }
}

/// `code`, which rustc is to see only if it finds `role`. If not, it could not find the names that the
/// role's carrier defines either, and would report each use of one.
pub fn enclose(role: &Path, code: &TokenStream) -> TokenStream {
    let carrier = without_arguments(role);
    quote!(#carrier! { body #code })
}

/// The call of a role's carrier that ends by defining a helper's.
pub fn definition(
    role: &Path,
    visibility: &Visibility,
    name: &Ident,
    Bundle { functions, paths }: &Bundle,
) -> TokenStream {
    let (functions, carrier) = (functions.literal(), without_arguments(role));
    quote!(#carrier! { define #functions [#(#paths)*] #visibility #name })
}

pub fn type_arguments(role: &Path) -> impl Iterator<Item = &GenericArgument> {
    let written = role.segments.last().and_then(|last| match &last.arguments {
        PathArguments::AngleBracketed(written) => Some(&written.args),
        _ => None,
    });
    written.into_iter().flatten()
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
    let request = Request::take(input)?;
    let endpoint = EndpointId::take(input)?;
    let settings = Settings::take(input)?;
    let (functions, path): (Vec<Function>, _) = (AsLiteral::take(input)?, role_path(input)?);
    let watch: Ident = input.parse()?;
    let (pending, sites): (Vec<HelperPath>, _) = (list(input)?, list(input)?);
    let is_lent = functions[0].endpoints[endpoint].mode == Mode::Helper;

    let mut output = TokenStream::new();
    if request.runtime {
        output.extend(quote!(#[allow(unused_imports)] use #runtime::__private::{self as __overtake, Disagrees as _, MayWait as _, NotAResult as _};));
    }
    if request.names {
        let (alias, key) = (names::fingerprint(endpoint), role.fingerprint());
        let unknown = match is_left_to_rustc(&functions[0], endpoint, &role) {
            true => Errors::default(),
            false => Errors::at_sites(unknown_labels(&functions[0], endpoint, &role), &sites),
        };
        output.extend(quote!(type #alias = #runtime::__private::Key<#key>;));
        output.extend(message_types(&runtime, (&functions[0], endpoint), (&role, &path), &unknown));
        output.extend(label_test(&functions[0], endpoint, &role));
        if !is_lent && !request.is_direct {
            output.extend(quote!(let #watch = &#runtime::__private::Watch::new();));
        }
    }
    for helper @ HelperPath { key, path, .. } in pending.iter().filter(|_| request.keys) {
        let answer = helper.ask(&runtime, &quote!(key #path));
        output.extend(quote!(let #key = #answer;));
    }
    if request.verdict && !is_lent {
        let watch = (!request.is_direct).then_some(watch);
        let goal = Goal::Verdict { role, endpoint, settings, sites, watch };
        output.extend(Chain { runtime, functions, pending, goal }.advance());
    }
    Ok(output)
}

/// Defines the macro that picks between two pieces of code, by whether `role` takes a name for a label.
fn label_test(function: &Function, endpoint: EndpointId, role: &Role) -> Option<TokenStream> {
    let doubtful = Some(&function.values.doubtful_labels).filter(|names| !names.is_empty())?;
    let labels = doubtful
        .iter()
        .filter(|name| role.takes_for_a_label(name))
        .map(|name| format_ident!("{}", **name));
    let name = names::has_label(function.key, endpoint);
    Some(quote! {
        #[allow(unused_macros)]
        macro_rules! #name {
            #((#labels { $($code:tt)* } $otherwise:tt) => { $($code)* };)*
            ($other:ident $if_label:tt { $($code:tt)* }) => { $($code)* };
        }
    })
}

/// An error type does not silence a label with braces. So where the code has such labels, rustc's one
/// error for an unknown label is better than ours and one for each of those.
fn is_left_to_rustc(function: &Function, endpoint: EndpointId, role: &Role) -> bool {
    let mut mentions = function.mentions.iter().filter(|mention| mention.endpoint == endpoint);
    let mut addresses = function.addresses.iter().filter(|address| address.endpoint == endpoint);
    let has_braces = |label: &str| {
        let mut messages = role.parties.iter().filter_map(|party| party.message(label));
        messages.any(|message| !message.fields.is_empty())
    };
    mentions.any(|mention| has_braces(&mention.label))
        && addresses.all(|address| role.peer(&address.peer).is_some())
        && !is_editor()
}

/// As an error type, an unknown label or peer draws no second error from rustc.
///
/// An alias cannot name the function's generics. So it has a parameter for each argument of the
/// role, and the body passes those in.
fn message_types(
    runtime: &TokenTree,
    (function, endpoint): (&Function, EndpointId),
    (role, path): (&Role, &Path),
    unknown: &Errors,
) -> TokenStream {
    let parameters: Vec<Ident> =
        (0..type_arguments(path).count()).map(|index| format_ident!("__T{index}")).collect();
    let generics = (!parameters.is_empty()).then(|| quote!(<#(#parameters),*>));
    let (sends, path) = (names::sends(endpoint), without_arguments(path));
    let sends = quote!(#sends #generics);
    let enum_of = |side: Side, projection: TokenStream| match &role.parties[side].uses[..] {
        uses @ [_, ..] if uses.len() == parameters.len() => {
            GenericEnum { runtime, role: &path, number: side.0, parameters: &parameters, uses }
                .path()
        }
        _ => projection,
    };
    let mut types = match unknown.split_first() {
        None => {
            let own = enum_of(role.side, quote!(<#path #generics as #runtime::Role>::Sends));
            quote!(type #sends = #own;)
        }
        Some((first, rest)) => {
            let (first, rest) = (error_type(first), rest.iter().map(syn::Error::to_compile_error));
            quote!(type #sends = #first; #(#rest)*)
        }
    };
    let addresses = function.addresses.iter().filter(|address| address.endpoint == endpoint);
    let mut peers: Vec<PeerName> = addresses.map(|address| address.peer.clone()).collect();
    if !function.values.guesses.is_empty() {
        // A helper may return the message of any role.
        let own = names::receives(endpoint, &Some(role.own().name.clone()));
        types.extend(quote!(type #own #generics = #sends;));
        let named = role.all_peers().map(|peer| Some(peer.name.clone()));
        peers.extend(named.chain(role.peer(&None).map(|_| None)));
        peers.sort_unstable();
        peers.dedup();
    }
    for peer in &peers {
        let receives = names::receives(endpoint, peer);
        let named = peer.as_ref().map(|_| names::peer(endpoint, peer)).into_iter();
        let index = role.peer_id(peer).unwrap_or(0);
        let id = Literal::usize_unsuffixed(index);
        let theirs = match role.peers.get(index).filter(|_| unknown.is_empty()) {
            Some(&side) => enum_of(
                side,
                quote!(<#path #generics as #runtime::__private::Hears<#id>>::Messages),
            ),
            None => sends.clone(),
        };
        types.extend(quote!(type #receives #generics = #theirs;));
        types.extend(quote!(#(type #named = #runtime::__private::Named<#id>;)*));
    }
    types
}
