//! Any expression: what it does, and what is known of its value.

use syn::Attribute;

use super::{Mark, Sink, Walk, slots};
use crate::{
    model::flow::{Conversion, Exit, Reason, Tag, Term},
    session::{
        infer::{Form, Tracking},
        lower::{ExprId, ExprKind, PatId, VariableId},
        recognise::calls::{Function, ResultMethod},
    },
    syntax::{self, Extent},
};

impl Walk<'_, '_> {
    /// Writes the code of `id`, and sends its value to `sink`.
    pub(super) fn evaluate_into(&mut self, id: ExprId, sink: Sink) {
        let mark = self.builder.mark();
        match &self.body[id].kind {
            ExprKind::Block { statements, tail } => self.block(id, statements, *tail, sink),
            &ExprKind::If { condition, then, otherwise } => {
                self.if_else(condition, then, otherwise, sink)
            }
            ExprKind::Match { scrutinee, arms } => self.match_arms(id, *scrutinee, arms, sink),
            ExprKind::Loop { head, body } => self.any_loop(id, head, *body, sink),
            ExprKind::Break { .. } | ExprKind::Continue { .. } | ExprKind::Return(_) => {
                self.jump(id)
            }
            ExprKind::Select(select) => self.select(select, sink),
            ExprKind::Macro(call) => self.macro_call(id, call, sink),
            ExprKind::Local(local) => self.local(local),
            _ => {
                let term = self.leaf(id, sink != Sink::Discard);
                self.deliver_value(id, term, sink);
            }
        }
        if let Some(attr) = self.body[id].cfg {
            self.configured(id, attr, mark, sink);
        }
    }

    /// Writes the code of each of `exprs`, for its operations alone.
    pub(super) fn effects(&mut self, exprs: impl IntoIterator<Item = ExprId>) {
        exprs.into_iter().for_each(|id| self.evaluate_into(id, Sink::Discard));
    }

    /// Writes the code of `id`, and gives what is known of its value.
    pub(super) fn value(&mut self, id: ExprId) -> Term {
        use ExprKind::{Block, Break, Continue, If, Loop, Macro, Match, Return, Select};
        let branches = matches!(
            self.body[id].kind,
            Block { .. }
                | If { .. }
                | Match { .. }
                | Loop { .. }
                | Select(_)
                | Macro(_)
                | Break { .. }
                | Continue { .. }
                | Return(_)
        );
        if !branches && self.body[id].cfg.is_none() {
            return self.leaf(id, true);
        }
        let (mark, slot) = (self.builder.mark(), self.builder.temporary());
        self.evaluate_into(id, Sink::Slot(slot));
        if self.types.tracking(id) == Tracking::Never {
            self.builder.rewind_if_inert(mark);
            return Term::Unknown;
        }
        Term::slot(slot)
    }

    /// Sends `term`, which is the value of the expression `id`, to `sink`.
    pub(super) fn deliver_value(&mut self, id: ExprId, term: Term, sink: Sink) {
        match sink {
            Sink::Return if term.head() == Some(&Tag::Err) => {
                let exit = self.exit_at(id).and(Some(Exit::Err));
                self.graph
                    .exits
                    .extend(exit.filter(|_| self.body.is_err(id)).map(|exit| (id, exit)));
                self.builder.give_up(exit);
            }
            Sink::Return => {
                self.returns(self.types.kind(id));
                // Only the caller of a helper looks inside.
                let term = match (term, self.tables.endpoints.is_helper()) {
                    (tuple @ Term::Tuple(_), true) => self.builder.copy(tuple),
                    (Term::Made { tag, .. }, false) => Term::tag(tag),
                    (Term::Tuple(_), false) => Term::Unknown,
                    (term, _) => term,
                };
                self.builder.finish(term, self.body.extent(id));
            }
            Sink::Message(slot) => {
                self.builder.count_event();
                self.builder.store(slot, term);
            }
            Sink::Slot(slot) => self.builder.store(slot, term),
            Sink::Discard => {}
        }
    }

    /// Sends an unknown value to `sink`, from code with no expression for it.
    pub(super) fn deliver_unknown(&mut self, sink: Sink, at: impl Into<Extent>) {
        match sink {
            Sink::Discard => {}
            Sink::Slot(slot) | Sink::Message(slot) => self.builder.store(slot, Term::Unknown),
            Sink::Return => self.builder.finish(Term::Unknown, at),
        }
    }

