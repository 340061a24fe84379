//! Conditions, `if`, `match` and `let`.

use super::{Sink, Walk};
use crate::{
    model::flow::{Kind, Messages, Node, NodeId, ProvedBy, Reason, Tag, Term},
    session::{
        infer::{Form, PartialMatch},
        lower::{Arm, Comparison, ExprId, ExprKind, Local, PatId},
    },
    syntax::Extent,
};

impl Walk<'_, '_> {
    /// Goes on where the condition `id` is true, and returns where it is false.
    pub(super) fn condition(&mut self, id: ExprId) -> NodeId {
        match (&self.body[id].kind, self.types.forms.get(id)) {
            (&ExprKind::Let { pattern, scrutinee }, _) => {
                self.pattern_condition(pattern, scrutinee).0
            }
            (&ExprKind::Matches { scrutinee, pattern, guard }, _) => {
                let no = self.pattern_condition(pattern, scrutinee).0;
                guard.into_iter().for_each(|guard| self.guard(pattern, guard, no));
                no
            }
            (&ExprKind::Not(operand), _) => {
                let no = self.condition(operand);
                self.builder.switch(no)
            }
            (&ExprKind::And(left, right), _) => {
                let (first_false, second_false) = (self.condition(left), self.condition(right));
                self.builder.link(first_false, second_false);
                second_false
            }
            (&ExprKind::Or(left, right), _) => {
                let first_false = self.condition(left);
                let first_true = self.builder.switch(first_false);
                let no = self.condition(right);
                self.builder.merge(first_true);
                no
            }
            (&ExprKind::Compare { operator, .. }, Some(Form::Comparison { variable, tag })) => {
                let differs = self.test_variable(*variable, tag.clone());
                if operator == Comparison::Equal { differs } else { self.builder.switch(differs) }
            }
            _ => self.test_variable(id, Tag::Bool(true)),
        }
    }

    /// Goes on where the value of `id` has `tag`, and returns where it does not.
    fn test_variable(&mut self, id: ExprId, tag: Tag) -> NodeId {
        let term = self.narrowed_value(id, tag.clone());
        if let Tag::Named(label) = &tag {
            let (term, site) = (term.clone(), self.builder.site(self.body.extent(id)));
            self.builder.step(|next| Node::Patterns {
                term,
                named: vec![label.clone()],
                site,
                next,
            });
        }
        self.builder.test_tags(&term, &[tag])
    }

    /// The value of `id`, which is about to be tested for `tag`. If it is a variable, later tests will agree.
    pub(super) fn narrowed_value(&mut self, id: ExprId, tag: Tag) -> Term {
        let term = self.scrutinee(id);
        if self.body.variable(id).is_some() {
            self.narrow_variable(&term, self.types.kind(id), tag);
        }
        term
    }

    /// Goes on where `pattern` matches `scrutinee`, with its variables bound. Returns where it does not
    /// match, and the value.
    fn pattern_condition(&mut self, pattern: PatId, scrutinee: ExprId) -> (NodeId, Term) {
        let term = self.scrutinee(scrutinee);
        self.begin_patterns(&[pattern], &term, self.types.kind(scrutinee));
        let no = self.test(pattern, &term, scrutinee, false);
        self.bind(pattern, &term);
        (no, term)
    }

    /// Marks where `patterns` begin to test `term`, which is of this `kind`, if that may hold a received message.
    pub(super) fn begin_patterns(&mut self, patterns: &[PatId], term: &Term, kind: &Kind) {
        let mut named = Vec::new();
        let found = patterns.iter().filter_map(|&pattern| self.types.matches.get(pattern));
        for alternative in found.flat_map(|found| &found.alternatives) {
            alternative.shape.each(&mut |term| {
                if let Some(Tag::Named(label) | Tag::Guessed(_, label)) = term.head() {
                    named.push(label.clone());
                }
            });
        }
        let is_received =
            kind.message().map(|(messages, _)| !matches!(messages, Messages::Sent(_)));
        if let (Some(&last), true) = (patterns.last(), is_received.unwrap_or(!named.is_empty())) {
            let (term, site) =
                (term.clone(), self.builder.site(Extent::of(self.body[last].syntax)));
            self.builder.step(|next| Node::Patterns { term, named, site, next });
        }
    }

