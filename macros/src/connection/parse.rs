//! Tokens to a connection. A lane that has a mistake is mended or left out, so that its error is the only one.

use proc_macro2::{Ident, TokenTree};
use syn::{
    Attribute, Meta, Path, Token, braced, ext::IdentExt, parenthesized, parse::ParseStream,
    punctuated::Punctuated, token,
};

use super::{Connection, Lane};
use crate::syntax::{Errors, Extent};

syn::custom_keyword!(many);

/// A frame has one byte for the position of a lane, and one for the length of its name.
const MAX_LANES: usize = u8::MAX as usize;
const MAX_NAME: usize = u8::MAX as usize;

const LANE: &str = "a lane is written `name: protocol(A, B);` or `name: many protocol(A, B);`";

/// Gives the connection's `#[cfg]`s too.
pub(super) fn connection(input: ParseStream) -> syn::Result<(Vec<Attribute>, Connection, Errors)> {
    let (mut conditions, mut attrs, mut is_wired, mut errors) =
        (Vec::new(), Vec::new(), false, Errors::default());
    for attr in input.call(Attribute::parse_outer)? {
        match attr.path().get_ident().map(Ident::to_string).as_deref() {
            Some("doc" | "allow") => attrs.push(attr),
            Some("cfg") => conditions.push(attr),
            Some("wire") if matches!(attr.meta, Meta::Path(_)) => is_wired = true,
            _ => errors.add(
                Extent::of(&attr),
                "a connection takes only `#[wire]`, `#[cfg]`, `#[allow]` and doc comments\nhelp: put a derive on the protocol whose messages need it",
            ),
        }
    }
    let visibility = input.parse()?;
    if !input.peek(Token![mod]) {
        return Err(input.error("expected a connection, as in `mod db(Client, Server) { queries: query(Client, Server); }`"));
    }
    input.parse::<Token![mod]>()?;
    let name: Ident = input.parse()?;
    if input.peek(Token![<]) {
        return Err(input.error("a connection takes no parameters\nhelp: give each lane its types, as in `bytes: stream::<u8>(Client, Server);`"));
    }
    let sides = two_sides(
        input,
        &format!("a connection has two sides, as in `mod {name}(Client, Server)`"),
    )?;
    let generated = sides.each_ref().map(|side| format!("From{}", side.unraw()));
    if sides[0] == sides[1] {
        return Err(syn::Error::new(sides[1].span(), "the two sides need different names"));
    } else if let Some(side) =
        sides.iter().find(|side| *side == "Lane" || generated.contains(&side.to_string()))
    {
        return Err(syn::Error::new(
            side.span(),
            format!("`{side}` is an enum of the connection; give this side another name"),
        ));
    }
    let mut connection = Connection { attrs, is_wired, visibility, name, sides, lanes: Vec::new() };
    let body;
    braced!(body in input);
    if body.is_empty() {
        errors.add(connection.name.span(), format!("this connection has no lane\nhelp: {LANE}"));
    }
    while !body.is_empty() {
        match lane(&body, &connection, &mut errors) {
            Ok(lane) => connection.lanes.push(lane),
            Err(error) => {
                errors.push(error);
                while !body.is_empty() && body.parse::<Option<Token![;]>>()?.is_none() {
                    body.parse::<TokenTree>()?;
                }
            }
        }
    }
    Ok((conditions, connection, errors))
}

fn two_sides(input: ParseStream, otherwise: &str) -> syn::Result<[Ident; 2]> {
    if !input.peek(token::Paren) {
        return Err(input.error(otherwise));
    }
    let inside;
    let brackets = parenthesized!(inside in input);
    let sides = Vec::from_iter(Punctuated::<Ident, Token![,]>::parse_terminated(&inside)?);
    sides.try_into().map_err(|_| syn::Error::new(brackets.span.join(), otherwise))
}

/// Reads one lane. An error leaves `input` inside it.
fn lane(input: ParseStream, connection: &Connection, errors: &mut Errors) -> syn::Result<Lane> {
    let (docs, others): (Vec<_>, Vec<_>) = input
        .call(Attribute::parse_outer)?
        .into_iter()
        .partition(|attr| attr.path().is_ident("doc"));
    if let Some(other) = others.first() {
        errors.add(
            Extent::of(other),
            "a lane takes only doc comments\nhelp: a side that has no use for a lane can drop it",
        );
    }
    if !(input.peek(syn::Ident) && input.peek2(Token![:])) || input.peek2(Token![::]) {
        return Err(input.error(format!("expected the name of a lane\nhelp: {LANE}")));
    }
    let name: Ident = input.parse()?;
    input.parse::<Token![:]>()?;
    // A protocol may itself be called `many`.
    let is_many = input.peek(many)
        && !input.peek2(token::Paren)
        && !input.peek2(Token![::])
        && !input.peek2(Token![<]);
    if is_many {
        input.parse::<many>()?;
    }
    let protocol: Path = input.parse().map_err(|error| {
        syn::Error::new(error.span(), format!("expected a protocol\nhelp: {LANE}"))
    })?;
    let [one, other] = &connection.sides;
    let sides = format!(
        "expected the sides that play the protocol's two roles: `({one}, {other})` or `({other}, {one})`"
    );
    let players = two_sides(input, &sides)?;
    let variant = as_variant(&name);
    if connection.lanes.iter().any(|lane| lane.variant == variant) {
        return Err(syn::Error::new(
            name.span(),
            format!("another lane has this name, which is `Lane::{variant}`"),
        ));
    } else if connection.lanes.len() == MAX_LANES || name.to_string().len() > MAX_NAME {
        let limits = format!(
            "a connection has at most {MAX_LANES} lanes, each with a name of at most {MAX_NAME} bytes"
        );
        return Err(syn::Error::new(name.span(), limits));
    }
    if let Some(stranger) = players.iter().find(|player| !connection.sides.contains(player)) {
        let message = format!(
            "`{stranger}` is not a side of `{}`\nhelp: name the sides, not the protocol's roles: `({one}, {other})` or `({other}, {one})`",
            connection.name
        );
        errors.add(stranger.span(), message);
    } else if players[0] == players[1] {
        errors.add(players[1].span(), sides);
    }
    if input.parse::<Option<Token![;]>>()?.is_none() && !input.is_empty() {
        errors.push(input.error("expected `;` after a lane"));
        input.parse::<Option<Token![,]>>()?;
    }
    let is_second = players[0] == *other || (players[1] == *one && players[0] != *one);
    Ok(Lane {
        docs,
        name,
        variant,
        is_many,
        protocol,
        first: if is_second { other } else { one }.clone(),
    })
}

/// `server_requests` gives `ServerRequests`.
fn as_variant(name: &Ident) -> Ident {
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let text: String = name.unraw().to_string().split('_').map(capitalised).collect();
    // A name such as `_1` or `self_` has no such form.
    let mut variant = syn::parse_str::<Ident>(&text).unwrap_or_else(|_| name.clone());
    variant.set_span(proc_macro2::Span::call_site());
    variant
}
