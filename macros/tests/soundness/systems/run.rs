//! Runs the code of every role together, under every schedule, with a queue for each ordered pair.
//!
//! It uses nothing of the analysis or the game. A role's part serves to answer `expects`, and to
//! tell whether the monitor would object.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{
    code::{Cond, LoopId, Stmt, Wait},
    protocols::{Channel, Label, Part, Position, Role},
};

/// The worlds of one system are searched breadth first, up to this many.
const MAX_WORLDS: usize = 3_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    /// No message can ever pass again, though some role waits or polls for one.
    Deadlock,
    Unhandled,
    /// A message is on its way, or due, to a role that has returned.
    Unread,
    /// A role returns with a message in its buffer.
    Unflushed,
    /// A role passes a message that its part does not allow, or returns with one to send.
    Violation,
}

/// What the runs of a system did, none of which met a fault.
#[derive(Default)]
pub struct Runs {
    /// In one of them, every role returned.
    pub finishes: bool,
    /// In one of them, a poll took a message while the next step was a send.
    pub takes_early: bool,
    /// There were too many to follow them all.
    pub is_partial: bool,
}

/// A position among the operations of one role.
type Address = usize;

const GIVE_UP: Address = 0;
const RETURN: Address = 1;

enum Op {
    GiveUp,
    Return,
    Send { to: Role, label: Label, is_fed: bool, next: Address },
    Flush(Address),
    Test(Cond, Address, Address),
    Listen(Vec<(Cond, Branch)>),
}

enum Branch {
    Receive(Role, Vec<(Label, Address)>),
    Nothing(Address),
}

/// The code of one role, with its jumps resolved.
pub struct Player {
    ops: Vec<Op>,
    entry: Address,
}

impl Player {
    pub fn new(body: &[Stmt]) -> Self {
        let mut player = Self { ops: vec![Op::GiveUp, Op::Return], entry: RETURN };
        player.entry = player.block(body, RETURN, &[]);
        player
    }

    /// Each of `loops` comes with its head and its exit.
    fn block(
        &mut self,
        block: &[Stmt],
        next: Address,
        loops: &[(LoopId, Address, Address)],
    ) -> Address {
        let open = |id| loops.iter().rfind(|open| open.0 == id).expect("the loop is open");
        block.iter().rfold(next, |next, stmt| {
            let mut inner = |block: &[Stmt]| self.block(block, next, loops);
            let op = match stmt {
                &Stmt::Send { to, label, is_fed } => Op::Send { to, label, is_fed, next },
                Stmt::Flush => Op::Flush(next),
                Stmt::If(cond, yes, no) => Op::Test(*cond, inner(yes), inner(no)),
                Stmt::Listen(sources, wait) => {
                    let mut branches = Vec::new();
                    for source in sources {
                        let arms = source.arms.iter().map(|(label, body)| (*label, inner(body)));
                        branches
                            .push((source.enabled, Branch::Receive(source.from, arms.collect())));
                    }
                    let rival = match wait {
                        Wait::Receive | Wait::Select(None) => None,
                        Wait::Try(body) | Wait::Timeout(body) => Some((Cond::True, body)),
                        Wait::Select(Some((cond, body))) => Some((*cond, body)),
                    };
                    branches.extend(rival.map(|(cond, body)| (cond, Branch::Nothing(inner(body)))));
                    Op::Listen(branches)
                }
                Stmt::Loop(id, body) => {
                    let head = self.ops.len();
                    self.ops.push(Op::GiveUp);
                    let first = self.block(body, head, &[loops, &[(*id, head, next)]].concat());
                    self.ops[head] = Op::Test(Cond::True, first, first);
                    return head;
                }
                Stmt::Break(id) => return open(*id).2,
                Stmt::Continue(id) => return open(*id).1,
                Stmt::Return => return RETURN,
                Stmt::Fail => return GIVE_UP,
            };
            self.ops.push(op);
            self.ops.len() - 1
        })
    }

