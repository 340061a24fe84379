//! Which variables are tracked, which escape, and which names are labels.
//!
//! The macro cannot ask rustc for types, so this infers the little that the code itself shows. It goes
//! through the tree once, in the order of evaluation.

mod comparisons;
mod constructors;
mod coverage;
mod labels;
mod methods;
mod patterns;
mod tables;
mod variables;

pub use tables::{CoverageCheck, Form, Label, LabelSource, Match, PartialMatch, Tracking, Types};
use tables::{Type, Variable};

use super::{Context, Endpoints, Operation, Operations, Surroundings, sent::Sent};
use crate::{
    model::flow::{Callee, Kind, Messages, Returned, Slot},
    session::{
        item::signature,
        lower::{Body, ExprId, ExprKind, LoopHead, MacroArguments, MacroCall},
        recognise::{
            literal_rounds,
            macros::{Evaluation, diverges},
        },
    },
};

/// The items of a longer array are not tracked one by one in a `for`.
const MAX_ITEMS: usize = 32;

pub fn types(
    body: &Body,
    (endpoints, operations, sent): (&Endpoints, &Operations, &Sent),
    surroundings: &Surroundings,
) -> Types {
    let found =
        Types { variables: vec![Variable::default(); body.variables.len()], ..Types::default() };
    let mut inference =
        Inference { body, endpoints, operations, sent, surroundings, found, breaks: Vec::new() };
    inference.signature();
    inference.expr(Body::ROOT, inference.result_use());
    inference.found
}

/// What the code does with the value of an expression.
#[derive(Clone, Copy, PartialEq)]
enum Usage {
    Discard,
    Value,
    /// It goes into a tuple, an argument or a variable that is tracked on demand.
    OnDemand,
    /// A helper returns it.
    Outcome,
    /// A pattern or a condition tests it, which does not let a variable escape.
    Test,
    /// It is only borrowed, to be printed or compared.
    Shown,
}

impl Usage {
    /// The usage of each branch of an expression.
    fn of_branches(self) -> Self {
        if matches!(self, Self::Test | Self::Shown) { Self::Value } else { self }
    }
}

struct Inference<'a, 's> {
    body: &'a Body<'s>,
    endpoints: &'a Endpoints,
    operations: &'a Operations,
    sent: &'a Sent,
    surroundings: &'a Surroundings<'a>,
    found: Types,
    /// Each loop or block around the current expression: its usage, and what its `break`s give.
    breaks: Vec<(ExprId, Usage, Type)>,
}

impl Inference<'_, '_> {
    fn context(&self, id: ExprId) -> Context {
        self.operations.context(self.body, id)
    }

    fn is_deferred(&self, id: ExprId) -> bool {
        self.operations.is_deferred(self.body, id)
    }

    fn result_use(&self) -> Usage {
        if self.endpoints.is_helper() { Usage::Outcome } else { Usage::Value }
    }

    fn expr(&mut self, id: ExprId, usage: Usage) -> Type {
        let ty = match self.operations.get(id) {
            Some(operation) => self.operation(id, operation),
            None => self.plain_expr(id, usage),
        };
        if ty.tracking != Tracking::Never || ty.kind != Kind::Unknown {
            self.found.exprs.set(id, ty.clone());
        }
        ty
    }

    fn discard(&mut self, exprs: impl IntoIterator<Item = ExprId>) {
        exprs.into_iter().for_each(|id| drop(self.expr(id, Usage::Discard)));
    }

