//! `if` and `match`.

use syn::{Expr, ExprIf, ExprMatch, Pat};

use super::{Sink, Walker};
use crate::{
    groups::peeled_mut,
    model::flow::{Answerable, NodeId, Tag},
    session::{
        emit::{assumptions, guesses},
        recognise::{cfg, macros::is_claim, plain_name},
        record::Value,
    },
    syntax::Extent,
};

impl Walker<'_> {
    pub(super) fn if_else(&mut self, branch: &mut ExprIf, sink: Sink) {
        let mark = self.flow.mark();
        let claimed = branch
            .else_branch
            .as_ref()
            .map(|(_, otherwise)| &**otherwise)
            .filter(|otherwise| is_claim(otherwise));
        let (no, tested, listing) = self.scoped(|walker| {
            let tested = match peeled_mut(&mut branch.cond) {
                Expr::Let(test) if claimed.is_some() => walker.let_condition(test, false),
                condition => (walker.condition(condition), Value::default(), None),
            };
            walker.block(&mut branch.then_branch, sink);
            tested
        });
        let after = self.flow.switch(no);
        match &mut branch.else_branch {
            Some((_, otherwise)) => {
                self.unless_claim(otherwise, &tested, listing.as_ref());
                self.pour(otherwise, sink);
            }
            None => {
                self.deliver(Value::default(), sink, branch.then_branch.brace_token.span.close())
            }
        }
        self.flow.merge(after);
        if sink == Sink::Discard {
            self.flow.rewind_if_inert(mark);
        }
    }

    pub(super) fn match_arms(&mut self, branch: &mut ExprMatch, sink: Sink) {
        let extent = Extent(branch.match_token.span, Extent::of(&branch.expr).1);
        let mark = self.flow.mark();
        let is_variable = plain_name(&branch.expr).is_some();
        let value = match self.scrutinee(&mut branch.expr) {
            // The arms must agree on whether the operation of another endpoint has failed.
            value if value.term.has(|term| matches!(term.head(), Some(Tag::Succeeded(_)))) => {
                self.flow.copy(value)
            }
            value if is_variable => value,
            // A guard may assign to a variable that the value was copied from.
            value => self.flow.snapshot(value),
        };
        let value = self.shown_by(branch.arms.iter().map(|arm| &arm.pat), value);
        let mut patterns = Vec::new();
        for arm in &mut branch.arms {
            let (pattern, guard) = split_guard(&mut arm.pat);
            let counts = guard.is_none() && cfg(&arm.attrs).is_none();
            patterns.push((self.pattern(pattern, &value, &branch.expr), counts));
        }
        let listing = self.listing(&value, patterns.iter().map(|(matched, _)| matched));
        for ((_, counts), arm) in patterns.iter_mut().zip(&branch.arms) {
            *counts &= listing.is_none() || !is_claim(&arm.body);
        }
        let counted = patterns.iter_mut().filter(|(_, counts)| *counts);
        self.cover(counted.flat_map(|(matched, _)| &mut matched.rows).collect(), listing.is_none());

        let is_kept = patterns.iter().any(|(matched, _)| matched.keeps_a_message());
        let after = self.flow.fresh();
        for (arm, (mut matched, _)) in branch.arms.iter_mut().zip(patterns) {
            let configured = self.configured(&arm.attrs);
            if configured.is_some() {
                // The arm may be missing, so it takes nothing away from those after it.
                matched.rows.iter_mut().for_each(|row| row.alternative.total = false);
                if listing.is_some() {
                    self.flow.matters();
                }
            }
            let no = self.test(&value, &mut matched, is_kept);
            self.scoped(|walker| {
                let may_repeat = matched.has_alternatives;
                walker.bind(matched);
                if let (_, Some(guard)) = split_guard(&mut arm.pat) {
                    walker.guard(guard, may_repeat, no);
                }
                walker.unless_claim(&arm.body, &value, listing.as_ref());
                walker.pour(&mut arm.body, sink);
            });
            arm.comma.get_or_insert_default();
            self.refuse_configured(configured);
            self.flow.merge(after);
            self.flow.switch(no);
        }
        match listing.filter(|listing| listing.answerable != Answerable::Rustc) {
            Some(listing) => {
                self.flow.unhandled(&value, &listing, extent, false);
                let mut rest = assumptions::any_message(&listing.wrappers);
                if let Some(question) = self.question(&listing) {
                    // On any other type, an arm that is never reached.
                    let is_plain =
                        |arm: &&syn::Arm| arm.attrs.is_empty() && !matches!(arm.pat, Pat::Guard(_));
                    let mut repeated =
                        branch.arms.iter().find(is_plain).unwrap_or(&branch.arms[0]).pat.clone();
                    rest = guesses::pattern(&question, &rest, split_guard(&mut repeated).0);
                }
                branch.arms.push(assumptions::ruled_out_arm(rest));
            }
            None => self.flow.dead_end(),
        }
        self.flow.switch(after);
        if sink == Sink::Discard {
            self.flow.rewind_if_inert(mark);
        }
    }

    fn guard(&mut self, guard: &mut Expr, may_repeat: bool, no: NodeId) {
        let (mark, extent) = (self.flow.mark(), Extent::of(guard));
        let failed = self.condition(guard);
        if may_repeat && !self.can_be_skipped(mark, extent) && !self.is_detached() {
            self.errors.add(
                extent,
                "this guard changes what the session does, and may run once for each `|` in its pattern\n\
                 help: give each alternative an arm of its own, or use `if` inside the arm",
            );
        }
        let yes = self.flow.switch(failed);
        self.flow.merge(no);
        self.flow.switch(yes);
    }
}

fn split_guard(pattern: &mut Pat) -> (&mut Pat, Option<&mut Expr>) {
    match pattern {
        Pat::Guard(guarded) => (&mut guarded.pat, Some(&mut guarded.guard)),
        pattern => (pattern, None),
    }
}
