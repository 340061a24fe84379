//! Runs a program's tree in every way that it can go. It uses nothing of the analysis or checker.
//!
//! Each statement maps a set of worlds to another. A run that gives up, or whose endpoint dies, is
//! dropped from the set: it can send no more, and what it has sent was judged when it was sent.
//! A run whose helper is left early goes on, if the run-time rule lets its endpoint live.

use std::{
    collections::{BTreeMap, BTreeSet},
    mem,
};

use super::{
    peer::{Fault, Peer},
    program::*,
    protocols::{Label, Protocol},
};

/// A run is followed until the peer has this many messages unread.
const MAX_BACKLOG: usize = 6;
const MAX_WINDOW: usize = 3;
const MAX_ITEMS: usize = 4;

/// What the expansion tells the endpoint to do when a helper is left early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Policy {
    Survive,
    Die,
}

/// The ways for a helper to be left early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EarlyExit {
    Err,
    Macro,
    None,
    Timeout,
    Select,
}

/// What the runs of a program did, none of which met a fault.
#[derive(Default)]
pub struct Runs {
    /// One of them returned normally, or handed the endpoint on.
    pub finishes: bool,
    /// The exits after which one of them went on with a live endpoint.
    pub survived: BTreeSet<EarlyExit>,
    /// One of them did so although messages had passed during the call.
    pub came_back: bool,
    /// One of them got to `abort` with an early send outstanding.
    pub dropped_a_send: bool,
    /// In one of them, a catch-all that only gives up took a label that no other arm names.
    pub hid_a_label: bool,
}

/// Runs each function that is checked by itself, with its policy.
pub fn run(
    program: &Program,
    protocol: &Protocol,
    policies: impl IntoIterator<Item = Policy>,
) -> Result<Runs, Fault> {
    let (jumped, runs) = Default::default();
    let mut interpreter = Interpreter { program, protocol, policy: Policy::Die, jumped, runs };
    for ((function, start), policy) in program.checked().zip(policies) {
        interpreter.policy = policy;
        let world = World { peer: Peer::at(start), ..World::default() };
        let finished = interpreter.function(function, [world].into())?.outcomes.remove(0);
        interpreter.runs.finishes |= !finished.is_empty();
        match function.returns_to {
            Some(phase) => drop(resting(finished, phase, Fault::LeftAstray)?),
            None => finished.iter().try_for_each(|world| world.peer.left(protocol))?,
        }
    }
    Ok(interpreter.runs)
}

/// Those whose endpoint lives, each of which must be at `phase` with nothing outstanding.
fn resting(worlds: Worlds, phase: Phase, otherwise: Fault) -> Run {
    let worlds = going_on(worlds);
    worlds.iter().all(|world| world.peer == Peer::at(phase)).then_some(worlds).ok_or(otherwise)
}

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct World {
    peer: Peer,
    flags: [bool; FLAGS],
    /// A message has passed since the current function was called.
    talked: bool,
    /// The endpoint dies when the code goes on. Until then, the failure may pass through another
    /// helper, and is judged afresh there.
    doomed: bool,
}

impl World {
    fn after_message(&self, peer: Peer) -> Self {
        Self { peer, talked: true, ..*self }
    }
}

/// Those whose endpoint lives, now that the code goes on.
fn going_on(mut worlds: Worlds) -> Worlds {
    worlds.retain(|world| !world.doomed);
    worlds
}

/// The worlds in which a function is left.
struct Left {
    outcomes: Vec<Worlds>,
    early: Worlds,
}

type Worlds = BTreeSet<World>;
type Run<T = Worlds> = Result<T, Fault>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Jump {
    Break(LoopId),
    Continue(LoopId),
    Return(usize),
    Fail,
}

/// Patterns can tell only whether a payload is zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Received {
    label: Label,
    zero: bool,
}

impl Received {
    fn is_hidden_by(self, arm: &Arm, arms: &[Arm]) -> bool {
        let names = |arm: &Arm| {
            arm.pattern != Pattern::Any && Self { zero: true, ..self }.matches(&arm.pattern)
        };
        // A lone wildcard is written as a bare `recv()`, which tests nothing.
        arms.len() > 1 && arm.body == Some(vec![Stmt::Fail]) && !arms.iter().any(names)
    }

    fn matches(self, pattern: &Pattern) -> bool {
        match pattern {
            Pattern::Any => true,
            Pattern::Labels(labels) => labels.contains(&self.label),
            Pattern::Zero(label) => self.zero && self.label == *label,
        }
    }
}

