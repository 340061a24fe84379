//! Blocks, `let`, and `#[cfg]`.

use quote::quote;
use syn::{
    Attribute, Block, Expr, ExprMacro, Item, Local, Pat, Stmt, StmtMacro, ext::IdentExt,
    parse_quote,
};

use super::{Follows, Sink, Value, Walker, graph::Mark, peeled, verbatim};
use crate::{model::flow::Node, syntax::Extent};

/// A `#[cfg]`, and the walk as it was before the code that it is on.
pub(super) struct Configured(Extent, Mark);

pub(super) fn attributes(expr: &Expr) -> &[Attribute] {
    macro_rules! of {
        ($($variant:ident)*) => {
            match expr {
                $(Expr::$variant(inner) => &inner.attrs,)*
                _ => &[],
            }
        };
    }
    of!(Array Assign Async Await Binary Block Break Call Cast Closure Const Continue Field ForLoop Group If Index
        Infer Let Lit Loop Macro Match MethodCall Paren Path Range RawAddr Reference Repeat Return Struct Try
        TryBlock Tuple Unary Unsafe While Yield)
}

pub fn cfg(attrs: &[Attribute]) -> Option<&Attribute> {
    attrs.iter().find(|attr| {
        let name = attr.path().get_ident().map(|name| name.unraw().to_string());
        name.as_deref() == Some("cfg")
            || (name.as_deref() == Some("cfg_attr")
                && attr
                    .meta
                    .require_list()
                    .is_ok_and(|list| list.tokens.to_string().contains("cfg")))
    })
}

/// The attributes of a statement, which syn keeps on its leftmost operand.
fn statement_attributes(statement: &Stmt) -> &[Attribute] {
    let mut expr = match statement {
        Stmt::Local(local) => return &local.attrs,
        Stmt::Macro(call) => return &call.attrs,
        Stmt::Item(_) => return &[],
        Stmt::Expr(expr, _) => expr,
    };
    loop {
        expr = match expr {
            Expr::Assign(inner) if inner.attrs.is_empty() => &inner.left,
            Expr::Binary(inner) if inner.attrs.is_empty() => &inner.left,
            Expr::Cast(inner) if inner.attrs.is_empty() => &inner.expr,
            _ => return attributes(expr),
        }
    }
}

/// A macro call that came in as `$statement` is a statement to rustc, whatever syn takes it for.
fn ungrouped(statement: Stmt) -> Stmt {
    match statement {
        Stmt::Expr(Expr::Group(group), semicolon)
            if matches!(peeled(&group.expr), Expr::Macro(_)) =>
        {
            match *group.expr {
                Expr::Macro(ExprMacro { attrs, mac }) => Stmt::Macro(StmtMacro {
                    attrs: [group.attrs, attrs].concat(),
                    mac,
                    semi_token: semicolon,
                }),
                inner => ungrouped(Stmt::Expr(inner, semicolon)),
            }
        }
        other => other,
    }
}

