//! Whether the payload patterns given for a label match every payload.
//!
//! Without types this is an estimate. It is safe because each label that is taken to be covered
//! gets an exhaustive `match` of its own, which rustc checks.

use syn::{Lit, Member, Pat, PatStruct, Path};

use super::constructors::standard_constructor;
use crate::{model::flow::Tag, syntax::capitalised};

/// The patterns inside one label, such as the `0` and `name` of `Set(0, name)`.
pub struct Payloads {
    pub patterns: Vec<Pat>,
    /// The field that each of those is for, if they are written in braces.
    pub members: Option<Vec<Member>>,
}

impl Payloads {
    pub fn of(pattern: &Pat) -> Self {
        match pattern {
            Pat::Struct(braced) => {
                if let Some(patterns) = by_position(braced) {
                    return Self { patterns, members: None };
                }
                let fields = braced.fields.iter();
                let (members, patterns) =
                    fields.map(|field| (field.member.clone(), (*field.pat).clone())).unzip();
                Self { patterns, members: Some(members) }
            }
            Pat::TupleStruct(tuple) => {
                Self { patterns: tuple.elems.iter().cloned().collect(), members: None }
            }
            _ => Self { patterns: Vec::new(), members: None },
        }
    }

    /// Gives it a pattern for each of `all`, in that order.
    pub fn align(&mut self, all: &[Member]) {
        let Some(members) = &mut self.members else { return };
        let pattern = |member| match members.iter().position(|own| own == member) {
            Some(index) => self.patterns[index].clone(),
            None => syn::parse_quote!(_),
        };
        self.patterns = all.iter().map(pattern).collect();
        *members = all.to_vec();
    }
}

/// `Label { 1: pattern, .. }` as `Label(_, pattern, ..)`, so that the two spellings line up.
fn by_position(braced: &PatStruct) -> Option<Vec<Pat>> {
    let mut patterns: Vec<Pat> = Vec::new();
    for field in &braced.fields {
        let Member::Unnamed(number) = &field.member else { return None };
        // No message has more payloads than that.
        let index = usize::from(u16::try_from(number.index).ok()?);
        patterns.resize(patterns.len().max(index + 1), syn::parse_quote!(_));
        patterns[index] = (*field.pat).clone();
    }
    patterns.push(syn::parse_quote!(..));
    (!braced.fields.is_empty()).then_some(patterns)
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

/// What the patterns for one label match, so far.
#[derive(Default)]
pub struct Coverage {
    known: Vec<Vec<Step>>,
    /// Some name constructors whose siblings we cannot know.
    pub opaque: bool,
}

impl Coverage {
    pub fn add(&mut self, row: &Payloads) {
        match product(&row.patterns) {
            Some(ways) => self.known.extend(ways),
            None => self.opaque = true,
        }
    }

    pub fn is_total(&self) -> bool {
        covers(&self.known)
    }
}
