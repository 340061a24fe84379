//! Gathers the flows of the helpers that a function calls, one carrier at a time.
//!
//! Each carrier hands its flows to `with_helper!`, followed by the state of the chain. A helper's
//! own carrier is defined at the end of such a chain, so it holds all that the helper calls.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Visibility,
    parse::{Parse, ParseStream, Parser},
};

use super::{
    define::carrier,
    helper_path::HelperPath,
    literal::{AsLiteral, list},
    names,
};
use crate::{
    check::{Proved, forget_constants, settle_guesses, verdict},
    model::{
        flow::{Callee, EndpointId, Function, FunctionKey, Node},
        only,
        role::{Role, phase_key},
        settings::Settings,
    },
    syntax::{Errors, Extent},
};

pub struct Chain {
    pub runtime: TokenTree,
    /// The function that the chain is for, then the helpers found so far.
    pub functions: Vec<Function>,
    /// The helpers still to ask, last first.
    pub pending: Vec<HelperPath>,
    pub goal: Goal,
}

pub enum Goal {
    Verdict {
        role: Role,
        endpoint: EndpointId,
        settings: Settings,
        sites: Vec<Extent>,
        watch: Option<Ident>,
    },
    Carrier {
        visibility: Visibility,
        name: Ident,
    },
}

impl Chain {
    /// Calls the carrier of the next helper, or finishes if none is left.
    pub fn advance(self) -> TokenStream {
        let runtime = &self.runtime;
        let Some(next) = self.pending.last() else { return self.conclude() };
        next.ask(runtime, &quote!([#runtime::__private::helper] #self))
    }

    /// Takes the answer of the helper that was asked last, which is empty if it is not checked.
    pub fn link(&mut self, answer: Vec<Function>) {
        let Some(asked) = self.pending.pop() else { return };
        let answered = answer.first().map_or(Callee::Unchecked, |helper| Callee::Known(helper.key));
        for node in self.functions.iter_mut().flat_map(|function| &mut function.nodes) {
            if let Node::Call { callee, .. } = node
                && *callee == Callee::Path(asked.id)
            {
                *callee = answered;
            }
        }
        for passed in self.functions.iter_mut().flat_map(|function| &mut function.values.passed) {
            if passed.callee == Callee::Path(asked.id) {
                passed.callee = answered;
            }
        }
        for function in answer {
            if self.functions.iter().all(|known| known.key != function.key) {
                self.functions.push(function);
            }
        }
    }

    fn conclude(mut self) -> TokenStream {
        settle_guesses(&mut self.functions);
        if let Goal::Verdict { role, endpoint, .. } = &self.goal {
            forget_constants(&mut self.functions, *endpoint, role);
        }
        let Self { runtime, functions, .. } = &self;
        match &self.goal {
            Goal::Verdict { role, endpoint, settings, sites, watch } => {
                match verdict(functions, *endpoint, role, settings) {
                    Err(diagnostic) => Errors::at_sites([diagnostic], sites).into_token_stream(),
                    Ok(Proved::Nothing) => quote!(#runtime::__private::no_verdict(());),
                    Ok(_) if watch.is_none() => TokenStream::new(),
                    Ok(Proved::Surviving) => quote!(#watch.survive_early_exits();),
                    Ok(Proved::Dying(fault)) => quote!(#watch.die_of_early_exits(#fault);),
                }
            }
            Goal::Carrier { visibility, name } => {
                let key = functions[0].key.0;
                let bails = functions[0].bails;
                let flows = functions.literal();
                let callee = match functions[0].is_helper() {
                    true => quote!(#runtime::__private::Helper::<#key, #bails>),
                    false => {
                        let exchanges = functions[0]
                            .endpoints
                            .iter()
                            .filter(|endpoint| endpoint.is_exchanged());
                        let phase = only(exchanges.map(|endpoint| phase_key(&endpoint.phase)));
                        names::borrower(&quote!(#runtime::__private), phase)
                    }
                };
                let rules = quote! {
                    (key $($call:tt)*) => { #callee };
                    ([$($next:tt)*] $($chain:tt)*) => { $($next)*! { #flows $($chain)* } };
                };
                carrier(key, visibility, name, &rules)
            }
        }
    }
}

impl ToTokens for Chain {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let runtime = &self.runtime;
        let functions = self.functions.literal();
        let pending = &self.pending;
        let goal = match &self.goal {
            Goal::Verdict { role, endpoint, settings, sites, watch } => {
                let role = role.literal();
                let endpoint = endpoint.literal();
                let settings = settings.literal();
                quote!(#role #endpoint #settings [#(#sites)*] #watch)
            }
            Goal::Carrier { visibility, name } => quote!(#visibility #name),
        };
        tokens.extend(quote!(#runtime #functions [#(#pending)*] #goal));
    }
}

impl Parse for Chain {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (runtime, functions, pending) = (input.parse()?, AsLiteral::take(input)?, list(input)?);
        let goal = if input.peek(syn::LitStr) {
            Goal::Verdict {
                role: Role::take(input)?,
                endpoint: EndpointId::take(input)?,
                settings: Settings::take(input)?,
                sites: list(input)?,
                watch: input.parse()?,
            }
        } else {
            Goal::Carrier { visibility: input.parse()?, name: input.parse()? }
        };
        Ok(Self { runtime, functions, pending, goal })
    }
}

/// The carrier of a helper that has an error in place of its body, so that its callers get none.
pub fn refused_helper(key: FunctionKey, visibility: &Visibility, name: &Ident) -> TokenStream {
    let callee = names::borrower(&quote!(__overtake), None);
    let rules = quote! {
        (key $($call:tt)*) => { #callee };
        ([$($next:tt)*] $($chain:tt)*) => { $($next)*! { ! $($chain)* } };
    };
    carrier(key.0, visibility, name, &rules)
}

/// What a helper's carrier has handed on, unless it is [refused](refused_helper).
pub fn flows(input: ParseStream) -> syn::Result<Option<Vec<Function>>> {
    let is_refused = input.parse::<Option<syn::Token![!]>>()?.is_some();
    (!is_refused).then(|| AsLiteral::take(input)).transpose()
}

pub fn with_helper(input: TokenStream) -> syn::Result<TokenStream> {
    let answer = |input: ParseStream| {
        let (functions, mut chain): (_, Chain) = (flows(input)?, input.parse()?);
        match functions {
            Some(functions) => chain.link(functions),
            // Its calls stay unlinked, which leaves their function without a verdict.
            None => drop(chain.pending.pop()),
        }
        Ok(chain.advance())
    };
    answer.parse2(input)
}
