//! The silent steps of a graph: those that neither send nor receive on the checked endpoint.

use super::{Extractor, HANDED_ON, Obstacle, PLAYING, Point, RETIRED, calls::Loan};
use crate::{
    check::{
        liveness::matches_later,
        survival::EarlyExits,
        values::{Known, Slots},
    },
    model::{
        carried::Name,
        flow::{EndpointId, Exit, Fate, Mode, Node, NodeId, ProvedBy, Storage, Tag},
    },
};

impl Extractor<'_> {
    /// Follows silent steps until there is a message or a choice. `None` if the run gives up on the
    /// way.
    pub(super) fn settle(&mut self, mut point: Point) -> Option<Point> {
        loop {
            let (function, own) = (self.function(point.frame), self.frames[point.frame].endpoint);
            let awaited = self.frames[point.frame].awaited;
            point.node = match *self.node(&point) {
                Node::GiveUp => return None,
                Node::Goto(next) => next,
                Node::IfChecked { endpoint, yes, no } => {
                    if endpoint == own {
                        yes
                    } else {
                        no
                    }
                }
                Node::Set { slot, ref term, next } => {
                    let value = point.slots.evaluate(term, own);
                    point.slots.keep(&self.live[self.frames[point.frame].function][point.node]);
                    self.store(point.frame, &mut point.slots, slot, value);
                    next
                }
                Node::Split { next, .. } if self.ways(&point).is_empty() => next,
                Node::Patterns { next, .. } if !self.assuming.marks_patterns => next,
                Node::Test { ref term, ref pattern, yes, no } => {
                    let mut asked = |found: &Tag, wanted: &Tag| {
                        if *found == self.other_label {
                            self.asked.extend(wanted.name().cloned());
                        }
                        self.names.same(found, wanted)
                    };
                    // Giving up is right whenever anything else is, so it need not be a branch.
                    match point.slots.evaluate(term, own).matches(pattern, &mut asked) {
                        Some(true) => yes,
                        Some(false) => no,
                        None => match function.nodes[no] {
                            Node::GiveUp | Node::Never => yes,
                            Node::MayLeave { exit: exit @ (Exit::Err | Exit::None), next }
                                if matches!(function.nodes[next], Node::GiveUp) =>
                            {
                                self.reach_exit(point.frame, exit);
                                yes
                            }
                            _ => break,
                        },
                    }
                }
                Node::Count { slot, rounds, body, done }
                    if rounds <= self.assuming.precision.rounds =>
                {
                    match point.slots.get(slot).tag() {
                        Some(&Tag::Rounds(begun)) if begun < rounds => {
                            point.slots.set(slot, Known::of(Tag::Rounds(begun + 1)));
                            body
                        }
                        _ => done,
                    }
                }
                Node::MayLeave { exit: Exit::Return, .. } if self.may_survive(point.frame) => break,
                Node::MayLeave { exit, next } => {
                    self.reach_exit(point.frame, exit);
                    next
                }
                Node::Unhandled { .. } => match self.unhandled(&point).as_deref() {
                    Some([]) => return None,
                    _ => break,
                },
                ref call @ Node::Call { .. }
                    if awaited.is_some_and(|it| self.replacing_helper(call, it, 0).is_some()) =>
                {
                    break;
                }
                Node::Call { ref lent, into, next, .. }
                    if lent.iter().all(|lent| lent.endpoint != own) =>
                {
                    let is_own =
                        lent.iter().any(|lent| self.is_of_another_session(&point, lent.endpoint));
                    point.slots.set(into, Known::of_another_session(is_own));
                    next
                }
                Node::Return { .. }
                    if awaited.is_some() || matches!(point.frame, RETIRED | HANDED_ON) =>
                {
                    return None;
                }
                Node::Return { ref term, .. } => {
                    let outcome = point.slots.evaluate(term, own);
                    if outcome.tag() == Some(&Tag::Err) {
                        self.reach_exit(point.frame, Exit::Err);
                        return None;
                    } else if outcome.tag().is_none() && function.may_fail {
                        self.returns_anything(point.frame);
                    }
                    let Some(after) = self.after_call(point.frame, outcome) else { break };
                    point = Point { is_fed: point.is_fed, ..after };
                    continue;
                }
                Node::Count { slot, .. } => {
                    point.slots.forget(slot);
                    break;
                }
                Node::Branch(_) | Node::Split { .. } | Node::Patterns { .. } | Node::Never => break,
                ref poll @ Node::Poll { endpoint, .. } if endpoint != own => {
                    self.receive_elsewhere(&mut point, poll);
                    break;
                }
                Node::Begin { endpoint, .. } if awaited == Some(endpoint) => {
                    break;
                }
                ref other if other.endpoint().is_some_and(|endpoint| endpoint != own) => {
                    self.receive_elsewhere(&mut point, other);
                    *other.successors().first()?
                }

                // The rest are about the endpoint that is being checked.
                Node::LeaveScope { next, .. } if point.frame == RETIRED => next,
                _ if point.frame == RETIRED => return None,
                Node::LeaveScope { .. } if point.frame == HANDED_ON => return None,
                Node::Begin { .. } | Node::Kill { .. } => return None,
                ref node if point.frame == HANDED_ON && node.site().is_none() => {
                    *node.successors().first()?
                }
                _ if point.frame == HANDED_ON => {
                    return self.obstruct(Obstacle::UsedAfterHandOn, &point);
                }
                Node::Flush { next, .. } => {
                    point.is_fed = false;
                    next
                }
                Node::Cancel { next, .. } => {
                    self.cancel(point.frame)?;
                    next
                }
                Node::Pipeline { next, .. } if self.assuming.allows_pipeline => next,
                Node::Pipeline { .. } => return self.obstruct(Obstacle::Pipeline, &point),
                Node::Call { into, next, fate, .. } => match (self.loan(&point), fate) {
                    (Loan::AtPhase(_), _) => break,
                    (Loan::Unchecked, _) if point.is_fed => break,
                    (Loan::Unchecked, _) => {
                        point.slots.forget(into);
                        next
                    }
                    (Loan::ToHelper, Fate::Cancelled) => {
                        self.cancel(point.frame)?;
                        next
                    }
                    (Loan::ToHelper, _)
                        if self.assuming.early_exits == EarlyExits::Survive
                            || !self.ways(&point).is_empty() =>
                    {
                        break;
                    }
                    (Loan::ToHelper, _) => {
                        point = self.enter(point)?;
                        continue;
                    }
                },
                Node::Poll { ref arms, nothing, .. }
                    if !arms.iter().any(|arm| point.enables(arm)) =>
                {
                    nothing
                }
                Node::Send { .. }
                | Node::Receive { .. }
                | Node::Poll { .. }
                | Node::Expects { .. }
                | Node::HangUp { .. }
                | Node::LeaveScope { .. }
                | Node::Lend { .. }
                | Node::HandOn { .. } => break,
            };
        }
        point.slots.keep(&self.live[self.frames[point.frame].function][point.node]);
        Some(point)
    }

    /// Whether `endpoint` is the checked one, but holds an earlier session than the one being checked.
    fn is_of_another_session(&self, point: &Point, endpoint: EndpointId) -> bool {
        self.frames[point.frame].awaited == Some(endpoint)
    }

    /// An operation on another endpoint has an unknown result.
    fn receive_elsewhere(&self, point: &mut Point, node: &Node) {
        let is_a_message = matches!(node, Node::Receive { .. } | Node::Poll { .. });
        let is_own = is_a_message
            && node.endpoint().is_some_and(|endpoint| self.is_of_another_session(point, endpoint));
        node.writes()
            .into_iter()
            .for_each(|slot| point.slots.set(slot, Known::of_another_session(is_own)));
    }

    /// The values that `point` goes on with, one way for each, if it narrows any.
    pub(super) fn ways(&self, point: &Point) -> Vec<Slots> {
        match self.node(point) {
            _ if !self.assuming.precision.on_demand => Vec::new(),
            Node::Split { part, tags, .. } => point.slots.split(part, tags),
            Node::Call { .. } => self.ways_of_call(point),
            _ => Vec::new(),
        }
    }

    /// The labels with which the message may get to this [`Node::Unhandled`], as far as the checked
    /// endpoint answers for them. `None` if they cannot be named.
    pub(super) fn unhandled(&self, point: &Point) -> Option<Vec<Name>> {
        let Node::Unhandled { proved_by, term, fields, .. } = self.node(point) else {
            return None;
        };
        let own = self.frames[point.frame].endpoint;
        let value = point.slots.evaluate(term, own);
        // rustc sees to it that an `Err` or a `None` has an arm.
        let Some(message) = value.at(fields) else { return Some(Vec::new()) };
        match (message.tag(), proved_by) {
            // A variable may hold the messages of two endpoints.
            (Some(Tag::Named(label)), _) => Some(vec![label.clone()]),
            _ if self.frames[point.frame].awaited.is_some() && message.is_of_another_session() => {
                Some(Vec::new())
            }
            (_, ProvedBy::Rustc) => Some(Vec::new()),
            (_, ProvedBy::Route(route))
                if route.endpoint != own && !self.is_of_another_session(point, route.endpoint) =>
            {
                Some(Vec::new())
            }
            (_, ProvedBy::Route(route)) if !message.is_unknown() => {
                Some(message.among(self.role.sender(&route.peer)?.labels()))
            }
            _ => None,
        }
    }

    /// The point at which the function goes on after it has finished with the endpoint, if it has kept
    /// a message that it may still match.
    pub(super) fn retire(&self, point: Point, next: NodeId) -> Option<Point> {
        let function = &self.functions[0];
        let is_kept = |slot| !function.values.on_demand.contains(slot);
        let has_kept = point.frame == PLAYING
            && (self.live[0][next].iter().any(is_kept)
                || matches_later(function, next, self.frames[PLAYING].endpoint));
        has_kept.then_some(Point { frame: RETIRED, node: next, is_fed: false, ..point })
    }

    /// The point at which the function goes on after it has handed the endpoint on.
    pub(super) fn hand_on(&self, point: Point, next: NodeId) -> Option<Point> {
        let endpoint = &self.functions[0].endpoints[self.frames[PLAYING].endpoint];
        // rustc refuses a later use only of a variable that has been moved.
        match endpoint.storage == Storage::Field || endpoint.mode == Mode::Exchange {
            true => Some(Point { frame: HANDED_ON, node: next, ..point }),
            false => self.retire(point, next),
        }
    }
}
