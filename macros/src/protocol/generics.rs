//! The type parameters of a protocol.
//!
//! Their bounds resolve only beside the module, so the items inside it have none of the user's.

use proc_macro2::{Ident, Spacing, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{GenericParam, Generics, WherePredicate, ext::IdentExt};

use super::ast;
use crate::tokens::{is_punct, with_stream};

/// As tokens it is `<T, U>`, or nothing.
#[derive(Clone, Default)]
pub struct Parameters {
    pub names: Vec<Ident>,
    /// One bound each, wherever it was written.
    predicates: Vec<TokenStream>,
}

impl Parameters {
    pub fn new(generics: Generics, protocol: &Ident, roles: &[Ident]) -> syn::Result<Self> {
        let mut parameters = Self::default();
        for parameter in &generics.params {
            let refuse = |message: &str| Err(syn::Error::new_spanned(parameter, message));
            let (name, bounds) = match parameter {
                GenericParam::Type(ty) if ty.default.is_some() => {
                    return refuse(
                        "a protocol's parameter cannot have a default\nhelp: remove it, and write the type wherever a role is named",
                    );
                }
                GenericParam::Type(ty) if !ty.attrs.is_empty() => {
                    return refuse("a protocol's parameter cannot have attributes");
                }
                GenericParam::Type(ty) => (&ty.ident, ty.bounds.iter()),
                GenericParam::Lifetime(_) => {
                    return refuse(
                        "a protocol cannot take a lifetime, since a payload must be `'static`\nhelp: send an owned value, or an `Arc`",
                    );
                }
                GenericParam::Const(_) => {
                    return refuse(
                        "a protocol can take only types as parameters\nhelp: make the whole payload a parameter `T`, and give it a type such as `[u8; 32]`",
                    );
                }
            };
            let is_it = |other: &Ident| other.unraw() == name.unraw();
            let taken = match () {
                () if is_it(protocol) => Some("the protocol"),
                () if roles.iter().any(is_it) => Some("a role"),
                () if parameters.names.iter().any(is_it) => Some("a parameter"),
                () => ast::generated(roles, name),
            };
            if let Some(other) = taken {
                return refuse(&format!(
                    "`{name}` is already {other}; give this parameter another name"
                ));
            }
            parameters.predicates.extend(bounds.map(|bound| quote!(#name: #bound)));
            parameters.names.push(name.clone());
        }
        for predicate in generics.where_clause.iter().flat_map(|clause| &clause.predicates) {
            match predicate {
                WherePredicate::Type(typed) => {
                    let (lifetimes, ty) = (&typed.lifetimes, &typed.bounded_ty);
                    let each = typed.bounds.iter().map(|bound| quote!(#lifetimes #ty: #bound));
                    parameters.predicates.extend(each);
                }
                other => parameters.predicates.push(other.to_token_stream()),
            }
        }
        Ok(parameters)
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    /// The `where` clause of an enum of messages.
    pub fn written_clause(&self) -> TokenStream {
        let predicates = &self.predicates;
        if self.is_empty() { quote!() } else { quote!(where #(#predicates,)*) }
    }

    /// The `where` clause of what a role implements. More predicates may follow it.
    pub fn clause(&self) -> TokenStream {
        let (written, names) = (self.written_clause(), &self.names);
        quote!(#written #(#names: 'static,)*)
    }

    /// How an item inside the module declares them. A function that names a role in its signature
    /// is given this `'static` as an implied bound, and so need not repeat it.
    pub fn unbounded(&self) -> TokenStream {
        let names = &self.names;
        if self.is_empty() {
            quote!()
        } else {
            quote!(<#(#names: ?::core::marker::Sized + 'static),*>)
        }
    }

    pub fn are_in(&self, code: &impl ToTokens) -> bool {
        !self.is_empty() && free_names(code).iter().any(|name| self.names.contains(name))
    }

    /// For each parameter, whether one of `types` uses it.
    pub fn uses<'a>(&self, types: impl Iterator<Item = &'a syn::Type>) -> Vec<bool> {
        let free: Vec<Ident> = types.filter(|_| !self.is_empty()).flat_map(free_names).collect();
        self.names.iter().map(|name| free.contains(name)).collect()
    }

    /// The parameters that are used, with those of their bounds that name no other parameter.
    pub fn only(&self, uses: &[bool]) -> Self {
        let those = |wanted: bool| {
            let kept = self.names.iter().zip(uses).filter(|(_, is_used)| **is_used == wanted);
            kept.map(|(name, _)| name.clone()).collect()
        };
        let (names, unused) = (those(true), Self { names: those(false), predicates: Vec::new() });
        let predicates = self.predicates.iter().filter(|predicate| !unused.are_in(predicate));
        Self { names, predicates: predicates.cloned().collect() }
    }
}

impl ToTokens for Parameters {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let names = &self.names;
        tokens.extend((!self.is_empty()).then(|| quote!(<#(#names),*>)));
    }
}

/// The names in `code` that could be type parameters.
pub fn free_names(code: &impl ToTokens) -> Vec<Ident> {
    let mut names = Vec::new();
    replace_free_names(code.to_token_stream(), &mut |name, _| {
        names.push(name.clone());
        None
    });
    names
}

/// Offers each such name to `replacement`, which is also told whether a `::` follows it. This works
/// on tokens, so as to see into macros.
pub fn replace_free_names(
    code: TokenStream,
    replacement: &mut impl FnMut(&Ident, bool) -> Option<TokenStream>,
) -> TokenStream {
    let (tokens, mut output): (Vec<TokenTree>, _) =
        (code.into_iter().collect(), TokenStream::new());
    let is_separator = |pair: &[TokenTree]| matches!(pair, [TokenTree::Punct(first), second] if first.as_char() == ':' && first.spacing() == Spacing::Joint && is_punct(second, ':'));
    for (index, token) in tokens.iter().enumerate() {
        let (before, after) = (&tokens[index.saturating_sub(2)..index], &tokens[index + 1..]);
        let is_bound =
            is_separator(before) || is_punct(before.last(), '\'') || is_punct(after.first(), '=');
        output.extend(match token {
            TokenTree::Ident(name) if !is_bound => {
                replacement(name, after.get(..2).is_some_and(is_separator))
                    .unwrap_or_else(|| name.to_token_stream())
            }
            TokenTree::Group(group) => {
                with_stream(group, replace_free_names(group.stream(), replacement)).into()
            }
            other => other.to_token_stream(),
        });
    }
    output
}
