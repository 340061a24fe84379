//! Finds the code that the user wrote, inside what `async_trait` and `tracing::instrument` wrap
//! around it when they expand first.

use syn::{
    Block, Expr, ExprAsync, Local, Pat, ReturnType, Signature, Stmt, Type, visit_mut::VisitMut,
};

use super::{
    endpoint::{Declared, EndpointType},
    recognise::{
        Words,
        uses::{Uses, typed_let},
    },
    signature,
};
use crate::model::flow::Tenure;

pub struct Body<'a> {
    pub block: &'a mut Block,
    /// The type of its value, where that is written.
    pub output: Option<Type>,
    /// It is an `async` block without `move`, which would only borrow the endpoints.
    pub borrows: bool,
}

pub fn find<'a>(
    signature: &Signature,
    endpoints: &[Declared],
    block: &'a mut Block,
) -> syn::Result<Body<'a>> {
    let output = match &signature.output {
        _ if signature.asyncness.is_none() => None,
        ReturnType::Default => Some(Type::Verbatim(quote::quote!(()))),
        ReturnType::Type(_, output) => Some((**output).clone()),
    };
    let is_plain = signature.asyncness.is_none()
        && !returns_async_block(block)
        && !must_wait(endpoints, block);
    let found = match (signature.asyncness, block) {
        (_, block) if is_plain => Some((block, false)),
        (Some(_), block) => Some((block, false)),
        (None, block) => match block.stmts.split_last_mut() {
            Some((Stmt::Expr(tail, None), before)) => future(tail)
                .map(|future| {
                    only_prepares(before, endpoints)
                        .map(|()| (&mut future.block, future.capture.is_none()))
                })
                .transpose()?,
            _ => None,
        },
    };
    let not_async = || {
        syn::Error::new(
            signature.fn_token.span,
            "a `#[session]` function that sends or receives must be `async`\nhelp: to offer a `Stream` or a future, build it in plain code from calls of an exchange, which takes `&mut Endpoint<Role, Phase>`",
        )
    };
    let (block, borrows) = found.ok_or_else(not_async)?;
    let mut body = Body { block, output, borrows };
    // Asked twice, since a borrow that may be returned cannot be given up again.
    while wrapped(body.block, endpoints).is_some() {
        let inner = wrapped(body.block, endpoints).ok_or_else(not_async)?;
        body = Body { output: inner.output.or(body.output), ..inner };
    }
    Ok(body)
}

fn returns_async_block(block: &Block) -> bool {
    matches!(block.stmts.last(), Some(Stmt::Expr(tail, None)) if future(&mut tail.clone()).is_some())
}

fn must_wait(endpoints: &[Declared], block: &Block) -> bool {
    endpoints
        .iter()
        .any(|endpoint| endpoint.tenure == Tenure::Lent || Uses::of_place(endpoint, block).talks())
}

/// Whether a method has an endpoint to check, other than in a field. One that is not `async` and
/// only passes its endpoint on has nothing to check.
pub fn has_endpoints(signature: &Signature, block: &Block) -> bool {
    let operates = |input: &syn::FnArg| match input {
        syn::FnArg::Typed(typed) => match (&*typed.pat, EndpointType::of(&typed.ty)) {
            (Pat::Ident(name), Some(written)) => {
                written.tenure() == Tenure::Lent || Uses::of_variable(&name.ident, block).operates()
            }
            _ => false,
        },
        syn::FnArg::Receiver(_) => false,
    };
    let is_async = || signature.asyncness.is_some() || returns_async_block(block);
    (signature::tenures(signature).next().is_some()
        && (is_async() || signature.inputs.iter().any(operates)))
        || bound_endpoints(block)
            .iter()
            .any(|uses| uses.operates() || (uses.borrowed && uses.is_awaited_with))
}

pub fn binds_an_endpoint(block: &Block) -> bool {
    !bound_endpoints(block).is_empty()
}

/// How the rest of its block uses each `let` that has the type of an endpoint.
fn bound_endpoints(block: &Block) -> Vec<Uses> {
    struct Search(Vec<Uses>);
    impl VisitMut for Search {
        fn visit_block_mut(&mut self, block: &mut Block) {
            for (index, statement) in block.stmts.iter().enumerate() {
                if let Some((name, _)) =
                    typed_let(statement).filter(|(_, ty)| EndpointType::of_variable(ty).is_some())
                {
                    self.0.push(Uses::in_statements(name, &block.stmts[index + 1..]));
                }
            }
            syn::visit_mut::visit_block_mut(self, block);
        }

        fn visit_item_mut(&mut self, _: &mut syn::Item) {}
    }
    let mut search = Search(Vec::new());
    search.visit_block_mut(&mut block.clone());
    search.0
}

