//! Finds the endpoints among a function's parameters.

use proc_macro2::Span;
use quote::{ToTokens, format_ident};
use syn::{
    Block, FnArg, Ident, Pat, ReturnType, Signature, Type, parse_quote, visit_mut::VisitMut,
};

use super::{
    emit::frame,
    endpoint::{Declared, EndpointType, Spelling, peeled},
    recognise::{Words, cfg},
    record::Mutability,
};
use crate::model::{
    carried::Name,
    flow::{EndpointId, Exit, FunctionKey, Position, Tenure},
    only,
};

#[derive(Default)]
pub struct Parameters {
    pub endpoints: Vec<Declared>,
    pub others: Vec<Ident>,
    pub plain: Vec<Plain>,
}

/// A parameter that is only a name, and no endpoint.
pub struct Plain {
    pub name: Ident,
    pub ty: Type,
    pub position: Position,
    pub mutability: Mutability,
}

/// How `signature` holds each endpoint that it takes.
pub fn tenures(signature: &Signature) -> impl Iterator<Item = Tenure> {
    signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => Some(EndpointType::of(&typed.ty)?.tenure()),
        FnArg::Receiver(_) => None,
    })
}

/// Whether the type of each endpoint that it takes can be read. `outer` are its `impl`'s generics.
pub fn has_known_roles(signature: &Signature, outer: &[Ident]) -> bool {
    let own = signature.generics.type_params().map(|parameter| &parameter.ident);
    let generics: Vec<Ident> = own.chain(outer).cloned().collect();
    signature.inputs.iter().all(|input| match input {
        FnArg::Typed(typed) => {
            EndpointType::of(&typed.ty).is_none_or(|written| written.resolve(&generics).is_ok())
        }
        FnArg::Receiver(_) => true,
    })
}

/// The type that it returns, with `_` for each generic of its own, which its callers cannot name.
pub fn output_for_callers(signature: &Signature) -> Option<Type> {
    struct Infer<'a>(&'a syn::Generics);
    impl VisitMut for Infer<'_> {
        fn visit_type_mut(&mut self, ty: &mut Type) {
            let is_own = |name: &Ident| {
                self.0.type_params().any(|own| own.ident == *name)
                    || self.0.const_params().any(|own| own.ident == *name)
            };
            match ty {
                Type::Path(named)
                    if named.path.segments.first().is_some_and(|first| is_own(&first.ident)) =>
                {
                    *ty = parse_quote!(_)
                }
                _ => syn::visit_mut::visit_type_mut(self, ty),
            }
        }

        fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
            if self.0.lifetimes().any(|own| own.lifetime == *lifetime) {
                *lifetime = parse_quote!('_);
            }
        }
    }
    let ReturnType::Type(_, output) = &signature.output else { return None };
    let mut ty = (**output).clone();
    Infer(&signature.generics).visit_type_mut(&mut ty);
    Some(ty)
}

/// The type of each parameter but `self`.
pub fn inputs(signature: &Signature) -> Vec<(Position, Type)> {
    let typed = |(index, input): (usize, &FnArg)| match input {
        FnArg::Typed(typed) => {
            Some((Position::of(index, signature.inputs.len()), (*typed.ty).clone()))
        }
        FnArg::Receiver(_) => None,
    };
    signature.inputs.iter().enumerate().filter_map(typed).collect()
}

/// The phase at which it exchanges endpoints, if there is just one.
pub fn exchanged_phase(signature: &Signature) -> Option<Name> {
    let phases = signature.inputs.iter().filter_map(|input| {
        let FnArg::Typed(typed) = input else { return None };
        let written =
            EndpointType::of(&typed.ty).filter(|written| written.tenure() == Tenure::Borrowed)?;
        Some(written.resolve(&[]).ok()?.1)
    });
    only(phases)
}

/// Whether it takes `self` by a reference, and whether that is `&mut`.
fn self_reference(signature: &Signature) -> Option<Option<bool>> {
    Some(match &signature.receiver()?.kind {
        syn::ReceiverKind::Reference(_, _, mutability) => Some(mutability.is_some()),
        syn::ReceiverKind::Typed(_, ty) => match peeled(ty) {
            Type::Reference(reference) => Some(reference.mutability.is_some()),
            _ => None,
        },
        _ => None,
    })
}

