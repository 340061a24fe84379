//! `protocol!`: syntax, to turns, to a module.

mod ast;
#[cfg(test)]
#[path = "../../tests/projection/mod.rs"]
mod corpus;
mod docs;
mod generate;
mod generics;
mod include;
mod lower;
mod mentions;
mod messages;
mod parse;
mod phases;
mod project;
mod tables;
mod wire;

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::parse::{ParseStream, Parser};

use crate::cfg::Conditions;

/// The input is the path of the runtime crate, then what is known of any `#[cfg]`, then the
/// declarations.
pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let header = |input: ParseStream| {
        let runtime: TokenTree = input.parse()?;
        let known = input.peek(syn::LitStr).then(|| Conditions::take(input)).transpose()?;
        Ok((runtime, known.unwrap_or_default(), input.parse::<TokenStream>()?))
    };
    let (runtime, mut conditions, written) = header.parse2(input)?;
    let read = |input: ParseStream| parse::declarations(input, &mut conditions);
    let declarations = read.parse2(written.clone())?;
    if !conditions.are_settled() {
        let again = |known| quote!(#runtime::__private::protocol! { #runtime #known #written });
        return Ok(conditions.ask(again));
    }
    let mut modules = vec![TokenStream::new(); declarations.len()];
    include::resolve(declarations, |id, declaration| {
        let mut lowered = lower::lower(declaration);
        let roles = project::roles(&mut lowered);
        modules[id] = generate::module(&runtime, declaration, &lowered, &roles);
        lowered.flaw.or_else(|| lowered.errors.split_first().map(|(first, _)| first.clone()))
    });
    Ok(modules.into_iter().collect())
}
