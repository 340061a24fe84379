//! `connection!`: a list of lanes, to a module with a struct for each side.

mod generate;
mod parse;

use proc_macro2::{Ident, TokenStream, TokenTree};
use syn::{
    Attribute, Path, Visibility,
    parse::{ParseStream, Parser},
};

struct Connection {
    /// Its doc comments and `#[allow]`s.
    attrs: Vec<Attribute>,
    is_wired: bool,
    visibility: Visibility,
    name: Ident,
    sides: [Ident; 2],
    lanes: Vec<Lane>,
}

struct Lane {
    docs: Vec<Attribute>,
    name: Ident,
    /// Its name as a variant of an enum.
    variant: Ident,
    is_many: bool,
    protocol: Path,
    /// The side that plays the protocol's first role.
    first: Ident,
}

/// The input is the path of the runtime crate, and then the declarations.
pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let all = |input: ParseStream| {
        let (runtime, mut modules) = (input.parse::<TokenTree>()?, TokenStream::new());
        loop {
            let (conditions, connection, errors) = parse::connection(input)?;
            modules.extend(generate::module(&runtime, &conditions, &connection, &errors));
            if input.is_empty() {
                return Ok(modules);
            }
        }
    };
    all.parse2(input)
}
