//! Patterns on followed values: which values they match, and what they bind.

use syn::{Expr, Ident, Lit, Pat, PatIdent, PatTuple, visit_mut::VisitMut};

use super::Walker;
use crate::{
    model::flow::{Alternative, Kind, NodeId, Tag, Term, Why, Wrapper},
    session::{
        emit::{
            assumptions::{
                inside_wrappers, must_bind, path_pattern, standard_path, variant_pattern,
            },
            tentative,
        },
        recognise::{
            Words, calls,
            constructors::{standard_constructor, variant},
            coverage::Payloads,
            patterns, peeled, plain_name,
        },
        record::{Listing, Mutability, Value},
    },
    syntax::{Extent, capitalised},
};

/// The alternatives inside a tuple multiply. Past this many, nothing is known of it.
const MAX_ROWS: usize = 64;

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
    /// What the pattern being read is inside.
    pub wrappers: Vec<Wrapper>,
    /// Whether that is firm, or else the tentative value of which a constructor is assumed.
    is_held: bool,
    tentative: Option<Value>,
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
    fn new(binding: &PatIdent, value: Value) -> Self {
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
    spell_out_fields(pattern, true);
    patterns::fields(pattern).into_iter().all(matches_everything)
}

/// Writes `name` in braces as `name: name`, if its pattern `may_change`.
fn spell_out_fields(pattern: &mut Pat, may_change: bool) {
    if let (Pat::Struct(braced), true) = (pattern, may_change) {
        braced.fields.iter_mut().for_each(|field| field.colon_token = Some(Default::default()));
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

    /// Binds the variables in the fields of `pattern`.
    pub(super) fn bind_fields(&mut self, pattern: &mut Pat, matched: &mut Matched) {
        if !matches!(pattern, Pat::Ident(_)) {
            Variables(matched, self).visit_pat_mut(pattern);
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
        if let Some(place) = calls::mutably_borrowed(scrutinee)
            .filter(|_| matched.keeps_a_message() || matched.borrows_mutably)
        {
            self.disturb_place(place);
            matched.bindings.iter_mut().for_each(|bound| bound.value.term = Term::Unknown);
        } else if matched.borrows_mutably {
            self.disturb_place(scrutinee);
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
        let is_traced = !matched.has_alternatives && !matches!(peeled(scrutinee), Expr::Tuple(_));
        if matched.borrows_mutably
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

    fn rows(&mut self, pattern: &mut Pat, value: &Value, matched: &mut Matched) -> Vec<Row> {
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
            Variables(matched, self).visit_pat_mut(pattern);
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
                spell_out_fields(pattern, is_held);
                let total = match is_firm {
                    true => fields_match_everything(pattern),
                    false => patterns::fields(pattern)
                        .into_iter()
                        .all(|field| self.takes_anything(field, &Value::default(), matched)),
                };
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
