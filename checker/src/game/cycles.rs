//! The loops of one machine, which the rules ask about.

use crate::{Kind, Machine, StateId, machine::State};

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
            *state = State { kind: Kind::Abort, edges: Vec::new() };
        }
    }
}

/// The paper's `cycle`: the states from which messages of one `kind` alone can go on for ever.
/// It looks through internal choices, but a cycle of choices alone does not count.
pub(super) fn cycles(machine: &Machine, kind: Kind) -> Vec<bool> {
    let followed = |state: &State| state.kind == kind || state.kind == Kind::Choice;
    let component = components(machine, followed);
    let on_cycle = |(from, state): (usize, &State)| {
        state.kind == kind && state.edges.iter().any(|edge| component[edge.to] == component[from])
    };
    reaching(machine, machine.states.iter().enumerate().map(on_cycle).collect(), followed)
}

/// Kosaraju's strongly connected components, each named by one of its states.
fn components(machine: &Machine, followed: impl Fn(&State) -> bool) -> Vec<Option<StateId>> {
    let edges = |state: StateId| {
        let state = &machine.states[state];
        if followed(state) { state.edges.iter() } else { [].iter() }
    };
    let mut seen = vec![false; machine.states.len()];
    let (mut finished, mut path) = (Vec::new(), Vec::new());
    for root in machine.states() {
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, edges(root)));
        }
        while let Some((state, rest)) = path.last_mut() {
            match rest.next() {
                Some(edge) if !std::mem::replace(&mut seen[edge.to], true) => {
                    path.push((edge.to, edges(edge.to)))
                }
                Some(_) => {}
                None => {
                    finished.push(*state);
                    path.pop();
                }
            }
        }
    }
    let sources = sources(machine, &followed);
    let mut component = vec![None; machine.states.len()];
    let mut pending = Vec::new();
    for &root in finished.iter().rev() {
        pending.push(root);
        while let Some(state) = pending.pop() {
            if component[state].is_none() {
                component[state] = Some(root);
                pending.extend_from_slice(&sources[state]);
            }
        }
    }
    component
}
