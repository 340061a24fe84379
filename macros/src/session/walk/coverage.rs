//! Whether the payload patterns given for a label match every payload.
//!
//! Without types this is an estimate. It is safe because each label that is taken to be covered
//! gets an exhaustive `match` of its own, which rustc checks.

use proc_macro2::Span;
use quote::{format_ident, quote, quote_spanned};
use syn::{Lit, Pat, Path, Stmt};

use super::{Walker, patterns::Row, results::standard_constructor, verbatim};
use crate::{model::flow::Tag, syntax::capitalised};

pub(super) struct Payloads {
    pub label: Path,
    pub patterns: Vec<Pat>,
}

#[derive(Clone, PartialEq)]
enum Step {
    Field(usize),
    Constructor(Tag),
}

/// The values that a pattern surely matches, each as the way down to a part that may be anything.
/// `None` if it names constructors whose siblings we cannot know.
type Ways = Option<Vec<Vec<Step>>>;

fn ways(pattern: &Pat) -> Ways {
    let only = |step| Some(vec![vec![Step::Constructor(step)]]);
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => Some(vec![Vec::new()]),
        Pat::Ident(binding) => match &binding.subpat {
            Some((_, inner)) => ways(inner),
            None if binding.ident == "None" => only(Tag::None),
            None => (!capitalised(&binding.ident)).then(|| vec![Vec::new()]),
        },
        Pat::Lit(literal) => match &literal.lit {
            Lit::Bool(value) => only(Tag::Bool(value.value)),
            _ => Some(Vec::new()),
        },
        Pat::Paren(inner) => ways(&inner.pat),
        Pat::Reference(inner) => ways(&inner.pat),
        Pat::Or(alternatives) => {
            Some(alternatives.cases.iter().map(ways).collect::<Option<Vec<_>>>()?.concat())
        }
        Pat::Tuple(tuple) => product(&tuple.elems),
        Pat::Struct(braced) if !is_variant(&braced.path) => {
            product(braced.fields.iter().map(|field| &*field.pat))
        }
        Pat::TupleStruct(tuple) => match standard_constructor(&tuple.path) {
            Some(tag) => Some(prefixed(&Step::Constructor(tag), product(&tuple.elems)?)),
            None => product(&tuple.elems).filter(Vec::is_empty),
        },
        _ => None,
    }
}

fn is_variant(path: &Path) -> bool {
    path.segments.iter().rev().nth(1).is_some_and(|qualifier| capitalised(&qualifier.ident))
}

fn product<'a>(fields: impl IntoIterator<Item = &'a Pat>) -> Ways {
    let fields: Vec<Ways> = fields.into_iter().map(ways).collect();
    if fields.iter().flatten().any(Vec::is_empty) {
        return Some(Vec::new());
    }
    let mut partial =
        fields.into_iter().enumerate().filter(|(_, ways)| !ways.as_deref().is_some_and(covers));
    match (partial.next(), partial.next()) {
        (None, _) => Some(vec![Vec::new()]),
        (Some((field, ways)), None) => Some(prefixed(&Step::Field(field), ways?)),
        _ => None,
    }
}

fn prefixed(step: &Step, mut ways: Vec<Vec<Step>>) -> Vec<Vec<Step>> {
    ways.iter_mut().for_each(|way| way.insert(0, step.clone()));
    ways
}

fn covers(ways: &[Vec<Step>]) -> bool {
    let below = |step: &Step| {
        covers(
            &ways
                .iter()
                .filter(|way| way.first() == Some(step))
                .map(|way| way[1..].to_vec())
                .collect::<Vec<_>>(),
        )
    };
    let mut tried = Vec::new();
    ways.iter().any(|way| match way.first() {
        None => true,
        Some(step) if tried.contains(&step) => false,
        Some(step) => {
            tried.push(step);
            match step {
                Step::Field(_) => below(step),
                Step::Constructor(tag) => {
                    tag.opposite().is_some_and(|other| below(&Step::Constructor(other)))
                        && below(step)
                }
            }
        }
    })
}

impl Walker<'_> {
    /// Marks as total the row at which each label becomes covered. `rows` are those with no guard,
    /// in order. `handled` if code after them takes whatever they do not match.
    pub(super) fn cover(&mut self, mut rows: Vec<&mut Row>, handled: bool) {
        let mut done: Vec<Vec<Tag>> = Vec::new();
        for first in 0..rows.len() {
            let tags = &rows[first].alternative.tags;
            if rows[first].payloads.is_none() || done.contains(tags) {
                continue;
            }
            done.push(tags.clone());
            let has_catch_all = handled
                || rows
                    .iter()
                    .any(|row| row.alternative.total && tags.starts_with(&row.alternative.tags));
            let same: Vec<usize> =
                (first..rows.len()).filter(|&row| rows[row].alternative.tags == *tags).collect();
            let (mut payloads, mut known, mut opaque) = (Vec::new(), Vec::new(), false);
            for (rank, &row) in same.iter().enumerate() {
                let Some(these) = rows[row].payloads.take() else { break };
                match product(&these.patterns) {
                    Some(ways) => known.extend(ways),
                    None => opaque = true,
                }
                payloads.push(these);
                // With nothing to fall back on, the author has said that these are all the cases.
                if covers(&known) || (opaque && !has_catch_all && rank + 1 == same.len()) {
                    rows[row].alternative.total = true;
                    self.assertions.push(exhaustive(&payloads));
                    break;
                }
            }
        }
    }
}

/// A statement that compiles only if the patterns match every payload of their label.
fn exhaustive(rows: &[Payloads]) -> Stmt {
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
    let arms = rows.iter().enumerate().map(|(index, Payloads { patterns, .. })| {
        let parentheses = if index + 1 == rows.len() { Span::call_site() } else { span };
        let pattern = quote_spanned!(parentheses=> (#(#patterns),*));
        quote_spanned!(span=> #pattern => {})
    });
    let payloads = quote_spanned!(span=> (#(#names),*));
    let check = quote! {
        #[allow(unused, unreachable_patterns, clippy::all, clippy::pedantic)]
        let _ = |message| {
            if let #label(#(#first,)* #gap #(#last,)*) = message {
                match #payloads { #(#arms)* }
            }
        }
    };
    Stmt::Expr(verbatim(check), Some(Default::default()))
}