    /// Goes on where `pattern` matches `term`, the value of `scrutinee`, and returns where it does not.
    /// The value `is_kept` if another pattern on it binds a message.
    pub(super) fn test(
        &mut self,
        pattern: PatId,
        term: &Term,
        scrutinee: ExprId,
        is_kept: bool,
    ) -> NodeId {
        if self.types.pattern_has(pattern, |found| found.is_opaque_name)
            && self.body.variable(scrutinee).is_some()
        {
            self.note_untracked_branch(scrutinee, Reason::Computed);
        }
        self.test_as(pattern, term, self.types.kind(scrutinee), is_kept)
    }

    fn test_as(&mut self, pattern: PatId, term: &Term, kind: &Kind, is_kept: bool) -> NodeId {
        let Some(found) = self.types.matches.get(pattern) else {
            return self.builder.fork();
        };
        if is_kept || found.keeps_a_message || !self.builder.is_just_received(term) {
            self.narrow(term, kind, &found.alternatives);
        }
        self.builder.test(term, found.alternatives.clone())
    }

    /// Ends a way on which no pattern of `partial` has matched `term`. It is `claimed` if an
    /// `unreachable!()` says that no run takes it.
    pub(super) fn unhandled(
        &mut self,
        term: &Term,
        partial: &PartialMatch,
        at: Extent,
        claimed: bool,
    ) {
        let proved_by = partial.proved_by.clone();
        let term = term.clone();
        let site = self.builder.site(at);
        let fields = partial.wrappers.iter().map(|wrapper| wrapper.field()).collect();
        let first = partial.first_label.and_then(|pattern| self.types.pattern_labels.get(pattern));
        let if_label =
            first.filter(|label| label.may_be_other).map(|label| label.name.to_string().into());
        self.builder.event(|_| Node::Unhandled {
            proved_by,
            term,
            fields,
            site,
            claimed,
            if_label,
        });
    }

    /// A branch that is only `unreachable!()` does not handle the message that `pattern` is tested on.
    pub(super) fn unhandled_if_unreachable(&mut self, branch: ExprId, term: &Term, pattern: PatId) {
        if let Some(partial) =
            self.types.partial_match(pattern).filter(|_| self.body.is_only_unreachable(branch))
        {
            self.unhandled(term, partial, self.body.extent(branch), true);
        }
    }

    pub(super) fn if_else(
        &mut self,
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
        sink: Sink,
    ) {
        let mark = self.builder.mark();
        let (no, tested) = match self.body[condition].kind {
            ExprKind::Let { pattern, scrutinee } => {
                let (no, term) = self.pattern_condition(pattern, scrutinee);
                (no, Some((term, pattern)))
            }
            _ => (self.condition(condition), None),
        };
        self.evaluate_into(then, sink);
        let after = self.builder.switch(no);
        match otherwise {
            Some(otherwise) => {
                tested.into_iter().for_each(|(term, pattern)| {
                    self.unhandled_if_unreachable(otherwise, &term, pattern)
                });
                self.evaluate_into(otherwise, sink);
            }
            None => self.deliver_unknown(sink, self.closing_brace(then)),
        }
        self.builder.merge(after);
        if sink == Sink::Discard {
            self.builder.rewind_if_inert(mark);
        }
    }

