//! Runs a program for each role, on real queues, under every schedule up to a bound. It shares no
//! rule with the game.

use std::collections::{HashMap, HashSet, VecDeque};

use super::monitor::{Monitor, ROLES, after, messages, peer};
use crate::{Kind, Machine, Protocol, StateId};

/// A run is not followed past a queue of this length, or this many messages out of step.
const BOUND: usize = 4;
const MAX_WORLDS: usize = 600;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrong {
    Unhandled,
    Claim,
    /// A role's protocol refuses what the role has done, or is not where it ends or hands on.
    OffProtocol,
    /// A poll takes a message that [`Protocol::early_labels`] does not foresee.
    Unforeseen,
    /// A message is sent to a role whose protocol has ended, even if its sender then gives up.
    Orphan,
    /// A send is early, and every run aborts before its turn.
    Doomed,
    /// No role can ever make another step.
    Stuck,
    /// One role can never make another step, or one message can never be read.
    Starved,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct World {
    /// `None` once the role has ended.
    states: Vec<Option<StateId>>,
    monitors: Vec<Monitor>,
    /// By sender and receiver.
    queues: [[VecDeque<char>; 3]; 3],
    given_up: bool,
    /// When each role last took a message early, every run aborted before its next receive.
    hears_no_more: [bool; 3],
}

/// What can still happen, one bit each: a step of each role, and a read of each queue.
type Events = u16;

fn step_of(role: usize) -> Events {
    1 << role
}

fn read_of(from: usize, to: usize) -> Events {
    1 << (3 + 3 * from + to)
}

pub struct System<'a> {
    pub programs: &'a [&'a Machine],
    pub protocols: &'a [Protocol],
}

