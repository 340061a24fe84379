//! `assert!` and `ensure!`, whose condition says something of the code after them.

use syn::{Expr, Ident, visit_mut::VisitMut};

use super::{Walker, scope::Meaning};
use crate::{
    groups::KeepPrecedence,
    model::flow::Kind,
    session::{
        emit::assumptions,
        recognise::{
            Words,
            macros::{self, Assertion, Conjuncts},
        },
    },
    syntax::Extent,
};

impl Walker<'_> {
    /// `assert!` and `ensure!`. With no message they make one from their condition, so they keep
    /// it if they can, and the part of it that is followed is evaluated a second time.
    pub(super) fn assertion(
        &mut self,
        expr: &mut Expr,
        Assertion { mut condition, message }: Assertion,
    ) {
        let Expr::Macro(call) = expr else { return };
        let (at, written) = (Extent::of(&call.mac).0, condition.clone());
        let kept = (message.is_none() && !self.uses_a_field(&written))
            .then(|| self.followed_part(&written))
            .flatten();
        let words = match &kept {
            Some(_) => Words::of(call.mac.tokens.clone()),
            None => Words::of(message.clone().unwrap_or_default()),
        };
        let exit = self.exit_by(&macros::name(&call.mac), &words);
        let is_hoisted = kept.is_none();
        condition = kept.unwrap_or(condition);
        KeepPrecedence.visit_expr_mut(&mut condition);
        let failed = self.scoped(|walker| walker.condition(&mut condition));
        match self.mentions(&written, false) {
            true => self.flow.give_up_at(failed, exit),
            false => self.flow.may_leave_at(failed, exit),
        }
        self.flow.may_leave(exit);

        let name = macros::name(&call.mac);
        if let Some(replacement) = self.unparsed(&words, &format!("`{name}!`")) {
            *expr = replacement;
            return;
        }
        let flags = if is_hoisted {
            if message.is_none() || !self.tests_a_fixed_bool(&written) {
                assumptions::hoist_condition(&mut call.mac, &written, message);
            }
            self.flags_only_read(&name, &words)
        } else {
            let mut flags = Vec::new();
            for word in &words.names {
                match self.is_asserted(word) {
                    true if !self.mutable_slots(word).is_empty() && words.uses.contains(word) => {
                        flags.push(word.clone())
                    }
                    true => {}
                    false => self.disturb(word),
                }
            }
            flags
        };
        assumptions::read_only(expr, &flags);
        assumptions::asserting(expr, &condition, self.marks(exit, at));
    }

    /// Such a condition can stay in its macro, which may show its text.
    fn tests_a_fixed_bool(&self, condition: &Expr) -> bool {
        macros::tested_variable(condition).is_some_and(|name| {
            let slot = self.scope.meaning(name).and_then(Meaning::slot);
            slot.is_some_and(|slot| *self.flow.kind(slot) == Kind::Bool)
                && self.mutable_slots(name).is_empty()
        })
    }

    /// Whether `name` is a flag that an assertion says something of.
    pub(super) fn is_asserted(&self, name: &Ident) -> bool {
        match self.scope.meaning(name) {
            Some(Meaning::Firm(slot)) => self.flow.kind(slot).message().is_none(),
            Some(Meaning::Tentative(slot)) => {
                self.flow.has_value(slot)
                    && matches!(self.flow.kind(slot), Kind::Bool | Kind::Returned(_))
            }
            _ => false,
        }
    }

    /// What can be learnt from `condition` while it stays in its macro, if it can stay there.
    fn followed_part(&self, condition: &Expr) -> Option<Expr> {
        let is_flag = |name: &Ident| self.is_asserted(name);
        let conjuncts = Conjuncts::of(condition, &is_flag);
        let rest =
            Words::of(conjuncts.others.iter().copied().map(macros::beyond_comparing).collect());
        let is_harmless = |name: &Ident| match self.scope.meaning(name) {
            Some(Meaning::Firm(slot) | Meaning::Tentative(slot)) if is_flag(name) => {
                !self.flow.is_mutable(slot) || self.is_only_read(name, &rest)
            }
            Some(Meaning::Firm(_) | Meaning::Endpoint(_)) => false,
            Some(Meaning::Tentative(slot)) => {
                self.flow.kind(slot).message().is_none()
                    || !rest.names.iter().any(|word| word == "matches")
            }
            _ => true,
        };
        let has_jump = rest.jump.or(rest.finish).is_some() || !rest.labels.is_empty();
        let has_label = conjuncts.others.iter().any(|other| self.compares_a_label(other));
        (rest.names.iter().all(is_harmless) && !has_jump && !has_label)
            .then(|| assumptions::conjunction(&conjuncts.pure))
    }
}
