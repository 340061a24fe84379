//! Expressions and statements.

use std::mem;

use syn::{Attribute, BinOp, Expr, Item, Label, Lit, Path, Stmt, UnOp};

use super::{
    Lowerer,
    scope::{Meaning, Target},
    tree::{Arm, Comparison, Deferred, DeferredForm, ExprId, ExprKind, Local, LoopHead, Syntax},
};
use crate::session::recognise::{attributes, cfg, is_assignment, peeled, statement_attributes};

impl<'s> Lowerer<'s> {
    pub(super) fn expr(&mut self, expr: &'s Expr) -> ExprId {
        self.expr_under(expr, None)
    }

    /// Lowers an expression whose `#[cfg]` may be written on the statement or field around it.
    fn expr_under(&mut self, expr: &'s Expr, outer: Option<&'s Attribute>) -> ExprId {
        let cfg = outer.or_else(|| cfg(attributes(expr)));
        match expr {
            Expr::Paren(inner) => self.expr_under(&inner.expr, cfg),
            Expr::Group(inner) => self.expr_under(&inner.expr, cfg),
            _ => self.node(Syntax::Expr(expr), cfg, |lowerer, id| lowerer.expr_kind(expr, id)),
        }
    }

    fn exprs(&mut self, list: impl IntoIterator<Item = &'s Expr>) -> Vec<ExprId> {
        list.into_iter().map(|expr| self.expr(expr)).collect()
    }

