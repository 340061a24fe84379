//! Where the messages that a function sends come from, whichever way a run goes.

use rustc_hash::FxHashSet;

use super::Recorder;
use crate::model::flow::{Conversion, EndpointId, Field, Node, Slot, Tag, Term};

/// Deeper than any type that holds a message.
const MAX_DEPTH: usize = 8;

/// `slot` is at some time given the value `term`, or a clone of it.
pub(super) struct Source {
    slot: Slot,
    term: Term,
    is_cloned: bool,
}

/// The whole value of `slot` may be sent on `endpoint`, or a clone of it.
#[derive(Clone, Copy)]
pub struct Sent {
    pub slot: Slot,
    pub endpoint: EndpointId,
    pub is_cloned: bool,
}

impl Recorder {
    pub fn note_source(&mut self, slot: Slot, term: &Term, is_cloned: bool) {
        if term.has(|term| term.part().is_some()) {
            self.sources.push(Source { slot, term: term.clone(), is_cloned });
        }
    }

    /// The slots that may be given the value of `origin`, or one that has it inside.
    pub fn reached_from(&self, origin: Slot) -> Vec<Slot> {
        self.reached_through(origin, |_| true)
    }

    /// As that, by way of those alone that `may_hold` it.
    pub(super) fn reached_through(
        &self,
        origin: Slot,
        may_hold: impl Fn(Slot) -> bool,
    ) -> Vec<Slot> {
        let (mut reached, mut next) = (vec![origin], 0);
        while let Some(&slot) = reached.get(next) {
            let is_it = |term: &Term| term.part().is_some_and(|part| part.slot == slot);
            for source in self.sources.iter().filter(|source| source.term.has(is_it)) {
                let is_new = !reached.contains(&source.slot) && may_hold(source.slot);
                reached.extend(is_new.then_some(source.slot));
            }
            next += 1;
        }
        reached
    }

    pub fn sent(&self) -> Vec<Sent> {
        let (mut sent, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), Vec::new());
        for node in &self.nodes {
            if let Node::Send { endpoint, label: Term::Part(part), .. } = node {
                pending.push((
                    Sent { slot: part.slot, endpoint: *endpoint, is_cloned: false },
                    Vec::new(),
                ));
            }
        }
        while let Some((found, fields)) = pending.pop() {
            if fields.len() > MAX_DEPTH
                || !seen.insert((found.slot, found.is_cloned, fields.clone()))
            {
                continue;
            }
            sent.extend(fields.is_empty().then_some(found));
            for source in self.sources.iter().filter(|source| source.slot == found.slot) {
                if let Term::Part(part) = at(&source.term, &fields) {
                    let is_cloned = found.is_cloned || source.is_cloned;
                    pending.push((Sent { slot: part.slot, is_cloned, ..found }, part.fields));
                }
            }
        }
        sent
    }
}

fn at(term: &Term, fields: &[Field]) -> Term {
    let term = match term {
        Term::Made { tag: Tag::Converted(Conversion::UnwrapOr), inside } => {
            inside.field(Field::Success)
        }
        Term::Made { tag: Tag::Converted(_), inside } => (**inside).clone(),
        _ => term.clone(),
    };
    fields.iter().fold(term, |term, &field| term.field(field))
}
