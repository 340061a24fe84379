//! Walks a function body once, in Rust's evaluation order. It records the flow, and rewrites what
//! it recognises so that rustc holds the code to what was recorded.
//!
//! Each file takes one family of syntax. Anything not recognised is walked in source order for the
//! operations inside it, and its value is unknown.

mod batching;
mod branches;
mod coverage;
mod graph;
mod helpers;
mod jumps;
mod macros;
mod operations;
mod patterns;
mod pipeline;
mod results;
mod select;
mod statements;
mod variables;
mod words;

use batching::Follows;
use graph::Graph;
pub use helpers::is_prelude_macro;
use jumps::Target;
use proc_macro2::TokenStream;
use quote::quote;
pub use statements::cfg;
use syn::{Block, Expr, Ident, Stmt, visit_mut::VisitMut};
use variables::{Binding, SlotUse};
pub use words::Words;

use super::signature::Parameter;
use crate::{
    carriers::HelperPath,
    model::flow::{Callee, EndpointId, Lost, Mention, Node, NodeId, Slot, Tag, Term},
    syntax::{Errors, Extent, hygienic},
};

/// What the walk of one body finds.
pub struct Walked {
    pub nodes: Vec<Node>,
    pub sites: Vec<Extent>,
    pub flags: Vec<Slot>,
    pub lost: Vec<Lost>,
    pub mentions: Vec<Mention>,
    pub paths: Vec<HelperPath>,
    pub errors: Errors,
}

/// What the body is walked with.
pub struct Surroundings<'a> {
    pub name: &'a Ident,
    /// It is not a method, so its own name calls it.
    pub is_free: bool,
    pub endpoints: &'a [Parameter],
    /// The other parameters, which may hide a helper's name.
    pub locals: &'a [Ident],
    /// The helpers among the methods of the same `impl` block.
    pub siblings: &'a [(Ident, Callee)],
}

/// What is known of the value of an expression.
#[derive(Clone, Default)]
struct Value {
    term: Term,
    message: Option<MessageType>,
    /// It is a reference to that, which patterns see through but methods and `return` do not.
    borrowed: bool,
}

/// The value's type is a message from this endpoint, inside these constructors.
#[derive(Clone)]
struct MessageType {
    endpoint: EndpointId,
    wrappers: Vec<Tag>,
}

/// Where the value of an expression goes. Branches pass it down to their leaves.
#[derive(Clone, Copy, PartialEq)]
enum Sink {
    Discard,
    Slot(Slot),
    /// It is sent, so each leaf must be a label.
    Label(Slot, EndpointId),
    Return,
}

/// Whose code is being walked.
#[derive(Clone, Copy, PartialEq)]
enum Context {
    Function,
    /// A closure of `pipeline`, which runs at a known point. `return` goes to `after`.
    Callback {
        sink: Sink,
        after: NodeId,
    },
    /// A closure or block that may run at any time, or never.
    Detached(&'static str),
}

struct Walker<'a> {
    surroundings: Surroundings<'a>,
    graph: Graph,
    context: Context,
    scope: Vec<Binding>,
    slots: Vec<SlotUse>,
    targets: Vec<Target>,
    /// The value being walked is what a helper returns.
    in_outcome: bool,
    follows: Follows,
    /// Checks for rustc, to go before the current statement.
    assertions: Vec<Stmt>,
    mentions: Vec<Mention>,
    paths: Vec<HelperPath>,
    errors: Errors,
}

pub fn walk(body: &mut Block, surroundings: Surroundings) -> Walked {
    let mut walker = Walker {
        scope: Binding::parameters(&surroundings),
        surroundings,
        graph: Graph::new(),
        context: Context::Function,
        slots: Vec::new(),
        targets: Vec::new(),
        in_outcome: false,
        follows: Follows::Nothing,
        assertions: Vec::new(),
        mentions: Vec::new(),
        paths: Vec::new(),
        errors: Errors::default(),
    };
    walker.graph.site(walker.surroundings.name.span());
    walker.block(body, Sink::Return);
    let (flags, lost) = walker.settle_variables();
    let Walker { graph, mentions, paths, errors, .. } = walker;
    Walked { nodes: graph.nodes, sites: graph.sites, flags, lost, mentions, paths, errors }
}

