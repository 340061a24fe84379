//! Where the messages that a function sends come from, whichever way a run goes.

use rustc_hash::FxHashSet;

use super::Recorder;
use crate::model::flow::{Conversion, EndpointId, Field, Node, Passed, Slot, Tag, Term};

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

    /// Whether `slot` may hold a bare name that a helper's carrier takes for a label.
    pub fn may_be_passed_label(&self, slot: Slot) -> bool {
        self.nodes.iter().any(|node| {
            matches!(node, Node::Set { slot: made, term, .. }
                if matches!(term.head(), Some(Tag::Passed(..))) && self.reached_from(*made).contains(&slot))
        })
    }

    pub fn sent(&self) -> Vec<Sent> {
        self.origins(self.nodes.iter().filter_map(|node| match node {
            Node::Send { endpoint, label: Term::Part(part), .. } => {
                Some(Sent { slot: part.slot, endpoint: *endpoint, is_cloned: false })
            }
            _ => None,
        }))
    }

    /// Each argument of a call that lends an endpoint, with the slots whose whole value it may be.
    pub fn passed(&self) -> Vec<(Passed, Vec<Slot>)> {
        let mut passed = Vec::new();
        for node in &self.nodes {
            let Node::Call { callee, lent, arguments, .. } = node else { continue };
            for argument in arguments {
                let whole = argument.term.part().filter(|part| part.fields.is_empty());
                let last = whole.zip(lent.first()).map(|(part, lending)| Sent {
                    slot: part.slot,
                    endpoint: lending.endpoint,
                    is_cloned: false,
                });
                passed.push((
                    Passed { callee: *callee, lent: lent.clone(), position: argument.position },
                    self.origins(last).iter().map(|origin| origin.slot).collect(),
                ));
            }
        }
        passed
    }

    /// Each of `last`, and all that flows into one of them.
    fn origins(&self, last: impl IntoIterator<Item = Sent>) -> Vec<Sent> {
        let (mut sent, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = Vec::from_iter(last.into_iter().map(|last| (last, Vec::new())));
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
