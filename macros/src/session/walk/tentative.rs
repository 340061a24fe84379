//! What is assumed of the code round tentative values, and which of it rustc must confirm.
//!
//! An assumption may well be false, as of a constant that is named like a variant. So one is kept
//! only if following its value could rule a run out; otherwise the value is given up. Where it can,
//! the verdict confirms those that are kept, and only if its proof needs them. Otherwise the body is
//! walked again, and each is *held* in its place.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Expr, Path};

use super::{Purpose, Walker};
use crate::{
    carriers::Assumed,
    model::flow::{Kind, Slot, Tag},
    session::{emit::tentative, recognise::types, record::Value},
};

pub(super) struct Assumption {
    slot: Slot,
    about: About,
    /// All that it says is that a path is a variant.
    is_spelling: bool,
    /// What confirms it at the top of the body.
    check: TokenStream,
}

enum About {
    /// The constructor that made the slot's value.
    Making(Tag),
    Test,
    /// A macro that only prints the variable, which had been read so often by then.
    Printing {
        reads: usize,
    },
}

/// For each assumption of a walk in order, whether it is held in its place.
#[derive(Default)]
pub(super) struct Held(Vec<bool>);

impl Held {
    pub fn is_empty(&self) -> bool {
        !self.0.contains(&true)
    }
}

impl Walker<'_> {
    /// The value of `expr`, with none of its constructors rewritten.
    pub(super) fn aside(&mut self, expr: &mut Expr) -> Value {
        self.with_purpose(Purpose::Aside, |walker| walker.value(expr))
    }

    /// A path through a type parameter is no variant. And `Cow::<str>::Borrowed` cannot be held in
    /// its place, since rustc refuses braces after the arguments of an enum that has a lifetime.
    pub(super) fn can_assume(&self, path: &Path) -> bool {
        let has_arguments =
            path.segments.iter().rev().skip(1).any(|owner| !owner.arguments.is_none());
        !(self.surroundings.generics.contains(&path.segments[0].ident)
            || (has_arguments && self.holds_in_place()))
    }

    /// Each of these gives true if the caller must hold the code to the assumption.
    fn add_assumption(&mut self, assumption: Assumption) -> bool {
        self.assumptions.push(assumption);
        self.earlier.held.0.get(self.assumptions.len() - 1) == Some(&true)
    }

    /// `path` is the constructor `tag`, and has made the value in `slot`.
    pub(super) fn assume_made(&mut self, slot: Slot, path: &Path, tag: &Tag) -> bool {
        let (is_spelling, check) =
            (self.note_enum(path, tag), tentative::is_constructor(path, tag));
        self.add_assumption(Assumption {
            slot,
            about: About::Making(tag.clone()),
            is_spelling,
            check,
        })
    }

    /// `path` is the constructor `tag`, in a pattern on `slot`.
    pub(super) fn assume_matched(&mut self, slot: Slot, path: &Path, tag: &Tag) -> bool {
        let (is_spelling, check) =
            (self.note_enum(path, tag), tentative::is_constructor(path, tag));
        self.add_assumption(Assumption { slot, about: About::Test, is_spelling, check })
    }

    /// A test of `value` means what it seems to if `check` compiles.
    pub(super) fn assume(&mut self, value: &Value, check: TokenStream) -> bool {
        let Some(slot) = value.term.part().map(|part| part.slot) else { return false };
        self.add_assumption(Assumption { slot, about: About::Test, is_spelling: false, check })
    }

    /// A macro neither assigns to the variable in `slot` nor declares another of its name.
    pub(super) fn assume_printed(&mut self, slot: Slot, is_in_a_loop: bool) -> bool {
        let about = About::Printing { reads: if is_in_a_loop { 0 } else { self.flow.reads(slot) } };
        self.add_assumption(Assumption {
            slot,
            about,
            is_spelling: false,
            check: TokenStream::new(),
        })
    }

    /// Keeps the path of the enum, if `tag` is a variant.
    pub(super) fn note_enum(&mut self, path: &Path, tag: &Tag) -> bool {
        let Tag::Variant { owner, .. } = tag else { return false };
        let text = |path: &Path| path.to_token_stream().to_string();
        let path = tentative::enum_of(path);
        match self.named_enums.iter_mut().find(|(name, _)| name == owner) {
            Some((_, known)) if known.as_ref().map(text) != path.as_ref().map(text) => {
                *known = None
            }
            Some(_) => {}
            None => self.named_enums.push((owner.clone(), path)),
        }
        true
    }

    /// A helper has no verdict, and a verdict may not see the items of a body.
    pub(super) fn holds_in_place(&self) -> bool {
        self.is_helper() || self.has_items
    }

    /// Withdraws each assumption that would gain this function nothing, and says what of the rest.
    pub(super) fn settle_assumptions(&mut self) -> (Assumed, Held) {
        let is_in_place = self.holds_in_place();
        let enums = self
            .named_enums
            .drain(..)
            .filter_map(|(_, path)| path)
            .filter(|_| !is_in_place)
            .collect();
        let assumptions = std::mem::take(&mut self.assumptions);
        for assumption in &assumptions {
            if matches!(assumption.about, About::Test) && !self.flow.is_correlated(assumption.slot)
            {
                self.withdraw(assumption);
            }
        }
        let tested = if assumptions.is_empty() { Vec::new() } else { self.flow.tested() };
        let (mut held, mut checks) = (Held::default(), Vec::<(String, TokenStream)>::new());
        for assumption @ &Assumption { slot, .. } in &assumptions {
            let is_tested = tested.iter().any(|(tested, _)| *tested == slot);
            let is_needed = match &assumption.about {
                About::Making(Tag::Some | Tag::None) if self.returns_a_tuple() => true,
                About::Making(made) => {
                    let reached = self.flow.reached_from(slot);
                    tested
                        .iter()
                        .any(|(tested, tag)| tag.is_akin_to(made) && reached.contains(tested))
                }
                About::Test => is_tested && self.flow.is_correlated(slot),
                About::Printing { reads } => {
                    let is_missed = is_tested
                        || self.flow.kind(slot).is_evident()
                        || self.flow.may_be_passed_label(slot);
                    let is_read_later = self.flow.reads(slot) > *reads;
                    // It may be borrowed meanwhile, and its name in the macro be a closure's parameter.
                    let is_lost =
                        *self.flow.kind(slot) == Kind::Bool && !self.flow.is_followed(slot);
                    held.0.push(is_read_later && is_missed && !is_lost);
                    if !is_missed {
                        self.flow.drop_slot(slot);
                    }
                    continue;
                }
            };
            held.0.push(is_needed && is_in_place);
            if !is_needed {
                self.withdraw(assumption);
            } else if !is_in_place {
                let text = assumption.check.to_string();
                checks.extend(
                    checks
                        .iter()
                        .all(|known| known.0 != text)
                        .then(|| (text, assumption.check.clone())),
                );
            }
        }
        (
            Assumed { checks: tentative::all(checks.into_iter().map(|(_, check)| check)), enums },
            held,
        )
    }

    /// Whether it is a helper whose caller may test an `Option` in the tuple that it returns.
    fn returns_a_tuple(&self) -> bool {
        self.is_helper() && self.surroundings.output.is_some_and(types::has_option_in_a_tuple)
    }

    /// The spelling of a variant stays, which a caller or a helper may yet be able to use.
    fn withdraw(&mut self, assumption: &Assumption) {
        self.flow.doubt_variants(assumption.slot);
        if !assumption.is_spelling {
            self.flow.drop_slot(assumption.slot);
        }
    }
}
