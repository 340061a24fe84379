//! Patterns on followed values: which values they match, and what they bind.

use syn::{Expr, Ident, Lit, Pat, PatIdent, visit_mut::VisitMut};

use super::{Context, Walker};
use crate::{
    model::flow::{Alternative, NodeId, Tag},
    session::{
        emit::assumptions::{
            inside_wrappers, must_bind, path_pattern, standard_path, variant_pattern,
        },
        recognise::{
            Words,
            constructors::{standard_constructor, variant},
            coverage::Payloads,
            macros::is_claim,
            patterns::{self, is_bare_label},
        },
        record::{Mutability, Route, Value},
    },
    syntax::{Extent, capitalised},
};

/// What is known of one pattern.
#[derive(Default)]
pub(super) struct Matched {
    pub rows: Vec<Row>,
    /// Each variable, and its value.
    pub bindings: Vec<(Ident, Mutability, Value)>,
    pub has_alternatives: bool,
    borrows_mutably: bool,
}

/// One alternative of a pattern.
pub(super) struct Row {
    pub alternative: Alternative,
    /// The patterns inside a label, unless they plainly match everything.
    pub payloads: Option<Payloads>,
}

impl Row {
    fn new(tags: Vec<Tag>, total: bool) -> Self {
        Self { alternative: Alternative { tags, total }, payloads: None }
    }
}

pub(super) fn mutability(binding: &PatIdent) -> Mutability {
    if binding.mutability.is_some() { Mutability::Mutable } else { Mutability::Fixed }
}

/// Whether `pattern` matches everything, made so that rustc agrees.
pub(super) fn matches_everything(pattern: &mut Pat) -> bool {
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) => matches_everything(inner),
        Pat::Ident(binding) if !capitalised(&binding.ident) => {
            must_bind(binding);
            true
        }
        Pat::Paren(inner) => matches_everything(&mut inner.pat),
        Pat::Reference(inner) => matches_everything(&mut inner.pat),
        Pat::Tuple(tuple) => tuple.elems.iter_mut().all(matches_everything),
        _ => false,
    }
}

/// Collects the variables of a pattern of which nothing else is known.
struct Variables<'a, 'w>(&'a mut Matched, &'a mut Walker<'w>);

impl VisitMut for Variables<'_, '_> {
    fn visit_pat_ident_mut(&mut self, binding: &mut PatIdent) {
        self.0.borrows_mutably |= binding.by_ref.is_some() && binding.mutability.is_some();
        self.0.bindings.push((binding.ident.clone(), Mutability::Fixed, Value::default()));
        syn::visit_mut::visit_pat_ident_mut(self, binding);
    }

    fn visit_pat_or_mut(&mut self, alternatives: &mut syn::PatOr) {
        self.0.has_alternatives = true;
        syn::visit_mut::visit_pat_or_mut(self, alternatives);
    }

    /// A macro may bind any name that it is given, and may borrow mutably.
    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        (self.0.borrows_mutably, self.0.has_alternatives) = (true, true);
        for name in Words::of(call.tokens.clone()).names {
            self.1.disturb(&name);
            self.0.bindings.push((name, Mutability::Fixed, Value::default()));
        }
    }
}

