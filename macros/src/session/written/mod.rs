//! What rustdoc and an editor are given: the item as it was written.
//!
//! For an editor, each label also gets its path, and the checks follow the item. Nothing of theirs
//! may come before a body: rust-analyzer completes by expanding once more with a word typed at the
//! cursor, and takes that word to be at the same offset in both expansions.

mod findings;
mod mend;
mod paths;

use findings::Findings;
use paths::Qualifier;
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::quote;

use super::Attempt;
use crate::carriers;

fn is_punct(token: Option<&TokenTree>, symbol: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == symbol)
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    matches!(token, TokenTree::Ident(found) if found == word)
}

fn with_stream(group: &Group, stream: TokenStream) -> TokenTree {
    let mut changed = Group::new(group.delimiter(), stream);
    changed.set_span(group.span());
    changed.into()
}

fn is_session_attribute(token: Option<&TokenTree>) -> bool {
    let Some(TokenTree::Group(group)) = token else { return false };
    let is_in_path = |token: &TokenTree| !matches!(token, TokenTree::Group(_));
    let name = group.stream().into_iter().take_while(is_in_path).last();
    group.delimiter() == Delimiter::Bracket && name.is_some_and(|name| is_word(&name, "session"))
}

/// A function or an `impl` block, with no `#[session]` left on a method, and each body changed by
/// `change`, which is also given the tokens from `fn` up to it. The item need not parse.
fn map_bodies(
    item: TokenStream,
    change: &mut impl FnMut(&[TokenTree], &Group) -> TokenTree,
) -> TokenStream {
    let (mut output, mut tokens) = (Vec::new(), item.into_iter().peekable());
    let (mut signature, mut angles) = (None, 0_usize);
    while let Some(mut token) = tokens.next() {
        match &token {
            TokenTree::Punct(punct) => match punct.as_char() {
                '#' if is_session_attribute(tokens.peek()) => {
                    tokens.next();
                    continue;
                }
                '<' => angles += 1,
                '>' if !is_punct(output.last(), '-') => angles = angles.saturating_sub(1),
                ';' => (signature, angles) = (None, 0),
                _ => {}
            },
            TokenTree::Ident(word) if word == "fn" && angles == 0 => {
                signature.get_or_insert(output.len());
            }
            TokenTree::Group(group) if angles == 0 && is_block(group) => {
                token = match signature.take() {
                    Some(start) => change(&output[start..], group),
                    None if is_punct(output.last(), '!') => token,
                    None => with_stream(group, map_bodies(group.stream(), change)),
                };
            }
            _ => {}
        }
        output.push(token);
    }
    output.into_iter().collect()
}

/// A macro's `$body` or `$item` comes in invisible delimiters.
fn is_block(group: &Group) -> bool {
    let last = || group.stream().into_iter().last();
    match group.delimiter() {
        Delimiter::Brace => true,
        Delimiter::None => matches!(last(), Some(TokenTree::Group(last)) if is_block(&last)),
        _ => false,
    }
}

/// A module of typestates has no code of its own to show.
pub fn is_module(item: &TokenStream) -> bool {
    item.clone().into_iter().any(|token| match token {
        TokenTree::Group(group) => {
            group.delimiter() == Delimiter::None && is_module(&group.stream())
        }
        token => is_word(&token, "mod"),
    })
}

pub fn for_rustdoc(item: TokenStream) -> TokenStream {
    map_bodies(item, &mut |_, body| body.clone().into())
}

/// `check` gives what rustc would be given for an item.
pub(super) fn for_editor(
    arguments: &TokenStream,
    item: TokenStream,
    check: impl FnOnce(TokenStream) -> Attempt,
) -> TokenStream {
    let item = mend::fill_gaps(item);
    let mended = mend::item(item.clone());
    let Attempt { output, round } = check(mended.tokens);
    let findings = Findings::of(output);
    let checks = match round {
        // A verdict on what is left of a broken body would only mislead.
        _ if !mended.is_whole => findings.beside.clone(),
        Some(round) => round,
        None => findings.checks(),
    };
    let mut functions = findings.functions.into_iter();
    let item = map_bodies(item, &mut |signature, body| {
        let Some(function) = functions.next() else { return body.clone().into() };
        if function.roles.is_empty() {
            return body.clone().into();
        }
        let mut qualifier = Qualifier::new(&function);
        let body = with_stream(body, qualifier.qualify(body.stream()));
        let Qualifier { taken, mentions, .. } = qualifier;
        let labels = function.roles.iter().map(|(endpoint, role)| {
            carriers::request_labels(role, *endpoint, &taken, &function.returned)
        });
        let imports = &function.imports;
        let fields = takes_self(signature).then(|| mention_fields(arguments));
        Group::new(Delimiter::Brace, quote!(return #body; #mentions #fields #imports #(#labels)*))
            .into()
    });
    quote!(#item #checks)
}

/// For an editor that has been given the item already: what follows it, from what rustc would be given.
pub fn only_checks(output: TokenStream) -> TokenStream {
    Findings::of(output).checks()
}

fn takes_self(signature: &[TokenTree]) -> bool {
    let parameters = signature.iter().filter_map(|token| match token {
        TokenTree::Group(group) => Some(group.stream()),
        _ => None,
    });
    parameters.flatten().any(|token| is_word(&token, "self"))
}

/// Code with the names in each `self.conn: Endpoint<Role, Phase>`, so that they are renamed too.
fn mention_fields(arguments: &TokenStream) -> TokenStream {
    let fields = super::Arguments::parse(arguments.clone(), 0).unwrap_or_default().fields;
    let mention = |super::arguments::Field { member, written, .. }| {
        let owner = arguments.clone().into_iter().next().map(|first| first.span());
        let owner = owner.map(|span| Ident::new("self", span));
        quote!(let _: &#written; let _ = &#owner.#member;)
    };
    fields.into_iter().map(mention).collect()
}