pub fn takes_self(signature: &Signature) -> bool {
    self_reference(signature) == Some(None)
}

pub fn borrows_self_mutably(signature: &Signature) -> bool {
    self_reference(signature) == Some(Some(true))
}

fn is_named(ty: &Type, names: &str) -> bool {
    let Type::Path(path) = peeled(ty) else { return false };
    path.path.segments.last().is_some_and(|last| names.split(' ').any(|name| last.ident == name))
}

/// What `?` is taken to make a function return. At run time, any other failure is an unseen exit.
pub fn failure(output: Option<&Type>) -> Exit {
    if output.is_some_and(|output| is_named(output, "Option")) { Exit::None } else { Exit::Err }
}

/// False for a type that is plainly no `Result`.
pub fn may_be_result(output: Option<&Type>) -> bool {
    const OTHERS: &str =
        "Option String Vec bool char f32 f64 i8 i16 i32 i64 isize u8 u16 u32 u64 usize";
    output
        .is_none_or(|output| !matches!(peeled(output), Type::Tuple(_)) && !is_named(output, OTHERS))
}

/// Whether this helper returns a `Result`, and a macro may leave it with an `Err`.
pub fn bails(signature: &Signature, block: &Block) -> bool {
    let may_fail = || {
        let words = Words::of(block.to_token_stream());
        words.fails || words.names.iter().any(|word| word == "bail" || word == "ensure")
    };
    matches!(&signature.output, ReturnType::Type(_, output) if is_named(output, "Result"))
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
    generics: &[Ident],
    key: FunctionKey,
) -> syn::Result<Parameters> {
    let (mut parameters, count) = (Parameters::default(), signature.inputs.len());
    let is_configured =
        |input: &FnArg| matches!(input, FnArg::Typed(typed) if cfg(&typed.attrs).is_some());
    let (are_in_place, is_async) =
        (!signature.inputs.iter().any(is_configured), signature.asyncness.is_some());
    for (index, input) in signature.inputs.iter_mut().enumerate() {
        let FnArg::Typed(typed) = input else { continue };
        let Some(written) = EndpointType::of(&typed.ty) else {
            parameters.visit_pat_mut(&mut typed.pat);
            if let Pat::Ident(binding @ syn::PatIdent { by_ref: None, subpat: None, .. }) =
                &*typed.pat
            {
                // `async_trait` has moved each `mut` into the body.
                let is_fixed = binding.mutability.is_none() && is_async;
                parameters.plain.extend(are_in_place.then(|| Plain {
                    name: binding.ident.clone(),
                    ty: (*typed.ty).clone(),
                    position: Position::of(index, count),
                    mutability: if is_fixed { Mutability::Fixed } else { Mutability::Mutable },
                }));
            }
            continue;
        };
        let ((role, phase), tenure) = (written.resolve(generics)?, written.tenure());
        if let Some(attr) = cfg(&typed.attrs) {
            return Err(syn::Error::new_spanned(
                attr,
                "an endpoint cannot be conditional\nhelp: put `#[cfg]` on the whole function",
            ));
        }
        let id = EndpointId(parameters.endpoints.len());
        if matches!(*typed.pat, Pat::Wild(_)) {
            let name = format_ident!("_endpoint{}", id.0);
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
        let shown_at =
            if tenure == Tenure::Owned { binding.ident.span() } else { Span::call_site() };
        binding.mutability = Some(syn::Token![mut](Span::call_site().located_at(shown_at)));
        let spelling = Spelling::Parameter(binding.ident.clone(), Position::of(index, count));
        if let (Tenure::Lent, Some(borrow)) = (tenure, written.borrow) {
            *typed.ty = frame::lent_type(&role, borrow.lifetime.as_ref(), written.endpoint, key);
        }
        parameters.endpoints.push(Declared::new(id, spelling, (role, phase), tenure));
    }
    Ok(parameters)
}
