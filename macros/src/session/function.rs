//! One `#[session]` function: walks it, then puts the calls of the carriers at its top.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Attribute, Block, Expr, Ident, Signature, Stmt, Type, parse_quote, visit_mut::VisitMut};

use super::{
    body::{self, Body},
    signature::{self, Parameter},
    walk::{self, Surroundings},
};
use crate::{
    carriers::{Bundle, HelperPath, Opening, names},
    model::{
        fingerprint,
        flow::{Callee, Function, FunctionKey, Node},
        settings::Settings,
    },
    syntax::{self, Errors, Extent, hygienic},
};

/// The parts of a function that are the same in a free function and a method.
pub struct Parts<'a> {
    pub attrs: &'a mut Vec<Attribute>,
    pub signature: &'a mut Signature,
    pub block: &'a mut Block,
}

/// What a method knows of its `impl` block.
#[derive(Default)]
pub struct Owner {
    pub generics: Vec<Ident>,
    pub helpers: Vec<(Ident, Callee)>,
}

/// A function whose body has been rewritten, but which does not yet open its endpoints.
pub struct Analysed<'a> {
    pub flow: Function,
    pub paths: Vec<HelperPath>,
    pub endpoints: Vec<Parameter>,
    body: Body<'a>,
    sites: Vec<Extent>,
    errors: Errors,
}

pub fn key(name: &Ident) -> FunctionKey {
    // The path of the file is left out, so that a build does not depend on where it happens.
    let place = (std::env::var_os("CARGO_CRATE_NAME"), syntax::line(name.span()));
    FunctionKey(fingerprint(&(name.to_string(), place, syntax::serial())))
}

pub fn analyse<'a>(
    Parts { attrs, signature, block }: Parts<'a>,
    key: FunctionKey,
    owner: Option<&Owner>,
) -> syn::Result<Analysed<'a>> {
    let parameters =
        signature::rewrite(signature, owner.map_or(&[], |owner| &owner.generics), key)?;
    let body = body::find(signature, &parameters.endpoints, block)?;
    let surroundings = Surroundings {
        name: &signature.ident,
        is_free: owner.is_none(),
        endpoints: &parameters.endpoints,
        locals: &parameters.others,
        siblings: owner.map_or(&[], |owner| &owner.helpers),
    };
    let walked = walk::walk(body.block, surroundings);
    // With one label, a pattern cannot fail; the code should not change when a second is added.
    attrs.push(parse_quote!(#[allow(irrefutable_let_patterns)]));
    if !walked.errors.is_empty() {
        attrs.push(parse_quote!(#[allow(unreachable_code, unused)]));
    }
    let flow = Function {
        key,
        name: signature.ident.to_string().into(),
        file: syntax::file(signature.ident.span()).into(),
        refused: !walked.errors.is_empty(),
        is_typestate: false,
        nodes: walked.nodes,
        lines: walked.sites.iter().map(|site| syntax::line(site.0)).collect(),
        loans: parameters
            .endpoints
            .iter()
            .filter(|endpoint| endpoint.lent)
            .map(|endpoint| endpoint.id)
            .collect(),
        flags: walked.flags,
        lost: walked.lost,
        mentions: walked.mentions,
    };
    Ok(Analysed {
        flow,
        paths: walked.paths,
        endpoints: parameters.endpoints,
        body,
        sites: walked.sites,
        errors: walked.errors,
    })
}

pub fn bundle(root: &Analysed, siblings: &[Analysed]) -> Bundle {
    let mut members = vec![root];
    let mut next = 0;
    while let Some(&caller) = members.get(next) {
        for node in &caller.flow.nodes {
            if let Node::Call { callee: Callee::Known(key), .. } = node
                && members.iter().all(|member| member.flow.key != *key)
            {
                members.extend(siblings.iter().find(|sibling| sibling.flow.key == *key));
            }
        }
        next += 1;
    }
    let mut paths: Vec<HelperPath> = Vec::new();
    for path in members.iter().flat_map(|member| &member.paths) {
        if paths.iter().all(|known| known.id != path.id) {
            paths.push(path.clone());
        }
    }
    Bundle { functions: members.iter().map(|member| member.flow.clone()).collect(), paths }
}

impl Analysed<'_> {
    pub fn is_helper(&self) -> bool {
        self.endpoints.iter().any(|endpoint| endpoint.lent)
    }

    /// Completes the body.
    pub fn finish(self, bundle: &Bundle, settings: &Settings) {
        let mut prelude = TokenStream::new();
        if let Some((first, rest)) = self.errors.split_first() {
            let (refused, first) = (walk::refused_value(), first.to_compile_error());
            prelude.extend(quote!(let #refused = #first;));
            prelude.extend(rest.iter().map(syn::Error::to_compile_error));
        }
        for endpoint in &self.endpoints {
            let opening = Opening {
                id: endpoint.id,
                name: &endpoint.name,
                role: &endpoint.role,
                lent: endpoint.lent,
                settings,
                bundle,
                sites: &self.sites,
            };
            prelude.extend(opening.into_token_stream());
        }
        let prelude = Stmt::Expr(Expr::Verbatim(prelude), None);
        let is_helper = self.is_helper();
        let Body { block, output } = self.body;
        if !is_helper && bundle.functions.len() == 1 {
            // Among the user's statements, it sees the helpers that they import.
            return block.stmts.insert(0, prelude);
        }
        let written =
            Block { brace_token: block.brace_token, stmts: std::mem::take(&mut block.stmts) };
        let rest = if is_helper {
            let mut output = output.unwrap_or_else(|| parse_quote!(_));
            Opaque.visit_type_mut(&mut output);
            let (label, outcome) = (walk::helper_label(), hygienic("__outcome"));
            let loans = self
                .endpoints
                .iter()
                .filter(|endpoint| endpoint.lent)
                .map(|endpoint| names::loan(endpoint.id));
            quote! {
                let #outcome: #output = #label: #written;
                #[allow(unreachable_code)]
                {
                    use __overtake::NotAResult as _;
                    #(#loans.finish(__overtake::Returned(&#outcome).__failed());)*
                    #outcome
                }
            }
        } else {
            quote!(#[allow(unused_braces)] #written)
        };
        block.stmts = vec![prelude, Stmt::Expr(Expr::Verbatim(rest), None)];
    }
}

/// Replaces what cannot be written in the type of a variable with `_`.
struct Opaque;

impl VisitMut for Opaque {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        match ty {
            Type::ImplTrait(_) | Type::Never(_) => *ty = parse_quote!(_),
            _ => syn::visit_mut::visit_type_mut(self, ty),
        }
    }
}
