//! Macro calls. A few are followed, in ways that hold even if the name is the user's own. The rest
//! are searched for anything that would matter.

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::{Expr, Ident, Macro, visit_mut::VisitMut};

use super::{
    Context, SiblingKind, Sink, Walker,
    jumps::JUMP_IN_MACRO,
    scope::{LocalMacro, Meaning},
};
use crate::{
    groups::KeepPrecedence,
    model::flow::{Exit, Tenure},
    session::{
        emit::{self, assumptions, exits::Marks, tentative},
        endpoint::{Declared, Spelling},
        recognise::{
            Words,
            constructors::may_be_a_label,
            macros::{self, Assertion, Matches, diverges},
            patterns::{self, is_variable},
            plain_name,
            uses::{Uses, is_self},
        },
        record::{Standing, Value},
    },
    syntax::Extent,
};

impl Walker<'_> {
    /// Whether `code` names an endpoint, a firm variable or a message.
    pub(super) fn mentions_followed(&self, code: &impl ToTokens) -> bool {
        self.mentions(code, true)
    }

    /// As that, where a message that is tentative counts only `with_messages`.
    pub(super) fn mentions(&self, code: &impl ToTokens, with_messages: bool) -> bool {
        let followed = |name| match self.scope.meaning(name) {
            Some(Meaning::Endpoint(_) | Meaning::Firm(_)) => true,
            Some(Meaning::Tentative(slot)) => {
                with_messages && self.flow.kind(slot).message().is_some()
            }
            _ => is_self(name) && self.uses_a_field(code),
        };
        Words::of(code.to_token_stream()).uses.iter().any(followed)
    }

    /// Whether `code` may operate on an endpoint in a field, or lend it.
    pub(super) fn uses_a_field(&self, code: &impl ToTokens) -> bool {
        let is_part = |word: &Ident| {
            self.surroundings
                .siblings
                .iter()
                .any(|sibling| sibling.name == *word && sibling.kind == SiblingKind::Part)
        };
        self.endpoints.iter().any(|endpoint| match &endpoint.spelling {
            Spelling::Field(owner, field) => {
                let uses = Uses::of_field(owner, field, code);
                uses.operates()
                    || uses.borrowed
                    || Words::of(code.to_token_stream()).names.iter().any(is_part)
            }
            _ => false,
        })
    }

    /// A macro in the place of a statement can also declare variables, and so shadow ours. Gives
    /// the marks to put round the statement.
    pub(super) fn macro_statement(
        &mut self,
        expr: &mut Expr,
        sink: Sink,
        has_semicolon: bool,
    ) -> Marks {
        // One with an operation in it is held to being the standard macro, which declares nothing.
        let is_standard = !self.is_detached()
            && matches!(expr, Expr::Macro(call) if self.operating_call(&call.mac).is_some());
        let marks = self.any_macro(expr, sink);
        if let (Expr::Macro(call), false) = (&*expr, is_standard) {
            let (name, words) = (macros::name(&call.mac), Words::of(call.mac.tokens.clone()));
            if self.may_declare(&name, &words) {
                assumptions::confined(expr);
            }
        }
        tentative::only_prints(expr, &std::mem::take(&mut self.printed), has_semicolon);
        marks
    }

    /// Marks round a value would change what it is. Only a `let` of nothing else can take them.
    pub(super) fn macro_call(&mut self, expr: &mut Expr, sink: Sink) {
        self.last_marks = self.any_macro(expr, sink);
        assumptions::read_only(expr, &std::mem::take(&mut self.printed));
    }

    /// Walks the futures of `join!`, if they borrow an endpoint. True if they do.
    fn joined(&mut self, call: &mut Macro) -> bool {
        let words = Words::of(call.tokens.clone());
        let lends = self.endpoint_in(&words).is_some()
            && words.jump.or(words.finish).is_none()
            && words.labels.is_empty();
        let Some(mut futures) = macros::joined(call).filter(|_| lends) else { return false };
        for future in &mut futures {
            KeepPrecedence.visit_expr_mut(future);
            self.detached("`join!`", |walker| walker.effects(future));
        }
        self.note_macro(None);
        self.disturb_all(&words);
        call.tokens = futures.into_token_stream();
        true
    }

    fn any_macro(&mut self, expr: &mut Expr, sink: Sink) -> Marks {
        let Expr::Macro(call) = &*expr else { return Marks::default() };
        if !macros::moves_its_arguments(&macros::name(&call.mac)) {
            return self.macro_itself(expr, sink);
        }
        let (mut marks, tokens) = (Marks::default(), call.mac.tokens.clone());
        let is_moved = |endpoint: &Declared| {
            endpoint.tenure == Tenure::Owned && Uses::of_place(endpoint, &tokens).is_only_moved()
        };
        self.move_into(expr, is_moved, |walker, expr| marks = walker.macro_itself(expr, sink));
        marks
    }

    fn macro_itself(&mut self, expr: &mut Expr, sink: Sink) -> Marks {
        let Expr::Macro(syn::ExprMacro { mac: call, .. }) = expr else { return Marks::default() };
        let (name, extent) = (macros::name(call), Extent::of(call));
        let follows = !self.is_detached();
        if name == "select" && self.is_followed_select(call) {
            self.select(expr, sink);
        } else if self.joined(call) {
            self.deliver(Value::default(), sink, extent);
        } else if follows && let Some(matching) = self.followed_matches(call) {
            *expr = matching;
            self.pour(expr, sink);
        } else if follows && let Some((value, held)) = self.tentative_matches(call) {
            held.into_iter().for_each(|matching| *expr = matching);
            self.deliver(value, sink, extent);
        } else if follows && let Some(standard) = self.operating_call(call) {
            let value = self.standard_macro(expr, standard);
            self.deliver(value, sink, extent);
        } else if follows
            && let Some(assertion) = Assertion::of(call)
            && (self.mentions_followed(&assertion.condition)
                || macros::tested_variable(&assertion.condition)
                    .is_some_and(|name| self.is_asserted(name)))
        {
            self.assertion(expr, assertion);
            self.deliver(Value::default(), sink, extent);
        } else {
            if name == "include" {
                self.disturb_everything(extent.0);
            }
            self.label_assertion(call);
            let exit = self.unknown_macro(expr);
            let marks = self.marks(exit, extent.0);
            if follows && diverges(&name) {
                assumptions::diverging(expr, marks);
                self.flow.give_up(exit);
                return Marks::default();
            }
            self.has_marks |= exit.is_some();
            self.flow.may_leave(exit);
            self.guard_request(expr, sink);
            self.deliver(Value::default(), sink, extent);
            return marks;
        }
        Marks::default()
    }

    pub(super) fn marks(&mut self, exit: Option<Exit>, at: Span) -> Marks {
        Marks::new(exit, &self.lent(), at)
    }

    /// The `match` that a call of `matches!` stands for, if there is anything to learn from it.
    fn followed_matches(&mut self, call: &Macro) -> Option<Expr> {
        let found = Matches::of(call).filter(|_| self.mentions_followed(&call.tokens))?;
        let only_binds = is_variable(&found.pattern) && found.guard.is_none();
        if only_binds && self.endpoint_in(&Words::of(call.tokens.clone())).is_none() {
            return None;
        }
        // The crate of that name has the macro that the standard one was copied from.
        if call.path.segments.len() != 2 || call.path.segments[0].ident != "matches" {
            self.assertions.push(assumptions::is_standard(&call.path));
        }
        let mut matching = assumptions::matching(&found)?;
        KeepPrecedence.visit_expr_mut(&mut matching);
        Some(matching)
    }

    /// The value of a call of `matches!` on a tentative variable, and what it becomes if it is held.
    fn tentative_matches(&mut self, call: &Macro) -> Option<(Value, Option<Expr>)> {
        let mut found = Matches::of(call).filter(|found| found.guard.is_none())?;
        let meaning = self.scope.meaning(plain_name(&found.scrutinee)?)?;
        if !matches!(meaning, Meaning::Tentative(_))
            || !patterns::binds_nothing(&found.pattern)
            || patterns::bare_name(&found.pattern).is_some()
        {
            return None;
        }
        let (value, is_standard) =
            (self.read(&mut found.scrutinee, true)?, assumptions::is_standard(&call.path));
        let is_held = self.assume(&value, is_standard.to_token_stream());
        self.note_macro(None);
        let mut matched = self.pattern(&mut found.pattern, &value, &found.scrutinee);
        let no = self.test(&value, &mut matched, false);
        self.assertions.extend(is_held.then_some(is_standard));
        Some((
            self.flow.truth(no, Standing::Tentative),
            assumptions::matching(&found).filter(|_| is_held),
        ))
    }

    /// Searches a macro's arguments. Gives the way in which it may leave a helper, if one is seen.
    fn unknown_macro(&mut self, expr: &mut Expr) -> Option<Exit> {
        let Expr::Macro(call) = &*expr else { return None };
        let name = macros::name(&call.mac);
        let words = match macros::takes_expressions(&name) {
            true => Words::of(call.mac.tokens.clone()),
            false => Words::of_any_syntax(call.mac.tokens.clone()),
        };
        if name == "vec" || name == "dbg" {
            words
                .operands
                .iter()
                .filter(|word| may_be_a_label(word))
                .for_each(|word| self.note_bare_name(word));
        }
        if self.scope.local_macro(&name).is_some_and(|rules| rules.succeeds)
            && self.context == Context::Function
            && !self.mentions_followed(&call.mac.tokens)
        {
            // To an endpoint that is lent, it is an early exit.
            for endpoint in self.endpoints.iter().filter(|endpoint| endpoint.tenure != Tenure::Lent)
            {
                self.flow.may_finish_for(endpoint.id, Extent::of(&call.mac));
            }
        }
        if let Some(replacement) = self
            .hidden_field(&call.mac, &name)
            .or_else(|| self.unparsed(&words, &format!("`{name}!`")))
        {
            *expr = replacement;
            return None;
        }
        if !diverges(&name) || self.is_detached() {
            let flags = self.flags_only_read(&name, &words);
            assumptions::read_only(expr, &flags);
        }
        self.exit_by(&name, &words)
    }

    /// The way in which the macro `name` is seen to leave a helper. An exit that is marked must
    /// follow its mark at once, so one after an `await` stays unseen.
    pub(super) fn exit_by(&self, name: &str, arguments: &Words) -> Option<Exit> {
        let local = self.scope.local_macro(name).unwrap_or_default();
        if self.exit().is_none() || arguments.awaits || local.awaits {
            return None;
        }
        let fails = local.fails || arguments.fails || matches!(name, "bail" | "ensure");
        if local.returns {
            Some(Exit::Return)
        } else {
            (fails && self.surroundings.bails).then_some(Exit::Err)
        }
    }

    /// A macro defined here can reach the variables and labels around it.
    pub(super) fn macro_definition(&mut self, name: Option<&Ident>, definition: &mut Macro) {
        let words = Words::of(definition.tokens.clone());
        let mut rules = LocalMacro {
            fails: words.fails || words.names.iter().any(|word| word == "bail" || word == "ensure"),
            returns: words.finish.is_some(),
            succeeds: words.succeeds && !self.mentions_followed(&definition.tokens),
            awaits: words.awaits,
        };
        for inner in words.names.iter().filter_map(|word| self.scope.local_macro(&word.to_string()))
        {
            rules.fails |= inner.fails;
            rules.returns |= inner.returns;
            rules.succeeds |= inner.succeeds && !self.mentions_followed(&definition.tokens);
            rules.awaits |= inner.awaits;
        }
        name.into_iter().for_each(|name| self.scope.define(name, rules));
        self.disturb_all(&words);
        if self.hidden_use(&words, "a macro").is_some() {
            definition.tokens = emit::refused_rules();
        }
    }

    /// Syntax that is newer than our parser.
    pub(super) fn unknown_syntax(&mut self, tokens: TokenStream) -> Option<Expr> {
        let words = Words::of(tokens);
        self.disturb_all(&words);
        self.unparsed(&words, "this syntax")
    }

    /// Gives what to put in the place of tokens that are not parsed, if they are refused.
    pub(super) fn unparsed(&mut self, words: &Words, what: &str) -> Option<Expr> {
        if let Some(replacement) = self.hidden_use(words, what) {
            return Some(replacement);
        }
        self.note_macro(words.jump.filter(|_| !words.has_loop));
        match (words.finish, self.context) {
            (None, _)
            | (_, Context::Detached(_) | Context::Callback { sink: Sink::Discard, .. }) => {}
            (Some(finish), Context::Function) if !self.is_helper() => self.flow.may_finish(finish),
            (Some(finish), _) => return Some(self.refuse(finish, JUMP_IN_MACRO)),
        }
        None
    }

    pub(super) fn endpoint_in<'w>(&self, words: &'w Words) -> Option<&'w Ident> {
        let is_endpoint =
            |word: &&Ident| matches!(self.scope.meaning(word), Some(Meaning::Endpoint(_)));
        words.operands.iter().find(is_endpoint)
    }

    /// A field that `call` has an operation on, or calls a `#[session(helper)]` method with.
    pub(super) fn field_in(&self, call: &Macro) -> Option<&Declared> {
        let is_used = |endpoint: &&Declared| matches!(&endpoint.spelling, Spelling::Field(owner, field) if Uses::of_field(owner, field, &call.tokens).operates());
        let calls_a_part = |endpoint: &&Declared| {
            let mut parts = self
                .surroundings
                .siblings
                .iter()
                .filter(|sibling| sibling.kind == SiblingKind::Part);
            matches!(&endpoint.spelling, Spelling::Field(owner, _) if parts.any(|part| Uses::of_field(owner, &part.name.clone().into(), &call.tokens).is_called))
        };
        self.endpoints.iter().find(|endpoint| is_used(endpoint) || calls_a_part(endpoint))
    }

    fn hidden_field(&mut self, call: &Macro, name: &str) -> Option<Expr> {
        let message = hidden(self.field_in(call)?.name(), &format!("`{name}!`"));
        Some(self.refuse(Extent::of(call), message))
    }

    fn hidden_use(&mut self, words: &Words, what: &str) -> Option<Expr> {
        if let Some(endpoint) = self.endpoint_in(words) {
            return Some(self.refuse(endpoint.span(), hidden(endpoint, what)));
        }
        let label = words.labels.iter().find(|label| self.is_label_in_scope(label))?;
        Some(self.refuse(label.span(), JUMP_IN_MACRO))
    }
}

fn hidden(endpoint: impl std::fmt::Display, what: &str) -> String {
    format!(
        "the endpoint `{endpoint}` cannot be used inside {what}, where its operations cannot be followed\n\
         help: do the operation in a `let` before it, and pass the result in; or write the steps as a \
         `#[session]` helper, which takes `&mut Endpoint<Role>`"
    )
}
