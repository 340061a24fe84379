//! The shapes of the values that a pattern matches, as rows of a test.

use syn::{Lit, Pat, PatIdent, PatTuple};

use super::{
    Walker,
    patterns::{Bound, Matched, Row},
};
use crate::{
    model::flow::{Kind, Tag, Term, Wrapper},
    session::{
        emit::{
            assumptions::{
                inside_wrappers, must_bind, path_pattern, standard_path, variant_pattern,
            },
            tentative,
        },
        recognise::{
            constructors::{standard_constructor, variant},
            patterns,
        },
        record::Value,
    },
    syntax::{Extent, capitalised},
};

/// The alternatives inside a tuple multiply. Past this many, nothing is known of it.
const MAX_ROWS: usize = 64;

/// Whether `pattern` matches everything, if each name in it is a variable. `binds` is given those.
fn is_irrefutable(pattern: &mut Pat, binds: &mut impl FnMut(&mut PatIdent)) -> bool {
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) => is_irrefutable(inner, binds),
        Pat::Ident(binding) if !capitalised(&binding.ident) => {
            binds(binding);
            true
        }
        Pat::Paren(inner) => is_irrefutable(&mut inner.pat, binds),
        Pat::Reference(inner) => is_irrefutable(&mut inner.pat, binds),
        Pat::Tuple(tuple) => tuple.elems.iter_mut().all(|element| is_irrefutable(element, binds)),
        _ => false,
    }
}

/// Whether `pattern` matches everything, made so that rustc agrees.
pub(super) fn matches_everything(pattern: &mut Pat) -> bool {
    is_irrefutable(pattern, &mut must_bind)
}

/// As that, for the fields of a variant.
pub(super) fn fields_match_everything(pattern: &mut Pat) -> bool {
    let is_total = patterns::fields(pattern).into_iter().all(matches_everything);
    spell_out_fields(pattern);
    is_total
}

/// A field in braces needs its name, once its pattern is more than that name.
fn spell_out_fields(pattern: &mut Pat) {
    let Pat::Struct(braced) = pattern else { return };
    for field in &mut braced.fields {
        if matches!(&*field.pat, Pat::Ident(binding) if binding.subpat.is_some()) {
            field.colon_token.get_or_insert_default();
        }
    }
}