impl Walker<'_> {
    pub(super) fn unfollowed_pattern(&mut self, pattern: &mut Pat) -> Matched {
        let mut matched = Matched {
            rows: vec![Row::new(Vec::new(), matches!(pattern, Pat::Wild(_)))],
            ..Matched::default()
        };
        Variables(&mut matched, self).visit_pat_mut(pattern);
        matched
    }

    /// Reads `pattern`, which is matched against `value`, the value of `scrutinee`.
    pub(super) fn pattern(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        scrutinee: &Expr,
    ) -> Matched {
        let mut matched = Matched::default();
        if value.is_followed() {
            matched.rows = self.rows(pattern, value, &mut matched);
        } else {
            matched = self.unfollowed_pattern(pattern);
        }
        if matched.borrows_mutably {
            self.disturb_place(scrutinee);
        }
        matched
    }

    pub(super) fn irrefutable_pattern(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        scrutinee: &Expr,
    ) -> Matched {
        match pattern {
            Pat::Ident(binding) if binding.by_ref.is_none() && binding.subpat.is_none() => {
                let bindings = vec![(binding.ident.clone(), mutability(binding), value.clone())];
                Matched { bindings, ..Matched::default() }
            }
            _ => self.pattern(pattern, value, scrutinee),
        }
    }

    /// A pattern that is not one of several arms. `handled` if there is code for when it fails.
    pub(super) fn sole_pattern(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        scrutinee: &Expr,
        handled: bool,
    ) -> Matched {
        let mut matched = self.pattern(pattern, value, scrutinee);
        self.cover(matched.rows.iter_mut().collect(), handled);
        matched
    }

    /// Goes on where the pattern matches, and returns where it does not.
    pub(super) fn test(&mut self, value: &Value, matched: &mut Matched) -> NodeId {
        self.flow.test(&value.term, matched.rows.drain(..).map(|row| row.alternative).collect())
    }

    /// Ends a way on which no pattern has matched `value`. Rust allows none, but for messages.
    pub(super) fn unhandled(&mut self, value: &Value, at: Extent, claimed: bool) {
        if let (Context::Detached(what), Some(_), true) =
            (self.context, &value.message, self.errors.is_empty())
        {
            self.errors.add(at, format!("a message cannot be matched in {what}\nhelp: match it outside, and pass its payloads in"));
        }
        self.flow.unhandled(value, at, claimed);
    }

    /// An arm that is only `unreachable!()` does not handle its message.
    pub(super) fn unless_claim(&mut self, body: &Expr, value: &Value) {
        if value.message.is_some() && is_claim(body) {
            self.unhandled(value, Extent::of(body), true);
        }
    }

    fn rows(&mut self, pattern: &mut Pat, value: &Value, matched: &mut Matched) -> Vec<Row> {
        match pattern {
            Pat::Paren(inner) => return self.rows(&mut inner.pat, value, matched),
            Pat::Reference(inner) => return self.rows(&mut inner.pat, value, matched),
            Pat::Or(alternatives) => {
                let before = matched.bindings.len();
                let rows = alternatives
                    .cases
                    .iter_mut()
                    .flat_map(|case| self.rows(case, value, matched))
                    .collect();
                // Each alternative may bind a name to another part of the value.
                matched.bindings[before..]
                    .iter_mut()
                    .for_each(|binding| binding.2.term = Default::default());
                matched.has_alternatives = true;
                return rows;
            }
            Pat::Ident(binding) if binding.subpat.is_some() || !capitalised(&binding.ident) => {
                let changeable = binding.mutability.is_some() && binding.by_ref.is_some();
                matched.borrows_mutably |= changeable;
                let term = if changeable { Default::default() } else { value.term.clone() };
                let bound = Value {
                    term,
                    borrowed: value.borrowed || binding.by_ref.is_some(),
                    ..value.clone()
                };
                matched.bindings.push((binding.ident.clone(), mutability(binding), bound));
                must_bind(binding);
                return binding
                    .subpat
                    .iter_mut()
                    .flat_map(|(_, inner)| self.rows(inner, value, matched))
                    .collect();
            }
            Pat::Wild(_) | Pat::Rest(_) => return vec![Row::new(Vec::new(), true)],
            _ => {}
        }
        let rows = match &value.message {
            Some(message) if message.wrappers.is_empty() => {
                Some(vec![self.label_row(pattern, message.route.clone(), matched)])
            }
            Some(message) if is_bare_label(pattern) => {
                // Matching inside `Ok` instead spares the user a type error for the same mistake.
                let advice = "this matches a label against a `Result`\nhelp: add `?` after the `.await`, or match `Ok(Label)` and `Err(error)`";
                if !self.errors.says(advice) {
                    self.errors.add(Extent::of(pattern), advice);
                }
                let row = self.label_row(pattern, message.route.clone(), matched);
                *pattern = inside_wrappers(&message.wrappers, pattern);
                Some(vec![row])
            }
            _ if value.is_followed() => self.constructor_rows(pattern, value, matched),
            _ => None,
        };
        rows.unwrap_or_else(|| {
            Variables(matched, self).visit_pat_mut(pattern);
            vec![Row::new(Vec::new(), matches_everything(pattern))]
        })
    }

    fn label_row(&mut self, pattern: &mut Pat, route: Route, matched: &mut Matched) -> Row {
        let Some(label) = patterns::label(pattern).cloned() else {
            self.errors.add(
                Extent::of(pattern),
                "this pattern on a message cannot be followed\n\
                 help: write the bare label, as in `Done` or `Value(x)`; labels need no path or import",
            );
            Variables(matched, self).visit_pat_mut(pattern);
            return Row::new(Vec::new(), true);
        };
        let (tag, path) = self.mention(&label, route, false);
        let mut row = Row::new(vec![tag], true);
        match pattern {
            Pat::TupleStruct(tuple) => {
                tuple.path = path.clone();
                tuple
                    .elems
                    .iter_mut()
                    .for_each(|payload| Variables(matched, self).visit_pat_mut(payload));
                let patterns: Vec<Pat> = tuple.elems.iter().cloned().collect();
                if !tuple.elems.iter_mut().all(matches_everything) {
                    row.alternative.total = false;
                    row.payloads = Some(Payloads { label: path, patterns });
                }
            }
            Pat::Struct(braced) => {
                braced.path = path;
                for field in &mut braced.fields {
                    Variables(matched, self).visit_pat_mut(&mut field.pat);
                    field.colon_token.get_or_insert_default();
                    row.alternative.total &= matches_everything(&mut field.pat);
                }
            }
            _ => *pattern = path_pattern(path),
        }
        row
    }

    fn constructor_rows(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        matched: &mut Matched,
    ) -> Option<Vec<Row>> {
        let (tag, total) = match pattern {
            Pat::Lit(syn::ExprLit { lit: Lit::Bool(literal), .. }) => {
                (Tag::Bool(literal.value), true)
            }
            Pat::Ident(unit) if unit.ident == "None" => {
                *pattern = path_pattern(standard_path(&unit.ident.clone().into()));
                (Tag::None, true)
            }
            Pat::TupleStruct(tuple)
                if tuple.elems.len() == 1 && standard_constructor(&tuple.path).is_some() =>
            {
                let tag = standard_constructor(&tuple.path)?;
                tuple.path = standard_path(&tuple.path);
                let inside = if tag == Tag::Err { Value::default() } else { value.success() };
                let mut rows = self.rows(&mut tuple.elems[0], &inside, matched);
                rows.iter_mut().for_each(|row| row.alternative.tags.insert(0, tag.clone()));
                return Some(rows);
            }
            Pat::Path(unit) if unit.qself.is_none() => {
                let tag = variant(&unit.path)?;
                *pattern = variant_pattern(&unit.path);
                (tag, true)
            }
            Pat::TupleStruct(tuple) if tuple.qself.is_none() => {
                let tag = variant(&tuple.path)?;
                tuple
                    .elems
                    .iter_mut()
                    .for_each(|field| Variables(matched, self).visit_pat_mut(field));
                (tag, tuple.elems.iter_mut().all(matches_everything))
            }
            Pat::Struct(braced) if braced.qself.is_none() => {
                let tag = variant(&braced.path)?;
                braced
                    .fields
                    .iter_mut()
                    .for_each(|field| Variables(matched, self).visit_pat_mut(&mut field.pat));
                let total = braced.fields.iter_mut().all(|field| {
                    field.colon_token.get_or_insert_default();
                    matches_everything(&mut field.pat)
                });
                (tag, total)
            }
            _ => return None,
        };
        Some(vec![Row::new(vec![tag], total)])
    }
}
