//! One `#[session]` function: walks it, then puts the calls of the carriers at its top.

use std::env::var_os;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Attribute, Block, FnArg, Ident, Member, Signature, Stmt, parse_quote};

use super::{
    body::{self, Body},
    emit::{exits::BodyLabel, frame, generic_roles},
    endpoint::{Declared, Spelling},
    fields::Method,
    signature,
    walk::{self, Sibling, Surroundings},
};
use crate::{
    carriers::{Assumed, Bundle, HelperPath, Opening, Request},
    model::{
        fingerprint,
        flow::{Callee, EndpointId, Function, FunctionKey, Node, Tenure},
        settings::Settings,
    },
    syntax::{self, Errors, Extent},
};

pub const HELPER_OPTIONS: &str =
    "a helper is checked with the options of the function that calls it\nhelp: move these there";

const NO_ENDPOINT: &str = "a `#[session]` function needs an endpoint to check\n\
     help: take a parameter of type `Endpoint<Role>` or `&mut Endpoint<Role>`, or bind one with its type, as in \
     `let mut ch: Endpoint<Role> = …` or `let ch: &mut Endpoint<Role, Phase> = …`; write the type out, not as an alias";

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
    pub siblings: Vec<Sibling>,
    pub exchanges: Vec<(Ident, Member)>,
    pub replacers: Vec<(Ident, Member)>,
}

/// A function whose body has been rewritten, but which does not yet open its endpoints.
pub struct Analysed<'a> {
    pub flow: Function,
    pub paths: Vec<HelperPath>,
    pub endpoints: Vec<Declared>,
    returners: Vec<HelperPath>,
    assumed: Assumed,
    body: Body<'a>,
    body_label: Option<BodyLabel>,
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
        let package = ["CARGO_PKG_NAME", "CARGO_PKG_VERSION"].map(var_os);
        // No crate can import a program, so all programs may share a name. The key shows in errors,
        // and snapshot tests number their programs anew whenever one is added.
        let name = var_os("CARGO_CRATE_NAME").filter(|_| var_os("CARGO_BIN_NAME").is_none());
        Self(fingerprint(&(text, package, name)))
    }

    pub fn key(self, name: &Ident) -> FunctionKey {
        let place = (syntax::line(name.span()), syntax::serial());
        FunctionKey(fingerprint(&(self.0, name.to_string(), place)))
    }
}

/// Adds the fields that a method plays to its `endpoints`, and fits its signature to them.
fn add_fields(
    signature: &mut Signature,
    method: Method,
    key: FunctionKey,
    endpoints: &mut Vec<Declared>,
) {
    for (owner, (field, tenure)) in method.owner.iter().cycle().zip(method.fields) {
        let (id, spelling) =
            (EndpointId(endpoints.len()), Spelling::Field(owner.clone(), field.member));
        match (tenure, signature.inputs.first_mut()) {
            (Tenure::Lent, _) => signature.inputs.push(frame::part_parameter(id, &field.role, key)),
            (Tenure::Owned, Some(FnArg::Receiver(receiver))) => {
                receiver.mutability = Some(Default::default())
            }
            _ => {}
        }
        endpoints.push(Declared::new(id, spelling, (field.role, field.phase), tenure));
    }
}

pub fn analyse<'a>(
    Parts { attrs, signature, block }: Parts<'a>,
    key: FunctionKey,
    owner: Option<&Owner>,
    method: Method,
) -> syn::Result<Analysed<'a>> {
    let own = signature.generics.type_params().map(|parameter| parameter.ident.clone());
    let generics: Vec<Ident> =
        own.chain(owner.iter().flat_map(|owner| owner.generics.clone())).collect();
    let signature::Parameters { mut endpoints, others, mut plain } =
        signature::rewrite(signature, &generics, key)?;
    add_fields(signature, method, key, &mut endpoints);
    if endpoints.is_empty() && !body::binds_an_endpoint(block) {
        return Err(syn::Error::new(signature.ident.span(), NO_ENDPOINT));
    }
    let is_helper = endpoints.iter().any(|endpoint| endpoint.tenure == Tenure::Lent);
    let bails = is_helper && signature::bails(signature, block);
    // Statements before an `async` block may have shadowed a parameter.
    if signature.asyncness.is_none() && block.stmts.len() > 1 {
        plain.clear();
    }
    let body = body::find(signature, &endpoints, block)?;
    let has_parameter = endpoints.iter().any(|endpoint| !endpoint.is_field());
    let is_enclosed =
        is_helper || (has_parameter && body.output.as_ref().is_some_and(frame::is_nameable));
    let body_label = is_enclosed.then(|| BodyLabel::of(body.block, is_helper));
    let surroundings = Surroundings {
        name: &signature.ident,
        is_free: owner.is_none(),
        generics: &generics,
        locals: &others,
        parameters: &plain,
        output: body.output.as_ref(),
        siblings: owner.map_or(&[], |owner| &owner.siblings),
        exchanges: owner.map_or(&[], |owner| &owner.exchanges),
        replacers: owner.map_or(&[], |owner| &owner.replacers),
        body_label: body_label.clone(),
        failure: signature::failure(body.output.as_ref()),
        bails,
    };
    let walk::Walked {
        mut record,
        endpoints,
        paths,
        returners,
        assumed,
        errors,
        hopeless,
        has_marks,
    } = walk::walk(body.block, endpoints, surroundings);
    hopeless.map_or(Ok(()), Err)?;
    let names = assumed.enums.iter().filter_map(|path| path.segments.last());
    record.values.enums = names.map(|last| last.ident.to_string().into()).collect();
    if endpoints.is_empty() {
        let first = errors.split_first().map(|(first, _)| first.clone());
        return Err(first.unwrap_or_else(|| syn::Error::new(signature.ident.span(), NO_ENDPOINT)));
    }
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
        endpoints: endpoints.iter().map(Declared::model).collect(),
        may_fail: signature::may_be_result(body.output.as_ref()),
        values: record.values,
        mentions: record.mentions,
        addresses: record.addresses,
    };
    let sites = record.sites;
    Ok(Analysed { flow, paths, returners, assumed, endpoints, body, body_label, sites, errors })
}

