//! Patterns: what they bind, and what they do to the value that they match.

use syn::{Expr, Ident, Pat, PatIdent, visit_mut::VisitMut};

use super::Walker;
use crate::{
    model::flow::{Alternative, Kind, NodeId, Tag, Term, Why, Wrapper},
    session::{
        recognise::{Words, calls, coverage::Payloads, patterns, peeled, plain_name},
        record::{Listing, Mutability, Value},
    },
    syntax::capitalised,
};

/// What is known of one pattern.
#[derive(Default)]
pub(super) struct Matched {
    pub rows: Vec<Row>,
    pub bindings: Vec<Bound>,
    /// The names that it may bind, and that are not followed.
    pub hidden: Vec<Ident>,
    pub has_alternatives: bool,
    /// That of its first bare label.
    pub listing: Option<Listing>,
    pub borrows_mutably: bool,
    /// A name in it may be bound to a followed part of the value, and it is not known to which.
    pub loses_track: bool,
    /// What the pattern being read is inside.
    pub wrappers: Vec<Wrapper>,
    /// Whether that is firm, or else the tentative value of which a constructor is assumed.
    pub is_held: bool,
    pub tentative: Option<Value>,
}

impl Matched {
    pub fn hide(&mut self) {
        self.hidden.extend(self.bindings.drain(..).map(|bound| bound.name));
    }

    pub fn has_label(&self) -> bool {
        let is_label = |term: &Term| matches!(term.head(), Some(Tag::Named(_) | Tag::Guessed(..)));
        self.rows.iter().any(|row| row.alternative.shape.has(is_label))
    }

    pub fn keeps_a_message(&self) -> bool {
        self.bindings.iter().any(|bound| bound.value.has_message())
    }
}

/// A variable of a pattern.
pub(super) struct Bound {
    pub name: Ident,
    pub mutability: Mutability,
    pub value: Value,
    /// It is taken out of a tuple.
    pub is_element: bool,
}

impl Bound {
    pub fn new(binding: &PatIdent, value: Value) -> Self {
        let mutability =
            if binding.mutability.is_some() { Mutability::Mutable } else { Mutability::Fixed };
        Self { name: binding.ident.clone(), mutability, value, is_element: false }
    }
}

/// One alternative of a pattern.
pub(super) struct Row {
    pub alternative: Alternative,
    /// The patterns inside a label, unless they plainly match everything.
    pub payloads: Option<Payloads>,
}

impl Row {
    pub fn new(shape: Term, total: bool) -> Self {
        Self { alternative: Alternative { shape, total }, payloads: None }
    }
}

/// The variable that `scrutinee` is, or those of its tuple.
fn variables_of(scrutinee: &Expr) -> Vec<&Ident> {
    match peeled(scrutinee) {
        Expr::Tuple(tuple) => tuple.elems.iter().flat_map(variables_of).collect(),
        other => Vec::from_iter(plain_name(other)),
    }
}

/// Collects the variables of a pattern of which nothing else is known.
struct Variables<'a, 'w>(&'a mut Matched, &'a mut Walker<'w>);

impl VisitMut for Variables<'_, '_> {
    fn visit_pat_ident_mut(&mut self, binding: &mut PatIdent) {
        self.0.borrows_mutably |= binding.by_ref.is_some() && binding.mutability.is_some();
        match binding.by_ref.is_some() || capitalised(&binding.ident) {
            true => self.0.hidden.push(binding.ident.clone()),
            false => self.0.bindings.push(Bound::new(binding, Value::default())),
        }
        syn::visit_mut::visit_pat_ident_mut(self, binding);
    }

    fn visit_pat_or_mut(&mut self, alternatives: &mut syn::PatOr) {
        self.0.has_alternatives = true;
        syn::visit_mut::visit_pat_or_mut(self, alternatives);
    }

    fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
        let before = self.0.bindings.len();
        self.visit_pat_mut(&mut field.pat);
        // Under a `#[cfg]`, the name may still mean an earlier variable.
        if !field.attrs.is_empty() {
            self.0.hidden.extend(self.0.bindings.drain(before..).map(|bound| bound.name));
        }
    }

    /// A macro may bind any name that it is given, and may borrow mutably.
    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        (self.0.borrows_mutably, self.0.has_alternatives) = (true, true);
        for name in Words::of(call.tokens.clone()).names {
            self.1.disturb(&name);
            self.0.hidden.push(name);
        }
    }
}

