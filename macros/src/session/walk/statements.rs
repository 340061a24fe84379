//! Blocks, `let`, and `#[cfg]`.

use syn::{Attribute, Block, Expr, ExprMacro, Item, Local, Pat, Stmt, StmtMacro};

use super::{
    Sink, Walker,
    scope::{Binding, Meaning},
};
use crate::{
    model::flow::{Answerable, Slot, Wrapper},
    session::{
        emit::{self, assumptions, exits::Marks, guesses, operations::Follows},
        recognise::{
            cfg, constructors, macros::is_claim, patterns::is_variable, peeled,
            statement_attributes,
        },
        record::{Listing, Mark, Value},
    },
    syntax::{self, Extent},
};

/// A `#[cfg]`, and the walk as it was before the code that it is on.
pub(super) struct Configured(Extent, Mark);

/// A macro call that came in as `$statement` is a statement to rustc, whatever syn takes it for.
fn ungrouped(statement: Stmt) -> Stmt {
    match statement {
        Stmt::Expr(Expr::Group(group), semicolon)
            if matches!(peeled(&group.expr), Expr::Macro(_)) =>
        {
            match *group.expr {
                Expr::Macro(ExprMacro { attrs, mac }) => Stmt::Macro(StmtMacro {
                    attrs: [group.attrs, attrs].concat(),
                    mac,
                    semi_token: semicolon,
                }),
                inner => ungrouped(Stmt::Expr(inner, semicolon)),
            }
        }
        other => other,
    }
}

fn untyped(pattern: &mut Pat) -> &mut Pat {
    match pattern {
        Pat::Type(typed) => &mut typed.pat,
        pattern => pattern,
    }
}