/// The label of the block around a helper's body, which its `return`s leave.
pub fn helper_label() -> syn::Lifetime {
    syn::Lifetime::new("'__helper", proc_macro2::Span::mixed_site())
}

/// A variable whose type is an error, so that rustc says nothing more of code that was refused.
pub fn refused_value() -> Ident {
    hygienic("__refused")
}

fn verbatim(tokens: TokenStream) -> Expr {
    Expr::Verbatim(tokens)
}

/// Looks through parentheses, and the invisible ones that macros leave.
fn peeled(mut expr: &Expr) -> &Expr {
    loop {
        expr = match expr {
            Expr::Paren(inner) => &inner.expr,
            Expr::Group(inner) => &inner.expr,
            _ => return expr,
        }
    }
}

/// rustc ignores an invisible group that a macro has taken apart, so it becomes a visible one.
fn peeled_mut(expr: &mut Expr) -> &mut Expr {
    if let Expr::Group(group) = expr {
        let (attrs, expr_inside) = (
            std::mem::take(&mut group.attrs),
            std::mem::replace(&mut group.expr, Box::new(Expr::PLACEHOLDER)),
        );
        *expr = Expr::Paren(syn::ExprParen {
            attrs,
            paren_token: Default::default(),
            expr: expr_inside,
        });
    }
    match expr {
        Expr::Paren(inner) => peeled_mut(&mut inner.expr),
        _ => expr,
    }
}

