//! Code that makes rustc, or failing that a run, check what the walk assumed of the user's names.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{
    Expr, ExprMethodCall, Ident, Macro, Pat, PatIdent, PatWild, Path, PathSegment, Stmt, Token,
    parse_quote,
};

use super::{exits::Marks, generated_at, statement, verbatim};
use crate::{
    carriers::names,
    model::flow::{EndpointId, Wrapper},
    session::recognise::{
        coverage::Payloads,
        macros::{self, Matches},
        peeled,
        select::Select,
    },
    syntax::{Extent, hygienic},
};

/// The full path of `Ok`, `Err`, `Some` or `None`, for which nothing of the user's can stand in.
pub fn standard_path(short: &Path) -> Path {
    let last = short.segments[short.segments.len() - 1].clone();
    let span = generated_at(last.ident.span());
    let owner = if last.ident == "Ok" || last.ident == "Err" {
        ["core", "result", "Result"]
    } else {
        ["core", "option", "Option"]
    };
    let segments =
        owner.into_iter().map(|name| PathSegment::from(Ident::new(name, span))).chain([last]);
    Path { leading_colon: Some(Token![::](span)), segments: segments.collect() }
}

pub fn path_pattern(path: Path) -> Pat {
    Pat::Path(syn::PatPath { attrs: Vec::new(), qself: None, path })
}