pub fn bundle(root: &Analysed, siblings: &[Analysed]) -> Bundle {
    let mut members = vec![root];
    let mut next = 0;
    while let Some(&caller) = members.get(next) {
        for node in caller.flow.nodes.iter().filter(|_| next == 0 || caller.flow.is_helper()) {
            if let Node::Call { callee: Callee::Known(key), .. } = node
                && members.iter().all(|member| member.flow.key != *key)
            {
                members.extend(siblings.iter().find(|sibling| sibling.flow.key == *key));
            }
        }
        next += 1;
    }
    let mut paths: Vec<HelperPath> = Vec::new();
    let is_followed =
        |member: &Analysed| member.flow.key == root.flow.key || member.flow.is_helper();
    for path in members.iter().filter(|member| is_followed(member)).flat_map(|member| &member.paths)
    {
        if paths.iter().all(|known| known.id != path.id) {
            paths.push(path.clone());
        }
    }
    let flow = |member: &&Analysed| {
        if is_followed(member) { member.flow.clone() } else { member.flow.outline() }
    };
    Bundle { functions: members.iter().map(flow).collect(), paths }
}

impl Analysed<'_> {
    /// The parameters that it owns, and neither hands on nor lends.
    fn kept(&self) -> Vec<EndpointId> {
        let is_kept = |declared: &&Declared| {
            let hands_on = |node: &Node| matches!(node, Node::HandOn { endpoint, .. } | Node::Lend { endpoint, .. } if *endpoint == declared.id);
            let is_parameter = matches!(declared.spelling, Spelling::Parameter(..));
            is_parameter
                && declared.tenure == Tenure::Owned
                && !self.flow.nodes.iter().any(hands_on)
        };
        self.endpoints.iter().filter(is_kept).map(|endpoint| endpoint.id).collect()
    }

    /// Completes the body.
    pub fn finish(self, bundle: &Bundle, settings: &Settings) {
        // Among the user's statements, a carrier sees the roles and helpers that they import.
        let may_import = |statement: &Stmt| matches!(statement, Stmt::Item(_) | Stmt::Macro(_));
        let is_local = |endpoint: &Declared| matches!(endpoint.spelling, Spelling::Local(_));
        let sees_imports = !self.flow.is_helper()
            && bundle.functions.len() == 1
            && !bundle.paths.is_empty()
            && self.body.block.stmts.iter().any(may_import);
        let kept = self.kept();
        // Each of several may be the peer of another.
        for &endpoint in kept.iter().filter(|_| kept.len() > 1) {
            self.endpoints[endpoint].needs_home.set();
        }
        let (mut outside, mut inside) = (TokenStream::new(), TokenStream::new());
        let assumed = &self.assumed;
        for (index, endpoint) in self.endpoints.iter().enumerate() {
            let (id, role, sites) = (endpoint.id, &endpoint.role, &self.sites);
            let opening = |request| {
                Opening { request, id, role, settings, bundle, sites, assumed }.into_token_stream()
            };
            let nothing = Request { is_direct: endpoint.is_direct(), ..Request::default() };
            let names = Request { runtime: index == 0, names: true, ..nothing };
            let verdict = Request { keys: index == 0, verdict: true, ..nothing };
            let both = Request { keys: verdict.keys, verdict: true, ..names };
            if is_local(endpoint) {
                inside.extend(opening(both));
            } else if sees_imports {
                outside.extend(opening(names));
                inside.extend(opening(verdict));
            } else {
                outside.extend(opening(both));
            }
        }
        generic_roles::pass_arguments(self.body.block, &self.endpoints, &self.flow.addresses);
        let frame = frame::Frame {
            returners: &self.returners,
            name: &self.flow.name,
            endpoints: &self.endpoints,
            kept,
            errors: &self.errors,
            outside,
            inside: (!inside.is_empty()).then_some(inside),
            body_label: self.body_label,
        };
        frame.put_round(self.body);
    }
}
