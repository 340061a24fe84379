//! Random protocols for two or three roles, and programs that mostly, but not always, follow them.

use std::collections::HashMap;

use fastrand::Rng;

use super::monitor::{Monitor, ROLES, messages, peer};
use crate::{Builder, Kind, Machine, Protocol, StateId};

const LABELS: [char; 3] = ['a', 'b', 'c'];

/// A step of a whole protocol. Every role hears of a choice, so every role can follow it.
struct Step {
    from: usize,
    to: Vec<usize>,
    /// The steps that follow. One past the last is the end.
    arms: Vec<(char, usize)>,
}

/// Each role's view of one protocol, in which each state that is the first of its step is a phase.
pub fn protocols(random: &mut Rng, roles: usize) -> Vec<Protocol> {
    loop {
        let size = random.usize(2..6);
        let step = |index: usize| {
            let from = random.usize(..roles);
            let mut to: Vec<usize> = (0..roles).filter(|&role| role != from).collect();
            random.shuffle(&mut to);
            let first = random.usize(..2);
            let next = if random.bool() { index + 1 } else { (index + 1) % size };
            let mut arms = vec![(LABELS[first], next)];
            if random.u8(..5) < 2 {
                let other = if random.u8(..3) == 0 { index } else { random.usize(..=size) };
                arms.push((LABELS[first + 1], other));
            } else {
                to.truncate(1);
            }
            Step { from, to, arms }
        };
        let steps: Vec<Step> = (0..size).map(step).collect();
        let views: Option<Vec<_>> = (0..roles).map(|role| project(&steps, role)).collect();
        if let Some(views) = views {
            return views;
        }
    }
}

/// `None` if the role is left out of a loop that never ends.
fn project(steps: &[Step], role: usize) -> Option<Protocol> {
    let mut builder = Builder::new();
    let states: Vec<StateId> = (0..=steps.len()).map(|_| builder.state()).collect();
    let takes_part = |step: &Step| step.from == role || step.to.contains(&role);
    let state = |index: usize| {
        let onward = std::iter::successors(Some(index), |&at| Some(steps.get(at)?.arms[0].1));
        let own = onward.take(states.len()).find(|&at| steps.get(at).is_none_or(takes_part));
        own.map(|at| states[at])
    };
    for (step, &at) in steps.iter().zip(&states).filter(|(step, _)| takes_part(step)) {
        builder.phase(at, "P").unwrap();
        for &(label, next) in &step.arms {
            let (label, mut next) = (label.to_string(), state(next)?);
            if step.from != role {
                builder.receive_from(at, ROLES[step.from], &label, next).unwrap();
                continue;
            }
            if let Some(&second) = step.to.get(1) {
                let between = builder.state();
                builder.send_to(between, ROLES[second], &label, next).unwrap();
                next = between;
            }
            builder.send_to(at, ROLES[step.to[0]], &label, next).unwrap();
        }
    }
    Some(builder.build(state(0)?).unwrap().try_into().unwrap())
}

/// A program whose states each believe that they know where the protocol stands.
pub fn program(random: &mut Rng, protocol: &Protocol) -> Machine {
    let mut author = Author {
        daring: random.u8(2..9),
        random,
        protocol,
        builder: Builder::new(),
        known: HashMap::new(),
        believers: Vec::new(),
        pending: Vec::new(),
    };
    let start = author.state(Some(Monitor::new(protocol)));
    while let Some((state, belief)) = author.pending.pop() {
        author.define(state, &belief);
    }
    author.builder.build(start).unwrap()
}

struct Author<'a> {
    random: &'a mut Rng,
    /// In how many of 16 states it does more than follow the protocol.
    daring: u8,
    protocol: &'a Protocol,
    builder: Builder,
    known: HashMap<Monitor, StateId>,
    believers: Vec<(StateId, Monitor)>,
    pending: Vec<(StateId, Monitor)>,
}

