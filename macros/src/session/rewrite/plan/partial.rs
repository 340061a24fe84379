//! Patterns that list only the messages that can arrive. rustc needs an arm for the others, and verifies
//! that the patterns for one label match all its payloads.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{Expr, Pat, Path, Stmt, parse_quote};

use super::{Planner, labels::Condition};
use crate::{
    carriers::names,
    model::flow::{Messages, ProvedBy, Wrapper},
    session::{
        infer::{CoverageCheck, LabelSource, PartialMatch},
        lower::{ExprKind, PatId, PatKind},
        recognise::coverage::Payloads,
    },
};

/// The code for the labels that cannot arrive.
pub fn ruled_out() -> TokenStream {
    quote!(__overtake::ruled_out())
}

impl<'a> Planner<'a, '_> {
    pub(super) fn partial_matches(&mut self) {
        let (body, types) = (self.body, &self.tables.types);
        for id in body.all() {
            let pattern = match &body[id].kind {
                ExprKind::Match { arms, .. } if !arms.is_empty() => arms[0].pattern,
                ExprKind::Local(local) if local.otherwise.is_none() => local.pattern,
                _ => continue,
            };
            let Some(partial) = self.needs_a_last_arm(pattern) else { continue };
            let first = partial.first_label.and_then(|pattern| types.pattern_labels.get(pattern));
            let condition = first.and_then(|label| self.condition(label));
            let wrappers = partial.wrappers.clone();
            match body[id].kind {
                ExprKind::Local(_) => self
                    .found
                    .edits
                    .statement(body, id, move |statement| add_else(statement, condition)),
                _ => self.edit(id, move |expr| add_last_arm(expr, &wrappers, condition)),
            }
        }
        for (pattern, wrappers) in types.unwrapped_labels.clone() {
            self.found.edits.pattern(body, pattern, move |label| {
                *label = Pat::Verbatim(inside(&wrappers, quote!(#label)))
            });
        }
        types.coverage_checks.iter().for_each(|check| self.coverage_check(check));
    }

    /// The partial match that `pattern` belongs to, if the session check is what proves it.
    pub(super) fn needs_a_last_arm(&self, pattern: PatId) -> Option<&'a PartialMatch> {
        self.tables
            .types
            .partial_match(pattern)
            .filter(|partial| partial.proved_by != ProvedBy::Rustc)
    }

    fn coverage_check(&mut self, CoverageCheck { pattern, payloads }: &CoverageCheck) {
        let (Some(label), PatKind::Constructor { path: written, .. }) =
            (self.tables.types.pattern_labels.get(*pattern), &self.body[*pattern].kind)
        else {
            return;
        };
        // The payloads are matched apart from the message, where rustc could not infer type arguments.
        let is_generic = match &label.source {
            &LabelSource::Known(Messages::Written(id, _)) => self.tables.types.enums[id]
                .segments
                .last()
                .is_some_and(|last| !last.arguments.is_none()),
            LabelSource::Known(messages) => messages
                .route()
                .is_some_and(|route| self.tables.endpoints.all[route.endpoint].is_generic()),
            LabelSource::Asked(_) => false,
        };
        let path = if label.is_bare || is_generic {
            self.label_path(label, names::returned())
        } else {
            written.clone()
        };
        let check = match self.condition(label) {
            Some(condition) => condition.choose(
                &exhaustive(&path, payloads, |label| condition.choose(&label, &label)),
                &quote!(),
            ),
            None => exhaustive(&path, payloads, |label| label),
        };
        self.found.edits.before(self.body, self.body[*pattern].owner, quote!(#check;));
    }
}

/// `pattern`, inside each of `wrappers`.
fn inside(wrappers: &[Wrapper], pattern: TokenStream) -> TokenStream {
    wrappers.iter().rev().fold(pattern, |inner, wrapper| match *wrapper {
        Wrapper::Some => quote!(::core::option::Option::Some(#inner)),
        Wrapper::Ok => quote!(::core::result::Result::Ok(#inner)),
        Wrapper::Element(index) => {
            let before = std::iter::repeat_n(quote!(_), index);
            quote!((#(#before,)* #inner, ..))
        }
    })
}

fn add_last_arm(expr: &mut Expr, wrappers: &[Wrapper], condition: Option<Condition>) {
    let Expr::Match(branch) = expr else { return };
    let mut rest = inside(wrappers, quote!(_));
    if let Some(condition) = condition {
        // If the patterns are no labels after all, it repeats one of them and so is never reached.
        let is_plain = |arm: &&syn::Arm| arm.attrs.is_empty() && !matches!(arm.pat, Pat::Guard(_));
        let repeated = match &branch.arms.iter().find(is_plain).unwrap_or(&branch.arms[0]).pat {
            Pat::Guard(guarded) => &guarded.pat,
            plain => plain,
        };
        rest = condition.choose(&rest, repeated);
    }
    // An attribute is slow to parse, so it is a part of the pattern's tokens.
    let pat = Pat::Verbatim(quote!(#[allow(unreachable_patterns, unused)] #rest));
    let body = Box::new(Expr::Verbatim(ruled_out()));
    branch.arms.push(syn::Arm {
        attrs: Vec::new(),
        pat,
        fat_arrow_token: Default::default(),
        body,
        comma: None,
    });
}

fn add_else(statement: &mut Stmt, condition: Option<Condition>) {
    let plain = condition.map(|condition| (condition, quote!(#statement)));
    if let Stmt::Local(syn::Local { init: Some(init), .. }) = statement {
        let (value, ruled_out) = (&init.expr, ruled_out());
        // The value of a `let` with an `else` cannot end in a brace.
        if !matches!(**value, Expr::Try(_) | Expr::Path(_) | Expr::MethodCall(_) | Expr::Paren(_)) {
            *init.expr = Expr::Verbatim(quote!((#value)));
        }
        init.diverge = Some((Default::default(), Box::new(Expr::Verbatim(quote!({ #ruled_out })))));
    }
    if let Some((condition, plain)) = plain {
        *statement = Stmt::Expr(
            Expr::Verbatim(condition.choose(statement, &plain)),
            Some(Default::default()),
        );
    }
}

/// A statement that compiles only if `rows` match every payload of `label`. `labelled` is given the
/// pattern for that label.
fn exhaustive(
    label: &Path,
    rows: &[Payloads],
    labelled: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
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
    let whole = labelled(match &rows[0].members {
        Some(members) => quote!(#label { #(#members: #names,)* .. }),
        None => quote!(#label(#(#first,)* #gap #(#last,)*)),
    });
    quote! {
        #[allow(unused, unreachable_patterns, clippy::all, clippy::pedantic)]
        let _ = |message| {
            if let #whole = message {
                match #payloads { #(#arms)* }
            }
        };
    }
}
