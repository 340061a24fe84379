//! What makes rustc confirm that the names round a tentative value mean what they seem to. The
//! user's own tokens stay as they are.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Expr, Ident, Path, PathArguments, PathSegment};

use super::{generated_at, verbatim};
use crate::{
    model::flow::Tag,
    syntax::{Extent, hygienic},
};

/// `path` is the constructor `tag`, and not a constant, a function or another type's.
pub fn is_constructor(path: &Path, tag: &Tag) -> TokenStream {
    let (mut path, span) = (path.clone(), generated_at(Extent::of(path).1));
    match tag {
        Tag::Some => quote_spanned!(span=> let _: ::core::option::Option<()> = #path(());),
        Tag::None => quote_spanned!(span=> let _: ::core::option::Option<()> = #path;),
        _ if path.segments[0].ident == "Self" => {
            quote_spanned!(span=> if let ::core::option::Option::Some(#path { .. }) = ::core::option::Option::None {})
        }
        // An import needs no generic arguments, which could not be inferred here.
        _ => {
            path.segments.iter_mut().for_each(|segment| segment.arguments = PathArguments::None);
            quote_spanned!(span=> #[allow(unused_imports)] use #path as _;)
        }
    }
}

/// `path` is the variant or label `tag`, and its enum's `==` is derived, so it is the same as matching.
pub fn is_compared_as_matched(path: &Path, tag: &Tag) -> TokenStream {
    match tag {
        Tag::Variant { .. } => {
            [is_constructor(path, tag), is_derived(path, None)].into_iter().collect()
        }
        _ => is_derived(path, Some(quote!({}))),
    }
}

/// The `==` of the enum of `variant` is derived, since only then is its constant a pattern.
pub fn is_derived(variant: &Path, braces: Option<TokenStream>) -> TokenStream {
    let (owner, span) = (enum_of(variant), generated_at(Extent::of(variant).1));
    quote_spanned!(span=> { const COMPARED: #owner = #variant #braces; if let COMPARED = COMPARED {} })
}

/// The label `written`, which has no payload, held to being the variant `own`.
pub fn same_label(written: &Path, own: &Path) -> Expr {
    let label = hygienic("__label");
    verbatim(quote_spanned!(generated_at(Extent::of(written).1)=> {
        let [_, #label] = [#own {}, #written {}];
        #label
    }))
}

/// `value`, with `check` held in its place.
pub fn after(check: TokenStream, value: &Expr) -> Expr {
    let check = all([check].into_iter());
    verbatim(quote!(({ #check #value })))
}

/// `name` in a pattern is a variable, and not a constant.
pub fn binds(name: &Ident) -> TokenStream {
    quote!(#[allow(unused_variables)] { let #name @ () = (); })
}

/// Holds the operand of a `!` to being a `bool`, whose `!` gives the same answer each time.
pub fn is_flag(variable: &mut Expr) {
    let span = Extent::of(variable).0;
    let borrowed = quote_spanned!(span=> &#variable);
    *variable = verbatim(
        quote_spanned!(generated_at(span)=> ({ let _: &::core::primitive::bool = #borrowed; }, #variable).1),
    );
}

/// Holds `variable.take()` to being `Option`'s own. Any trait's that would come first is ambiguous
/// with the one declared here.
pub fn takes(call: &mut Expr, variable: &Ident) {
    *call = verbatim(quote_spanned!(generated_at(Extent::of(call).0)=> ({
        if false {
            trait OnlyTheTakeOfOptionIsFollowed: ::core::marker::Sized {
                fn take(self) {}
            }
            impl<Value> OnlyTheTakeOfOptionIsFollowed for ::core::option::Option<Value> {}
            impl<Value> OnlyTheTakeOfOptionIsFollowed for &::core::option::Option<Value> {}
            __overtake::like(&#variable).take();
            (&#variable).take();
        }
        #call
    })));
}

/// Holds `variable.clone()` to keeping the label.
pub fn clones(call: &mut Expr, variable: &Ident) {
    *call = verbatim(
        quote_spanned!(generated_at(Extent::of(call).0)=> __overtake::same_label(#call, &#variable)),
    );
}

/// Wraps a label, as one of the two that `pair` is the hash of.
pub fn one_of(label: &mut Expr, pair: u64) {
    *label = verbatim(
        quote_spanned!(generated_at(Extent::of(label).0)=> __overtake::one_of::<#pair, _>(#label)),
    );
}

/// Holds `choice` to giving one of those.
pub fn picked(choice: &mut Expr, pair: u64) {
    *choice = verbatim(
        quote_spanned!(generated_at(Extent::of(choice).0)=> __overtake::picked::<#pair, _>(#choice)),
    );
}

/// Keeps the macro `call`, which stays a statement, from assigning to `variables` or declaring others
/// of their names.
pub fn only_prints(call: &mut Expr, variables: &[Ident], has_semicolon: bool) {
    let Some(first) = variables.first() else { return };
    let (after, borrows) = (hygienic("printed"), quote!((#(&#variables,)*)));
    *call = verbatim(match has_semicolon {
        true => quote_spanned!(generated_at(first.span())=>
            #[allow(unreachable_code, unused_variables)]
            {
                let #after;
                __overtake::unchanged(#borrows, { #call; #after = #borrows; });
                __overtake::unchanged(#after, ());
            }
        ),
        false => {
            quote_spanned!(generated_at(first.span())=> __overtake::unchanged(#borrows, { #call }))
        }
    });
}

/// One statement that has each of `checks`, and does nothing.
pub fn all(checks: impl Iterator<Item = TokenStream>) -> TokenStream {
    let checks: TokenStream = checks.collect();
    if checks.is_empty() {
        checks
    } else {
        quote!(#[allow(unused, clippy::all, clippy::pedantic)] { #checks };)
    }
}

/// The path by which the other variants of the enum of `variant` can be imported.
pub fn enum_of(variant: &Path) -> Option<Path> {
    let names = variant.segments.iter().take(variant.segments.len() - 1);
    let segments = names.map(|segment| PathSegment::from(segment.ident.clone())).collect();
    (variant.segments[0].ident != "Self")
        .then_some(Path { leading_colon: variant.leading_colon, segments })
}
