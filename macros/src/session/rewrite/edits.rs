//! Edits of the syntax, by the ids of the tree, and the one visitor that applies them.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use rustc_hash::FxHashMap;
use syn::{
    AttrStyle, Attribute, Block, Expr, ExprMacro, Pat, Stmt, StmtMacro, visit_mut::VisitMut,
};

use crate::{
    groups::make_visible,
    session::{
        lower::{Body, ExprId, ExprKind, ParsedMacros, PatId, Syntax},
        recognise::{attributes_mut, cfg, peeled},
    },
    syntax::Address,
};

type Edit<T> = Box<dyn FnOnce(&mut T)>;

/// What is to be done to the syntax of one body. The edits of one node are applied in the order in
/// which they were added, after those of the nodes inside it.
#[derive(Default)]
pub struct Edits {
    exprs: FxHashMap<Address<Expr>, Vec<Edit<Expr>>>,
    patterns: FxHashMap<Address<Pat>, Vec<Edit<Pat>>>,
    statements: FxHashMap<Address<Stmt>, StatementEdits>,
    /// The nodes whose text changes.
    edited: Vec<ExprId>,
}

#[derive(Default)]
struct StatementEdits {
    before: TokenStream,
    after: TokenStream,
    /// Those of a macro call, which are applied to it as to an expression.
    as_expr: Vec<Edit<Expr>>,
    whole: Vec<Edit<Stmt>>,
}

impl Edits {
    /// Adds an edit of an expression, or of a macro call in the place of a statement.
    pub fn expr(&mut self, body: &Body, id: ExprId, edit: impl FnOnce(&mut Expr) + 'static) {
        self.edited.push(id);
        match body[id].syntax {
            Syntax::Expr(expr) => {
                self.exprs.entry(Address::of(expr)).or_default().push(Box::new(edit))
            }
            Syntax::Statement(_) => self.statement_edits(body, id).as_expr.push(Box::new(edit)),
            Syntax::Block(_) => {
                unreachable!("the block of an `if` or a loop is edited with its owner")
            }
        }
    }

    /// Puts what `wrap` makes of an expression in its place.
    pub fn wrap(
        &mut self,
        body: &Body,
        id: ExprId,
        wrap: impl FnOnce(&Expr) -> TokenStream + 'static,
    ) {
        self.expr(body, id, |expr| *expr = Expr::Verbatim(wrap(expr)));
    }

    pub fn pattern(&mut self, body: &Body, id: PatId, edit: impl FnOnce(&mut Pat) + 'static) {
        self.edited.push(body[id].owner);
        self.patterns.entry(Address::of(body[id].syntax)).or_default().push(Box::new(edit));
    }

    /// Adds an edit of the statement that `id` is.
    pub fn statement(&mut self, body: &Body, id: ExprId, edit: impl FnOnce(&mut Stmt) + 'static) {
        self.edited.push(id);
        self.statement_edits(body, id).whole.push(Box::new(edit));
    }

    /// Puts statements before the innermost statement that has `id` in it.
    pub fn before(&mut self, body: &Body, id: ExprId, code: TokenStream) {
        self.statement_edits(body, id).before.extend(code);
    }

    /// Puts statements after the innermost statement that has `id` in it.
    pub fn after(&mut self, body: &Body, id: ExprId, code: TokenStream) {
        self.statement_edits(body, id).after.extend(code);
    }

    fn statement_edits(&mut self, body: &Body, id: ExprId) -> &mut StatementEdits {
        let as_statement = |inner| {
            let (block, ExprKind::Block { .. }) = body.parent(inner)? else { return None };
            Some((
                inner,
                &body.block_syntax(block)?.stmts
                    [body.children(block).position(|child| child == inner)?],
            ))
        };
        let (node, statement) =
            body.ancestors(id).find_map(as_statement).expect("a body is a block");
        self.edited.extend(body[node].parent);
        self.statements.entry(Address::of(statement)).or_default()
    }

    /// Whether any edit so far is of `id` or of a node inside it. Statements that are put before or
    /// after a node are no edits of it.
    pub fn has_edit_in(&self, body: &Body, id: ExprId) -> bool {
        self.edited.iter().any(|&edited| body.is_within(edited, id))
    }

    /// Applies the edits to `block`, which with `macros` is the syntax that the tree was lowered from.
    pub fn apply(self, block: &mut Block, macros: ParsedMacros) {
        Applier { edits: self, macros, applied: 0 }.visit_block_mut(block);
    }
}

