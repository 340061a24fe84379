//! Calls that lend the checked endpoint: entering a helper, returning from it, and leaving it early.

use overtake_checker::BuildError;

use super::{Extractor, Frame, FrameId, NO_ENDPOINT, Obstacle, Point};
use crate::{
    check::{
        linking::borrower,
        survival::EarlyExits,
        values::{Known, Slots},
    },
    model::{
        carried::Name,
        flow::{Argument, Exit, Node, NodeId, Storage, Tag},
    },
};

pub(super) enum Loan {
    ToHelper,
    AtPhase(Name),
    /// Any code may use a field, so the check cannot follow this loan. The runtime notices what that
    /// code did.
    Unchecked,
}

impl Extractor<'_> {
    /// Whether the endpoint can outlive an early exit from `frame`.
    pub(super) fn may_survive(&self, frame: FrameId) -> bool {
        self.assuming.early_exits == EarlyExits::Survive
            && self.frames[frame].caller.is_some()
            && self.frames[frame].awaited.is_none()
    }

    pub(super) fn reach_exit(&mut self, frame: FrameId, exit: Exit) {
        if self.may_survive(frame) && !self.exits.contains(&(frame, exit)) {
            self.exits.push((frame, exit));
            let caller = self.frames[frame].caller.as_ref().map(|call| call.frame);
            caller.into_iter().for_each(|caller| self.recovers(caller));
        }
    }

    /// A call in `frame` is cancelled. `None` if that kills the endpoint.
    pub(super) fn cancel(&mut self, frame: FrameId) -> Option<()> {
        self.recovers(frame);
        (self.assuming.early_exits == EarlyExits::Survive).then_some(())
    }

    // A helper that passes an early exit on, as a value that is not followed, is left early too.

    fn recovers(&mut self, frame: FrameId) {
        if self.recovering.insert(frame) && self.opaque.contains(&frame) {
            self.reach_exit(frame, Exit::Err);
        }
    }

    pub(super) fn returns_anything(&mut self, frame: FrameId) {
        if self.opaque.insert(frame) && self.recovering.contains(&frame) {
            self.reach_exit(frame, Exit::Err);
        }
    }

    /// How `call` lends the checked endpoint.
    pub(super) fn loan(&self, call: &Point) -> Loan {
        let Node::Call { callee, ref lent, .. } = *self.node(call) else { return Loan::Unchecked };
        let own = self.frames[call.frame].endpoint;
        let endpoint = &self.function(call.frame).endpoints[own];
        let position = lent.iter().find(|lent| lent.endpoint == own).map(|lent| lent.position);
        match callee.among(self.functions) {
            Some(exchange) if !exchange.is_helper() => {
                let phase = position.and_then(|position| exchange.phase_at(position));
                phase.map_or(Loan::Unchecked, |phase| Loan::AtPhase(phase.clone()))
            }
            Some(_) => Loan::ToHelper,
            None if endpoint.storage == Storage::Field => Loan::Unchecked,
            None => Loan::AtPhase(endpoint.phase.clone()),
        }
    }

    /// Gives each call that may be left early an extra branch, on which the call failed without sending
    /// or receiving. The runtime keeps the endpoint alive only after an exit that is equivalent to
    /// that.
    pub(super) fn follow_exits(&mut self) -> Result<(), BuildError> {
        while let Some(&(frame, exit)) = self.exits.get(self.exits_followed) {
            self.exits_followed += 1;
            let failure = if exit == Exit::None { Tag::None } else { Tag::Err };
            let after =
                self.after_call(frame, Known::of(failure)).and_then(|after| self.settle(after));
            // A run that begins inside a helper, after a replacement, has no such call.
            if let Some(&choice) = self.choices.get(&frame).filter(|_| after.is_some()) {
                self.goes_on_after_none |= exit == Exit::None;
                let to = self.intern(after);
                self.builder.choose(choice, to)?;
            }
        }
        Ok(())
    }

    /// Where the caller of `frame` goes on, if it has one.
    pub(super) fn after_call(&self, frame: FrameId, outcome: Known) -> Option<Point> {
        let mut point = self.frames[frame].caller.clone()?;
        let Node::Call { into, next, .. } = *self.node(&point) else { return None };
        point.slots.set(into, outcome);
        Some(Point { node: next, ..point })
    }

    /// The start of the helper to which `call` lends the checked endpoint.
    pub(super) fn enter(&mut self, mut call: Point) -> Option<Point> {
        let Node::Call { ref arguments, into, next, .. } = *self.node(&call) else {
            return None;
        };
        let caller = &self.frames[call.frame];
        let (function, loan) =
            borrower(self.functions, self.node(&call), caller.awaited.unwrap_or(caller.endpoint))?;
        let (endpoint, awaited) =
            if caller.awaited.is_some() { (NO_ENDPOINT, Some(loan)) } else { (loan, None) };
        let evaluated = |argument: &Argument| call.slots.evaluate(&argument.term, caller.endpoint);
        let values: Vec<Known> = arguments.iter().map(evaluated).collect();
        call.slots.forget(into);
        call.slots.keep(&self.live[caller.function][next]);
        let stack: Vec<FrameId> = std::iter::successors(Some(call.frame), |&frame| {
            Some(self.frames[frame].caller.as_ref()?.frame)
        })
        .collect();
        if let Some(depth) = stack.iter().position(|&frame| self.frames[frame].function == function)
        {
            let names = stack[..=depth]
                .iter()
                .rev()
                .map(|&frame| self.function(frame).name.clone())
                .collect();
            return self.obstruct(Obstacle::Recursion(names), &call);
        }
        let is_fed = call.is_fed;
        let frame = self.frame_id(Frame { function, endpoint, awaited, caller: Some(call) });
        let mut slots = Slots::default();
        for (argument, value) in arguments.iter().zip(values) {
            if let Some(parameter) = self.function(frame).parameter(argument.position) {
                self.store(frame, &mut slots, parameter.slot, value);
            }
        }
        Some(Point { frame, node: NodeId(0), slots, is_fed })
    }

    pub(super) fn frame_id(&mut self, frame: Frame) -> FrameId {
        *self.frame_ids.entry(frame).or_insert_with_key(|frame| {
            self.frames.push(frame.clone());
            FrameId(self.frames.len() - 1)
        })
    }

    /// Decides a `bool` that the helper is given and its caller tests later, so that the two agree.
    pub(super) fn ways_of_call(&self, call: &Point) -> Vec<Slots> {
        let Node::Call { callee, ref arguments, next, .. } = *self.node(call) else {
            return Vec::new();
        };
        let live = &self.live[self.frames[call.frame].function][next];
        let helper = callee.among(self.functions);
        let ways = |argument: &Argument| {
            helper?.parameter(argument.position).filter(|parameter| parameter.is_bool)?;
            let part = argument
                .term
                .part()
                .filter(|part| part.fields.is_empty() && live.contains(&part.slot))?;
            Some(call.slots.split(part, &[Tag::Bool(true)])).filter(|ways| !ways.is_empty())
        };
        arguments.iter().find_map(ways).unwrap_or_default()
    }
}