    /// Where it may next stop, and whether it flushes on the way. To loop in silence is to give up,
    /// and so is a `select!` with no enabled branch.
    fn stops(&self, from: Address, due: Option<Channel>) -> Vec<(Stop, bool)> {
        let may_be = |cond, value| match cond {
            Cond::True => value,
            Cond::Opaque => true,
            Cond::Expects(peer, answer) => ((due == Some(Channel::From(peer))) == answer) == value,
        };
        let (mut stops, mut pending, mut seen) = (Vec::new(), vec![(from, false)], BTreeSet::new());
        while let Some((at, flushes)) = pending.pop() {
            match &self.ops[at] {
                _ if !seen.insert((at, flushes)) => {}
                Op::Flush(next) => pending.push((*next, true)),
                &Op::Test(cond, yes, no) => {
                    pending.extend(may_be(cond, true).then_some((yes, flushes)));
                    pending.extend(may_be(cond, false).then_some((no, flushes)));
                }
                Op::Listen(branches) => {
                    for enabled in 0..1 << branches.len() {
                        let stop = Stop { at, enabled };
                        if !branches
                            .iter()
                            .enumerate()
                            .all(|(index, it)| may_be(it.0, stop.has(index)))
                        {
                            continue;
                        }
                        match stop.among(branches).next() {
                            None => pending.push((GIVE_UP, flushes)),
                            Some(Branch::Nothing(next)) => pending.push((*next, flushes)),
                            Some(Branch::Receive(..)) => stops.push((stop, flushes)),
                        }
                    }
                }
                _ => stops.push((Stop { at, enabled: 0 }, flushes)),
            }
        }
        if stops.is_empty() { vec![(Stop::default(), false)] } else { stops }
    }
}

/// An operation, with a bit for each of its branches whose precondition held.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Stop {
    at: Address,
    enabled: u8,
}

impl Stop {
    fn has(self, branch: usize) -> bool {
        self.enabled >> branch & 1 == 1
    }

    fn among(self, branches: &[(Cond, Branch)]) -> impl Iterator<Item = &Branch> {
        branches.iter().enumerate().filter(move |it| self.has(it.0)).map(|(_, it)| &it.1)
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Local {
    stop: Stop,
    position: Position,
    /// What it has fed, and to whom.
    buffer: Vec<(Role, Label)>,
    /// What it has been sent, in order for each sender.
    inbox: Vec<(Role, Label)>,
}

type World = Vec<Local>;

fn flush(world: &mut World, role: Role) {
    for (to, label) in std::mem::take(&mut world[role].buffer) {
        if world[to].stop.at != GIVE_UP {
            world[to].inbox.push((role, label));
            world[to].inbox.sort_by_key(|message| message.0);
        }
    }
}

struct System<'a> {
    players: &'a [&'a Player],
    parts: &'a [Part],
    /// A run is followed until a queue, or a role's lead on its part, would be longer than this.
    backlog: usize,
    runs: Runs,
}

pub fn run(players: &[&Player], parts: &[Part]) -> Result<Runs, Fault> {
    let backlog = if players.len() == 2 { 3 } else { 2 };
    let mut system = System { players, parts, backlog, runs: Runs::default() };
    let waiting = Local { stop: Stop { at: RETURN, enabled: 0 }, ..Local::default() };
    let mut worlds = vec![vec![waiting; players.len()]];
    for (role, player) in players.iter().enumerate() {
        worlds =
            worlds.iter().flat_map(|world| system.going_on(world, role, player.entry)).collect();
    }
    let mut ids: FxHashMap<World, usize> = worlds.iter().cloned().zip(0..).collect();
    let (mut live, mut steps, mut next) = (Vec::new(), Vec::new(), Vec::new());
    while let Some(world) = worlds.get(live.len()).filter(|_| live.len() < MAX_WORLDS) {
        let mut is_live = world.iter().all(|local| matches!(local.stop.at, GIVE_UP | RETURN));
        system.runs.finishes |= world.iter().all(|local| local.stop.at == RETURN);
        for role in 0..players.len() {
            is_live |= system.step(world, role, &mut next)?;
        }
        for world in next.drain(..) {
            let id = *ids.entry(world).or_insert_with_key(|world| {
                worlds.push(world.clone());
                worlds.len() - 1
            });
            steps.extend((!is_live).then_some((live.len(), id)));
        }
        live.push(is_live);
    }
    system.runs.is_partial = live.len() < worlds.len();
    live.resize(worlds.len(), true);
    // Roles that only poll each other keep moving, so a deadlock is not just a world with no step.
    loop {
        let before = steps.len();
        steps.retain(|&(from, to)| {
            live[from] |= live[to];
            !live[from]
        });
        if steps.len() == before {
            return if live.contains(&false) { Err(Fault::Deadlock) } else { Ok(system.runs) };
        }
    }
}