    /// An expression that does not branch at its top. Its value is computed only if it `is_wanted`.
    fn leaf(&mut self, id: ExprId, is_wanted: bool) -> Term {
        let (body, types) = (self.body, self.types);
        if let Some(operation) = self.tables.operations.get(id) {
            return self.operation(id, operation);
        } else if let Some(form) = types.forms.get(id) {
            return self.form(id, form, is_wanted);
        }
        let is_tracked = is_wanted && types.tracking(id) != Tracking::Never;
        match body[id].kind {
            ExprKind::Bool(literal) if is_tracked => return Term::tag(Tag::Bool(literal)),
            ExprKind::Tuple(ref elements) if is_tracked => {
                return Term::Tuple(
                    elements.iter().map(|&element| self.snapshot_of(element)).collect(),
                );
            }
            ExprKind::Borrow { place, .. } if is_tracked => return self.value(place),
            ExprKind::Await(future) if self.tables.operations.get(future).is_some() => {
                return self.value(future);
            }
            ExprKind::Try(operand) => return self.question_mark(id, operand),
            ExprKind::Not(operand) if is_tracked => {
                let term = self.scrutinee(operand);
                self.narrow_variable(&term, types.kind(operand), Tag::Bool(true));
                return self.converted(term, Conversion::Not);
            }
            ExprKind::And(..)
            | ExprKind::Or(..)
            | ExprKind::Let { .. }
            | ExprKind::Matches { .. } => return self.truth(id, is_tracked),
            ExprKind::Assign { place, value } => self.assign(place, value),
            ExprKind::Update { place, value } => self.update(id, place, value),
            ExprKind::Deferred(_) => self.deferred(id),
            _ => {
                if let (ExprKind::MethodCall { receiver, .. }, true) = (&body[id].kind, is_wanted) {
                    self.note_method(*receiver);
                }
                self.effects(body.children(id));
                if body.known_function(id) == Some(Function::Exit) && !self.is_deferred(id) {
                    self.builder.give_up(None);
                }
            }
        }
        Term::Unknown
    }

    /// The value of `id` as it is now, whatever is assigned before it is used.
    pub(super) fn snapshot_of(&mut self, id: ExprId) -> Term {
        let term = self.value(id);
        self.builder.snapshot(term)
    }

    fn form(&mut self, id: ExprId, form: &Form, is_wanted: bool) -> Term {
        let body = self.body;
        match *form {
            Form::Read(variable) => Term::slot(slots::of(variable)),
            Form::Constructor(ref tag) => {
                let term = match body.constructor(id) {
                    Some((_, &[inside])) if matches!(tag, Tag::Ok | Tag::Some) => {
                        self.value(inside).wrapped(tag.clone())
                    }
                    _ => {
                        self.effects(body.children(id));
                        Term::tag(tag.clone())
                    }
                };
                if is_wanted && !self.is_always_tracked(id) {
                    self.builder.copy_on_demand(term)
                } else {
                    term
                }
            }
            Form::Method { method, narrows } => self.result_method(id, method, narrows),
            Form::Take(variable) => {
                let slot = slots::of(variable);
                body.children(id).for_each(|receiver| self.note_test(receiver, variable));
                let taken = self.builder.copy_on_demand(Term::slot(slot));
                self.builder.track_on_demand(slot);
                self.builder.count_change(slot);
                self.set_variable(variable, Term::tag(Tag::None));
                taken
            }
            Form::Same => body
                .children(id)
                .next()
                .map(|operand| self.snapshot_of(operand))
                .unwrap_or_default(),
            Form::Choice(labels) => {
                self.effects(body.children(id));
                let [first, second] = labels.map(|label| match self.types.forms.get(label) {
                    Some(Form::Constructor(tag)) => Term::tag(tag.clone()),
                    _ => Term::Unknown,
                });
                let other = self.builder.fork();
                self.builder.either(other, first, second)
            }
            Form::Comparison { .. } => self.truth(id, is_wanted),
        }
    }

    /// The value of a condition that is used as a `bool`.
    fn truth(&mut self, id: ExprId, is_wanted: bool) -> Term {
        let mark = self.builder.mark();
        let no = self.condition(id);
        if is_wanted {
            return self.builder.truth(no, self.types.tracking(id));
        }
        self.builder.merge(no);
        self.builder.rewind_if_inert(mark);
        Term::Unknown
    }

    fn converted(&mut self, term: Term, conversion: Conversion) -> Term {
        if term.is_unknown() {
            term
        } else {
            self.builder.copy(term.wrapped(Tag::Converted(conversion)))
        }
    }

    fn question_mark(&mut self, id: ExprId, operand: ExprId) -> Term {
        let term = self.value(operand);
        let exit = self.exit_at(id).filter(|_| match term.head() {
            Some(Tag::Ok | Tag::Some) => false,
            // An endpoint whose operation has failed is dead, however the helper is left.
            Some(Tag::Succeeded(endpoint)) => self.tables.endpoints.lent() != [*endpoint],
            _ => true,
        });
        self.graph.exits.extend(exit.map(|exit| (id, exit)));
        self.builder.unwrap(&term, self.is_always_tracked(operand), exit)
    }

    fn result_method(&mut self, id: ExprId, method: ResultMethod, narrows: bool) -> Term {
        let ExprKind::MethodCall { receiver, ref arguments, .. } = self.body[id].kind else {
            return Term::Unknown;
        };
        let term = self.value(receiver);
        if narrows {
            self.narrow_variable(&term, self.types.kind(receiver), Tag::Some);
        }
        let term = self.builder.snapshot(term);
        self.effects(arguments.iter().copied());
        match method {
            ResultMethod::Unwrap => {
                self.builder.unwrap(&term, self.is_always_tracked(receiver), None)
            }
            ResultMethod::Convert(conversion) => self.converted(term, conversion),
        }
    }

