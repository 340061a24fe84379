//! Macro calls, `select!`, and code that does not run where it is written.

use super::{Prepared, Racer, Sink, Walk, slots};
use crate::{
    model::flow::{Alternative, Exit, Mode, NodeId, Tag, Term, Wrapper},
    session::{
        infer::{Context, Form, Operation},
        lower::{
            Branch, ExprId, KnownArguments, MacroArguments, MacroCall, Opaque, Select,
            VariableSource,
        },
        recognise::macros::{Evaluation, diverges, may_fail},
    },
    syntax::Extent,
};

impl Walk<'_, '_> {
    pub(super) fn macro_call(&mut self, id: ExprId, call: &MacroCall, sink: Sink) {
        let exit = self.exit_by(id, call);
        self.graph.exits.extend(exit.map(|exit| (id, exit)));
        self.return_by_rules(id, call);
        match &call.arguments {
            MacroArguments::Opaque(opaque) => self.opaque_arguments(id, opaque),
            MacroArguments::Known(known)
                if matches!(self.types.forms.get(id), Some(Form::Same)) =>
            {
                return self.evaluate_into(known.values[0], sink);
            }
            MacroArguments::Known(known) => {
                let mark = self.builder.mark();
                let skipped = known.is_optional.then(|| self.builder.fork());
                let learns = self.known_arguments(known, exit);
                skipped.into_iter().for_each(|skipped| self.builder.merge(skipped));
                if known.is_optional || !learns {
                    self.builder.rewind_if_inert(mark);
                }
            }
        }
        if diverges(&call.name) && !self.is_deferred(id) {
            return self.builder.give_up(exit);
        }
        self.builder.may_leave(exit);
        self.deliver_unknown(sink, self.body.extent(id));
    }

    /// Evaluates the arguments of a known macro. True if the code after it knows more of a variable.
    fn known_arguments(&mut self, known: &KnownArguments, exit: Option<Exit>) -> bool {
        let (failed, message, condition) = match (known.evaluation, &known.values[..]) {
            (Evaluation::Asserts, [condition, message @ ..]) => {
                (self.condition(*condition), message, Some(*condition))
            }
            (Evaluation::Compares, [left, right, message @ ..]) if !message.is_empty() => {
                self.effects([*left, *right]);
                (self.builder.fork(), message, None)
            }
            _ => {
                self.effects(known.values.iter().copied());
                return false;
            }
        };
        let (body, tables) = (self.body, self.tables);
        let goes_on = self.builder.switch(failed);
        self.effects(message.iter().copied());
        match condition {
            Some(it)
                if !known.is_optional
                    && tables.types.depends_on_the_session(body, &tables.operations, it, false) =>
            {
                self.builder.give_up(exit)
            }
            _ => self.builder.may_leave(exit),
        }
        self.builder.switch(goes_on);
        condition.is_some_and(|it| {
            body.within(it)
                .any(|inner| matches!(tables.types.forms.get(inner), Some(Form::Read(_))))
        })
    }

    fn opaque_arguments(&mut self, id: ExprId, opaque: &Opaque) {
        if let Some(keyword) =
            opaque.jumps.returns.filter(|_| self.context(id) == Context::Function)
        {
            self.builder.may_finish(keyword);
        }
        if let Some(Operation::Unchecked { lent, replaced }) = self.tables.operations.get(id) {
            self.unchecked(id, lent, replaced);
        }
        for &variable in &opaque.redeclared {
            if let VariableSource::AfterMacro { earlier } = self.body[variable].source {
                self.initialise(variable, Term::slot(slots::of(earlier)));
            }
        }
    }

    /// A macro that this body defines may have a plain `return Ok(…)`. That is checked as a return, unless
    /// it could depend on a tracked variable. To an endpoint that a helper is lent, it is an early exit.
    fn return_by_rules(&mut self, id: ExprId, call: &MacroCall) {
        let (body, tables) = (self.body, self.tables);
        let Some(rules) = call.rules.as_ref().filter(|rules| rules.jumps.succeeds) else { return };
        let is_conditional = |&code: &ExprId| {
            tables.types.depends_on_the_session(body, &tables.operations, code, true)
        };
        if self.context(id) == Context::Function
            && !rules.definitions.iter().chain([&id]).any(is_conditional)
        {
            for endpoint in
                tables.endpoints.all.iter().filter(|endpoint| endpoint.mode != Mode::Helper)
            {
                self.builder.may_finish_for(endpoint.id, body.extent(id));
            }
        }
    }

    /// The way in which a macro call is seen to leave a helper. An exit that is marked must follow its
    /// mark at once, so one after an `await` that cannot be seen through stays unseen.
    fn exit_by(&self, id: ExprId, call: &MacroCall) -> Option<Exit> {
        let own = self.body.opaque(id).map(|opaque| opaque.jumps).unwrap_or_default();
        let rules = call.rules.as_ref().map(|rules| rules.jumps).unwrap_or_default();
        self.exit_at(id).filter(|_| !own.awaits && !rules.awaits)?;
        match rules.returns {
            Some(_) => Some(Exit::Return),
            None => ((own.fails || rules.fails || may_fail(&call.name)) && self.failures.bails)
                .then_some(Exit::Err),
        }
    }

