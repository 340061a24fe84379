//! Tests and edits of raw tokens, for code that cannot be parsed.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

pub fn is_punct<'a>(token: impl Into<Option<&'a TokenTree>>, symbol: char) -> bool {
    matches!(token.into(), Some(TokenTree::Punct(punct)) if punct.as_char() == symbol)
}

pub fn is_word<'a>(token: impl Into<Option<&'a TokenTree>>, word: &str) -> bool {
    matches!(token.into(), Some(TokenTree::Ident(found)) if found == word)
}

pub fn is_group<'a>(token: impl Into<Option<&'a TokenTree>>, delimiter: Delimiter) -> bool {
    matches!(token.into(), Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
}

/// The brackets of `group`, around other tokens.
pub fn with_stream(group: &Group, stream: TokenStream) -> TokenTree {
    let mut changed = Group::new(group.delimiter(), stream);
    changed.set_span(group.span());
    changed.into()
}

/// Every identifier in `tokens`, at any depth.
pub fn names_in(tokens: TokenStream) -> Vec<Ident> {
    let names = |token| match token {
        TokenTree::Ident(name) => vec![name],
        TokenTree::Group(group) => names_in(group.stream()),
        _ => Vec::new(),
    };
    tokens.into_iter().flat_map(names).collect()
}

/// Whether one of `words` is in `tokens`, at any depth.
pub fn has_word(tokens: TokenStream, words: &[&str]) -> bool {
    names_in(tokens).iter().any(|name| words.iter().any(|word| name == word))
}
