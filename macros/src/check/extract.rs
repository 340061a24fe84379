//! Runs a flow on what is known of its values, to get the machine of one endpoint.
//!
//! Helpers are followed into. Operations on other endpoints are silent, with unknown results.

use overtake_checker::{BuildError, Builder, Kind, Machine, StateId};
use rustc_hash::FxHashMap;

use super::{
    liveness::live_slots,
    survival::EarlyExits,
    values::{Known, Names, Slots, matches},
};
use crate::model::{
    carried::{Name, id},
    flow::{Callee, EndpointId, Exit, Function, Node, NodeId, SiteId, Slot, Tag},
    role::Role,
};

/// How many states flags, counters and helpers may add to those that the code spells out.
pub const MAX_EXTRA_STATES: usize = 10_000;

id! {
    /// A call in progress. The first is the checked function itself.
    FrameId
}
id! {
    /// A position among the functions of a chain.
    MemberId
}

/// How much of the user's own state is followed. Following less only adds runs.
#[derive(Clone, Copy)]
pub struct Precision {
    pub flags: bool,
    /// A `for` with more rounds than this may run any number of times.
    pub rounds: u64,
}

/// What a machine is extracted under.
#[derive(Clone, Copy)]
pub struct Assumptions {
    pub precision: Precision,
    pub early_exits: EarlyExits,
    pub allows_pipeline: bool,
}

/// A site in one call of a function.
#[derive(Clone, Copy)]
pub struct Place {
    pub frame: FrameId,
    pub site: SiteId,
}

/// What a state of the machine stands for.
#[derive(Clone)]
pub struct Origin {
    pub place: Place,
    /// The label that no pattern matches here.
    pub unhandled: Option<Name>,
    /// An `unreachable!()` claims that a label does not arrive.
    pub claimed: bool,
}

pub struct Extracted {
    pub machine: Machine,
    pub origins: FxHashMap<StateId, Origin>,
    /// For each frame, its function and where that was called.
    pub calls: Vec<(MemberId, Option<Place>)>,
    /// The rounds of some `for` were not counted.
    pub uncounted: bool,
    /// It has too many states. The machine gives up where it was cut, so its faults are real.
    pub truncated: bool,
    /// Some caller goes on after `?` has made its helper return `None`.
    pub goes_on_after_none: bool,
    /// Something that rules the function out, whatever the machine does.
    pub obstacle: Option<(Obstacle, Place)>,
}

