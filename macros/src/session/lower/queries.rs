//! Questions about the tree that every later pass asks.

use std::ops::Index;

use syn::{Ident, Path};

use super::tree::{
    Body, Deferred, Expr, ExprId, ExprKind, KnownArguments, LoopHead, MacroArguments, Opaque, Pat,
    PatId, PatKind, Place, Shape, Syntax, Use, Variable, VariableId, VariableSource,
};
use crate::{
    session::recognise::{
        calls::{Function, is_wrapper_method},
        constructors::standard_constructor,
        macros,
    },
    syntax::{Extent, capitalised},
};

macro_rules! index {
    ($($id:ty => $field:ident: $node:ident;)*) => {$(
        impl<'s> Index<$id> for Body<'s> {
            type Output = $node<'s>;

            fn index(&self, id: $id) -> &Self::Output {
                &self.$field[id]
            }
        }
    )*};
}
index! { ExprId => exprs: Expr; PatId => patterns: Pat; VariableId => variables: Variable; }

impl<'s> Body<'s> {
    /// The block that is the whole body.
    pub const ROOT: ExprId = ExprId(0);

    pub fn all(&self) -> impl DoubleEndedIterator<Item = ExprId> + use<> {
        (0..self.exprs.len()).map(ExprId)
    }

    /// `id`, and every node inside it.
    pub fn within(&self, id: ExprId) -> impl Iterator<Item = ExprId> + use<> {
        (id.0..self[id].end.0).map(ExprId)
    }

    pub fn is_within(&self, inner: ExprId, outer: ExprId) -> bool {
        outer <= inner && inner < self[outer].end
    }

    /// The uses of variables in `id`.
    pub fn uses_in(&self, id: ExprId) -> impl Iterator<Item = &Use> {
        let first = self.uses.partition_point(|used| used.at < id);
        self.uses[first..].iter().take_while(move |used| used.at < self[id].end)
    }

    /// `id`, and then each node around it.
    pub fn ancestors(&self, id: ExprId) -> impl Iterator<Item = ExprId> {
        std::iter::successors(Some(id), |&inner| self[inner].parent)
    }

    /// The node directly around `id`.
    pub fn parent(&self, id: ExprId) -> Option<(ExprId, &ExprKind<'s>)> {
        self[id].parent.map(|parent| (parent, &self[parent].kind))
    }

    /// The nodes directly inside `id`, in source order.
    pub fn children(&self, id: ExprId) -> impl Iterator<Item = ExprId> {
        let inside = move |next: ExprId| (next < self[id].end).then_some(next);
        std::iter::successors(inside(ExprId(id.0 + 1)), move |&child| inside(self[child].end))
    }

    pub fn extent(&self, id: ExprId) -> Extent {
        match self[id].syntax {
            Syntax::Expr(expr) => Extent::of_expr(expr),
            Syntax::Statement(syn::Stmt::Macro(call)) => Extent::of_macro(&call.mac),
            Syntax::Statement(statement) => Extent::of(statement),
            Syntax::Block(block) => block.brace_token.span.join().into(),
        }
    }

