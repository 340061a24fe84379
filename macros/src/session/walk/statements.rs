//! Blocks, `let`, and `#[cfg]`.

use syn::{Attribute, Block, Expr, ExprMacro, Item, Local, Pat, Stmt, StmtMacro};

use super::{Sink, Walker, scope::Meaning};
use crate::{
    session::{
        emit::{self, assumptions, exits::Marks, operations::Follows},
        recognise::{
            cfg, flags, macros::is_claim, patterns::is_variable, peeled, statement_attributes,
        },
        record::{Mark, Value},
    },
    syntax::Extent,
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

impl Walker<'_> {
    pub(super) fn block(&mut self, block: &mut Block, sink: Sink) {
        let scope = self.scope.depth();
        let outer_assertions = std::mem::take(&mut self.assertions);
        let statements: Vec<Stmt> =
            std::mem::take(&mut block.stmts).into_iter().map(ungrouped).collect();
        if statements.iter().any(|statement| matches!(statement, Stmt::Item(_) | Stmt::Macro(_))) {
            let followed = self.scope.followed().map(|(binding, _)| (&*binding.name, binding.span));
            block.stmts.extend(assumptions::not_hidden(followed));
        }
        let (mut statements, locals) = (statements.into_iter(), self.locals.len());
        let (after_block, mut has_tail) = (std::mem::take(&mut self.follows), false);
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
                self.follow_flags_of_tuple(&statement, rest);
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
                // Whatever `#[cfg]` removes, this block now has no value unless it diverges.
                block.stmts.push(emit::empty_statement());
            }
            self.deliver(Value::default(), sink, block.brace_token.span.close());
        }
        self.leave_locals(locals, block.brace_token.span.close().into());
        self.locals.truncate(locals);
        self.assertions = outer_assertions;
        self.scope.restore(scope);
    }

    /// Gives the marks to put round it.
    fn statement(&mut self, statement: &mut Stmt, sink: Sink) -> Marks {
        match statement {
            Stmt::Local(local) => {
                let init = local.init.as_ref().filter(|init| init.diverge.is_none());
                let is_macro = init.is_some_and(|init| matches!(*init.expr, Expr::Macro(_)));
                self.local(local);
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
                let marks = self.macro_statement(&mut expr, sink);
                if !matches!(expr, Expr::Macro(_)) {
                    *statement = emit::macro_statement(call, &expr);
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

    fn local(&mut self, local: &mut Local) {
        let Some(init) = &mut local.init else { return self.declare(&mut local.pat) };
        self.is_place = self.leaves_the_fields(&local.pat, &init.expr);
        let value = self.local_value(&mut init.expr);

        let pattern = match &mut local.pat {
            Pat::Type(typed) => &mut *typed.pat,
            pattern => pattern,
        };
        let names_no_label =
            value.message.as_ref().is_none_or(|message| !message.wrappers.is_empty());
        if init.diverge.is_none() && (names_no_label || is_variable(pattern)) {
            // rustc checks that the pattern cannot fail.
            let matched = self.irrefutable_pattern(pattern, &value, &init.expr);
            return self.bind(matched);
        }
        let extent = Extent::of(pattern);
        let handled = init.diverge.as_ref().is_some_and(|(_, otherwise)| !is_claim(otherwise));
        let mut matched = self.sole_pattern(pattern, &value, &init.expr, handled);
        let mark = self.flow.mark();
        let no = self.test(&value, &mut matched);
        let yes = self.flow.switch(no);
        match &mut init.diverge {
            Some((_, otherwise)) => {
                self.unless_claim(otherwise, &value);
                self.effects(otherwise);
                self.flow.dead_end();
            }
            None => {
                self.unhandled(&value, extent, false);
                init.diverge = Some((Default::default(), assumptions::ruled_out()));
            }
        }
        self.flow.switch(yes);
        if !value.is_followed() {
            self.flow.rewind_if_inert(mark);
        }
        self.bind(matched);
    }

    /// The `true` or `false` in `let (a, b) = (…, true);` is followed where that can refuse nothing.
    fn follow_flags_of_tuple(&mut self, statement: &Stmt, rest: &[Stmt]) {
        for (binding, value) in flags::in_tuple(statement) {
            if !self.is_detached() && flags::is_plainly_used(&binding.ident, rest) {
                let slot = self.flow.flag_of_a_tuple(super::patterns::mutability(binding), value);
                self.scope.declare(&binding.ident, Meaning::Followed(slot));
            }
        }
    }

    pub(super) fn configured(&self, attrs: &[Attribute]) -> Option<Configured> {
        cfg(attrs).map(|attr| Configured(Extent::of(attr), self.flow.mark()))
    }

    /// Code whose value is not used, and that at most gives up, is checked as if it were absent.
    pub(super) fn settle_configured(&mut self, configured: Option<Configured>, sink: Sink) {
        match configured {
            Some(Configured(_, mark))
                if sink == Sink::Discard && self.flow.only_gives_up_since(mark) =>
            {
                self.flow.rewind(mark)
            }
            configured => self.refuse_configured(configured),
        }
    }

    /// The macro cannot tell whether configured code is there, so it must not matter.
    pub(super) fn refuse_configured(&mut self, configured: Option<Configured>) {
        if let Some(Configured(extent, mark)) = configured
            && !self.flow.is_inert_since(mark)
        {
            self.refuse_cfg(extent);
        }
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
