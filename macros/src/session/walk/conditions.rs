//! Conditions, and the operators that they are made of.

use syn::{BinOp, Expr, ExprBinary, ExprLet, UnOp};

use super::{Purpose, Walker};
use crate::{
    groups::peeled_mut,
    model::flow::{Conversion, Kind, NodeId, Tag, Why},
    session::{
        emit::tentative,
        recognise::{attributes, calls, is_assignment, peeled, plain_name},
        record::{Listing, Standing, Value},
    },
    syntax::Extent,
};

const TRUE: Tag = Tag::Bool(true);

impl Walker<'_> {
    /// The value of `expr`, which is only tested.
    pub(super) fn scrutinee(&mut self, expr: &mut Expr) -> Value {
        let written = attributes(peeled(expr)).is_empty().then(|| self.read(expr, true)).flatten();
        if let Some(value) = written {
            self.note_use(expr);
            return value;
        }
        let mark = self.flow.mark();
        self.guess_at(expr, Why::Computed);
        let value = self.with_purpose(Purpose::Local, |walker| match peeled_mut(expr) {
            Expr::Reference(shared) if shared.mutability.is_none() => {
                walker.is_place = walker.is_holder(&shared.expr);
                let read = walker.read(&mut shared.expr, true);
                Value { borrowed: true, ..read.unwrap_or_else(|| walker.value(&mut shared.expr)) }
            }
            // Only a pattern that binds the whole of it could change its label.
            Expr::Reference(unique) if walker.is_message(&unique.expr) => {
                Value { borrowed: true, ..walker.read(&mut unique.expr, true).unwrap_or_default() }
            }
            Expr::Tuple(_) => walker.with_purpose(Purpose::Tested, |walker| walker.value(expr)),
            _ => walker.value(expr),
        });
        if !value.is_unknown() {
            self.flow.withdraw_guesses(mark);
        }
        value
    }

    /// As that, where it may be given to a `!` of the user's.
    fn operand(&mut self, expr: &mut Expr) -> Value {
        calls::mutably_borrowed(expr).into_iter().for_each(|place| self.disturb_place(place));
        self.scrutinee(expr)
    }

    pub(super) fn is_message(&self, expr: &Expr) -> bool {
        let slot = plain_name(expr).and_then(|name| self.scope.meaning(name)?.slot());
        slot.is_some_and(|slot| matches!(self.flow.kind(slot), Kind::Message(_)))
    }

    /// Goes on where `expr` is true, and returns where it is false. The variables of a `let` in it
    /// stay in scope.
    pub(super) fn condition(&mut self, expr: &mut Expr) -> NodeId {
        self.operand_of_condition(expr, false)
    }

    /// What `is_negated` need not be a `bool`.
    fn operand_of_condition(&mut self, expr: &mut Expr, is_negated: bool) -> NodeId {
        match peeled_mut(expr) {
            Expr::Let(test) => return self.let_condition(test, true).0,
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) => {
                let no = self.operand_of_condition(&mut not.expr, true);
                return self.flow.switch(no);
            }
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                let first_false = self.condition(&mut both.left);
                let second_false = self.condition(&mut both.right);
                let yes = self.flow.switch(first_false);
                self.flow.merge(second_false);
                return self.flow.switch(yes);
            }
            Expr::Binary(either) if matches!(either.op, BinOp::Or(_)) => {
                let first_false = self.condition(&mut either.left);
                let first_true = self.flow.switch(first_false);
                let no = self.condition(&mut either.right);
                self.flow.merge(first_true);
                return no;
            }
            _ => {}
        }
        let value = self.flag(expr, is_negated);
        self.flow.test_tags(&value.term, &[TRUE])
    }

    /// The value of `expr`, which is about to be tested. If that is a variable, it is decided.
    pub(super) fn flag(&mut self, expr: &mut Expr, is_negated: bool) -> Value {
        let is_variable = plain_name(expr).is_some();
        let value = self.operand(expr);
        if let Some(slot) = value.term.part().filter(|_| is_variable).map(|part| part.slot) {
            let must_be_shown =
                is_negated && value.kind != Kind::Bool && self.flow.is_tested_again(slot);
            if must_be_shown {
                tentative::is_flag(expr);
            }
            if must_be_shown || !is_negated {
                self.flow.learn(slot, Kind::Bool);
            }
            self.flow.narrow_variable(&value, TRUE);
        }
        value
    }

    pub(super) fn let_condition(
        &mut self,
        test: &mut ExprLet,
        handled: bool,
    ) -> (NodeId, Value, Option<Listing>) {
        let value = self.scrutinee(&mut test.expr);
        let value = self.shown_by([&*test.pat], value);
        let mut matched = self.sole_pattern(&mut test.pat, &value, &test.expr, handled);
        let listing = self.listing(&value, [&matched]);
        let no = self.test(&value, &mut matched, false);
        self.bind(matched);
        (no, value, listing)
    }

    pub(super) fn ignore_condition(&mut self, expr: &mut Expr) {
        let mark = self.flow.mark();
        let no = self.scoped(|walker| walker.condition(expr));
        self.flow.merge(no);
        self.flow.rewind_if_inert(mark);
    }

    pub(super) fn operator(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        use BinOp::{And, Eq, Ge, Gt, Le, Lt, Ne, Or};
        match expr {
            Expr::Unary(not) if matches!(not.op, UnOp::Not(_)) && wanted => {
                plain_name(&not.expr).into_iter().for_each(|name| self.escape(name));
                let operand = self.operand(&mut not.expr);
                self.flow.narrow_variable(&operand, TRUE);
                let kind = if operand.kind == Kind::Bool { Kind::Bool } else { Kind::Unknown };
                return self.flow.converted(&operand, Conversion::Not, kind);
            }
            Expr::Binary(lazy) if matches!(lazy.op, And(_) | Or(_)) && !wanted => {
                self.ignore_condition(expr)
            }
            Expr::Binary(lazy) if matches!(lazy.op, And(_) | Or(_)) => {
                let standing = if self.mentions_followed(&*lazy) {
                    Standing::Firm
                } else {
                    Standing::Tentative
                };
                let no = self.condition(expr);
                return self.flow.truth(no, standing);
            }
            Expr::Binary(sides)
                if matches!(sides.op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_)) =>
            {
                return self.comparison(expr, wanted);
            }
            Expr::Binary(update) if is_assignment(update.op) => self.update(update),
            _ => self.operands(expr),
        }
        Value::default()
    }

    /// `left += right` and its like.
    fn update(&mut self, update: &mut ExprBinary) {
        let (extent, start) = (Extent::of(update), self.flow.mark());
        self.note_use(&update.left);
        self.disturb_place(peeled(&update.left));
        self.effects(&mut update.left);
        let (left_is_inert, middle) = (self.can_be_skipped(start, extent), self.flow.mark());
        self.effects(&mut update.right);
        if !left_is_inert && !self.can_be_skipped(middle, extent) && !self.is_detached() {
            let message = "which side of this runs first depends on their types\nhelp: compute one side in a `let` before it";
            self.errors.add(extent, message);
        }
    }
}