pub enum Obstacle {
    Recursion(Vec<Name>),
    UsedBeforeHandOver,
    Pipeline,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Point {
    frame: FrameId,
    node: NodeId,
    slots: Slots,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Frame {
    function: MemberId,
    /// Which of the function's endpoints is the one being checked.
    endpoint: EndpointId,
    /// The call, with the slots that are live after it.
    caller: Option<Point>,
}

struct Extractor<'a> {
    functions: &'a [Function],
    role: &'a Role,
    assuming: Assumptions,
    names: Names<'a>,
    /// The state that chooses between making each call and having it left early.
    choices: FxHashMap<FrameId, StateId>,
    /// Each early exit that has been reached, and how many of them have their branch.
    exits: Vec<(FrameId, Exit)>,
    exits_followed: usize,
    goes_on_after_none: bool,
    live: Vec<Vec<Vec<Slot>>>,
    frames: Vec<Frame>,
    frame_ids: FxHashMap<Frame, FrameId>,
    builder: Builder,
    /// `None` is giving up.
    states: FxHashMap<Option<Point>, StateId>,
    pending: std::collections::VecDeque<(Option<Point>, StateId)>,
    origins: FxHashMap<StateId, Origin>,
    handed_over: Vec<StateId>,
    obstacle: Option<(Obstacle, Place)>,
    uncounted: bool,
    /// Stands for each label that is not in `asked`.
    other_label: Tag,
    /// The labels that patterns have compared `other_label` with.
    asked: Vec<Name>,
}

pub fn extract(
    functions: &[Function],
    endpoint: EndpointId,
    role: &Role,
    assuming: Assumptions,
) -> Result<Extracted, BuildError> {
    let mut extractor = Extractor {
        functions,
        role,
        assuming,
        names: Names::new(functions, role),
        choices: FxHashMap::default(),
        exits: Vec::new(),
        exits_followed: 0,
        goes_on_after_none: false,
        live: functions.iter().map(live_slots).collect(),
        frames: vec![Frame { function: MemberId(0), endpoint, caller: None }],
        frame_ids: FxHashMap::default(),
        builder: Builder::new(),
        states: FxHashMap::default(),
        pending: Default::default(),
        origins: FxHashMap::default(),
        handed_over: Vec::new(),
        obstacle: None,
        uncounted: false,
        other_label: Tag::Named("".into()),
        asked: Vec::new(),
    };
    let limit =
        MAX_EXTRA_STATES + functions.iter().map(|function| function.nodes.len()).sum::<usize>();
    let start =
        extractor.state(Point { frame: FrameId(0), node: NodeId(0), slots: Slots::default() });
    let mut truncated = false;
    while let Some((point, state)) = extractor.pending.pop_front() {
        truncated |= state.index() >= limit;
        match point.filter(|_| !truncated) {
            Some(point) => extractor.define(point, state)?,
            None => extractor.builder.abort(state)?,
        }
        extractor.follow_exits()?;
    }
    let calls = extractor.frames.iter().map(|frame| {
        (frame.function, frame.caller.as_ref().and_then(|call| extractor.place(call)))
    });
    let calls = calls.collect();
    let Extractor {
        builder, origins, handed_over, obstacle, uncounted, goes_on_after_none, ..
    } = extractor;
    let machine = builder.build(start)?;
    let used = after_a_message(&machine, &handed_over)
        .map(|state| (Obstacle::UsedBeforeHandOver, origins[&state].place));
    Ok(Extracted {
        machine,
        origins,
        calls,
        uncounted,
        truncated,
        goes_on_after_none,
        obstacle: obstacle.or(used),
    })
}

/// One of `states` that can be reached after a send or a receive.
fn after_a_message(machine: &Machine, states: &[StateId]) -> Option<StateId> {
    states.first()?;
    let mut seen = vec![false; machine.states().len()];
    let mut pending: Vec<StateId> = machine
        .states()
        .filter(|&state| matches!(machine.kind(state), Kind::Send | Kind::Receive))
        .collect();
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut seen[state.index()], true) {
            pending.extend(machine.edges(state).map(|(_, to)| to));
        }
    }
    states.iter().copied().find(|state| seen[state.index()])
}

