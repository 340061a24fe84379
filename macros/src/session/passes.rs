//! Runs the passes, in order, on the functions of one item.

use syn::{Attribute, Block, Ident, Signature};

use super::{
    graph::{Failures, graph},
    infer::{self, Endpoints, Methods, Request},
    item::{
        arguments::Arguments,
        endpoint::{Declared, EndpointType},
        signature,
        wrappers::Source,
    },
    lower::{Body, ParsedMacros, VariableSource, lower},
    recognise::{Access, Words, calls::EndpointMethod},
    rewrite::{self, BodyLabel, Recovery, Rewrite, is_nameable},
};
use crate::{
    carriers::HelperPath,
    model::flow::{Callee, Function, FunctionKey, Mode},
    syntax::{self, Errors, Extent},
};

const NO_ENDPOINT: &str = "a `#[session]` function needs an endpoint to check\n\
    help: take a parameter of type `Endpoint<Role>` or `&mut Endpoint<Role>`, with no alias\n\
    help: or bind one with its type, as in `let mut ch: Endpoint<Role> = …` or `let ch: &mut Endpoint<Role, Phase> = …`";

const NOT_ASYNC: &str = "a `#[session]` function that sends or receives must be `async`\n\
    help: to offer a `Stream` or a future, build it in plain code from calls of an exchange, which takes `&mut Endpoint<Role, Phase>`";

/// A function or a method, as it was written.
pub struct Written<'a> {
    pub attrs: &'a mut Vec<Attribute>,
    pub signature: &'a mut Signature,
    pub source: Source<'a>,
    pub macros: ParsedMacros,
    pub key: FunctionKey,
    /// Those of its own attribute, with those of its `impl` block.
    pub arguments: Arguments,
    /// It has a `#[session]` of its own, and so must have something to check.
    pub is_marked: bool,
}

