//! Calls of the methods of an endpoint.

use syn::{ExprMethodCall, GenericArgument, ext::IdentExt};

use super::{Context, Operation, Search};
use crate::{
    model::{
        carried::Name,
        flow::{EndpointId, Mode, Route},
    },
    session::{
        item::endpoint::phase_name,
        lower::{DeferredForm, ExprId, ExprKind},
        recognise::calls::{EndpointMethod as Method, moves_its_receiver},
    },
};

const UNKNOWN: &str = "the operations of an endpoint are `send(message)`, `send_any(message)`, `feed(message)`, `flush()`, `recv()`, `try_recv()`, `expects()`, \
    `pipeline(window, items, |item| Label(…), |reply| …)`, `at::<Phase>()`, `at_mut::<Phase>()`, `lend::<Phase>()`, `monitored()`, \
    `hang_up()` and `is_alive()`; with several peers, `send_to(Peer, message)`, `recv_from(Peer)` and their like";

const NOT_A_ROLE: &str = "the peer of an operation cannot be a variable, or be computed: write the name of its role here\n\
    help: write one operation for each peer; to choose between peers, put `if` or `match` round them. Roles need no path or import";

const NOW_OR_NEVER: &str = "`now_or_never` cannot be followed on an operation\n\
    help: to receive without waiting, call `try_recv()?` on the endpoint, which gives an `Option`";

const SPLIT: &str = "an endpoint cannot be split into halves
help: for a reader task and a writer task, give each direction a lane of its own in `overtake::connection!`:
    requests: requests(Client, Server);
    events: events(Server, Client);
or send and receive in one loop, which does both at once:
    tokio::select! {
        reply = ch.recv(), if ch.expects() => match reply? { … },
        job = jobs.recv() => ch.send(…).await?,
    }";

impl Search<'_, '_> {
    /// Reads `endpoint.method(…)`. Fails if the rest of the body would only give more errors.
    pub(super) fn method(&mut self, id: ExprId) -> syn::Result<()> {
        let body = self.body;
        let ExprKind::MethodCall { receiver, call, ref arguments } = body[id].kind else {
            return Ok(());
        };
        let Some(endpoint) = self.endpoints.at(receiver) else { return Ok(()) };
        let is_field = self.endpoints.all[endpoint].is_field();
        let (method, names_a_peer) = match Method::named(&call.method) {
            Some((Method::HangUp | Method::IsAlive, _))
                if is_field && self.found.is_deferred(body, id) =>
            {
                return Ok(());
            }
            Some(known) => known,
            // A field has its own type, and so any other method that a trait gives it.
            None if is_field || moves_its_receiver(call) => return Ok(()),
            None if call.method == "split" || call.method == "into_split" => {
                return Err(body.extent(id).refusal(SPLIT));
            }
            None => {
                self.take(receiver);
                self.refuse(id, UNKNOWN);
                return Ok(());
            }
        };
        self.take(receiver);
        let peer =
            arguments.first().filter(|_| names_a_peer).map(|&peer| self.peer(peer)).transpose()?;
        let route = Route { endpoint, peer };
        let operation = match (method, arguments.get(usize::from(names_a_peer)..)) {
            (Method::Send(manner), Some(&[message])) => Operation::Send { route, message, manner },
            (Method::Flush, Some([])) => Operation::Flush(endpoint),
            (Method::Receive, Some([])) => Operation::Receive(route),
            (Method::Pipeline, Some(&[_, _, request, handler])) => {
                self.pipeline(route, request, handler)
            }
            (Method::TryReceive, _) => Operation::TryReceive(route),
            (Method::Expects, _) => Operation::Expects(route),
            (Method::HangUp, _) => Operation::HangUp(endpoint),
            (Method::IsAlive, _) => Operation::IsAlive(endpoint),
            (Method::At | Method::AtMut | Method::Lend, _) => {
                match self.phase(id, call, endpoint, method) {
                    Ok(phase) if method == Method::AtMut => Operation::Lend { endpoint, phase },
                    Ok(phase) => Operation::HandOn { endpoint, phase },
                    Err(error) => {
                        self.found.errors.push(error);
                        self.found.refused.push(id);
                        return Ok(());
                    }
                }
            }
            _ => {
                self.refuse(id, UNKNOWN);
                return Ok(());
            }
        };
        self.check_position(id, (receiver, endpoint), method)?;
        self.add(id, operation);
        Ok(())
    }

