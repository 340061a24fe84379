//! Which expressions use an endpoint, and how. A use that cannot be checked is refused here.

mod calls;
mod methods;
mod moves;
mod unparsed;

pub use unparsed::JUMP_IN_MACRO;

use super::{Endpoints, Surroundings, table::Table};
use crate::{
    carriers::HelperPath,
    model::{
        carried::Name,
        flow::{Callee, EndpointId, Lending, Manner, Route},
    },
    session::{
        lower::{Body, DeferredForm, ExprId, ExprKind, MacroCall, Use},
        recognise::{Access, calls::Function},
    },
    syntax::{Errors, Extent},
};

pub enum Operation {
    Send {
        route: Route,
        message: ExprId,
        manner: Manner,
    },
    Flush(EndpointId),
    Receive(Route),
    Pipeline {
        route: Route,
        request: ExprId,
        handler: ExprId,
    },
    /// A call that lends endpoints to a helper, an exchange or unchecked code.
    Call(Call),
    /// `timeout(limit, operation)`.
    Timeout(ExprId),
    /// `operation.instrument(span)`, or another wrapper that changes nothing.
    Wrapper(ExprId),
    TryReceive(Route),
    Expects(Route),
    /// `ch.at::<Phase>()`, a move of `ch`, or in an exchange `ch.lend::<Phase>()`.
    HandOn {
        endpoint: EndpointId,
        phase: Name,
    },
    /// `ch.at_mut::<Phase>()`, or the name of a borrowed `ch` as a value.
    Lend {
        endpoint: EndpointId,
        phase: Name,
    },
    HangUp(EndpointId),
    IsAlive(EndpointId),
    /// `drop(ch)` or `drop(self)`, with the endpoint if that closes one.
    Drop(Option<EndpointId>),
    /// An assignment to these endpoints, or to what holds them.
    Replace(Vec<EndpointId>),
    /// A move of `self`, or of something else that holds these endpoints.
    MoveOwner(Vec<EndpointId>),
    /// Unchecked code that may start an exchange on each of `lent`, and put another endpoint in the
    /// place of each of `replaced`. It is a call of a method of this block, a call that is
    /// given what holds the endpoint, or code that has such a call inside.
    Unchecked {
        lent: Vec<EndpointId>,
        replaced: Vec<EndpointId>,
    },
}

pub struct Call {
    /// `None` if the call is refused.
    pub callee: Option<Callee>,
    /// The arguments that lend an endpoint.
    pub arguments: Vec<(ExprId, Lending)>,
    /// The fields of `self` that a `#[session(helper)]` method is lent.
    pub fields: Vec<Lending>,
}

impl Call {
    pub fn lent(&self) -> Vec<Lending> {
        self.arguments
            .iter()
            .map(|&(_, lending)| lending)
            .chain(self.fields.iter().copied())
            .collect()
    }
}

impl Operation {
    /// Whether it is a future.
    pub fn is_awaited(&self) -> bool {
        use Operation::{Call, Flush, Pipeline, Receive, Send, Timeout, Wrapper};
        matches!(
            self,
            Send { .. }
                | Flush(_)
                | Receive(_)
                | Pipeline { .. }
                | Call(_)
                | Timeout(_)
                | Wrapper(_)
        )
    }

    /// The endpoints that it uses.
    pub fn endpoints(&self) -> Vec<EndpointId> {
        match *self {
            Self::Flush(endpoint)
            | Self::HandOn { endpoint, .. }
            | Self::Lend { endpoint, .. }
            | Self::HangUp(endpoint)
            | Self::IsAlive(endpoint)
            | Self::Drop(Some(endpoint)) => vec![endpoint],
            Self::Replace(ref all)
            | Self::MoveOwner(ref all)
            | Self::Unchecked { lent: ref all, .. } => all.clone(),
            Self::Call(ref call) => call.lent().iter().map(|lending| lending.endpoint).collect(),
            _ => Vec::from_iter(self.route().map(|route| route.endpoint)),
        }
    }

    /// The peer of a send or a receive.
    pub fn route(&self) -> Option<&Route> {
        use Operation::{Expects, Pipeline, Receive, Send, TryReceive};
        match self {
            Send { route, .. }
            | Receive(route)
            | Pipeline { route, .. }
            | TryReceive(route)
            | Expects(route) => Some(route),
            _ => None,
        }
    }
}

/// How a future is awaited.
#[derive(Clone, Copy, PartialEq)]
pub enum Awaited {
    Directly,
    /// Inside `timeout` or `select!`.
    Cancellably,
}

