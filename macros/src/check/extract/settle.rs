//! The silent steps of a flow.

use super::{Extractor, HANDED_ON, Obstacle, PLAYING, Point, RETIRED, WAITING, calls::Loan};
use crate::{
    check::{survival::EarlyExits, values::matches},
    model::flow::{Exit, Fate, Home, Node, NodeId, Tag},
};

impl Extractor<'_> {
    /// Runs on while there is one silent way to go. `None` if that gives up.
    pub(super) fn settle(&mut self, mut point: Point) -> Option<Point> {
        loop {
            let (function, own) = (self.function(point.frame), self.frames[point.frame].endpoint);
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
                    let precision = self.assuming.precision;
                    let followed = (precision.flags || !function.flags.contains(&slot))
                        && (precision.tuple_flags || !function.tuple_flags.contains(&slot));
                    let value = if followed { point.slots.evaluate(term, own) } else { Vec::new() };
                    point.slots.keep(&self.live[self.frames[point.frame].function][point.node]);
                    point.slots.set(slot, value);
                    next
                }
                Node::Test { ref term, ref pattern, yes, no } => {
                    let asked = |found: &Tag, wanted: &Tag| {
                        if let Tag::Named(name) | Tag::Variant { name, .. } = wanted
                            && *found == self.other_label
                        {
                            self.asked.push(name.clone());
                        }
                        self.names.same(found, wanted)
                    };
                    // Giving up is right whenever anything else is, so it need not be a branch.
                    match matches(&point.slots.evaluate(term, own), pattern, asked) {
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
                    match *point.slots.get(slot) {
                        [Tag::Rounds(begun)] if begun < rounds => {
                            point.slots.set(slot, vec![Tag::Rounds(begun + 1)]);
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
                Node::Unhandled { endpoint, ref message, .. } => {
                    // A variable may hold messages of two endpoints, but only ours have known labels.
                    match point.slots.evaluate(message, own).last() {
                        Some(Tag::Named(_)) => break,
                        Some(Tag::Err | Tag::None) => return None,
                        _ if endpoint == own => break,
                        _ => return None,
                    }
                }
                Node::Call { ref lent, into, next, .. }
                    if lent.iter().all(|lent| lent.endpoint != own) =>
                {
                    point.slots.set(into, Vec::new());
                    next
                }
                Node::Return { .. } if matches!(point.frame, WAITING | RETIRED | HANDED_ON) => {
                    return None;
                }
                Node::Return { ref term, .. } => {
                    let outcome = point.slots.evaluate(term, own);
                    if outcome.first() == Some(&Tag::Err) {
                        self.reach_exit(point.frame, Exit::Err);
                        return None;
                    } else if outcome.is_empty() && function.may_fail {
                        self.returns_anything(point.frame);
                    }
                    let Some(after) = self.after_call(point.frame, outcome) else { break };
                    point = Point { is_fed: point.is_fed, ..after };
                    continue;
                }
                Node::Branch(_) | Node::Count { .. } | Node::Never => break,
                ref poll @ Node::Poll { endpoint, .. } if endpoint != own => {
                    poll.writes().into_iter().for_each(|slot| point.slots.set(slot, Vec::new()));
                    break;
                }
                Node::Begin { endpoint, .. }
                    if point.frame == WAITING && endpoint == self.frames[PLAYING].endpoint =>
                {
                    break;
                }
                ref other if other.endpoint().is_some_and(|endpoint| endpoint != own) => {
                    other.writes().into_iter().for_each(|slot| point.slots.set(slot, Vec::new()));
                    *other.successors().first()?
                }

                // The rest are about the endpoint that is being checked.
                Node::LeaveScope { next, .. } if point.frame == RETIRED => next,
                _ if point.frame == RETIRED => return None,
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
                        point.slots.set(into, Vec::new());
                        next
                    }
                    (Loan::ToHelper, Fate::Cancelled) => {
                        self.cancel(point.frame)?;
                        next
                    }
                    (Loan::ToHelper, _) if self.assuming.early_exits == EarlyExits::Survive => {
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

    /// Where the function goes on once it has done with the endpoint, if it has kept anything.
    pub(super) fn retire(&self, point: Point, next: NodeId) -> Option<Point> {
        let has_kept = point.frame == PLAYING && !self.live[0][next].is_empty();
        has_kept.then_some(Point { frame: RETIRED, node: next, is_fed: false, ..point })
    }

    /// As that, for a hand-on.
    pub(super) fn hand_on(&self, point: Point, next: NodeId) -> Option<Point> {
        match self.functions[0].endpoints[self.frames[PLAYING].endpoint].home {
            Home::Field => Some(Point { frame: HANDED_ON, node: next, ..point }),
            _ => self.retire(point, next),
        }
    }
}
