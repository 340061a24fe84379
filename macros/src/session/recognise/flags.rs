//! Flags that are declared in a tuple.

use proc_macro2::{TokenStream, TokenTree};
use syn::{Expr, ExprLit, Ident, Lit, Local, Pat, PatIdent, Stmt};

use super::{Words, attributes, patterns::is_variable};

/// Each variable that `let (a, b) = (x, y);` sets to `true` or `false`.
pub fn in_tuple(statement: &Stmt) -> Vec<(&PatIdent, bool)> {
    let Stmt::Local(Local { pat, init: Some(init), .. }) = statement else { return Vec::new() };
    let pattern = if let Pat::Type(typed) = pat { &typed.pat } else { pat };
    let (Pat::Tuple(names), Expr::Tuple(values)) = (pattern, &*init.expr) else {
        return Vec::new();
    };
    let is_plain = names.elems.iter().all(is_variable)
        && values.elems.iter().all(|value| attributes(value).is_empty());
    let flags = names.elems.iter().zip(&values.elems).filter_map(|pair| match pair {
        (
            Pat::Ident(binding @ PatIdent { by_ref: None, .. }),
            Expr::Lit(ExprLit { lit: Lit::Bool(value), .. }),
        ) => Some((binding, value.value)),
        _ => None,
    });
    flags.filter(|_| is_plain).collect()
}

/// Whether `code` has no `#[cfg]`, and no macro but `tokio::select!` that names `flag` or jumps. A
/// followed variable makes those an error, or holds the macro to being a standard one.
pub fn is_plainly_used(flag: &Ident, code: &[Stmt]) -> bool {
    let mut groups: Vec<TokenStream> = vec![quote::quote!(#(#code)*)];
    while let Some(group) = groups.pop() {
        let tokens: Vec<TokenTree> = group.into_iter().collect();
        for (index, token) in tokens.iter().enumerate() {
            let TokenTree::Group(group) = token else { continue };
            let before: Vec<String> = tokens[index.saturating_sub(5)..index]
                .iter()
                .map(|token| {
                    if matches!(token, TokenTree::Group(_)) {
                        String::new()
                    } else {
                        token.to_string()
                    }
                })
                .collect();
            let is_in_the_way = match Vec::from_iter(before.iter().map(String::as_str))[..] {
                [.., "tokio", ":", ":", "select", "!"]
                | [.., "if" | "while" | "&" | "|" | "=", "!"] => false,
                [.., "!"] | [.., "macro_rules", "!", _] => {
                    let words = Words::of(group.stream());
                    words.names.contains(flag) || words.jump.is_some()
                }
                [.., "#"] => Words::of(group.stream())
                    .names
                    .iter()
                    .any(|name| name == "cfg" || name == "cfg_attr"),
                _ => false,
            };
            if is_in_the_way {
                return false;
            }
            groups.push(group.stream());
        }
    }
    true
}