    /// Refuses an operation in a place where it cannot be checked.
    fn check_position(
        &mut self,
        id: ExprId,
        (receiver, endpoint): (ExprId, EndpointId),
        method: Method,
    ) -> syn::Result<()> {
        let may_stand_here = match (method, self.context(id)) {
            // Nothing else can use the endpoint while a closure or a block borrows it.
            (Method::AtMut | Method::IsAlive, Context::Deferred(_)) => true,
            // A question does nothing, so it does not matter whether a macro asks it.
            (Method::Expects | Method::IsAlive, Context::Function) => true,
            _ => !self.refuse_if_misplaced(receiver, endpoint),
        };
        match self.body.parent(id) {
            Some((outer, ExprKind::MethodCall { call, .. }))
                if method.is_awaited() && call.method == "now_or_never" =>
            {
                return Err(self.body.extent(outer).refusal(NOW_OR_NEVER));
            }
            Some((outer, ExprKind::Await(_))) if !method.is_awaited() => {
                let message = "this never waits, so it is not a future\nhelp: remove the `.await`";
                self.found.errors.add(self.body.extent(outer).1, message);
                self.found.stray_awaits.push(outer);
            }
            _ if !method.is_awaited() => {}
            _ if may_stand_here => self.require_await(id),
            _ => {}
        }
        Ok(())
    }

    /// The name of the role that is the first argument of `send_to` or its like.
    fn peer(&self, argument: ExprId) -> syn::Result<Name> {
        let last = if let ExprKind::Path { path, .. } = self.body[argument].kind {
            path.segments.last()
        } else {
            None
        };
        last.map(|last| last.ident.unraw().to_string().into())
            .ok_or_else(|| self.body.extent(argument).refusal(NOT_A_ROLE))
    }

    /// The phase that `at`, `at_mut` or `lend` names.
    fn phase(
        &self,
        id: ExprId,
        call: &ExprMethodCall,
        endpoint: EndpointId,
        method: Method,
    ) -> syn::Result<Name> {
        let (extent, declared) = (self.body.extent(id), &self.endpoints.all[endpoint]);
        let name = declared.name();
        let Some(GenericArgument::Type(phase)) =
            call.turbofish.iter().flat_map(|turbofish| &turbofish.args).next()
        else {
            return Err(extent.error(format!(
                "name the phase, as in `{name}.{}::<my_protocol::Ready>()`",
                call.method
            )));
        };
        let phase = phase_name(phase, self.surroundings.generics)?;
        if method == Method::At && declared.mode != Mode::Owned {
            let loan = if declared.mode == Mode::Exchange {
                "for a transaction or a cursor, write `lend` in place of `at`; otherwise "
            } else {
                ""
            };
            return Err(extent.error(format!(
                "`{name}` is only borrowed, so it cannot be handed on\nhelp: {loan}take it by value, or lend it with `at_mut`"
            )));
        }
        if method == Method::Lend && declared.mode != Mode::Exchange {
            return Err(extent.error(format!(
                "only an exchange can `lend` its endpoint\n\
                 help: borrow `{name}` at a phase, as `&mut Endpoint<Role, Phase>`; or lend it for one call with `at_mut`"
            )));
        }
        Ok(phase)
    }

    fn pipeline(&mut self, route: Route, request: ExprId, handler: ExprId) -> Operation {
        let body = self.body;
        let closure =
            |id| body.deferred(id).filter(|deferred| deferred.form == DeferredForm::Closure);
        match (closure(request), &body[request].kind) {
            (Some(_), _) => self.found.callbacks.push(request),
            (None, ExprKind::Path { .. } | ExprKind::Variable(_)) => {}
            (None, _) => self
                .refuse(request, "write the request here as a closure, such as `|key| Get(key)`"),
        }
        match closure(handler) {
            Some(closure) if closure.parameters.len() == 1 => self.found.callbacks.push(handler),
            _ => self.refuse(
                handler,
                "write the reply handler here as a closure, such as `|reply| Ok(())`",
            ),
        }
        Operation::Pipeline { route, request, handler }
    }
}
