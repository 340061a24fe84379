//! Blocks, loops, `break`, `continue` and `return`.

use proc_macro2::Span;

use super::{Sink, Walk};
use crate::{
    model::flow::{Node, NodeId, Reason, Tag, Term},
    session::{
        infer::{Context, JUMP_IN_MACRO, Tracking},
        lower::{DeferredForm, ExprId, ExprKind, LoopHead, PatId},
        recognise::literal_rounds,
    },
    syntax::Extent,
};

/// A loop, a block or a pipeline's closure around the current node.
#[derive(Clone, Copy)]
pub struct Target {
    pub id: ExprId,
    /// The code in it may run more than once.
    pub repeats: bool,
    /// Where `continue` goes.
    head: NodeId,
    exit: NodeId,
    sink: Sink,
    /// How many endpoints of `let`s are in scope around it.
    locals: usize,
    jumps: usize,
    is_broken: bool,
}

impl Walk<'_, '_> {
    /// Makes `id` a target of jumps, and returns where it is left. A block has no `head`.
    pub(super) fn enter(&mut self, id: ExprId, head: Option<NodeId>, sink: Sink) -> NodeId {
        let (exit, locals) = (self.builder.fresh(), self.locals.len());
        self.targets.push(Target {
            id,
            repeats: head.is_some(),
            head: head.unwrap_or(exit),
            exit,
            sink,
            locals,
            jumps: 0,
            is_broken: false,
        });
        exit
    }

    /// Ends the innermost target. True if a `break` leads out of it.
    pub(super) fn leave(&mut self) -> bool {
        let Some(target) = self.targets.pop() else { return false };
        self.builder.discount_jumps(target.jumps);
        target.is_broken
    }

    pub(super) fn closing_brace(&self, block: ExprId) -> Span {
        self.body
            .block_syntax(block)
            .map_or_else(Span::call_site, |block| block.brace_token.span.close())
    }

    pub(super) fn block(
        &mut self,
        id: ExprId,
        statements: &[ExprId],
        tail: Option<ExprId>,
        sink: Sink,
    ) {
        let is_labelled = matches!(self.body.expr_syntax(id), Some(syn::Expr::Block(block)) if block.label.is_some());
        let exit = is_labelled.then(|| self.enter(id, None, sink));
        let locals = self.locals.len();
        let end = self.closing_brace(id);
        self.effects(statements.iter().copied());
        match (tail, sink) {
            (Some(tail), _) => self.evaluate_into(tail, sink),
            // It has no message to give, so it diverges; unless a `#[cfg]` takes its last statement away.
            (None, Sink::Message(_)) => {
                if let Some(attr) = statements.last().and_then(|&last| self.body[last].cfg) {
                    self.refuse_cfg(id, attr);
                }
                self.builder.dead_end();
            }
            (None, _) => self.deliver_unknown(sink, end),
        }
        self.leave_locals(locals, end);
        self.locals.truncate(locals);
        if let Some(exit) = exit {
            self.builder.merge(exit);
            self.leave();
        }
    }

    /// The code at `at` leaves the scope of all but the first `outer` endpoints of `let`s.
    fn leave_locals(&mut self, outer: usize, at: Span) {
        for &endpoint in self.locals[outer..].iter().rev() {
            let site = self.builder.site(at);
            self.builder.step(|next| Node::LeaveScope { endpoint, site, next });
        }
    }

    pub(super) fn any_loop(&mut self, id: ExprId, head: &LoopHead, body: ExprId, sink: Sink) {
        let items =
            if let LoopHead::For { items, .. } = *head { self.items(items) } else { Vec::new() };
        let mark = self.builder.mark();
        let ends = match *head {
            LoopHead::Forever => {
                let head = self.builder.loop_head();
                self.enter(id, Some(head), sink);
                None
            }
            LoopHead::While(condition) => {
                let head = self.builder.loop_head();
                self.enter(id, Some(head), Sink::Discard);
                Some(self.condition(condition))
            }
            LoopHead::For { pattern, items: written } => {
                Some(self.for_round(id, pattern, written, items))
            }
        };
        self.effects([body]);
        let Some(&Target { head, exit, .. }) = self.targets.last() else { return };
        self.builder.merge(head);
        ends.into_iter().for_each(|ends| self.builder.link(ends, exit));
        self.builder.switch(exit);
        let (has_macro, hidden_jump) = self.macros_in(id);
        let can_end = self.leave() || ends.is_some() || hidden_jump.is_some();
        if can_end
            && self.builder.has_no_event_since(mark)
            && (has_macro || self.builder.is_inert_since(mark))
        {
            // However the loop is left, even by a jump in a macro, it has at most assigned to some variables.
            self.builder.rewind(mark);
            self.forget_changes_since(mark, self.body.extent(body));
            return self.deliver_unknown(sink, self.closing_brace(body));
        } else if !(can_end && self.builder.has_no_event_since(mark)) {
            self.builder.count_event();
            match hidden_jump {
                _ if self.is_deferred(id) => {}
                Some(jump) => self.graph.errors.refuse(jump, JUMP_IN_MACRO),
                None => self.graph.sensitive_loops.extend(has_macro.then_some(id)),
            }
        }
        if ends.is_some() {
            self.deliver_unknown(sink, self.closing_brace(body));
        }
    }

