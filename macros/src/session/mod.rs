//! `#[session]`, as a small compiler. Each module imports only those above it.
//!
//! | Module | Takes | Gives |
//! |---|---|---|
//! | [`recognise`], [`item`] | syntax | What form it has, and what the signature and the attribute declare. |
//! | [`lower`] | a body's syntax | A tree, with names resolved and an id on each node. |
//! | [`infer`] | the tree | Tables: endpoints, operations, tracked variables, labels. |
//! | [`graph`] | the tree and the tables | A control-flow graph, which the carriers take to [`check`](crate::check). |
//! | [`rewrite`] | all of those | Edits. No other pass changes syntax. |
//! | [`ide`] | the edits | What an editor or rustdoc is given. |
//! | [`passes`], [`function`], [`items`] | an item | They run the passes, in that order. |

mod configure;
mod function;
mod graph;
mod ide;
mod infer;
mod item;
mod items;
mod lower;
mod passes;
mod recognise;
mod rewrite;

use configure::Conditional;
use item::arguments::Arguments;
use items::Expansion;
use proc_macro2::{Group, Span, TokenStream};
use quote::ToTokens;
use syn::{Item, parse::ParseStream, visit_mut::VisitMut};

use crate::{cfg::Conditions, groups::KeepPrecedence, host::Host, syntax::Errors, typestate};

pub fn expand(host: Host, arguments: &TokenStream, item: TokenStream) -> TokenStream {
    match host {
        Host::Rustdoc if !ide::is_module(&item) => ide::for_rustdoc(item),
        Host::Editor if !ide::is_module(&item) => ide::for_editor(arguments, item, |item| {
            let (Expansion { carrier, errors, findings, .. }, round) = attempt(arguments, &item);
            ide::Checked { beside: quote::quote!(#errors #carrier), findings, round }
        }),
        _ => {
            let (expansion, round) = attempt(arguments, &item);
            round.unwrap_or_else(|| expansion.into_token_stream())
        }
    }
}

/// Checks an item with each `#[cfg]` in it unanswered. If those matter, it also gives the questions for
/// rustc that take its place. Whatever goes wrong, the item is emitted, so that its users draw no errors.
fn attempt(written: &TokenStream, item: &TokenStream) -> (Expansion, Option<TokenStream>) {
    let mut parsed = match syn::parse2::<Item>(item.clone()) {
        Ok(parsed) => parsed,
        Err(error) => {
            let mut errors = Errors::default();
            errors.push(error);
            return (Expansion { item: item.clone(), errors, ..Expansion::default() }, None);
        }
    };
    let conditional = configure::is_conditional(&mut parsed);
    let expansion = expand_item(written, item, parsed);
    let is_refused =
        conditional != Conditional::No && configure::has_error(expansion.to_token_stream());
    let must_ask = is_refused || conditional == Conditional::Yes;
    (
        expansion,
        must_ask
            .then(|| configure::next_round(Conditions::default(), written, item, is_refused))
            .flatten(),
    )
}

/// Goes on with an item, once rustc has answered a round of questions about its `#[cfg]`s.
pub fn resume(host: Host, input: ParseStream) -> syn::Result<TokenStream> {
    let (mut conditions, written) = (Conditions::take(input)?, input.parse::<Group>()?.stream());
    let item: TokenStream = input.parse()?;
    let mut parsed = syn::parse2(item.clone())?;
    configure::apply(&mut conditions, &mut parsed);
    if !conditions.are_settled() {
        return configure::next_round(conditions, &written, &item, true)
            .ok_or_else(|| input.error("this item has no role"));
    }
    let is_shown_already = host == Host::Editor && !matches!(parsed, Item::Mod(_));
    if let Item::Fn(syn::ItemFn { attrs, .. }) | Item::Impl(syn::ItemImpl { attrs, .. }) =
        &mut parsed
    {
        // This lint spares the tails that an attribute writes, but not those of any other macro.
        attrs.insert(0, syn::parse_quote!(#[allow(clippy::semicolon_if_nothing_returned)]));
    }
    let expansion = expand_item(&written, &parsed.to_token_stream(), parsed);
    let Expansion { carrier, errors, findings, .. } = &expansion;
    Ok(if is_shown_already {
        ide::checks(findings, quote::quote!(#errors #carrier))
    } else {
        expansion.into_token_stream()
    })
}

/// `written` are the attribute's arguments, and `text` the tokens of the item.
fn expand_item(written: &TokenStream, text: &TokenStream, mut parsed: Item) -> Expansion {
    KeepPrecedence.visit_item_mut(&mut parsed);
    let mut errors = Errors::default();
    let arguments = Arguments::parse(written.clone(), Arguments::paths_on(&parsed))
        .map_err(|error| errors.push(error))
        .unwrap_or_default();
    if let Some(helper) = arguments.helper {
        errors.add(helper.span, "`#[session(helper)]` goes on a method, in a block marked `#[session(self.conn: Endpoint<Role, Phase>)]`");
    }
    let item = match (parsed, &arguments.paths[..]) {
        (Item::Fn(function), _) => {
            return items::function(function, arguments, (written, text), errors);
        }
        (Item::Impl(block), _) => return items::block(block, &arguments, text, errors),
        (Item::Mod(module), [role, phase @ ..]) => {
            typestate::request(&module, role, phase.first(), &arguments.settings)
        }
        (Item::Mod(module), []) => {
            if errors.is_empty() {
                errors.add(
                    module.ident.span(),
                    "name the role that these states play, as in `#[session(my_protocol::Client)]`",
                );
            }
            typestate::without_states(module)
        }
        (item, _) => {
            errors.add(Span::call_site(), "`#[session]` goes on an `async fn` with a body, an `impl` block, or a module of states");
            item.into_token_stream()
        }
    };
    Expansion { item, errors, ..Expansion::default() }
}