struct Applier {
    edits: Edits,
    macros: ParsedMacros,
    /// How many nodes have been edited.
    applied: usize,
}

impl VisitMut for Applier {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let edits = self.edits.exprs.remove(&Address::of(expr));
        syn::visit_mut::visit_expr_mut(self, expr);
        make_visible(expr);
        let Some(edits) = edits else { return };
        self.applied += 1;
        // A `#[cfg]` must be on the whole of what the expression becomes.
        let attrs = take_attributes_if_configured(expr);
        edits.into_iter().for_each(|edit| edit(expr));
        match attributes_mut(expr) {
            Some(own) => drop(own.splice(..0, attrs)),
            None if attrs.is_empty() => {}
            None => *expr = Expr::Verbatim(quote!(#(#attrs)* #expr)),
        }
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        let edits = self.edits.patterns.remove(&Address::of(pattern));
        syn::visit_mut::visit_pat_mut(self, pattern);
        self.applied += usize::from(edits.is_some());
        edits.into_iter().flatten().for_each(|edit| edit(pattern));
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let mut insertions = Vec::new();
        for (index, statement) in block.stmts.iter_mut().enumerate() {
            let edits = self.edits.statements.remove(&Address::of(statement));
            self.visit_stmt_mut(statement);
            let Some(StatementEdits { before, after, as_expr, whole }) = edits else { continue };
            self.applied += 1;
            if let (Stmt::Macro(call), false) = (&*statement, as_expr.is_empty()) {
                let mut expr = Expr::Macro(ExprMacro { attrs: Vec::new(), mac: call.mac.clone() });
                as_expr.into_iter().for_each(|edit| edit(&mut expr));
                *statement = macro_statement(call.attrs.clone(), expr, call.semi_token);
            }
            whole.into_iter().for_each(|edit| edit(statement));
            insertions.extend([(index, before), (index + 1, after)]);
        }
        for (index, code) in insertions.into_iter().rev().filter(|(_, code)| !code.is_empty()) {
            block.stmts.insert(index, Stmt::Expr(Expr::Verbatim(code), None));
        }
    }

    /// A macro call that came in as `$statement` must stay a statement, and so get no brackets.
    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Expr(group @ Expr::Group(_), semicolon)
                if matches!(peeled(group), Expr::Macro(_)) =>
            {
                let (mut inner, mut attrs) = (group, Vec::new());
                while let Expr::Group(group) = inner {
                    attrs.append(&mut group.attrs);
                    inner = &mut group.expr;
                }
                self.visit_expr_mut(inner);
                *statement = macro_statement(attrs, inner.clone(), *semicolon);
            }
            _ => syn::visit_mut::visit_stmt_mut(self, statement),
        }
    }

    /// The tokens of a macro stay exactly as they are, unless something in them is edited.
    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let (Some(mut arguments), before) = (self.macros.take(call), self.applied) else { return };
        arguments.visit_with(self);
        if self.applied > before {
            call.tokens = arguments.into_token_stream();
        }
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        syn::visit_mut::visit_arm_mut(self, arm);
        arm.comma.get_or_insert_default();
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        self.visit_expr_mut(&mut field.expr);
        if !matches!(field.expr, Expr::Path(_)) {
            field.colon_token.get_or_insert_default();
        }
    }

    // No node of the tree is inside any of these.
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_attribute_mut(&mut self, _: &mut Attribute) {}

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_path_mut(&mut self, _: &mut syn::Path) {}
}

/// What a macro call in the place of a statement has become.
fn macro_statement(
    mut attrs: Vec<Attribute>,
    expr: Expr,
    semi_token: Option<syn::Token![;]>,
) -> Stmt {
    match expr {
        Expr::Macro(call) => {
            attrs.extend(call.attrs);
            Stmt::Macro(StmtMacro { attrs, mac: call.mac, semi_token })
        }
        other => Stmt::Expr(Expr::Verbatim(quote!(#(#attrs)* { #other })), semi_token),
    }
}

fn take_attributes_if_configured(expr: &mut Expr) -> Vec<Attribute> {
    let Some(attrs) = attributes_mut(expr).filter(|attrs| cfg(attrs).is_some()) else {
        return Vec::new();
    };
    attrs.extract_if(.., |attr| matches!(attr.style, AttrStyle::Outer)).collect()
}