impl System<'_> {
    fn going_on(&self, world: &World, role: Role, from: Address) -> Vec<World> {
        let stops = self.players[role].stops(from, self.parts[role].due(&world[role].position));
        let stopped = |(stop, flushes): (Stop, bool)| {
            let mut world = world.clone();
            if flushes {
                flush(&mut world, role);
            }
            world[role].stop = stop;
            if stop.at == GIVE_UP {
                world[role] = Local::default();
            }
            world
        };
        stops.into_iter().map(stopped).collect()
    }

    /// Adds the worlds after one step of `role`. True if a message can pass, even beyond the bound.
    fn step(&mut self, world: &World, role: Role, next: &mut Vec<World>) -> Result<bool, Fault> {
        let (local, part) = (&world[role], &self.parts[role]);
        let passing = |channel, label| {
            let mut world = world.clone();
            world[role].position =
                part.after(&local.position, channel, label).ok_or(Fault::Violation)?;
            Ok(world)
        };
        let is_bounded = |world: &World| world[role].position.ahead.len() <= self.backlog;
        match &self.players[role].ops[local.stop.at] {
            Op::Return if !local.buffer.is_empty() => Err(Fault::Unflushed),
            Op::Return if !local.inbox.is_empty() => Err(Fault::Unread),
            Op::Return => match part.due(&local.position) {
                Some(Channel::From(_)) => Err(Fault::Unread),
                Some(Channel::To(_)) => Err(Fault::Violation),
                None => Ok(false),
            },
            &Op::Send { to, label, is_fed, next: rest } => {
                let mut after = passing(Channel::To(to), label)?;
                let queued = world[to].inbox.iter().filter(|message| message.0 == role).count();
                let fed = local.buffer.iter().filter(|message| message.0 == to).count();
                after[role].buffer.push((to, label));
                if !is_fed {
                    flush(&mut after, role);
                }
                if is_bounded(&after) && queued + fed < self.backlog {
                    next.extend(self.going_on(&after, role, rest));
                }
                Ok(true)
            }
            Op::Listen(branches) => {
                let mut can_take = false;
                let is_poll = local.stop.among(branches).any(|it| matches!(it, Branch::Nothing(_)));
                for branch in local.stop.among(branches) {
                    let (from, arms) = match branch {
                        Branch::Receive(from, arms) => (*from, arms),
                        // It may win even if a message has been sent, which takes time to arrive.
                        Branch::Nothing(rest) => {
                            next.extend(self.going_on(world, role, *rest));
                            continue;
                        }
                    };
                    if let Some(index) = local.inbox.iter().position(|message| message.0 == from) {
                        let label = local.inbox[index].1;
                        let arm = arms.iter().find(|arm| arm.0 == label).ok_or(Fault::Unhandled)?;
                        let mut after = passing(Channel::From(from), label)?;
                        after[role].inbox.remove(index);
                        if is_bounded(&after) {
                            next.extend(self.going_on(&after, role, arm.1));
                        }
                        can_take = true;
                        self.runs.takes_early |=
                            is_poll && matches!(part.due(&local.position), Some(Channel::To(_)));
                    } else if !local.buffer.is_empty() {
                        let mut after = world.clone();
                        flush(&mut after, role);
                        next.push(after);
                    } else if world[from].stop.at == GIVE_UP {
                        next.extend(self.going_on(world, role, GIVE_UP));
                    }
                }
                Ok(can_take)
            }
            _ => Ok(false),
        }
    }
}