impl Walker<'_> {
    pub(super) fn block(&mut self, block: &mut Block, sink: Sink) {
        let scope = self.scope.len();
        let outer_assertions = std::mem::take(&mut self.assertions);
        let statements: Vec<Stmt> =
            std::mem::take(&mut block.stmts).into_iter().map(ungrouped).collect();
        if statements.iter().any(|statement| matches!(statement, Stmt::Item(_) | Stmt::Macro(_))) {
            block.stmts.extend(self.variables_are_not_hidden());
        }
        let mut statements = statements.into_iter().peekable();
        let (after_block, mut has_tail) = (std::mem::take(&mut self.follows), false);
        while let Some(mut statement) = statements.next() {
            self.follows = match statements.peek() {
                Some(next) if self.sends_twice(&statement, next) => Follows::Send,
                Some(_) => Follows::Nothing,
                None => after_block,
            };
            let configured = self.configured(statement_attributes(&statement));
            let bindings = self.scope.len();
            let open = match &statement {
                Stmt::Expr(_, semicolon) => semicolon.is_none(),
                Stmt::Macro(call) => call.semi_token.is_none(),
                _ => false,
            };
            has_tail = open && statements.peek().is_none() && configured.is_none();
            self.statement(&mut statement, if has_tail { sink } else { Sink::Discard });
            if configured.is_some() {
                self.forget_bindings_since(bindings);
            }
            self.settle_configured(configured, Sink::Discard);
            block.stmts.append(&mut self.assertions);
            block.stmts.push(statement);
        }
        self.follows = Follows::Nothing;
        if !has_tail {
            if matches!(sink, Sink::Label(..)) {
                // Whatever `#[cfg]` removes, this block now has no value unless it diverges.
                block.stmts.push(Stmt::Expr(verbatim(quote!()), Some(Default::default())));
            }
            self.deliver(Value::default(), sink, block.brace_token.span.close());
        }
        self.assertions = outer_assertions;
        self.scope.truncate(scope);
    }

    fn statement(&mut self, statement: &mut Stmt, sink: Sink) {
        match statement {
            Stmt::Local(local) => self.local(local),
            Stmt::Expr(expr, _) if sink == Sink::Discard => self.effects(expr),
            Stmt::Expr(expr, _) => self.pour(expr, sink),
            Stmt::Macro(call) => {
                let mut expr = Expr::Macro(ExprMacro { attrs: Vec::new(), mac: call.mac.clone() });
                self.macro_statement(&mut expr, sink);
                if !matches!(expr, Expr::Macro(_)) {
                    let attrs = &call.attrs;
                    *statement =
                        Stmt::Expr(verbatim(quote!(#(#attrs)* { #expr })), call.semi_token);
                }
            }
            // A macro defined here can reach the variables and labels around it.
            Stmt::Item(Item::Macro(definition)) => {
                if let Some(replacement) = self.macro_definition(&definition.mac) {
                    definition.mac.tokens = quote!(($($anything:tt)*) => { #replacement };);
                }
            }
            Stmt::Item(_) => {}
        }
    }

    fn local(&mut self, local: &mut Local) {
        let Some(init) = &mut local.init else { return self.declare(&mut local.pat) };
        if self.alias(&local.pat, &mut init.expr) {
            return;
        }
        let value = self.local_value(&mut init.expr);

        let pattern = match &mut local.pat {
            Pat::Type(typed) => &mut *typed.pat,
            pattern => pattern,
        };
        let names_no_label =
            value.message.as_ref().is_none_or(|message| !message.wrappers.is_empty());
        if init.diverge.is_none() && (names_no_label || super::patterns::is_variable(pattern)) {
            // rustc checks that the pattern cannot fail.
            let matched = self.irrefutable_pattern(pattern, &value, &init.expr);
            return self.bind(matched);
        }
        let extent = Extent::of(pattern);
        let handled =
            init.diverge.as_ref().is_some_and(|(_, otherwise)| !super::macros::is_claim(otherwise));
        let mut matched = self.sole_pattern(pattern, &value, &init.expr, handled);
        let mark = self.graph.mark();
        let no = self.test(&value, &mut matched);
        let yes = self.graph.switch(no);
        match &mut init.diverge {
            Some((_, otherwise)) => {
                self.unless_claim(otherwise, &value);
                self.effects(otherwise);
                self.graph.step(|_| Node::GiveUp);
            }
            None => {
                self.unhandled(&value, extent, false);
                init.diverge =
                    Some((Default::default(), parse_quote!({ __overtake::ruled_out() })));
            }
        }
        self.graph.at = yes;
        if !value.is_followed() {
            self.graph.rewind_if_inert(mark);
        }
        self.bind(matched);
    }

    pub(super) fn configured(&self, attrs: &[Attribute]) -> Option<Configured> {
        cfg(attrs).map(|attr| Configured(Extent::of(attr), self.graph.mark()))
    }

    /// Code whose value is not used, and that at most gives up, is checked as if it were absent.
    pub(super) fn settle_configured(&mut self, configured: Option<Configured>, sink: Sink) {
        match configured {
            Some(Configured(_, mark))
                if sink == Sink::Discard && self.graph.only_gives_up_since(mark) =>
            {
                self.graph.rewind(mark)
            }
            configured => self.refuse_configured(configured),
        }
    }

    /// The macro cannot tell whether configured code is there, so it must not matter.
    pub(super) fn refuse_configured(&mut self, configured: Option<Configured>) {
        if let Some(Configured(extent, mark)) = configured
            && !self.graph.is_inert_since(mark)
        {
            self.refuse_cfg(extent);
        }
    }

    pub(super) fn refuse_cfg(&mut self, extent: Extent) {
        if !self.is_detached() && !self.errors.has_one_at(extent) {
            self.errors.add(
                extent,
                "`#[cfg]` on this code would change what the session does\n\
                 help: use `if cfg!(…)`, so that both ways are checked, or put `#[cfg]` on the whole function",
            );
        }
    }
}
