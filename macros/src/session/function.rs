//! One `#[session]` function: walks it, then puts the calls of the carriers at its top.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Attribute, Block, Ident, Signature, Stmt, parse_quote};

use super::{
    body::{self, Body},
    emit::frame,
    signature::{self, Parameter},
    walk::{self, Sibling, Surroundings},
};
use crate::{
    carriers::{Bundle, HelperPath, Opening, Request},
    model::{
        fingerprint,
        flow::{Callee, EndpointId, Function, FunctionKey, Node},
        settings::Settings,
    },
    syntax::{self, Errors, Extent},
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
    pub helpers: Vec<Sibling>,
}

/// A function whose body has been rewritten, but which does not yet open its endpoints.
pub struct Analysed<'a> {
    pub flow: Function,
    pub paths: Vec<HelperPath>,
    pub endpoints: Vec<Parameter>,
    body: Body<'a>,
    is_enclosed: bool,
    sites: Vec<Extent>,
    errors: Errors,
}

/// A hash of an item's text, its package and that package's version. So no other helper has the
/// key of one in it, even in another release of the same crate. The path of the file is left out,
/// so that a build does not depend on where it happens.
#[derive(Clone, Copy)]
pub struct Origin(u64);

impl Origin {
    pub fn of(text: &str) -> Self {
        let package = ["CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME"];
        Self(fingerprint(&(text, package.map(std::env::var_os))))
    }

    pub fn key(self, name: &Ident) -> FunctionKey {
        let place = (syntax::line(name.span()), syntax::serial());
        FunctionKey(fingerprint(&(self.0, name.to_string(), place)))
    }
}

pub fn analyse<'a>(
    Parts { attrs, signature, block }: Parts<'a>,
    key: FunctionKey,
    owner: Option<&Owner>,
) -> syn::Result<Analysed<'a>> {
    let bails = signature::bails(signature, block);
    let parameters =
        signature::rewrite(signature, owner.map_or(&[], |owner| &owner.generics), key)?;
    let body = body::find(signature, &parameters.endpoints, block)?;
    let lent = parameters.endpoints.iter().filter(|endpoint| endpoint.lent);
    let loans: Vec<_> = lent.map(|endpoint| endpoint.id).collect();
    let is_enclosed = !loans.is_empty() || body.output.as_ref().is_some_and(frame::is_nameable);
    let surroundings = Surroundings {
        name: &signature.ident,
        is_free: owner.is_none(),
        endpoints: &parameters.endpoints,
        locals: &parameters.others,
        siblings: owner.map_or(&[], |owner| &owner.helpers),
        body_label: is_enclosed.then(|| frame::body_label(body.block)),
        failure: signature::failure(body.output.as_ref()),
        bails,
    };
    let walk::Walked { record, paths, errors, has_marks } = walk::walk(body.block, surroundings);
    // With one label, a pattern cannot fail; the code should not change when a second is added.
    attrs.push(parse_quote!(#[allow(irrefutable_let_patterns, clippy::redundant_pattern)]));
    if !errors.is_empty() {
        attrs.push(parse_quote!(#[allow(unreachable_code, unused)]));
    } else if has_marks {
        attrs.push(parse_quote!(#[allow(unreachable_code)]));
    }
    let flow = Function {
        key,
        name: signature.ident.to_string().into(),
        file: syntax::file(signature.ident.span()).into(),
        refused: !errors.is_empty(),
        is_typestate: false,
        bails,
        nodes: record.nodes,
        lines: record.sites.iter().map(|site| syntax::line(site.0)).collect(),
        loans,
        flags: record.flags,
        lost: record.lost,
        mentions: record.mentions,
    };
    let (endpoints, sites) = (parameters.endpoints, record.sites);
    Ok(Analysed { flow, paths, endpoints, body, is_enclosed, sites, errors })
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
    /// The endpoints that it owns, and does not send away.
    fn kept(&self) -> Vec<EndpointId> {
        let is_sent = |id| {
            let hands_over =
                |node: &Node| matches!(node, Node::HandOver { endpoint, .. } if *endpoint == id);
            self.flow.nodes.iter().any(hands_over)
        };
        let owned = self.endpoints.iter().filter(|endpoint| !endpoint.lent);
        owned.map(|endpoint| endpoint.id).filter(|&id| !is_sent(id)).collect()
    }

    /// Completes the body.
    pub fn finish(self, bundle: &Bundle, settings: &Settings) {
        let openings = |request| {
            let opening = |&Parameter { id, ref name, ref role, lent }| {
                let sites = &self.sites;
                Opening { request, id, name, role, lent, settings, bundle, sites }
                    .into_token_stream()
            };
            self.endpoints.iter().map(opening).collect::<TokenStream>()
        };
        // Among the user's statements, the verdict sees the helpers that they import.
        let may_import = |statement: &Stmt| matches!(statement, Stmt::Item(_) | Stmt::Macro(_));
        let sees_imports = self.flow.loans.is_empty()
            && bundle.functions.len() == 1
            && !bundle.paths.is_empty()
            && self.body.block.stmts.iter().any(may_import);
        let (outside, inside) = match sees_imports {
            true => (openings(Request::Names), Some(openings(Request::Verdict))),
            false => (openings(Request::Both), None),
        };
        let frame = frame::Frame {
            name: &self.flow.name,
            endpoints: &self.endpoints,
            kept: self.kept(),
            errors: &self.errors,
            outside,
            inside,
            is_enclosed: self.is_enclosed,
        };
        frame.put_round(self.body);
    }
}