    fn other(&mut self, operands: impl IntoIterator<Item = &'s Expr>) -> ExprKind<'s> {
        self.exprs(operands);
        ExprKind::Other
    }

    fn expr_kind(&mut self, expr: &'s Expr, id: ExprId) -> ExprKind<'s> {
        match expr {
            Expr::Path(path) if path.qself.is_none() => self.path(&path.path),
            Expr::Lit(syn::ExprLit { lit: Lit::Bool(literal), .. }) => {
                ExprKind::Bool(literal.value)
            }
            Expr::Tuple(tuple) => ExprKind::Tuple(self.exprs(&tuple.elems)),
            Expr::Array(array) => ExprKind::Array(self.exprs(&array.elems)),
            Expr::Struct(braced) => {
                let lower =
                    |field: &'s syn::FieldValue| self.expr_under(&field.expr, cfg(&field.attrs));
                let mut fields: Vec<ExprId> = braced.fields.iter().map(lower).collect();
                fields.extend(self.exprs(braced.rest.as_deref()));
                match braced.qself {
                    None => ExprKind::Struct { path: &braced.path, fields },
                    Some(_) => ExprKind::Other,
                }
            }
            Expr::Field(field) => {
                ExprKind::Field { base: self.expr(&field.base), member: &field.member }
            }
            Expr::Reference(borrow) => ExprKind::Borrow {
                place: self.expr(&borrow.expr),
                is_mutable: borrow.mutability.is_some(),
            },
            Expr::RawAddr(address) => {
                ExprKind::Borrow { place: self.expr(&address.expr), is_mutable: true }
            }
            Expr::Index(index) => {
                ExprKind::Index { base: self.exprs([&*index.expr, &*index.index])[0] }
            }
            Expr::Call(call) => ExprKind::Call {
                function: self.expr(&call.func),
                arguments: self.exprs(&call.args),
            },
            Expr::MethodCall(call) => ExprKind::MethodCall {
                receiver: self.expr(&call.receiver),
                call,
                arguments: self.exprs(&call.args),
            },
            Expr::Await(awaited) => ExprKind::Await(self.expr(&awaited.base)),
            Expr::Try(attempt) => ExprKind::Try(self.expr(&attempt.expr)),
            Expr::Unary(unary) => match (unary.op, self.expr(&unary.expr)) {
                (UnOp::Not(_), operand) => ExprKind::Not(operand),
                (UnOp::Deref(_), operand) => ExprKind::Deref(operand),
                _ => ExprKind::Other,
            },
            Expr::Binary(binary) => {
                binary_kind(self.expr(&binary.left), binary.op, self.expr(&binary.right))
            }
            Expr::Assign(assignment) => ExprKind::Assign {
                place: self.expr(&assignment.left),
                value: self.expr(&assignment.right),
            },
            Expr::Let(test) => {
                let scrutinee = self.expr(&test.expr);
                ExprKind::Let { scrutinee, pattern: self.pattern(&test.pat, false) }
            }
            Expr::Block(block) => match &block.label {
                Some(label) => self
                    .as_target(id, Some(label), false, |lowerer| lowerer.statements(&block.block)),
                None => self.statements(&block.block),
            },
            Expr::Unsafe(block) => self.statements(&block.block),
            Expr::If(branch) => {
                let (condition, then) = self.scoped(|lowerer| {
                    (lowerer.expr(&branch.cond), lowerer.block(&branch.then_branch))
                });
                let otherwise =
                    branch.else_branch.as_ref().map(|(_, otherwise)| self.expr(otherwise));
                ExprKind::If { condition, then, otherwise }
            }
            Expr::Match(branch) => ExprKind::Match {
                scrutinee: self.expr(&branch.expr),
                arms: branch
                    .arms
                    .iter()
                    .map(|arm| self.scoped(|lowerer| lowerer.arm(arm)))
                    .collect(),
            },
            Expr::Loop(syn::ExprLoop { label, body, .. }) => {
                self.any_loop(id, label.as_ref(), body, |_| LoopHead::Forever)
            }
            Expr::While(syn::ExprWhile { label, cond, body, .. }) => {
                self.any_loop(id, label.as_ref(), body, |lowerer| {
                    LoopHead::While(lowerer.expr(cond))
                })
            }
            Expr::ForLoop(syn::ExprForLoop { label, pat, expr, body, .. }) => {
                let items = self.expr(expr);
                let head = |lowerer: &mut Self| LoopHead::For {
                    pattern: lowerer.pattern(pat, false),
                    items,
                };
                self.any_loop(id, label.as_ref(), body, head)
            }
            Expr::Break(jump) => ExprKind::Break {
                target: self.scope.target(jump.label.as_ref()),
                value: jump.expr.as_ref().map(|value| self.expr(value)),
            },
            Expr::Continue(jump) => {
                ExprKind::Continue { target: self.scope.target(jump.label.as_ref()) }
            }
            Expr::Return(jump) => {
                ExprKind::Return(jump.expr.as_ref().map(|value| self.expr(value)))
            }
            Expr::Closure(closure) => self.deferred(id, |lowerer| Deferred {
                form: DeferredForm::Closure,
                is_move: closure.capture.is_some(),
                parameters: closure
                    .inputs
                    .iter()
                    .map(|input| lowerer.pattern(input, false))
                    .collect(),
                parts: vec![lowerer.expr(&closure.body)],
            }),
            Expr::Async(block) => {
                self.deferred_block(id, DeferredForm::Async, block.capture.is_some(), &block.block)
            }
            Expr::Const(block) => self.deferred_block(id, DeferredForm::Const, false, &block.block),
            Expr::TryBlock(block) => {
                self.deferred_block(id, DeferredForm::Try, false, &block.block)
            }
            Expr::Macro(call) => self.macro_call(id, &call.mac),
            Expr::Verbatim(tokens) if !tokens.is_empty() => self.unknown_syntax(tokens.clone()),
            Expr::Cast(cast) => self.other([&*cast.expr]),
            Expr::Range(range) => {
                self.other(range.start.as_deref().into_iter().chain(range.end.as_deref()))
            }
            Expr::Repeat(array) => self.other([&*array.expr, &*array.len]),
            Expr::Yield(value) => self.other(value.expr.as_deref()),
            _ => ExprKind::Other,
        }
    }

    fn path(&mut self, path: &'s Path) -> ExprKind<'s> {
        let Some(name) = path.get_ident() else { return ExprKind::Path { path, hidden: None } };
        if let Some(receiver) = self.receiver_named(name) {
            return ExprKind::Variable(receiver);
        }
        match self.scope.meaning(name) {
            Some(Meaning::Variable(variable)) => ExprKind::Variable(variable),
            Some(Meaning::Unit(pattern)) => ExprKind::Path { path, hidden: Some(pattern) },
            None => ExprKind::Path { path, hidden: None },
        }
    }

    /// Resolves `__self`, which is what `async_trait` renames `self` to. Generated code then uses that name.
    pub(super) fn receiver_named(&mut self, name: &syn::Ident) -> Option<super::VariableId> {
        let receiver = self.body.receiver.filter(|_| name == "__self")?;
        self.body.variables[receiver].name = name.clone();
        Some(receiver)
    }

    fn arm(&mut self, arm: &'s syn::Arm) -> Arm<'s> {
        let (pattern, guard) = match &arm.pat {
            syn::Pat::Guard(guarded) => {
                (self.pattern(&guarded.pat, false), Some(self.expr(&guarded.guard)))
            }
            pattern => (self.pattern(pattern, false), None),
        };
        Arm { pattern, guard, body: self.expr(&arm.body), cfg: cfg(&arm.attrs) }
    }

    fn as_target<T>(
        &mut self,
        id: ExprId,
        label: Option<&Label>,
        is_loop: bool,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scope.targets.push(Target {
            id,
            label: label.map(|label| label.name.ident.clone()),
            is_loop,
        });
        let lowered = self.scoped(lower);
        self.scope.targets.pop();
        lowered
    }

    fn any_loop(
        &mut self,
        id: ExprId,
        label: Option<&Label>,
        body: &'s syn::Block,
        head: impl FnOnce(&mut Self) -> LoopHead,
    ) -> ExprKind<'s> {
        self.as_target(id, label, true, |lowerer| ExprKind::Loop {
            head: head(lowerer),
            body: lowerer.block(body),
        })
    }

    /// Lowers the parts of a [`Deferred`], out of which no `break` leads.
    pub(super) fn deferred(
        &mut self,
        id: ExprId,
        lower: impl FnOnce(&mut Self) -> Deferred,
    ) -> ExprKind<'s> {
        let outer = (self.scope.deferred_by.replace(id), mem::take(&mut self.scope.targets));
        let deferred = self.scoped(lower);
        (self.scope.deferred_by, self.scope.targets) = outer;
        ExprKind::Deferred(deferred)
    }

    fn deferred_block(
        &mut self,
        id: ExprId,
        form: DeferredForm,
        is_move: bool,
        block: &'s syn::Block,
    ) -> ExprKind<'s> {
        self.deferred(id, |lowerer| Deferred {
            form,
            is_move,
            parameters: Vec::new(),
            parts: vec![lowerer.block(block)],
        })
    }

    fn block(&mut self, block: &'s syn::Block) -> ExprId {
        self.node(Syntax::Block(block), None, |lowerer, _| lowerer.statements(block))
    }

    /// Each statement becomes one child of the block, in order.
    pub(super) fn statements(&mut self, block: &'s syn::Block) -> ExprKind<'s> {
        let mut statements: Vec<ExprId> = self.scoped(|lowerer| {
            block.stmts.iter().map(|statement| lowerer.statement(statement)).collect()
        });
        let has_value = matches!(
            block.stmts.last(),
            Some(Stmt::Expr(_, None) | Stmt::Macro(syn::StmtMacro { semi_token: None, .. }))
        );
        let tail = statements.pop_if(|last| has_value && self.body[*last].cfg.is_none());
        ExprKind::Block { statements, tail }
    }

    fn statement(&mut self, statement: &'s Stmt) -> ExprId {
        let (syntax, cfg) = (Syntax::Statement(statement), cfg(statement_attributes(statement)));
        match statement {
            // A macro call that came in as `$statement` is a statement to rustc, whatever syn takes it for.
            Stmt::Expr(group @ Expr::Group(_), _) if matches!(peeled(group), Expr::Macro(_)) => {
                let id = self.expr_under(group, cfg);
                self.redeclare_names_in(id);
                id
            }
            Stmt::Expr(expr, _) => self.expr_under(expr, cfg),
            Stmt::Macro(call) => {
                let id = self.node(syntax, cfg, |lowerer, id| lowerer.macro_call(id, &call.mac));
                self.redeclare_names_in(id);
                id
            }
            Stmt::Local(local) => self.node(syntax, cfg, |lowerer, _| {
                let init = local.init.as_ref();
                let value = init.map(|init| lowerer.expr(&init.expr));
                let otherwise = init
                    .and_then(|init| init.diverge.as_ref())
                    .map(|(_, block)| lowerer.expr(block));
                let ty =
                    if let syn::Pat::Type(typed) = &local.pat { Some(&*typed.ty) } else { None };
                ExprKind::Local(Local {
                    pattern: lowerer.pattern(&local.pat, cfg.is_some()),
                    ty,
                    value,
                    otherwise,
                })
            }),
            Stmt::Item(Item::Macro(item)) => {
                self.node(syntax, cfg, |lowerer, id| lowerer.macro_definition(id, item))
            }
            Stmt::Item(_) => self.node(syntax, cfg, |_, _| ExprKind::Other),
        }
    }
}

fn binary_kind<'s>(left: ExprId, operator: BinOp, right: ExprId) -> ExprKind<'s> {
    let operator = match operator {
        BinOp::And(_) => return ExprKind::And(left, right),
        BinOp::Or(_) => return ExprKind::Or(left, right),
        BinOp::Eq(_) => Comparison::Equal,
        BinOp::Ne(_) => Comparison::NotEqual,
        BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_) => Comparison::Order,
        other if is_assignment(other) => return ExprKind::Update { place: left, value: right },
        _ => return ExprKind::Other,
    };
    ExprKind::Compare { left, right, operator }
}
