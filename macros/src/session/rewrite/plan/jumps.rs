//! `break`, `continue` and `return`.
//!
//! A macro can hide a jump. So each label gets a name that no macro can see, each visible jump gets a
//! label, and the body of a loop with a macro in it is wrapped in a labelled block, out of which rustc
//! allows no jump without a label (E0695).

use proc_macro2::Span;
use syn::{Block, Expr, ExprBlock, ExprBreak, Label, Lifetime, Stmt};

use super::{Planner, generated_at};
use crate::session::lower::{ExprId, ExprKind};

fn label_of(target: &mut Expr) -> Option<&mut Option<Label>> {
    match target {
        Expr::Block(syn::ExprBlock { label, .. })
        | Expr::Loop(syn::ExprLoop { label, .. })
        | Expr::While(syn::ExprWhile { label, .. })
        | Expr::ForLoop(syn::ExprForLoop { label, .. }) => Some(label),
        _ => None,
    }
}

impl Planner<'_, '_> {
    pub(super) fn jumps(&mut self) {
        let (body, mut targets) = (self.body, Vec::new());
        for id in body.all().filter(|&id| !self.is_deferred(id)).collect::<Vec<_>>() {
            match body[id].kind {
                ExprKind::Break { target: Some(target), .. }
                | ExprKind::Continue { target: Some(target) } => {
                    let name = self.target_label(target);
                    targets.push(target);
                    self.edit(id, move |jump| match jump {
                        Expr::Break(jump) => jump.label = Some(name),
                        Expr::Continue(jump) => jump.label = Some(name),
                        _ => {}
                    });
                }
                ExprKind::Return(value) if body[id].deferred_by.is_none() => {
                    self.leave_body(id, value)
                }
                _ => {}
            }
        }
        for id in body.all().filter(|&id| !self.is_deferred(id)).collect::<Vec<_>>() {
            if targets.contains(&id) || self.written_label(id).is_some() {
                let label = targets.contains(&id).then(|| Label {
                    name: self.target_label(id),
                    colon_token: Default::default(),
                });
                self.edit(id, move |target| {
                    label_of(target).into_iter().for_each(|own| own.clone_from(&label))
                });
            }
        }
        for &id in &self.graph.sensitive_loops {
            self.edit(id, move |expr| forbid_hidden_jumps(expr, id));
        }
    }

    fn written_label(&self, id: ExprId) -> Option<&Label> {
        match self.body.expr_syntax(id)? {
            Expr::Block(syn::ExprBlock { label, .. })
            | Expr::Loop(syn::ExprLoop { label, .. })
            | Expr::While(syn::ExprWhile { label, .. })
            | Expr::ForLoop(syn::ExprForLoop { label, .. }) => label.as_ref(),
            _ => None,
        }
    }

    /// A block has the edition of its label, so one that was written lends its span.
    fn target_label(&self, target: ExprId) -> Lifetime {
        let written = self
            .written_label(target)
            .filter(|_| matches!(self.body[target].kind, ExprKind::Block { .. }));
        Lifetime::new(
            &format!("'__target{}", target.0),
            written.map_or_else(Span::mixed_site, |label| label.name.span()),
        )
    }

    /// Makes a `return` pass through the code after the body. Only in a helper has that code anything
    /// to do after an `Err`.
    fn leave_body(&mut self, id: ExprId, value: Option<ExprId>) {
        let goes_straight = value.is_some_and(|value| self.body.is_err(value))
            && !self.tables.endpoints.is_helper();
        let Some(label) = self.found.body_label.as_mut().filter(|_| !goes_straight) else { return };
        label.is_used = true;
        let label = Some(label.name.clone());
        self.edit(id, move |expr| {
            let Expr::Return(jump) = expr else { return };
            let break_token = syn::Token![break](generated_at(jump.return_token.span));
            *expr = Expr::Break(ExprBreak {
                attrs: std::mem::take(&mut jump.attrs),
                break_token,
                label,
                expr: jump.expr.take(),
            });
        });
    }
}

fn forbid_hidden_jumps(expr: &mut Expr, id: ExprId) {
    let (Expr::Loop(syn::ExprLoop { body, .. })
    | Expr::While(syn::ExprWhile { body, .. })
    | Expr::ForLoop(syn::ExprForLoop { body, .. })) = expr
    else {
        return;
    };
    let name = Lifetime::new(&format!("'__round{}", id.0), Span::mixed_site());
    let label = Some(Label { name, colon_token: Default::default() });
    let block = Block { brace_token: Default::default(), stmts: std::mem::take(&mut body.stmts) };
    body.stmts.push(Stmt::Expr(Expr::Block(ExprBlock { attrs: Vec::new(), label, block }), None));
}
