//! Replays a play against the rules, on the caller's own machines and with a plain queue.
//! Only a play that really ends in a failure becomes a counterexample.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Action, Counterexample, Fault, Kind, StateId, Step,
    explore::Pick,
    game::{Effect, Game},
    machine::{Edge, Label},
};

pub(crate) fn counterexample(game: &Game, picks: &[Pick]) -> Option<Counterexample> {
    let name = |label: Label| game.sub.labels[label].clone();
    let (mut p, mut q) = (game.sub.start, game.sup.start);
    // Each queued label, with the position of its send in the run.
    let mut queue: VecDeque<(Label, usize)> = VecDeque::new();
    let mut run = Vec::new();
    let (mut picks, mut moves) = (picks.iter(), Vec::new());
    let failure = loop {
        let view = game.view(queue.front().map(|&(label, _)| label), queue.len());
        if let Err(failure) = game.moves(p, q, view, &mut moves) {
            break failure;
        }
        let taken = moves.get(picks.next()?.index())?;
        match taken.effect {
            Effect::Silent => {}
            Effect::Pop => drop(queue.pop_front()),
            Effect::Push(label) => {
                queue.push_back((label, run.len()));
                let action = if game.sup.kind(q) == Kind::Receive {
                    Action::SendEarly
                } else {
                    Action::Send
                };
                run.push(Step { state: p, action, label: name(label) });
            }
            Effect::Receive(label) => {
                let action =
                    if game.sub.kind(p) == Kind::Abort { Action::Miss } else { Action::Receive };
                run.push(Step { state: p, action, label: name(label) });
            }
        }
        (p, q) = (taken.p, taken.q);
    };

    let mut send_early = |state, edge: Edge| {
        run.push(Step { state, action: Action::SendEarly, label: name(edge.label) });
        run.len() - 1
    };
    let blamed = match failure.fault {
        Fault::NotAllowed | Fault::NeverTaken => queue.front().map(|&(_, position)| position),
        Fault::TooFarAhead => {
            let edge = *game.sub.states[p].edges.first()?;
            Some(send_early(std::mem::replace(&mut p, edge.to), edge))
        }
        // The rule fails before the loop is entered: go round it once, to show it.
        Fault::EndlessSends => {
            let mut positions = FxHashMap::default();
            while !positions.contains_key(&p) {
                let edge =
                    *game.sub.states[p].edges.iter().find(|edge| game.sends_for_ever[edge.to])?;
                positions.insert(p, send_early(p, edge));
                p = next_endless_send(game, edge.to)?;
            }
            Some(positions[&p])
        }
        _ => None,
    };
    Some(Counterexample {
        fault: failure.fault,
        run,
        state: p,
        blamed,
        unhandled: failure.label.filter(|_| failure.fault == Fault::Unhandled).map(name),
        expected: game.sup.kind(q),
        expected_labels: game.sup.states[q].edges.iter().map(|edge| name(edge.label)).collect(),
        phase: game
            .sub
            .phases(p)
            .next()
            .filter(|_| failure.fault == Fault::NotAtPhase)
            .map(Into::into),
        outstanding: queue.iter().map(|&(_, position)| position).collect(),
    })
}

/// The nearest send, through internal choices, from which sending can go on for ever.
fn next_endless_send(game: &Game, from: StateId) -> Option<StateId> {
    let mut seen = FxHashSet::default();
    let mut pending = VecDeque::from([from]);
    loop {
        let state = pending.pop_front()?;
        if game.sub.kind(state) == Kind::Send {
            return Some(state);
        }
        let targets = game.sub.states[state].edges.iter().map(|edge| edge.to);
        pending.extend(targets.filter(|&to| game.sends_for_ever[to] && seen.insert(to)));
    }
}
