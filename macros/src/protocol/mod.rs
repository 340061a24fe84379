//! `protocol!`: syntax, to turns, to a module.

mod ast;
mod docs;
mod generate;
mod lower;
mod phases;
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
            output.extend(generate::module(&runtime, &declaration, &lower::lower(&declaration)));
            if input.is_empty() {
                return Ok(output);
            }
        }
    };
    declarations.parse2(input)
}
