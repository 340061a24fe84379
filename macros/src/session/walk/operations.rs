//! Channel operations: `send`, `recv`, `pipeline`, calls of helpers, and `timeout` around them.
//!
//! An operation is *prepared* where its arguments are evaluated and *performed* where it is
//! awaited. Only `timeout` and `select!` put anything between the two.

use quote::{ToTokens, quote, quote_spanned};
use syn::{Expr, ExprMethodCall, Ident, Path, PathSegment, UnOp};

use super::{
    Context, Follows, MessageType, Sink, Value, Walker, batching, peeled, peeled_mut, plain_name,
    verbatim,
};
use crate::{
    carriers::names,
    model::flow::{Callee, EndpointId, Mention, Node, NodeId, SiteId, Slot, Tag, Term},
    syntax::{Extent, capitalised},
};

pub(super) const NOT_A_LABEL: &str = "the message to send must be written here, as `Label` or `Label(payload)`\n\
     help: to choose between messages, write `if` or `match` inside the `send`; labels need no path or import";

pub(super) enum Operation {
    Send {
        endpoint: EndpointId,
        label: Term,
        site: SiteId,
    },
    Receive {
        endpoint: EndpointId,
        site: SiteId,
    },
    /// Its loop is built already, from `entry` to `exit`.
    Pipeline {
        endpoint: EndpointId,
        entry: NodeId,
        exit: NodeId,
    },
    Call {
        callee: Callee,
        lent: Vec<EndpointId>,
        site: SiteId,
    },
    Timeout(Box<Operation>),
    Refused,
}

impl Operation {
    /// The endpoints that die if it is cancelled.
    pub fn fragile(&self) -> Vec<EndpointId> {
        match self {
            Operation::Send { endpoint, .. } | Operation::Pipeline { endpoint, .. } => {
                vec![*endpoint]
            }
            Operation::Call { lent, .. } => lent.clone(),
            Operation::Timeout(inner) => inner.fragile(),
            Operation::Receive { .. } | Operation::Refused => Vec::new(),
        }
    }
}

pub(super) fn called_path(expr: &Expr) -> Option<&Path> {
    let Expr::Call(call) = expr else { return None };
    match peeled(&call.func) {
        Expr::Path(function) if function.qself.is_none() => Some(&function.path),
        _ => None,
    }
}

fn ends_with(path: &Path, names: &[&str]) -> bool {
    path.segments.len() >= names.len()
        && path
            .segments
            .iter()
            .rev()
            .zip(names.iter().rev())
            .all(|(segment, name)| segment.ident == name)
}

