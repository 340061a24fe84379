//! The variables and temporaries whose values are followed.
//!
//! A variable is followed only while nothing but a plain assignment can change it. Any other way
//! *disturbs* it, and then its value is unknown throughout.
//!
//! A value is *firm* if it begins as a literal, a label or the result of an operation: the code that
//! uses it is rewritten to hold rustc to its meaning, and is refused where that cannot be done. Any
//! other is *tentative*. It is given up where it is in the way, and the check follows it only if it
//! must, so it never costs a program that does not need it.

use super::{Mark, Recorder, Value};
use crate::model::carried::Name;
use crate::model::flow::{
    Conversion, Kind, Lost, Messages, Node, NodeId, Parameter, Position, Slot, Tag, Term,
};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Mutability {
    #[default]
    Fixed,
    Mutable,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    #[default]
    Unknown,
    Tentative,
    Firm,
}

#[derive(Default)]
pub(super) struct SlotUse {
    pub kind: Kind,
    pub mutability: Mutability,
    pub is_variable: bool,
    pub is_received: bool,
    /// The best of the values stored in it.
    pub stored: Standing,
    /// It is a variable that stays tentative, whatever is assigned to it.
    pub is_tentative: bool,
    /// The check tries to do without it first.
    pub is_spare: bool,
    /// It holds the user's own state rather than the result of an operation.
    pub flag: bool,
    /// How often it is tested, with a test in a loop counted twice; and how often it is read at all.
    pub tests: usize,
    pub reads: usize,
    /// Code may branch on what one of its methods gave.
    pub consulted: bool,
    /// It is used in a way that could change a value behind a `&mut`.
    pub escaped: Option<Lost>,
    pub disturbed: Option<Lost>,
    pub forgotten: Option<Lost>,
    /// It is a message, although its kind may not say so.
    pub is_sent: bool,
    /// The variable whose name it has taken, which a test of it misses.
    pub succeeds: Option<Slot>,
    /// It is not followed, and is not missed.
    pub is_dropped: bool,
}

impl Recorder {
    pub fn temporary(&mut self) -> Slot {
        self.slots.push(SlotUse::default());
        Slot(self.slots.len() - 1)
    }

    /// The slot that an operation writes.
    pub(super) fn result(&mut self, kind: impl FnOnce(Slot) -> Kind) -> (Slot, Value) {
        let slot = self.temporary();
        let kind = kind(slot);
        let is_received = matches!(kind, Kind::Message(Messages::Received(_)));
        self.slots[slot] =
            SlotUse { kind, is_received, stored: Standing::Firm, ..SlotUse::default() };
        (slot, self.stored(slot))
    }

    fn declare(&mut self, mutability: Mutability, standing: Standing, kind: &Kind) -> Slot {
        let (slot, is_tentative) = (self.temporary(), standing != Standing::Firm);
        let is_spare = is_tentative && kind.message().is_none();
        self.slots[slot] =
            SlotUse { mutability, is_variable: true, is_tentative, is_spare, ..SlotUse::default() };
        slot
    }

    pub fn variable(&mut self, mutability: Mutability, standing: Standing, value: Value) -> Slot {
        let slot = self.declare(mutability, standing, &value.kind);
        self.slots[slot].flag =
            !value.term.has(|term| term.part().is_some()) && !value.has_message();
        self.store(slot, value);
        slot
    }

    /// A parameter, whose value is what its caller knows of the argument.
    pub fn parameter(&mut self, position: Position, mutability: Mutability, kind: Kind) -> Slot {
        let slot = self.declare(mutability, Standing::Tentative, &kind);
        self.values.parameters.push(Parameter { position, slot, is_bool: kind == Kind::Bool });
        if kind.is_evident() && !matches!(kind, Kind::Variant(_)) {
            self.slots[slot].stored = Standing::Tentative;
        }
        self.slots[slot].kind = kind;
        slot
    }

    /// A temporary that holds `value`, and is tentative whatever that is.
    pub fn tentatively(&mut self, value: Value) -> (Slot, Value) {
        let (slot, borrowed) = (self.temporary(), value.borrowed);
        (self.slots[slot].is_tentative, self.slots[slot].is_spare) = (true, true);
        if !value.term.is_unknown() {
            self.store(slot, value);
        }
        (slot, Value { borrowed, ..self.stored(slot) })
    }

    pub fn standing(&self, term: &Term) -> Standing {
        match term {
            Term::Unknown => Standing::Unknown,
            Term::Made { tag: Tag::Converted(_), inside } => self.standing(inside),
            Term::Made { .. } => Standing::Firm,
            Term::Part(part) if !self.slots[part.slot].is_tentative => self.slots[part.slot].stored,
            Term::Tuple(_) | Term::Part(_) => Standing::Tentative,
        }
    }