    pub fn expr_syntax(&self, id: ExprId) -> Option<&'s syn::Expr> {
        if let Syntax::Expr(expr) = self[id].syntax { Some(expr) } else { None }
    }

    /// The braces and statements of a block.
    pub fn block_syntax(&self, id: ExprId) -> Option<&'s syn::Block> {
        match self[id].syntax {
            Syntax::Block(block)
            | Syntax::Expr(
                syn::Expr::Block(syn::ExprBlock { block, .. })
                | syn::Expr::Unsafe(syn::ExprUnsafe { block, .. }),
            ) => Some(block),
            _ => None,
        }
    }

    pub fn variable(&self, id: ExprId) -> Option<VariableId> {
        if let ExprKind::Variable(variable) = self[id].kind { Some(variable) } else { None }
    }

    pub fn deferred(&self, id: ExprId) -> Option<&Deferred> {
        if let ExprKind::Deferred(deferred) = &self[id].kind { Some(deferred) } else { None }
    }

    /// What the known macro `id` does with its arguments, and those arguments.
    pub fn known_macro(&self, id: ExprId) -> Option<&KnownArguments> {
        let ExprKind::Macro(call) = &self[id].kind else { return None };
        if let MacroArguments::Known(known) = &call.arguments { Some(known) } else { None }
    }

    /// The tokens of a macro call or definition, if they were not parsed.
    pub fn opaque(&self, id: ExprId) -> Option<&Opaque> {
        match &self[id].kind {
            ExprKind::Macro(call) => match &call.arguments {
                MacroArguments::Opaque(opaque) => Some(opaque),
                MacroArguments::Known(_) => None,
            },
            ExprKind::MacroDefinition(opaque) => Some(opaque),
            _ => None,
        }
    }

    /// `variable`, taking no macro to have declared its name anew.
    pub fn original(&self, mut variable: VariableId) -> VariableId {
        while let VariableSource::AfterMacro { earlier } = self[variable].source {
            variable = earlier;
        }
        variable
    }

    /// The place that `id` names. `(*self).conn` is the same place as `self.conn`.
    pub fn place(&self, id: ExprId) -> Option<Place> {
        match self[id].kind {
            ExprKind::Variable(root) => {
                Some(Place { root: self.original(root), members: Vec::new() })
            }
            ExprKind::Field { base, member } => {
                let mut place = self.place(self.without_deref(base))?;
                place.members.push(member.clone());
                Some(place)
            }
            _ => None,
        }
    }

    /// The `pointer` of `*pointer`, or else `id` itself.
    pub fn without_deref(&self, id: ExprId) -> ExprId {
        if let ExprKind::Deref(pointer) = self[id].kind { pointer } else { id }
    }

    /// Whether `place` is the whole of `self`.
    pub fn is_self(&self, place: &Place) -> bool {
        Some(place.root) == self.receiver && place.members.is_empty()
    }

    /// The `place` of `&place` or `&mut place`, or else `id` itself.
    pub fn without_borrow(&self, id: ExprId) -> ExprId {
        if let ExprKind::Borrow { place, .. } = self[id].kind { place } else { id }
    }

    /// The `place` of `&mut place` or `&mut *place`.
    pub fn mutably_borrowed(&self, id: ExprId) -> Option<ExprId> {
        let ExprKind::Borrow { place, is_mutable: true } = self[id].kind else { return None };
        Some(self.without_deref(place))
    }

    /// The arguments of a call, without the receiver of a method.
    pub fn arguments(&self, id: ExprId) -> &[ExprId] {
        match &self[id].kind {
            ExprKind::Call { arguments, .. } | ExprKind::MethodCall { arguments, .. } => arguments,
            _ => &[],
        }
    }

    /// The path in `path(…)`, unless it names a variable.
    pub fn called_path(&self, id: ExprId) -> Option<&'s Path> {
        let ExprKind::Call { function, .. } = self[id].kind else { return None };
        if let ExprKind::Path { path, .. } = self[function].kind { Some(path) } else { None }
    }

    /// The known function that `id` calls.
    pub fn known_function(&self, id: ExprId) -> Option<Function> {
        Function::of(self.called_path(id)?, self.arguments(id).len())
    }

    /// The `future` of `future.instrument(span)`, `Box::pin(future)` or another such wrapper.
    pub fn wrapped_future(&self, id: ExprId) -> Option<ExprId> {
        match &self[id].kind {
            ExprKind::MethodCall { receiver, call, .. } => {
                is_wrapper_method(call).then_some(*receiver)
            }
            _ => {
                (self.known_function(id) == Some(Function::Wrapper)).then(|| self.arguments(id)[0])
            }
        }
    }

    /// The name in `self.name(…)` or `Self::name(self, …)`.
    pub fn called_on_self(&self, id: ExprId) -> Option<&'s Ident> {
        let is_self = |id| {
            let place = self.mutably_borrowed(id).unwrap_or(id);
            self.receiver.is_some() && self.variable(place) == self.receiver
        };
        match self[id].kind {
            ExprKind::MethodCall { receiver, call, .. } => {
                is_self(receiver).then_some(&call.method)
            }
            _ => {
                let segments = &self.called_path(id)?.segments;
                let is_own = segments.len() == 2 && segments[0].ident == "Self";
                (is_own && is_self(*self.arguments(id).first()?)).then(|| &segments[1].ident)
            }
        }
    }

    /// The path and the fields of `Name`, `Name(…)` or `Name { … }`, where the name is capitalised.
    pub fn constructor(&self, id: ExprId) -> Option<(&'s Path, &[ExprId])> {
        let (path, fields): (_, &[ExprId]) = match &self[id].kind {
            ExprKind::Path { path, .. } => (*path, &[]),
            ExprKind::Struct { path, fields } => (*path, fields),
            ExprKind::Call { arguments, .. } if !self.has_cfg(arguments) => {
                (self.called_path(id)?, arguments)
            }
            _ => return None,
        };
        capitalised(&path.segments.last()?.ident).then_some((path, fields))
    }

    /// Whether a `#[cfg]` may take one of `list` away, and so move the others.
    pub fn has_cfg(&self, list: &[ExprId]) -> bool {
        list.iter().any(|&id| self[id].cfg.is_some())
    }

    /// The expressions whose value may become that of `id`, through blocks, branches and `break`.
    pub fn leaves(&self, id: ExprId) -> Vec<ExprId> {
        let (mut leaves, mut pending) = (Vec::new(), vec![id]);
        while let Some(next) = pending.pop() {
            let breaks = || {
                self.within(next).filter_map(move |inner| match self[inner].kind {
                    ExprKind::Break { target, value } if target == Some(next) => value,
                    _ => None,
                })
            };
            match &self[next].kind {
                ExprKind::Block { tail, .. } => pending.extend(breaks().chain(*tail)),
                ExprKind::Loop { head: LoopHead::Forever, .. } => pending.extend(breaks()),
                ExprKind::If { then, otherwise, .. } => {
                    pending.extend(otherwise.iter().chain([then]))
                }
                ExprKind::Match { arms, .. } => pending.extend(arms.iter().map(|arm| arm.body)),
                ExprKind::Select(select) => {
                    pending.extend(
                        select.branches.iter().map(|branch| branch.handler).chain(select.otherwise),
                    );
                }
                ExprKind::Break { .. } | ExprKind::Continue { .. } | ExprKind::Return(_) => {}
                _ => leaves.push(next),
            }
        }
        leaves
    }

    /// The expressions whose value the closure `id` may return.
    pub fn returned_by(&self, id: ExprId) -> Vec<ExprId> {
        let returns = self.within(id).filter_map(|inner| match self[inner].kind {
            ExprKind::Return(value) if self[inner].deferred_by == Some(id) => value,
            _ => None,
        });
        returns.chain(self.children(id)).flat_map(|value| self.leaves(value)).collect()
    }

    /// Whether `id` is `unreachable!()` and nothing else, and so claims that no run gets there.
    pub fn is_only_unreachable(&self, id: ExprId) -> bool {
        match &self[id].kind {
            ExprKind::Macro(call) => call.name == "unreachable",
            ExprKind::Block { .. } => {
                let mut children = self.children(id);
                children.next().is_some_and(|only| self.is_only_unreachable(only))
                    && children.next().is_none()
            }
            _ => false,
        }
    }

    /// Whether `id` is `Err(…)`.
    pub fn is_err(&self, id: ExprId) -> bool {
        self.called_path(id).and_then(standard_constructor) == Some(crate::model::flow::Tag::Err)
    }

    /// Whether the body has `?`, `return Err(…)`, or a macro that may do either.
    pub fn may_fail(&self) -> bool {
        self.all().any(|id| match &self[id].kind {
            ExprKind::Try(_) => {
                self[id].deferred_by.is_none_or(|outer| !self.is_closure_or_async(outer))
            }
            ExprKind::Return(Some(value)) => self[id].deferred_by.is_none() && self.is_err(*value),
            ExprKind::Macro(call) if macros::may_fail(&call.name) => true,
            ExprKind::Macro(call) if call.rules.as_ref().is_some_and(|rules| rules.jumps.fails) => {
                true
            }
            _ => self.opaque(id).is_some_and(|opaque| opaque.jumps.fails),
        })
    }

    fn is_closure_or_async(&self, id: ExprId) -> bool {
        self.deferred(id).is_some_and(|deferred| deferred.form != super::DeferredForm::Join)
    }

    /// Whether there is an `.await` in `id`.
    pub fn awaits(&self, id: ExprId) -> bool {
        self.within(id).any(|inner| {
            matches!(self[inner].kind, ExprKind::Await(_))
                || self.opaque(inner).is_some_and(|opaque| opaque.jumps.awaits)
        })
    }

    /// The patterns directly inside `id`.
    pub fn subpatterns(&self, id: PatId) -> &[PatId] {
        match &self[id].kind {
            PatKind::Binding { inner, .. } => inner.as_slice(),
            PatKind::Tuple(parts) | PatKind::Or(parts) | PatKind::Other(parts) => parts,
            PatKind::Constructor { fields, .. } => fields,
            PatKind::Wild | PatKind::Rest | PatKind::Bool(_) | PatKind::Macro { .. } => &[],
        }
    }

    /// The variable of a pattern that begins with its name.
    pub fn binding(&self, id: PatId) -> Option<VariableId> {
        if let PatKind::Binding { variable, .. } = self[id].kind { Some(variable) } else { None }
    }

    /// Whether the pattern is `_` or only the name of a variable.
    pub fn is_name(&self, id: PatId) -> bool {
        matches!(self[id].kind, PatKind::Wild | PatKind::Binding { inner: None, .. })
    }

    /// Whether the pattern matches every value, as far as that can be seen without types.
    pub fn is_irrefutable(&self, id: PatId) -> bool {
        matches!(
            self[id].kind,
            PatKind::Wild | PatKind::Rest | PatKind::Binding { .. } | PatKind::Tuple(_)
        ) && self.subpatterns(id).iter().all(|&inner| self.is_irrefutable(inner))
    }

    /// The name that a pattern begins with, if it has no path and is not `Ok`, `Err`, `Some` or `None`.
    pub fn bare_name(&self, id: PatId) -> Option<&Ident> {
        let PatKind::Constructor { path, shape, .. } = &self[id].kind else { return None };
        let is_none = *shape == Shape::Unit && path.is_ident("None");
        path.get_ident().filter(|_| !is_none && standard_constructor(path).is_none())
    }
}
