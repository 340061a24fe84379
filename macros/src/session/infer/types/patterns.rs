//! Patterns: what they test, what they bind, and what they do to the value that they match.

use super::{Inference, PartialMatch, Tracking, Type, variables::Hazard};
use crate::{
    model::flow::{Alternative, Field, Kind, Messages, ProvedBy, Tag, Term, Wrapper},
    session::{
        lower::{ExprId, ExprKind, PatId, PatKind, Shape, VariableId},
        recognise::{
            constructors::{standard_constructor, variant},
            coverage::Payloads,
            repeats_a_field,
        },
    },
    syntax::Extent,
};

/// The alternatives inside a tuple multiply. Past this many, nothing is known of it.
const MAX_ROWS: usize = 64;

/// What has been found in one whole pattern.
#[derive(Default)]
pub(super) struct Matched {
    pub rows: Vec<Row>,
    pub bindings: Vec<Bound>,
    pub has_alternatives: bool,
    /// That of its first bare label.
    pub partial: Option<PartialMatch>,
    pub is_opaque_name: bool,
    /// It has a name that may be a variable, and is not tracked.
    has_hidden_name: bool,
    borrows_mutably: bool,
    /// A name in it may be bound to a tracked part of the value, and it is not known to which.
    loses_track: bool,
}

/// One alternative of a pattern.
pub(super) struct Row {
    pub alternative: Alternative,
    /// The label's pattern and those inside it, unless they plainly match every payload.
    pub payloads: Option<(PatId, Payloads)>,
}

/// A variable of a pattern.
pub(super) struct Bound {
    pub variable: VariableId,
    pub ty: Type,
    /// What it is inside, if its value is known to be that part of the whole.
    pub path: Option<Vec<Wrapper>>,
}

impl Row {
    pub fn new(shape: Term, total: bool) -> Self {
        Self { alternative: Alternative { shape, total }, payloads: None }
    }
}

impl Bound {
    fn lose_value(&mut self) {
        (self.path, self.ty.tracking) = (None, Tracking::Never);
    }
}

impl Matched {
    pub fn has_label(&self) -> bool {
        let is_label = |term: &Term| matches!(term.head(), Some(Tag::Named(_) | Tag::Guessed(..)));
        self.rows.iter().any(|row| row.alternative.shape.has(is_label))
    }

    pub fn keeps_a_message(&self) -> bool {
        self.bindings.iter().any(|bound| bound.ty.has_message())
    }
}

impl Inference<'_, '_> {
    /// Reads `pattern`, which is matched against a value of the type `ty`. That is the value of `scrutinee`,
    /// if it is written anywhere.
    pub(super) fn pattern(
        &mut self,
        pattern: PatId,
        ty: &Type,
        scrutinee: Option<ExprId>,
    ) -> Matched {
        let mut matched = Matched::default();
        matched.rows = self.rows(pattern, ty, &[], &mut matched);
        let Some(scrutinee) = scrutinee else { return matched };
        // A name that is taken for a constant may be a variable.
        let may_bind_whole = matched.has_hidden_name
            && matched.rows.iter().any(|row| row.alternative.shape.is_unknown());
        let may_alias = matched.keeps_a_message() || matched.borrows_mutably || may_bind_whole;
        if let Some(place) = self.body.mutably_borrowed(scrutinee).filter(|_| may_alias) {
            self.may_change(place);
            matched.borrows_mutably = true;
            matched.bindings.iter_mut().for_each(Bound::lose_value);
        } else if matched.borrows_mutably {
            self.may_change(scrutinee);
        }
        for bound in &mut matched.bindings {
            bound.ty.may_alias |=
                matched.borrows_mutably && bound.ty.is_borrowed && bound.path.is_none();
        }
        matched.is_opaque_name =
            !ty.is_unknown() && self.body.bare_name(pattern).is_some() && !matched.has_label();
        // A variable that is bound anew may be a `&mut` to the same value.
        let is_tuple = matches!(self.body[scrutinee].kind, ExprKind::Tuple(_));
        let is_traced = !(matched.has_alternatives
            || matched.loses_track
            || is_tuple
            || self.is_deferred(scrutinee));
        let binds_anew =
            |bound: &Bound| !is_traced || bound.path.as_ref().is_some_and(Vec::is_empty);
        if matched.borrows_mutably || may_bind_whole || matched.bindings.iter().any(binds_anew) {
            self.escape_all(scrutinee);
        }
        matched
    }

    /// The variable that `scrutinee` is, or each variable in its tuple, escapes.
    fn escape_all(&mut self, scrutinee: ExprId) {
        match &self.body[scrutinee].kind {
            ExprKind::Tuple(elements) => {
                elements.iter().for_each(|&element| self.escape_all(element))
            }
            _ => self.untrack_expr(scrutinee, Hazard::Escape),
        }
    }

