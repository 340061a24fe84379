//! The variables and temporaries whose values are followed.
//!
//! A variable is followed only while nothing but a plain assignment can change it. Any other way
//! *disturbs* it, and then its value is unknown throughout.

use super::{MessageType, Recorder, Value};
use crate::model::flow::{Conversion, Lost, Node, NodeId, Slot, Tag, Term};

/// The type of a slot, as far as the constructors stored in it show.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Holds {
    #[default]
    Unknown,
    Bool,
    Option,
    Result,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mutability {
    #[default]
    Fixed,
    Mutable,
}

#[derive(Default)]
pub(super) struct SlotUse {
    message: Option<MessageType>,
    mutability: Mutability,
    holds: Holds,
    /// Something is known of a value stored in it.
    known: bool,
    /// It holds the user's own state rather than the result of an operation.
    flag: bool,
    /// Code may branch on what one of its methods gave.
    consulted: bool,
    disturbed: Option<Lost>,
    forgotten: Option<Lost>,
}

impl Recorder {
    pub fn temporary(&mut self) -> Slot {
        self.slots.push(SlotUse::default());
        Slot(self.slots.len() - 1)
    }

    pub fn variable(&mut self, mutability: Mutability, value: Value) -> Slot {
        let (slot, flag) =
            (self.temporary(), value.term.inner.is_none() && value.message.is_none());
        self.slots[slot] = SlotUse { mutability, flag, ..SlotUse::default() };
        self.store(slot, value);
        slot
    }

    pub fn flag_of_a_tuple(&mut self, mutability: Mutability, value: bool) -> Slot {
        let slot = self.variable(mutability, Value::of(Term::tag(Tag::Bool(value))));
        self.tuple_flags.push(slot);
        slot
    }

    pub fn store(&mut self, slot: Slot, Value { term, message, .. }: Value) {
        let usage = &mut self.slots[slot];
        usage.known |= !term.is_unknown();
        usage.holds = match term.tags.first() {
            Some(Tag::Bool(_)) => Holds::Bool,
            Some(Tag::Some | Tag::None) => Holds::Option,
            Some(Tag::Ok | Tag::Err | Tag::Succeeded(_)) => Holds::Result,
            _ => usage.holds,
        };
        usage.message = usage.message.take().or(message);
        self.step(|next| Node::Set { slot, term, next });
    }

    /// Stores to a variable that code before this point knows of.
    pub fn assign(&mut self, slot: Slot, value: Value) {
        self.matters();
        self.store(slot, value);
    }

    pub fn stored(&self, slot: Slot) -> Value {
        let usage = &self.slots[slot];
        Value {
            term: if usage.known { Term::slot(slot) } else { Term::default() },
            message: usage.message.clone(),
            borrowed: false,
        }
    }

    pub fn holds(&self, slot: Slot) -> Holds {
        self.slots[slot].holds
    }

    pub fn is_mutable(&self, slot: Slot) -> bool {
        self.slots[slot].mutability == Mutability::Mutable
    }

    /// `value` as it is now, whatever is assigned before it is used.
    pub fn snapshot(&mut self, value: Value) -> Value {
        if !value.term.inner.is_some_and(|part| self.is_mutable(part.slot)) {
            return value;
        }
        let (slot, borrowed) = (self.temporary(), value.borrowed);
        self.store(slot, value);
        Value { borrowed, ..self.stored(slot) }
    }

    pub fn converted(&mut self, value: &Value, conversion: Conversion) -> Value {
        if value.term.is_unknown() {
            return Value::default();
        }
        let slot = self.temporary();
        self.store(slot, Value::of(value.term.clone().wrapped(Tag::Converted(conversion))));
        self.stored(slot)
    }

    /// The value that is `here` where the walk is, and `there` at `other`. The two ways join.
    pub fn either(&mut self, other: NodeId, here: Value, there: Term) -> Value {
        let slot = self.temporary();
        self.store(slot, here);
        let after = self.switch(other);
        self.store(slot, Value::of(there));
        self.merge(after);
        self.stored(slot)
    }

    pub fn disturb(&mut self, slot: Slot, by: Lost) {
        self.slots[slot].disturbed.get_or_insert(by);
    }

    /// The code uses what a method of this variable gives, so an error should say if it is lost.
    pub fn consult(&mut self, slot: Slot) {
        self.slots[slot].consulted = self.slots[slot].known;
    }

    /// From here on the name of this variable may mean another.
    pub fn forget(&mut self, slot: Slot, by: Lost) {
        self.slots[slot].forgotten.get_or_insert(by);
        self.assign(slot, Value::default());
    }

    /// Makes each disturbed variable unknown, and lists the flags and the variables that are missed.
    pub(super) fn settle_variables(&mut self) -> (Vec<Slot>, Vec<Lost>) {
        for node in &mut self.nodes {
            if let Node::Set { slot, term, .. } = node
                && self.slots[*slot].disturbed.is_some()
            {
                *term = Term::default();
            }
        }
        // A test may be of a copy, such as the value that a `match` keeps for its guards.
        for node in &self.nodes {
            if let Node::Test { term, .. } | Node::Set { term, .. } = node
                && let Some(part) = term.inner
            {
                self.slots[part.slot].consulted = true;
            }
        }
        let consulted = self.slots.iter_mut().filter(|usage| usage.consulted);
        let lost = consulted.filter_map(|usage| usage.disturbed.take().or(usage.forgotten.take()));
        let lost = lost.collect();
        ((0..self.slots.len()).map(Slot).filter(|&slot| self.slots[slot].flag).collect(), lost)
    }
}