impl Author<'_> {
    /// A state for a belief. With none, the protocol has been broken.
    fn state(&mut self, belief: Option<Monitor>) -> StateId {
        let Some(belief) = belief else {
            let state = self.builder.state();
            let claims = self.random.bool();
            if claims { self.builder.unreachable(state) } else { self.builder.abort(state) }
                .unwrap();
            return state;
        };
        // To forget what is outstanding is mostly wrong, but it is how a queue grows.
        if self.random.u8(..24) == 0 || self.believers.len() > 40 {
            let alike = self.believers.iter().find(|(_, other)| other.state == belief.state);
            if let Some(&(state, _)) = alike {
                return state;
            }
        }
        self.known.get(&belief).copied().unwrap_or_else(|| {
            let state = self.fresh(&belief);
            self.known.insert(belief, state);
            state
        })
    }

    fn fresh(&mut self, belief: &Monitor) -> StateId {
        let state = self.builder.state();
        self.believers.push((state, belief.clone()));
        self.pending.push((state, belief.clone()));
        state
    }

    /// Where to go with no message: back, on, or nowhere.
    fn silently(&mut self, from: StateId, belief: &Monitor) -> StateId {
        let state = self.builder.state();
        match self.random.u8(..12) {
            0..3 => return from,
            3 => return self.state(Some(belief.clone())),
            4..6 => self.builder.abort(state).unwrap(),
            6 => self.builder.hang_up(state).unwrap(),
            7..10 => return self.fresh(belief),
            _ => self.follow(state, belief),
        }
        state
    }

    fn define(&mut self, state: StateId, belief: &Monitor) {
        let mut peers = self.peers();
        // Most mistakes need two daring steps in a row.
        let daring = if belief.ahead() > 0 { 10 } else { self.daring };
        if peers.is_empty() || belief.ahead() > 2 || self.random.u8(..16) >= daring {
            return self.follow(state, belief);
        }
        self.random.shuffle(&mut peers);
        peers.truncate(self.random.usize(1..=2));
        match self.random.u8(..21) {
            19.. => self.send_any(state, belief, peers[0]),
            16.. => self.dawdle(state, belief, peers[0]),
            0..3 => self.out_of_turn(state, belief, Kind::Send, peers[0]),
            3 => self.out_of_turn(state, belief, Kind::Receive, peers[0]),
            4..9 => {
                let receives = self.receives(belief, &peers);
                let nothing_yet = self.silently(state, belief);
                self.builder.poll(state, &receives, nothing_yet).unwrap();
            }
            9..11 => {
                let receives = self.receives(belief, &self.peers());
                self.builder.wait_any(state, &receives).unwrap();
            }
            11..13 => {
                let mut branches = [self.silently(state, belief), self.builder.state()];
                if self.random.u8(..3) == 0 {
                    branches[0] = state;
                }
                if self.random.bool() {
                    self.builder.unreachable(branches[1]).unwrap();
                } else {
                    self.follow(branches[1], belief);
                }
                if belief.expects(self.protocol, peers[0]) == (self.random.u8(..8) == 0) {
                    branches.reverse();
                }
                let [yes, no] = branches;
                self.builder.expects(state, Some(ROLES[peers[0]]), yes, no).unwrap();
            }
            13 if belief.ahead() == 0 || self.random.bool() => {
                self.builder.hand_on(state, "P").unwrap()
            }
            _ => {
                for _ in 0..2 {
                    let branch = self.silently(state, belief);
                    self.builder.choose(state, branch).unwrap();
                }
            }
        }
    }

    /// Some labels, of which the protocol may allow none. Mostly it is to the peer whose turn it is.
    fn send_any(&mut self, state: StateId, belief: &Monitor, mut with: usize) {
        let protocol = self.protocol;
        if protocol.kind(belief.state) == Kind::Send && self.random.u8(..8) > 0 {
            with = peer(protocol, belief.state);
        }
        for &label in &LABELS[self.random.usize(..4).saturating_sub(1)..] {
            let to = self.state(belief.record(protocol, Kind::Send, with, label));
            self.builder.send_any(state, Some(ROLES[with]), &label.to_string(), to).unwrap();
        }
    }

    /// Any number of messages of one kind, which the protocol has in a loop if all goes well.
    fn dawdle(&mut self, state: StateId, belief: &Monitor, with: usize) {
        let protocol = self.protocol;
        let loops = |&at: &StateId| messages(protocol, at).any(|edge| edge.1 == at);
        let at = protocol.states().find(loops).unwrap_or(belief.state);
        let [again, on] = [(); 2].map(|()| self.builder.state());
        self.follow(on, belief);
        self.builder.choose(state, on).unwrap();
        self.builder.choose(state, again).unwrap();
        let kind = protocol.kind(at);
        let with = if !kind.is_message() { with } else { peer(protocol, at) };
        for (label, to) in
            messages(protocol, at).filter(|edge| edge.1 == at || kind == Kind::Receive)
        {
            let belief = belief.record(protocol, kind, with, label);
            let to = if to == at { state } else { self.state(belief) };
            self.builder.message(again, kind, Some(ROLES[with]), &label.to_string(), to).unwrap();
        }
    }

    fn peers(&self) -> Vec<usize> {
        (0..ROLES.len())
            .filter(|&role| self.protocol.peers().any(|peer| peer == ROLES[role]))
            .collect()
    }

    fn receives(&mut self, belief: &Monitor, peers: &[usize]) -> Vec<StateId> {
        let receive = |&from: &usize| {
            let state = self.builder.state();
            self.out_of_turn(state, belief, Kind::Receive, from);
            state
        };
        peers.iter().map(receive).collect()
    }

    fn follow(&mut self, state: StateId, belief: &Monitor) {
        let kind = self.protocol.kind(belief.state);
        for (label, _) in messages(self.protocol, belief.state) {
            self.message(state, belief, kind, peer(self.protocol, belief.state), label);
        }
    }

    /// Sends one label that the protocol has for this peer somewhere, or receives nearly all.
    fn out_of_turn(&mut self, state: StateId, belief: &Monitor, kind: Kind, with: usize) {
        let protocol = self.protocol;
        let alike =
            protocol.states().filter(|&at| protocol.kind(at) == kind && peer(protocol, at) == with);
        let mut labels: Vec<char> =
            alike.flat_map(|at| messages(protocol, at)).map(|edge| edge.0).collect();
        labels.sort_unstable();
        labels.dedup();
        self.random.shuffle(&mut labels);
        if kind == Kind::Send || self.random.u8(..8) == 0 {
            labels.truncate(1);
        }
        labels.extend(labels.is_empty().then_some(LABELS[0]));
        for label in labels {
            self.message(state, belief, kind, with, label);
        }
    }

    fn message(&mut self, state: StateId, belief: &Monitor, kind: Kind, with: usize, label: char) {
        let to = self.state(belief.record(self.protocol, kind, with, label));
        self.builder.message(state, kind, Some(ROLES[with]), &label.to_string(), to).unwrap();
    }
}
