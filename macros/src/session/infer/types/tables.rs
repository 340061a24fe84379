//! What is inferred about values.

use syn::{Ident, Path};

use crate::{
    carriers::Question,
    model::flow::{
        Alternative, Field, Kind, Messages, Passed, ProvedBy, Returned, Slot, Tag, Untracked,
        Wrapper,
    },
    session::{
        infer::{Operation, Operations, table::Table},
        lower::{Body, ExprId, PatId, VariableId},
        recognise::{calls::ResultMethod, coverage::Payloads},
    },
    syntax::Errors,
};

#[derive(Default)]
pub struct Types {
    pub(super) exprs: Table<ExprId, Type>,
    pub forms: Table<ExprId, Form>,
    pub variables: Vec<Variable>,
    /// What each whole pattern tests and binds.
    pub matches: Table<PatId, Match>,
    pub expr_labels: Table<ExprId, Label>,
    pub pattern_labels: Table<PatId, Label>,
    /// Each `Ok(…)` and `Err(…)` that is tracked. It needs its full path, since people import `anyhow::Ok`.
    pub results: Vec<ExprId>,
    pub result_patterns: Vec<PatId>,
    pub coverage_checks: Vec<CoverageCheck>,
    /// Each label that is matched against a `Result` or an `Option` by mistake, with what it should be inside.
    pub unwrapped_labels: Vec<(PatId, Vec<Wrapper>)>,
    /// The slot that each call writes its result to. Each variable has the slot of its own number.
    pub call_slots: Table<ExprId, Slot>,
    /// The path of each enum of messages that a type names.
    pub enums: Vec<Path>,
    /// The results of helpers that bare names are matched against or compared with.
    pub guesses: Vec<Returned>,
    /// The arguments of helpers that bare names flow into.
    pub passed: Vec<Passed>,
    /// The kind of the function's result, as its signature shows it.
    pub output: Kind,
    pub errors: Errors,
}

impl Types {
    pub fn kind(&self, id: ExprId) -> &Kind {
        self.exprs.get(id).map_or(&Kind::Unknown, |ty| &ty.kind)
    }

    pub fn tracking(&self, id: ExprId) -> Tracking {
        self.exprs.get(id).map_or(Tracking::Never, |ty| ty.tracking)
    }

    /// Whether `question` holds of what was found in a whole pattern.
    pub fn pattern_has(&self, pattern: PatId, question: impl FnOnce(&Match) -> bool) -> bool {
        self.matches.get(pattern).is_some_and(question)
    }

    pub fn partial_match(&self, pattern: PatId) -> Option<&PartialMatch> {
        self.matches.get(pattern)?.partial.as_ref()
    }

    /// Whether the code in `id` has an operation, or names a variable that is always tracked. A message
    /// that is tracked on demand counts only `with_any_message`.
    pub fn depends_on_the_session(
        &self,
        body: &Body,
        operations: &Operations,
        id: ExprId,
        with_any_message: bool,
    ) -> bool {
        let counts = |variable: VariableId| {
            let Variable { tracking, ref kind, .. } = self.variables[variable];
            tracking == Tracking::Always || (with_any_message && kind.message().is_some())
        };
        let is_checked = |it: &Operation| {
            !matches!(
                it,
                Operation::Unchecked { .. }
                    | Operation::Replace(_)
                    | Operation::IsAlive(_)
                    | Operation::MoveOwner(_)
            )
        };
        body.within(id).any(|inner| operations.get(inner).is_some_and(is_checked))
            || body.uses_in(id).any(|used| counts(used.place.root))
    }
}

/// When the check tracks a value.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tracking {
    #[default]
    Never,
    /// Only in an attempt after the function could not be proved without it. Parameters, the user's
    /// variants and tuples are tracked like this, so that code which does not need them pays nothing.
    OnDemand,
    /// The value begins as a literal, a label or the result of an operation.
    Always,
}

/// What the code shows of a value.
#[derive(Clone, Default)]
pub(super) struct Type {
    pub kind: Kind,
    pub tracking: Tracking,
    /// It is a reference to such a value, which patterns see through.
    pub is_borrowed: bool,
    /// It may hold a `&mut` to a message, through which the label can change.
    pub may_alias: bool,
    /// The type of each element, if it is written as a tuple.
    pub elements: Vec<Type>,
}

impl Type {
    pub fn new(kind: Kind, tracking: Tracking) -> Self {
        Self { kind, tracking, ..Self::default() }
    }

    pub fn has_message(&self) -> bool {
        self.kind.message().is_some()
    }

