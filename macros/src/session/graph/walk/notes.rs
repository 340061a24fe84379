//! The values that decide a branch and are not tracked. An error names the likeliest of them.

use super::{Builder, Walk, slots};
use crate::{
    model::{
        carried::Name,
        flow::{Node, Reason, Slot, Untracked},
    },
    session::{
        infer::{Tracking, Types},
        item::endpoint::place_name,
        lower::{Body, ExprId, ExprKind, VariableId},
    },
    syntax,
};

/// No error lists more.
const MAX_NOTES: usize = 4;

pub struct Notes {
    variables: Vec<Interest>,
    /// The variables and fields that the code assigns to, or has a tracked test of.
    used: Vec<Name>,
}

/// How much the code depends on the value of one variable.
#[derive(Clone, Default)]
struct Interest {
    /// How often it is tested. A test in a loop counts twice.
    tests: usize,
    /// A branch may depend on something that is computed from it.
    is_consulted: bool,
    /// A test of it says nothing to later ones, since it may be a `&mut`.
    is_not_narrowed: bool,
    /// Code that may or may not run assigns to it.
    forgotten: Option<Untracked>,
}

impl Notes {
    pub fn new(body: &Body) -> Self {
        Self { variables: vec![Interest::default(); body.variables.len()], used: Vec::new() }
    }

    pub fn not_narrowed(&mut self, variable: VariableId) {
        self.variables[variable].is_not_narrowed = true;
    }

    /// What an error should say is not tracked.
    pub fn untracked(&self, types: &Types, builder: &Builder) -> Vec<Untracked> {
        // A test may be of a copy, such as the value that a `match` keeps for its guards.
        let tests =
            builder.nodes().filter(|node| matches!(node, Node::Test { .. } | Node::Set { .. }));
        let read: Vec<Slot> = tests.flat_map(Node::reads).collect();
        let variables = (0..).map(VariableId).zip(types.variables.iter().zip(&self.variables));
        let causes = variables.filter_map(|(id, (variable, interest))| {
            let escaped = variable
                .escaped
                .as_ref()
                .filter(|_| interest.is_not_narrowed && interest.tests > 1);
            let cause = variable.changed.as_ref().or(interest.forgotten.as_ref()).or(escaped)?;
            let is_always = variable.tracking == Tracking::Always;
            let decides = interest.is_consulted
                || (read.contains(&slots::of(id)) && (is_always || interest.tests > 0));
            let could_rule_out_a_run =
                is_always || variable.stored != Tracking::Never || interest.tests > 1;
            (decides && could_rule_out_a_run).then(|| cause.clone())
        });
        let mut untracked: Vec<Untracked> = causes.collect();
        for guess in builder.guesses() {
            let times = builder.guesses().iter().filter(|other| other.name == guess.name).count();
            let may_matter = times > 1 || self.used.contains(&guess.name);
            if may_matter && untracked.iter().all(|known| known.name != guess.name) {
                untracked.push(guess.clone());
            }
        }
        // Those that were tracked at first are the likeliest cause.
        untracked.sort_by_key(|untracked| untracked.reason != Reason::Changed);
        untracked.truncate(MAX_NOTES);
        untracked
    }
}

impl Walk<'_, '_> {
    /// The expression `id` tests the variable.
    pub(super) fn note_test(&mut self, id: ExprId, variable: VariableId) {
        let declared_by = self.body[variable].declared_by;
        let repeats = self
            .targets
            .iter()
            .any(|target| target.repeats && !self.body.is_within(declared_by, target.id));
        self.notes.variables[variable].tests += if repeats { 2 } else { 1 };
        self.note_use(id);
    }

    /// The code assigns to the place `id`, or has a tracked test of it.
    pub(super) fn note_use(&mut self, id: ExprId) {
        let name = self
            .body
            .place(id)
            .map(|place| place_name(&self.body[place.root].name, &place.members));
        self.notes.used.extend(name.map(Into::into));
    }

    /// The code uses what a method of the expression `receiver` gives.
    pub(super) fn note_method(&mut self, receiver: ExprId) {
        if let Some(variable) =
            self.body.variable(receiver).filter(|&variable| self.body[variable].is_mutable)
        {
            self.notes.variables[variable].is_consulted =
                self.types.variables[variable].stored != Tracking::Never;
        }
    }

    /// The code at `line` may or may not have assigned to the variables of `slots`.
    pub(super) fn note_forgotten(&mut self, slots: Vec<Slot>, line: usize) {
        for variable in slots.into_iter().map(|slot| VariableId(slot.0)) {
            let name = self.body[variable].name.to_string().into();
            self.notes.variables[variable].forgotten.get_or_insert(Untracked {
                name,
                line,
                reason: Reason::Changed,
            });
        }
    }

    /// The next branch depends on the expression `id`, whose value is not tracked.
    pub(super) fn note_untracked_branch(&mut self, id: ExprId, reason: Reason) {
        let body = self.body;
        if let ExprKind::MethodCall { call, .. } = body[id].kind
            && (call.method == "is_break" || call.method == "is_continue")
        {
            let name = Name::from(format!("{}()", call.method));
            let line = syntax::line(call.method.span());
            self.notes.used.push(name.clone());
            self.builder.guess(Untracked { name, line, reason: Reason::ControlFlow });
        }
        for input in self.inputs(id) {
            let Some(place) =
                body.place(input).filter(|_| self.tables.endpoints.at(input).is_none())
            else {
                continue;
            };
            let root = body.variable(input).unwrap_or(place.root);
            if self.types.variables[root].stored != Tracking::Never {
                let interest = &mut self.notes.variables[root];
                (interest.is_consulted, interest.tests) = (true, interest.tests + 1);
            }
            if Some(root) != body.receiver || !place.members.is_empty() {
                let name = place_name(&body[root].name, &place.members).into();
                let line = syntax::line(body.extent(input).0);
                let reason = if place.members.is_empty() { reason } else { Reason::Field };
                self.builder.guess(Untracked { name, line, reason });
            }
        }
    }

    /// The operands that `id` computes its value from, through operators and the receivers of methods.
    fn inputs(&self, id: ExprId) -> Vec<ExprId> {
        let body = self.body;
        let operands: Vec<ExprId> = match &body[id].kind {
            ExprKind::Call { arguments, .. } => {
                arguments.iter().filter_map(|&it| body.mutably_borrowed(it)).collect()
            }
            ExprKind::MethodCall { receiver, .. } => vec![*receiver],
            ExprKind::Compare { .. }
            | ExprKind::And(..)
            | ExprKind::Or(..)
            | ExprKind::Not(_)
            | ExprKind::Deref(_)
            | ExprKind::Borrow { .. }
            | ExprKind::Other => body.children(id).collect(),
            _ => return vec![id],
        };
        operands.into_iter().flat_map(|operand| self.inputs(operand)).collect()
    }
}
