//! What an editor needs of the expansion for rustc. Reading it from there keeps the walk from
//! having two outputs.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use rustc_hash::FxHashMap;
use syn::{Block, ImplItem, Item, Macro, Path, Stmt, visit_mut::VisitMut};

use super::with_stream;
use crate::{
    carriers::{self, names::Alias},
    model::flow::EndpointId,
    syntax::unmapped,
};

#[derive(Default)]
pub struct Findings {
    /// One for each body, in order.
    pub functions: Vec<Function>,
    /// Errors, and a helper's carrier.
    pub beside: TokenStream,
}

#[derive(Default)]
pub struct Function {
    pub roles: Vec<(EndpointId, Path)>,
    /// Its errors, and the calls of carriers that give its verdicts.
    pub checks: TokenStream,
    /// The `use`s by which those may find a role or a helper.
    pub imports: TokenStream,
    /// What is put at each label and peer, by the `Debug` text of its span.
    aliases: FxHashMap<String, (Alias, Ident)>,
}

impl Findings {
    pub fn of(expansion: TokenStream) -> Self {
        let mut findings = Self::default();
        let items = syn::parse2::<syn::File>(expansion).map(|file| file.items);
        for item in items.unwrap_or_default() {
            match item {
                Item::Fn(function) => findings.functions.push(Function::of(*function.block)),
                Item::Impl(block) => {
                    findings.functions.extend(block.items.into_iter().filter_map(|member| {
                        let ImplItem::Fn(method) = member else { return None };
                        Some(Function::of(method.block))
                    }));
                }
                Item::Macro(call) if is_error(&call.mac) => call.to_tokens(&mut findings.beside),
                other => findings.beside.extend(detached(other.into_token_stream())),
            }
        }
        findings
    }
}

impl Function {
    fn of(mut body: Block) -> Self {
        let mut function = Self::default();
        function.visit_block_mut(&mut body);
        function.find_aliases(body.into_token_stream());
        function
    }

    fn find_aliases(&mut self, tokens: TokenStream) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => self.find_aliases(group.stream()),
                TokenTree::Ident(name) => {
                    let Some(alias) = Alias::of(&name) else { continue };
                    self.aliases.insert(format!("{:?}", name.span()), (alias, unmapped(&name)));
                }
                _ => {}
            }
        }
    }

    pub fn alias_at(&self, place: Span) -> Option<&(Alias, Ident)> {
        self.aliases.get(&format!("{place:?}"))
    }
}

impl VisitMut for Function {
    fn visit_macro_mut(&mut self, call: &mut Macro) {
        if is_error(call) {
            self.checks.extend(quote!(#call;));
        } else if let Some(body) = carriers::enclosed(call) {
            self.visit_block_mut(&mut Block { brace_token: Default::default(), stmts: body });
        } else if let Some((endpoint, role)) = carriers::opened(detached(call.tokens.clone())) {
            self.checks.extend(detached(call.to_token_stream()));
            if self.roles.iter().all(|known| known.0 != endpoint) {
                self.roles.push((endpoint, role));
            }
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let opens = |statement: &Stmt| matches!(statement, Stmt::Macro(call) if carriers::opened(call.mac.tokens.clone()).is_some());
        if block.stmts.iter().any(opens) {
            let imports = block.stmts.iter().filter(|it| matches!(it, Stmt::Item(Item::Use(_))));
            self.imports.extend(detached(quote!(#(#imports)*)));
        }
        syn::visit_mut::visit_block_mut(self, block);
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

fn is_error(call: &Macro) -> bool {
    call.path.leading_colon.is_some()
        && call.path.segments.last().is_some_and(|last| last.ident == "compile_error")
}

/// `tokens`, with no name that an editor takes for the user's. Each `_` marks a place for an error.
fn detached(tokens: TokenStream) -> TokenStream {
    let detach = |token| match token {
        TokenTree::Group(group) => with_stream(&group, detached(group.stream())),
        TokenTree::Ident(name) if name != "_" => unmapped(&name).into(),
        other => other,
    };
    tokens.into_iter().map(detach).collect()
}