    /// Whether the loop `id` calls a macro that could hide a jump, outside any loop within it; and a
    /// `break` or `continue` that is seen among the tokens of such a call.
    fn macros_in(&self, id: ExprId) -> (bool, Option<Span>) {
        let (body, mut found) = (self.body, (false, None));
        for inner in body.within(id) {
            let is_join =
                body.deferred(inner).is_some_and(|deferred| deferred.form == DeferredForm::Join);
            let is_a_boundary = |&outer: &ExprId| match body[outer].kind {
                ExprKind::Loop { head: LoopHead::For { items, .. }, .. } => {
                    !body.is_within(inner, items)
                }
                ExprKind::Loop { .. } | ExprKind::Deferred(_) => true,
                _ => false,
            };
            if (is_join
                || matches!(
                    body[inner].kind,
                    ExprKind::Macro(_) | ExprKind::Select(_) | ExprKind::Matches { .. }
                ))
                && body.ancestors(inner).skip(1).find(is_a_boundary) == Some(id)
            {
                found =
                    (true, found.1.or(body.opaque(inner).and_then(|opaque| opaque.jumps.to_loop)));
            }
        }
        found
    }

    /// Evaluates what a `for` goes over. Gives its elements if it is a short array of tracked values.
    fn items(&mut self, items: ExprId) -> Vec<Term> {
        match &self.body[items].kind {
            ExprKind::Array(elements) if self.types.tracking(items) != Tracking::Never => {
                elements.iter().map(|&element| self.snapshot_of(element)).collect()
            }
            _ => {
                self.effects([items]);
                Vec::new()
            }
        }
    }

    /// Begins the `for` loop `id` and a round of it, and returns where the loop ends.
    fn for_round(
        &mut self,
        id: ExprId,
        pattern: PatId,
        written: ExprId,
        items: Vec<Term>,
    ) -> NodeId {
        let rounds = self.body.expr_syntax(written).and_then(literal_rounds);
        if rounds.is_none() {
            self.note_untracked_branch(written, Reason::Counted);
        }
        let counter = rounds.map(|rounds| (self.builder.temporary(), rounds));
        counter
            .into_iter()
            .for_each(|(slot, _)| self.builder.store(slot, Term::tag(Tag::Rounds(0))));
        let head = self.builder.loop_head();
        self.enter(id, Some(head), Sink::Discard);
        let done = self.builder.round(counter);
        let item = counter
            .filter(|_| !items.is_empty())
            .map(|(slot, _)| self.builder.item_of_round(slot, items));
        self.bind(pattern, &item.unwrap_or_default());
        done
    }

    pub(super) fn jump(&mut self, id: ExprId) {
        let (target, value) = match (&self.body[id].kind, self.context(id)) {
            (&ExprKind::Break { target, value }, _) => (target, value),
            (&ExprKind::Continue { target }, _) => (target, None),
            (&ExprKind::Return(value), Context::Callback) => (self.body[id].deferred_by, value),
            (&ExprKind::Return(value), Context::Function) => {
                return self.return_from_function(id, value);
            }
            _ => {
                self.effects(self.body.children(id));
                return self.builder.dead_end();
            }
        };
        // With no target, rustc refuses the jump.
        let Some(index) = self.targets.iter().position(|outer| Some(outer.id) == target) else {
            return self.builder.give_up(None);
        };
        let Target { head, exit, sink, locals, .. } = self.targets[index];
        let keyword = self.keyword(id);
        let is_continue = matches!(self.body[id].kind, ExprKind::Continue { .. });
        self.targets[index].jumps += 1;
        self.targets[index].is_broken |= !is_continue;
        match value {
            Some(value) => self.evaluate_into(value, sink),
            None if is_continue => {}
            None => self.deliver_unknown(sink, keyword),
        }
        self.leave_locals(locals, keyword);
        self.builder.jump(if is_continue { head } else { exit });
    }

    fn keyword(&self, jump: ExprId) -> Span {
        match self.body.expr_syntax(jump) {
            Some(syn::Expr::Break(jump)) => jump.break_token.span,
            Some(syn::Expr::Continue(jump)) => jump.continue_token.span,
            Some(syn::Expr::Return(jump)) => jump.return_token.span,
            _ => Span::call_site(),
        }
    }

    fn return_from_function(&mut self, id: ExprId, value: Option<ExprId>) {
        let (first_site, keyword, body) = (self.builder.next_site(), self.keyword(id), self.body);
        match value {
            Some(value) => self.evaluate_into(value, Sink::Return),
            None => self.deliver_unknown(Sink::Return, keyword),
        }
        self.builder.widen_if_last(first_site, || Extent(keyword, body.extent(id).1));
        self.builder.dead_end();
    }
}