/// The code before the `async` block of a function that returns a future is not followed.
fn only_prepares(statements: &[Stmt], endpoints: &[Declared]) -> syn::Result<()> {
    let words = Words::of(quote::quote!(#(#statements)*));
    let endpoint = words
        .names
        .iter()
        .find(|name| endpoints.iter().any(|endpoint| endpoint.variable() == Some(*name)));
    let message = "the code before the `async` block cannot return or use an endpoint\nhelp: move it into the block";
    words
        .finish
        .or(endpoint.map(syn::Ident::span))
        .map_or(Ok(()), |span| Err(syn::Error::new(span, message)))
}

/// An `async` block, which may be boxed or awaited.
fn future(expr: &mut Expr) -> Option<&mut ExprAsync> {
    match expr {
        Expr::Async(future) => Some(future),
        Expr::Await(awaited) => future(&mut awaited.base),
        Expr::Call(call) if call.args.len() == 1 => match &*call.func {
            Expr::Path(function)
                if function
                    .path
                    .segments
                    .iter()
                    .rev()
                    .map(|segment| &segment.ident)
                    .take(2)
                    .eq(["pin", "Box"]) =>
            {
                future(&mut call.args[0])
            }
            _ => None,
        },
        _ => None,
    }
}

fn declares(statement: &Stmt, name: &str) -> bool {
    let Stmt::Local(local) = statement else { return false };
    let pattern = if let Pat::Type(typed) = &local.pat { &typed.pat } else { &local.pat };
    matches!(pattern, Pat::Ident(binding) if binding.ident == name)
}

fn initialiser(statement: &mut Stmt) -> Option<&mut Expr> {
    match statement {
        Stmt::Local(Local { init: Some(init), .. }) => Some(&mut init.expr),
        Stmt::Expr(Expr::Match(on_result), _) => Some(&mut on_result.expr),
        _ => None,
    }
}

/// `let name = name;`, with which `async_trait` moves each parameter into its future.
fn is_capture(statement: &Stmt) -> bool {
    let Stmt::Local(Local { pat: Pat::Ident(binding), init: Some(init), .. }) = statement else {
        return false;
    };
    binding.ident.to_string().starts_with("__")
        || matches!(&*init.expr, Expr::Path(source) if source.path.is_ident(&binding.ident))
}

/// The block that `block` wraps, if it is a wrapper.
fn wrapped<'a>(block: &'a mut Block, endpoints: &[Declared]) -> Option<Body<'a>> {
    match block
        .stmts
        .iter()
        .position(|statement| declares(statement, "__tracing_instrument_future"))
    {
        Some(index) => instrumented(&mut block.stmts[index]).map(|block| Body {
            block,
            output: None,
            borrows: false,
        }),
        None => boxed(&mut block.stmts, endpoints),
    }
}

/// The body in `let __tracing_instrument_future = async move { … };`.
fn instrumented(declaration: &mut Stmt) -> Option<&mut Block> {
    let mut block = &mut future(initialiser(declaration)?)?.block;
    // With `err` or `ret`, there is a second future inside.
    if block.stmts.first_mut().and_then(initialiser).is_some_and(|first| is_generated_await(first))
    {
        block = &mut future(initialiser(&mut block.stmts[0])?)?.block;
    }
    // It may begin with `if false { return … }`, to guide type inference.
    let is_hint = |first: &Stmt| declares(first, "__tracing_attr_fake_return");
    if !matches!(&block.stmts[..], [Stmt::Expr(Expr::If(hint), _), _] if hint.then_branch.stmts.first().is_some_and(is_hint))
    {
        return Some(block);
    }
    let Stmt::Expr(Expr::Block(written), None) = &mut block.stmts[1] else { return None };
    Some(&mut written.block)
}

/// Whether `expr` is an `async move { … }.await` that a macro wrote, with one span for all of it.
fn is_generated_await(expr: &Expr) -> bool {
    let Expr::Await(awaited) = expr else { return false };
    let Expr::Async(future) = &*awaited.base else { return false };
    // Stable Rust can compare spans only by their `Debug` text.
    format!("{:?}", future.async_token.span) == format!("{:?}", awaited.await_token.span)
}

/// The body in `async_trait`'s `let __ret: T = { … };`, or in `let _: () = { … };` after its captures.
fn boxed<'a>(statements: &'a mut [Stmt], endpoints: &[Declared]) -> Option<Body<'a>> {
    let unit = |last: &Stmt| matches!(last, Stmt::Local(Local { pat: Pat::Type(typed), .. }) if matches!(*typed.pat, Pat::Wild(_)) && matches!(&*typed.ty, Type::Tuple(unit) if unit.elems.is_empty()));
    let index = match statements.split_last() {
        Some((last, captures))
            if unit(last) && !captures.is_empty() && captures.iter().all(is_capture) =>
        {
            captures.len()
        }
        _ => statements.iter().position(|statement| declares(statement, "__ret"))?,
    };
    let (before, [Stmt::Local(Local { pat: Pat::Type(typed), init: Some(init), .. }), ..]) =
        statements.split_at_mut(index)
    else {
        return None;
    };
    let Expr::Block(written) = &mut *init.expr else { return None };
    for capture in before.iter_mut().filter(|statement| is_capture(statement)) {
        if let Stmt::Local(Local { pat: Pat::Ident(binding), .. }) = capture
            && endpoints.iter().any(|endpoint| endpoint.variable() == Some(&binding.ident))
        {
            binding.mutability = Some(Default::default());
        }
    }
    Some(Body { block: &mut written.block, output: Some((*typed.ty).clone()), borrows: false })
}