impl Walker<'_> {
    pub(super) fn block(&mut self, block: &mut Block, sink: Sink) {
        let scope = self.scope.depth();
        let outer_assertions = std::mem::take(&mut self.assertions);
        let statements: Vec<Stmt> =
            std::mem::take(&mut block.stmts).into_iter().map(ungrouped).collect();
        let may_hide =
            statements.iter().any(|statement| matches!(statement, Stmt::Item(_) | Stmt::Macro(_)));
        let outer = self.scope.followed().filter(|_| may_hide);
        let reads: Vec<usize> = outer.map(|(_, slot)| self.flow.reads(slot)).collect();
        for statement in &statements {
            if let Stmt::Item(item) = statement {
                self.has_items = true;
                self.items.add(item);
            }
        }
        let (mut statements, locals) = (statements.into_iter(), self.locals.len());
        let (after_block, mut has_tail) = (std::mem::take(&mut self.follows), false);
        let last_cfg = statements
            .as_slice()
            .last()
            .and_then(|last| cfg(statement_attributes(last)))
            .map(Extent::of);
        while let Some(mut statement) = statements.next() {
            let rest = statements.as_slice();
            self.follows = match rest.first() {
                Some(next) if self.sends_twice(&statement, next) => Follows::Send,
                Some(_) => Follows::Nothing,
                None => after_block,
            };
            let configured = self.configured(statement_attributes(&statement));
            let bindings = self.scope.depth();
            let is_last = rest.is_empty()
                && match &statement {
                    Stmt::Expr(_, semicolon) => semicolon.is_none(),
                    Stmt::Macro(call) => call.semi_token.is_none(),
                    _ => false,
                };
            has_tail = is_last && configured.is_none();
            let (mut marks, mut opening) = (Marks::default(), None);
            if let (Some(found), Stmt::Local(local)) =
                (self.local_endpoint(&statement, rest), &mut statement)
            {
                opening = Some(self.begin_local(local, found));
            } else if !self.alias(&mut statement, rest) {
                marks = self.statement(&mut statement, if has_tail { sink } else { Sink::Discard });
            }
            if configured.is_some() && opening.is_none() {
                self.scope
                    .since(bindings)
                    .iter_mut()
                    .for_each(|binding| binding.meaning = Meaning::Other);
            }
            self.settle_configured(configured, Sink::Discard);
            block.stmts.append(&mut self.assertions);
            // Nothing can follow a tail, so an exit from one stays unseen.
            if marks.before.is_empty() || is_last {
                block.stmts.push(statement);
            } else {
                let [before, after] = marks.statements();
                block.stmts.extend([before, statement, after]);
            }
            block.stmts.extend(opening);
        }
        self.follows = Follows::Nothing;
        if !has_tail {
            if matches!(sink, Sink::Label(..)) {
                // That statement, or the one before it, may be the message.
                last_cfg.into_iter().for_each(|extent| self.refuse_cfg(extent));
                // Whatever else is removed, this block now has no value unless it diverges.
                block.stmts.push(emit::empty_statement());
                self.flow.dead_end();
            }
            self.deliver(Value::default(), sink, block.brace_token.span.close());
        }
        self.leave_locals(locals, block.brace_token.span.close().into());
        self.locals.truncate(locals);
        self.assertions = outer_assertions;
        self.scope.restore(scope);
        let is_used = |&((binding, slot), before): &((&Binding, Slot), usize)| {
            matches!(binding.meaning, Meaning::Firm(_)) || self.flow.reads(slot) > before
        };
        let used = self.scope.followed().zip(reads).filter(is_used);
        let items =
            block.stmts.iter().take_while(|statement| matches!(statement, Stmt::Item(_))).count();
        block.stmts.splice(
            items..items,
            assumptions::not_hidden(used.map(|((binding, _), _)| (&*binding.name, binding.span))),
        );
    }

    /// Gives the marks to put round it.
    fn statement(&mut self, statement: &mut Stmt, sink: Sink) -> Marks {
        match statement {
            Stmt::Local(local) => {
                let init = local.init.as_ref().filter(|init| init.diverge.is_none());
                let is_macro = init.is_some_and(|init| matches!(*init.expr, Expr::Macro(_)));
                if let Some(replacement) = self.local(local) {
                    *statement = replacement;
                }
                return if is_macro {
                    std::mem::take(&mut self.last_marks)
                } else {
                    Marks::default()
                };
            }
            Stmt::Expr(expr, _) if sink == Sink::Discard => self.effects(expr),
            Stmt::Expr(expr, _) => self.pour(expr, sink),
            Stmt::Macro(call) => {
                let mut expr = Expr::Macro(ExprMacro { attrs: Vec::new(), mac: call.mac.clone() });
                let marks = self.macro_statement(&mut expr, sink, call.semi_token.is_some());
                match expr {
                    Expr::Macro(walked) => call.mac = walked.mac,
                    _ => *statement = emit::macro_statement(call, &expr),
                }
                return marks;
            }
            Stmt::Item(Item::Macro(item)) => {
                self.macro_definition(item.ident.as_ref(), &mut item.mac)
            }
            Stmt::Item(_) => {}
        }
        Marks::default()
    }

    /// Gives the statement to put in its place, if that depends on a helper's carrier.
    fn local(&mut self, local: &mut Local) -> Option<Stmt> {
        let written = local.pat.clone();
        let Some(init) = &mut local.init else {
            self.declare(&mut local.pat);
            return None;
        };
        self.is_place = self.leaves_the_fields(&local.pat, &init.expr);
        let is_plain_data = constructors::is_plain_data(&init.expr);
        let is_tested = !is_variable(untyped(&mut local.pat));
        let before = self.flow.mark();
        let mut value = if is_tested {
            let value = self.scrutinee(&mut init.expr);
            self.shown_by([&local.pat], value)
        } else {
            self.local_value(&mut init.expr)
        };
        if is_tested && init.diverge.is_none() && self.flow.is_inert_since(before) {
            self.flow.withdraw_guesses(before);
        }
        if let Pat::Type(typed) = &local.pat {
            self.annotate(&mut value, &typed.ty);
        }
        let pattern = untyped(&mut local.pat);
        let (extent, mark) = (Extent::of(pattern), self.flow.mark());
        let mut matched = self.irrefutable_pattern(pattern, &value, &init.expr);
        if is_plain_data {
            matched.hide();
        }
        let listing = self.listing(&value, [&matched]);
        let is_alone = |listing: &Listing| {
            listing.wrappers.iter().all(|wrapper| matches!(wrapper, Wrapper::Element(_)))
        };
        if init.diverge.is_none()
            && !(matched.has_label() && listing.as_ref().is_some_and(is_alone))
        {
            // rustc checks that the pattern cannot fail.
            self.bind(matched);
            return None;
        }
        let handled = listing.is_none()
            || init.diverge.as_ref().is_some_and(|(_, otherwise)| !is_claim(otherwise));
        self.cover(matched.rows.iter_mut().collect(), handled);
        let no = self.test(&value, &mut matched, false);
        let (yes, mut replacement) = (self.flow.switch(no), None);
        match (
            &mut init.diverge,
            listing.as_ref().filter(|listing| listing.answerable != Answerable::Rustc),
        ) {
            (Some((_, otherwise)), _) => {
                self.unless_claim(otherwise, &value, listing.as_ref());
                self.effects(otherwise);
                self.flow.dead_end();
            }
            (None, Some(listing)) => {
                self.flow.unhandled(&value, listing, extent, false);
                let plain = self
                    .question(listing)
                    .map(|question| (question, Local { pat: written, ..local.clone() }));
                local.init.as_mut()?.diverge = Some((Default::default(), assumptions::ruled_out()));
                replacement =
                    plain.map(|(question, plain)| guesses::statement(&question, local, &plain));
            }
            (None, None) => self.flow.dead_end(),
        }
        self.flow.switch(yes);
        self.flow.rewind_if_inert(mark);
        self.bind(matched);
        replacement
    }

    pub(super) fn configured(&self, attrs: &[Attribute]) -> Option<Configured> {
        cfg(attrs).map(|attr| Configured(Extent::of(attr), self.flow.mark()))
    }

    /// Code whose value is not used, and that at most gives up, is checked as if it were absent.
    pub(super) fn settle_configured(&mut self, configured: Option<Configured>, sink: Sink) {
        match configured {
            Some(Configured(extent, mark))
                if sink == Sink::Discard && self.flow.only_gives_up_since(mark) =>
            {
                self.flow.give_up_changes_since(mark, syntax::line(extent.0));
                self.flow.unlearn_since(mark);
                self.flow.rewind(mark)
            }
            configured => self.refuse_configured(configured),
        }
    }

    /// The macro cannot tell whether configured code is there, so it must not matter.
    pub(super) fn refuse_configured(&mut self, configured: Option<Configured>) {
        let Some(Configured(extent, mark)) = configured else { return };
        self.flow.unlearn_since(mark);
        if !self.can_be_skipped(mark, extent) {
            self.refuse_cfg(extent);
        }
    }

    /// Whether it can be left open if, or how often, the code since `mark` runs. The tentative
    /// variables that it changes are then given up.
    pub(super) fn can_be_skipped(&mut self, mark: Mark, at: Extent) -> bool {
        if !self.flow.is_inert_since(mark) {
            self.flow.give_up_changes_since(mark, syntax::line(at.0));
        }
        self.flow.is_inert_since(mark)
    }

    pub(super) fn refuse_cfg(&mut self, extent: Extent) {
        if !self.is_detached() && !self.errors.has_one_at(extent) {
            self.errors.add(
                extent,
                "`#[cfg]` on this code would change what the session does\n\
                 help: use `if cfg!(…)`, so that both ways are checked, or put `#[cfg]` on the whole function",
            );
        }
    }
}
