//! Loops, labelled blocks, `break`, `continue` and `return`.
//!
//! A macro can hide a jump. So each label gets a name that no macro can see, each visible jump
//! gets a label, and a loop body with a macro in it is wrapped in a labelled block, out of which
//! rustc allows no unlabelled jump (E0695).

use proc_macro2::Span;
use syn::{Block, Expr, ExprBlock, ExprBreak, Label, Lifetime, Lit, RangeLimits, Stmt};

use super::{Context, Follows, Sink, Value, Walker, batching::count_rounds, helper_label, peeled};
use crate::{
    model::flow::{Node, NodeId, Tag, Term},
    syntax::{Extent, innermost},
};

/// A loop or labelled block around the code being walked.
pub(super) struct Target {
    written: Option<Lifetime>,
    renamed: Lifetime,
    /// Where `continue` goes. A block has none.
    head: Option<NodeId>,
    exit: NodeId,
    sink: Sink,
    jumps: usize,
    broken: bool,
    /// There is a macro call in it, and not in a loop within it.
    has_macro: bool,
    /// Such a call has `break` or `continue` among its arguments.
    jump_in_macro: Option<Span>,
}

/// How many rounds a `for` over `range` has, if both ends are literals.
fn literal_rounds(range: &Expr) -> Option<u64> {
    let Expr::Range(range) = peeled(range) else { return None };
    let number = |end: &Option<Box<Expr>>| match peeled(end.as_deref()?) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(number), .. }) => number.base10_parse::<u64>().ok(),
        _ => None,
    };
    let inclusive = matches!(range.limits, RangeLimits::Closed(_));
    Some(
        number(&range.end)?
            .checked_add(u64::from(inclusive))?
            .saturating_sub(number(&range.start)?),
    )
}

impl Walker<'_> {
    fn enter(&mut self, label: Option<&Label>, head: Option<NodeId>, sink: Sink) -> NodeId {
        let exit = self.graph.fresh();
        self.targets.push(Target {
            written: label.map(|label| label.name.clone()),
            renamed: Lifetime::new(&format!("'__target{}", self.targets.len()), Span::mixed_site()),
            head,
            exit,
            sink,
            jumps: 0,
            broken: false,
            has_macro: false,
            jump_in_macro: None,
        });
        exit
    }

    fn exit(&mut self, label: &mut Option<Label>) -> Option<Target> {
        let target = self.targets.pop()?;
        if !self.is_detached() {
            *label = (target.jumps > 0)
                .then(|| Label { name: target.renamed.clone(), colon_token: Default::default() });
        }
        // Jumps that stay inside do not matter to the code around.
        self.graph.events -= target.jumps;
        Some(target)
    }

    pub(super) fn labelled_block(&mut self, block: &mut ExprBlock, sink: Sink) {
        if block.label.is_none() {
            return self.block(&mut block.block, sink);
        }
        let exit = self.enter(block.label.as_ref(), None, sink);
        self.block(&mut block.block, sink);
        self.graph.merge(exit);
        self.exit(&mut block.label);
    }

    pub(super) fn any_loop(&mut self, expr: &mut Expr, sink: Sink) {
        let rounds = match expr {
            Expr::ForLoop(for_loop) => {
                self.effects(&mut for_loop.expr);
                literal_rounds(&for_loop.expr)
            }
            _ => None,
        };
        let mark = self.graph.mark();
        let counter = rounds.map(|rounds| {
            let slot = self.temporary();
            self.store(slot, Value::of(Term::tag(Tag::Rounds(0))));
            (slot, rounds)
        });
        let head = self.graph.at;
        self.graph.step(|next| Node::Branch(vec![next]));
        let (scope, mut is_batch) = (self.scope.len(), false);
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
                let done = self.graph.fresh();
                self.graph.step(|body| match counter {
                    Some((slot, rounds)) => Node::Count { slot, rounds, body, done },
                    None => Node::Branch(vec![body, done]),
                });
                self.bind_unknown(&mut for_loop.pat);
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
        self.scope.truncate(scope);
        self.graph.merge(head);
        if let Some(ends) = ends {
            self.graph.nodes[ends] = Node::Goto(exit);
        }
        self.graph.at = exit;
        let Some(target) = self.exit(label) else { return };

        let can_end = ends.is_some() || target.broken || target.jump_in_macro.is_some();
        let end = body.brace_token.span.close();
        if can_end && self.graph.is_inert_since(mark) {
            // However it is left, nothing has happened.
            self.graph.rewind(mark);
            return self.deliver_after_loop(sink, end);
        }
        self.graph.events += 1;
        if target.has_macro && !self.is_detached() {
            self.forbid_hidden_jumps(body, target.jump_in_macro);
        }
        if ends.is_some() {
            self.deliver_after_loop(sink, end);
        }
    }

    fn deliver_after_loop(&mut self, sink: Sink, end: Span) {
        if let Sink::Label(..) = sink {
            self.errors.add(end, super::operations::NOT_A_LABEL);
        }
        self.deliver(Value::default(), sink, end);
    }

    fn forbid_hidden_jumps(&mut self, body: &mut Block, visible: Option<Span>) {
        if let Some(jump) = visible {
            return self.errors.add(jump, JUMP_IN_MACRO);
        }
        let name = Lifetime::new(&format!("'__round{}", self.targets.len()), Span::mixed_site());
        let label = Some(Label { name, colon_token: Default::default() });
        let block =
            Block { brace_token: Default::default(), stmts: std::mem::take(&mut body.stmts) };
        body.stmts
            .push(Stmt::Expr(Expr::Block(ExprBlock { attrs: Vec::new(), label, block }), None));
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
                let Target { sink, exit, .. } = self.targets[index];
                self.targets[index].broken = true;
                match &mut jump.expr {
                    Some(value) => self.pour(value, sink),
                    None => self.deliver(Value::default(), sink, jump.break_token.span),
                }
                self.graph.leave(Node::Goto(exit));
            }
            Expr::Continue(jump) => {
                let Some(index) = self.aim(&mut jump.label) else { return };
                self.graph.leave(self.targets[index].head.map_or(Node::GiveUp, Node::Goto));
            }
            Expr::Return(jump) => {
                let keyword = jump.return_token.span;
                let (sink, after) = match self.context {
                    Context::Function => (Sink::Return, Node::GiveUp),
                    Context::Callback { sink, after } => (sink, Node::Goto(after)),
                    Context::Detached(_) => (Sink::Discard, Node::GiveUp),
                };
                let first_site = self.graph.sites.len();
                let whole = Extent::of(jump);
                match &mut jump.expr {
                    Some(value) => self.pour(value, sink),
                    None => self.deliver(Value::default(), sink, keyword),
                }
                if sink == Sink::Return && self.graph.sites.len() == first_site + 1 {
                    self.graph.sites[first_site] = whole;
                }
                self.graph.step(|_| after);
                self.graph.events += usize::from(sink != Sink::Return);
                if sink == Sink::Return && self.is_helper() {
                    let (attrs, value) = (std::mem::take(&mut jump.attrs), jump.expr.take());
                    let break_token = syn::Token![break](Span::call_site().located_at(keyword));
                    *expr = Expr::Break(ExprBreak {
                        attrs,
                        break_token,
                        label: Some(helper_label()),
                        expr: value,
                    });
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
            self.graph.leave(Node::GiveUp);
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