    /// The alternatives of `pattern`, which is for the part of the value that is inside `wrappers`.
    fn rows(
        &mut self,
        pattern: PatId,
        ty: &Type,
        wrappers: &[Wrapper],
        matched: &mut Matched,
    ) -> Vec<Row> {
        let body = self.body;
        let rows = match &body[pattern].kind {
            PatKind::Wild | PatKind::Rest => return vec![Row::new(Term::Unknown, true)],
            &PatKind::Binding { variable, by_ref, is_mutable, inner } => {
                let own = Type { is_borrowed: ty.is_borrowed || by_ref, ..ty.clone() };
                let mut bound = Bound { variable, ty: own, path: Some(wrappers.to_vec()) };
                if by_ref && is_mutable {
                    matched.borrows_mutably = true;
                    bound.lose_value();
                }
                matched.bindings.push(bound);
                Some(inner.map_or_else(
                    || vec![Row::new(Term::Unknown, true)],
                    |inner| self.rows(inner, ty, wrappers, matched),
                ))
            }
            _ if ty.is_unknown() => None,
            PatKind::Or(alternatives) => {
                let before = matched.bindings.len();
                let rows = alternatives
                    .iter()
                    .flat_map(|&case| self.rows(case, ty, wrappers, matched))
                    .collect();
                // Each alternative may bind a name to another part of the value.
                matched.bindings[before..].iter_mut().for_each(Bound::lose_value);
                matched.has_alternatives = true;
                Some(rows)
            }
            PatKind::Bool(literal) => Some(vec![Row::new(Term::tag(Tag::Bool(*literal)), true)]),
            PatKind::Tuple(elements) => Some(self.tuple_rows(elements, ty, wrappers, matched)),
            PatKind::Constructor { .. } => match (&ty.kind, body.bare_name(pattern)) {
                (Kind::Message(_), _) | (Kind::Returned(_), Some(_)) => {
                    self.label_row(pattern, &ty.kind, wrappers, matched)
                }
                (Kind::Option(_) | Kind::Result(_), Some(_)) if ty.has_message() => {
                    self.unwrapped_label(pattern, ty, wrappers, matched)
                }
                _ => self.constructor_rows(pattern, ty, wrappers, matched),
            },
            PatKind::Macro { .. } | PatKind::Other(_) => None,
        };
        rows.unwrap_or_else(|| {
            self.untracked_part(pattern, matched);
            matched.loses_track |= !ty.is_unknown();
            vec![Row::new(Term::Unknown, body.is_irrefutable(pattern))]
        })
    }

    /// Collects the variables of a pattern on a value of which nothing is known.
    fn untracked_part(&mut self, pattern: PatId, matched: &mut Matched) {
        match &self.body[pattern].kind {
            &PatKind::Binding { by_ref: true, is_mutable, .. } => {
                matched.borrows_mutably |= is_mutable;
                matched.has_hidden_name = true;
            }
            &PatKind::Binding { variable, .. } => {
                matched.bindings.push(Bound { variable, ty: Type::default(), path: None })
            }
            PatKind::Constructor { path, shape: Shape::Unit, .. } => {
                matched.has_hidden_name |= path.get_ident().is_some()
            }
            PatKind::Or(_) => matched.has_alternatives = true,
            PatKind::Macro { binds } => {
                (matched.borrows_mutably, matched.has_alternatives, matched.has_hidden_name) =
                    (true, true, true);
                let at = Extent::of(self.body[pattern].syntax).0;
                binds
                    .iter()
                    .for_each(|&variable| self.untrack(variable, Hazard::MutableBorrow, at));
            }
            _ => {}
        }
        self.untracked_fields(pattern, matched);
    }

    fn untracked_fields(&mut self, pattern: PatId, matched: &mut Matched) {
        self.body
            .subpatterns(pattern)
            .iter()
            .for_each(|&inner| self.untracked_part(inner, matched));
    }

    fn fields_match_everything(&self, pattern: PatId) -> bool {
        self.body.subpatterns(pattern).iter().all(|&field| self.body.is_irrefutable(field))
    }

