//! `if`, `match`, and the operators that conditions are made of.

use quote::quote;
use syn::{BinOp, Expr, ExprIf, ExprMatch, Pat, UnOp, parse_quote};

use super::{
    Sink, Value, Walker, macros::is_claim, peeled, peeled_mut, results::inside_wrappers,
    statements::cfg,
};
use crate::{
    model::flow::{Conversion, NodeId, Tag, Term},
    syntax::Extent,
};

impl Walker<'_> {
    pub(super) fn if_else(&mut self, branch: &mut ExprIf, sink: Sink) {
        let mark = self.graph.mark();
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
        let after = self.graph.switch(no);
        match &mut branch.else_branch {
            Some((_, otherwise)) => {
                self.unless_claim(otherwise, &tested);
                self.pour(otherwise, sink);
            }
            None => {
                self.deliver(Value::default(), sink, branch.then_branch.brace_token.span.close())
            }
        }
        self.graph.merge(after);
        if sink == Sink::Discard {
            self.graph.rewind_if_inert(mark);
        }
    }

    pub(super) fn match_arms(&mut self, branch: &mut ExprMatch, sink: Sink) {
        let extent = Extent(branch.match_token.span, Extent::of(&branch.expr).1);
        let mark = self.graph.mark();
        // A guard may assign to a variable that the value was copied from.
        let value = self.scrutinee(&mut branch.expr);
        let value = self.snapshot(value);
        let mut patterns = Vec::new();
        for arm in &mut branch.arms {
            let (pattern, guard) = split_guard(&mut arm.pat);
            let counts = guard.is_none() && cfg(&arm.attrs).is_none() && !is_claim(&arm.body);
            patterns.push((self.pattern(pattern, &value, &branch.expr), counts));
        }
        let counted = patterns.iter_mut().filter(|(_, counts)| *counts);
        self.cover(counted.flat_map(|(matched, _)| &mut matched.rows).collect(), false);

        let after = self.graph.fresh();
        for (arm, (mut matched, _)) in branch.arms.iter_mut().zip(patterns) {
            let configured = self.configured(&arm.attrs);
            if configured.is_some() {
                // The arm may be missing, so it takes nothing away from those after it.
                matched.rows.iter_mut().for_each(|row| row.alternative.total = false);
                self.graph.events += usize::from(value.message.is_some());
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
            self.graph.merge(after);
            self.graph.at = no;
        }
        self.unhandled(&value, extent, false);
        if let Some(message) = &value.message {
            branch.arms.push(syn::Arm {
                attrs: vec![parse_quote!(#[allow(unreachable_patterns)])],
                pat: Pat::Verbatim(inside_wrappers(&message.wrappers, quote!(_))),
                fat_arrow_token: Default::default(),
                body: Box::new(super::verbatim(quote!(__overtake::ruled_out()))),
                comma: None,
            });
        }
        self.graph.at = after;
        if sink == Sink::Discard {
            self.graph.rewind_if_inert(mark);
        }
    }

    fn guard(&mut self, guard: &mut Expr, may_repeat: bool, no: NodeId) {
        let (mark, extent) = (self.graph.mark(), Extent::of(guard));
        let failed = self.condition(guard);
        if may_repeat && !self.graph.is_inert_since(mark) && !self.is_detached() {
            self.errors.add(
                extent,
                "this guard changes what the session does, and may run once for each `|` in its pattern\n\
                 help: give each alternative an arm of its own, or use `if` inside the arm",
            );
        }
        let yes = self.graph.switch(failed);
        self.graph.merge(no);
        self.graph.at = yes;
    }

    fn scrutinee(&mut self, expr: &mut Expr) -> Value {
        self.as_outcome(false, |walker| match peeled_mut(expr) {
            Expr::Tuple(tuple)
                if tuple
                    .elems
                    .iter()
                    .all(|element| super::statements::attributes(element).is_empty()) =>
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
                self.graph.switch(no)
            }
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                let first_false = self.condition(&mut both.left);
                let second_false = self.condition(&mut both.right);
                let yes = self.graph.switch(first_false);
                self.graph.merge(second_false);
                self.graph.switch(yes)
            }
            Expr::Binary(either) if matches!(either.op, BinOp::Or(_)) => {
                let first_false = self.condition(&mut either.left);
                let first_true = self.graph.switch(first_false);
                let no = self.condition(&mut either.right);
                self.graph.merge(first_true);
                no
            }
            _ => {
                let value = self.scrutinee(expr);
                self.graph.test_tags(&value.term, &[Tag::Bool(true)])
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
        let mark = self.graph.mark();
        let no = self.scoped(|walker| walker.condition(expr));
        self.graph.merge(no);
        self.graph.rewind_if_inert(mark);
    }

    pub(super) fn operator(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        match expr {
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) && wanted => {
                let operand = self.scrutinee(&mut not.expr);
                return self.converted(&operand, Conversion::Not);
            }
            Expr::Binary(lazy) if matches!(lazy.op, BinOp::And(_) | BinOp::Or(_)) => {
                if !wanted || !self.mentions_followed(&*lazy) {
                    self.ignore_condition(expr);
                    return Value::default();
                }
                let no = self.condition(expr);
                return self.either(
                    no,
                    Value::of(Term::tag(Tag::Bool(true))),
                    Term::tag(Tag::Bool(false)),
                );
            }
            Expr::Binary(update) if is_assignment(update.op) => {
                let (extent, start) = (Extent::of(update), self.graph.mark());
                self.disturb_place(peeled(&update.left));
                self.effects(&mut update.left);
                let (left_is_inert, middle) = (self.graph.is_inert_since(start), self.graph.mark());
                self.effects(&mut update.right);
                if !left_is_inert && !self.graph.is_inert_since(middle) && !self.is_detached() {
                    let message = "which side of this runs first depends on their types\nhelp: compute one side in a `let` before it";
                    self.errors.add(extent, message);
                }
            }
            _ => self.operands(expr),
        }
        Value::default()
    }

    /// The value that is `here` where the walk is, and `there` at `other`. The two ways join.
    pub(super) fn either(&mut self, other: NodeId, here: Value, there: Term) -> Value {
        let slot = self.temporary();
        self.store(slot, here);
        let after = self.graph.switch(other);
        self.store(slot, Value::of(there));
        self.graph.merge(after);
        self.stored(slot)
    }
}

fn split_guard(pattern: &mut Pat) -> (&mut Pat, Option<&mut Expr>) {
    match pattern {
        Pat::Guard(guarded) => (&mut guarded.pat, Some(&mut guarded.guard)),
        pattern => (pattern, None),
    }
}

fn is_assignment(operator: BinOp) -> bool {
    use BinOp::*;
    matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}
