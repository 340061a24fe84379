//! Slots: the variables and temporaries of a graph, and the tests of their values.

use super::{Builder, Mark};
use crate::{
    model::flow::{Alternative, Node, NodeId, Slot, Tag, Term},
    session::{
        infer::{Tracking, Types},
        lower::{Body, VariableId},
    },
};

#[derive(Clone, Copy, Default)]
pub struct SlotInfo {
    is_mutable: bool,
    /// A receive writes it, so no variable has its value yet.
    is_received: bool,
    /// The check tries to do without it first.
    is_on_demand: bool,
    /// It holds the user's own state, and not the result of an operation.
    is_flag: bool,
}

/// The slot of a variable.
pub fn of(variable: VariableId) -> Slot {
    Slot(variable.0)
}

/// The slots that inference has numbered: one for each variable, and then one for each call.
pub fn initial(body: &Body, types: &Types) -> Vec<SlotInfo> {
    let variables =
        body.variables.iter().zip(&types.variables).map(|(declared, inferred)| SlotInfo {
            is_mutable: declared.is_mutable,
            is_on_demand: inferred.is_read
                && inferred.tracking == Tracking::OnDemand
                && inferred.kind.message().is_none(),
            ..SlotInfo::default()
        });
    variables.chain(types.call_slots.iter().map(|_| SlotInfo::default())).collect()
}

impl Builder {
    pub fn temporary(&mut self) -> Slot {
        self.slots.push(SlotInfo::default());
        Slot(self.slots.len() - 1)
    }

    /// A slot for a receive to write.
    pub fn inbox(&mut self) -> Slot {
        let slot = self.temporary();
        self.slots[slot].is_received = true;
        slot
    }

    pub fn is_just_received(&self, term: &Term) -> bool {
        term.part().is_some_and(|part| self.slots[part.slot].is_received)
    }

    pub fn track_on_demand(&mut self, slot: Slot) {
        self.slots[slot].is_on_demand = true;
    }

    pub fn mark_as_flag(&mut self, slot: Slot) {
        self.slots[slot].is_flag = true;
    }

    /// The slots that are flags, and those that are tracked on demand.
    pub fn classes(&self) -> (Vec<Slot>, Vec<Slot>) {
        let those = |wanted: fn(&SlotInfo) -> bool| {
            (0..self.slots.len()).map(Slot).filter(|&slot| wanted(&self.slots[slot])).collect()
        };
        (those(|slot| slot.is_flag), those(|slot| slot.is_on_demand))
    }

    pub fn store(&mut self, slot: Slot, term: Term) {
        self.slots[slot].is_on_demand |= matches!(term, Term::Tuple(_));
        self.step(|next| Node::Set { slot, term, next });
    }

    /// A temporary that holds `term`.
    pub fn copy(&mut self, term: Term) -> Term {
        let slot = self.temporary();
        self.store(slot, term);
        Term::slot(slot)
    }

    /// A temporary that holds `term`, and is tracked on demand.
    pub fn copy_on_demand(&mut self, term: Term) -> Term {
        self.track_next_on_demand(|builder| builder.copy(term))
    }

    fn track_next_on_demand(&mut self, write: impl FnOnce(&mut Self) -> Term) -> Term {
        let term = write(self);
        term.part().into_iter().for_each(|part| self.track_on_demand(part.slot));
        term
    }

    /// `term` as it is now, whatever is assigned before it is used.
    pub fn snapshot(&mut self, term: Term) -> Term {
        let may_change =
            |term: &Term| term.part().is_some_and(|part| self.slots[part.slot].is_mutable);
        if term.has(may_change) { self.copy(term) } else { term }
    }

    /// Makes unknown the variables that have changed since `mark`, and gives them.
    pub fn forget_changes_since(&mut self, mark: Mark) -> Vec<Slot> {
        let mut changed = self.changes[mark.changes..].to_vec();
        changed.sort_unstable();
        changed.dedup();
        changed.iter().for_each(|&slot| self.store(slot, Term::Unknown));
        changed
    }

    /// The value that is `here` on the current way, and `there` at `other`. The two ways join.
    pub fn either(&mut self, other: NodeId, here: Term, there: Term) -> Term {
        let slot = self.temporary();
        self.store(slot, here);
        let after = self.switch(other);
        self.store(slot, there);
        self.merge(after);
        Term::slot(slot)
    }

    /// The `bool` that is true on the current way, and false at `no`.
    pub fn truth(&mut self, no: NodeId, tracking: Tracking) -> Term {
        let write = |builder: &mut Self| {
            builder.either(no, Term::tag(Tag::Bool(true)), Term::tag(Tag::Bool(false)))
        };
        if tracking == Tracking::Always { write(self) } else { self.track_next_on_demand(write) }
    }

    /// Goes on where `term` matches, and returns where it does not.
    pub fn test(&mut self, term: &Term, pattern: Vec<Alternative>) -> NodeId {
        let no = self.fresh();
        self.step(|yes| Node::Test { term: term.clone(), pattern, yes, no });
        no
    }

    pub fn test_tags(&mut self, term: &Term, tags: &[Tag]) -> NodeId {
        self.test(term, tags.iter().cloned().map(Alternative::tag).collect())
    }
}
