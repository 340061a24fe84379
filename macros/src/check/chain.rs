//! Gathers the flows of the helpers that a function calls, one carrier at a time.
//!
//! Each carrier hands its flows to `with_helper!`, followed by the state of the chain. A helper's
//! own carrier is defined at the end of such a chain, so it holds all that the helper calls.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use syn::{
    LitInt, Path, Visibility, bracketed, parenthesized,
    parse::{Parse, ParseStream},
};

use super::{names, verdict};
use crate::{
    carried::Carried,
    flow::{Callee, EndpointId, Function, Node, PathId},
    role::Role,
    session::Settings,
    syntax::{self, Extent, carrier},
};

/// A helper, as a body names it.
#[derive(Clone)]
pub struct HelperPath {
    pub id: PathId,
    pub path: Path,
    /// The variable that holds its key.
    pub key: Ident,
    /// The path is known to be meant as a macro, and needs no fallback.
    direct: bool,
}

impl HelperPath {
    pub fn new(path: Path) -> Self {
        let id = PathId(syntax::fingerprint(&path.to_token_stream().to_string()));
        Self { id, path, key: names::key(id), direct: false }
    }

    /// Imports the helper beside the helper that calls it, and from then on asks that import.
    ///
    /// A carrier is defined outside any block, so there can be no fallback, and helpers that call
    /// each other wait for each other. Either way rustc reports a missing macro: its name says why.
    pub fn import(&mut self) -> TokenStream {
        let (path, last) =
            (self.path.clone(), self.path.segments.last().map(|last| last.ident.clone()));
        let Some(last) = last else { return TokenStream::new() };
        let alias = format_ident!(
            "{last}_must_be_a_session_helper_and_not_recursive_{}",
            syntax::serial(),
            span = last.span()
        );
        (self.path, self.direct) = (alias.clone().into(), true);
        quote!(use #path as #alias;)
    }

    /// Calls the helper's carrier, or `not_a_helper!` if the path names no macro: an import brings
    /// in only what exists, and leaves the outer name in place.
    pub fn ask(&self, runtime: &TokenTree, question: &TokenStream) -> TokenStream {
        let path = &self.path;
        if self.direct {
            return quote!(#path! { #question });
        }
        let alias = format_ident!("__carrier{}", syntax::serial());
        quote!({
            #[allow(unused_imports)]
            use #runtime::plumbing::not_a_helper as #alias;
            {
                use #path as #alias;
                { #alias! { #question } }
            }
        })
    }
}

impl ToTokens for HelperPath {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (id, Self { path, key, direct, .. }) = (self.id.0, self);
        tokens.extend(quote!(#id #key #direct (#path)));
    }
}

impl Parse for HelperPath {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (id, key, path);
        (id, key) = (PathId(input.parse::<LitInt>()?.base10_parse()?), input.parse()?);
        let direct = input.parse::<syn::LitBool>()?.value;
        parenthesized!(path in input);
        Ok(Self { id, key, direct, path: path.parse()? })
    }
}

/// `[a b c]`.
pub fn list<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
    let content;
    bracketed!(content in input);
    std::iter::from_fn(|| (!content.is_empty()).then(|| content.parse())).collect()
}

pub struct Chain {
    pub runtime: TokenTree,
    /// The function that the chain is for, then the helpers found so far.
    pub functions: Vec<Function>,
    /// The helpers still to ask, last first.
    pub pending: Vec<HelperPath>,
    pub goal: Goal,
}

pub enum Goal {
    Verdict { role: Role, endpoint: EndpointId, settings: Settings, sites: Vec<Extent> },
    Carrier { visibility: Visibility, name: Ident },
}

impl Chain {
    /// Asks the next helper, or reaches the goal.
    pub fn advance(self) -> TokenStream {
        let runtime = &self.runtime;
        let Some(next) = self.pending.last() else { return self.conclude() };
        next.ask(runtime, &quote!([#runtime::plumbing::with_helper] #self))
    }

    /// Takes the answer of the helper that was asked last.
    pub fn link(&mut self, answer: Vec<Function>) {
        let (Some(asked), Some(helper)) = (self.pending.pop(), answer.first()) else { return };
        for node in self.functions.iter_mut().flat_map(|function| &mut function.nodes) {
            if let Node::Call { callee, .. } = node
                && *callee == Callee::Path(asked.id)
            {
                *callee = Callee::Known(helper.key);
            }
        }
        for function in answer {
            if self.functions.iter().all(|known| known.key != function.key) {
                self.functions.push(function);
            }
        }
    }

    fn conclude(self) -> TokenStream {
        let Self { runtime, functions, .. } = &self;
        match &self.goal {
            Goal::Verdict { role, endpoint, settings, sites } => {
                verdict(functions, *endpoint, role, &settings.options(), sites)
                    .err()
                    .map(syn::Error::into_compile_error)
                    .unwrap_or_default()
            }
            Goal::Carrier { visibility, name } => {
                let (key, flows) = (functions[0].key.0, functions.literal());
                let rules = quote! {
                    (key $($call:tt)*) => { #runtime::plumbing::Key::<#key> };
                    ([$($next:tt)*] $($chain:tt)*) => { $($next)*! { #flows $($chain)* } };
                };
                carrier(key, visibility, name, &rules)
            }
        }
    }
}

impl ToTokens for Chain {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (runtime, functions, pending) =
            (&self.runtime, self.functions.literal(), &self.pending);
        let goal = match &self.goal {
            Goal::Verdict { role, endpoint, settings, sites } => {
                let (role, endpoint, settings) =
                    (role.literal(), endpoint.literal(), settings.literal());
                quote!(#role #endpoint #settings [#(#sites)*])
            }
            Goal::Carrier { visibility, name } => quote!(#visibility #name),
        };
        tokens.extend(quote!(#runtime #functions [#(#pending)*] #goal));
    }
}

impl Parse for Chain {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (runtime, functions, pending) = (input.parse()?, Carried::take(input)?, list(input)?);
        let goal = if input.peek(syn::LitStr) {
            Goal::Verdict {
                role: Role::take(input)?,
                endpoint: EndpointId::take(input)?,
                settings: Settings::take(input)?,
                sites: list(input)?,
            }
        } else {
            Goal::Carrier { visibility: input.parse()?, name: input.parse()? }
        };
        Ok(Self { runtime, functions, pending, goal })
    }
}
