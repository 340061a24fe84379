//! `tokio::select!`. One branch wins; a receive that loses has not happened, and any other
//! operation that loses kills its endpoints.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{
    Expr, Macro, Pat, Token,
    parse::{Parse, ParseStream},
};

use super::{
    Sink, Value, Walker, Words, operations::Operation, patterns::matches_everything, verbatim,
};
use crate::{
    model::flow::{Alternative, Node, NodeId, Tag, Term},
    syntax::Extent,
};

syn::custom_keyword!(biased);

struct Select {
    biased: Option<biased>,
    branches: Vec<Branch>,
    otherwise: Option<Expr>,
}

struct Branch {
    pattern: Pat,
    future: Expr,
    precondition: Option<Expr>,
    handler: Expr,
}

fn handler(input: ParseStream) -> syn::Result<Expr> {
    input.parse::<Token![=>]>()?;
    let handler =
        if input.peek(syn::token::Brace) { Expr::Block(input.parse()?) } else { input.parse()? };
    input.parse::<Option<Token![,]>>()?;
    Ok(handler)
}

impl Parse for Select {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let mut select = Select { biased: None, branches: Vec::new(), otherwise: None };
        if input.peek(biased) && input.peek2(Token![;]) {
            select.biased = Some(input.parse()?);
            input.parse::<Token![;]>()?;
        }
        while !input.is_empty() {
            if input.parse::<Option<Token![else]>>()?.is_some() {
                select.otherwise = Some(handler(input)?);
                break;
            }
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            input.parse::<Token![=]>()?;
            let future = input.parse()?;
            let mut precondition = None;
            if input.parse::<Option<Token![,]>>()?.is_some() {
                input.parse::<Token![if]>()?;
                precondition = Some(input.parse()?);
            }
            select.branches.push(Branch {
                pattern,
                future,
                precondition,
                handler: handler(input)?,
            });
        }
        Ok(select)
    }
}

impl ToTokens for Select {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(self.biased.iter().map(|biased| quote!(#biased;)));
        for Branch { pattern, future, precondition, handler } in &self.branches {
            let precondition = precondition.iter();
            tokens.extend(quote!(#pattern = #future #(, if #precondition)* => #handler,));
        }
        tokens.extend(self.otherwise.iter().map(|otherwise| quote!(else => #otherwise,)));
    }
}

impl Walker<'_> {
    /// A `select!` that cannot matter to the session may be anyone's, and is left alone.
    pub(super) fn is_followed_select(&self, call: &Macro) -> bool {
        let owner = call.path.segments.iter().rev().nth(1);
        let words = Words::of(call.tokens.clone());
        owner.is_none_or(|owner| owner.ident == "tokio")
            && (self.mentions_followed(&call.tokens)
                || (words.jump.or(words.finish).is_some() && !self.is_detached()))
            && call.parse_body::<Select>().is_ok()
    }

    pub(super) fn select(&mut self, expr: &mut Expr, sink: Sink) {
        let Expr::Macro(syn::ExprMacro { mac: call, .. }) = &*expr else { return };
        let Ok(mut select) = call.parse_body::<Select>() else { return };
        let mut enabled = Vec::new();
        for branch in &mut select.branches {
            enabled.push(branch.precondition.as_mut().map_or(
                Term::tag(Tag::Bool(true)),
                |precondition| {
                    let value = self.local_value(precondition);
                    self.snapshot(value).term
                },
            ));
        }
        let operations: Vec<_> =
            select.branches.iter_mut().map(|branch| self.branch_future(branch)).collect();
        let fragile: Vec<_> = operations
            .iter()
            .map(|operation| operation.as_ref().map(Operation::fragile).unwrap_or_default())
            .collect();

        let (after, otherwise) = (self.graph.fresh(), self.graph.fresh());
        // While one of these is enabled, `else` does not run.
        let mut sure_to_match = Vec::new();
        for (index, (branch, operation)) in select.branches.iter_mut().zip(operations).enumerate() {
            let next_branch = self.graph.fork();
            self.graph.test_tags(&enabled[index], &[Tag::Bool(true)]);
            self.kill(&[fragile[..index].concat(), fragile[index + 1..].concat()].concat());
            if operation.is_some() || matches_everything(&mut branch.pattern) {
                sure_to_match.push(&enabled[index]);
            }
            let value = operation.map(|operation| self.perform(operation)).unwrap_or_default();
            self.scoped(|walker| {
                walker.branch_pattern(branch, &value, otherwise);
                walker.pour(&mut branch.handler, sink);
            });
            self.graph.merge(after);
            self.graph.at = next_branch;
        }
        for enabled in sure_to_match {
            self.graph.at = self.graph.test_tags(enabled, &[Tag::Bool(true)]);
        }
        self.graph.merge(otherwise);
        if let Some(otherwise) = &mut select.otherwise {
            self.kill(&fragile.concat());
            self.pour(otherwise, sink);
            self.graph.merge(after);
        }
        self.graph.at = after;

        // A glob import clashes with an outer macro of the same name, unless they are one macro.
        let named = &call.path;
        let span = Span::call_site().located_at(Extent::of(named).1);
        *expr = verbatim(quote_spanned!(span=> ({
            #[allow(unused_imports)]
            {
                use #named as __the_select_macro_must_be_tokios;
                {
                    mod __tokio {
                        pub(super) use ::tokio::select as __the_select_macro_must_be_tokios;
                    }
                    use __tokio::*;
                    use __the_select_macro_must_be_tokios as _;
                }
            }
            ::tokio::select! { #select }
        })));
    }

    fn branch_future(&mut self, branch: &mut Branch) -> Option<Operation> {
        if !self.is_operation(&branch.future) {
            self.effects(&mut branch.future);
            return None;
        }
        let extent = Extent::of(&branch.future);
        let operation = self.prepare(&mut branch.future, true);
        if matches!(operation, Operation::Send { .. }) {
            let message = "a `send` that loses a `select!` would kill the endpoint\n\
                 help: send before the `select!`, or in the handler of a branch";
            self.errors.add(extent, message);
        } else if !operation.fragile().is_empty() && !matches_everything(&mut branch.pattern) {
            let message = "if this pattern failed, `select!` would go on as if the call had not happened\n\
                 help: bind the result to a variable, and match it in the handler";
            self.errors.add(Extent::of(&branch.pattern), message);
        }
        Some(operation)
    }

    /// `select!` drops a result that its pattern does not match, which loses a message.
    fn branch_pattern(&mut self, branch: &mut Branch, value: &Value, otherwise: NodeId) {
        let extent = Extent::of(&branch.pattern);
        let mut matched = self.sole_pattern(&mut branch.pattern, value, &branch.future, false);
        let no = self.test(value, &mut matched);
        let yes = self.graph.switch(no);
        if let Some(message) = &value.message {
            let failed = self.graph.test(
                &value.term,
                vec![Alternative { tags: message.wrappers.clone(), total: true }],
            );
            self.graph.nodes[failed] = Node::Goto(otherwise);
            self.unhandled(value, extent, false);
        }
        self.graph.at = yes;
        self.bind(matched);
        self.unless_claim(&branch.handler, value);
    }
}
