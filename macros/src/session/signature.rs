//! Finds the endpoints among a function's parameters.

use quote::ToTokens;
use syn::{
    Block, FnArg, GenericArgument, Ident, Lifetime, Pat, Path, PathArguments, ReturnType,
    Signature, Type, parse_quote, visit_mut::VisitMut,
};

use super::recognise::{Words, cfg};
use crate::model::flow::{EndpointId, Exit, FunctionKey};

/// A parameter of type `Endpoint<Role>` or `&mut Endpoint<Role>`.
pub struct Parameter {
    pub id: EndpointId,
    pub name: Ident,
    pub role: Path,
    /// It is `&mut`, which makes the function a helper.
    pub lent: bool,
}

#[derive(Default)]
pub struct Parameters {
    pub endpoints: Vec<Parameter>,
    pub others: Vec<Ident>,
}

fn peeled(ty: &Type) -> &Type {
    match ty {
        Type::Group(inner) => peeled(&inner.elem),
        Type::Paren(inner) => peeled(&inner.elem),
        _ => ty,
    }
}

/// The parts of `Endpoint<Role>` or `&mut Endpoint<Role>`.
struct EndpointType<'a> {
    endpoint: &'a Type,
    role: &'a Type,
    borrow: Option<&'a syn::TypeReference>,
}

fn endpoint_type(ty: &Type) -> Option<EndpointType<'_>> {
    let (endpoint, borrow) = match peeled(ty) {
        Type::Reference(borrow) if borrow.mutability.is_some() => {
            (peeled(&borrow.elem), Some(borrow))
        }
        owned => (owned, None),
    };
    let Type::Path(path) = endpoint else { return None };
    let last = path.path.segments.last().filter(|last| last.ident == "Endpoint")?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    let GenericArgument::Type(role) = arguments.args.first()? else { return None };
    Some(EndpointType { endpoint, role: peeled(role), borrow })
}

/// For each endpoint that `signature` takes, whether it is lent.
pub fn loans(signature: &Signature) -> impl Iterator<Item = bool> {
    signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(endpoint_type(&typed.ty)?.borrow.is_some()),
        FnArg::Receiver(_) => None,
    })
}

fn is_named(ty: &Type, name: &str) -> bool {
    matches!(peeled(ty), Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == name))
}

/// What `?` is taken to make a function return. At run time, any other failure is an unseen exit.
pub fn failure(output: Option<&Type>) -> Exit {
    if output.is_some_and(|output| is_named(output, "Option")) { Exit::None } else { Exit::Err }
}

/// Whether this is a helper that returns a `Result`, and that a macro may leave with an `Err`.
pub fn bails(signature: &Signature, block: &Block) -> bool {
    let may_fail = || {
        let words = Words::of(block.to_token_stream());
        words.fails || words.names.iter().any(|word| word == "bail" || word == "ensure")
    };
    loans(signature).any(|lent| lent)
        && matches!(&signature.output, ReturnType::Type(_, output) if is_named(output, "Result"))
        && may_fail()
}

impl VisitMut for Parameters {
    fn visit_pat_ident_mut(&mut self, binding: &mut syn::PatIdent) {
        self.others.push(binding.ident.clone());
        syn::visit_mut::visit_pat_ident_mut(self, binding);
    }
}

/// Reads the parameters, and gives each lent endpoint a type that only checked callers can make.
pub fn rewrite(
    signature: &mut Signature,
    outer_generics: &[Ident],
    key: FunctionKey,
) -> syn::Result<Parameters> {
    let generics: Vec<Ident> =
        signature.generics.type_params().map(|parameter| parameter.ident.clone()).collect();
    let mut parameters = Parameters::default();
    for input in &mut signature.inputs {
        let FnArg::Typed(typed) = input else { continue };
        let Some(EndpointType { endpoint, role, borrow }) = endpoint_type(&typed.ty) else {
            parameters.visit_pat_mut(&mut typed.pat);
            continue;
        };
        let generic = |name: &Ident| {
            name == "Self" || generics.contains(name) || outer_generics.contains(name)
        };
        let role = match role {
            Type::Path(syn::TypePath { qself: None, path, .. })
                if !generic(&path.segments[0].ident)
                    && path.segments.iter().all(|segment| segment.arguments.is_none()) =>
            {
                path.clone()
            }
            other => {
                let message = "code can be checked only against one known role\nhelp: name it by its path, as in `Endpoint<my_protocol::Client>`";
                return Err(syn::Error::new_spanned(other, message));
            }
        };
        if let Some(attr) = cfg(&typed.attrs) {
            return Err(syn::Error::new_spanned(
                attr,
                "an endpoint cannot be conditional\nhelp: put `#[cfg]` on the whole function",
            ));
        }
        let id = EndpointId(parameters.endpoints.len());
        if matches!(*typed.pat, Pat::Wild(_)) {
            let name = quote::format_ident!("_endpoint{}", id.0);
            *typed.pat = parse_quote!(#name);
        }
        let Pat::Ident(binding @ syn::PatIdent { by_ref: None, subpat: None, .. }) =
            &mut *typed.pat
        else {
            return Err(syn::Error::new_spanned(
                &typed.pat,
                "give the endpoint a plain name, as in `mut ch`",
            ));
        };
        // Generated code borrows it mutably, whatever the user's does.
        binding.mutability = Some(Default::default());
        let (name, lent) = (binding.ident.clone(), borrow.is_some());
        if let Some(borrow) = borrow {
            let lifetime: Lifetime = borrow.lifetime.clone().unwrap_or_else(|| parse_quote!('_));
            let key = key.0;
            *typed.ty = Type::Verbatim(quote::quote!(#role!(lent #lifetime #endpoint, #key)));
        }
        parameters.endpoints.push(Parameter { id, name, role, lent });
    }
    if parameters.endpoints.is_empty() {
        let message = "a `#[session]` function needs a parameter of type `Endpoint<Role>` or `&mut Endpoint<Role>`\n\
             help: call `channel()` in plain code and pass an endpoint in; write its type out, not as an alias";
        return Err(syn::Error::new(signature.ident.span(), message));
    }
    Ok(parameters)
}
