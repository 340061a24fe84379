//! What an editor needs of the expansion for rustc. Reading it from there keeps the walk from
//! having two outputs.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use rustc_hash::FxHashMap;
use syn::{
    Block, ImplItem, Item, Macro, Pat, PatPath, PatStruct, PatTupleStruct, Path, Stmt,
    visit_mut::VisitMut,
};

use super::with_stream;
use crate::{
    carriers::{
        self,
        names::{self, Alias},
    },
    model::flow::EndpointId,
    session::recognise::{Words, constructors::is_enum_of_messages, select::Select},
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
    /// The labels that are matched on what a helper returns.
    pub returned: Vec<Ident>,
    /// By the `Debug` text of a token's span.
    forms: FxHashMap<String, Form>,
}

/// What the walk has taken a token for.
pub enum Form {
    /// A label in a pattern, with the path of its enum.
    Pattern(TokenStream),
    /// A label in an expression, with the name of its enum.
    Sent(Ident),
    Peer(EndpointId),
    /// The end of an endpoint that is lent.
    Loan,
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

    /// Items that give every error and verdict.
    pub fn checks(&self) -> TokenStream {
        let each = self.functions.iter().map(
            |Function { imports, checks, .. }| quote!(const _: fn() = || { #imports #checks };),
        );
        each.chain([self.beside.clone()]).collect()
    }
}

impl Function {
    fn of(mut body: Block) -> Self {
        let mut function = Self::default();
        function.find_aliases(body.to_token_stream());
        function.visit_block_mut(&mut body);
        function
    }

    /// Each alias has the span of the token that it is put at.
    fn find_aliases(&mut self, tokens: TokenStream) {
        let tokens = Vec::from_iter(tokens);
        for (index, token) in tokens.iter().enumerate() {
            let name = match token {
                TokenTree::Ident(name) => name,
                TokenTree::Group(group) => {
                    self.find_aliases(group.stream());
                    continue;
                }
                _ => continue,
            };
            let form = match (Alias::of(name), &tokens[index..]) {
                (Some(Alias::Sends), _) => Form::Sent(unmapped(name)),
                (Some(Alias::Receives), _) => Form::Pattern(unmapped(name).into_token_stream()),
                (Some(Alias::Peer(endpoint)), _) => Form::Peer(endpoint),
                (Some(Alias::Loan), _) => Form::Loan,
                (
                    Some(Alias::Returned),
                    [_, _, _, TokenTree::Ident(label), ..]
                    | [_, TokenTree::Group(_), _, _, TokenTree::Ident(label), ..],
                ) => {
                    self.returned.push(unmapped(label));
                    Form::Pattern(names::enum_with(label).into_token_stream())
                }
                _ => continue,
            };
            self.forms.insert(format!("{:?}", name.span()), form);
        }
    }

    pub fn form_at(&self, place: Span) -> Option<&Form> {
        self.forms.get(&format!("{place:?}"))
    }
}

impl VisitMut for Function {
    fn visit_macro_mut(&mut self, call: &mut Macro) {
        if is_error(call) {
            self.checks.extend(quote!(#call;));
        } else if let Some(body) = carriers::enclosed(call) {
            self.visit_block_mut(&mut Block { brace_token: Default::default(), stmts: body });
        } else if let Ok(select) = call.parse_body::<Select>() {
            for mut branch in select.branches {
                self.visit_pat_mut(&mut branch.pattern);
                self.visit_expr_mut(&mut branch.handler);
            }
        } else if let Some((endpoint, role)) = carriers::opened(detached(call.tokens.clone())) {
            self.checks.extend(detached(call.to_token_stream()));
            if self.roles.iter().all(|known| known.0 != endpoint) {
                self.roles.push((endpoint, role));
            }
        }
    }

    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        if let Pat::Path(PatPath { path, .. })
        | Pat::TupleStruct(PatTupleStruct { path, .. })
        | Pat::Struct(PatStruct { path, .. }) = pattern
            && let [module @ .., owner, label] = &Vec::from_iter(&path.segments)[..]
            && (is_enum_of_messages(&owner.ident) || Alias::of(&owner.ident).is_some())
        {
            let (root, owner) = (&path.leading_colon, &owner.ident);
            let form = Form::Pattern(detached(quote!(#root #(#module::)* #owner)));
            self.forms.insert(format!("{:?}", label.ident.span()), form);
        }
        syn::visit_mut::visit_pat_mut(self, pattern);
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        let opens = |statement: &Stmt| matches!(statement, Stmt::Macro(call) if carriers::opened(call.mac.tokens.clone()).is_some());
        if block.stmts.iter().any(opens) {
            let is_the_users = |statement: &&Stmt| {
                let words = || Words::of(statement.to_token_stream()).names;
                matches!(statement, Stmt::Item(Item::Use(_)))
                    && !words().iter().any(|word| word.to_string().starts_with("__"))
            };
            let imports = block.stmts.iter().filter(is_the_users);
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
