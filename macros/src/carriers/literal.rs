//! The model as tokens.

use proc_macro2::{Literal, TokenTree};
use syn::{
    LitStr, bracketed,
    parse::{Parse, ParseStream},
};

use crate::model::carried::Carried;

pub trait AsLiteral: Carried {
    fn literal(&self) -> Literal {
        Literal::string(&self.text())
    }

    /// Reads the literal that comes next.
    fn take(input: ParseStream) -> syn::Result<Self> {
        let token: TokenTree = input.parse()?;
        let written = token.to_string();
        // syn reads a string slowly, and nearly always there is nothing to unescape.
        let plain = written
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
            .filter(|text| !text.contains('\\'));
        let value = match plain {
            Some(mut text) => Self::read(&mut text),
            None => Self::read(&mut syn::parse2::<LitStr>(token.clone().into())?.value().as_str()),
        };
        value.ok_or_else(|| {
            syn::Error::new(token.span(), "this was declared with another version of overtake")
        })
    }
}

impl<T: Carried> AsLiteral for T {}

/// `[a b c]`.
pub fn list<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
    let content;
    bracketed!(content in input);
    std::iter::from_fn(|| (!content.is_empty()).then(|| content.parse())).collect()
}
