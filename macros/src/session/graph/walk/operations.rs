//! The uses of an endpoint.

use super::{Prepared, Sink, Walk};
use crate::{
    model::{
        carried::Name,
        flow::{
            Address, Argument, EndpointId, Fate, Field, Kind, Manner, Messages, Mode, Node,
            Position, Route, SiteId, Term,
        },
    },
    session::{
        infer::{Awaited, Call, Operation},
        lower::{ExprId, ExprKind},
    },
    syntax::Extent,
};

impl Walk<'_, '_> {
    /// Writes the operation `id`, and gives its result. A future is awaited here.
    pub(super) fn operation(&mut self, id: ExprId, operation: &Operation) -> Term {
        if operation.is_awaited() {
            let Some(prepared) = self.prepare(id) else { return Term::Unknown };
            return match (&prepared, Awaited::of(self.body, id)) {
                (Prepared::Call { .. }, None) => self.builder.call(&prepared, Fate::Unknown),
                _ => self.builder.perform(&prepared),
            };
        }
        match &self.body[id].kind {
            ExprKind::Deferred(_) => self.deferred(id),
            &ExprKind::Assign { value, .. } => self.effects([value]),
            _ => self.effects(self.body.children(id)),
        }
        let at = self.body.extent(id);
        match operation {
            Operation::TryReceive(route) => {
                let site = self.address(id, route);
                return self.builder.try_receive(route, site);
            }
            Operation::Expects(route) => {
                let (site, into) = (self.address(id, route), self.builder.temporary());
                let Route { endpoint, peer } = route.clone();
                self.builder.step(|next| Node::Expects { endpoint, peer, into, site, next });
                return Term::slot(into);
            }
            &Operation::HandOn { endpoint, ref phase } => {
                self.give(Mode::Owned, endpoint, Some(phase), at)
            }
            &Operation::Lend { endpoint, ref phase } => {
                self.give(Mode::Exchange, endpoint, Some(phase), at)
            }
            Operation::MoveOwner(moved) => {
                moved.iter().for_each(|&it| self.give(Mode::Owned, it, None, at))
            }
            &Operation::HangUp(endpoint) => {
                self.builder.event(|next| Node::HangUp { endpoint, next })
            }
            Operation::Replace(replaced) => self.unchecked(id, &[], replaced),
            Operation::Unchecked { lent, replaced } => self.unchecked(id, lent, replaced),
            _ => {}
        }
        Term::Unknown
    }

    /// The code at `id` needs each of `lent` at its phase, and may begin another session in each of `replaced`.
    pub(super) fn unchecked(&mut self, id: ExprId, lent: &[EndpointId], replaced: &[EndpointId]) {
        lent.iter().for_each(|&it| self.give(Mode::Exchange, it, None, self.body.extent(id)));
        replaced
            .iter()
            .for_each(|&endpoint| self.builder.event(|next| Node::Begin { endpoint, next }));
    }

    /// Hands `endpoint` on if `mode` is `Owned`, and otherwise lends it. With no `phase`, that is at the one
    /// that it came in at.
    pub(super) fn give(
        &mut self,
        mode: Mode,
        endpoint: EndpointId,
        phase: Option<&Name>,
        at: Extent,
    ) {
        let phase = phase.unwrap_or(&self.tables.endpoints.all[endpoint].phase).clone();
        let site = self.builder.site(at);
        self.builder.event(|next| match mode {
            Mode::Owned => Node::HandOn { endpoint, phase, site, next },
            Mode::Exchange | Mode::Helper => Node::Lend { endpoint, phase, site, next },
        });
    }

    /// Gives the site of the operation `id`, and lists its peer among those that the code names.
    fn address(&mut self, id: ExprId, Route { endpoint, peer }: &Route) -> SiteId {
        let mut extent = self.body.extent(id);
        if let ExprKind::MethodCall { call, .. } = self.body[id].kind {
            extent = Extent(extent.0, call.paren_token.span.close());
        }
        let (site, addresses) = (self.builder.site(extent), &mut self.graph.addresses);
        if addresses.iter().all(|known| known.endpoint != *endpoint || known.peer != *peer) {
            addresses.push(Address { endpoint: *endpoint, peer: peer.clone(), site });
        }
        site
    }

