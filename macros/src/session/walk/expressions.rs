//! Any expression: hands it to the file for its form, and takes its value where that goes.

use syn::{Expr, visit_mut::VisitMut};

use super::{Context, Purpose, Sink, Walker};
use crate::{
    groups::peeled_mut,
    model::flow::{Exit, Tag, Term},
    session::{
        emit::{self, exits},
        recognise::{attributes, calls, constructors::may_be_a_label, plain_name, uses::is_self},
        record::Value,
    },
    syntax::Extent,
};

impl Walker<'_> {
    /// Walks `expr` and sends its value to `sink`.
    pub(super) fn pour(&mut self, expr: &mut Expr, sink: Sink) {
        let configured = self.configured(attributes(expr));
        // A `#[cfg]` must be on the whole of what the expression becomes.
        let attrs = configured.as_ref().map(|_| emit::take_attributes(expr));
        match expr {
            Expr::Paren(inner) => self.pour(&mut inner.expr, sink),
            Expr::Group(_) => self.pour(peeled_mut(expr), sink),
            Expr::Block(block) => self.labelled_block(block, sink),
            Expr::Unsafe(block) => self.block(&mut block.block, sink),
            Expr::If(branch) => self.if_else(branch, sink),
            Expr::Match(branch) => self.match_arms(branch, sink),
            Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => self.any_loop(expr, sink),
            Expr::Break(_) | Expr::Continue(_) | Expr::Return(_) => self.jump(expr),
            Expr::Macro(_) => self.macro_call(expr, sink),
            _ => self.leaf(expr, sink),
        }
        attrs.into_iter().for_each(|attrs| emit::put_attributes(expr, attrs));
        self.settle_configured(configured, sink);
    }

    fn leaf(&mut self, expr: &mut Expr, sink: Sink) {
        match sink {
            Sink::Label(slot, endpoint) => self.label(expr, slot, endpoint),
            Sink::Return => {
                let extent = Extent::of(expr);
                let purpose = if self.is_helper() { Purpose::Outcome } else { Purpose::Local };
                let value = self.with_purpose(purpose, |walker| walker.leaf_value(expr, true));
                if self.is_helper() && value.term.head() == Some(&Tag::Err) {
                    exits::tried(expr, Exit::Err, &self.lent(), extent.0);
                }
                self.deliver(value, sink, extent);
            }
            Sink::Slot(slot) => {
                let value = self.leaf_value(expr, true);
                self.flow.store(slot, value);
            }
            Sink::Discard => drop(self.leaf_value(expr, false)),
        }
    }

    pub(super) fn deliver(&mut self, value: Value, sink: Sink, at: impl Into<Extent>) {
        match sink {
            Sink::Discard => {}
            Sink::Slot(slot) | Sink::Label(slot, _) => self.flow.store(slot, value),
            Sink::Return if value.term.head() == Some(&Tag::Err) => {
                self.flow.give_up(self.exit().and(Some(Exit::Err)))
            }
            Sink::Return => {
                self.flow.returns(&value.kind);
                // Only a helper's caller looks inside.
                let term = match value.term {
                    Term::Made { tag, .. }
                        if !self.is_helper() && !matches!(tag, Tag::Converted(_)) =>
                    {
                        Term::tag(tag)
                    }
                    Term::Tuple(_) if !self.is_helper() => Term::Unknown,
                    term => term,
                };
                self.flow.finish(term, at)
            }
        }
    }

    pub(super) fn with_purpose<T>(
        &mut self,
        purpose: Purpose,
        walk: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.purpose, purpose);
        let result = walk(self);
        self.purpose = outer;
        result
    }

    /// The value of `expr`, which is used where it is written and so is no helper's outcome.
    pub(super) fn local_value(&mut self, expr: &mut Expr) -> Value {
        self.with_purpose(Purpose::Local, |walker| walker.value(expr))
    }

    /// Walks `expr` for its operations alone.
    pub(super) fn effects(&mut self, expr: &mut Expr) {
        self.with_purpose(Purpose::Local, |walker| walker.pour(expr, Sink::Discard));
    }

    /// Walks `expr` and says what is known of its value.
    pub(super) fn value(&mut self, expr: &mut Expr) -> Value {
        let leaf = peeled_mut(expr);
        if !matches!(
            leaf,
            Expr::Block(_)
                | Expr::Unsafe(_)
                | Expr::If(_)
                | Expr::Match(_)
                | Expr::Loop(_)
                | Expr::Macro(_)
        ) && attributes(leaf).is_empty()
        {
            return self.leaf_value(leaf, true);
        }
        let (mark, slot) = (self.flow.mark(), self.flow.temporary());
        self.pour(expr, Sink::Slot(slot));
        let value = self.flow.stored(slot);
        if value.is_unknown() {
            self.flow.rewind_if_inert(mark);
        }
        value
    }

    /// Walks an expression that does not branch at its top. Constructors are followed, and so
    /// rewritten, only if the value is `wanted`.
    pub(super) fn leaf_value(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        let wanted = wanted && !self.is_detached();
        if wanted && let Some(value) = self.constructor(expr) {
            return value;
        }
        // The walk gets to the name of a call too.
        if let Some(name) = plain_name(expr).filter(|name| may_be_a_label(name)) {
            self.note_bare_name(name);
        }
        match expr {
            Expr::Path(_) => return self.variable(expr, wanted),
            Expr::Field(_) if self.endpoint(expr).is_some() => self.field(expr),
            Expr::Await(awaited) if self.is_operation(&awaited.base) => {
                return self.awaited_operation(expr);
            }
            Expr::Await(awaited) if self.never_waits(&awaited.base) => {
                let message = "this never waits, so it is not a future\nhelp: remove the `.await`";
                self.errors.add(Extent::of(&awaited.await_token), message);
                *expr = (*awaited.base).clone();
                return self.value(expr);
            }
            // It was refused where it was made; its labels are still recognised.
            Expr::Await(awaited) if !self.errors.is_empty() => {
                return self.value(&mut awaited.base);
            }
            Expr::Call(_) | Expr::MethodCall(_) => return self.call(expr, wanted),
            Expr::Try(attempt) => return self.question_mark(attempt),
            Expr::Unary(_) | Expr::Binary(_) => return self.operator(expr, wanted),
            Expr::Let(_) => self.ignore_condition(expr),
            Expr::Assign(assignment) => match self.replacement(assignment) {
                Some(replacement) => *expr = replacement,
                None => self.assign(assignment),
            },
            // A method name being typed. rustc refuses it, and an editor can still complete it.
            Expr::Field(field) if self.endpoint(&field.base).is_some() => {}
            Expr::Closure(syn::ExprClosure { capture: Some(_), .. })
            | Expr::Async(syn::ExprAsync { capture: Some(_), .. }) => self.capture_by_move(expr),
            Expr::Closure(_) | Expr::Async(_) => self.closure_or_block(expr),
            Expr::Const(block) => self.detached("a `const` block", |walker| {
                walker.block(&mut block.block, Sink::Discard)
            }),
            Expr::TryBlock(block) => self
                .detached("a `try` block", |walker| walker.block(&mut block.block, Sink::Discard)),
            Expr::While(_)
            | Expr::ForLoop(_)
            | Expr::Break(_)
            | Expr::Continue(_)
            | Expr::Return(_) => self.effects(expr),
            Expr::Verbatim(tokens) if !tokens.is_empty() => {
                if let Some(replacement) = self.unknown_syntax(tokens.clone()) {
                    *expr = replacement;
                }
            }
            _ => self.operands(expr),
        }
        Value::default()
    }

    /// Walks the parts of `expr` in source order, which is the order they are evaluated in.
    pub(super) fn operands(&mut self, expr: &mut Expr) {
        calls::may_borrow_mutably(expr).into_iter().for_each(|place| self.disturb_place(place));
        // It is the first of them.
        let is_place = std::mem::take(&mut self.is_place);
        self.is_place = match expr {
            Expr::Unary(deref) => is_place && self.is_holder(&deref.expr),
            _ => calls::place_operand(expr).is_some_and(|operand| self.is_holder(operand)),
        };
        syn::visit_mut::visit_expr_mut(self, expr);
    }

    /// Whether `expr` is an endpoint, or a `self` that may hold one.
    pub(super) fn is_holder(&self, expr: &Expr) -> bool {
        let unboxed = calls::dereferenced(expr).unwrap_or(expr);
        self.endpoint(expr).is_some() || plain_name(unboxed).is_some_and(is_self)
    }

    /// Walks `expr`, which is used as a place.
    pub(super) fn place(&mut self, expr: &mut Expr) {
        self.is_place = self.is_holder(expr);
        self.effects(expr);
    }

    pub(super) fn closure_or_block(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Closure(closure) => self.detached("a closure", |walker| {
                closure.inputs.iter_mut().for_each(|input| walker.bind_unknown(input));
                walker.effects(&mut closure.body);
            }),
            Expr::Async(block) => self.detached("an `async` block", |walker| {
                walker.block(&mut block.block, Sink::Discard)
            }),
            _ => {}
        }
    }

    pub(super) fn detached(&mut self, what: &'static str, walk: impl FnOnce(&mut Self)) {
        let mark = self.flow.mark();
        self.within(Context::Detached(what), walk);
        self.flow.detach(mark);
    }

    /// Walks a closure or block, out of which no `break` leads.
    pub(super) fn within(&mut self, context: Context, walk: impl FnOnce(&mut Self)) {
        let outer =
            (std::mem::replace(&mut self.context, context), std::mem::take(&mut self.targets));
        self.scoped(walk);
        (self.context, self.targets) = outer;
    }
}

impl VisitMut for Walker<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        self.effects(expr);
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        let configured = self.configured(&field.attrs);
        self.effects(&mut field.expr);
        if plain_name(&field.expr).is_none() {
            field.colon_token.get_or_insert_default();
        }
        self.refuse_configured(configured);
    }

    // Expressions in these are constants, which run no operation.
    fn visit_attribute_mut(&mut self, _: &mut syn::Attribute) {}
    fn visit_type_mut(&mut self, _: &mut syn::Type) {}
    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}
}