impl Walker<'_> {
    pub(super) fn rows(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        matched: &mut Matched,
    ) -> Vec<Row> {
        match pattern {
            Pat::Paren(inner) => return self.rows(&mut inner.pat, value, matched),
            Pat::Reference(inner) => return self.rows(&mut inner.pat, value, matched),
            Pat::Or(alternatives) => {
                let before = matched.bindings.len();
                let cases = alternatives.cases.iter_mut();
                let rows = cases.flat_map(|case| self.rows(case, value, matched)).collect();
                // Each alternative may bind a name to another part of the value.
                matched.bindings[before..]
                    .iter_mut()
                    .for_each(|bound| bound.value.term = Term::Unknown);
                matched.has_alternatives = true;
                return rows;
            }
            Pat::Ident(binding) if binding.subpat.is_some() || !capitalised(&binding.ident) => {
                return self.binding_rows(binding, value, matched);
            }
            Pat::Wild(_) | Pat::Rest(_) => return vec![Row::new(Term::Unknown, true)],
            _ => {}
        }
        let is_bare = patterns::bare_name(pattern).is_some();
        let rows = match (&value.kind, &mut *pattern) {
            (Kind::Message(messages), _) => {
                self.label_row(pattern, messages, matched).map(|row| vec![row])
            }
            (Kind::Returned(returned), _) if is_bare => {
                self.guessed_row(pattern, returned, matched).map(|row| vec![row])
            }
            (Kind::Option(_) | Kind::Result(_), _) if value.has_message() && is_bare => {
                self.unwrapped_label(pattern, value, matched)
            }
            _ if value.is_unknown() => None,
            (_, Pat::Tuple(tuple)) => Some(self.tuple_rows(tuple, value, matched)),
            _ => self.constructor_rows(pattern, value, matched),
        };
        rows.unwrap_or_else(|| {
            self.bind_variables(pattern, matched);
            matched.loses_track |= !value.is_unknown();
            vec![Row::new(Term::Unknown, self.takes_anything(pattern, value, matched))]
        })
    }

    /// Whether `pattern` matches all of `value`. It is held to that if the value is firm, or is
    /// inside a constructor that has been recognised.
    fn takes_anything(&mut self, pattern: &mut Pat, value: &Value, matched: &Matched) -> bool {
        match &matched.tentative {
            Some(whole) if !self.is_firm(value) => is_irrefutable(pattern, &mut |binding| {
                if self.assume(whole, tentative::binds(&binding.ident)) {
                    must_bind(binding);
                }
            }),
            None if !self.is_firm(value) && !matched.is_held => matches!(pattern, Pat::Wild(_)),
            _ => matches_everything(pattern),
        }
    }

    fn binding_rows(
        &mut self,
        binding: &mut PatIdent,
        value: &Value,
        matched: &mut Matched,
    ) -> Vec<Row> {
        let changeable = binding.mutability.is_some() && binding.by_ref.is_some();
        matched.borrows_mutably |= changeable;
        let term = if changeable { Term::Unknown } else { value.term.clone() };
        let bound =
            Value { term, borrowed: value.borrowed || binding.by_ref.is_some(), ..value.clone() };
        let is_element =
            matched.wrappers.iter().any(|wrapper| matches!(wrapper, Wrapper::Element(_)));
        matched.bindings.push(Bound { is_element, ..Bound::new(binding, bound) });
        if let Some((_, inner)) = &mut binding.subpat {
            return self.rows(inner, value, matched);
        }
        let mut whole = Pat::Ident(binding.clone());
        let total = self.takes_anything(&mut whole, value, matched);
        if let Pat::Ident(held) = whole {
            *binding = held;
        }
        vec![Row::new(Term::Unknown, total)]
    }

    /// A label where a `Result` or an `Option` of a message is matched.
    fn unwrapped_label(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        matched: &mut Matched,
    ) -> Option<Vec<Row>> {
        let (messages, wrappers) = value.kind.message()?;
        let advice = match wrappers[0] {
            Wrapper::Some => {
                "this matches a label against an `Option`\nhelp: match `Some(Label)` and `None`"
            }
            _ => {
                "this matches a label against a `Result`\nhelp: add `?` after the `.await`, or match `Ok(Label)` and `Err(error)`"
            }
        };
        if !self.errors.says(advice) {
            self.errors.add(Extent::of(pattern), advice);
        }
        // Matching inside `Ok` instead spares the user a type error for the same mistake.
        let outer = matched.wrappers.len();
        matched.wrappers.extend(&wrappers);
        let row = self.label_row(pattern, messages, matched);
        matched.wrappers.truncate(outer);
        *pattern = inside_wrappers(&wrappers, pattern);
        row.map(|row| vec![row])
    }

    /// The rows of `pattern`, which is for what `wrapper` holds of `value`.
    fn inner_rows(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        wrapper: Wrapper,
        matched: &mut Matched,
    ) -> Vec<Row> {
        let was_held = matched.is_held;
        matched.is_held |= self.is_firm(value);
        matched.wrappers.push(wrapper);
        let rows = self.rows(pattern, &value.field(wrapper.field()), matched);
        matched.wrappers.pop();
        matched.is_held = was_held;
        rows
    }

    fn tuple_rows(
        &mut self,
        tuple: &mut PatTuple,
        value: &Value,
        matched: &mut Matched,
    ) -> Vec<Row> {
        let (mut product, mut is_after_rest) = (vec![(Vec::new(), true)], false);
        for (index, element) in tuple.elems.iter_mut().enumerate() {
            matched.loses_track |= is_after_rest;
            is_after_rest |= matches!(element, Pat::Rest(_));
            let rows = match is_after_rest {
                true => self.rows(element, &Value::default(), matched),
                false => self.inner_rows(element, value, Wrapper::Element(index), matched),
            };
            let extended = product.iter().flat_map(|(shapes, total): &(Vec<Term>, bool)| {
                rows.iter().map(move |Row { alternative: row, .. }| {
                    ([&shapes[..], std::slice::from_ref(&row.shape)].concat(), *total && row.total)
                })
            });
            product = extended.take(MAX_ROWS + 1).collect();
        }
        if product.len() > MAX_ROWS {
            return vec![Row::new(Term::Unknown, false)];
        }
        product.into_iter().map(|(shapes, total)| Row::new(Term::Tuple(shapes), total)).collect()
    }

    fn constructor_rows(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        matched: &mut Matched,
    ) -> Option<Vec<Row>> {
        if let Pat::Lit(syn::ExprLit { lit: Lit::Bool(literal), .. }) = pattern {
            return Some(vec![Row::new(Term::tag(Tag::Bool(literal.value)), true)]);
        }
        let path = patterns::head(pattern)?;
        let tag = match &*pattern {
            Pat::Ident(_) => path.is_ident("None").then_some(Tag::None),
            Pat::TupleStruct(tuple) if tuple.elems.len() == 1 => {
                standard_constructor(&path).or_else(|| variant(&path))
            }
            _ => variant(&path),
        }?;
        let is_firm = self.is_firm(value) || matches!(tag, Tag::Named(_));
        let is_held = if is_firm {
            self.note_enum(&path, &tag);
            true
        } else {
            let part = value
                .term
                .part()
                .filter(|_| !matches!(tag, Tag::Ok | Tag::Err) && self.can_assume(&path))?;
            self.assume_matched(part.slot, &path, &tag)
        };
        let outer = std::mem::replace(&mut matched.tentative, (!is_firm).then(|| value.clone()));
        let rows = match (&mut *pattern, &tag) {
            (Pat::TupleStruct(tuple), Tag::Ok | Tag::Err | Tag::Some) => {
                if is_held {
                    tuple.path = standard_path(&path);
                }
                let wrapper = if tag == Tag::Some { Wrapper::Some } else { Wrapper::Ok };
                let holder = if tag == Tag::Err { &Value::tag(Tag::Err) } else { value };
                let mut rows = self.inner_rows(&mut tuple.elems[0], holder, wrapper, matched);
                for Row { alternative, .. } in &mut rows {
                    alternative.shape = std::mem::take(&mut alternative.shape).wrapped(tag.clone());
                }
                rows
            }
            _ => {
                self.bind_fields(pattern, matched);
                matched.loses_track |=
                    tag.name().is_some_and(|name| matches!(&**name, "Ok" | "Some"));
                let total = match is_firm {
                    true => fields_match_everything(pattern),
                    false => patterns::fields(pattern)
                        .into_iter()
                        .all(|field| self.takes_anything(field, &Value::default(), matched)),
                };
                spell_out_fields(pattern);
                match (&*pattern, is_held) {
                    (Pat::Ident(_), true) => *pattern = path_pattern(standard_path(&path)),
                    (Pat::Path(_), true) => *pattern = variant_pattern(&path),
                    _ => {}
                }
                vec![Row::new(Term::tag(tag), total)]
            }
        };
        matched.tentative = outer;
        Some(rows)
    }
}
