//! Channel operations: `send`, `recv`, `pipeline`, calls of helpers, and `timeout` around them.

use syn::{Expr, ExprMethodCall, ext::IdentExt};

use super::{Context, Purpose, Sink, Walker, homes::is_immediate};
use crate::{
    groups::peeled_mut,
    model::flow::{EndpointId, Fate, Manner, Route, SiteId, Tenure, Term},
    session::{
        emit::{
            self, assumptions,
            operations::{self, Access, Awaited, Follows},
        },
        recognise::{calls, peeled, plain_name, uses},
        record::{Operation, Value},
    },
    syntax::Extent,
};

const NOT_A_ROLE: &str = "the peer must be written here, as the name of its role\n\
     help: to choose between peers, write `if` or `match` round the operation; roles need no path or import";

const NOW_OR_NEVER: &str = "`now_or_never` cannot be followed on an operation\n\
     help: to receive without waiting, call `try_recv()?` on the endpoint, which gives an `Option`";

const SPLIT: &str = "an endpoint cannot be split into halves
help: send and receive in one loop, which does both at once:
    tokio::select! {
        reply = ch.recv(), if ch.expects() => match reply? { … },
        job = jobs.recv() => ch.send(…).await?,
    }";

impl Walker<'_> {
    /// Whether `expr` calls one of the methods of an endpoint that are not awaited.
    pub(super) fn never_waits(&self, expr: &Expr) -> bool {
        matches!(peeled(expr), Expr::MethodCall(call) if is_immediate(call) && self.endpoint(&call.receiver).is_some())
    }

    pub(super) fn is_operation(&self, expr: &Expr) -> bool {
        let expr = peeled(expr);
        if let Expr::MethodCall(call) = expr
            && let Some(endpoint) = self.endpoint(&call.receiver)
        {
            // A field has its own type, and so any other method that a trait gives it.
            let is_awaited = uses::AWAITED.iter().any(|name| call.method == name);
            return is_awaited || !(is_immediate(call) || self.endpoints[endpoint].is_field());
        }
        let mut lent = calls::arguments(expr).filter_map(|argument| self.lent_endpoint(argument));
        // In a closure a field is an ordinary value, as it is for any code that is not checked.
        lent.any(|(endpoint, _)| !(self.is_detached() && self.endpoints[endpoint].is_field()))
            || self.calls_part(expr)
            || self.is_timeout(expr)
    }

    /// Whether `expr` is an operation that only a call makes: all the others must be awaited.
    fn only_lends(&self, expr: &Expr) -> bool {
        let on_endpoint = matches!(peeled(expr), Expr::MethodCall(call) if self.endpoint(&call.receiver).is_some());
        match calls::timed(peeled(expr)).filter(|_| self.is_timeout(peeled(expr))) {
            Some(future) => self.only_lends(future),
            None => !on_endpoint && !self.calls_part(peeled(expr)),
        }
    }

    /// Whether `call` lends an endpoint that is not a field.
    fn lends_a_variable(&self, call: &Expr) -> bool {
        let mut lent = calls::arguments(call).filter_map(|argument| self.lent_endpoint(argument));
        lent.any(|(endpoint, _)| !self.endpoints[endpoint].is_field())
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
        if let Expr::MethodCall(call) = &*expr
            && let Some(endpoint) = self.endpoint(&call.receiver).filter(|_| is_immediate(call))
        {
            return self.immediate(expr, endpoint);
        }
        if let Expr::MethodCall(call) = &*expr
            && call.method == "now_or_never"
            && self.is_operation(&call.receiver)
            && !self.only_lends(&call.receiver)
        {
            self.hopeless = Some(Extent::of(call).error(NOW_OR_NEVER));
        }
        if self.is_operation(expr) && self.only_lends(expr) {
            if self.lends_a_variable(expr) {
                let call = self.prepare(expr, Awaited::Directly);
                return self.flow.call(&call, Fate::Unknown);
            }
        } else if self.is_operation(expr) {
            let (extent, errors) = (Extent::of(expr), self.errors.len());
            let operation = self.prepare(expr, Awaited::Directly);
            if self.errors.len() == errors {
                let message = "this must be awaited where it is written, or the order of operations cannot be followed\n\
                     help: add `.await`; to wait with a limit, put it directly in `tokio::time::timeout` or `tokio::select!`";
                *expr = self.refuse(extent, message);
            }
            return self.flow.perform(&operation);
        }
        if let Some(value) = self.result_method(expr).or_else(|| self.taken(expr)) {
            return value;
        }
        let dropped = calls::dropped(expr).and_then(|argument| self.endpoint(argument));
        let drops_self = calls::dropped(expr).and_then(plain_name).is_some_and(uses::is_self)
            && !self.fields(|tenure| tenure == Tenure::Owned).is_empty();
        match (&mut *expr, dropped, self.context) {
            (Expr::Call(call), _, Context::Function) if drops_self => {
                operations::close(call, None);
                return Value::default();
            }
            // Whether this finishes or gives up is settled by how the function then returns.
            (Expr::Call(call), Some(endpoint), Context::Function) => {
                let declared = &self.endpoints[endpoint];
                let owned = (declared.tenure == Tenure::Owned).then(|| Access::to(declared));
                operations::close(call, owned.as_ref());
                return Value::default();
            }
            (Expr::MethodCall(call), ..) if wanted => self.consult(&call.receiver),
            _ => {}
        }
        let on_self = calls::called_on_self(expr).cloned();
        let has_plain_arguments = on_self.is_some()
            && !calls::arguments(expr).any(|argument| self.uses_a_field(argument));
        self.operands(expr);
        match (&on_self, &*expr) {
            (Some(name), Expr::MethodCall(_)) if self.takes_self(name) => {
                self.self_is_moved(Extent::of(expr))
            }
            (Some(name), _) => self.self_is_lent(expr, name, has_plain_arguments),
            _ => {}
        }
        if calls::ends_the_process(expr) && !self.is_detached() {
            assumptions::diverging(expr, Default::default());
            self.flow.give_up(None);
        }
        Value::default()
    }

    /// Walks the arguments of an operation, and rewrites it.
    pub(super) fn prepare(&mut self, expr: &mut Expr, awaited: Awaited) -> Operation {
        let expr = peeled_mut(expr);
        self.with_purpose(Purpose::Local, |walker| match expr {
            Expr::MethodCall(call) if walker.endpoint(&call.receiver).is_some() => {
                let written = Extent(Extent::of(&call.receiver).0, call.paren_token.span.join());
                let (operation, replacement) = walker.endpoint_method(call, awaited);
                *expr = replacement;
                emit::in_place_of(written, expr);
                operation
            }
            _ if walker.is_timeout(expr) => walker.timeout(expr),
            _ => walker.helper_call(expr, awaited),
        })
    }

    /// The real endpoint, which only the function's own code may use.
    pub(super) fn access(&mut self, endpoint: EndpointId, mention: Extent) -> Access {
        let Some(refusal) = self.captured_endpoint(&self.endpoints[endpoint].name()) else {
            return Access::to(&self.endpoints[endpoint]);
        };
        // One closure is one mistake, however many operations are in it.
        if !self.errors.says(&refusal) {
            self.errors.add(mention, refusal);
        }
        Access::Refused
    }

    /// As that, for a loan, which a closure or an `async` block may make too.
    pub(super) fn shared_access(&mut self, endpoint: EndpointId, mention: Extent) -> Access {
        match self.context {
            Context::Detached(_) => Access::to(&self.endpoints[endpoint]),
            _ => self.access(endpoint, mention),
        }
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
        let (site, open) = (self.flow.site(extent), &open);
        match self.shared {
            Some((_, false)) if self.endpoints[endpoint].is_field() => {
                *call.receiver = operations::shared_handle(endpoint)
            }
            _ => open.put_handle(&mut call.receiver),
        }
        let (short, names_a_peer) = uses::short_form(&call.method);
        let skipped = usize::from(names_a_peer);
        match (short.as_str(), call.args.len().wrapping_sub(skipped)) {
            (name @ ("send" | "send_any" | "feed"), 1) => {
                let route = self.route(call, endpoint, site);
                let (follows, slot) = (std::mem::take(&mut self.follows), self.flow.temporary());
                self.pour(&mut call.args[skipped], Sink::Label(slot, endpoint));
                let (manner, follows) = match name {
                    "send" => (Manner::Send, follows),
                    "feed" => (Manner::Feed, Follows::Nothing),
                    _ => (Manner::Any, Follows::Nothing),
                };
                let operation = Operation::Send { route, label: Term::slot(slot), manner, site };
                (operation, operations::send(call, open, follows, awaited))
            }
            ("flush", 0) => (
                Operation::Flush { endpoint },
                operations::send(call, open, Follows::Nothing, awaited),
            ),
            ("split" | "into_split", 0) => {
                self.hopeless = Some(extent.error(SPLIT));
                (Operation::Refused, self.refuse(extent, SPLIT))
            }
            ("recv", 0) => {
                let route = self.route(call, endpoint, site);
                let future = match self.shared.take() {
                    Some((_, is_first)) => {
                        operations::recv_shared(call, endpoint, is_first.then_some(open))
                    }
                    None => operations::recv(call, open, awaited),
                };
                (Operation::Receive { route, site }, future)
            }
            ("pipeline", 4) => {
                let route = self.route(call, endpoint, site);
                let (operation, prompt) = self.pipeline(call, route, site);
                (operation, emit::pipeline::running(call, (endpoint, open), awaited, prompt))
            }
            _ => {
                let message = "the operations of an endpoint are `send(message)`, `send_any(message)`, `feed(message)`, `flush()`, `recv()`, `try_recv()`, `expects()`, \
                     `pipeline(window, items, |item| Label(…), |reply| …)`, `at::<Phase>()`, `at_mut::<Phase>()`, \
                     `hang_up()` and `is_alive()`; with several peers, `send_to(Peer, message)`, `recv_from(Peer)` and their like";
                (Operation::Refused, self.refuse(extent, message))
            }
        }
    }

    /// The peer of an operation. The name of a role is rewritten to what the carrier has made of it.
    pub(super) fn route(
        &mut self,
        call: &mut ExprMethodCall,
        endpoint: EndpointId,
        site: SiteId,
    ) -> Route {
        let mut route = Route { endpoint, peer: None };
        if let Some(argument) = call.args.first_mut().filter(|_| uses::short_form(&call.method).1) {
            let Some(name) = calls::last_name(argument)
                .filter(|name| self.scope.meaning(name).is_none())
                .cloned()
            else {
                *argument = self.refuse(Extent::of(argument), NOT_A_ROLE);
                return route;
            };
            route.peer = Some(name.unraw().to_string().into());
            *argument = operations::peer(&route, name.span());
        }
        self.flow.address(route.clone(), site);
        route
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
