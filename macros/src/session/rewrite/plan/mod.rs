//! Decides the edits of one body. It reads the tree, the tables and the graph, and changes no syntax.

mod access;
mod batching;
mod calls;
mod exits;
mod jumps;
mod labels;
mod macros;
mod operations;
mod partial;
mod pipeline;
mod respelt;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::{
    BodyLabel, Holders, Name, Recovery, Rewrite, frame, generated_at, generic_roles, refused_name,
};
use crate::session::{
    graph::Graph,
    infer::{Methods, Tables},
    lower::{Body, ExprId, ExprKind},
};

/// What the rewriting of one body knows of the function around it.
pub struct Surroundings<'a> {
    pub name: &'a Ident,
    pub generics: &'a [Ident],
    pub methods: &'a Methods<'a>,
    /// The function's key, from which `names::has_label` makes a name.
    pub key: crate::model::flow::FunctionKey,
    pub body_label: Option<BodyLabel>,
    pub recovery: Recovery,
}

pub fn rewrite(body: &Body, tables: &Tables, graph: &Graph, surroundings: Surroundings) -> Rewrite {
    let found = Rewrite {
        body_label: surroundings.body_label.clone(),
        holders: access::holders(body, tables, graph, surroundings.recovery),
        ..Rewrite::default()
    };
    let mut planner = Planner { body, tables, graph, surroundings, found };
    planner.labels();
    planner.partial_matches();
    planner.respelt_variants();
    planner.operations();
    planner.choices();
    planner.jumps();
    // This leaves alone an `assert!` that nothing so far has changed, since it shows its source text.
    let marked_assertions = planner.exits_and_results();
    planner.macros(marked_assertions);
    planner.refusals();
    planner.found
}

struct Planner<'a, 's> {
    body: &'a Body<'s>,
    tables: &'a Tables,
    graph: &'a Graph,
    surroundings: Surroundings<'a>,
    found: Rewrite,
}

impl Planner<'_, '_> {
    fn edit(&mut self, id: ExprId, edit: impl FnOnce(&mut syn::Expr) + 'static) {
        self.found.edits.expr(self.body, id, edit);
    }

    fn wrap(&mut self, id: ExprId, wrap: impl FnOnce(&syn::Expr) -> TokenStream + 'static) {
        self.found.edits.wrap(self.body, id, wrap);
    }

    fn is_deferred(&self, id: ExprId) -> bool {
        self.tables.operations.is_deferred(self.body, id)
    }

    /// Takes out the code that has an error, so that rustc reports no more of it.
    fn refusals(&mut self) {
        let refused = refused_name();
        for &id in &self.tables.operations.refused {
            let refused = refused.clone();
            match self.body[id].kind {
                ExprKind::MacroDefinition(_) => {
                    self.found.edits.statement(self.body, id, move |statement| {
                        if let syn::Stmt::Item(syn::Item::Macro(definition)) = statement {
                            definition.mac.tokens = quote!(($($anything:tt)*) => { #refused };);
                        }
                    })
                }
                _ => self.wrap(id, move |_| quote!(#refused)),
            }
        }
        for &id in &self.tables.operations.stray_awaits {
            self.edit(id, |expr| {
                if let syn::Expr::Await(awaited) = expr {
                    *expr = (*awaited.base).clone();
                }
            });
        }
    }
}
