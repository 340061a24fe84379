//! Walks a function body once, in Rust's evaluation order. For each form that it recognises, it
//! records the meaning, and puts in the code that holds rustc to that meaning.
//!
//! Each file takes one family of syntax. Anything not recognised is walked in source order for the
//! operations inside it, and its value is unknown.

mod assertions;
mod batching;
mod branches;
mod comparisons;
mod conditions;
mod constructors;
mod coverage;
mod helpers;
mod homes;
mod jumps;
mod labels;
mod listings;
mod locals;
mod macros;
mod operations;
mod patterns;
mod pipeline;
mod printing;
mod results;
mod scope;
mod select;
mod standard;
mod statements;
mod tentative;
mod variables;

use jumps::Target;
use labels::Sent;
use scope::{Meaning, Scope};
use syn::{Block, Expr, Ident, Member, Path, Stmt, Type, visit_mut::VisitMut};
use tentative::{Assumption, Held};

use super::{
    emit::{self, exits, operations::Follows},
    endpoint::Declared,
    recognise::{attributes, calls, plain_name, uses::is_self},
    record::{Record, Recorder, Value},
    signature::Plain,
};
use crate::{
    carriers::{Assumed, HelperPath},
    groups::peeled_mut,
    model::{
        carried::Name,
        flow::{EndpointId, Exit, FunctionKey, NodeId, PathId, Slot, Tag, Tenure, Term},
    },
    syntax::{Errors, Extent},
};

/// What the walk of one body finds.
pub struct Walked {
    pub record: Record,
    /// Those that it was given, and then those of its `let`s.
    pub endpoints: Vec<Declared>,
    pub paths: Vec<HelperPath>,
    /// Those of them whose carriers are asked what they return.
    pub returners: Vec<HelperPath>,
    /// What rustc must confirm, if tentative values are followed.
    pub assumed: Assumed,
    pub errors: Errors,
    /// An error after which none of the body can be compiled.
    pub hopeless: Option<syn::Error>,
    /// Code was put after a macro, which may not come back.
    pub has_marks: bool,
}

/// What the body is walked with.
#[derive(Clone)]
pub struct Surroundings<'a> {
    pub name: &'a Ident,
    /// It is not a method, so its own name calls it.
    pub is_free: bool,
    pub generics: &'a [Ident],
    /// The parameters that are not endpoints, which may hide a helper's name.
    pub locals: &'a [Ident],
    /// Those of them that can be followed.
    pub parameters: &'a [Plain],
    pub output: Option<&'a Type>,
    /// The methods of the same `impl` block that a call must know of.
    pub siblings: &'a [Sibling],
    /// Each of those methods that is an exchange on a field, with that field.
    pub exchanges: &'a [(Ident, Member)],
    /// Each that may replace a field, with that field.
    pub replacers: &'a [(Ident, Member)],
    /// The label of the body, if there is code after it.
    pub body_label: Option<emit::exits::BodyLabel>,
    /// What `?` makes it return.
    pub failure: Exit,
    /// Its callers check that it returns `Err` when a macro leaves it.
    pub bails: bool,
}

pub struct Sibling {
    pub name: Ident,
    pub key: FunctionKey,
    pub kind: SiblingKind,
    /// That of its exchanges, if they have just one.
    pub phase: Option<Name>,
    pub bails: bool,
    pub output: Option<Type>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SiblingKind {
    Helper,
    /// A `#[session(helper)]` method.
    Part,
    /// It takes an endpoint at a phase.
    Exchange,
    /// It takes `self` by value, and no endpoint by reference.
    TakesSelf,
}

/// Where the value of an expression goes. Branches pass it down to their leaves.
#[derive(Clone, Copy, PartialEq)]
enum Sink {
    Discard,
    Slot(Slot),
    /// It is sent, so a bare name at a leaf is a label.
    Label(Slot, EndpointId),
    Return,
}

/// What the value being walked is for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Local,
    /// A helper returns it.
    Outcome,
    /// It is in a tuple or is an argument, so it is tentative.
    Aside,
    /// It is a tuple that is only matched.
    Tested,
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
    endpoints: Vec<Declared>,
    /// Those of the `let`s that are in scope.
    locals: Vec<EndpointId>,
    /// The expression about to be walked is used as a place, and so is not moved.
    is_place: bool,
    flow: Recorder,
    context: Context,
    scope: Scope,
    targets: Vec<Target>,
    purpose: Purpose,
    has_items: bool,
    /// The path of each enum whose variants the code names.
    named_enums: Vec<Path>,
    assumptions: Vec<Assumption>,
    earlier: &'a Hindsight,
    /// The names that may turn out to be sent.
    traced: Vec<labels::Traced>,
    /// The path of each enum of messages that a type names.
    enums: Vec<Path>,
    returners: Vec<PathId>,
    follows: Follows,
    /// The endpoint of the `select!` branch being walked, if other branches receive from it too;
    /// and whether this is the first of them.
    shared: Option<(EndpointId, bool)>,
    /// Checks for rustc, to go before the current statement.
    assertions: Vec<Stmt>,
    /// The tentative variables that the current macro must be held to only printing.
    printed: Vec<Ident>,
    has_marks: bool,
    /// Those of the last macro that was walked as a value.
    last_marks: exits::Marks,
    paths: Vec<HelperPath>,
    errors: Errors,
    hopeless: Option<syn::Error>,
}