fn plain_name(expr: &Expr) -> Option<&Ident> {
    match peeled(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

impl Value {
    fn of(term: Term) -> Self {
        Self { term, ..Self::default() }
    }

    fn is_followed(&self) -> bool {
        !self.term.is_unknown() || self.message.is_some()
    }

    fn wrapped(mut self, tag: Tag) -> Self {
        match (&mut self.message, &tag) {
            (Some(message), Tag::Some) => message.wrappers.insert(0, Tag::Some),
            (Some(message), Tag::Ok | Tag::Succeeded(_)) => message.wrappers.insert(0, Tag::Ok),
            _ => self.message = None,
        }
        Self { term: self.term.wrapped(tag), ..self }
    }

    /// What is inside `Ok` or `Some`.
    fn success(&self) -> Self {
        let message = self.message.as_ref().and_then(|MessageType { endpoint, wrappers }| {
            Some(MessageType { endpoint: *endpoint, wrappers: wrappers.get(1..)?.to_vec() })
        });
        Self { term: self.term.inside(1), message, ..*self }
    }
}

impl Walker<'_> {
    fn is_helper(&self) -> bool {
        self.surroundings.endpoints.iter().any(|endpoint| endpoint.lent)
    }

    fn is_detached(&self) -> bool {
        matches!(self.context, Context::Detached(_))
    }

    /// Walks `expr` and sends its value to `sink`.
    fn pour(&mut self, expr: &mut Expr, sink: Sink) {
        let configured = self.configured(statements::attributes(expr));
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
        self.settle_configured(configured, sink);
    }

    fn leaf(&mut self, expr: &mut Expr, sink: Sink) {
        match sink {
            Sink::Label(slot, endpoint) => self.label(expr, slot, endpoint),
            Sink::Return => {
                let extent = Extent::of(expr);
                let value =
                    self.as_outcome(self.is_helper(), |walker| walker.leaf_value(expr, true));
                self.deliver(value, sink, extent);
            }
            Sink::Slot(slot) => {
                let value = self.leaf_value(expr, true);
                self.store(slot, value);
            }
            Sink::Discard => drop(self.leaf_value(expr, false)),
        }
    }

    fn deliver(&mut self, value: Value, sink: Sink, at: impl Into<Extent>) {
        match sink {
            Sink::Discard => {}
            Sink::Slot(slot) | Sink::Label(slot, _) => self.store(slot, value),
            Sink::Return if value.term.tags.first() == Some(&Tag::Err) => self.graph.give_up(),
            Sink::Return => {
                let site = self.graph.site(at);
                self.graph.leave(Node::Return { term: value.term, site });
            }
        }
    }

    /// Walks code whose value is, or is not, what a helper returns.
    fn as_outcome<T>(&mut self, in_outcome: bool, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.in_outcome, in_outcome);
        let result = walk(self);
        self.in_outcome = outer;
        result
    }

    /// The value of `expr`, which is used where it is written and so is no helper's outcome.
    fn local_value(&mut self, expr: &mut Expr) -> Value {
        self.as_outcome(false, |walker| walker.value(expr))
    }

    /// Walks `expr` for its operations alone.
    fn effects(&mut self, expr: &mut Expr) {
        self.as_outcome(false, |walker| walker.pour(expr, Sink::Discard));
    }

    /// Walks `expr` and says what is known of its value.
    fn value(&mut self, expr: &mut Expr) -> Value {
        let leaf = peeled_mut(expr);
        if !matches!(
            leaf,
            Expr::Block(_)
                | Expr::Unsafe(_)
                | Expr::If(_)
                | Expr::Match(_)
                | Expr::Loop(_)
                | Expr::Macro(_)
        ) && statements::attributes(leaf).is_empty()
        {
            return self.leaf_value(leaf, true);
        }
        let (mark, slot) = (self.graph.mark(), self.temporary());
        self.pour(expr, Sink::Slot(slot));
        let value = self.stored(slot);
        if !value.is_followed() {
            self.graph.rewind_if_inert(mark);
        }
        value
    }

    /// Walks an expression that does not branch at its top. Constructors are followed, and so
    /// rewritten, only if the value is `wanted`.
    fn leaf_value(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        let wanted = wanted && !self.is_detached();
        if wanted && let Some(value) = self.constructor(expr) {
            return value;
        }
        match expr {
            Expr::Path(_) => return self.variable(expr),
            Expr::Await(awaited) if self.is_operation(&awaited.base) => {
                let operation = self.prepare(&mut awaited.base, false);
                return self.perform(operation);
            }
            // It was refused where it was made; its labels are still recognised.
            Expr::Await(awaited) if !self.errors.is_empty() => {
                return self.value(&mut awaited.base);
            }
            Expr::Call(_) | Expr::MethodCall(_) => return self.call(expr),
            Expr::Try(attempt) => {
                let value = self.local_value(&mut attempt.expr);
                return self.or_give_up(&value);
            }
            Expr::Unary(_) | Expr::Binary(_) => return self.operator(expr, wanted),
            Expr::Let(_) => self.ignore_condition(expr),
            Expr::Assign(assignment) => self.assign(assignment),
            // A method name being typed. rustc refuses it, and an editor can still complete it.
            Expr::Field(field) if self.endpoint(&field.base).is_some() => {}
            Expr::Closure(closure) => self.detached("a closure", |walker| {
                closure.inputs.iter_mut().for_each(|input| walker.bind_unknown(input));
                walker.effects(&mut closure.body);
            }),
            Expr::Async(block) => self.detached("an `async` block", |walker| {
                walker.block(&mut block.block, Sink::Discard)
            }),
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
    fn operands(&mut self, expr: &mut Expr) {
        self.note_borrow(expr);
        syn::visit_mut::visit_expr_mut(self, expr);
    }

    fn detached(&mut self, what: &'static str, walk: impl FnOnce(&mut Self)) {
        let mark = self.graph.mark();
        self.within(Context::Detached(what), walk);
        self.graph.rewind(mark);
    }

    /// Walks a closure or block, out of which no `break` leads.
    fn within(&mut self, context: Context, walk: impl FnOnce(&mut Self)) {
        let outer =
            (std::mem::replace(&mut self.context, context), std::mem::take(&mut self.targets));
        self.scoped(walk);
        (self.context, self.targets) = outer;
    }

    /// Reports code that cannot be followed, and gives an expression to put in its place.
    fn refuse(&mut self, at: impl Into<Extent>, message: impl std::fmt::Display) -> Expr {
        self.errors.add(at, message);
        let refused = refused_value();
        verbatim(quote!(#refused))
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
