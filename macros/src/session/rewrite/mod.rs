//! The last pass, and the only one that changes syntax. It turns the tables and the graph into
//! [edits](Edits), applies them, and puts a [frame](Frame) around the body. Nothing here can fail.
//!
//! The user's tokens are kept where they can be, so that errors and editors still find them.

mod access;
mod batching;
mod calls;
mod edits;
mod exits;
mod frame;
mod generic_roles;
mod jumps;
mod labels;
mod macros;
mod operations;
mod partial;
mod pipeline;
mod respelt;
mod signature;

pub use edits::Edits;
pub use frame::{Frame, is_nameable, replace_body, stub_body};
pub use generic_roles::pass_arguments;
pub use jumps::BodyLabel;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;
pub use signature::{Marker, rewrite_signature};

use super::{
    graph::Graph,
    infer::{Methods, Tables},
    lower::{Body, ExprId, ExprKind},
};
use crate::{carriers::HelperPath, model::flow::EndpointId, syntax::hygienic};

/// What is to be done to one function.
#[derive(Default)]
pub struct Rewrite {
    pub edits: Edits,
    /// What the edits make of each label, peer and lent endpoint, by its token. An editor is given the
    /// body as it was written, with only these changed.
    pub names: Vec<(Span, Name)>,
    /// The endpoints that are held as a bare link.
    pub direct: Vec<EndpointId>,
    /// The helpers and enums whose carriers are asked whether a name is a label.
    pub asked: Vec<HelperPath>,
    /// The label of a block around the body, if there is code after that.
    pub body_label: Option<BodyLabel>,
    /// Code was put after a macro, which may not come back.
    pub has_marks: bool,
}

/// What a token stands for.
#[derive(Clone)]
pub enum Name {
    /// A label in a pattern, with the path of its enum.
    Pattern(TokenStream),
    /// A label in a pattern on what a helper returns.
    Returned(Ident),
    /// A label in an expression, with the path of its enum.
    Message(TokenStream),
    Peer(EndpointId),
    /// The last token of an endpoint that is lent.
    Loan,
}

/// What the rewriting of one body knows of the function around it.
pub struct Surroundings<'a> {
    pub name: &'a Ident,
    pub generics: &'a [Ident],
    pub methods: &'a Methods<'a>,
    /// The function's key, from which `names::has_label` makes a name.
    pub key: crate::model::flow::FunctionKey,
    pub body_label: Option<BodyLabel>,
}

pub fn rewrite(body: &Body, tables: &Tables, graph: &Graph, surroundings: Surroundings) -> Rewrite {
    let found = Rewrite {
        body_label: surroundings.body_label.clone(),
        direct: access::bare_links(body, tables),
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

/// A span that errors show at `place`, and that lints take for a macro's.
fn generated_at(place: Span) -> Span {
    Span::call_site().located_at(place)
}

/// A variable whose type is an error, so that rustc says nothing more of code that was refused.
fn refused_name() -> Ident {
    hygienic("__refused")
}