/// What only the whole of a walk shows, and a later walk must know from the start.
#[derive(Default)]
struct Hindsight {
    /// A name is a label if its value flows into a `send`.
    sent: Sent,
    held: Held,
}

pub fn walk(body: &mut Block, endpoints: Vec<Declared>, surroundings: Surroundings) -> Walked {
    let (written, mut known) = (body.clone(), Hindsight::default());
    let (mut walked, mut found) = walk_once(body, endpoints.clone(), surroundings.clone(), &known);
    let mut walk_again = |known: &Hindsight| {
        *body = written.clone();
        walk_once(body, endpoints.clone(), surroundings.clone(), known)
    };
    if !found.sent.is_empty() {
        known.sent = found.sent;
        (walked, found) = walk_again(&known);
    }
    if !found.held.is_empty() {
        known.held = found.held;
        walked = walk_again(&known).0;
    }
    walked
}

fn walk_once<'a>(
    body: &mut Block,
    endpoints: Vec<Declared>,
    surroundings: Surroundings<'a>,
    earlier: &'a Hindsight,
) -> (Walked, Hindsight) {
    let mut scope = Scope::default();
    surroundings.locals.iter().for_each(|local| scope.declare(local, Meaning::Other));
    for endpoint in &endpoints {
        endpoint
            .variable()
            .into_iter()
            .for_each(|name| scope.declare(name, Meaning::Endpoint(endpoint.id)));
    }
    let mut walker = Walker {
        flow: Recorder::new(surroundings.name.span()),
        surroundings,
        endpoints,
        locals: Vec::new(),
        is_place: false,
        context: Context::Function,
        scope,
        targets: Vec::new(),
        purpose: Purpose::Local,
        has_items: false,
        named_enums: Vec::new(),
        assumptions: Vec::new(),
        earlier,
        traced: Vec::new(),
        enums: Vec::new(),
        returners: Vec::new(),
        follows: Follows::Nothing,
        shared: None,
        assertions: Vec::new(),
        printed: Vec::new(),
        has_marks: false,
        last_marks: Default::default(),
        paths: Vec::new(),
        errors: Errors::default(),
        hopeless: None,
    };
    walker.read_signature();
    walker.block(body, Sink::Return);
    let (sent, (assumed, held)) = (walker.trace(), walker.settle_assumptions());
    let Walker { flow, endpoints, paths, returners, errors, hopeless, has_marks, .. } = walker;
    let returners = paths.iter().filter(|path| returners.contains(&path.id)).cloned().collect();
    let record = flow.into_record();
    (
        Walked { record, endpoints, paths, returners, assumed, errors, hopeless, has_marks },
        Hindsight { sent, held },
    )
}

impl Walker<'_> {
    fn is_helper(&self) -> bool {
        self.endpoints.iter().any(|endpoint| endpoint.tenure == Tenure::Lent)
    }

    fn lent(&self) -> Vec<EndpointId> {
        let lent = self.endpoints.iter().filter(|endpoint| endpoint.tenure == Tenure::Lent);
        lent.map(|endpoint| endpoint.id).collect()
    }

    /// What a failure returns, if the code being walked is a helper's own.
    fn exit(&self) -> Option<Exit> {
        (self.is_helper() && self.context == Context::Function).then_some(self.surroundings.failure)
    }

    fn is_detached(&self) -> bool {
        matches!(self.context, Context::Detached(_))
    }

    /// Walks `expr` and sends its value to `sink`.
    fn pour(&mut self, expr: &mut Expr, sink: Sink) {
        let configured = self.configured(attributes(expr));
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

    fn deliver(&mut self, value: Value, sink: Sink, at: impl Into<Extent>) {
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

    fn with_purpose<T>(&mut self, purpose: Purpose, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.purpose, purpose);
        let result = walk(self);
        self.purpose = outer;
        result
    }

    /// The value of `expr`, which is used where it is written and so is no helper's outcome.
    fn local_value(&mut self, expr: &mut Expr) -> Value {
        self.with_purpose(Purpose::Local, |walker| walker.value(expr))
    }

    /// Walks `expr` for its operations alone.
    fn effects(&mut self, expr: &mut Expr) {
        self.with_purpose(Purpose::Local, |walker| walker.pour(expr, Sink::Discard));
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
    fn leaf_value(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        let wanted = wanted && !self.is_detached();
        if wanted && let Some(value) = self.constructor(expr) {
            return value;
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
    fn operands(&mut self, expr: &mut Expr) {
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
    fn is_holder(&self, expr: &Expr) -> bool {
        let unboxed = calls::dereferenced(expr).unwrap_or(expr);
        self.endpoint(expr).is_some() || plain_name(unboxed).is_some_and(is_self)
    }

    /// Walks `expr`, which is used as a place.
    fn place(&mut self, expr: &mut Expr) {
        self.is_place = self.is_holder(expr);
        self.effects(expr);
    }

    fn closure_or_block(&mut self, expr: &mut Expr) {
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

    fn detached(&mut self, what: &'static str, walk: impl FnOnce(&mut Self)) {
        let mark = self.flow.mark();
        self.within(Context::Detached(what), walk);
        self.flow.detach(mark);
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
        emit::refused()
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
