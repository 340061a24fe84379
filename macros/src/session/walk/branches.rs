//! `if`, `match`, and the operators that conditions are made of.

use syn::{BinOp, Expr, ExprIf, ExprMatch, Pat, UnOp};

use super::{Sink, Walker};
use crate::{
    groups::peeled_mut,
    model::flow::{Conversion, NodeId, Tag, Term},
    session::{
        emit::assumptions,
        recognise::{attributes, cfg, is_assignment, macros::is_claim, peeled},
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
        let (no, tested) = self.scoped(|walker| {
            let tested = match peeled_mut(&mut branch.cond) {
                Expr::Let(test) if claimed.is_some() => walker.let_condition(test, false),
                condition => (walker.condition(condition), Value::default()),
            };
            walker.block(&mut branch.then_branch, sink);
            tested
        });
        let after = self.flow.switch(no);
        match &mut branch.else_branch {
            Some((_, otherwise)) => {
                self.unless_claim(otherwise, &tested);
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
        // A guard may assign to a variable that the value was copied from.
        let value = self.scrutinee(&mut branch.expr);
        let value = self.flow.snapshot(value);
        let mut patterns = Vec::new();
        for arm in &mut branch.arms {
            let (pattern, guard) = split_guard(&mut arm.pat);
            let counts = guard.is_none() && cfg(&arm.attrs).is_none() && !is_claim(&arm.body);
            patterns.push((self.pattern(pattern, &value, &branch.expr), counts));
        }
        let counted = patterns.iter_mut().filter(|(_, counts)| *counts);
        self.cover(counted.flat_map(|(matched, _)| &mut matched.rows).collect(), false);

        let after = self.flow.fresh();
        for (arm, (mut matched, _)) in branch.arms.iter_mut().zip(patterns) {
            let configured = self.configured(&arm.attrs);
            if configured.is_some() {
                // The arm may be missing, so it takes nothing away from those after it.
                matched.rows.iter_mut().for_each(|row| row.alternative.total = false);
                if value.message.is_some() {
                    self.flow.matters();
                }
            }
            let no = self.test(&value, &mut matched);
            self.scoped(|walker| {
                let may_repeat = matched.has_alternatives;
                walker.bind(matched);
                if let (_, Some(guard)) = split_guard(&mut arm.pat) {
                    walker.guard(guard, may_repeat, no);
                }
                walker.unless_claim(&arm.body, &value);
                walker.pour(&mut arm.body, sink);
            });
            arm.comma.get_or_insert_default();
            self.refuse_configured(configured);
            self.flow.merge(after);
            self.flow.switch(no);
        }
        self.unhandled(&value, extent, false);
        if let Some(message) = &value.message {
            branch.arms.push(assumptions::ruled_out_arm(&message.wrappers));
        }
        self.flow.switch(after);
        if sink == Sink::Discard {
            self.flow.rewind_if_inert(mark);
        }
    }

    fn guard(&mut self, guard: &mut Expr, may_repeat: bool, no: NodeId) {
        let (mark, extent) = (self.flow.mark(), Extent::of(guard));
        let failed = self.condition(guard);
        if may_repeat && !self.flow.is_inert_since(mark) && !self.is_detached() {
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

    fn scrutinee(&mut self, expr: &mut Expr) -> Value {
        self.as_outcome(false, |walker| match peeled_mut(expr) {
            Expr::Tuple(tuple)
                if tuple
                    .elems
                    .iter()
                    .all(|element| attributes(element).is_empty()) =>
            {
                for element in &mut tuple.elems {
                    let extent = Extent::of(element);
                    if walker.value(element).message.is_some() {
                        let message = "a message cannot be matched inside a tuple\nhelp: match it alone, and test the rest in guards";
                        *element = walker.refuse(extent, message);
                    }
                }
                Value::default()
            }
            Expr::Reference(reference) if reference.mutability.is_none() => {
                walker.is_place = walker.is_holder(&reference.expr);
                Value { borrowed: true, ..walker.value(&mut reference.expr) }
            }
            _ => walker.value(expr),
        })
    }

    /// Goes on where `expr` is true, and returns where it is false. The variables of a `let` in it
    /// stay in scope.
    pub(super) fn condition(&mut self, expr: &mut Expr) -> NodeId {
        match peeled_mut(expr) {
            Expr::Let(test) => self.let_condition(test, true).0,
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => {
                let no = self.condition(&mut not.expr);
                self.flow.switch(no)
            }
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                let first_false = self.condition(&mut both.left);
                let second_false = self.condition(&mut both.right);
                let yes = self.flow.switch(first_false);
                self.flow.merge(second_false);
                self.flow.switch(yes)
            }
            Expr::Binary(either) if matches!(either.op, BinOp::Or(_)) => {
                let first_false = self.condition(&mut either.left);
                let first_true = self.flow.switch(first_false);
                let no = self.condition(&mut either.right);
                self.flow.merge(first_true);
                no
            }
            _ => {
                let value = self.scrutinee(expr);
                self.flow.test_tags(&value.term, &[Tag::Bool(true)])
            }
        }
    }

    fn let_condition(&mut self, test: &mut syn::ExprLet, handled: bool) -> (NodeId, Value) {
        let value = self.scrutinee(&mut test.expr);
        let mut matched = self.sole_pattern(&mut test.pat, &value, &test.expr, handled);
        let no = self.test(&value, &mut matched);
        self.bind(matched);
        (no, value)
    }

    pub(super) fn ignore_condition(&mut self, expr: &mut Expr) {
        let mark = self.flow.mark();
        let no = self.scoped(|walker| walker.condition(expr));
        self.flow.merge(no);
        self.flow.rewind_if_inert(mark);
    }

    pub(super) fn operator(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        match expr {
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) && wanted => {
                let operand = self.scrutinee(&mut not.expr);
                return self.flow.converted(&operand, Conversion::Not);
            }
            Expr::Binary(lazy) if matches!(lazy.op, BinOp::And(_) | BinOp::Or(_)) => {
                if !wanted || !self.mentions_followed(&*lazy) {
                    self.ignore_condition(expr);
                    return Value::default();
                }
                let no = self.condition(expr);
                return self.flow.either(
                    no,
                    Value::of(Term::tag(Tag::Bool(true))),
                    Term::tag(Tag::Bool(false)),
                );
            }
            Expr::Binary(update) if is_assignment(update.op) => {
                let (extent, start) = (Extent::of(update), self.flow.mark());
                self.disturb_place(peeled(&update.left));
                self.effects(&mut update.left);
                let (left_is_inert, middle) = (self.flow.is_inert_since(start), self.flow.mark());
                self.effects(&mut update.right);
                if !left_is_inert && !self.flow.is_inert_since(middle) && !self.is_detached() {
                    let message = "which side of this runs first depends on their types\nhelp: compute one side in a `let` before it";
                    self.errors.add(extent, message);
                }
            }
            _ => self.operands(expr),
        }
        Value::default()
    }
}

fn split_guard(pattern: &mut Pat) -> (&mut Pat, Option<&mut Expr>) {
    match pattern {
        Pat::Guard(guarded) => (&mut guarded.pat, Some(&mut guarded.guard)),
        pattern => (pattern, None),
    }
}
