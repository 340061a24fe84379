//! Runs a control-flow graph on what is known of its values, to get the machine of one endpoint.
//!
//! Helpers are followed into. Operations on other endpoints are silent, with unknown results.

mod calls;
mod define;
mod replacing;
mod settle;

use overtake_checker::{BuildError, Builder, Machine, StateId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    linking::MemberId,
    liveness::live_slots,
    survival::EarlyExits,
    values::{Known, Names, Slots},
};
use crate::model::{
    carried::{Name, id},
    flow::{Arm, EndpointId, Exit, Function, Node, NodeId, SiteId, Slot, Storage, Tag},
    role::Role,
};

/// How many states flags, counters and helpers may add to those that the code spells out.
pub const MAX_EXTRA_STATES: usize = 10_000;

id! {
    /// A call in progress, or one of the stages of the checked function itself.
    FrameId
}

/// The function is using the checked endpoint.
const PLAYING: FrameId = FrameId(0);
/// The function has yet to reach the `let` or the assignment that begins the checked session.
const WAITING: FrameId = FrameId(1);
/// The function has finished with the endpoint, but may yet match a message that it has kept.
const RETIRED: FrameId = FrameId(2);
/// The function has handed on a field, or made a loan. rustc would still let it use the endpoint, so the check refuses
/// that.
const HANDED_ON: FrameId = FrameId(3);
const NO_ENDPOINT: EndpointId = EndpointId(usize::MAX);

/// How much of the user's own state is followed. Following less only adds runs.
#[derive(Clone, Copy)]
pub struct Precision {
    pub flags: bool,
    /// The slots that are tracked on demand are tracked, and tests narrow what is unknown.
    pub on_demand: bool,
    /// A `for` with more rounds than this may run any number of times.
    pub rounds: u64,
}

/// The options of one extraction.
#[derive(Clone, Copy)]
pub struct Assumptions {
    pub precision: Precision,
    pub early_exits: EarlyExits,
    pub allows_pipeline: bool,
    /// Each poll is a choice between a plain receive and nothing, which asks more of the code.
    pub polls_are_due: bool,
    /// The machine has a state wherever patterns test a message.
    pub marks_patterns: bool,
}

/// A site in one call of a function.
#[derive(Clone, Copy, PartialEq)]
pub struct FrameSite {
    pub frame: FrameId,
    pub site: SiteId,
}

/// What a state of the machine stands for.
#[derive(Clone)]
pub struct Origin {
    pub place: FrameSite,
    /// The label that no pattern matches here.
    pub unhandled: Option<Name>,
    /// The patterns that list the labels of a receive.
    pub patterns: Option<FrameSite>,
    /// An `unreachable!()` claims that a label does not arrive.
    pub claimed: bool,
    /// The state is about a message whose label is not known.
    pub is_vague: bool,
    /// Why the session must be at a phase here.
    pub rest: Option<Rest>,
}