impl Walker<'_> {
    /// The endpoint that an argument lends: `&mut ch`, or in a helper also `ch` and `&mut *ch`.
    pub(super) fn lent_endpoint(&self, argument: &Expr) -> Option<EndpointId> {
        match peeled(argument) {
            Expr::Reference(reference) if reference.mutability.is_some() => {
                match peeled(&reference.expr) {
                    Expr::Unary(deref) if matches!(deref.op, UnOp::Deref(_)) => {
                        self.endpoint(&deref.expr)
                    }
                    place => self.endpoint(place),
                }
            }
            _ => self
                .endpoint(argument)
                .filter(|endpoint| self.surroundings.endpoints[endpoint.0].lent),
        }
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
        let named = |path| ends_with(path, &["timeout"]) || ends_with(path, &["timeout_at"]);
        matches!(expr, Expr::Call(call) if call.args.len() == 2 && called_path(expr).is_some_and(named) && self.is_operation(&call.args[1]))
    }

    /// A call that is not awaited where it is written.
    pub(super) fn call(&mut self, expr: &mut Expr) -> Value {
        if self.is_operation(expr) {
            let (extent, errors) = (Extent::of(expr), self.errors.len());
            let operation = self.prepare(expr, false);
            if self.errors.len() == errors {
                let message = "this must be awaited where it is written, or the order of operations cannot be followed\n\
                     help: add `.await`; to wait with a limit, put it directly in `tokio::time::timeout` or `tokio::select!`";
                *expr = self.refuse(extent, message);
            }
            return self.perform(operation);
        }
        if let Some(value) = self.result_method(expr) {
            return value;
        }
        let path = called_path(expr);
        let exits = path.is_some_and(|path| {
            ends_with(path, &["process", "exit"]) || ends_with(path, &["process", "abort"])
        });
        if let (Expr::Call(call), true) =
            (&*expr, path.is_some_and(|path| ends_with(path, &["drop"])))
            && let (Some(endpoint), 1, Context::Function) = (
                call.args.first().and_then(|only| self.endpoint(only)),
                call.args.len(),
                self.context,
            )
        {
            // Whether this finishes or gives up is settled by how the function then returns.
            let owned = names::open(endpoint);
            *expr = verbatim(quote!(::core::mem::drop(#owned)));
            return Value::default();
        }
        self.operands(expr);
        if exits && !self.is_detached() {
            self.diverge(expr);
        }
        Value::default()
    }

    /// Walks the arguments of an operation, and rewrites it. `cancellable` if it may be dropped.
    pub(super) fn prepare(&mut self, expr: &mut Expr, cancellable: bool) -> Operation {
        let expr = peeled_mut(expr);
        self.as_outcome(false, |walker| match expr {
            Expr::MethodCall(call) if walker.endpoint(&call.receiver).is_some() => {
                let (operation, replacement) = walker.endpoint_method(call, cancellable);
                *expr = replacement;
                operation
            }
            _ if walker.is_timeout(expr) => walker.timeout(expr),
            _ => walker.helper_call(expr),
        })
    }

    pub(super) fn perform(&mut self, operation: Operation) -> Value {
        match operation {
            Operation::Send { endpoint, label, site } => {
                self.graph.event(|next| Node::Send { endpoint, label, site, next });
                Value::default().wrapped(Tag::Succeeded(endpoint))
            }
            Operation::Receive { endpoint, site } => {
                self.receive(endpoint, site).wrapped(Tag::Succeeded(endpoint))
            }
            Operation::Pipeline { endpoint, entry, exit } => {
                self.graph.leave(Node::Goto(entry));
                self.graph.at = exit;
                Value::default().wrapped(Tag::Succeeded(endpoint))
            }
            Operation::Call { callee, lent, site } => {
                let into = self.temporary();
                self.graph.event(|next| Node::Call { callee, lent, into, site, next });
                Value::of(Term::slot(into))
            }
            Operation::Timeout(inner) => {
                let elapsed = self.graph.fork();
                let fragile = inner.fragile();
                let in_time = self.perform(*inner).wrapped(Tag::Ok);
                let done = self.graph.switch(elapsed);
                self.kill(&fragile);
                let elapsed = self.graph.switch(done);
                self.either(elapsed, in_time, Term::tag(Tag::Err))
            }
            Operation::Refused => Value::default(),
        }
    }

    pub(super) fn kill(&mut self, endpoints: &[EndpointId]) {
        for &endpoint in endpoints {
            self.graph.event(|next| Node::Kill { endpoint, next });
        }
    }

    pub(super) fn receive(&mut self, endpoint: EndpointId, site: SiteId) -> Value {
        let into = self.temporary();
        self.graph.event(|next| Node::Receive { endpoint, into, site, next });
        Value {
            message: Some(MessageType { endpoint, wrappers: Vec::new() }),
            ..Value::of(Term::slot(into))
        }
    }

    /// `&mut` of the checked endpoint, which only the function's own code may use.
    pub(super) fn access(
        &mut self,
        endpoint: EndpointId,
        mention: &Expr,
    ) -> proc_macro2::TokenStream {
        let parameter = &self.surroundings.endpoints[endpoint.0];
        let open = names::open(endpoint);
        match self.captured_endpoint(&parameter.name) {
            // One closure is one mistake, however many operations are in it.
            Some(refusal) if !self.errors.says(&refusal) => {
                self.refuse(Extent::of(mention), refusal).into_token_stream()
            }
            Some(_) => super::refused_value().into_token_stream(),
            None if parameter.lent => quote!(&mut *#open),
            None => quote!(&mut #open),
        }
    }

    fn endpoint_method(
        &mut self,
        call: &mut ExprMethodCall,
        cancellable: bool,
    ) -> (Operation, Expr) {
        let extent = Extent(Extent::of(&call.receiver).0, call.paren_token.span.close());
        let Some(endpoint) = self.endpoint(&call.receiver) else {
            return (Operation::Refused, Expr::PLACEHOLDER);
        };
        let open = self.access(endpoint, &call.receiver);
        let site = self.graph.site(extent);
        let span = proc_macro2::Span::call_site().located_at(call.method.span());
        match (call.method.to_string().as_str(), call.args.len()) {
            ("send", 1) => {
                let follows = std::mem::take(&mut self.follows);
                let label = self.sent_label(&mut call.args[0], endpoint);
                let (message, more) = (&call.args[0], batching::more());
                let send = match follows {
                    _ if cancellable => {
                        quote_spanned!(span=> __overtake::send_or_die(#message, #open))
                    }
                    Follows::Nothing => quote_spanned!(span=> __overtake::send(#message, #open)),
                    Follows::Send => {
                        quote_spanned!(span=> __overtake::send(#message, #open).before_more(true))
                    }
                    Follows::NextRound => {
                        quote_spanned!(span=> __overtake::send(#message, #open).before_more(#more))
                    }
                };
                (Operation::Send { endpoint, label, site }, verbatim(send))
            }
            ("recv", 0) => (
                Operation::Receive { endpoint, site },
                verbatim(quote_spanned!(span=> __overtake::recv(#open))),
            ),
            ("pipeline", 4) => {
                let operation = self.pipeline(call, endpoint, site);
                (operation, super::pipeline::rewritten(call, endpoint, &open))
            }
            _ => {
                let message = "an endpoint has three operations: `send(Label(…))`, `recv()` and \
                     `pipeline(window, items, |item| Label(…), |reply| …)`";
                (Operation::Refused, self.refuse(extent, message))
            }
        }
    }

    fn sent_label(&mut self, message: &mut Expr, endpoint: EndpointId) -> Term {
        let slot = self.temporary();
        self.pour(message, Sink::Label(slot, endpoint));
        Term::slot(slot)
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
        if self.context != Context::Function {
            // A `return` that a macro hides in a pipeline's request cannot give this type.
            *expr = verbatim(quote!(__overtake::Checked(#expr)));
        }
        self.graph.events += 1;
        self.store(slot, Value::of(Term::tag(tag)));
    }

    fn payload(&mut self, payload: &mut Expr) {
        let owned = |endpoint: &EndpointId| {
            !self.surroundings.endpoints[endpoint.0].lent && self.context == Context::Function
        };
        let Some(endpoint) = self.endpoint(payload).filter(owned) else {
            return self.effects(payload);
        };
        let (site, open) = (self.graph.site(Extent::of(payload)), names::open(endpoint));
        self.graph.event(|next| Node::HandOver { endpoint, site, next });
        *payload = verbatim(quote!(__overtake::hand_over(#open)));
    }

    /// Records a label, and gives its full path.
    pub(super) fn mention(
        &mut self,
        label: &Ident,
        endpoint: EndpointId,
        sent: bool,
    ) -> (Tag, Path) {
        let (name, site) =
            (crate::model::carried::Name::from(label.to_string()), self.graph.site(label.span()));
        self.mentions.push(Mention { endpoint, sent, label: name.clone(), site });
        let mut messages = names::messages(endpoint, sent);
        messages.set_span(label.span());
        let segments = [messages, label.clone()].into_iter().map(PathSegment::from);
        let mut path = Path { leading_colon: None, segments: segments.collect() };
        path.segments
            .pairs_mut()
            .filter_map(|pair| pair.into_tuple().1)
            .for_each(|colons| *colons = syn::Token![::](label.span()));
        (Tag::Named(name), path)
    }

    fn timeout(&mut self, expr: &mut Expr) -> Operation {
        let name = called_path(expr)
            .and_then(|path| path.segments.last())
            .map(|last| last.ident.to_string());
        let (Expr::Call(call), Some(name)) = (expr, name) else { return Operation::Refused };
        self.effects(&mut call.args[0]);
        let inner = self.prepare(&mut call.args[1], true);
        let (named, span) = (&call.func, Extent::of(&call.func).1);
        let real = Ident::new(&name, span);
        *call.func = verbatim(
            quote_spanned!(span=> __overtake::only_tokios_timeout_is_followed(#named, ::tokio::time::#real)),
        );
        Operation::Timeout(Box::new(inner))
    }
}
