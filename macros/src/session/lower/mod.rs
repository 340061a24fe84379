//! The first pass: syntax to a [tree](Body). It knows nothing of endpoints or messages.

mod expressions;
mod macros;
mod patterns;
mod queries;
mod scope;
mod tree;
mod uses;

pub use macros::ParsedMacros;
use scope::Scope;
use syn::{Attribute, FnArg, Ident, Signature};
pub use tree::*;

use super::{
    item::wrappers::Source,
    recognise::{Words, cfg},
};
use crate::model::flow::Position;

/// Lowers the code that the user wrote in a function.
pub fn lower<'s>(
    signature: &'s Signature,
    source: &'s Source,
    macros: &'s ParsedMacros,
) -> Body<'s> {
    let mut lowerer =
        Lowerer { body: Body::default(), scope: Scope::default(), open: Vec::new(), macros };
    lowerer.node(Syntax::Block(source.block), None, |lowerer, _| {
        lowerer.parameters(signature, source);
        lowerer.record_places(&Words::of(source.prelude.clone()));
        lowerer.statements(source.block)
    });
    uses::record(&mut lowerer.body);
    lowerer.body
}

struct Lowerer<'s> {
    body: Body<'s>,
    scope: Scope,
    /// The nodes that are being lowered, outermost first.
    open: Vec<ExprId>,
    macros: &'s ParsedMacros,
}

impl<'s> Lowerer<'s> {
    /// Adds a node. Those that `kind` adds are inside it.
    fn node(
        &mut self,
        syntax: Syntax<'s>,
        cfg: Option<&'s Attribute>,
        kind: impl FnOnce(&mut Self, ExprId) -> ExprKind<'s>,
    ) -> ExprId {
        let (id, parent) = (ExprId(self.body.exprs.len()), self.open.last().copied());
        let deferred_by = self.scope.deferred_by;
        self.body.exprs.push(Expr {
            kind: ExprKind::Other,
            syntax,
            parent,
            end: id,
            deferred_by,
            cfg,
        });
        self.open.push(id);
        self.body.exprs[id].kind = kind(self, id);
        self.open.pop();
        self.body.exprs[id].end = ExprId(self.body.exprs.len());
        id
    }

    fn current(&self) -> ExprId {
        self.open.last().copied().unwrap_or(Body::ROOT)
    }

    /// Runs `lower`, and then takes the names that it declared out of scope.
    fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.scope.depth();
        let lowered = lower(self);
        self.scope.restore(depth);
        lowered
    }

    fn declare(
        &mut self,
        name: &Ident,
        is_mutable: bool,
        source: VariableSource<'s>,
    ) -> VariableId {
        let (id, declared_by) = (VariableId(self.body.variables.len()), self.current());
        self.body.variables.push(Variable { name: name.clone(), is_mutable, declared_by, source });
        self.scope.declare(name, scope::Meaning::Variable(id));
        id
    }

    fn parameters(&mut self, signature: &'s Signature, source: &Source) {
        // A `#[cfg]` may move the parameters, and code before an `async` block may shadow them.
        let is_configured =
            |input: &FnArg| matches!(input, FnArg::Typed(typed) if cfg(&typed.attrs).is_some());
        let are_as_passed =
            source.prelude.is_empty() && !signature.inputs.iter().any(is_configured);
        for (index, input) in signature.inputs.iter().enumerate() {
            let typed = match input {
                FnArg::Typed(typed) => typed,
                FnArg::Receiver(receiver) => {
                    let name = Ident::new("self", receiver.self_token.span);
                    self.body.receiver =
                        Some(self.declare(&name, false, VariableSource::OtherParameter));
                    continue;
                }
            };
            match &*typed.pat {
                syn::Pat::Ident(binding @ syn::PatIdent { by_ref: None, subpat: None, .. })
                    if are_as_passed =>
                {
                    // `async_trait` has moved each `mut` into the body.
                    let is_mutable = binding.mutability.is_some() || signature.asyncness.is_none();
                    let position = Position::of(index, signature.inputs.len());
                    self.declare(
                        &binding.ident,
                        is_mutable,
                        VariableSource::Parameter { position, ty: &typed.ty },
                    );
                }
                other => {
                    for name in Words::of(quote::quote!(#other)).names {
                        self.declare(&name, false, VariableSource::OtherParameter);
                    }
                }
            }
        }
    }
}