    fn label_row(
        &mut self,
        pattern: PatId,
        kind: &Kind,
        wrappers: &[Wrapper],
        matched: &mut Matched,
    ) -> Option<Vec<Row>> {
        let tag = self.pattern_label(pattern, kind)?;
        let proved_by = match (&tag, kind) {
            (&Tag::Guessed(guess, _), _) => Some(ProvedBy::Guess(guess)),
            (_, Kind::Message(Messages::Received(route) | Messages::Written(_, Some(route)))) => {
                Some(ProvedBy::Route(route.clone()))
            }
            (_, Kind::Message(Messages::Written(..))) => Some(ProvedBy::Rustc),
            _ => None,
        };
        if let Some(proved_by) = proved_by
            .filter(|_| self.found.pattern_labels.get(pattern).is_some_and(|label| label.is_bare))
        {
            matched.partial.get_or_insert(PartialMatch {
                proved_by,
                wrappers: wrappers.to_vec(),
                first_label: Some(pattern),
            });
        }
        // A label cannot change through its payloads.
        let borrows_mutably = matched.borrows_mutably;
        self.untracked_fields(pattern, matched);
        matched.borrows_mutably = borrows_mutably;
        let (syntax, total) = (self.body[pattern].syntax, self.fields_match_everything(pattern));
        let is_in_doubt = matches!(syntax, syn::Pat::Struct(braced) if repeats_a_field(braced));
        let payloads = (!total && !is_in_doubt).then(|| (pattern, Payloads::of(syntax)));
        Some(vec![Row { payloads, ..Row::new(Term::tag(tag), total) }])
    }

    /// Refuses a label where a `Result` or an `Option` of a message is matched.
    fn unwrapped_label(
        &mut self,
        pattern: PatId,
        ty: &Type,
        outer: &[Wrapper],
        matched: &mut Matched,
    ) -> Option<Vec<Row>> {
        let (messages, wrappers) = ty.kind.message()?;
        let advice = match wrappers[0] {
            Wrapper::Some => {
                "this matches a label against an `Option`\nhelp: match `Some(Label)` and `None`"
            }
            _ => {
                "this matches a label against a `Result`\nhelp: add `?` after the `.await`, or match `Ok(Label)` and `Err(error)`"
            }
        };
        if !self.found.errors.says(advice) {
            self.found.errors.add(Extent::of(self.body[pattern].syntax), advice);
        }
        // Matching inside `Ok` instead spares the user a type error for the same mistake.
        let rows = self.label_row(
            pattern,
            &Kind::Message(messages.clone()),
            &[outer, &wrappers].concat(),
            matched,
        );
        self.found.unwrapped_labels.push((pattern, wrappers));
        rows
    }

    fn tuple_rows(
        &mut self,
        elements: &[PatId],
        ty: &Type,
        wrappers: &[Wrapper],
        matched: &mut Matched,
    ) -> Vec<Row> {
        let (mut product, mut is_after_rest) = (vec![(Vec::new(), true)], false);
        for (index, &element) in elements.iter().enumerate() {
            matched.loses_track |= is_after_rest;
            is_after_rest |= matches!(self.body[element].kind, PatKind::Rest);
            let part =
                if is_after_rest { Type::default() } else { ty.field(Field::Element(index)) };
            let rows = self.rows(
                element,
                &part,
                &[wrappers, &[Wrapper::Element(index)]].concat(),
                matched,
            );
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

    /// The alternatives of `Some(…)`, `Ok(…)`, `Err(…)`, `None` or `Enum::Variant`.
    fn constructor_rows(
        &mut self,
        pattern: PatId,
        ty: &Type,
        wrappers: &[Wrapper],
        matched: &mut Matched,
    ) -> Option<Vec<Row>> {
        let PatKind::Constructor { path, shape, fields } = &self.body[pattern].kind else {
            return None;
        };
        let (wrapper, inside) = match (standard_constructor(path), shape, &fields[..]) {
            (Some(Tag::Ok | Tag::Err), Shape::Tuple, _) if !ty.is_always_tracked() => return None,
            (Some(tag), Shape::Tuple, &[inside]) => (tag, inside),
            _ => {
                let is_none = *shape == Shape::Unit && path.is_ident("None");
                let tag = if is_none {
                    Tag::None
                } else {
                    variant(path).filter(|_| !self.is_generic(path))?
                };
                self.untracked_fields(pattern, matched);
                matched.loses_track |=
                    tag.name().is_some_and(|name| matches!(&**name, "Ok" | "Some"));
                return Some(vec![Row::new(Term::tag(tag), self.fields_match_everything(pattern))]);
            }
        };
        if wrapper != Tag::Some {
            self.found.result_patterns.push(pattern);
        }
        let part = if wrapper == Tag::Err { Type::default() } else { ty.field(Field::Success) };
        let wrappers =
            [wrappers, &[if wrapper == Tag::Some { Wrapper::Some } else { Wrapper::Ok }]].concat();
        let mut rows = self.rows(inside, &part, &wrappers, matched);
        for Row { alternative, .. } in &mut rows {
            alternative.shape = std::mem::take(&mut alternative.shape).wrapped(wrapper.clone());
        }
        Some(rows)
    }
}
