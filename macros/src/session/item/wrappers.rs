//! Finds the code that the user wrote, inside what `async_trait` and `tracing::instrument` wrap
//! around it when they expand first.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Block, Expr, ExprAsync, Local, Pat, PatIdent, ReturnType, Signature, Stmt, Type};

use crate::session::recognise::calls::{Function, called_path};

/// The code that the user wrote in a function.
pub struct Source<'a> {
    pub block: &'a mut Block,
    /// The type of its value, where that is written.
    pub output: Option<Type>,
    pub is_async: bool,
    /// It is an `async` block without `move`, which would only borrow the endpoints.
    pub borrows: bool,
    /// In a function that returns a future, the statements before the `async` block.
    pub prelude: TokenStream,
    /// The variables into which `async_trait` has moved the parameters.
    pub captures: Vec<&'a mut PatIdent>,
}

impl<'a> Source<'a> {
    pub fn of(signature: &Signature, block: &'a mut Block) -> Self {
        let output = match &signature.output {
            _ if signature.asyncness.is_none() => None,
            ReturnType::Default => Some(Type::Verbatim(quote!(()))),
            ReturnType::Type(_, output) => Some((**output).clone()),
        };
        let mut source = Self::plain(block, output);
        source.is_async = signature.asyncness.is_some();
        // Each question is asked twice, since a borrow that may be returned cannot be given up again.
        if !source.is_async && returned_future(source.block).is_some() {
            source = returned_future(source.block).expect("it was just found");
        }
        while wrapped(source.block).is_some() {
            let inner = wrapped(source.block).expect("it was just found");
            source =
                Self { output: inner.output.or(source.output), prelude: source.prelude, ..inner };
        }
        source
    }

    fn plain(block: &'a mut Block, output: Option<Type>) -> Self {
        Self {
            block,
            output,
            is_async: true,
            borrows: false,
            prelude: TokenStream::new(),
            captures: Vec::new(),
        }
    }
}

/// The `async` block at the end of `block`.
fn returned_future(block: &mut Block) -> Option<Source<'_>> {
    let (Stmt::Expr(tail, None), before) = block.stmts.split_last_mut()? else { return None };
    let future = future(tail)?;
    let (borrows, before) = (future.capture.is_none(), before.iter());
    Some(Source { borrows, prelude: quote!(#(#before)*), ..Source::plain(&mut future.block, None) })
}

/// An `async` block, which may be boxed or awaited.
fn future(expr: &mut Expr) -> Option<&mut ExprAsync> {
    let is_boxed =
        called_path(expr).and_then(|path| Function::of(path, 1)) == Some(Function::Wrapper);
    match expr {
        Expr::Async(future) => Some(future),
        Expr::Await(awaited) => future(&mut awaited.base),
        Expr::Call(call) if is_boxed => future(call.args.first_mut()?),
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
fn wrapped(block: &mut Block) -> Option<Source<'_>> {
    match block
        .stmts
        .iter()
        .position(|statement| declares(statement, "__tracing_instrument_future"))
    {
        Some(index) => {
            instrumented(&mut block.stmts[index]).map(|block| Source::plain(block, None))
        }
        None => boxed(&mut block.stmts),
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
fn boxed(statements: &mut [Stmt]) -> Option<Source<'_>> {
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
    let captures =
        before.iter_mut().filter(|statement| is_capture(statement)).filter_map(|capture| {
            match capture {
                Stmt::Local(Local { pat: Pat::Ident(binding), .. }) => Some(binding),
                _ => None,
            }
        });
    Some(Source {
        captures: captures.collect(),
        ..Source::plain(&mut written.block, Some((*typed.ty).clone()))
    })
}
