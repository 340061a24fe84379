//! The variables that stay followed although a macro is given them, since it only prints them.
//!
//! Its name alone does not show that, so each is borrowed while the macro runs.

use syn::Ident;

use super::{Walker, scope::Meaning, variables::lost};
use crate::{
    model::flow::{Kind, Slot},
    session::recognise::{
        Words,
        macros::{may_move, only_reads},
    },
};

impl Walker<'_> {
    /// Whether `word` is a mutable flag that `words` cannot change, if their macro only reads.
    pub(super) fn is_only_read(&self, word: &Ident, words: &Words) -> bool {
        let [slot] = self.mutable_slots(word)[..] else { return false };
        *self.flow.kind(slot) == Kind::Bool
            && !words.has_mut
            && !words.changed.contains(word)
            && self.is_plainly(word, slot)
    }

    fn is_plainly(&self, word: &Ident, slot: Slot) -> bool {
        !self.is_detached() && self.scope.meaning(word).and_then(Meaning::slot) == Some(slot)
    }

    /// Whether the variable `word` is sure to be whole, and not mutably borrowed, before and after the
    /// macro `name`; and to stay as it is, if that macro is what it seems.
    fn is_only_printed(&self, name: &str, word: &Ident, words: &Words, slot: Slot) -> bool {
        let kind = self.flow.kind(slot);
        let is_a_value = words.operands.contains(word) || words.is_logged_value(word);
        let is_read = match self.flow.is_mutable(slot) {
            true => {
                self.is_only_read(word, words)
                    || (words.is_only_formatted(word) && kind.is_evident())
            }
            false => words.is_only_formatted(word) || matches!(kind, Kind::Bool | Kind::Message(_)),
        };
        only_reads(name)
            && is_a_value
            && is_read
            && !words.has_mut
            && !words.awaits
            && !(name.starts_with("write") && words.names.first() == Some(word))
            && (*kind == Kind::Bool || !may_move(name))
            && self.is_plainly(word, slot)
    }

    /// The firm variables that the macro `name` only reads, which its caller must keep borrowed. The
    /// rest are printed, or else disturbed.
    pub(super) fn flags_only_read(&mut self, name: &str, words: &Words) -> Vec<Ident> {
        let mut flags = Vec::new();
        for word in words.distinct_names() {
            match (self.scope.meaning(word), &self.mutable_slots(word)[..]) {
                (Some(Meaning::Firm(slot)), [_])
                    if (only_reads(name) && self.is_only_read(word, words))
                        || self.is_only_printed(name, word, words, slot) =>
                {
                    flags.push(word.clone())
                }
                (Some(Meaning::Tentative(slot)), [_])
                    if self.is_only_printed(name, word, words, slot) =>
                {
                    self.print(word, slot)
                }
                _ => self.disturb(word),
            }
        }
        flags
    }

    fn print(&mut self, word: &Ident, slot: Slot) {
        let is_in_a_loop =
            self.scope.binding(word).is_some_and(|binding| binding.loops < self.scope.loops);
        if self.assume_printed(slot, is_in_a_loop && self.flow.is_mutable(slot)) {
            self.printed.push(word.clone());
        }
    }

    /// The macro `name` is a statement, and so may declare any of `words`. True if it must be kept
    /// from that by being made an expression.
    pub(super) fn may_declare(&mut self, name: &str, words: &Words) -> bool {
        let mut is_confined = false;
        for word in words.distinct_names() {
            match self.scope.meaning(word) {
                Some(Meaning::Firm(slot))
                    if only_reads(name) || self.flow.kind(slot).message().is_some() =>
                {
                    is_confined = true
                }
                // One that is mutable has been seen to already.
                Some(Meaning::Tentative(slot)) if self.is_only_printed(name, word, words, slot) => {
                    let fixed = Some(slot).filter(|&slot| !self.flow.is_mutable(slot));
                    fixed.into_iter().for_each(|slot| self.print(word, slot));
                }
                Some(Meaning::Firm(slot) | Meaning::Tentative(slot)) => {
                    self.flow.forget(slot, lost(word));
                    let successor = self.flow.successor(slot);
                    self.scope.declare(word, Meaning::Tentative(successor));
                }
                _ => {}
            }
        }
        is_confined
    }
}
