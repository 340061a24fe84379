//! Channel operations: `send`, `recv`, `pipeline`, calls of helpers, and `timeout` around them.

use syn::{Expr, ExprMethodCall, Ident, Path};

use super::{Context, Sink, Walker};
use crate::{
    groups::peeled_mut,
    model::flow::{EndpointId, Slot, Tag, Term},
    session::{
        emit::{
            self, assumptions,
            operations::{self, Access, Awaited},
        },
        recognise::{calls, peeled, plain_name},
        record::{Operation, Value},
    },
    syntax::{Extent, capitalised},
};

pub(super) const NOT_A_LABEL: &str = "the message to send must be written here, as `Label` or `Label(payload)`\n\
     help: to choose between messages, write `if` or `match` inside the `send`; labels need no path or import";

impl Walker<'_> {
    /// The name in an argument that lends an endpoint: `&mut ch`, or in a helper also `ch` and
    /// `&mut *ch`.
    pub(super) fn lent_endpoint<'e>(&self, argument: &'e Expr) -> Option<(EndpointId, &'e Ident)> {
        let borrowed = calls::mutably_borrowed(argument);
        let place = borrowed.unwrap_or(argument);
        let endpoint = self.endpoint(place)?;
        let is_lent = borrowed.is_some() || self.surroundings.endpoints[endpoint.0].lent;
        Some((endpoint, plain_name(place).filter(|_| is_lent)?))
    }

    pub(super) fn is_operation(&self, expr: &Expr) -> bool {
        let expr = peeled(expr);
        let arguments = match expr {
            Expr::MethodCall(call) if self.endpoint(&call.receiver).is_some() => return true,
            Expr::MethodCall(call) => &call.args,
            Expr::Call(call) => &call.args,
            _ => return false,
        };
        arguments.iter().any(|argument| self.lent_endpoint(argument).is_some())
            || self.is_timeout(expr)
    }

    fn is_timeout(&self, expr: &Expr) -> bool {
        calls::timed(expr).is_some_and(|future| self.is_operation(future))
    }

    /// `operation.await`.
    pub(super) fn awaited_operation(&mut self, expr: &mut Expr) -> Value {
        let Expr::Await(awaited) = expr else { return Value::default() };
        let (at, operation) =
            (Extent::of(&awaited.base).0, self.prepare(&mut awaited.base, Awaited::Directly));
        if let Operation::Call { callee, lent, .. } = &operation {
            self.helper(*callee).watch(expr, lent, at, Awaited::Directly);
        }
        self.flow.perform(&operation)
    }

    /// A call that is not awaited where it is written.
    pub(super) fn call(&mut self, expr: &mut Expr, wanted: bool) -> Value {
        if self.is_operation(expr) {
            let (extent, errors) = (Extent::of(expr), self.errors.len());
            let operation = self.prepare(expr, Awaited::Directly);
            if self.errors.len() == errors {
                let message = "this must be awaited where it is written, or the order of operations cannot be followed\n\
                     help: add `.await`; to wait with a limit, put it directly in `tokio::time::timeout` or `tokio::select!`";
                *expr = self.refuse(extent, message);
            }
            return self.flow.perform(&operation);
        }
        if let Some(value) = self.result_method(expr) {
            return value;
        }
        let dropped = calls::dropped(expr).and_then(|argument| self.endpoint(argument));
        match (&mut *expr, dropped, self.context) {
            // Whether this finishes or gives up is settled by how the function then returns.
            (Expr::Call(call), Some(endpoint), Context::Function) => {
                operations::close(call, endpoint);
                return Value::default();
            }
            (Expr::MethodCall(call), ..) if wanted => self.consult(&call.receiver),
            _ => {}
        }
        self.operands(expr);
        if calls::ends_the_process(expr) && !self.is_detached() {
            assumptions::diverging(expr, Default::default());
            self.flow.give_up(None);
        }
        Value::default()
    }

    /// Walks the arguments of an operation, and rewrites it.
    pub(super) fn prepare(&mut self, expr: &mut Expr, awaited: Awaited) -> Operation {
        let expr = peeled_mut(expr);
        self.as_outcome(false, |walker| match expr {
            Expr::MethodCall(call) if walker.endpoint(&call.receiver).is_some() => {
                let (operation, replacement) = walker.endpoint_method(call, awaited);
                *expr = replacement;
                operation
            }
            _ if walker.is_timeout(expr) => walker.timeout(expr),
            _ => walker.helper_call(expr, awaited),
        })
    }

    /// The real endpoint, which only the function's own code may use.
    pub(super) fn access(&mut self, endpoint: EndpointId, mention: Extent) -> Access {
        let Some(refusal) = self.captured_endpoint(&self.surroundings.endpoints[endpoint.0].name)
        else {
            return Access::Open(endpoint);
        };
        // One closure is one mistake, however many operations are in it.
        if !self.errors.says(&refusal) {
            self.errors.add(mention, refusal);
        }
        Access::Refused
    }

    fn endpoint_method(
        &mut self,
        call: &mut ExprMethodCall,
        awaited: Awaited,
    ) -> (Operation, Expr) {
        let extent = Extent(Extent::of(&call.receiver).0, call.paren_token.span.close());
        let Some(endpoint) = self.endpoint(&call.receiver) else {
            return (Operation::Refused, Expr::PLACEHOLDER);
        };
        let open = self.access(endpoint, Extent::of(&call.receiver));
        let site = self.flow.site(extent);
        match (call.method.to_string().as_str(), call.args.len()) {
            ("send", 1) => {
                let (follows, slot) = (std::mem::take(&mut self.follows), self.flow.temporary());
                self.pour(&mut call.args[0], Sink::Label(slot, endpoint));
                let operation = Operation::Send { endpoint, label: Term::slot(slot), site };
                (operation, operations::send(call, open, follows, awaited))
            }
            ("recv", 0) => {
                (Operation::Receive { endpoint, site }, operations::recv(call, open, awaited))
            }
            ("pipeline", 4) => {
                let (operation, prompt) = self.pipeline(call, endpoint, site);
                (operation, emit::pipeline::running(call, (endpoint, open), awaited, prompt))
            }
            _ => {
                let message = "an endpoint has three operations: `send(Label(…))`, `recv()` and \
                     `pipeline(window, items, |item| Label(…), |reply| …)`";
                (Operation::Refused, self.refuse(extent, message))
            }
        }
    }

    /// A leaf of the argument of `send`.
    pub(super) fn label(&mut self, expr: &mut Expr, slot: Slot, endpoint: EndpointId) {
        let extent = Extent::of(expr);
        let head = match &mut *expr {
            Expr::Call(call) => {
                call.args.iter_mut().for_each(|payload| self.payload(payload));
                &mut *call.func
            }
            unit => unit,
        };
        let Some(label) = plain_name(head).filter(|name| capitalised(name)).cloned() else {
            *expr = self.refuse(extent, NOT_A_LABEL);
            return;
        };
        let (tag, path) = self.mention(&label, endpoint, true);
        *head = Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path });
        if matches!(self.context, Context::Callback { sink, .. } if sink == Sink::Label(slot, endpoint))
        {
            emit::pipeline::checked(expr);
        }
        self.flow.assign(slot, Value::of(Term::tag(tag)));
    }

    fn payload(&mut self, payload: &mut Expr) {
        let owned = |endpoint: &EndpointId| {
            !self.surroundings.endpoints[endpoint.0].lent && self.context == Context::Function
        };
        let Some(endpoint) = self.endpoint(payload).filter(owned) else {
            return self.effects(payload);
        };
        self.flow.hand_over(endpoint, Extent::of(payload));
        *payload = operations::hand_over(payload, endpoint);
    }

    /// Records a label, and gives its full path.
    pub(super) fn mention(
        &mut self,
        label: &Ident,
        endpoint: EndpointId,
        sent: bool,
    ) -> (Tag, Path) {
        let tag = self.flow.mention(label.to_string().into(), endpoint, sent, label.span().into());
        (tag, operations::label_path(label, endpoint, sent))
    }

    fn timeout(&mut self, expr: &mut Expr) -> Operation {
        let name = calls::called_path(expr).and_then(|path| path.segments.last());
        let name = name.map(|last| last.ident.clone());
        let (Expr::Call(call), Some(name)) = (expr, name) else { return Operation::Refused };
        self.effects(&mut call.args[0]);
        let inner = self.prepare(&mut call.args[1], Awaited::Cancellably);
        operations::timeout(call, &name);
        Operation::Timeout(Box::new(inner))
    }
}