    fn plain_expr(&mut self, id: ExprId, usage: Usage) -> Type {
        if let Some(ty) = self.constructor(id, usage) {
            return ty;
        }
        let body = self.body;
        match body[id].kind {
            ExprKind::Variable(variable) => return self.read(id, variable, usage),
            ExprKind::Borrow { place, is_mutable } => return self.borrow(place, is_mutable, usage),
            ExprKind::MethodCall { .. } => return self.method(id, usage),
            ExprKind::Try(operand) => {
                return self.expr(operand, Usage::Value).field(crate::model::flow::Field::Success);
            }
            ExprKind::Await(future) => {
                let ty = self.expr(future, Usage::Discard);
                // After a refusal, a variable may hold the future of an operation.
                let is_result =
                    self.operations.get(future).is_some() || !self.operations.errors.is_empty();
                return if is_result { ty } else { Type::default() };
            }
            ExprKind::Not(_) | ExprKind::And(..) | ExprKind::Or(..) | ExprKind::Let { .. } => {
                return self.logic(id, usage);
            }
            ExprKind::Compare { left, right, operator } => {
                return self.comparison(id, (left, operator, right), usage);
            }
            ExprKind::Matches { scrutinee, pattern, guard } => {
                return self.matches_macro(id, scrutinee, pattern, guard);
            }
            ExprKind::Block { .. }
            | ExprKind::If { .. }
            | ExprKind::Match { .. }
            | ExprKind::Loop { .. }
            | ExprKind::Select(_) => {
                return self.branches(id, usage.of_branches());
            }
            // No code runs after `panic!` or `bail!`, so it does not matter what their arguments change.
            ExprKind::Macro(ref call) if diverges(&call.name) && !self.is_deferred(id) => {
                let before = self.found.variables.clone();
                self.macro_call(id, call);
                for (variable, before) in self.found.variables.iter_mut().zip(before) {
                    (variable.changed, variable.escaped) = (before.changed, before.escaped);
                }
            }
            ExprKind::Macro(ref call) => return self.macro_call(id, call),
            ExprKind::Local(ref local) => self.local(local),
            ExprKind::Assign { place, value } => self.assign(id, place, value),
            ExprKind::Break { target, value: Some(value) } => {
                let index = self.breaks.iter().position(|(outer, ..)| Some(*outer) == target);
                let ty =
                    self.expr(value, index.map_or(Usage::Discard, |index| self.breaks[index].1));
                if let Some(index) = index {
                    self.breaks[index].2.merge(ty);
                }
            }
            ExprKind::Return(Some(value)) => {
                self.expr(
                    value,
                    if self.context(id) == Context::Function {
                        self.result_use()
                    } else {
                        Usage::Value
                    },
                );
            }
            ExprKind::Deferred(ref deferred) => {
                deferred.parameters.iter().for_each(|&parameter| self.bind_unknown(parameter));
                self.discard(deferred.parts.iter().copied());
            }
            ExprKind::MacroDefinition(ref opaque) => self.opaque(opaque),
            ExprKind::Field { base: place, .. }
            | ExprKind::Index { base: place, .. }
            | ExprKind::Deref(place)
            | ExprKind::Call { function: place, .. }
            | ExprKind::Update { place, .. } => {
                self.may_change(place);
                self.discard(body.children(id));
            }
            _ => self.discard(body.children(id)),
        }
        Type::default()
    }

    /// A block, a loop, or an expression with several branches.
    fn branches(&mut self, id: ExprId, usage: Usage) -> Type {
        self.breaks.push((id, usage, Type::default()));
        let results: Vec<Type> = match &self.body[id].kind {
            ExprKind::Block { statements, tail } => {
                self.discard(statements.iter().copied());
                Vec::from_iter(tail.map(|tail| self.expr(tail, usage)))
            }
            &ExprKind::If { condition, then, otherwise } => {
                self.condition(
                    condition,
                    !otherwise.is_some_and(|otherwise| self.body.is_only_unreachable(otherwise)),
                );
                [then].into_iter().chain(otherwise).map(|branch| self.expr(branch, usage)).collect()
            }
            ExprKind::Match { scrutinee, arms } => self.match_arms(*scrutinee, arms, usage),
            ExprKind::Loop { head, body } => {
                match *head {
                    LoopHead::Forever => {}
                    LoopHead::While(condition) => self.condition(condition, true),
                    LoopHead::For { pattern, items } => {
                        let item = self.items(items);
                        self.bind_irrefutable(pattern, &item, None);
                    }
                }
                self.discard([*body]);
                Vec::new()
            }
            ExprKind::Select(select) => {
                select
                    .branches
                    .iter()
                    .filter_map(|branch| branch.precondition)
                    .for_each(|it| self.flag(it));
                let outputs: Vec<Type> =
                    select.branches.iter().map(|it| self.expr(it.future, Usage::Discard)).collect();
                let mut results = Vec::new();
                for (branch, output) in select.branches.iter().zip(outputs) {
                    let output = if self.operations.is_future(branch.future) {
                        output
                    } else {
                        Type::default()
                    };
                    self.sole_pattern(branch.pattern, &output, branch.future, false);
                    results.push(self.expr(branch.handler, usage));
                }
                results.extend(select.otherwise.map(|handler| self.expr(handler, usage)));
                results
            }
            _ => Vec::new(),
        };
        let mut ty = self.breaks.pop().map(|(.., ty)| ty).unwrap_or_default();
        results.into_iter().for_each(|result| ty.merge(result));
        ty
    }

    /// The type of each item of a `for`, which is known only for a short array.
    fn items(&mut self, items: ExprId) -> Type {
        let mut item = Type::default();
        match &self.body[items].kind {
            ExprKind::Array(elements)
                if elements.len() <= MAX_ITEMS
                    && self.body.expr_syntax(items).and_then(literal_rounds).is_some() =>
            {
                elements
                    .iter()
                    .for_each(|&element| item.merge(self.expr(element, Usage::OnDemand)));
            }
            _ => self.discard([items]),
        }
        if item.is_unknown() {
            return Type::default();
        }
        item.tracking = Tracking::OnDemand;
        self.found.exprs.set(items, item.clone());
        item
    }