    /// The value of `id`, which is only tested.
    pub(super) fn scrutinee(&mut self, id: ExprId) -> Term {
        let (body, types) = (self.body, self.types);
        let tested = if let ExprKind::Tuple(all) = &body[id].kind { &all[..] } else { &[id] };
        for place in tested.iter().map(|&element| body.without_borrow(element)) {
            if let Some(&Form::Read(variable)) = types.forms.get(place) {
                self.note_test(place, variable);
            }
        }
        let is_tracked_variable = body
            .variable(id)
            .is_some_and(|variable| types.variables[variable].tracking != Tracking::Never);
        match self.value(id) {
            // Its patterns show that it is a message. With a slot, they can narrow it.
            Term::Unknown
                if types.kind(id).message().is_some() && types.tracking(id) != Tracking::Never =>
            {
                self.builder.copy(Term::Unknown)
            }
            Term::Unknown if types.kind(id).message().is_none() && !is_tracked_variable => {
                self.note_untracked_branch(id, Reason::Computed);
                Term::Unknown
            }
            term => term,
        }
    }

    /// Gives each variable of `pattern` its part of `term`.
    pub(super) fn bind(&mut self, pattern: PatId, term: &Term) {
        for (variable, fields) in
            self.types.matches.get(pattern).iter().flat_map(|found| &found.bindings)
        {
            let part = fields
                .as_ref()
                .map(|fields| fields.iter().fold(term.clone(), |outer, &field| outer.field(field)));
            self.initialise(*variable, part.unwrap_or_default());
        }
    }

    pub(super) fn initialise(&mut self, variable: VariableId, term: Term) {
        let inferred = &self.types.variables[variable];
        if inferred.is_read
            && !term.has(|term| term.part().is_some())
            && inferred.kind.message().is_none()
        {
            self.builder.mark_as_flag(slots::of(variable));
        }
        self.set_variable(variable, term);
    }

    fn set_variable(&mut self, variable: VariableId, term: Term) {
        let inferred = &self.types.variables[variable];
        if inferred.is_read {
            self.builder.store(
                slots::of(variable),
                if inferred.is_tracked() { term } else { Term::Unknown },
            );
        }
    }

    fn assign(&mut self, place: ExprId, value: ExprId) {
        self.note_use(place);
        let Some(&Form::Read(variable)) = self.types.forms.get(place) else {
            return self.effects([value, place]);
        };
        let term = self.value(value);
        match self.types.variables[variable].tracking {
            Tracking::Always => self.builder.count_event(),
            _ => self.builder.count_change(slots::of(variable)),
        }
        self.set_variable(variable, term);
    }

    /// `place += value`, or another compound assignment.
    fn update(&mut self, id: ExprId, place: ExprId, value: ExprId) {
        self.note_use(place);
        let start = self.builder.mark();
        self.effects([place]);
        let (place_is_inert, middle) = (self.builder.is_inert_since(start), self.builder.mark());
        let place_has_events = !self.builder.has_no_event_since(start);
        self.effects([value]);
        if place_has_events && !self.builder.has_no_event_since(middle) && !self.is_deferred(id) {
            let message = "which side of this runs first depends on their types\nhelp: compute one side in a `let` before it";
            self.graph.errors.refuse(self.body.extent(id), message);
        } else if !place_is_inert {
            self.forget_changes_since(start, self.body.extent(id));
        }
    }

    /// The code since `mark`, which is at `at`, may run any number of times. What it assigns is then unknown.
    pub(super) fn forget_changes_since(&mut self, mark: Mark, at: Extent) {
        let changed = self.builder.forget_changes_since(mark);
        self.note_forgotten(changed, syntax::line(at.0));
    }

    /// The code since `mark` is under a `#[cfg]`, so the macro cannot tell whether it is there. If it at
    /// most gives up, and its value is not used, it is checked as if it were absent.
    pub(super) fn configured(&mut self, id: ExprId, attr: &Attribute, mark: Mark, sink: Sink) {
        if sink == Sink::Discard && self.builder.only_gives_up_since(mark) {
            self.builder.rewind(mark);
        } else if !self.builder.has_no_event_since(mark) {
            self.refuse_cfg(id, attr);
        }
        self.forget_changes_since(mark, Extent::of(attr));
    }

    pub(super) fn refuse_cfg(&mut self, id: ExprId, attr: &Attribute) {
        let at = Extent::of(attr);
        if !self.is_deferred(id) && !self.graph.errors.has_one_at(at) {
            let message = "`#[cfg]` on this code would change what the session does\n\
                help: use `if cfg!(…)`, so that both ways are checked, or put `#[cfg]` on the whole function";
            self.graph.errors.refuse(at, message);
        }
    }
}
