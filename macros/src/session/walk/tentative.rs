//! What is assumed of the names round tentative values, and which of it rustc must confirm.
//!
//! An assumption may well be false, as of a constant that is named like a variant. So one is kept
//! only if following its value could rule a run out; otherwise the value is given up.

use proc_macro2::TokenStream;
use syn::{Expr, Path};

use super::{Purpose, Walker};
use crate::{
    carriers::Assumed,
    model::flow::{Slot, Tag},
    session::{emit::tentative, record::Value},
};

pub(super) struct Assumption {
    slot: Slot,
    /// The constructor that made the slot's value. With none, the assumption is about a test of it.
    made: Option<Tag>,
    /// The path, if all that is assumed is that it is a variant.
    variant: Option<Path>,
    check: TokenStream,
}

impl Walker<'_> {
    /// The value of `expr`, with none of its constructors rewritten.
    pub(super) fn aside(&mut self, expr: &mut Expr) -> Value {
        self.with_purpose(Purpose::Aside, |walker| walker.value(expr))
    }

    /// Whether `path` means here what it does at the top of the body, where it is confirmed.
    pub(super) fn can_assume(&self, path: &Path) -> bool {
        !self.has_local_items && !self.surroundings.generics.contains(&path.segments[0].ident)
    }

    /// `inside`, in the constructor `tag` that `path` is taken to be.
    pub(super) fn assume_made(&mut self, path: &Path, tag: Tag, inside: Value) -> (Slot, Value) {
        if !self.can_assume(path) {
            return self.flow.tentatively(Value::default());
        }
        let (slot, value) = self.flow.tentatively(inside.wrapped(tag.clone()));
        self.assume_constructor(slot, path, &tag, Some(tag.clone()));
        (slot, value)
    }

    /// A pattern on `value` has the constructor `tag`, which `path` is taken to be.
    pub(super) fn assume_matched(&mut self, value: &Value, path: &Path, tag: &Tag) {
        if let Some(part) = value.term.part() {
            self.assume_constructor(part.slot, path, tag, None);
        }
    }

    fn assume_constructor(&mut self, slot: Slot, path: &Path, tag: &Tag, made: Option<Tag>) {
        let variant = matches!(tag, Tag::Variant { .. }).then(|| path.clone());
        self.assumptions.push(Assumption {
            slot,
            made,
            variant,
            check: tentative::is_constructor(path, tag),
        });
    }

    /// A test of `value` means what it seems to if `check` compiles.
    pub(super) fn assume(&mut self, value: &Value, check: TokenStream) {
        if let Some(part) = value.term.part() {
            self.assumptions.push(Assumption { slot: part.slot, made: None, variant: None, check });
        }
    }

    /// Withdraws each assumption that would gain this function nothing, and gives the rest.
    pub(super) fn settle_assumptions(&mut self) -> Assumed {
        let mut assumptions = std::mem::take(&mut self.assumptions);
        if assumptions.is_empty() {
            return Assumed::default();
        }
        let mut enums: Vec<Path> = Vec::new();
        for path in assumptions
            .iter()
            .filter_map(|assumption| tentative::enum_of(assumption.variant.as_ref()?))
        {
            let name = |path: &Path| path.segments.last().map(|last| last.ident.clone());
            enums.extend(enums.iter().all(|known| name(known) != name(&path)).then_some(path));
        }
        assumptions.retain(|assumption @ &Assumption { slot, .. }| {
            let may_gain = assumption.made.is_some()
                || self.flow.is_correlated(slot)
                || self.flow.makes_what_is_tested(slot);
            if !may_gain {
                self.withdraw(assumption);
            }
            may_gain
        });
        let (tested, mut checks) = (self.flow.tested(), Vec::<(String, TokenStream)>::new());
        for assumption in assumptions {
            let is_needed = match &assumption.made {
                Some(made) => tested.iter().any(|(_, tag)| tag.is_akin_to(made)),
                None => tested.iter().any(|(tested, _)| *tested == assumption.slot),
            };
            if !is_needed && assumption.made.is_some() {
                self.withdraw(&assumption);
            }
            let text = assumption.check.to_string();
            if is_needed && checks.iter().all(|(known, _)| *known != text) {
                checks.push((text, assumption.check));
            }
        }
        Assumed { checks: tentative::all(checks.into_iter().map(|(_, check)| check)), enums }
    }

    /// The spelling of a variant stays, which a caller or a helper may yet be able to use.
    fn withdraw(&mut self, assumption: &Assumption) {
        match assumption.variant {
            Some(_) => self.flow.doubt_variants(assumption.slot),
            None => self.flow.drop_slot(assumption.slot),
        }
    }
}
