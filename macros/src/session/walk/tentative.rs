//! What is assumed of the names round tentative values, and which of it rustc must confirm.
//!
//! An assumption may well be false, as of a constant that is named like a variant. So one is kept
//! only if following its value could rule a run out; otherwise the value is given up.

use proc_macro2::TokenStream;
use syn::{Expr, Path};

use super::{Purpose, Walker};
use crate::{
    model::flow::{Slot, Tag},
    session::{emit::tentative, record::Value},
};

pub(super) struct Assumption {
    slot: Slot,
    /// The constructor that made the slot's value. With none, the assumption is about a test of it.
    made: Option<Tag>,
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
        let check = tentative::is_constructor(path, &tag);
        self.assumptions.push(Assumption { slot, made: Some(tag), check });
        (slot, value)
    }

    /// A test of `value` means what it seems to if `check` compiles.
    pub(super) fn assume(&mut self, value: &Value, check: TokenStream) {
        if let Some(part) = value.term.part() {
            self.assumptions.push(Assumption { slot: part.slot, made: None, check });
        }
    }

    /// Gives up each value whose assumptions would gain nothing, and gives the checks of the rest.
    pub(super) fn settle_assumptions(&mut self) -> TokenStream {
        if self.assumptions.is_empty() {
            return TokenStream::new();
        }
        for Assumption { slot, made, .. } in &self.assumptions {
            if made.is_none()
                && !self.flow.is_correlated(*slot)
                && !self.flow.makes_what_is_tested(*slot)
            {
                self.flow.drop_slot(*slot);
            }
        }
        let (tested, mut checks) = (self.flow.tested(), Vec::<(String, TokenStream)>::new());
        for Assumption { slot, made, check } in std::mem::take(&mut self.assumptions) {
            let is_needed = match &made {
                Some(made) => tested.iter().any(|(_, tag)| tag.is_akin_to(made)),
                None => tested.iter().any(|(tested, _)| *tested == slot),
            };
            let text = check.to_string();
            if !is_needed && made.is_some() {
                self.flow.drop_slot(slot);
            } else if is_needed && checks.iter().all(|(known, _)| *known != text) {
                checks.push((text, check));
            }
        }
        tentative::all(checks.into_iter().map(|(_, check)| check))
    }
}
