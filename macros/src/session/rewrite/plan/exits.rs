//! The marks by which a helper's exits are known at run time to be those that were checked, and the
//! full paths of `Ok` and `Err`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Path, PathSegment, Token};

use super::{
    Planner, generated_at,
    labels::{set_expr_path, set_pattern_path},
};
use crate::{
    carriers::names,
    model::flow::Exit,
    session::{
        lower::{ExprId, ExprKind, PatKind},
        recognise::macros::{Evaluation, diverges},
    },
    syntax,
};

/// The statements that go before and after a macro that may leave a helper.
pub struct Marks {
    pub before: TokenStream,
    pub after: TokenStream,
}

impl Planner<'_, '_> {
    /// Gives `Ok` and `Err` their full paths, and marks the exits of a helper.
    ///
    /// None of these edits is worth changing the text that a failed `assert!` shows. So where a macro
    /// that shows its text has no other edit, the marks go around it and its `Ok`s stay as they are.
    ///
    /// Gives the marks that go around assertions, once those have had their other edits.
    pub(super) fn exits_and_results(&mut self) -> Vec<(ExprId, Marks)> {
        let (body, types) = (self.body, &self.tables.types);
        let is_untouched =
            |&id: &ExprId| self.shows_its_text(id) && !self.found.edits.has_edit_in(body, id);
        let untouched: Vec<ExprId> = body.all().filter(is_untouched).collect();
        let round = |id| untouched.iter().copied().find(|&outer| body.is_within(id, outer));
        for &id in types.results.iter().filter(|&&id| round(id).is_none()) {
            let path = body.called_path(id).map(result_path);
            self.edit(id, move |expr| path.into_iter().for_each(|path| set_expr_path(expr, path)));
        }
        for &id in types.result_patterns.iter().filter(|&&id| round(body[id].owner).is_none()) {
            if let PatKind::Constructor { path, .. } = &body[id].kind {
                let path = result_path(path);
                self.found.edits.pattern(body, id, move |pattern| set_pattern_path(pattern, path));
            }
        }
        let (mut marked, mut assertions) = (Vec::new(), Vec::new());
        for &(id, exit) in &self.graph.exits {
            match (round(id).unwrap_or(id), &body[id].kind) {
                (call, _) if marked.contains(&call) => {}
                (call, _) if matches!(body[call].kind, ExprKind::Macro(_)) => {
                    marked.push(call);
                    assertions.extend(self.mark_macro(call, exit).map(|marks| (call, marks)));
                }
                (_, &ExprKind::Try(operand)) => self.mark_value(operand, exit, body.extent(id).1),
                _ => self.mark_value(id, exit, body.extent(id).0),
            }
        }
        assertions
    }

    /// Whether `id` is a macro call that makes a message from the text of its arguments.
    pub(super) fn shows_its_text(&self, id: ExprId) -> bool {
        self.body.known_macro(id).is_some_and(|known| {
            known.evaluation == Evaluation::Shows
                || (known.evaluation == Evaluation::Asserts && known.values.len() == 1)
        })
    }

    /// Marks `exit` on each lent endpoint, if the value of `id` turns out to be that failure.
    fn mark_value(&mut self, id: ExprId, exit: Exit, at: Span) {
        let line = syntax::line(at) as u32;
        for watch in self.tables.endpoints.lent().into_iter().map(names::watch) {
            let method = if exit == Exit::None { quote!(tried_option) } else { quote!(tried) };
            self.wrap(
                id,
                move |value| quote_spanned!(generated_at(at)=> #watch.#method(#value, #line)),
            );
        }
    }

    pub(super) fn marks(&self, call: ExprId, exit: Exit) -> Marks {
        let line = syntax::line(self.body.extent(call).0) as u32;
        let watches: Vec<Ident> =
            self.tables.endpoints.lent().into_iter().map(names::watch).collect();
        let mark =
            if exit == Exit::Return { quote!(may_finish()) } else { quote!(may_fail(#line)) };
        Marks { before: quote!(#(#watches.#mark;)*), after: quote!(#(#watches.stayed();)*) }
    }

    /// Marks `exit` for the macro call `id`. For an assertion, it gives the marks to put around it.
    fn mark_macro(&mut self, id: ExprId, exit: Exit) -> Option<Marks> {
        let (body, Marks { before, after }) = (self.body, self.marks(id, exit));
        let ExprKind::Macro(call) = &body[id].kind else { return None };
        if diverges(&call.name) {
            return None;
        }
        self.found.has_marks = true;
        if let Some(known) = body.known_macro(id).filter(|it| it.evaluation == Evaluation::Asserts)
        {
            // An operation in the condition would take away a mark that was set before it.
            let Some(&condition) = known
                .values
                .first()
                .filter(|&&condition| self.found.edits.has_edit_in(body, condition))
            else {
                return Some(Marks { before, after });
            };
            self.wrap(condition, move |condition| quote!((#condition, { #before }).0));
            return Some(Marks { before: TokenStream::new(), after });
        }
        // Marks around a value would change what it is, and nothing can follow a tail. An exit from any
        // other place stays unseen, and so kills the endpoint.
        let statement = match body.parent(id) {
            Some((local, ExprKind::Local(binding))) if binding.otherwise.is_none() => local,
            _ => id,
        };
        if matches!(body.parent(statement), Some((_, ExprKind::Block { statements, .. })) if statements.contains(&statement) && !self.is_cut_tail(statement))
        {
            self.found.edits.before(body, id, before);
            self.found.edits.after(body, id, after);
        }
        None
    }

    /// Whether the statement `id` is the last of its block and is under a `#[cfg]`, so that it may be a tail.
    fn is_cut_tail(&self, id: ExprId) -> bool {
        self.body[id].cfg.is_some()
            && self.body[id].parent.is_some_and(|block| self.body[block].end == self.body[id].end)
    }
}

/// The full path of `Ok` or `Err`, for which nothing of the user's can stand in.
fn result_path(short: &Path) -> Path {
    let last = short.segments[short.segments.len() - 1].clone();
    let span = generated_at(last.ident.span());
    let owners = ["core", "result", "Result"].map(|name| PathSegment::from(Ident::new(name, span)));
    Path {
        leading_colon: Some(Token![::](span)),
        segments: owners.into_iter().chain([last]).collect(),
    }
}
