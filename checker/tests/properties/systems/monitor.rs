//! Where one role's protocol stands, given all that its code has sent and received.

use std::collections::{BTreeMap, HashSet, VecDeque};

use crate::{Kind, Machine, StateId};

/// The roles, in the order of their numbers.
pub const ROLES: [&str; 3] = ["A", "B", "C"];

pub fn peer(machine: &Machine, state: StateId) -> usize {
    ROLES.iter().position(|&role| Some(role) == machine.peer(state)).unwrap()
}

pub fn after(machine: &Machine, state: StateId, label: char) -> Option<StateId> {
    messages(machine, state).find(|edge| edge.0 == label).map(|edge| edge.1)
}

/// Labels have one letter.
pub fn messages(machine: &Machine, state: StateId) -> impl Iterator<Item = (char, StateId)> {
    machine.edges(state).map(|(label, to)| (label.unwrap().chars().next().unwrap(), to))
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Monitor {
    pub state: StateId,
    /// By direction and peer, what the code has done and the protocol has not.
    ahead: BTreeMap<(Kind, usize), VecDeque<char>>,
}

impl Monitor {
    pub fn new(protocol: &Machine) -> Self {
        Self { state: protocol.start(), ahead: BTreeMap::new() }
    }

    pub fn ahead(&self) -> usize {
        self.ahead.values().map(VecDeque::len).sum()
    }

    pub fn holds(&self, kind: Kind, peer: usize) -> impl Iterator<Item = char> {
        self.ahead.get(&(kind, peer)).into_iter().flatten().copied()
    }

    pub fn expects(&self, protocol: &Machine, from: usize) -> bool {
        protocol.kind(self.state) == Kind::Receive && peer(protocol, self.state) == from
    }

    pub fn is_to_send(&self, protocol: &Machine, to: usize) -> bool {
        protocol.kind(self.state) == Kind::Send && peer(protocol, self.state) == to
    }

    /// Whether every run aborts before it gets past what the code has done, to one more step of `kind`.
    pub fn aborts_before(&self, protocol: &Machine, kind: Kind, with: usize) -> bool {
        let held: Vec<char> = self.holds(kind, with).collect();
        let (mut seen, mut pending, mut aborts) = (HashSet::new(), vec![(self.state, 0)], false);
        while let Some((state, done)) = pending.pop() {
            let is_ours = protocol.kind(state) == kind;
            match protocol.kind(state) {
                _ if !seen.insert((state, done)) => {}
                Kind::Abort => aborts = true,
                Kind::End => return false,
                _ if is_ours => {
                    match held.get(done).and_then(|&label| after(protocol, state, label)) {
                        Some(next) => pending.push((next, done + 1)),
                        None => return false,
                    }
                }
                _ => pending.extend(messages(protocol, state).map(|edge| (edge.1, done))),
            }
        }
        aborts
    }

    /// `None` if the protocol refuses a message when it gets to it, or gets to its end or to a barrier
    /// before it.
    pub fn record(&self, protocol: &Machine, kind: Kind, with: usize, label: char) -> Option<Self> {
        let mut next = self.clone();
        next.ahead.entry((kind, with)).or_default().push_back(label);
        while protocol.kind(next.state) != Kind::End {
            if protocol.kind(next.state) == Kind::Abort {
                next.ahead.clear();
                break;
            }
            let key = (protocol.kind(next.state), peer(protocol, next.state));
            let Some(labels) = next.ahead.get_mut(&key) else { return Some(next) };
            let label = labels.pop_front()?;
            next.ahead.retain(|_, labels| !labels.is_empty());
            if protocol.leads_to_barrier(next.state, &label.to_string()) && next.ahead() > 0 {
                return None;
            }
            next.state = after(protocol, next.state, label)?;
        }
        next.ahead.is_empty().then_some(next)
    }
}