    fn macro_call(&mut self, id: ExprId, call: &MacroCall) -> Type {
        let (evaluation, values) = match &call.arguments {
            MacroArguments::Known(known) => (known.evaluation, &known.values[..]),
            MacroArguments::Opaque(opaque) => {
                self.opaque(opaque);
                return Type::default();
            }
        };
        let shown = match (evaluation, values) {
            (Evaluation::Shows, &[only]) => {
                self.found.forms.set(id, Form::Same);
                return self.expr(only, Usage::Value);
            }
            (Evaluation::Shows | Evaluation::Collects, _) => {
                self.discard(values.iter().copied());
                &[]
            }
            (Evaluation::Writes, [target, rest @ ..]) => {
                self.may_change(*target);
                self.discard([*target]);
                rest
            }
            (Evaluation::Asserts, [condition, rest @ ..]) => {
                self.condition(*condition, true);
                rest
            }
            (Evaluation::Compares, [left, right, rest @ ..]) => {
                self.compare_sides(*left, *right);
                rest
            }
            _ => values,
        };
        shown.iter().for_each(|&value| drop(self.expr(value, Usage::Shown)));
        Type::default()
    }

    /// The type of an operation's result. That of a future is the type of its output.
    fn operation(&mut self, id: ExprId, operation: &Operation) -> Type {
        let body = self.body;
        let result = |inside| Type::new(Kind::Result(Box::new(inside)), Tracking::Always);
        let received =
            |route: &crate::model::flow::Route| Kind::Message(Messages::Received(route.clone()));
        match operation {
            Operation::Send { message, .. } => {
                self.expr(*message, Usage::Value);
                result(Kind::Unknown)
            }
            Operation::Flush(_) => result(Kind::Unknown),
            Operation::Receive(route) => result(received(route)),
            Operation::TryReceive(route) => result(Kind::Option(Box::new(received(route)))),
            Operation::Expects(_) => Type::new(Kind::Bool, Tracking::Always),
            Operation::Pipeline { route, request, handler } => {
                self.discard(body.arguments(id)[..2].iter().copied());
                self.callback(*request, &Type::default(), Usage::Value);
                self.callback(
                    *handler,
                    &Type::new(received(route), Tracking::Always),
                    Usage::Discard,
                );
                result(Kind::Unknown)
            }
            Operation::Call(call) => self.call(id, call),
            &(Operation::Timeout(future) | Operation::Wrapper(future)) => {
                let mut output = Type::default();
                for child in body.children(id) {
                    let ty = self.expr(child, Usage::Discard);
                    output = if child == future { ty } else { output };
                }
                if matches!(operation, Operation::Timeout(_)) {
                    result(output.kind)
                } else {
                    output
                }
            }
            _ => {
                self.plain_expr(id, Usage::Discard);
                Type::default()
            }
        }
    }

    /// A closure of a pipeline, which is given `argument`.
    fn callback(&mut self, id: ExprId, argument: &Type, usage: Usage) {
        let Some(closure) = self.body.deferred(id) else { return drop(self.expr(id, usage)) };
        closure
            .parameters
            .iter()
            .for_each(|&parameter| self.let_pattern(parameter, argument, None, None));
        closure.parts.iter().for_each(|&part| drop(self.expr(part, usage)));
    }

    fn call(&mut self, id: ExprId, call: &super::Call) -> Type {
        if let ExprKind::MethodCall { receiver: place, .. }
        | ExprKind::Call { function: place, .. } = self.body[id].kind
        {
            self.may_change(place);
            self.discard([place]);
        }
        for &argument in self.body.arguments(id) {
            self.expr(argument, Usage::OnDemand);
        }
        let slot = Slot(self.body.variables.len() + self.found.call_slots.iter().count());
        self.found.call_slots.set(id, slot);
        let kind = match call.callee {
            _ if super::Awaited::of(self.body, id).is_none() && call.fields.is_empty() => {
                return Type::default();
            }
            Some(Callee::Path(_)) => Kind::Returned(Returned { call: slot, fields: Vec::new() }),
            Some(callee) => {
                let output = self
                    .surroundings
                    .methods
                    .called_as(callee)
                    .and_then(|it| signature::output_for_callers(it.signature));
                let lent = Vec::from_iter(call.lent().iter().map(|lending| lending.endpoint));
                let kind = output.map(|output| self.kind_of(&output, &lent));
                kind.filter(|kind| kind.message().is_some()).unwrap_or_default()
            }
            None => return Type::default(),
        };
        Type::new(kind, Tracking::Always)
    }
}
