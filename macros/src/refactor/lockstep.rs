//! The runs of two versions of a role in which no send is early.

use overtake_checker::{Kind, Machine, StateId};
use rustc_hash::FxHashSet;

use super::Resolved;

/// A message that both versions have after the same earlier ones. Each pair is the new state and the old.
pub(super) struct SharedStep<'a> {
    pub from: (StateId, StateId),
    pub label: &'a str,
    to: (StateId, StateId),
}

pub(super) fn shared_steps<'a>(new: &'a Machine, old: &Machine) -> Vec<SharedStep<'a>> {
    let (mut steps, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = vec![(new.start(), old.start())];
    while let Some(from @ (p, q)) = pending.pop() {
        if new.kind(p) != old.kind(q) || new.peer(p) != old.peer(q) || !seen.insert(from) {
            continue;
        }
        let theirs: Vec<_> = old.edges(q).collect();
        for (label, next) in new.edges(p) {
            if let (Some(label), Ok(found)) =
                (label, theirs.binary_search_by_key(&label, |edge| edge.0))
            {
                steps.push(SharedStep { from, label, to: (next, theirs[found].1) });
                pending.push((next, theirs[found].1));
            }
        }
    }
    steps
}

/// The error, if only one version has an `abort` or a barrier after some message.
pub(super) fn abort_or_barrier_mismatch(new: &Resolved, old: &Resolved) -> Option<String> {
    shared_steps(&new.machine, &old.machine).into_iter().find_map(|SharedStep { from, label, to }| {
        let aborts = (new.machine.kind(to.0) == Kind::Abort, old.machine.kind(to.1) == Kind::Abort);
        let barriers = (new.machine.leads_to_barrier(from.0, label), old.machine.leads_to_barrier(from.1, label));
        let (word, (in_new, _)) = [("abort", aborts), ("barrier", barriers)].into_iter().find(|(_, has)| has.0 != has.1)?;
        Some(format!(
            "`{}` cannot stand in for `{}`: only `{}` has `{word}` after `{label}`\n\
             note: `{word}` decides which early sends are allowed, so both versions need it in the same places",
            new.name,
            old.name,
            if in_new { &new.name } else { &old.name },
        ))
    })
}