    /// A closure, a block or a `join!`. Nothing else can use an endpoint while that borrows it, so each
    /// loan in it is checked where it is made.
    pub(super) fn deferred(&mut self, id: ExprId) {
        for &(_, endpoint) in self.tables.endpoints.captures.iter().filter(|(by, _)| *by == id) {
            let declared = &self.tables.endpoints.all[endpoint];
            let at =
                declared.variable().map_or_else(|| self.body.extent(id), |name| name.span().into());
            self.give(declared.mode, endpoint, None, at);
        }
        let (mark, outer) = (self.builder.mark(), std::mem::take(&mut self.targets));
        self.effects(self.body.children(id));
        self.targets = outer;
        self.builder.keep_only_loans_since(mark);
    }

    /// One branch of a `select!` wins, and the operations of the others are cancelled.
    pub(super) fn select(&mut self, select: &Select, sink: Sink) {
        let mark = self.builder.mark();
        let enabled = |branch: &Branch| match branch.precondition {
            Some(precondition) => {
                let term = self.narrowed_value(precondition, Tag::Bool(true));
                self.builder.snapshot(term)
            }
            None => Term::tag(Tag::Bool(true)),
        };
        let enabled: Vec<Term> = select.branches.iter().map(enabled).collect();
        let mut racers: Vec<Racer> = Vec::new();
        for (branch, enabled) in select.branches.iter().zip(enabled) {
            let operation = self.prepare(branch.future);
            let always_matches = self.body.is_irrefutable(branch.pattern);
            let racer = Racer { enabled, operation, always_matches };
            self.refuse_bad_racer(branch, &racer, &racers);
            racers.push(racer);
        }
        let (race, after) = (self.builder.race(&racers), self.builder.fresh());
        for (branch, (won, term)) in select.branches.iter().zip(&race.winners) {
            self.builder.switch(*won);
            self.branch_pattern(branch, term, race.otherwise);
            self.evaluate_into(branch.handler, sink);
            self.builder.merge(after);
        }
        if let Some(handler) = select.otherwise {
            self.builder.switch(race.otherwise);
            self.builder.cancel_all_but(&racers, None);
            self.evaluate_into(handler, sink);
            self.builder.merge(after);
        }
        self.builder.switch(after);
        if sink == Sink::Discard {
            self.builder.rewind_if_inert(mark);
        }
    }

    fn refuse_bad_racer(&mut self, branch: &Branch, racer: &Racer, earlier: &[Racer]) {
        let pattern = || Extent::of(self.body[branch.pattern].syntax);
        let (at, message) = match &racer.operation {
            Some(Prepared::Send { .. } | Prepared::Flush { .. }) => (
                self.body.extent(branch.future),
                "a `send` that loses a `select!` would kill the endpoint\n\
                 help: send before the `select!`, or in the handler of a branch",
            ),
            Some(operation) if operation.is_fragile() && !racer.always_matches => (
                pattern(),
                "if this pattern failed, `select!` would go on as if the call had not happened\n\
                 help: bind the result to a variable, and match it in the handler",
            ),
            _ if racer.route().is_some()
                && earlier.iter().any(|other| other.route() == racer.route()) =>
            {
                (
                    pattern(),
                    "this `select!` already receives from that peer\nhelp: receive in one branch, and match the message in its handler",
                )
            }
            _ => return,
        };
        self.graph.errors.refuse(at, message);
    }

    /// `select!` drops a result that its pattern does not match, which would lose a message.
    fn branch_pattern(&mut self, branch: &Branch, term: &Term, otherwise: NodeId) {
        self.begin_patterns(&[branch.pattern], term, self.types.kind(branch.future));
        let no = self.test(branch.pattern, term, branch.future, false);
        let yes = self.builder.switch(no);
        if let Some(partial) = self
            .types
            .partial_match(branch.pattern)
            .filter(|_| self.types.kind(branch.future).message().is_some())
        {
            let wrapped = |inside: Term, wrapper: &Wrapper| {
                inside.wrapped(if *wrapper == Wrapper::Some { Tag::Some } else { Tag::Ok })
            };
            let shape = partial.wrappers.iter().rev().fold(Term::Unknown, wrapped);
            let failed = self.builder.test(term, vec![Alternative { shape, total: true }]);
            self.builder.link(failed, otherwise);
            self.unhandled(term, partial, Extent::of(self.body[branch.pattern].syntax), false);
        }
        self.builder.switch(yes);
        self.bind(branch.pattern, term);
        self.unhandled_if_unreachable(branch.handler, term, branch.pattern);
    }
}
