//! `#[session(exhaustive)]`: finds the labels that can arrive, and that only a catch-all gives up on.
//!
//! The machine says where the code can only give up. Whether a label can arrive there is a question for the
//! checker, which is asked about a copy of the machine in which those states are unreachable.

use std::iter;

use overtake_checker::{BuildError, Kind, Machine, Options, Protocol, StateId, Verdict};
use rustc_hash::FxHashSet;

use super::{
    copy::cut,
    extract::{Extracted, Rest, Tested},
};

pub enum Hidden<'a> {
    /// The first patterns that hide any labels, with a test for each of those. It is empty if none do.
    Labels(Vec<&'a Tested>),
    /// The checker could not say.
    Undecided(Box<Verdict>),
}

pub fn hidden_labels<'a>(
    extracted: &'a Extracted,
    protocol: &Protocol,
    options: &Options,
) -> Result<Hidden<'a>, BuildError> {
    let is_hidden = |test: &&Tested| !test.is_named && only_gives_up(extracted, test);
    let mut suspects: Vec<&Tested> = extracted.tested.iter().filter(is_hidden).collect();
    let mut found: Vec<&Tested> = Vec::new();
    while !suspects.is_empty() {
        let ending = |state| {
            suspects.iter().any(|suspect| suspect.state == state).then_some(Kind::Unreachable)
        };
        let verdict = overtake_checker::check(&cut(&extracted.machine, ending)?, protocol, options);
        let reached = match &verdict {
            Verdict::Subtype(_) => break,
            Verdict::NotSubtype(why) => suspects.iter().find(|suspect| suspect.state == why.state),
            Verdict::Unknown(_) => None,
        };
        let Some(&reached) = reached else { return Ok(Hidden::Undecided(verdict.into())) };
        suspects.retain(|other| other.place == reached.place && other.label != reached.label);
        found.push(reached);
    }
    found.sort_by_key(|test| &test.label);
    Ok(Hidden::Labels(found))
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
    let successors = |state| machine.edges(state).map(|(_, to)| to);
    // A loop that only logs, say, is on the way to giving up. One with a message plays on.
    let loops_with_a_message = |state| {
        machine.edges(state).any(|(label, _)| label.is_some())
            && reachable(machine, successors(state).collect()).any(|later| later == state)
    };
    !reachable(machine, vec![test.state]).any(|state| goes_on(state) || loops_with_a_message(state))
}

/// The states in `pending`, and those that they lead to.
fn reachable(machine: &Machine, mut pending: Vec<StateId>) -> impl Iterator<Item = StateId> {
    let mut seen = FxHashSet::default();
    iter::from_fn(move || {
        let state = iter::from_fn(|| pending.pop()).find(|&state| seen.insert(state))?;
        pending.extend(machine.edges(state).map(|(_, to)| to));
        Some(state)
    })
}