    pub fn store(&mut self, slot: Slot, Value { term, kind, .. }: Value) {
        let standing = self.standing(&term);
        let usage = &mut self.slots[slot];
        usage.stored = usage.stored.max(standing);
        usage.is_spare |= matches!(term, Term::Tuple(_));
        usage.kind.merge(kind);
        self.note_source(slot, &term, false);
        self.step(|next| Node::Set { slot, term, next });
    }

    /// Stores to a variable that code before this point knows of.
    pub fn assign(&mut self, slot: Slot, name: Name, value: Value) {
        if self.slots[slot].is_tentative {
            self.changes.push((slot, name))
        } else {
            self.matters()
        }
        self.store(slot, value);
    }

    /// What `Option::take` gives, and leaves.
    pub fn take(&mut self, slot: Slot, name: Name) -> Value {
        let taken = self.tentatively(self.stored(slot)).1;
        self.slots[slot].is_spare = true;
        self.changes.push((slot, name));
        self.store(slot, Value::tag(Tag::None));
        taken
    }

    pub fn stored(&self, slot: Slot) -> Value {
        let usage = &self.slots[slot];
        let is_known = usage.is_tentative || usage.stored != Standing::Unknown;
        let term = if is_known { Term::slot(slot) } else { Term::Unknown };
        Value { term, kind: usage.kind.clone(), borrowed: false }
    }

    pub fn kind(&self, slot: Slot) -> &Kind {
        &self.slots[slot].kind
    }

    /// The code shows that the variable has this type.
    pub fn learn(&mut self, slot: Slot, kind: Kind) {
        let usage = &mut self.slots[slot];
        if kind == Kind::Bool && usage.kind != Kind::Bool {
            self.learnt.push((slot, usage.kind.clone()));
        }
        usage.is_sent |= matches!(kind, Kind::Message(_));
        if kind == Kind::Bool { usage.kind = kind } else { usage.kind.merge(kind) }
    }

    /// The code since `mark` may be absent, so its tests do not show what is a `bool`.
    pub fn unlearn_since(&mut self, mark: Mark) {
        for (slot, kind) in self.learnt.split_off(mark.learnt) {
            self.slots[slot].kind = kind;
        }
    }

    pub fn is_mutable(&self, slot: Slot) -> bool {
        self.slots[slot].mutability == Mutability::Mutable
    }

    /// `value` as it is now, whatever is assigned before it is used.
    pub fn snapshot(&mut self, value: Value) -> Value {
        let may_change = |term: &Term| term.part().is_some_and(|part| self.is_mutable(part.slot));
        if value.term.has(may_change) { self.copy(value) } else { value }
    }

    pub fn copy(&mut self, value: Value) -> Value {
        let (slot, borrowed) = (self.temporary(), value.borrowed);
        self.store(slot, value);
        Value { borrowed, ..self.stored(slot) }
    }

    /// What an operator or method makes of `value`. That has the type `kind`.
    pub fn converted(&mut self, value: &Value, conversion: Conversion, kind: Kind) -> Value {
        if value.term.is_unknown() {
            return Value::of_kind(kind);
        }
        let term = value.term.clone().wrapped(Tag::Converted(conversion));
        self.copy(Value { term, kind, borrowed: false })
    }

    /// The value that is `here` where the walk is, and `there` at `other`. The two ways join.
    pub fn either(&mut self, other: NodeId, here: Value, there: Value) -> Value {
        let slot = self.temporary();
        self.store(slot, here);
        let after = self.switch(other);
        self.store(slot, there);
        self.merge(after);
        self.stored(slot)
    }

    /// The `bool` that is true where the walk is, and false at `no`.
    pub fn truth(&mut self, no: NodeId, standing: Standing) -> Value {
        let value = self.either(no, Value::tag(Tag::Bool(true)), Value::tag(Tag::Bool(false)));
        if let (Some(part), false) = (value.term.part(), standing == Standing::Firm) {
            (self.slots[part.slot].is_tentative, self.slots[part.slot].is_spare) = (true, true);
        }
        value
    }

    pub fn note_read(&mut self, slot: Slot, tests: usize) {
        self.slots[slot].reads += 1;
        self.slots[slot].tests += tests;
        if let Some(forgotten) = self.slots[slot].succeeds {
            self.miss(forgotten);
        }
    }

    pub fn reads(&self, slot: Slot) -> usize {
        self.slots[slot].reads
    }

    pub fn has_value(&self, slot: Slot) -> bool {
        self.slots[slot].stored != Standing::Unknown
    }

    pub fn is_tested_again(&self, slot: Slot) -> bool {
        self.slots[slot].tests > 1
    }

    /// Whether following it could rule a run out.
    pub fn is_correlated(&self, slot: Slot) -> bool {
        self.has_value(slot) || self.is_tested_again(slot)
    }
}