impl Walker<'_> {
    pub(super) fn unfollowed_pattern(&mut self, pattern: &mut Pat) -> Matched {
        let rows = vec![Row::new(Term::Unknown, matches!(pattern, Pat::Wild(_)))];
        let mut matched = Matched { rows, ..Matched::default() };
        Variables(&mut matched, self).visit_pat_mut(pattern);
        matched
    }

    pub(super) fn bind_variables(&mut self, pattern: &mut Pat, matched: &mut Matched) {
        Variables(matched, self).visit_pat_mut(pattern);
    }

    /// Binds the variables in the fields of `pattern`.
    pub(super) fn bind_fields(&mut self, pattern: &mut Pat, matched: &mut Matched) {
        if !matches!(pattern, Pat::Ident(_)) {
            self.bind_variables(pattern, matched);
        }
    }

    /// Reads `pattern`, which is matched against `value`, the value of `scrutinee`.
    pub(super) fn pattern(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        scrutinee: &Expr,
    ) -> Matched {
        let mut matched = Matched::default();
        if value.is_unknown() {
            matched = self.unfollowed_pattern(pattern);
        } else {
            matched.rows = self.rows(pattern, value, &mut matched);
        }
        // A name that is taken for a constant may be a variable.
        let may_bind_whole = !matched.hidden.is_empty()
            && matched.rows.iter().any(|row| row.alternative.shape.is_unknown());
        if let Some(place) = calls::mutably_borrowed(scrutinee)
            .filter(|_| matched.keeps_a_message() || matched.borrows_mutably || may_bind_whole)
        {
            self.disturb_place(place);
            matched.borrows_mutably = true;
            matched.bindings.iter_mut().for_each(|bound| bound.value.term = Term::Unknown);
        } else if matched.borrows_mutably {
            self.disturb_place(scrutinee);
        }
        // What alternatives bind is not traced to the `&mut` that it comes from.
        if matched.has_alternatives && self.flow.may_be_unique_reference(&value.term) {
            matched.borrows_mutably = true;
            matched.bindings.iter_mut().for_each(|bound| bound.value.borrowed = true);
        }
        if !value.is_unknown()
            && patterns::bare_name(pattern).is_some()
            && !matched.has_label()
            && plain_name(scrutinee).is_some()
        {
            self.guess_at(scrutinee, Why::Computed);
        }
        // A variable that is bound anew may be a `&mut`.
        let is_whole = |term: &Term| term.part().is_some_and(|part| part.fields.is_empty());
        let is_traced = !matched.has_alternatives
            && !matched.loses_track
            && !self.is_detached()
            && !matches!(peeled(scrutinee), Expr::Tuple(_));
        if matched.borrows_mutably
            || may_bind_whole
            || matched.bindings.iter().any(|bound| !is_traced || bound.value.term.has(is_whole))
        {
            variables_of(scrutinee).into_iter().for_each(|name| self.escape(name));
        }
        matched
    }

    pub(super) fn irrefutable_pattern(
        &mut self,
        pattern: &mut Pat,
        value: &Value,
        scrutinee: &Expr,
    ) -> Matched {
        let is_name = |binding: &PatIdent| {
            binding.by_ref.is_none()
                && binding.subpat.is_none()
                && !(capitalised(&binding.ident)
                    && matches!(value.kind, Kind::Message(_) | Kind::Returned(_)))
        };
        match pattern {
            Pat::Ident(binding) if is_name(binding) && binding.ident != "None" => {
                let bindings = vec![Bound::new(binding, value.clone())];
                Matched {
                    bindings,
                    rows: vec![Row::new(Term::Unknown, false)],
                    ..Matched::default()
                }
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
        let handled = handled || self.listing(value, [&matched]).is_none();
        self.cover(matched.rows.iter_mut().collect(), handled);
        matched
    }

    /// Goes on where the pattern matches, and returns where it does not. `is_kept` if another
    /// pattern on the value binds a message.
    pub(super) fn test(&mut self, value: &Value, matched: &mut Matched, is_kept: bool) -> NodeId {
        let pattern: Vec<_> = matched.rows.drain(..).map(|row| row.alternative).collect();
        if is_kept || matched.keeps_a_message() || !self.flow.is_just_received(&value.term) {
            self.flow.narrow(value, &pattern);
        }
        self.flow.test(&value.term, pattern)
    }
}