impl<'a> Written<'a> {
    pub fn new(
        (attrs, signature, block): (&'a mut Vec<Attribute>, &'a mut Signature, &'a mut Block),
        key: FunctionKey,
        arguments: Arguments,
        is_marked: bool,
    ) -> Self {
        let source = Source::of(signature, block);
        let macros = ParsedMacros::of(source.block);
        Self { attrs, signature, source, macros, key, arguments, is_marked }
    }
}

/// What the passes make of one function.
pub enum Outcome {
    /// It is a method with nothing to check.
    Unchecked,
    Analysed(Box<Analysed>),
    /// None of its body can be compiled. `error` is `None` if another function reports the mistake.
    Refused {
        error: Option<syn::Error>,
        endpoints: Vec<Declared>,
    },
}

pub struct Analysed {
    pub flow: Function,
    pub sites: Vec<Extent>,
    /// The free functions that it lends an endpoint to.
    pub paths: Vec<HelperPath>,
    pub endpoints: Vec<Declared>,
    pub rewrite: Rewrite,
    pub errors: Errors,
}

/// `block_generics` are the type parameters of their `impl` block, or `None` for one free function.
pub fn analyse(functions: &[Written], block_generics: Option<&[Ident]>) -> Vec<Outcome> {
    let bodies: Vec<Body> =
        functions.iter().map(|it| lower(it.signature, &it.source, &it.macros)).collect();
    let generics: Vec<Vec<Ident>> = functions
        .iter()
        .map(|it| signature::generics(it.signature, block_generics.unwrap_or_default()))
        .collect();
    let helper_methods: Vec<Ident> = functions
        .iter()
        .filter(|it| it.arguments.helper.is_some())
        .map(|it| it.signature.ident.clone())
        .collect();
    let each = || functions.iter().zip(&bodies).zip(&generics);
    let endpoints = each().map(|((function, body), generics)| {
        let Arguments { fields, helper, .. } = &function.arguments;
        let request = Request {
            fields,
            is_helper_method: helper.is_some(),
            helper_methods: &helper_methods,
            generics,
        };
        infer::endpoints(body, function.signature, &request)
    });
    let endpoints: Vec<syn::Result<Endpoints>> = endpoints.collect();
    let inputs = each().zip(&endpoints).map(|(((function, body), _), endpoints)| infer::Input {
        signature: function.signature,
        key: function.key,
        is_field_helper: function.arguments.helper.is_some(),
        body,
        endpoints: endpoints.as_ref().ok(),
    });
    let fields: Vec<_> = functions.iter().flat_map(|function| &function.arguments.fields).collect();
    let methods = infer::methods(&Vec::from_iter(inputs), &fields);
    let outcomes =
        each().zip(endpoints).map(|(((function, body), generics), endpoints)| match endpoints {
            Ok(endpoints) if must_be_checked(function, body) || endpoints.needs_checking => {
                let declared = endpoints.all.clone();
                match later_passes(
                    function,
                    body,
                    endpoints,
                    (generics, &methods, block_generics.is_none()),
                ) {
                    Ok(analysed) => Outcome::Analysed(Box::new(analysed)),
                    Err(error) => Outcome::Refused { error: Some(error), endpoints: declared },
                }
            }
            Err(error)
                if must_be_checked(function, body)
                    || signature::endpoints(function.signature, generics).is_ok() =>
            {
                Outcome::Refused { error: Some(error), endpoints: Vec::new() }
            }
            _ => Outcome::Unchecked,
        });
    let outcomes: Vec<Outcome> = outcomes.collect();
    match outcomes.iter().all(|outcome| matches!(outcome, Outcome::Unchecked)) {
        true => refuse_undeclared_field(&bodies).unwrap_or(outcomes),
        false => outcomes,
    }
}

/// Whether a function is checked for the sake of its attribute or its parameters. A method that is not
/// `async`, and only passes its endpoint on, has nothing to check.
fn must_be_checked(function: &Written, body: &Body) -> bool {
    let takes = |mode| signature::takes(function.signature, mode);
    let operates = body.uses.iter().any(|used| {
        matches!(&used.access, Access::Method(name) if EndpointMethod::named(name).is_some_and(|(method, _)| method.needs_checking()))
            && matches!(body[used.place.root].source, VariableSource::Parameter { ty, .. } if EndpointType::of(ty).is_some())
    });
    // A function that names a field of a parameter may only pass that parameter on.
    let names_a_parameter = function.arguments.fields.iter().any(|field| field.root != "self");
    (function.is_marked && !names_a_parameter)
        || takes(Mode::Helper)
        || operates
        || (function.source.is_async && (takes(Mode::Owned) || takes(Mode::Exchange)))
}

/// The methods that use an endpoint which the attribute does not name are not compiled, since each of
/// their labels would be an error.
fn refuse_undeclared_field(bodies: &[Body]) -> Option<Vec<Outcome>> {
    let (error, talks) = infer::undeclared_field(&Vec::from_iter(bodies))?;
    let mut error = Some(error);
    let outcome = |talks| {
        if talks {
            Outcome::Refused { error: error.take(), endpoints: Vec::new() }
        } else {
            Outcome::Unchecked
        }
    };
    Some(talks.into_iter().map(outcome).collect())
}

fn later_passes(
    function: &Written,
    body: &Body,
    mut endpoints: Endpoints,
    (generics, methods, is_free): (&[Ident], &Methods, bool),
) -> syn::Result<Analysed> {
    let Written { signature, source, key, .. } = function;
    let mut errors = std::mem::take(&mut endpoints.errors);
    let (name, output) = (&signature.ident, source.output.as_ref());
    if endpoints.all.is_empty() {
        return Err(errors.split_first().map_or_else(
            || syn::Error::new(name.span(), NO_ENDPOINT),
            |(first, _)| first.clone(),
        ));
    }
    if !source.is_async && (endpoints.is_helper() || endpoints.must_wait(body)) {
        return Err(Extent::from(signature.fn_token.span).refusal(NOT_ASYNC));
    }
    check_prelude(source, &endpoints)?;
    let bails = methods.called_as(Callee::Known(*key)).is_some_and(|own| own.bails);
    let has_variable = endpoints.all.iter().any(Declared::is_parameter);
    let is_enclosed = endpoints.is_helper() || (has_variable && output.is_some_and(is_nameable));
    let recovery = match (function.arguments.settings.recover, source.is_async) {
        (false, _) => Recovery::None,
        (true, false) => Recovery::CannotWait,
        (true, true) => Recovery::Awaited,
    };
    let body_label = is_enclosed.then(|| BodyLabel::of(source.block));

    let mut tables = infer::infer(
        body,
        endpoints,
        &infer::Surroundings { name, is_free, generics, output, methods },
    )?;
    let mut graph = graph(
        body,
        &tables,
        name.span().into(),
        Failures { exit: signature::failure(output), bails },
    );
    let rewrite = rewrite::rewrite(
        body,
        &tables,
        &graph,
        rewrite::Surroundings { name, generics, methods, key: *key, body_label, recovery },
    );

    for found in [&mut tables.operations.errors, &mut tables.types.errors, &mut graph.errors] {
        errors.merge(std::mem::take(found));
    }
    let flow = Function {
        key: *key,
        name: name.to_string().into(),
        file: syntax::file(name.span()).into(),
        refused: !errors.is_empty(),
        is_typestate: false,
        bails,
        nodes: graph.nodes,
        lines: graph.sites.iter().map(|site| syntax::line(site.0)).collect(),
        endpoints: tables.endpoints.all.iter().map(Declared::model).collect(),
        may_fail: signature::may_be_result(output),
        values: graph.values,
        mentions: graph.mentions,
        addresses: graph.addresses,
    };
    Ok(Analysed {
        flow,
        sites: graph.sites,
        paths: tables.operations.paths,
        endpoints: tables.endpoints.all,
        rewrite,
        errors,
    })
}

/// The code before the `async` block of a function that returns a future is not checked.
fn check_prelude(source: &Source, endpoints: &Endpoints) -> syn::Result<()> {
    let words = Words::of(source.prelude.clone());
    let is_an_endpoint = |name: &&Ident| {
        endpoints
            .all
            .iter()
            .any(|endpoint| endpoint.is_parameter() && endpoint.variable() == Some(*name))
    };
    let message = "the code before the `async` block cannot return or use an endpoint\nhelp: move it into the block";
    let culprit = words.jumps.returns.or(words.names.iter().find(is_an_endpoint).map(Ident::span));
    culprit.map_or(Ok(()), |span| Err(Extent::from(span).refusal(message)))
}