struct Interpreter<'a> {
    program: &'a Program,
    protocol: &'a Protocol,
    policy: Policy,
    runs: Runs,
    /// The worlds that are on their way to a loop, or out of the current function.
    jumped: BTreeMap<Jump, Worlds>,
}

impl Interpreter<'_> {
    fn jump(&mut self, jump: Jump, worlds: Worlds) -> Worlds {
        self.jumped.entry(jump).or_default().extend(worlds);
        Worlds::new()
    }

    fn land(&mut self, jump: Jump) -> Worlds {
        self.jumped.remove(&jump).unwrap_or_default()
    }

    fn function(&mut self, function: &Function, worlds: Worlds) -> Run<Left> {
        let outer = mem::take(&mut self.jumped);
        let outcomes = vec![Worlds::new(); function.returns.outcomes()];
        let mut left = Left { outcomes, early: Worlds::new() };
        for before in going_on(worlds) {
            let start = World { peer: before.peer.clone(), ..World::default() };
            let ended = self.block(&function.body, [start].into())?;
            self.jump(Jump::Return(0), ended);
            let in_caller = |world: World| World {
                flags: before.flags,
                talked: before.talked || world.talked,
                ..world
            };
            for (index, outcome) in left.outcomes.iter_mut().enumerate() {
                outcome.extend(going_on(self.land(Jump::Return(index))).into_iter().map(in_caller));
            }
            for world in self.land(Jump::Fail) {
                let is_back = before.peer.rests(self.protocol) && world.peer == before.peer;
                let doomed = world.talked && !is_back;
                left.early.insert(in_caller(World { doomed, ..world }));
            }
        }
        self.jumped = outer;
        Ok(left)
    }

    fn call(&mut self, call: &Call, worlds: Worlds) -> Run {
        let helper = &self.program.helpers[call.helper];
        let Left { outcomes, early } = self.function(helper, worlds.clone())?;
        let failure = match helper.fails {
            Fails::Plainly | Fails::ByVariable => EarlyExit::Err,
            Fails::ByMacro => EarlyExit::Macro,
            Fails::WithNone => EarlyExit::None,
        };
        // A cancellation that is survived finds the peer as it was, so the earliest stands for all.
        let before = going_on(worlds);
        let is_first_talk = |world: &World| world.talked && before.iter().all(|old| !old.talked);
        let came_back = early.iter().any(|world| !world.doomed && is_first_talk(world));
        let exits = match call.race {
            Race::None => vec![(failure, early, call.on_error)],
            Race::Timeout => {
                vec![(failure, early, OnError::Ignore), (EarlyExit::Timeout, before, call.on_error)]
            }
            Race::Select => {
                vec![(failure, early, call.on_error), (EarlyExit::Select, before, OnError::Ignore)]
            }
        };
        let mut recovering = Worlds::new();
        for (exit, worlds, on_error) in exits {
            let caught = self.left_early(worlds, on_error);
            if caught.iter().any(|world| !world.doomed) {
                self.runs.survived.insert(exit);
                self.runs.came_back |= came_back && exit == failure;
            }
            recovering.extend(caught);
        }
        self.branches(call.arms.iter().zip(outcomes).chain([(&call.recovery, recovering)]))
    }

    /// The borrower gives the endpoint back at the same phase or dead, whether or not it fails.
    fn lend(&mut self, loan: Loan, on_error: OnError, mut worlds: Worlds) -> Run {
        let phase = match loan {
            Loan::AtMut(phase) => phase,
            Loan::Exchange(id) => self.program.helpers[id].returns_to.expect("it is an exchange"),
        };
        // Any code may call a method. One that is begun away from its phase kills the endpoint.
        if self.program.home == Home::Field && matches!(loan, Loan::Exchange(_)) {
            worlds.retain(|world| world.peer == Peer::at(phase));
        }
        let worlds = resting(worlds, phase, Fault::LentAstray)?;
        if matches!(on_error, OnError::Try | OnError::MapErr) {
            self.jump(Jump::Fail, worlds.clone());
        }
        Ok(worlds)
    }

    /// Of the worlds in which a helper was left early, those that go on in its caller.
    fn left_early(&mut self, worlds: Worlds, on_error: OnError) -> Worlds {
        match (self.policy, on_error) {
            (Policy::Die, _) | (_, OnError::Unwrap) => Worlds::new(),
            (_, OnError::Try | OnError::MapErr) => self.jump(Jump::Fail, worlds),
            (_, OnError::Ignore) => worlds,
        }
    }

    fn block(&mut self, block: &[Stmt], mut worlds: Worlds) -> Run {
        for stmt in block {
            if !worlds.is_empty() {
                worlds = self.statement(stmt, worlds)?;
            }
        }
        Ok(worlds)
    }

    fn branches<'b>(&mut self, ways: impl IntoIterator<Item = (&'b Block, Worlds)>) -> Run {
        let mut joined = Worlds::new();
        for (block, worlds) in ways {
            joined.extend(self.block(block, worlds)?);
        }
        Ok(joined)
    }

    fn statement(&mut self, stmt: &Stmt, worlds: Worlds) -> Run {
        Ok(match stmt {
            Stmt::Send(message, _) => self.send(message, worlds)?,
            Stmt::Receive(receive) => self.receive(receive, worlds)?,
            Stmt::Pipeline(request, arms, _) => self.pipeline(request, arms, &worlds)?,
            Stmt::Call(call) => self.call(call, worlds)?,
            Stmt::If(cond, yes, no) => {
                let (is_true, is_false) = self.split(cond, worlds)?;
                self.branches([(yes, is_true), (no, is_false)])?
            }
            Stmt::Match(arms) => self.branches(arms.iter().map(|arm| (arm, worlds.clone())))?,
            Stmt::Loop(id, kind, body) => {
                let mut after = self.repeat(*id, kind, body, worlds)?;
                after.extend(self.land(Jump::Break(*id)));
                after
            }
            Stmt::Break(id) => self.jump(Jump::Break(*id), worlds),
            Stmt::Continue(id) => self.jump(Jump::Continue(*id), worlds),
            Stmt::Return(outcome) => self.jump(Jump::Return(*outcome), worlds),
            Stmt::Set(flag, cond, _) => {
                let (yes, no) = self.split(cond, worlds)?;
                let set = |value| {
                    move |mut world: World| {
                        world.flags[*flag] = value;
                        world
                    }
                };
                yes.into_iter().map(set(true)).chain(no.into_iter().map(set(false))).collect()
            }
            Stmt::Panic | Stmt::HangUp => Worlds::new(),
            Stmt::Replace(phase) => {
                going_on(worlds).iter().map(|world| world.after_message(Peer::at(*phase))).collect()
            }
            Stmt::HandOn(way) => {
                let phase = if let HandOn::At(phase) | HandOn::Loan(phase) = way {
                    *phase
                } else {
                    self.program.start
                };
                self.runs.finishes |= !resting(worlds, phase, Fault::HandedOnAstray)?.is_empty();
                Worlds::new()
            }
            Stmt::Lend(loan, on_error) => self.lend(*loan, *on_error, worlds)?,
            Stmt::Fail => self.jump(Jump::Fail, worlds),
            Stmt::MayFail => {
                self.jump(Jump::Fail, worlds.clone());
                worlds
            }
        })
    }

    /// The worlds in which `cond` comes out true, and those in which it comes out false.
    fn split(&mut self, cond: &Cond, worlds: Worlds) -> Run<(Worlds, Worlds)> {
        Ok(match cond {
            Cond::Opaque => (worlds.clone(), worlds),
            Cond::Literal(value) => worlds.into_iter().partition(|_| *value),
            Cond::Flag(flag) => worlds.into_iter().partition(|world| world.flags[*flag]),
            Cond::Call(helper) => {
                let Left { mut outcomes, early } =
                    self.function(&self.program.helpers[*helper], worlds)?;
                self.left_early(early, OnError::Try);
                (outcomes.remove(1), outcomes.remove(0))
            }
            Cond::Not(inner) => self.split(inner, worlds).map(|(yes, no)| (no, yes))?,
            Cond::And(left, right) => {
                let (first, early) = self.split(left, worlds)?;
                let (yes, no) = self.split(right, first)?;
                (yes, &early | &no)
            }
            Cond::Or(left, right) => {
                let (early, first) = self.split(left, worlds)?;
                let (yes, no) = self.split(right, first)?;
                (&early | &yes, no)
            }
        })
    }

    fn round(&mut self, id: LoopId, body: &Block, worlds: Worlds) -> Run {
        Ok(&self.block(body, worlds)? | &self.land(Jump::Continue(id)))
    }

    /// The worlds that leave a loop other than by `break`.
    fn repeat(&mut self, id: LoopId, kind: &Loop, body: &Block, mut worlds: Worlds) -> Run {
        let (mut seen, mut after) = (Worlds::new(), Worlds::new());
        while !worlds.is_empty() {
            seen.extend(worlds.iter().cloned());
            let (enter, leave) = match kind {
                Loop::Block => return self.block(body, worlds),
                Loop::Range(rounds) => {
                    return (0..*rounds).try_fold(worlds, |now, _| self.round(id, body, now));
                }
                Loop::Forever => (worlds, Worlds::new()),
                Loop::ForEach => (worlds.clone(), worlds),
                Loop::While(cond) => self.split(cond, worlds)?,
                Loop::WhileLet(pattern) => {
                    let (mut yes, mut no) = (Worlds::new(), Worlds::new());
                    for (message, worlds) in self.arrivals(worlds)? {
                        if message.matches(pattern) { &mut yes } else { &mut no }.extend(worlds);
                    }
                    (yes, no)
                }
            };
            after.extend(leave);
            worlds = &self.round(id, body, enter)? - &seen;
        }
        Ok(after)
    }

    fn send(&mut self, message: &Message, worlds: Worlds) -> Run {
        let ways = match message {
            Message::Label(label) => vec![(*label, worlds)],
            Message::If(cond, yes, no) => {
                let (is_true, is_false) = self.split(cond, worlds)?;
                vec![(*yes, is_true), (*no, is_false)]
            }
        };
        let mut after = Worlds::new();
        for (label, worlds) in ways {
            for world in going_on(worlds) {
                let peer = world.peer.clone().given(label, self.protocol)?;
                after.extend((peer.inbox.len() <= MAX_BACKLOG).then(|| world.after_message(peer)));
            }
        }
        Ok(after)
    }

    /// For each message that can come next, the worlds in which it has.
    fn arrivals(&mut self, worlds: Worlds) -> Run<BTreeMap<Received, Worlds>> {
        let mut arrivals = BTreeMap::<_, Worlds>::new();
        for world in going_on(worlds) {
            for (label, peer) in world.peer.messages(self.protocol)? {
                self.runs.dropped_a_send |=
                    peer.has_aborted(self.protocol) && !world.peer.inbox.is_empty();
                for zero in [false, true] {
                    let world = world.after_message(peer.clone());
                    arrivals.entry(Received { label, zero }).or_default().insert(world);
                }
            }
        }
        Ok(arrivals)
    }

    fn receive(&mut self, Receive { wait, arms }: &Receive, worlds: Worlds) -> Run {
        match wait {
            Wait::Short(_) | Wait::Match(_) | Wait::Result => self.handle(&[], arms, worlds),
            Wait::Later(between) => self.handle(between, arms, worlds),
            Wait::Timeout(other) | Wait::Select(_, other) => {
                let mut listening = match wait {
                    Wait::Select(Some(enabled), _) => self.split(enabled, worlds.clone())?.0,
                    _ => worlds.clone(),
                };
                // This peer never sends early, so a poll that is not due gives nothing. The peers
                // of `systems` do, and that also finds a poll with no way on.
                listening.retain(|world| world.peer.sends_next(self.protocol));
                Ok(&self.handle(&[], arms, listening)? | &self.block(other, worlds)?)
            }
        }
    }

    /// Receives, runs `between`, and then matches.
    fn handle(&mut self, between: &[Stmt], arms: &[Arm], worlds: Worlds) -> Run {
        let mut taken = vec![Worlds::new(); arms.len()];
        for (message, worlds) in self.arrivals(worlds)? {
            let mut unmatched = self.block(between, worlds)?;
            for (arm, taken) in arms.iter().zip(&mut taken) {
                if message.matches(&arm.pattern) {
                    let guard = arm.guard.as_ref().unwrap_or(&Cond::Literal(true));
                    let (yes, no) = self.split(guard, unmatched)?;
                    self.runs.hid_a_label |= !yes.is_empty() && message.is_hidden_by(arm, arms);
                    taken.extend(yes);
                    unmatched = no;
                }
            }
            if !unmatched.is_empty() {
                return Err(Fault::Unhandled);
            }
        }
        let mut after = Worlds::new();
        for (arm, worlds) in arms.iter().zip(taken).filter(|(_, worlds)| !worlds.is_empty()) {
            after.extend(self.block(arm.body.as_ref().ok_or(Fault::Unhandled)?, worlds)?);
        }
        Ok(after)
    }

    /// Runs the real order of sends and receives, not the plain loop that the analysis checks.
    fn pipeline(&mut self, request: &Message, arms: &[Arm], start: &Worlds) -> Run {
        let (mut after, failing) = (Worlds::new(), self.land(Jump::Fail));
        for window in 1..=MAX_WINDOW {
            for items in 0..=MAX_ITEMS {
                let (mut worlds, mut sent) = (start.clone(), 0);
                for answered in 0..items {
                    while sent < items.min(answered + window) {
                        worlds = self.send(request, worlds)?;
                        sent += 1;
                    }
                    worlds = self.handle(&[], arms, worlds)?;
                }
                after.extend(worlds);
            }
        }
        // A handler that fails kills the endpoint.
        self.jumped.insert(Jump::Fail, failing);
        Ok(after)
    }
}
