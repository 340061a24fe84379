//! Makes half-typed code parse, so that the walk can find the labels in the rest of it.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Arm, Block, Expr, Item, Pat, Stmt, Token,
    parse::{Parse, ParseStream, Parser, discouraged::Speculative},
};

use crate::{
    session::recognise::select::{Branch, Select},
    tokens::{is_group, is_punct, is_word, with_stream},
};

pub struct Mended {
    pub tokens: TokenStream,
    /// There was nothing to mend.
    pub is_whole: bool,
}

/// Puts a name after each `.` or `=>` that nothing follows, and a body after a last pattern. The
/// editor does such things itself, but not in the arguments of a macro, which would then not expand.
pub fn fill_gaps(tokens: TokenStream) -> TokenStream {
    let (mut output, mut tokens) = (Vec::new(), tokens.into_iter().peekable());
    let mut in_match = false;
    while let Some(token) = tokens.next() {
        let next = tokens.peek();
        let ends = |symbols: &str| next.is_none() || symbols.chars().any(|it| is_punct(next, it));
        let is_gap = match output.last() {
            Some(TokenTree::Ident(_) | TokenTree::Group(_)) if is_punct(&token, '.') => {
                ends(",;=?")
            }
            last => is_punct(last, '=') && is_punct(&token, '>') && ends(","),
        };
        in_match |= is_word(&token, "match");
        output.push(match &token {
            TokenTree::Group(group) => {
                let mut inner = fill_gaps(group.stream());
                if is_group(&token, Delimiter::Brace)
                    && std::mem::take(&mut in_match)
                    && ends_in_a_pattern(&inner)
                {
                    inner.extend(quote!(=> unfinished));
                }
                with_stream(group, inner)
            }
            _ => token,
        });
        output.extend(is_gap.then(|| quote!(unfinished)).into_iter().flatten());
    }
    output.into_iter().collect()
}

fn ends_in_a_pattern(arms: &TokenStream) -> bool {
    match &Vec::from_iter(arms.clone())[..] {
        [TokenTree::Ident(_)] => true,
        [.., before, TokenTree::Ident(_)] => {
            is_group(before, Delimiter::Brace) || is_punct(before, ',')
        }
        _ => false,
    }
}

pub fn item(item: TokenStream) -> Mended {
    let is_broken = syn::parse2::<Item>(item.clone()).is_err();
    let mut mender = Mender { is_whole: !is_broken };
    let tokens = mender.tokens(item, is_broken);
    Mended { tokens, is_whole: mender.is_whole }
}

struct Mender {
    is_whole: bool,
}

impl Mender {
    /// Mends from the inside out, so that as little as possible is dropped.
    fn tokens(&mut self, tokens: TokenStream, is_broken: bool) -> TokenStream {
        let (mut output, mut in_match) = (Vec::new(), false);
        for token in tokens {
            let TokenTree::Group(group) = &token else {
                in_match |= is_word(&token, "match");
                output.push(token);
                continue;
            };
            let (inner, is_braced) = (group.stream(), is_group(&token, Delimiter::Brace));
            let inner = match &output[..] {
                [.., name, bang] if is_word(name, "select") && is_punct(bang, '!') => {
                    self.select(inner)
                }
                [.., TokenTree::Ident(_), bang] if is_punct(bang, '!') => self.tokens(inner, false),
                _ if !(is_broken && is_braced) => self.tokens(inner, is_broken),
                _ if std::mem::take(&mut in_match) => salvage(self.tokens(inner, true), arm),
                _ => block(self.tokens(inner, true)),
            };
            output.push(with_stream(group, inner));
        }
        output.into_iter().collect()
    }

