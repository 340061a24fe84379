//! `protocol!`: syntax, to turns, to a module.

mod ast;
#[cfg(test)]
#[path = "../../tests/projection/mod.rs"]
mod corpus;
mod docs;
mod generate;
mod lower;
mod mentions;
mod messages;
mod phases;
mod project;
mod tables;
mod wire;

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};

/// The input is the path of the runtime crate, then the declarations.
pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let declarations = |input: ParseStream| {
        let runtime: TokenTree = input.parse()?;
        let mut output = TokenStream::new();
        loop {
            let declaration = input.parse()?;
            let mut lowered = lower::lower(&declaration);
            let roles = project::roles(&mut lowered);
            output.extend(generate::module(&runtime, &declaration, &lowered, &roles));
            if input.is_empty() {
                return Ok(output);
            }
        }
    };
    declarations.parse2(input)
}
