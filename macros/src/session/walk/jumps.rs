//! Loops, labelled blocks, `break`, `continue` and `return`.

use proc_macro2::Span;
use syn::{Expr, ExprBlock, Label, Lifetime};

use super::{Context, Sink, Walker};
use crate::{
    model::flow::{NodeId, Why},
    session::{
        emit::{
            exits,
            operations::{Follows, count_rounds},
        },
        recognise::literal_rounds,
        record::Value,
    },
    syntax::{self, Extent, innermost},
};

/// A loop or labelled block around the code being walked.
pub(super) struct Target {
    written: Option<Lifetime>,
    renamed: Lifetime,
    /// Where `continue` goes. A block has none.
    head: Option<NodeId>,
    exit: NodeId,
    sink: Sink,
    /// How many endpoints of `let`s are in scope around it.
    locals: usize,
    jumps: usize,
    broken: bool,
    /// There is a macro call in it, and not in a loop within it.
    has_macro: bool,
    /// Such a call has `break` or `continue` among its arguments.
    jump_in_macro: Option<Span>,
}

impl Walker<'_> {
    fn enter(&mut self, label: Option<&Label>, head: Option<NodeId>, sink: Sink) -> NodeId {
        let exit = self.flow.fresh();
        self.targets.push(Target {
            written: label.map(|label| label.name.clone()),
            renamed: exits::target_label(self.targets.len(), label.filter(|_| head.is_none())),
            head,
            exit,
            sink,
            locals: self.locals.len(),
            jumps: 0,
            broken: false,
            has_macro: false,
            jump_in_macro: None,
        });
        exit
    }

    fn leave(&mut self, label: &mut Option<Label>) -> Option<Target> {
        let target = self.targets.pop()?;
        if !self.is_detached() {
            *label = (target.jumps > 0)
                .then(|| Label { name: target.renamed.clone(), colon_token: Default::default() });
        }
        self.flow.discount_jumps(target.jumps);
        Some(target)
    }

    pub(super) fn labelled_block(&mut self, block: &mut ExprBlock, sink: Sink) {
        if block.label.is_none() {
            return self.block(&mut block.block, sink);
        }
        let exit = self.enter(block.label.as_ref(), None, sink);
        self.block(&mut block.block, sink);
        self.flow.merge(exit);
        self.leave(&mut block.label);
    }

    pub(super) fn any_loop(&mut self, expr: &mut Expr, sink: Sink) {
        let (mut mark, mut elements) = (self.flow.mark(), Vec::new());
        let rounds = match expr {
            Expr::ForLoop(for_loop) => {
                let (rounds, items) = (literal_rounds(&for_loop.expr), (*for_loop.expr).clone());
                elements = self.items(&mut for_loop.expr);
                mark = self.flow.mark();
                if rounds.is_none() {
                    self.guess_at(&items, Why::Counted);
                }
                rounds
            }
            _ => None,
        };
        self.scope.loops += 1;
        let counter = rounds.map(|rounds| (self.flow.counter(), rounds));
        let head = self.flow.loop_head();
        let (scope, mut is_batch) = (self.scope.depth(), false);
        let (label, body, exit, ends) = match expr {
            Expr::Loop(endless) => {
                let exit = self.enter(endless.label.as_ref(), Some(head), sink);
                (&mut endless.label, &mut endless.body, exit, None)
            }
            Expr::While(repeated) => {
                let exit = self.enter(repeated.label.as_ref(), Some(head), Sink::Discard);
                let ends = self.condition(&mut repeated.cond);
                (&mut repeated.label, &mut repeated.body, exit, Some(ends))
            }
            Expr::ForLoop(for_loop) => {
                let exit = self.enter(for_loop.label.as_ref(), Some(head), Sink::Discard);
                let done = self.flow.round(counter);
                match counter.filter(|_| elements.iter().any(|element| !element.is_unknown())) {
                    Some((counter, _)) => {
                        let item = self.flow.item_of_round(counter, elements);
                        let matched =
                            self.irrefutable_pattern(&mut for_loop.pat, &item, &Expr::PLACEHOLDER);
                        self.bind(matched);
                    }
                    None => self.bind_unknown(&mut for_loop.pat),
                }
                is_batch = self.is_batch(for_loop);
                if is_batch {
                    count_rounds(for_loop);
                }
                (&mut for_loop.label, &mut for_loop.body, exit, Some(done))
            }
            _ => return,
        };
        self.follows = if is_batch { Follows::NextRound } else { Follows::Nothing };
        self.block(body, Sink::Discard);
        self.scope.restore(scope);
        self.scope.loops -= 1;
        self.flow.merge(head);
        if let Some(ends) = ends {
            self.flow.link(ends, exit);
        }
        self.flow.switch(exit);
        let Some(target) = self.leave(label) else { return };

        let can_end = ends.is_some() || target.broken || target.jump_in_macro.is_some();
        let end = body.brace_token.span.close();
        if can_end && self.flow.has_no_event_since(mark) {
            if target.has_macro {
                self.flow.give_up_changes_since(mark, syntax::line(body.brace_token.span.open()));
            }
            // However it is left, nothing has happened.
            if self.flow.is_inert_since(mark) {
                self.flow.rewind(mark);
            } else if ends.is_none() {
                return;
            }
            return self.deliver(Value::default(), sink, end);
        }
        self.flow.matters();
        if target.has_macro && !self.is_detached() {
            match target.jump_in_macro {
                Some(jump) => self.errors.add(jump, JUMP_IN_MACRO),
                None => exits::forbid_hidden_jumps(body, self.targets.len()),
            }
        }
        if ends.is_some() {
            self.deliver(Value::default(), sink, end);
        }
    }

    /// Walks what a `for` goes over, and gives its elements if it is a short array.
    fn items(&mut self, items: &mut Expr) -> Vec<Value> {
        const MAX_ELEMENTS: usize = 32;
        let is_short = literal_rounds(items).is_some_and(|rounds| rounds <= MAX_ELEMENTS as u64);
        let (Expr::Array(array), true) = (&mut *items, is_short) else {
            self.effects(items);
            return Vec::new();
        };
        let element = |element| {
            let value = self.aside(element);
            self.flow.snapshot(value)
        };
        array.elems.iter_mut().map(element).collect()
    }

    /// Notes a macro call, and any unlabelled jump among its arguments.
    pub(super) fn note_macro(&mut self, jump: Option<Span>) {
        if let Some(target) = self.targets.iter_mut().rfind(|target| target.head.is_some()) {
            target.has_macro = true;
            target.jump_in_macro = target.jump_in_macro.or(jump);
        }
    }

    pub(super) fn is_label_in_scope(&self, name: &syn::Ident) -> bool {
        !self.is_detached()
            && self
                .targets
                .iter()
                .flat_map(|target| &target.written)
                .any(|label| label.ident == *name)
    }

    pub(super) fn jump(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Break(jump) => {
                let Some(index) = self.aim(&mut jump.label) else { return };
                let Target { sink, exit, locals, .. } = self.targets[index];
                self.targets[index].broken = true;
                match &mut jump.expr {
                    Some(value) => self.pour(value, sink),
                    None => self.deliver(Value::default(), sink, jump.break_token.span),
                }
                self.leave_locals(locals, jump.break_token.span.into());
                self.flow.jump(exit);
            }
            Expr::Continue(jump) => {
                let Some(index) = self.aim(&mut jump.label) else { return };
                self.leave_locals(self.targets[index].locals, jump.continue_token.span.into());
                // rustc refuses to `continue` a block.
                self.flow.jump(self.targets[index].head.unwrap_or(self.targets[index].exit));
            }
            Expr::Return(jump) => {
                let keyword = jump.return_token.span;
                let (sink, after) = match self.context {
                    Context::Function => (Sink::Return, None),
                    Context::Callback { sink, after } => (sink, Some(after)),
                    Context::Detached(_) => (Sink::Discard, None),
                };
                let first_site = self.flow.next_site();
                let whole = Extent::of(jump);
                match &mut jump.expr {
                    Some(value) => self.pour(value, sink),
                    None => self.deliver(Value::default(), sink, keyword),
                }
                if sink == Sink::Return {
                    self.flow.widen_if_last(first_site, whole);
                }
                match after {
                    Some(after) => self.flow.jump(after),
                    None => self.flow.dead_end(),
                }
                if let (Sink::Return, Some(label)) = (sink, &self.surroundings.body_label) {
                    *expr = exits::leave_body(jump, label);
                }
            }
            _ => {}
        }
    }

    /// Finds the target of a jump, and gives the jump its label.
    fn aim(&mut self, label: &mut Option<Lifetime>) -> Option<usize> {
        let found = match label {
            Some(label) => {
                innermost(self.targets.iter().enumerate(), label.ident.span(), |(_, target)| {
                    target
                        .written
                        .as_ref()
                        .filter(|written| *written == label)
                        .map(|written| written.ident.span())
                })
                .map(|(index, _)| index)
            }
            None => self.targets.iter().rposition(|target| target.head.is_some()),
        };
        let Some(index) = found else {
            // rustc refuses it.
            self.flow.give_up(None);
            return None;
        };
        self.targets[index].jumps += 1;
        if !self.is_detached() {
            *label = Some(self.targets[index].renamed.clone());
        }
        Some(index)
    }
}

pub(super) const JUMP_IN_MACRO: &str = "a jump inside a macro call cannot be followed\n\
     help: let the macro give a value, and `break`, `continue` or `return` after it";