    /// One that has no branch of tokio's form is another crate's, and is left alone.
    fn select(&mut self, written: TokenStream) -> TokenStream {
        let is_broken = syn::parse2::<Select>(written.clone()).is_err();
        let tokens = self.tokens(written, is_broken);
        if syn::parse2::<Select>(tokens.clone()).is_ok() {
            self.is_whole &= !is_broken;
            return tokens;
        }
        let branches = salvage(tokens.clone(), |input| {
            attempt::<Branch>(input).map(ToTokens::into_token_stream)
        });
        self.is_whole &= branches.is_empty();
        if branches.is_empty() { tokens } else { branches }
    }
}

fn attempt<T: Parse>(input: ParseStream) -> Option<T> {
    attempt_with(input, T::parse)
}

fn attempt_with<T>(input: ParseStream, parse: fn(ParseStream) -> syn::Result<T>) -> Option<T> {
    let ahead = input.fork();
    let parsed = parse(&ahead).ok()?;
    input.advance_to(&ahead);
    Some(parsed)
}

/// What `next` can make of `tokens`. Where it can make nothing, a token is dropped.
fn salvage(tokens: TokenStream, next: fn(ParseStream) -> Option<TokenStream>) -> TokenStream {
    let mut kept = TokenStream::new();
    let all = |input: ParseStream| {
        while !input.is_empty() {
            match next(input) {
                Some(piece) => kept.extend(piece),
                None => drop(input.parse::<TokenTree>()?),
            }
        }
        Ok(())
    };
    // syn reports tokens that were left over inside a group only now, and they are already dropped.
    let _ = all.parse2(tokens);
    kept
}

/// The statements of a block, unless the braces hold something else that is whole.
fn block(tokens: TokenStream) -> TokenStream {
    let fields = quote!(Name { #tokens });
    let is_whole = Block::parse_within.parse2(tokens.clone()).is_ok()
        || syn::parse2::<Expr>(fields.clone()).is_ok()
        || Pat::parse_single.parse2(fields).is_ok();
    if is_whole { tokens } else { salvage(tokens, statement) }
}

fn statement(input: ParseStream) -> Option<TokenStream> {
    let whole = attempt::<Stmt>(input).map(ToTokens::into_token_stream);
    whole.or_else(|| attempt::<Expr>(input).map(|expr| quote!(#expr;)))
}

fn arm(input: ParseStream) -> Option<TokenStream> {
    let whole = attempt::<Arm>(input).map(|arm| Arm { comma: Some(Default::default()), ..arm });
    whole.map(ToTokens::into_token_stream).or_else(|| {
        let pattern = attempt_with(input, Pat::parse_multi_with_leading_vert)?;
        let body = attempt::<Token![=>]>(input).and_then(|_| attempt::<Expr>(input));
        Some(quote!(#pattern => { #body },))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn mends(body: &str, expected: &str) {
        let method =
            |body| format!("impl S {{ async fn f(&mut self) {{ {body} }} }}").parse().unwrap();
        let mended = item(fill_gaps(method(body))).tokens;
        let plain = |tokens: &TokenStream| tokens.to_string().replace(' ', "");
        assert_eq!(plain(&mended), plain(&method(expected)));
        assert!(syn::parse2::<Item>(mended).is_ok());
    }

    #[test]
    fn whole_code_is_left_alone() {
        let body =
            "let S { a, .. } = s; for i in a.. { map!{ a => 1, b }; select! { default => 1. } }";
        mends(body, body);
    }

    #[test]
    fn only_what_is_broken_is_dropped() {
        mends("a(); let = ; b()", "a(); b();");
        mends("if x { a() b() } S { c: 1 }", "if x { a(); b(); } S { c: 1 }");
        mends(
            "match x { A => a() B(b) => , C }",
            "match x { A => { a() }, B(b) => unfinished, C => unfinished, }",
        );
    }

    #[test]
    fn a_select_is_mended_too() {
        mends("select! { a = ch., if x => 1 }", "select! { a = ch.unfinished, if x => 1 }");
        mends("select! { a = f() => 1, b = }", "select! { a = f() => 1, }");
    }
}
