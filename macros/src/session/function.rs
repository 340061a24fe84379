//! Completes one function: applies its edits, and puts the calls of the carriers at its top.

use std::env::var_os;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Ident, Stmt, parse_quote};

use super::{
    ide::Findings,
    passes::{Analysed, Written},
    recognise::may_import,
    rewrite::{self, Frame},
};
use crate::{
    carriers::{Bundle, HelperPath, Opening, Request},
    model::{
        fingerprint,
        flow::{Callee, FunctionKey, Node},
    },
    syntax,
};

pub const HELPER_OPTIONS: &str =
    "a helper is checked with the options of the function that calls it\nhelp: move these there";

/// A hash of an item's text, its package and that package's version. So no other helper has the
/// key of one in it, even in another release of the same crate. The path of the file is left out,
/// so that a build does not depend on where it happens.
#[derive(Clone, Copy)]
pub struct ItemHash(u64);

impl ItemHash {
    pub fn of(text: &str) -> Self {
        let package = ["CARGO_PKG_NAME", "CARGO_PKG_VERSION"].map(var_os);
        // No crate can import a program, so all programs may share a name. The key shows in errors,
        // and snapshot tests number their programs anew whenever one is added.
        let name = var_os("CARGO_CRATE_NAME").filter(|_| var_os("CARGO_BIN_NAME").is_none());
        Self(fingerprint(&(text, package, name)))
    }

    /// The key of the item's function of this name.
    pub fn key(self, name: &Ident) -> FunctionKey {
        let place = (syntax::line(name.span()), syntax::serial());
        FunctionKey(fingerprint(&(self.0, name.to_string(), place)))
    }
}

/// The flow of `root`, with all that its check needs of the `methods` of its block.
pub fn bundle(root: &Analysed, methods: &[&Analysed]) -> Bundle {
    let (mut members, mut next) = (vec![root], 0);
    while let Some(&caller) = members.get(next) {
        for node in caller.flow.nodes.iter().filter(|_| next == 0 || caller.flow.is_helper()) {
            if let Node::Call { callee: Callee::Known(key), .. } = node
                && members.iter().all(|member| member.flow.key != *key)
            {
                members.extend(methods.iter().find(|method| method.flow.key == *key));
            }
        }
        next += 1;
    }
    let mut paths: Vec<HelperPath> = Vec::new();
    let is_entered =
        |member: &Analysed| member.flow.key == root.flow.key || member.flow.is_helper();
    for path in members.iter().filter(|member| is_entered(member)).flat_map(|member| &member.paths)
    {
        if paths.iter().all(|known| known.id != path.id) {
            paths.push(path.clone());
        }
    }
    let flow = |member: &&Analysed| {
        if is_entered(member) { member.flow.clone() } else { member.flow.outline() }
    };
    Bundle { functions: members.iter().map(flow).collect(), paths }
}

/// Turns `function` into what rustc is given, and gives what an editor needs of that. Items may be put
/// `beside` it, if there is such a place.
pub fn finish(
    function: Written,
    analysed: Analysed,
    bundle: &Bundle,
    beside: Option<&mut TokenStream>,
) -> Findings {
    let Written { attrs, signature, mut source, macros, key, arguments, .. } = function;
    let (mut outside, inside) =
        openings(&analysed, bundle, &arguments.settings, &source.block.stmts);
    let Analysed { flow, endpoints, rewrite, errors, .. } = analysed;
    let findings =
        Findings::of(&endpoints, &rewrite.names, &errors, (&outside, &inside), source.block);

    // With one label, a pattern cannot fail; the code should not change when a second is added.
    attrs.push(parse_quote!(#[allow(irrefutable_let_patterns)]));
    if !errors.is_empty() {
        attrs.push(parse_quote!(#[allow(unreachable_code, unused)]));
    } else if rewrite.has_marks {
        attrs.push(parse_quote!(#[allow(unreachable_code)]));
    }
    let marker = beside.filter(|_| flow.is_helper() && !crate::host::is_editor()).map(|beside| {
        let marker = rewrite::Marker::of(&signature.ident, key);
        beside.extend(marker.declaration());
        outside.extend(marker.implementation());
        marker
    });
    rewrite::rewrite_signature(signature, &endpoints, key, marker.as_ref());
    for capture in &mut source.captures {
        if endpoints
            .iter()
            .any(|endpoint| endpoint.is_parameter() && endpoint.variable() == Some(&capture.ident))
        {
            capture.mutability = Some(Default::default());
        }
    }
    rewrite.edits.apply(source.block, macros);
    rewrite::pass_arguments(source.block, &endpoints, &flow.addresses);
    Frame {
        name: &flow.name,
        endpoints: &endpoints,
        holders: &rewrite.holders,
        errors: &errors,
        asked: &rewrite.asked,
        outside,
        inside,
        body_label: rewrite.body_label,
    }
    .put_around(source);
    findings
}

/// The calls of the roles' carriers that go before the body, and those that go among its `statements`.
/// There, a carrier sees the roles and helpers that the body imports.
fn openings(
    analysed: &Analysed,
    bundle: &Bundle,
    settings: &crate::model::settings::Settings,
    statements: &[Stmt],
) -> (TokenStream, TokenStream) {
    let sees_imports = !analysed.flow.is_helper()
        && bundle.functions.len() == 1
        && !bundle.paths.is_empty()
        && statements.iter().any(may_import);
    let (mut outside, mut inside) = (TokenStream::new(), TokenStream::new());
    for endpoint in &analysed.endpoints {
        let id = endpoint.id;
        let role = &endpoint.role;
        let sites = &analysed.sites[..];
        let is_first = endpoint.id.0 == 0;
        let opening =
            |request| Opening { request, id, role, settings, bundle, sites }.into_token_stream();
        let nothing = Request {
            is_direct: analysed.rewrite.holders.direct.contains(&id),
            ..Request::default()
        };
        let names = Request { runtime: is_first, names: true, ..nothing };
        let verdict = Request { keys: is_first, verdict: true, ..nothing };
        let both = Request { keys: is_first, verdict: true, ..names };
        if endpoint.is_local() {
            inside.extend(opening(both));
        } else if sees_imports {
            outside.extend(opening(names));
            inside.extend(opening(verdict));
        } else {
            outside.extend(opening(both));
        }
    }
    (outside, inside)
}
