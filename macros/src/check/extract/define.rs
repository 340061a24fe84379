//! The states of the machine: one for each point at which the graph has a choice or a message.

use overtake_checker::{BuildError, Kind, StateId};

use super::{Extractor, FrameSite, Origin, PLAYING, Point, Rest, Tested, calls::Loan};
use crate::{
    check::values::Known,
    model::{
        carried::Name,
        flow::{Arm, Exit, Manner, Mode, Node, Tag},
        role::add_message,
    },
};

/// The name of a phase that no protocol has, since no Rust name begins with a digit.
const NO_PHASE: &str = "0_unflushed";

impl Extractor<'_> {
    pub(super) fn define(&mut self, mut point: Point, state: StateId) -> Result<(), BuildError> {
        let (node, own) = (self.node(&point), self.frames[point.frame].endpoint);
        let mut origin = self.origin(&point);
        let ways = self.ways(&point);
        match *node {
            _ if !ways.is_empty() => {
                let node = if let Node::Split { next, .. } = *node { next } else { point.node };
                let ways = ways.into_iter().map(|slots| Point { node, slots, ..point.clone() });
                return self.choose_among(state, ways);
            }
            Node::Return { .. }
            | Node::LeaveScope { .. }
            | Node::HandOn { .. }
            | Node::Lend { .. }
            | Node::Call { .. }
                if point.is_fed
                    && !(matches!(node, Node::Call { .. })
                        && matches!(self.loan(&point), Loan::ToHelper)) =>
            {
                origin.iter_mut().for_each(|origin| origin.rest = Some(Rest::Unflushed));
                // Either is a fault, but a hand-on is excused once the protocol has aborted.
                match self.role.turns.iter().any(|turn| turn.aborts) {
                    true => self.builder.hand_on(state, NO_PHASE)?,
                    false => self.builder.unreachable(state)?,
                }
            }
            Node::Send { ref peer, ref label, manner, next, .. } => {
                let message = point.slots.evaluate(label, own);
                origin.iter_mut().for_each(|origin| {
                    origin.is_vague = message.tag().and_then(Tag::name).is_none()
                });
                let labels = message.among(self.role.own().labels());
                let peer = self.role.name_in_machine(peer);
                if labels.is_empty() {
                    return self.builder.abort(state);
                }
                let to = self.state(Point { node: next, is_fed: manner == Manner::Feed, ..point });
                let kind = if manner == Manner::Any { Kind::SendAny } else { Kind::Send };
                for label in labels {
                    add_message(&mut self.builder, state, (kind, peer, &label), to)?;
                }
            }
            Node::Receive { ref arm, .. } => return self.receive(&point, arm, state),
            Node::Poll { endpoint, ref arms, waits, nothing } if endpoint == own => {
                let enabled: Vec<&Arm> = arms.iter().filter(|arm| point.enables(arm)).collect();
                if let ([only], true) = (&enabled[..], waits) {
                    return self.receive(&point, only, state);
                }
                let mut ways = Vec::new();
                for arm in enabled {
                    ways.push(self.builder.state());
                    self.receive(&point, arm, ways[ways.len() - 1])?;
                }
                match (!waits).then(|| self.state(Point { node: nothing, ..point })) {
                    None => self.builder.wait_any(state, &ways)?,
                    Some(nothing) if self.assuming.polls_are_due => ways
                        .into_iter()
                        .chain([nothing])
                        .try_for_each(|to| self.builder.choose(state, to))?,
                    Some(nothing) => self.builder.poll(state, &ways, nothing)?,
                }
            }
            Node::Expects { ref peer, into, next, .. } => {
                let [yes, no] = [true, false].map(|answer| {
                    point.slots.set(into, Known::of(Tag::Bool(answer)));
                    self.state(Point { node: next, ..point.clone() })
                });
                self.builder.expects(state, self.role.name_in_machine(peer), yes, no)?;
            }
            Node::Patterns { ref term, ref named, site, next } => {
                let (value, place) =
                    (point.slots.evaluate(term, own), FrameSite { frame: point.frame, site });
                self.tested.extend(value.labels().into_iter().map(|label| Tested {
                    state,
                    place,
                    label: label.clone(),
                    is_named: named.contains(label),
                }));
                self.go_on(state, Some(Point { node: next, ..point }))?;
            }
            Node::HangUp { next, .. } => {
                let hung_up = self.branch(state)?;
                self.builder.hang_up(hung_up)?;
                self.go_on(state, self.retire(point, next))?;
            }
            Node::Unhandled { ref term, ref fields, claimed, .. } => {
                let unhandled = self.unhandled(&point).and_then(|labels| labels.into_iter().next());
                let value = point.slots.evaluate(term, own);
                let is_vague =
                    !matches!(value.at(fields).and_then(Known::tag), Some(Tag::Named(_)));
                origin = origin.map(|origin| Origin { unhandled, claimed, is_vague, ..origin });
                self.builder.unreachable(state)?;
            }
            Node::Return { .. } => return self.leave(&point, state),
            Node::LeaveScope { next, .. } => {
                let left = self.branch(state)?;
                self.leave(&point, left)?;
                return self.go_on(state, self.retire(point, next));
            }
            Node::HandOn { ref phase, next, .. } => {
                let handed_on = self.branch(state)?;
                self.rest(&point, handed_on, phase, Rest::HandedOn)?;
                return self.go_on(state, self.hand_on(point, next));
            }
            Node::Lend { ref phase, next, .. } => {
                return self.lend(Point { node: next, ..point.clone() }, &point, state, phase);
            }
            // A waiting run goes past a helper, and also into it, to get to a replacement there.
            Node::Call { into, next, .. } if self.frames[point.frame].awaited.is_some() => {
                let start = self.enter(point.clone());
                point.slots.set(into, Known::of_another_session(true));
                self.go_on(state, Some(Point { node: next, ..point }))?;
                return self.go_on(state, start);
            }
            Node::Call { into, next, .. } => {
                if let Loan::AtPhase(phase) = self.loan(&point) {
                    point.slots.forget(into);
                    return self.lend(Point { node: next, ..point.clone() }, &point, state, &phase);
                }
                let start = self.enter(point);
                self.choices.extend(start.as_ref().map(|start| (start.frame, state)));
                // What it does after a replacement is not among its runs from here, and may end in an early exit.
                if let Some(start) =
                    start.as_ref().filter(|_| self.replacing_helper(node, own, 0).is_some())
                {
                    self.reach_exit(start.frame, Exit::Err);
                }
                let start = start.and_then(|start| self.settle(start));
                let to = self.intern(start);
                return self.builder.choose(state, to);
            }
            Node::Begin { next, .. } => {
                let frame = self.playing(point.frame);
                self.go_on(state, Some(Point { frame, node: next, ..point.clone() }))?;
                // Or it is a later session of the same endpoint that is checked.
                self.go_on(state, Some(Point { node: next, ..point }))?;
            }
            Node::MayLeave { next, .. } => {
                let left = self.after_call(point.frame, Known::default());
                self.go_on(state, left.map(|left| Point { is_fed: point.is_fed, ..left }))?;
                self.go_on(state, Some(Point { node: next, ..point }))?;
            }
            _ => {
                self.uncounted |= matches!(node, Node::Count { .. });
                let ways =
                    node.successors().into_iter().map(|node| Point { node, ..point.clone() });
                self.choose_among(state, ways)?;
            }
        }
        self.origins.extend(origin.map(|origin| (state, origin)));
        Ok(())
    }

    fn origin(&self, point: &Point) -> Option<Origin> {
        self.place(point).map(Origin::at)
    }

    /// Makes `state` a silent choice among those of `ways` that a run can take.
    fn choose_among(
        &mut self,
        state: StateId,
        ways: impl Iterator<Item = Point>,
    ) -> Result<(), BuildError> {
        let mut has_a_way = false;
        for way in ways {
            let way = self.settle(way);
            if !way.as_ref().is_some_and(|way| matches!(self.node(way), Node::Never)) {
                let to = self.intern(way);
                self.builder.choose(state, to)?;
                has_a_way = true;
            }
        }
        if has_a_way { Ok(()) } else { self.builder.abort(state) }
    }

    /// Adds a silent transition from `state` to `point`.
    fn go_on(&mut self, state: StateId, point: Option<Point>) -> Result<(), BuildError> {
        let Some(point) = point else { return Ok(()) };
        let to = self.state(point);
        self.builder.choose(state, to)
    }

    /// Adds a state, and a silent transition to it from `state`.
    fn branch(&mut self, state: StateId) -> Result<StateId, BuildError> {
        let branch = self.builder.state();
        self.builder.choose(state, branch).map(|()| branch)
    }

    /// Makes `state` assert that the session is at `phase`.
    fn rest(
        &mut self,
        point: &Point,
        state: StateId,
        phase: &Name,
        why: Rest,
    ) -> Result<(), BuildError> {
        self.phases.push(phase.clone());
        self.origins
            .extend(self.origin(point).map(|origin| (state, Origin { rest: Some(why), ..origin })));
        self.builder.hand_on(state, phase)
    }

    /// The endpoint comes back at the same phase or dead, so the code goes on as if it had not left.
    fn lend(
        &mut self,
        after: Point,
        point: &Point,
        state: StateId,
        phase: &Name,
    ) -> Result<(), BuildError> {
        let lent = self.branch(state)?;
        self.rest(point, lent, phase, Rest::Lent)?;
        self.go_on(state, Some(after))
    }

    /// The checked function has finished with the endpoint, and has not handed it on.
    fn leave(&mut self, point: &Point, state: StateId) -> Result<(), BuildError> {
        let endpoint = &self.functions[0].endpoints[self.frames[PLAYING].endpoint];
        if endpoint.mode == Mode::Exchange {
            return self.rest(point, state, &endpoint.phase, Rest::Left);
        }
        self.origins.extend(self.origin(point).map(|origin| (state, origin)));
        Ok(())
    }

    /// Gives `state` an edge for each label that is handled.
    ///
    /// The labels that no pattern asks about all go the same way, and are followed once.
    fn receive(&mut self, before: &Point, arm: &Arm, state: StateId) -> Result<(), BuildError> {
        let (sender, peer) = (self.role.peer(&arm.peer), self.role.name_in_machine(&arm.peer));
        let with = |label: Tag| {
            let mut point = Point { node: arm.next, ..before.clone() };
            point.slots.set(arm.into, Known::of(label));
            point
        };
        self.asked.clear();
        let rest = self.settle(with(self.other_label.clone()));
        let claim = rest.as_ref().and_then(|rest| match *self.node(rest) {
            Node::Unhandled { claimed, .. } => {
                let is_it = |label: &Name| self.other_label.name() == Some(label);
                self.unhandled(rest)?.iter().any(is_it).then_some(claimed)
            }
            _ => None,
        });
        let patterns = claim.and(rest.as_ref()).and_then(|rest| self.place(rest));
        let mut asked = std::mem::take(&mut self.asked);
        asked.sort_unstable();
        asked.dedup();
        let kept =
            std::iter::successors(rest.as_ref(), |point| self.frames[point.frame].caller.as_ref())
                .any(|point| point.slots.hold(&self.other_label));

        let labels: Vec<&Name> = if claim.is_some() && !asked.is_empty() {
            asked.iter().collect()
        } else {
            sender.into_iter().flat_map(|sender| sender.labels()).collect()
        };
        let shared = (!kept).then(|| self.intern(rest));
        for &label in &labels {
            let to = match shared {
                Some(shared) if asked.binary_search(label).is_err() => shared,
                _ => self.state(with(Tag::Named(label.clone()))),
            };
            add_message(&mut self.builder, state, (Kind::Receive, peer, label), to)?;
        }
        if labels.is_empty() {
            // The peer sends nothing at all, but a state that receives needs a label.
            add_message(&mut self.builder, state, (Kind::Receive, peer, "_"), state)?;
        }
        let place = FrameSite { frame: before.frame, site: arm.site };
        let claimed = claim == Some(true);
        self.origins.insert(state, Origin { patterns, claimed, ..Origin::at(place) });
        Ok(())
    }
}