impl Origin {
    fn at(place: FrameSite) -> Self {
        Self { place, unhandled: None, patterns: None, claimed: false, is_vague: false, rest: None }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rest {
    HandedOn,
    Lent,
    /// An exchange ends.
    Left,
    /// A hand-on, a loan, or the end of an exchange or of the session, while a `feed` may be in the
    /// buffer.
    Unflushed,
}

/// A state in which patterns are about to test a message that has this label.
pub struct Tested {
    pub state: StateId,
    pub place: FrameSite,
    pub label: Name,
    /// One of the patterns has the label in it.
    pub is_named: bool,
}

pub struct Extracted {
    pub machine: Machine,
    pub origins: FxHashMap<StateId, Origin>,
    /// For each frame, its function and where that was called.
    pub calls: Vec<(MemberId, Option<FrameSite>)>,
    /// The phases at which the endpoint is handed on or lent.
    pub phases: Vec<Name>,
    pub tested: Vec<Tested>,
    /// The rounds of some `for` were not counted.
    pub uncounted: bool,
    /// It has too many states. The machine gives up where it was cut, so its faults are real.
    pub truncated: bool,
    /// Some caller goes on after `?` has made its helper return `None`.
    pub goes_on_after_none: bool,
    /// Something that rules the function out, whatever the machine does.
    pub obstacle: Option<(Obstacle, FrameSite)>,
}

pub enum Obstacle {
    Recursion(Vec<Name>),
    Pipeline,
    UsedAfterHandOn,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Point {
    frame: FrameId,
    node: NodeId,
    slots: Slots,
    /// No `send` or `flush` has followed the last `feed`.
    is_fed: bool,
}

impl Point {
    fn enables(&self, arm: &Arm) -> bool {
        arm.enabled.is_none_or(|slot| self.slots.get(slot).tag() != Some(&Tag::Bool(false)))
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Frame {
    function: MemberId,
    /// Which of the function's endpoints is the one being checked.
    endpoint: EndpointId,
    /// The endpoint whose next session is the one to check, while the run has yet to reach that
    /// session.
    awaited: Option<EndpointId>,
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
    /// The helpers that go on after an early exit of their own helpers.
    recovering: FxHashSet<FrameId>,
    /// The helpers that return a value which is not known to be a success.
    opaque: FxHashSet<FrameId>,
    goes_on_after_none: bool,
    live: Vec<Vec<Vec<Slot>>>,
    frames: Vec<Frame>,
    frame_ids: FxHashMap<Frame, FrameId>,
    builder: Builder,
    /// `None` is giving up.
    states: FxHashMap<Option<Point>, StateId>,
    pending: std::collections::VecDeque<(Option<Point>, StateId)>,
    origins: FxHashMap<StateId, Origin>,
    phases: Vec<Name>,
    tested: Vec<Tested>,
    obstacle: Option<(Obstacle, FrameSite)>,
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
        names: Names::new(functions),
        choices: FxHashMap::default(),
        exits: Vec::new(),
        exits_followed: 0,
        recovering: FxHashSet::default(),
        opaque: FxHashSet::default(),
        goes_on_after_none: false,
        live: functions
            .iter()
            .map(|function| live_slots(function, functions, assuming.precision.on_demand))
            .collect(),
        frames: [
            (endpoint, None),
            (NO_ENDPOINT, Some(endpoint)),
            (endpoint, None),
            (endpoint, None),
        ]
        .map(|(endpoint, awaited)| Frame { function: MemberId(0), endpoint, awaited, caller: None })
        .into(),
        frame_ids: FxHashMap::default(),
        builder: Builder::new(),
        states: FxHashMap::default(),
        pending: Default::default(),
        origins: FxHashMap::default(),
        phases: Vec::new(),
        tested: Vec::new(),
        obstacle: None,
        uncounted: false,
        other_label: Tag::Named("".into()),
        asked: Vec::new(),
    };
    let limit =
        MAX_EXTRA_STATES + functions.iter().map(|function| function.nodes.len()).sum::<usize>();
    let start = extractor.start(endpoint)?;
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
        builder,
        origins,
        obstacle,
        uncounted,
        goes_on_after_none,
        mut phases,
        tested,
        ..
    } = extractor;
    phases.sort_unstable();
    phases.dedup();
    let machine = builder.build(start)?;
    Ok(Extracted {
        machine,
        origins,
        calls,
        phases,
        tested,
        uncounted,
        truncated,
        goes_on_after_none,
        obstacle,
    })
}

impl<'a> Extractor<'a> {
    /// Each session that the function plays begins at the start of the machine.
    fn start(&mut self, endpoint: EndpointId) -> Result<StateId, BuildError> {
        let function = self.function(PLAYING);
        let begins = self.may_begin_anew(MemberId(0), endpoint, 0);
        let mut entry = |frame| {
            self.state(Point { frame, node: NodeId(0), slots: Slots::default(), is_fed: false })
        };
        if function.endpoints[endpoint].storage == Storage::Local {
            return Ok(entry(WAITING));
        } else if !begins {
            return Ok(entry(PLAYING));
        }
        let (entries, start) = ([PLAYING, WAITING].map(entry), self.builder.state());
        entries.into_iter().try_for_each(|entry| self.builder.choose(start, entry))?;
        Ok(start)
    }

    fn function(&self, frame: FrameId) -> &'a Function {
        &self.functions[self.frames[frame].function.0]
    }

    fn node(&self, point: &Point) -> &'a Node {
        &self.function(point.frame).nodes[point.node]
    }

    fn place(&self, point: &Point) -> Option<FrameSite> {
        self.node(point).site().map(|site| FrameSite { frame: point.frame, site })
    }

    /// Stores `value` in a slot of `frame`, if that slot is followed.
    fn store(&self, frame: FrameId, slots: &mut Slots, slot: Slot, value: Known) {
        let (precision, values) = (self.assuming.precision, &self.function(frame).values);
        let is_followed = (precision.flags || !values.flags.contains(&slot))
            && (precision.on_demand || !values.on_demand.contains(&slot));
        if is_followed { slots.set(slot, value) } else { slots.forget(slot) }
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
}
