//! The code that takes the place of what the walk recognises. Nothing here can fail, or decides
//! anything. It keeps the user's tokens where it can, so that an editor still finds them.

pub mod assumptions;
pub mod exits;
pub mod frame;
pub mod generic_roles;
pub mod guesses;
pub mod moves;
pub mod operations;
pub mod pipeline;
pub mod tentative;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use syn::{AttrStyle, Attribute, Expr, Ident, Stmt};

use crate::{
    session::recognise::attributes_mut,
    syntax::{Extent, hygienic},
};

fn verbatim(tokens: TokenStream) -> Expr {
    Expr::Verbatim(tokens)
}

fn statement(tokens: TokenStream) -> Stmt {
    Stmt::Expr(verbatim(tokens), Some(Default::default()))
}

/// A span that errors show at `place`, and that lints take for a macro's.
fn generated_at(place: Span) -> Span {
    Span::call_site().located_at(place)
}

/// Has rustc show `call`, which begins with a path or brackets, as the code `written`. It would
/// otherwise point at the attribute, and suggest edits to that.
pub fn in_place_of(Extent(first, last): Extent, call: &mut Expr) {
    let Expr::Verbatim(tokens) = call else { return };
    let mut trees = Vec::from_iter(std::mem::take(tokens));
    if let [head, .., tail] = &mut trees[..]
        && !matches!(head, TokenTree::Ident(name) if *name == refused_name())
    {
        head.set_span(first);
        tail.set_span(last);
    }
    tokens.extend(trees);
}

/// A variable whose type is an error, so that rustc says nothing more of code that was refused.
pub fn refused_name() -> Ident {
    hygienic("__refused")
}

pub fn refused() -> Expr {
    let refused = refused_name();
    verbatim(quote!(#refused))
}

/// The rules of a local macro that is refused.
pub fn refused_rules() -> TokenStream {
    let refused = refused_name();
    quote!(($($anything:tt)*) => { #refused };)
}

/// What a macro in the place of a statement has become.
pub fn macro_statement(call: &syn::StmtMacro, expr: &Expr) -> Stmt {
    let attrs = &call.attrs;
    Stmt::Expr(verbatim(quote!(#(#attrs)* { #expr })), call.semi_token)
}

pub fn empty_statement() -> Stmt {
    statement(quote!())
}

/// Removes the outer attributes of `expr`.
pub fn take_attributes(expr: &mut Expr) -> Vec<Attribute> {
    let Some(attrs) = attributes_mut(expr) else { return Vec::new() };
    attrs.extract_if(.., |attr| matches!(attr.style, AttrStyle::Outer)).collect()
}

pub fn put_attributes(expr: &mut Expr, outer: Vec<Attribute>) {
    match attributes_mut(expr) {
        Some(attrs) => drop(attrs.splice(..0, outer)),
        None if outer.is_empty() => {}
        None => *expr = verbatim(quote!(#(#outer)* #expr)),
    }
}