    pub fn is_unknown(&self) -> bool {
        self.tracking == Tracking::Never && !self.has_message()
    }

    pub fn is_always_tracked(&self) -> bool {
        self.tracking == Tracking::Always || self.has_message()
    }

    pub fn field(&self, field: Field) -> Self {
        match field {
            Field::Element(index) if !self.elements.is_empty() => {
                let element = self.elements.get(index).cloned().unwrap_or_default();
                Self { is_borrowed: self.is_borrowed, ..element }
            }
            _ => Self { kind: self.kind.field(field), elements: Vec::new(), ..*self },
        }
    }

    /// Adds what `other`, another value that may take its place, shows.
    pub fn merge(&mut self, other: Self) {
        self.kind.merge(other.kind);
        self.tracking = self.tracking.max(other.tracking);
        self.may_alias |= other.may_alias;
    }
}

/// How a tracked value is computed, where the tree alone does not say.
pub enum Form {
    Read(VariableId),
    /// `Some`, `Ok`, `Err`, `None`, a variant or a label.
    Constructor(Tag),
    /// `narrows` if it is `is_some` or `is_none` on a variable, so that later tests agree with it.
    Method {
        method: ResultMethod,
        narrows: bool,
    },
    /// `variable.take()`.
    Take(VariableId),
    /// `message.clone()`, or `dbg!(value)`: the value of the first operand.
    Same,
    /// `map_or` or its like, which gives one of these labels.
    Choice([ExprId; 2]),
    /// `==` or `!=` between a variable and a constant.
    Comparison {
        variable: ExprId,
        tag: Tag,
    },
}

#[derive(Clone, Default)]
pub struct Variable {
    pub kind: Kind,
    pub tracking: Tracking,
    /// The strongest [`Tracking`] of any value that is assigned to it.
    pub stored: Tracking,
    pub is_read: bool,
    /// Something other than a plain assignment may change it, so its value is unknown throughout.
    pub changed: Option<Untracked>,
    /// It is used in a way that could change a value behind it, if it is a `&mut`.
    pub escaped: Option<Untracked>,
    /// It is a reference to a message whose label can change. Its value is unknown throughout.
    pub is_alias: bool,
    pub is_sent: bool,
    /// The parts of helpers' results that it may hold.
    pub holds: Vec<Returned>,
    pub(super) may_alias: bool,
}

impl Variable {
    pub fn is_tracked(&self) -> bool {
        self.tracking != Tracking::Never && self.changed.is_none() && !self.is_alias
    }

    /// Whether it may be a `&mut` whose target changes between two tests.
    pub fn may_change_unseen(&self) -> bool {
        self.escaped.is_some() && !self.kind.is_evident() && !self.is_sent
    }
}

/// A name that is a label, in an expression or a pattern.
#[derive(Clone)]
pub struct Label {
    pub name: Ident,
    pub source: LabelSource,
    /// It is written with no path, and needs one.
    pub is_bare: bool,
    /// If the protocol has no label of this name, it is the user's own constant or constructor.
    pub may_be_other: bool,
    /// The check reports it if the protocol lacks it.
    pub is_checked: bool,
}

/// The enum of a label.
#[derive(Clone)]
pub enum LabelSource {
    Known(Messages),
    /// Only the carrier of a helper can say whether a message stands there.
    Asked(Question),
}

/// What one whole pattern tests and binds.
#[derive(Default)]
pub struct Match {
    pub alternatives: Vec<Alternative>,
    /// Each variable, with the fields that lead to its part of the value, if those are known.
    pub bindings: Vec<(VariableId, Option<Vec<Field>>)>,
    /// It binds a message, or something that holds one.
    pub keeps_a_message: bool,
    /// It is the pattern of a `let` that is tested, since it has an `else` or a label.
    pub is_tested: bool,
    /// It is a name that may be a constant, so nothing is learnt from it.
    pub is_opaque_name: bool,
    pub has_alternatives: bool,
    /// The same for all the arms of a `match`.
    pub partial: Option<PartialMatch>,
}

/// Patterns that need list only the messages that can arrive.
#[derive(Clone)]
pub struct PartialMatch {
    pub proved_by: ProvedBy,
    /// What the message is inside.
    pub wrappers: Vec<Wrapper>,
    /// The first bare label among the patterns. If that is the user's own name, they are ordinary patterns.
    pub first_label: Option<PatId>,
}

/// Patterns that are taken to match every payload of a label, for rustc to verify.
pub struct CoverageCheck {
    /// The first of them.
    pub pattern: PatId,
    pub payloads: Vec<Payloads>,
}