impl System<'_> {
    pub fn run(&self) -> Result<(), Wrong> {
        let start = World {
            states: self.programs.iter().map(|program| Some(program.start())).collect(),
            monitors: self.protocols.iter().map(|protocol| Monitor::new(protocol)).collect(),
            queues: Default::default(),
            given_up: false,
            hears_no_more: [false; 3],
        };
        let mut numbers = HashMap::from([(start.clone(), 0)]);
        let (mut worlds, mut sources, mut possible) = (vec![start], vec![Vec::new()], Vec::new());
        while let Some(world) = worlds.get(possible.len()).cloned() {
            let long = world.queues.iter().flatten().any(|queue| queue.len() > BOUND)
                || world.monitors.iter().any(|monitor| monitor.ahead() > BOUND);
            if long || possible.len() > MAX_WORLDS {
                possible.push(Events::MAX);
                continue;
            }
            let mut events = if world.given_up { Events::MAX } else { 0 };
            for role in 0..self.programs.len() {
                for (next, happened) in self.moves(&world, role)? {
                    events |= happened;
                    let number = *numbers.entry(next).or_insert_with_key(|next| {
                        worlds.push(next.clone());
                        sources.push(Vec::new());
                        worlds.len() - 1
                    });
                    sources[number].push(possible.len());
                }
            }
            possible.push(events);
        }

        let mut pending: Vec<usize> = (0..worlds.len()).collect();
        while let Some(world) = pending.pop() {
            for &source in &sources[world] {
                if possible[world] & !possible[source] != 0 {
                    possible[source] |= possible[world];
                    pending.push(source);
                }
            }
        }
        let lacking = worlds.iter().zip(possible).filter(|(world, can)| world.owed() & !can != 0);
        match lacking.map(|(_, can)| can).min() {
            None => Ok(()),
            Some(0) => Err(Wrong::Stuck),
            Some(_) => Err(Wrong::Starved),
        }
    }

    fn moves(&self, world: &World, role: usize) -> Result<Vec<(World, Events)>, Wrong> {
        if self.protocols[role].kind(world.monitors[role].state) == Kind::End
            && world.queues.iter().any(|from| !from[role].is_empty())
        {
            return Err(Wrong::Orphan);
        }
        let Some(state) = world.states[role] else { return Ok(Vec::new()) };
        let (program, protocol) = (self.programs[role], &self.protocols[role]);
        let monitor = &world.monitors[role];
        let go = |to: Option<StateId>| {
            let mut next = world.clone();
            next.states[role] = to;
            next
        };
        let leave = || vec![(World { given_up: true, ..go(None) }, step_of(role))];
        let mut targets: Vec<StateId> = program.edges(state).map(|edge| edge.1).collect();
        let mut moves = Vec::new();
        match program.kind(state) {
            Kind::Unreachable => return Err(Wrong::Claim),
            kind if protocol.kind(monitor.state) == Kind::Abort
                && !matches!(kind, Kind::Choice | Kind::Expects) =>
            {
                return Ok(leave());
            }
            Kind::End if protocol.kind(monitor.state) == Kind::End => {
                moves.push((go(None), step_of(role)))
            }
            Kind::HandOn if monitor.ahead() == 0 && protocol.phases(monitor.state).count() > 0 => {
                return Ok(leave());
            }
            Kind::End | Kind::HandOn => return Err(Wrong::OffProtocol),
            Kind::Abort | Kind::HangUp => return Ok(leave()),
            Kind::Choice | Kind::Expects => match self.after_silence(world, role, state) {
                next if next.is_empty() => return Ok(leave()),
                next => moves.extend(next.into_iter().map(|to| (go(Some(to)), 0))),
            },
            kind @ (Kind::Send | Kind::SendAny) => {
                let to = peer(program, state);
                if kind == Kind::SendAny && !monitor.is_to_send(protocol, to) {
                    return Err(Wrong::OffProtocol);
                } else if monitor.aborts_before(protocol, Kind::Send, to) {
                    return Err(Wrong::Doomed);
                }
                for (label, next) in messages(program, state) {
                    if kind == Kind::SendAny && after(protocol, monitor.state, label).is_none() {
                        moves.extend(leave());
                        continue;
                    }
                    let mut next = go(Some(next));
                    next.queues[role][to].push_back(label);
                    next.monitors[role] = monitor
                        .record(protocol, Kind::Send, to, label)
                        .ok_or(Wrong::OffProtocol)?;
                    moves.push((next, step_of(role)));
                }
            }
            Kind::Receive => moves.extend(self.take(world, role, state)?),
            Kind::Poll | Kind::WaitAny => {
                if program.kind(state) == Kind::Poll {
                    moves.push((go(targets.pop()), 0));
                }
                for receive in targets {
                    moves.extend(self.take(world, role, receive)?);
                }
            }
        }
        Ok(moves)
    }

    /// The states at which the role next does something that is not silent.
    fn after_silence(&self, world: &World, role: usize, from: StateId) -> Vec<StateId> {
        let program = self.programs[role];
        let (mut seen, mut pending, mut found) = (HashSet::new(), vec![from], Vec::new());
        while let Some(state) = pending.pop() {
            let mut targets = program.edges(state).map(|edge| edge.1);
            match program.kind(state) {
                _ if !seen.insert(state) => {}
                Kind::Choice => pending.extend(targets),
                Kind::Expects => {
                    let yes =
                        world.monitors[role].expects(&self.protocols[role], peer(program, state));
                    pending.extend(targets.nth(usize::from(!yes)));
                }
                _ => found.push(state),
            }
        }
        found
    }

    fn take(
        &self,
        world: &World,
        role: usize,
        receive: StateId,
    ) -> Result<Option<(World, Events)>, Wrong> {
        let (program, protocol) = (self.programs[role], &self.protocols[role]);
        let (from, monitor) = (peer(program, receive), &world.monitors[role]);
        let mut next = world.clone();
        let is_doomed = monitor.aborts_before(protocol, Kind::Receive, from);
        let holds = monitor.holds(Kind::Receive, from).count() > 0;
        let reads_nothing = if holds { world.hears_no_more[role] } else { is_doomed };
        if reads_nothing {
            return Ok(None);
        }
        let Some(label) = next.queues[from][role].pop_front() else { return Ok(None) };
        if !is_doomed && !foreseen(protocol, monitor, from, label) {
            return Err(Wrong::Unforeseen);
        }
        next.states[role] = Some(after(program, receive, label).ok_or(Wrong::Unhandled)?);
        next.monitors[role] =
            monitor.record(protocol, Kind::Receive, from, label).ok_or(Wrong::OffProtocol)?;
        next.hears_no_more[role] = next.monitors[role].aborts_before(protocol, Kind::Receive, from);
        Ok(Some((next, step_of(role) | read_of(from, role))))
    }
}

impl World {
    fn owed(&self) -> Events {
        let roles = 0..self.states.len();
        let steps = roles.clone().filter(|&role| self.states[role].is_some()).map(step_of);
        let pairs = roles.clone().flat_map(|from| roles.clone().map(move |to| (from, to)));
        let unread = pairs.filter(|&(from, to)| !self.queues[from][to].is_empty());
        steps.chain(unread.map(|(from, to)| read_of(from, to))).sum()
    }
}

/// What a monitor at run time can hold a message to.
fn foreseen(protocol: &Protocol, monitor: &Monitor, from: usize, label: char) -> bool {
    let name = Some(ROLES[from]);
    if monitor.holds(Kind::Receive, from).count() == 0 {
        return protocol.early_labels(monitor.state, name).contains(&&*label.to_string());
    }
    let mut states = vec![monitor.state];
    for label in monitor.holds(Kind::Receive, from).chain([label]) {
        let receives = states.iter().flat_map(|&state| protocol.next_receives(state, name));
        states = receives.filter_map(|state| after(protocol, state, label)).collect();
    }
    !states.is_empty()
}
