//! `#[cfg]` and `#[cfg_attr]`. A macro cannot evaluate a predicate, so it calls itself again under
//! each way that the predicate may go, and rustc keeps one of those calls.

use proc_macro2::{Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Attribute, Meta, Token,
    ext::IdentExt,
    parse::{ParseStream, Parser},
    punctuated::Punctuated,
};

use crate::{
    carriers::AsLiteral,
    model::carried::{Name, carried},
};

/// How many predicates one round asks about. Each round counts towards rustc's recursion limit,
/// and each predicate in a round doubles its calls.
const AT_ONCE: usize = 3;

#[derive(Clone)]
struct Answer {
    predicate: Name,
    holds: bool,
}

carried!(struct Answer { predicate, holds });

#[derive(Default)]
pub struct Conditions {
    answers: Vec<Answer>,
    /// Some of the predicates that were met, and have no answer yet.
    open: Vec<(Name, TokenStream)>,
}

impl Conditions {
    /// Reads the literal that [`ask`](Self::ask) gave to a call.
    pub fn take(input: ParseStream) -> syn::Result<Self> {
        Ok(Self { answers: AsLiteral::take(input)?, open: Vec::new() })
    }

    pub fn are_settled(&self) -> bool {
        self.open.is_empty()
    }

    /// Applies the conditions among `attrs`, and says whether what they are on is there. Until
    /// they [are settled](Self::are_settled), that is only a guess. A malformed one is left in place.
    pub fn keep(&mut self, attrs: &mut Vec<Attribute>) -> bool {
        let mut pending: Vec<Attribute> = attrs.drain(..).rev().collect();
        while let Some(attr) = pending.pop() {
            let name = attr.path().get_ident().map(IdentExt::unraw);
            match name.and_then(|name| Some((name.to_string(), parts(&attr)?))) {
                Some((name, (predicate, rest))) if name == "cfg" && rest.is_empty() => {
                    if !self.holds(predicate) {
                        return false;
                    }
                }
                Some((name, (predicate, rest))) if name == "cfg_attr" => {
                    if self.holds(predicate) {
                        let inner = rest.into_iter().rev();
                        pending.extend(inner.map(|meta| Attribute { meta, ..attr.clone() }));
                    }
                }
                _ => attrs.push(attr),
            }
        }
        true
    }

    fn holds(&mut self, predicate: TokenStream) -> bool {
        let text: Name = predicate.to_string().into();
        if let Some(answer) = self.answers.iter().find(|answer| answer.predicate == text) {
            return answer.holds;
        }
        if self.open.len() < AT_ONCE && self.open.iter().all(|(asked, _)| *asked != text) {
            self.open.push((text, predicate));
        }
        true
    }

    /// The next round: a `call` for each way that the open predicates may go.
    pub fn ask(&self, call: impl Fn(Literal) -> TokenStream) -> TokenStream {
        let way = |bits: usize| {
            let (mut answers, mut tests) = (self.answers.clone(), Vec::new());
            for (bit, (text, predicate)) in self.open.iter().enumerate() {
                let holds = bits >> bit & 1 == 1;
                answers.push(Answer { predicate: text.clone(), holds });
                tests.push(if holds { predicate.clone() } else { quote!(not(#predicate)) });
            }
            let call = call(answers.literal());
            quote!(#[cfg(all(#(#tests),*))] #call)
        };
        (0..1 << self.open.len()).map(way).collect()
    }
}

/// The predicate and the attributes of `#[name(predicate, attribute, …)]`.
fn parts(attr: &Attribute) -> Option<(TokenStream, Punctuated<Meta, Token![,]>)> {
    let read = |input: ParseStream| {
        let mut predicate = TokenStream::new();
        while !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
            input.parse::<TokenTree>()?.to_tokens(&mut predicate);
        }
        Ok((predicate, Punctuated::parse_terminated(input)?))
    };
    let found = read.parse2(attr.meta.require_list().ok()?.tokens.clone()).ok();
    found.filter(|(predicate, _)| !predicate.is_empty())
}