    /// Evaluates the future `id` without awaiting it. `None` if it does no operation.
    pub(super) fn prepare(&mut self, id: ExprId) -> Option<Prepared> {
        let Some(operation) =
            self.tables.operations.get(id).filter(|operation| operation.is_awaited())
        else {
            self.effects([id]);
            return None;
        };
        Some(match *operation {
            Operation::Send { ref route, message, manner } => {
                let (site, slot) = (self.address(id, route), self.builder.temporary());
                self.evaluate_into(message, Sink::Message(slot));
                Prepared::Send { route: route.clone(), label: Term::slot(slot), manner, site }
            }
            Operation::Flush(endpoint) => Prepared::Flush { endpoint },
            Operation::Receive(ref route) => {
                Prepared::Receive { route: route.clone(), site: self.address(id, route) }
            }
            Operation::Pipeline { ref route, request, handler } => {
                self.pipeline(id, route, request, handler)
            }
            Operation::Call(ref call) => self.call(id, call)?,
            Operation::Timeout(future) | Operation::Wrapper(future) => {
                let mut inner = None;
                for child in self.body.children(id) {
                    if child == future {
                        inner = self.prepare(child)
                    } else {
                        self.effects([child])
                    }
                }
                if matches!(operation, Operation::Timeout(_)) {
                    Prepared::Timeout(Box::new(inner?))
                } else {
                    inner?
                }
            }
            _ => return None,
        })
    }

    fn call(&mut self, id: ExprId, call: &Call) -> Option<Prepared> {
        let (body, written) = (self.body, self.body.arguments(id));
        self.effects(body.children(id).take(1));
        let mut arguments = Vec::new();
        for (index, &argument) in written.iter().enumerate() {
            if call.arguments.iter().any(|&(lending, _)| lending == argument) {
                body[argument].cfg.into_iter().for_each(|attr| self.refuse_cfg(id, attr));
                continue;
            }
            let term = self.snapshot_of(argument);
            // A `#[cfg]` may take an argument away, and so move the others.
            if !term.is_unknown() && !body.has_cfg(written) {
                arguments.push(Argument { position: Position::of(index, written.len()), term });
            }
        }
        let into = *self.types.call_slots.get(id)?;
        let site = self.builder.site(body.extent(id));
        Some(Prepared::Call { callee: call.callee?, lent: call.lent(), arguments, into, site })
    }

    /// Builds `for item in items { send; recv }`, apart from the rest of the graph for now. A pipeline is
    /// checked as that plain loop, of which each of its windows is a subtype.
    fn pipeline(
        &mut self,
        id: ExprId,
        route: &Route,
        request: ExprId,
        handler: ExprId,
    ) -> Prepared {
        let (endpoint, site) = (route.endpoint, self.address(id, route));
        self.effects(self.body.arguments(id)[..2].iter().copied());
        let entry = self.builder.fresh();
        let outside = self.builder.switch(entry);
        self.builder.event(|next| Node::Pipeline { endpoint, site, next });
        let head = self.builder.loop_head();
        let (exit, slot) = (self.builder.fork(), self.builder.temporary());
        self.builder.store(slot, Term::Unknown);
        self.callback(request, &Term::Unknown, &Kind::Unknown, Sink::Message(slot));
        self.builder.perform(&Prepared::Send {
            route: route.clone(),
            label: Term::slot(slot),
            manner: Manner::Send,
            site,
        });
        let reply = self
            .builder
            .perform(&Prepared::Receive { route: route.clone(), site })
            .field(Field::Success);
        // Later requests are on their way whatever the handler does, even if it fails.
        let regardless = self.builder.fork();
        self.builder.link(regardless, head);
        self.callback(
            handler,
            &reply,
            &Kind::Message(Messages::Received(route.clone())),
            Sink::Discard,
        );
        self.builder.switch(outside);
        Prepared::Pipeline { endpoint, entry, exit }
    }

    /// One call of a pipeline's closure, with `argument`. A request may also be a bare label.
    fn callback(&mut self, id: ExprId, argument: &Term, kind: &Kind, sink: Sink) {
        let Some(closure) = self.body.deferred(id) else { return self.evaluate_into(id, sink) };
        let head = self.builder.here();
        let after = self.enter(id, Some(head), sink);
        closure
            .parameters
            .iter()
            .for_each(|&parameter| self.let_pattern(parameter, argument, kind, None));
        closure.parts.iter().for_each(|&part| self.evaluate_into(part, sink));
        self.builder.merge(after);
        self.leave();
    }
}
