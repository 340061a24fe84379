//! Removes from an item what rustc would. Wherever this does not look, a `#[cfg]` stays, for the
//! graph pass to judge.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::{
    Attribute, Block, Expr, ExprMatch, FnArg, ImplItem, Item, Pat, Stmt, parse::Parser,
    parse_quote, punctuated::Punctuated, visit_mut::VisitMut,
};

use crate::{
    cfg::Conditions,
    session::recognise::{attributes_mut, cfg},
    tokens::with_stream,
};

pub fn apply(conditions: &mut Conditions, item: &mut Item) {
    let mut strip = Strip(conditions);
    match item {
        Item::Mod(module) => module.content.iter_mut().for_each(|(_, items)| strip.states(items)),
        Item::Impl(block) => {
            block.items.retain_mut(|member| match member {
                ImplItem::Fn(method) => strip.0.keep(&mut method.attrs),
                _ => true,
            });
            strip.visit_item_impl_mut(block);
        }
        Item::Fn(function) => strip.visit_item_fn_mut(function),
        _ => {}
    }
}

/// The one macro whose input is known to hold statements and arms.
pub fn is_select(call: &syn::Macro) -> bool {
    call.path.segments.last().is_some_and(|last| last.ident == "select")
}

struct Strip<'a>(&'a mut Conditions);

impl Strip<'_> {
    fn retain<T, P: Default>(
        &mut self,
        list: &mut Punctuated<T, P>,
        attrs: fn(&mut T) -> Option<&mut Vec<Attribute>>,
    ) {
        let keep = |mut pair: syn::punctuated::Pair<T, P>| {
            attrs(pair.value_mut()).is_none_or(|attrs| self.0.keep(attrs)).then_some(pair)
        };
        *list = std::mem::take(list).into_pairs().filter_map(keep).collect();
    }

    fn states(&mut self, items: &mut Vec<Item>) {
        items.retain_mut(|item| {
            let Item::Enum(state) = item else { return true };
            self.retain(&mut state.variants, |step| Some(&mut step.attrs));
            self.0.keep(&mut state.attrs)
        });
    }

    fn keeps_statement(&mut self, statement: &mut Stmt) -> bool {
        match statement {
            Stmt::Local(local) => self.0.keep(&mut local.attrs),
            Stmt::Macro(call) => self.0.keep(&mut call.attrs),
            Stmt::Item(_) => true,
            // Its braces were there to bear the attribute.
            Stmt::Expr(Expr::Block(block), _) if cfg(&block.attrs).is_some() => {
                block.attrs.insert(0, parse_quote!(#[allow(unused_braces)]));
                self.0.keep(&mut block.attrs)
            }
            Stmt::Expr(expr, _) => attributes_mut(expr).is_none_or(|attrs| self.0.keep(attrs)),
        }
    }

    /// Configures each pair of braces in `code` that holds statements or arms.
    fn tokens(&mut self, code: TokenStream) -> TokenStream {
        let configure = |token| {
            let TokenTree::Group(group) = token else { return token };
            let is_braced = group.delimiter() == Delimiter::Brace;
            let inside = is_braced.then(|| self.braces(&group)).flatten();
            with_stream(&group, inside.unwrap_or_else(|| self.tokens(group.stream())))
        };
        code.into_iter().map(configure).collect()
    }

    fn braces(&mut self, group: &Group) -> Option<TokenStream> {
        if let Ok(stmts) = Block::parse_within.parse2(group.stream()) {
            let mut block = Block { brace_token: Default::default(), stmts };
            self.visit_block_mut(&mut block);
            return Some(block.stmts.iter().map(ToTokens::to_token_stream).collect());
        }
        let mut branch: ExprMatch = syn::parse2(quote!(match () #group)).ok()?;
        self.visit_expr_match_mut(&mut branch);
        Some(branch.arms.iter().map(ToTokens::to_token_stream).collect())
    }
}

impl VisitMut for Strip<'_> {
    fn visit_signature_mut(&mut self, signature: &mut syn::Signature) {
        self.retain(&mut signature.inputs, |input| match input {
            FnArg::Typed(typed) => Some(&mut typed.attrs),
            FnArg::Receiver(_) => None,
        });
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        block.stmts.retain_mut(|statement| self.keeps_statement(statement));
        syn::visit_mut::visit_block_mut(self, block);
    }

    fn visit_expr_match_mut(&mut self, branch: &mut ExprMatch) {
        branch.arms.retain_mut(|arm| self.0.keep(&mut arm.attrs));
        syn::visit_mut::visit_expr_match_mut(self, branch);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Array(array) => self.retain(&mut array.elems, attributes_mut),
            Expr::Call(call) => self.retain(&mut call.args, attributes_mut),
            Expr::MethodCall(call) => self.retain(&mut call.args, attributes_mut),
            Expr::Tuple(tuple) => self.retain(&mut tuple.elems, attributes_mut),
            Expr::Struct(braced) => self.retain(&mut braced.fields, |field| Some(&mut field.attrs)),
            _ => {}
        }
        syn::visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        if let Pat::Struct(braced) = pattern {
            self.retain(&mut braced.fields, |field| Some(&mut field.attrs));
        }
        syn::visit_mut::visit_pat_mut(self, pattern);
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        if is_select(call) {
            call.tokens = self.tokens(std::mem::take(&mut call.tokens));
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
