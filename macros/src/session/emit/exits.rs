//! Jumps, and the marks by which a helper's exits are known at run time to be the analysed ones.
//!
//! A macro can hide a jump. So each label gets a name that no macro can see, each visible jump
//! gets a label, and a loop body with a macro in it is wrapped in a labelled block, out of which
//! rustc allows no unlabelled jump (E0695).

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Block, Expr, ExprBlock, ExprBreak, ExprReturn, Label, Lifetime, Stmt};

use super::{generated_at, verbatim};
use crate::{
    carriers::names,
    model::flow::{EndpointId, Exit, Tag},
    session::recognise::{calls::called_path, constructors::standard_constructor},
    syntax::{self, Latch},
};

/// The label of a loop or block that is inside `depth` others. A block has the edition of its
/// label, so one that was `written` lends its span.
pub fn target_label(depth: usize, written: Option<&Label>) -> Lifetime {
    let span = written.map_or_else(Span::mixed_site, |label| label.name.span());
    Lifetime::new(&format!("'__target{depth}"), span)
}

pub fn forbid_hidden_jumps(body: &mut Block, depth: usize) {
    let name = Lifetime::new(&format!("'__round{depth}"), Span::mixed_site());
    let label = Some(Label { name, colon_token: Default::default() });
    let block = Block { brace_token: Default::default(), stmts: std::mem::take(&mut body.stmts) };
    body.stmts.push(Stmt::Expr(Expr::Block(ExprBlock { attrs: Vec::new(), label, block }), None));
}

/// The label of the block around a body, which its `return`s leave.
#[derive(Clone)]
pub struct BodyLabel {
    pub name: Lifetime,
    is_helper: bool,
    pub is_used: Latch,
}

impl BodyLabel {
    /// A labelled block has the edition of its label, and that decides when the temporaries of its
    /// tail are dropped.
    pub fn of(body: &Block, is_helper: bool) -> Self {
        let name = Lifetime::new("'__body", body.brace_token.span.open());
        Self { name, is_helper, is_used: Latch::default() }
    }
}

/// A `return` that passes through the code after the body. Only in a helper has that code anything
/// to do after an `Err`.
pub fn leave_body(jump: &mut ExprReturn, label: &BodyLabel) -> Expr {
    let made = jump.expr.as_deref().and_then(called_path).and_then(standard_constructor);
    if made == Some(Tag::Err) && !label.is_helper {
        let (attrs, expr) = (std::mem::take(&mut jump.attrs), jump.expr.take());
        return Expr::Return(ExprReturn { attrs, return_token: jump.return_token, expr });
    }
    label.is_used.set();
    Expr::Break(ExprBreak {
        attrs: std::mem::take(&mut jump.attrs),
        break_token: syn::Token![break](generated_at(jump.return_token.span)),
        label: Some(label.name.clone()),
        expr: jump.expr.take(),
    })
}

/// Marks `exit` on each of the `lent` endpoints, if `value` turns out to be that failure.
pub fn tried(value: &mut Expr, exit: Exit, lent: &[EndpointId], at: Span) {
    let line = syntax::line(at) as u32;
    let method = if exit == Exit::None { quote!(tried_option) } else { quote!(tried) };
    for watch in lent.iter().copied().map(names::watch) {
        *value = verbatim(quote::quote_spanned!(generated_at(at)=> #watch.#method(#value, #line)));
    }
}

/// What goes before and after a macro that may leave a helper.
#[derive(Default)]
pub struct Marks {
    pub before: TokenStream,
    pub after: TokenStream,
}

impl Marks {
    pub fn new(exit: Option<Exit>, lent: &[EndpointId], at: Span) -> Self {
        let Some(exit) = exit else { return Self::default() };
        let (line, watches) = (syntax::line(at) as u32, lent.iter().copied().map(names::watch));
        let mark =
            if exit == Exit::Return { quote!(may_finish()) } else { quote!(may_fail(#line)) };
        let again = watches.clone();
        Self { before: quote!(#(#watches.#mark;)*), after: quote!(#(#again.stayed();)*) }
    }

    /// The marks as statements, since the macro between them may declare variables.
    pub fn statements(self) -> [Stmt; 2] {
        [self.before, self.after].map(|marks| Stmt::Expr(verbatim(marks), None))
    }
}