    pub(super) fn match_arms(&mut self, id: ExprId, scrutinee: ExprId, arms: &[Arm], sink: Sink) {
        let mark = self.builder.mark();
        let term = match self.scrutinee(scrutinee) {
            // The arms must agree on whether the operation of another endpoint has failed.
            term if term.has(|term| matches!(term.head(), Some(Tag::Succeeded(_)))) => {
                self.builder.copy(term)
            }
            term if self.body.variable(scrutinee).is_some() => term,
            // A guard may assign to a variable that the value was copied from.
            term => self.builder.snapshot(term),
        };
        let is_kept = arms
            .iter()
            .any(|arm| self.types.pattern_has(arm.pattern, |found| found.keeps_a_message));
        let partial = arms.first().and_then(|arm| self.types.partial_match(arm.pattern));
        let after = self.builder.fresh();
        let patterns = Vec::from_iter(arms.iter().map(|arm| arm.pattern));
        self.begin_patterns(&patterns, &term, self.types.kind(scrutinee));
        for arm in arms {
            let start = self.builder.mark();
            let no = self.test(arm.pattern, &term, scrutinee, is_kept);
            self.bind(arm.pattern, &term);
            arm.guard.into_iter().for_each(|guard| self.guard(arm.pattern, guard, no));
            self.unhandled_if_unreachable(arm.body, &term, arm.pattern);
            self.evaluate_into(arm.body, sink);
            if let Some(attr) =
                arm.cfg.filter(|_| partial.is_some() || !self.builder.has_no_event_since(start))
            {
                self.refuse_cfg(id, attr);
            }
            self.builder.merge(after);
            self.builder.switch(no);
        }
        match (
            partial.filter(|partial| partial.proved_by != ProvedBy::Rustc),
            self.body.expr_syntax(id),
        ) {
            (Some(partial), Some(syn::Expr::Match(written))) => {
                self.unhandled(
                    &term,
                    partial,
                    Extent(written.match_token.span, Extent::of_expr(&written.expr).1),
                    false,
                );
            }
            _ => self.builder.dead_end(),
        }
        self.builder.switch(after);
        if sink == Sink::Discard {
            self.builder.rewind_if_inert(mark);
        }
    }

    /// Goes on where `guard` holds. Where it does not, the way joins `no`.
    fn guard(&mut self, pattern: PatId, guard: ExprId, no: NodeId) {
        let mark = self.builder.mark();
        let mut failed = self.condition(guard);
        let may_repeat = self.types.pattern_has(pattern, |found| found.has_alternatives);
        if may_repeat && !self.builder.is_inert_since(mark) && !self.is_deferred(guard) {
            let at = self.body.extent(guard);
            if !self.builder.has_no_event_since(mark) {
                let message = "this guard changes what the session does, and may run once for each `|` in its pattern\n\
                    help: give each alternative an arm of its own, or use `if` inside the arm";
                self.graph.errors.refuse(at, message);
            }
            self.builder.merge(failed);
            self.forget_changes_since(mark, at);
            failed = self.builder.fork();
        }
        self.builder.link(failed, no);
    }

    pub(super) fn local(&mut self, local: &Local) {
        let variable = self.body.binding(local.pattern);
        let Some(value) = local.value else {
            return variable.into_iter().for_each(|it| self.initialise(it, Term::Unknown));
        };
        if let Some(endpoint) = self.tables.endpoints.declared_by(self.body, local) {
            self.effects([value]);
            self.builder.event(|next| Node::Begin { endpoint, next });
            return self.locals.push(endpoint);
        }
        let is_tested = self.types.pattern_has(local.pattern, |found| found.is_tested);
        let term = if is_tested { self.scrutinee(value) } else { self.value(value) };
        self.let_pattern(local.pattern, &term, self.types.kind(value), local.otherwise);
    }

    /// Matches `term` against the pattern of a `let`, or the parameter of a pipeline's closure.
    pub(super) fn let_pattern(
        &mut self,
        pattern: PatId,
        term: &Term,
        kind: &Kind,
        otherwise: Option<ExprId>,
    ) {
        if self.types.pattern_has(pattern, |found| found.is_tested) {
            let mark = self.builder.mark();
            if otherwise.is_some() {
                self.begin_patterns(&[pattern], term, kind);
            }
            let no = self.test_as(pattern, term, kind, false);
            let yes = self.builder.switch(no);
            match (
                otherwise,
                self.types
                    .partial_match(pattern)
                    .filter(|partial| partial.proved_by != ProvedBy::Rustc),
            ) {
                (Some(otherwise), _) => {
                    self.unhandled_if_unreachable(otherwise, term, pattern);
                    self.effects([otherwise]);
                }
                (None, Some(partial)) => {
                    self.unhandled(term, partial, Extent::of(self.body[pattern].syntax), false)
                }
                (None, None) => {}
            }
            self.builder.switch(yes);
            self.builder.rewind_if_inert(mark);
        }
        self.bind(pattern, term);
    }
}