/// When the code at some point runs.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    /// Where it is written.
    Function,
    /// It is in a closure of `pipeline`, which calls it at a known point.
    Callback,
    /// At any time, or never.
    Deferred(DeferredForm),
}

#[derive(Default)]
pub struct Operations {
    table: Table<ExprId, Operation>,
    /// The closures of pipelines.
    callbacks: Vec<ExprId>,
    /// The expressions that cannot be compiled. Each has an error.
    pub refused: Vec<ExprId>,
    /// Each `.await` of an operation that is no future.
    pub stray_awaits: Vec<ExprId>,
    /// The paths of the free functions that are lent an endpoint.
    pub paths: Vec<HelperPath>,
    pub errors: Errors,
}

impl Operations {
    pub fn get(&self, id: ExprId) -> Option<&Operation> {
        self.table.get(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = (ExprId, &Operation)> {
        self.table.iter()
    }

    /// The operation that the future `id` does, inside any wrappers.
    pub fn unwrapped(&self, id: ExprId) -> Option<(ExprId, &Operation)> {
        match self.get(id)? {
            &Operation::Wrapper(inner) => self.unwrapped(inner),
            operation => Some((id, operation)),
        }
    }

    pub fn is_future(&self, id: ExprId) -> bool {
        self.get(id).is_some_and(Operation::is_awaited)
    }

    pub fn context(&self, body: &Body, id: ExprId) -> Context {
        match body[id].deferred_by {
            None => Context::Function,
            Some(closure) if self.callbacks.contains(&closure) => Context::Callback,
            Some(outer) => body
                .deferred(outer)
                .map_or(Context::Function, |deferred| Context::Deferred(deferred.form)),
        }
    }

    pub fn is_deferred(&self, body: &Body, id: ExprId) -> bool {
        matches!(self.context(body, id), Context::Deferred(_))
    }
}

/// The awaited call that `used` gives its place to, if that place may hold an endpoint in a field:
/// `refresh(state).await`, `refresh(&mut self.inner).await` or `self.inner.refresh().await`. Such a call may
/// run an exchange on the endpoint, or replace it. `self` is left out, since its own methods are known.
pub fn awaited_call_given(body: &Body, used: &Use) -> Option<ExprId> {
    let is_self = body.is_self(&used.place);
    let is_passed = matches!(
        used.access,
        Access::Method(_) | Access::Argument { .. } | Access::MutableArgument { .. }
    );
    let is_a_call =
        |&id: &ExprId| matches!(body[id].kind, ExprKind::Call { .. } | ExprKind::MethodCall { .. });
    let call = body.ancestors(used.at).find(is_a_call)?;
    (is_passed && !is_self && used.unparsed.is_none() && Awaited::of(body, call).is_some())
        .then_some(call)
}

impl Awaited {
    /// How the future `id` is awaited, if that is done where it is written.
    pub fn of(body: &Body, id: ExprId) -> Option<Self> {
        match body.parent(id)? {
            (_, ExprKind::Await(_)) => Some(Self::Directly),
            (_, ExprKind::Select(select)) => select
                .branches
                .iter()
                .any(|branch| branch.future == id)
                .then_some(Self::Cancellably),
            (outer, _) if body.wrapped_future(outer) == Some(id) => Self::of(body, outer),
            (outer, _) if is_timeout_of(body, outer, id) => {
                Self::of(body, outer).and(Some(Self::Cancellably))
            }
            _ => None,
        }
    }
}

fn is_timeout_of(body: &Body, call: ExprId, future: ExprId) -> bool {
    body.known_function(call) == Some(Function::Timeout) && body.arguments(call)[1] == future
}

pub fn operations(
    body: &Body,
    endpoints: &Endpoints,
    surroundings: &Surroundings,
) -> syn::Result<Operations> {
    let found = Operations { refused: endpoints.aliases.clone(), ..Operations::default() };
    let mut search = Search { body, endpoints, surroundings, found, taken: Table::default() };
    for &alias in &endpoints.aliases {
        search.take(body.mutably_borrowed(alias).unwrap_or(alias));
    }
    for id in body.all() {
        match &body[id].kind {
            ExprKind::MethodCall { receiver, .. } if endpoints.at(*receiver).is_some() => {
                search.method(id)?
            }
            ExprKind::Call { .. } | ExprKind::MethodCall { .. } => search.call(id),
            &ExprKind::Assign { place, .. } => search.assignment(id, place),
            ExprKind::Variable(_) | ExprKind::Field { .. } => search.place(id),
            ExprKind::Deferred(_) => search.deferred(id),
            ExprKind::Macro(_) | ExprKind::MacroDefinition(_) => search.unparsed(id),
            _ => {}
        }
    }
    Ok(search.found)
}

struct Search<'a, 's> {
    body: &'a Body<'s>,
    endpoints: &'a Endpoints,
    surroundings: &'a Surroundings<'a>,
    found: Operations,
    /// The names of endpoints that are part of an operation, and so are no use by themselves.
    taken: Table<ExprId, ()>,
}

impl Search<'_, '_> {
    fn take(&mut self, place: ExprId) {
        self.taken.set(place, ());
    }

    fn context(&self, id: ExprId) -> Context {
        self.found.context(self.body, id)
    }

    /// Records an operation. A future makes one of each `timeout` and wrapper around it too.
    fn add(&mut self, mut id: ExprId, operation: Operation) {
        let is_future = operation.is_awaited() && Awaited::of(self.body, id).is_some();
        self.found.table.set(id, operation);
        while let Some((outer, _)) = self.body.parent(id).filter(|_| is_future) {
            let operation = match () {
                () if is_timeout_of(self.body, outer, id) => Operation::Timeout(id),
                () if self.body.wrapped_future(outer) == Some(id) => Operation::Wrapper(id),
                () => return,
            };
            self.found.table.set(outer, operation);
            id = outer;
        }
    }

    fn refuse(&mut self, id: ExprId, message: impl std::fmt::Display) {
        self.refuse_at(id, self.body.extent(id), message);
    }

    fn refuse_at(&mut self, id: ExprId, at: impl Into<Extent>, message: impl std::fmt::Display) {
        self.found.errors.refuse(at, message);
        self.found.refused.push(id);
    }

    /// Refuses `id`, which names `endpoint` and does something to its session, unless it runs exactly
    /// where it is written. True if it is refused.
    fn refuse_if_misplaced(&mut self, id: ExprId, endpoint: EndpointId) -> bool {
        let Some(message) = self.misplacement(id, endpoint) else { return false };
        // One closure is one mistake, however many operations are in it.
        if !self.found.errors.says(&message) {
            self.found.errors.refuse(self.body.extent(id), message);
        }
        self.found.refused.push(id);
        true
    }

    fn misplacement(&self, id: ExprId, endpoint: EndpointId) -> Option<String> {
        let name = self.endpoints.all[endpoint].name();
        let place = match self.context(id) {
            Context::Function => {
                return self
                    .optional_macro_around(id)
                    .map(|call| unparsed::hidden(&name, &format!("`{}!`", call.name)));
            }
            Context::Callback => {
                return Some(format!(
                    "the closures of a pipeline cannot use the endpoint `{name}`\n\
                     help: collect what you need from the replies, and use `{name}` after the pipeline"
                ));
            }
            Context::Deferred(DeferredForm::Join) => {
                return Some(format!(
                    "the endpoint `{name}` cannot be used in `join!`, whose futures run in no fixed order\n\
                     help: await the operations in turn; or, to take whichever message comes first, use `tokio::select!`"
                ));
            }
            Context::Deferred(DeferredForm::Closure) => "a closure",
            Context::Deferred(DeferredForm::Async) => "an `async` block",
            Context::Deferred(DeferredForm::Const) => "a `const` block",
            Context::Deferred(DeferredForm::Try) => "a `try` block",
        };
        Some(format!(
            "the endpoint `{name}` cannot be used in {place}, which may run at any time or never\n\
             help: move these steps to a `#[session]` function and call that\n\
             note: a helper takes `&mut Endpoint<Role>`, and an exchange, which any code can call, takes `&mut Endpoint<Role, Phase>`"
        ))
    }

    /// A macro around `id` that may not evaluate its arguments, such as `debug!`.
    fn optional_macro_around(&self, id: ExprId) -> Option<&MacroCall> {
        let is_optional =
            |&outer: &ExprId| self.body.known_macro(outer).is_some_and(|known| known.is_optional);
        let outer = self.body.ancestors(id).find(is_optional)?;
        if let ExprKind::Macro(call) = &self.body[outer].kind { Some(call) } else { None }
    }

    /// Refuses the future `id` if it is not awaited where it is written.
    fn require_await(&mut self, id: ExprId) {
        if Awaited::of(self.body, id).is_none() {
            let message = "this must be awaited where it is written, or the order of operations cannot be followed\n\
                help: add `.await`; to wait with a limit, put it directly in `tokio::time::timeout` or `tokio::select!`";
            self.refuse(id, message);
        }
    }
}
