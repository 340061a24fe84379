//! `#[session(exhaustive)]`: finds the labels that can arrive, and that only a catch-all gives up on.
//!
//! The machine says where the code can only give up. Whether a label can arrive there is a question for the
//! checker, which is asked about a copy of the machine in which those states are unreachable.

use overtake_checker::{Kind, Options, Protocol, StateId, Verdict};
use rustc_hash::FxHashSet;

use super::{
    copy::cut,
    extract::{Extracted, Rest, Tested},
};

/// The first patterns that hide any labels, with a test for each of those.
pub fn hidden_labels<'a>(
    extracted: &'a Extracted,
    protocol: &Protocol,
    options: &Options,
) -> Result<Vec<&'a Tested>, Box<Verdict>> {
    let is_hidden = |test: &&Tested| !test.is_named && only_gives_up(extracted, test);
    let mut suspects: Vec<&Tested> = extracted.tested.iter().filter(is_hidden).collect();
    let mut found: Vec<&Tested> = Vec::new();
    while !suspects.is_empty() {
        let ending = |state| {
            suspects.iter().any(|suspect| suspect.state == state).then_some(Kind::Unreachable)
        };
        let Ok(machine) = cut(&extracted.machine, ending) else { break };
        let state = match overtake_checker::check(&machine, protocol, options) {
            Verdict::Subtype(_) => break,
            Verdict::NotSubtype(why) if machine.kind(why.state) == Kind::Unreachable => why.state,
            other => return Err(other.into()),
        };
        let Some(&reached) = suspects.iter().find(|suspect| suspect.state == state) else { break };
        suspects.retain(|other| other.place == reached.place && other.label != reached.label);
        found.push(reached);
    }
    found.sort_by_key(|test| &test.label);
    Ok(found)
}

/// Whether every run from `test` gives up, with no more patterns for its label on the way. Where there are
/// more, as when a helper passes the message on, they are the ones to judge.
fn only_gives_up(extracted: &Extracted, test: &Tested) -> bool {
    let machine = &extracted.machine;
    let goes_on = |state: StateId| {
        let is_lent =
            || extracted.origins.get(&state).is_some_and(|it| it.rest == Some(Rest::Lent));
        let is_tested_again = |later: &Tested| later.state == state && later.label == test.label;
        match machine.kind(state) {
            Kind::End => true,
            Kind::HandOn => !is_lent(),
            _ => state != test.state && extracted.tested.iter().any(is_tested_again),
        }
    };
    // A depth-first search, in which a state that is still on the path shows a loop.
    let (mut on_path, mut done) = (FxHashSet::default(), FxHashSet::default());
    let mut pending = vec![test.state];
    while let Some(&state) = pending.last() {
        if done.contains(&state) || !on_path.insert(state) {
            on_path.remove(&state);
            done.insert(state);
            pending.pop();
        } else if goes_on(state) || machine.edges(state).any(|(_, to)| on_path.contains(&to)) {
            return false;
        } else {
            pending.extend(machine.edges(state).map(|(_, to)| to));
        }
    }
    true
}
