//! What rustdoc and an editor are given: the item as it was written.
//!
//! For an editor, each label also gets its path, and the checks follow the item. Nothing of theirs
//! may come before a body: rust-analyzer completes by expanding once more with a word typed at the
//! cursor, and takes that word to be at the same offset in both expansions.

mod findings;
mod mend;
mod paths;

pub use findings::{Findings, checks};
use paths::Qualifier;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;

use super::item::arguments::{Arguments, Field};
use crate::{
    carriers,
    tokens::{is_punct, is_word, with_stream},
};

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

/// What the passes make of an item.
pub struct Checked {
    /// Its errors, and a helper's carrier.
    pub beside: TokenStream,
    /// One for each body, in order.
    pub findings: Vec<Findings>,
    /// The questions about its `#[cfg]`s, if its verdicts must wait for the answers.
    pub round: Option<TokenStream>,
}

/// `check` runs the passes on an item that parses.
pub fn for_editor(
    arguments: &TokenStream,
    item: TokenStream,
    check: impl FnOnce(TokenStream) -> Checked,
) -> TokenStream {
    let item = mend::fill_gaps(item);
    let mended = mend::item(item.clone());
    let Checked { beside, findings, round } = check(mended.tokens);
    let checks = match round {
        // A verdict on what is left of a broken body would only mislead.
        _ if !mended.is_whole => checks(&[], beside),
        Some(round) => round,
        None => checks(&findings, beside),
    };
    let mut functions = findings.into_iter();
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
        let fields = mention_fields(arguments, signature);
        Group::new(Delimiter::Brace, quote!(return #body; #mentions #fields #imports #(#labels)*))
            .into()
    });
    quote!(#item #checks)
}

/// Code with the names in each `self.conn: Endpoint<Role, Phase>` whose root is among the parameters of
/// `signature`, so that an editor renames them too.
fn mention_fields(arguments: &TokenStream, signature: &[TokenTree]) -> TokenStream {
    let parameters = signature.iter().filter_map(|token| {
        if let TokenTree::Group(group) = token { Some(group.stream()) } else { None }
    });
    let parameters: Vec<TokenTree> = parameters.flatten().collect();
    let fields = Arguments::parse(arguments.clone(), 0).unwrap_or_default().fields.into_iter();
    let mention = |Field { root, members, written, .. }| quote!(let _: &#written; let _ = &#root #(.#members)*;);
    fields
        .filter(|field| parameters.iter().any(|token| is_word(token, &field.root.to_string())))
        .map(mention)
        .collect()
}
