//! `tokio::select!`. One branch wins; the operations of the others are cancelled.

use syn::{Expr, Ident, Macro, visit_mut::VisitMut};

use super::{Sink, Walker, scope::Meaning, shapes::matches_everything};
use crate::{
    groups::KeepPrecedence,
    model::flow::{Alternative, EndpointId, NodeId, Tag, Term, Wrapper},
    session::{
        emit::{assumptions, operations::Awaited},
        recognise::{
            Words, peeled,
            select::{Branch, Select},
            uses::{self, Uses},
        },
        record::{Operation, Racer, Value},
    },
    syntax::Extent,
};

impl Walker<'_> {
    /// A `select!` that cannot matter to the session may be anyone's, and is left alone.
    pub(super) fn is_followed_select(&self, call: &Macro) -> bool {
        let owner = call.path.segments.iter().rev().nth(1);
        let words = Words::of(call.tokens.clone());
        owner.is_none_or(|owner| owner.ident == "tokio")
            && (self.mentions(&call.tokens, false)
                || (owner.is_some() && self.may_operate(call, &words))
                || (words.jump.or(words.finish).is_some() && !self.is_detached()))
            && call.parse_body::<Select>().is_ok()
    }

    /// Whether `call` seems to use an endpoint, even if a closure in it has a parameter of that name.
    fn may_operate(&self, call: &Macro, words: &Words) -> bool {
        let is_endpoint =
            |name: &&Ident| matches!(self.scope.meaning(name), Some(Meaning::Endpoint(_)));
        words.distinct_names().filter(is_endpoint).any(|name| {
            let uses = Uses::of_variable(name, &call.tokens);
            uses.operates() || uses.borrowed || uses.is_awaited_with
        })
    }

    pub(super) fn select(&mut self, expr: &mut Expr, sink: Sink) {
        let Expr::Macro(syn::ExprMacro { mac: call, .. }) = &*expr else { return };
        let Ok(mut select) = call.parse_body::<Select>() else { return };
        for branch in &mut select.branches {
            let parts = [&mut branch.future, &mut branch.handler].into_iter();
            parts
                .chain(&mut branch.precondition)
                .for_each(|part| KeepPrecedence.visit_expr_mut(part));
        }
        select.otherwise.iter_mut().for_each(|part| KeepPrecedence.visit_expr_mut(part));
        let mut enabled = Vec::new();
        for branch in &mut select.branches {
            enabled.push(branch.precondition.as_mut().map_or(
                Term::tag(Tag::Bool(true)),
                |precondition| {
                    let value = self.flag(precondition, false);
                    self.flow.snapshot(value).term
                },
            ));
        }
        let receives: Vec<_> =
            select.branches.iter().map(|branch| self.receives_on(&branch.future)).collect();
        let (mut racers, mut shared) = (Vec::<Racer>::new(), Vec::new());
        for ((branch, enabled), own) in select.branches.iter_mut().zip(enabled).zip(&receives) {
            if let Some(endpoint) =
                own.filter(|_| receives.iter().filter(|other| *other == own).count() > 1)
            {
                self.shared = Some((endpoint, !shared.contains(&endpoint)));
                shared.extend((!shared.contains(&endpoint)).then_some(endpoint));
            }
            let operation = self.branch_future(branch);
            if let Some(Operation::Receive { route, .. }) = &operation
                && racers.iter().any(|racer| matches!(&racer.operation, Some(Operation::Receive { route: other, .. }) if other == route))
            {
                let message = "this `select!` already receives from that peer\nhelp: receive in one branch, and match the message in its handler";
                self.errors.add(Extent::of(&branch.pattern), message);
            }
            let always_matches = matches_everything(&mut branch.pattern);
            racers.push(Racer { enabled, operation, always_matches });
        }
        let (race, after) = (self.flow.race(&racers), self.flow.fresh());
        for (branch, (won, value)) in select.branches.iter_mut().zip(&race.winners) {
            self.flow.switch(*won);
            self.scoped(|walker| {
                walker.branch_pattern(branch, value, race.otherwise);
                walker.pour(&mut branch.handler, sink);
            });
            self.flow.merge(after);
        }
        if let Some(otherwise) = &mut select.otherwise {
            self.flow.switch(race.otherwise);
            self.flow.cancel_all_but(&racers, None);
            self.pour(otherwise, sink);
            self.flow.merge(after);
        }
        self.flow.switch(after);
        *expr = assumptions::tokios_select(&call.path, &select, &shared);
    }

    fn receives_on(&self, future: &Expr) -> Option<EndpointId> {
        let Expr::MethodCall(call) = peeled(future) else { return None };
        self.endpoint(&call.receiver).filter(|_| uses::short_form(&call.method).0 == "recv")
    }

    fn branch_future(&mut self, branch: &mut Branch) -> Option<Operation> {
        if !self.is_operation(&branch.future) {
            self.effects(&mut branch.future);
            return None;
        }
        let extent = Extent::of(&branch.future);
        let operation = self.prepare(&mut branch.future, Awaited::Cancellably);
        if matches!(operation, Operation::Send { .. } | Operation::Flush { .. }) {
            let message = "a `send` that loses a `select!` would kill the endpoint\n\
                 help: send before the `select!`, or in the handler of a branch";
            self.errors.add(extent, message);
        } else if operation.is_fragile() && !matches_everything(&mut branch.pattern) {
            let message = "if this pattern failed, `select!` would go on as if the call had not happened\n\
                 help: bind the result to a variable, and match it in the handler";
            self.errors.add(Extent::of(&branch.pattern), message);
        }
        Some(operation)
    }

    /// `select!` drops a result that its pattern does not match, which loses a message.
    fn branch_pattern(&mut self, branch: &mut Branch, value: &Value, otherwise: NodeId) {
        let extent = Extent::of(&branch.pattern);
        let mut matched = self.sole_pattern(&mut branch.pattern, value, &branch.future, false);
        let listing = self.listing(value, [&matched]);
        let no = self.test(value, &mut matched, false);
        let yes = self.flow.switch(no);
        if let Some(listing) = listing.as_ref().filter(|_| value.has_message()) {
            let wrapped = |inside: Term, wrapper: &Wrapper| {
                inside.wrapped(if *wrapper == Wrapper::Some { Tag::Some } else { Tag::Ok })
            };
            let shape = listing.wrappers.iter().rev().fold(Term::Unknown, wrapped);
            let failed = self.flow.test(&value.term, vec![Alternative { shape, total: true }]);
            self.flow.link(failed, otherwise);
            self.flow.unhandled(value, listing, extent, false);
        }
        self.flow.switch(yes);
        self.bind(matched);
        self.unless_claim(&branch.handler, value, listing.as_ref());
    }
}