impl<'a> Extractor<'a> {
    fn function(&self, frame: FrameId) -> &'a Function {
        &self.functions[self.frames[frame].function.0]
    }

    fn node(&self, point: &Point) -> &'a Node {
        &self.function(point.frame).nodes[point.node]
    }

    fn place(&self, point: &Point) -> Option<Place> {
        self.node(point).site().map(|site| Place { frame: point.frame, site })
    }

    fn obstruct(&mut self, obstacle: Obstacle, point: &Point) -> Option<Point> {
        let found = self.place(point).map(|place| (obstacle, place));
        self.obstacle = self.obstacle.take().or(found);
        None
    }

    fn state(&mut self, point: Point) -> StateId {
        let settled = self.settle(point);
        self.intern(settled)
    }

    fn intern(&mut self, point: Option<Point>) -> StateId {
        *self.states.entry(point).or_insert_with_key(|point| {
            let state = self.builder.state();
            self.pending.push_back((point.clone(), state));
            state
        })
    }

    /// Runs on while there is one silent way to go. `None` if that gives up.
    fn settle(&mut self, mut point: Point) -> Option<Point> {
        loop {
            let (function, own) = (self.function(point.frame), self.frames[point.frame].endpoint);
            point.node = match *self.node(&point) {
                Node::GiveUp => return None,
                Node::Goto(next) => next,
                Node::Set { slot, ref term, next } => {
                    let followed = self.assuming.precision.flags || !function.flags.contains(&slot);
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
                            Node::GiveUp => yes,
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
                Node::Kill { endpoint, .. } if endpoint == own => return None,
                Node::Cancel { endpoint, .. }
                    if endpoint == own && self.assuming.early_exits == EarlyExits::Kill =>
                {
                    return None;
                }
                Node::Pipeline { endpoint, .. }
                    if endpoint == own && !self.assuming.allows_pipeline =>
                {
                    return self.obstruct(Obstacle::Pipeline, &point);
                }
                Node::Kill { next, .. }
                | Node::Cancel { next, .. }
                | Node::Pipeline { next, .. } => next,
                Node::Send { endpoint, next, .. } | Node::HandOver { endpoint, next, .. }
                    if endpoint != own =>
                {
                    next
                }
                Node::Receive { endpoint, into, next, .. } if endpoint != own => {
                    point.slots.set(into, Vec::new());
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
                Node::Call { ref lent, into, next, .. } if !lent.contains(&own) => {
                    point.slots.set(into, Vec::new());
                    next
                }
                Node::Call { .. } if self.assuming.early_exits == EarlyExits::Survive => break,
                Node::Call { .. } => {
                    point = self.enter(point)?;
                    continue;
                }
                Node::Return { ref term, .. } => {
                    let outcome = point.slots.evaluate(term, own);
                    if outcome.first() == Some(&Tag::Err) {
                        self.reach_exit(point.frame, Exit::Err);
                        return None;
                    }
                    let Some(after) = self.after_call(point.frame, outcome) else { break };
                    point = after;
                    continue;
                }
                Node::Branch(_)
                | Node::Count { .. }
                | Node::Send { .. }
                | Node::Receive { .. }
                | Node::HandOver { .. } => break,
            };
        }
        point.slots.keep(&self.live[self.frames[point.frame].function][point.node]);
        Some(point)
    }

    /// Whether the endpoint can outlive an early exit from `frame`.
    fn may_survive(&self, frame: FrameId) -> bool {
        self.assuming.early_exits == EarlyExits::Survive && self.frames[frame].caller.is_some()
    }

    fn reach_exit(&mut self, frame: FrameId, exit: Exit) {
        if self.may_survive(frame) && !self.exits.contains(&(frame, exit)) {
            self.exits.push((frame, exit));
        }
    }

    /// Gives each call that may be left early a branch on which it was not made, and failed. The
    /// run-time rule lets the endpoint live only where that is the same thing.
    fn follow_exits(&mut self) -> Result<(), BuildError> {
        while let Some(&(frame, exit)) = self.exits.get(self.exits_followed) {
            self.exits_followed += 1;
            let failure = if exit == Exit::None { Tag::None } else { Tag::Err };
            let after = self.after_call(frame, vec![failure]).and_then(|after| self.settle(after));
            if after.is_some() {
                self.goes_on_after_none |= exit == Exit::None;
                let to = self.intern(after);
                self.builder.choose(self.choices[&frame], to)?;
            }
        }
        Ok(())
    }

    /// Where the caller of `frame` goes on, if it has one.
    fn after_call(&self, frame: FrameId, outcome: Known) -> Option<Point> {
        let mut point = self.frames[frame].caller.clone()?;
        let Node::Call { into, next, .. } = *self.node(&point) else { return None };
        point.slots.set(into, outcome);
        Some(Point { node: next, ..point })
    }

    /// The start of the helper to which `call` lends the checked endpoint.
    fn enter(&mut self, mut call: Point) -> Option<Point> {
        let Node::Call { callee, ref lent, into, next, .. } = *self.node(&call) else {
            return None;
        };
        let caller = &self.frames[call.frame];
        let position = lent.iter().position(|&endpoint| endpoint == caller.endpoint)?;
        call.slots.set(into, Vec::new());
        call.slots.keep(&self.live[caller.function][next]);
        let function = MemberId(
            self.functions.iter().position(|function| Callee::Known(function.key) == callee)?,
        );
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
        let frame = Frame {
            function,
            endpoint: *self.functions[function.0].loans.get(position)?,
            caller: Some(call),
        };
        let frame = *self.frame_ids.entry(frame).or_insert_with_key(|frame| {
            self.frames.push(frame.clone());
            FrameId(self.frames.len() - 1)
        });
        Some(Point { frame, node: NodeId(0), slots: Slots::default() })
    }

    fn define(&mut self, point: Point, state: StateId) -> Result<(), BuildError> {
        let (node, own) = (self.node(&point), self.frames[point.frame].endpoint);
        let label = |term| match point.slots.evaluate(term, own).pop() {
            Some(Tag::Named(label)) => Some(label),
            _ => None,
        };
        let mut origin =
            self.place(&point).map(|place| Origin { place, unhandled: None, claimed: false });
        match *node {
            Node::Send { label: ref term, next, .. } => match label(term) {
                Some(label) => {
                    let to = self.state(Point { node: next, ..point });
                    self.builder.send(state, &label, to)?;
                }
                // The argument has no value on this way: it diverges.
                None => self.builder.abort(state)?,
            },
            Node::Receive { into, next, .. } => {
                let claimed = self.receive(Point { node: next, ..point }, into, state)?;
                origin.iter_mut().for_each(|origin| origin.claimed = claimed);
            }
            Node::Unhandled { ref message, claimed, .. } => {
                origin =
                    origin.map(|origin| Origin { unhandled: label(message), claimed, ..origin });
                self.builder.unreachable(state)?;
            }
            Node::HandOver { .. } => {
                self.handed_over.push(state);
                self.builder.abort(state)?;
            }
            Node::Return { .. } => {}
            Node::Call { .. } => {
                origin = None;
                let start = self.enter(point);
                self.choices.extend(start.as_ref().map(|start| (start.frame, state)));
                let start = start.and_then(|start| self.settle(start));
                let to = self.intern(start);
                self.builder.choose(state, to)?;
            }
            Node::MayLeave { next, .. } => {
                let returned = self.after_call(point.frame, Known::new());
                for way in returned.into_iter().chain([Point { node: next, ..point }]) {
                    let to = self.state(way);
                    self.builder.choose(state, to)?;
                }
            }
            _ => {
                self.uncounted |= matches!(node, Node::Count { .. });
                for next in node.successors() {
                    let to = self.state(Point { node: next, ..point.clone() });
                    self.builder.choose(state, to)?;
                }
                if node.successors().is_empty() {
                    self.builder.abort(state)?;
                }
            }
        }
        self.origins.extend(origin.map(|origin| (state, origin)));
        Ok(())
    }

    /// Gives `state` an edge for each label that is handled. True if the rest meet a claim.
    ///
    /// The labels that no pattern asks about all go the same way, and are followed once.
    fn receive(&mut self, after: Point, into: Slot, state: StateId) -> Result<bool, BuildError> {
        let with = |label: Tag| {
            let mut point = after.clone();
            point.slots.set(into, vec![label]);
            point
        };
        self.asked.clear();
        let rest = self.settle(with(self.other_label.clone()));
        let claim = rest.as_ref().and_then(|rest| match *self.node(rest) {
            Node::Unhandled { claimed, ref message, .. } => {
                let message = rest.slots.evaluate(message, self.frames[rest.frame].endpoint);
                (message.last() == Some(&self.other_label)).then_some(claimed)
            }
            _ => None,
        });
        let mut asked = std::mem::take(&mut self.asked);
        asked.sort_unstable();
        asked.dedup();
        let kept =
            std::iter::successors(rest.as_ref(), |point| self.frames[point.frame].caller.as_ref())
                .any(|point| point.slots.hold(&self.other_label));

        let labels: Vec<&Name> = if claim.is_some() && !asked.is_empty() {
            asked.iter().collect()
        } else {
            self.role.peer().labels().collect()
        };
        let shared = (!kept).then(|| self.intern(rest));
        for &label in &labels {
            let to = match shared {
                Some(shared) if asked.binary_search(label).is_err() => shared,
                _ => self.state(with(Tag::Named(label.clone()))),
            };
            self.builder.receive(state, label, to)?;
        }
        if labels.is_empty() {
            // The peer sends nothing at all, but a state that receives needs a label.
            self.builder.receive(state, "_", state)?;
        }
        Ok(claim == Some(true))
    }
}