/// Writes a variant with braces, so that it cannot be a constant or a function.
pub fn in_braces(variant: &mut Expr) {
    let (path, fields) = match &*variant {
        Expr::Call(call) => (peeled(&call.func), Some(&call.args)),
        Expr::Path(_) => (&*variant, None),
        _ => return,
    };
    let fields = fields.into_iter().flatten().enumerate().map(|(index, field)| {
        let number = syn::Index::from(index);
        quote!(#number: #field)
    });
    *variant = verbatim(quote!((#path { #(#fields),* })));
}

pub fn variant_pattern(path: &Path) -> Pat {
    Pat::Verbatim(quote!(#path { .. }))
}

/// Makes sure that `name` binds a variable: `name @ _` does not compile if `name` is a constant.
pub fn must_bind(binding: &mut PatIdent) {
    let span = generated_at(binding.ident.span());
    let anything = Pat::Wild(PatWild { attrs: Vec::new(), underscore_token: Token![_](span) });
    binding.subpat.get_or_insert((Token![@](span), Box::new(anything)));
}

/// A statement that compiles only if no constant in its block hides one of these variables.
/// Constants have no hygiene, so any import or macro could bring one.
pub fn not_hidden<'a>(variables: impl Iterator<Item = (&'a str, Span)>) -> Option<Stmt> {
    let names = variables.map(|(name, span)| Ident::new_raw(name, generated_at(span)));
    let checks: TokenStream = names.map(|name| quote!(let #name @ () = ();)).collect();
    (!checks.is_empty()).then(|| statement(quote!(#[allow(unused_variables)] { #checks })))
}

/// `pattern`, inside each of `wrappers`.
pub fn inside_wrappers(wrappers: &[Wrapper], pattern: &Pat) -> Pat {
    Pat::Verbatim(wrappers.iter().rev().fold(quote!(#pattern), |inner, wrapper| match *wrapper {
        Wrapper::Some => quote!(::core::option::Option::Some(#inner)),
        Wrapper::Ok => quote!(::core::result::Result::Ok(#inner)),
        Wrapper::Element(index) => {
            let before = std::iter::repeat_n(quote!(_), index);
            quote!((#(#before,)* #inner, ..))
        }
    }))
}

/// The code for the labels that cannot arrive.
pub fn ruled_out() -> Box<Expr> {
    parse_quote!({ __overtake::ruled_out() })
}

pub fn any_message(wrappers: &[Wrapper]) -> Pat {
    inside_wrappers(wrappers, &Pat::Verbatim(quote!(_)))
}

pub fn ruled_out_arm(pat: Pat) -> syn::Arm {
    syn::Arm {
        attrs: vec![parse_quote!(#[allow(unreachable_patterns, unused)])],
        pat,
        fat_arrow_token: Default::default(),
        body: Box::new(verbatim(quote!(__overtake::ruled_out()))),
        comma: None,
    }
}

/// Makes `expr` compile only if it does not return.
pub fn diverging(expr: &mut Expr, Marks { before, .. }: Marks) {
    let never = hygienic("__never");
    *expr = verbatim(quote_spanned!(generated_at(Extent::of(expr).0)=> {
        #before
        let ::core::option::Option::Some(#never) = ::core::option::Option::None::<__overtake::DoesNotReturn> else { #expr };
        #never.diverge()
    }));
}

/// On a reference, an inherent method comes before any trait's.
pub fn by_reference(receiver: &mut Expr) {
    *receiver = verbatim(quote!((&(#receiver))));
}

/// A method such as `context`, kept from the success value. Its argument is in the scrutinee, so
/// that its temporaries live as long as before; a closure has none, and needs its expected type.
pub fn only_on_the_error(call: &ExprMethodCall) -> Expr {
    let ExprMethodCall { attrs, receiver, method, turbofish, args, .. } = call;
    let [value, rest, kept] = ["__value", "__rest", "__argument"].map(hygienic);
    let (early, late) = match &args[0] {
        Expr::Closure(_) | Expr::Lit(_) => (quote!(()), quote!(#args)),
        argument => (quote!(#argument), quote!(#kept)),
    };
    verbatim(quote! {
        #(#attrs)* (match (__overtake::Split::split(#receiver), #early) {
            ((#value, #rest), #kept) => __overtake::rejoin(#value, #rest.#method #turbofish (#late)),
        })
    })
}

/// Keeps a macro from assigning to `flags`.
pub fn read_only(call: &mut Expr, flags: &[Ident]) {
    if let Some(first) = flags.first() {
        let span = generated_at(first.span());
        *call = verbatim(quote_spanned!(span=> __overtake::unchanged((#(&#flags,)*), #call)));
    }
}

/// Keeps a macro in the place of a statement from declaring variables.
pub fn confined(call: &mut Expr) {
    *call = verbatim(quote!((#call)));
}

/// What the standard `matches!` expands to.
pub fn matching(Matches { scrutinee, pattern, guard }: &Matches) -> Option<Expr> {
    let guard = guard.iter();
    let arms = quote!(#pattern #(if #guard)* => true, #[allow(unreachable_patterns)] _ => false);
    syn::parse2(quote!((match (#scrutinee) { #arms }))).ok()
}

/// A statement that compiles only if `named` is the standard macro of that name.
pub fn is_standard(named: &Path) -> Stmt {
    let (span, name) =
        (generated_at(Extent::of(named).1), named.segments.last().map(|last| &last.ident));
    let name = name.map(Ident::to_string).unwrap_or_default();
    let alias = format_ident!("this_{name}_macro_must_be_the_standard_one", span = span);
    statement(quote_spanned!(span=>
        #[allow(unused_imports)]
        {
            use #named as #alias;
            {
                use __overtake::standard::*;
                use #alias as _;
            }
        }
    ))
}

/// What the standard `dbg!` does with `values`, which were `written` so.
pub fn shown(named: &Path, written: &[Expr], values: &[Expr]) -> Expr {
    let (span, value) = (Extent::of(named).0, hygienic("__shown"));
    let place = quote_spanned!(span=> ::core::file!(), ::core::line!(), ::core::column!());
    let format = syn::LitStr::new("[{}:{}:{}] {} = {:#?}", Span::call_site());
    verbatim(quote!((#(match #values {
        #value => {
            ::std::eprintln!(#format, #place, ::core::stringify!(#written), &#value);
            #value
        }
    }),*)))
}

/// `select`, as tokio's, if that is what `named` is. A glob import clashes with an outer macro of
/// the same name, unless they are one macro.
pub fn tokios_select(named: &Path, select: &Select, shared: &[EndpointId]) -> Expr {
    let shared = shared.iter().copied().map(names::shared);
    let Select { biased, branches, otherwise } = select;
    let (biased, otherwise) = (biased.iter(), otherwise.iter());
    let body = quote!(#(#biased;)* #(#branches)* #(else => #otherwise,)*);
    verbatim(quote_spanned!(generated_at(Extent::of(named).1)=> ({
        #[allow(unused_imports)]
        {
            use #named as the_select_macro_must_be_tokios;
            {
                mod __tokio {
                    pub(super) use ::tokio::select as the_select_macro_must_be_tokios;
                }
                use __tokio::*;
                use the_select_macro_must_be_tokios as _;
            }
        }
        #(let #shared;)*
        ::tokio::select! { #body }
    })))
}

fn holds() -> Ident {
    hygienic("__holds")
}

/// All of `conditions`, or `true`.
pub fn conjunction(conditions: &[&Expr]) -> Expr {
    if conditions.is_empty() { parse_quote!(true) } else { parse_quote!(#((#conditions))&&*) }
}

/// Gives `assert!` or `ensure!` the value of its condition, in place of the condition.
pub fn hoist_condition(call: &mut Macro, written: &Expr, message: Option<TokenStream>) {
    let text = match macros::name(call).as_str() {
        "assert" => "assertion failed: {}",
        _ => "Condition failed: `{}`",
    };
    let (holds, standard) = (holds(), || quote!(#text, ::core::stringify!(#written)));
    let message = message.unwrap_or_else(standard);
    call.tokens = quote!(#holds, #message);
}

/// `assert!` or `ensure!`, which must not go on unless `condition` holds.
pub fn asserting(call: &mut Expr, condition: &Expr, Marks { before, after }: Marks) {
    let holds = holds();
    *call = verbatim(quote!(({
        #[allow(unused_parens)]
        let #holds: bool = #condition;
        #before
        #call;
        #after
        __overtake::asserted(#holds);
    })));
}

/// A statement that compiles only if the patterns match every payload of their label.
pub fn exhaustive(rows: &[Payloads], labelled: impl FnOnce(Pat) -> Pat) -> Stmt {
    let rest =
        |row: &Payloads| row.patterns.iter().position(|pattern| matches!(pattern, Pat::Rest(_)));
    let (before, after, gap) = match rows.iter().find(|row| rest(row).is_none()) {
        Some(whole) => (whole.patterns.len(), 0, quote!()),
        None => {
            let after = |row: &Payloads| rest(row).map(|rest| row.patterns.len() - rest - 1);
            (
                rows.iter().filter_map(rest).max().unwrap_or(0),
                rows.iter().filter_map(after).max().unwrap_or(0),
                quote!(..,),
            )
        }
    };
    let label = &rows[0].label;
    let span = label.segments[0].ident.span();
    let names: Vec<_> =
        (0..before + after).map(|index| format_ident!("__payload{index}", span = span)).collect();
    let (first, last) = names.split_at(before);
    // rustc suggests no edit to a `match` whose last arm alone comes from a macro.
    let arms = rows.iter().enumerate().map(|(index, row)| {
        // One payload is no tuple, so a `..` beside its pattern would match inside it.
        let mut patterns = row.patterns.clone();
        if let Some(rest) = rest(row) {
            let left_out = (names.len() + 1).saturating_sub(patterns.len());
            patterns.splice(rest..=rest, std::iter::repeat_n(parse_quote!(_), left_out));
        }
        let parentheses = if index + 1 == rows.len() { Span::call_site() } else { span };
        let pattern = quote_spanned!(parentheses=> (#(#patterns),*));
        quote_spanned!(span=> #pattern => {})
    });
    let payloads = quote_spanned!(span=> (#(#names),*));
    let whole = labelled(Pat::Verbatim(match &rows[0].members {
        Some(members) => quote!(#label { #(#members: #names,)* .. }),
        None => quote!(#label(#(#first,)* #gap #(#last,)*)),
    }));
    let check = quote! {
        #[allow(unused, unreachable_patterns, clippy::all, clippy::pedantic)]
        let _ = |message| {
            if let #whole = message {
                match #payloads { #(#arms)* }
            }
        }
    };
    statement(check)
}
