//! What the states of one machine can reach, which the rules ask about.

use super::Peers;
use crate::{Kind, Machine, StateId, graph::components, machine::State};

/// Spreads `marked` backwards along the edges of the states that are `followed`.
fn reaching(
    machine: &Machine,
    mut marked: Vec<bool>,
    followed: impl Fn(&State) -> bool,
) -> Vec<bool> {
    let sources = sources(machine, followed);
    let mut pending: Vec<StateId> = machine.states().filter(|&state| marked[state]).collect();
    while let Some(state) = pending.pop() {
        for &source in &sources[state] {
            if !std::mem::replace(&mut marked[source], true) {
                pending.push(source);
            }
        }
    }
    marked
}

fn sources(machine: &Machine, followed: impl Fn(&State) -> bool) -> Vec<Vec<StateId>> {
    let mut sources = vec![Vec::new(); machine.states.len()];
    for from in machine.states().filter(|&from| followed(&machine.states[from])) {
        for edge in &machine.states[from].edges {
            sources[edge.to].push(from);
        }
    }
    sources
}

/// To its peer, code that loops in silence for ever has given up.
pub(super) fn abort_silent_loops(machine: &mut Machine) {
    let audible = machine.states.iter().map(|state| state.kind != Kind::Choice).collect();
    let leaves = reaching(machine, audible, |state| state.kind == Kind::Choice);
    for (state, leaves) in machine.states.iter_mut().zip(leaves) {
        if !leaves {
            *state = State::leaf(Kind::Abort);
        }
    }
}

/// The machine as it runs while a message from its only peer is due, so that `expects` says yes.
pub(super) fn while_due(machine: &Machine) -> Machine {
    let mut machine = machine.clone();
    for state in machine.states.iter_mut().filter(|state| state.kind == Kind::Expects) {
        state.kind = Kind::Choice;
        state.edges.truncate(1);
    }
    abort_silent_loops(&mut machine);
    machine
}

/// The states of a protocol that can get to `abort`.
pub(super) fn reaching_abort(protocol: &Machine) -> Vec<bool> {
    let aborts = protocol.states.iter().map(|state| state.kind == Kind::Abort);
    reaching(protocol, aborts.collect(), |_| true)
}

/// For each state of the code, an unreachable one that it can get to after `abort`, when each operation fails.
///
/// The code may go on after a failure, with a message that it has kept. A receive gives no label then, so it is
/// passed only where every label would lead to such a state.
pub(super) fn unreachable_ahead(code: &Machine) -> Vec<Option<StateId>> {
    let mut sources: Vec<Vec<StateId>> = vec![Vec::new(); code.states.len()];
    let mut edges_needed: Vec<usize> = Vec::new();
    for from in code.states() {
        let State { kind, edges, .. } = &code.states[from];
        // A poll's last edge is for no message, and that of `expects` is for no.
        let first = if matches!(kind, Kind::Poll | Kind::Expects) { edges.len() - 1 } else { 0 };
        edges[first..].iter().for_each(|edge| sources[edge.to].push(from));
        edges_needed.push(if matches!(kind, Kind::Receive | Kind::WaitAny) {
            edges.len()
        } else {
            1
        });
    }
    let own = |state: StateId| (code.states[state].kind == Kind::Unreachable).then_some(state);
    let mut found: Vec<Option<StateId>> = code.states().map(own).collect();
    let mut pending: Vec<StateId> = found.iter().flatten().copied().collect();
    while let Some(state) = pending.pop() {
        for &source in &sources[state] {
            edges_needed[source] = edges_needed[source].saturating_sub(1);
            if edges_needed[source] == 0 && found[source].is_none() {
                found[source] = found[state];
                pending.push(source);
            }
        }
    }
    found
}

/// The states that can do more than give up.
pub(super) fn going_on(machine: &Machine) -> Vec<bool> {
    let acts = |state: &State| state.kind != Kind::Choice && !state.kind.gives_up();
    reaching(machine, machine.states.iter().map(acts).collect(), |state| state.kind == Kind::Choice)
}

/// For each state, the peers with which it can reach a message of one `kind`. A state that can
/// reach giving up has them all.
pub(super) fn peers_ahead(machine: &Machine, kind: Kind) -> Vec<Peers> {
    let own = |state: &State| match state.kind {
        found if found == kind => Peers::one(state.peer),
        Kind::SendAny if kind == Kind::Send => Peers::one(state.peer),
        found if found.gives_up() => Peers::ALL,
        _ => Peers::NONE,
    };
    let mut ahead: Vec<Peers> = machine.states.iter().map(own).collect();
    let sources = sources(machine, |_| true);
    let mut pending: Vec<StateId> = machine.states().collect();
    while let Some(state) = pending.pop() {
        for &source in &sources[state] {
            let joined = ahead[source].or(ahead[state]);
            if std::mem::replace(&mut ahead[source], joined) != joined {
                pending.push(source);
            }
        }
    }
    ahead
}

/// The paper's `cycle`: the states from which messages of one `kind` alone can go on for ever.
/// It looks through internal choices, but a cycle of choices alone does not count.
/// Nor does one through a [`Kind::SendAny`], which fails by its own rule where this matters.
pub(super) fn cycles(machine: &Machine, kind: Kind) -> Vec<bool> {
    let followed = |state: &State| state.kind == kind || state.kind == Kind::Choice;
    let mut arcs = Vec::new();
    for (from, state) in machine.states.iter().enumerate() {
        if followed(state) {
            for edge in &state.edges {
                arcs.push((from, edge.to.index()));
            }
        }
    }
    let component = components(machine.states.len(), &arcs);
    let on_cycle = |(from, state): (usize, &State)| {
        state.kind == kind && state.edges.iter().any(|edge| component[edge.to] == component[from])
    };
    reaching(machine, machine.states.iter().enumerate().map(on_cycle).collect(), followed)
}
