//! What a function's signature says about its endpoints and its result.

use quote::format_ident;
use syn::{
    FnArg, Ident, Pat, PatIdent, ReturnType, Signature, Type, parse_quote, visit_mut::VisitMut,
};

use super::endpoint::{Declared, EndpointType, Spelling};
use crate::{
    model::{
        carried::Name,
        flow::{EndpointId, Exit, Mode, Position},
        only,
    },
    session::recognise::{cfg, types::peeled},
    syntax::Extent,
};

fn endpoint_types(signature: &Signature) -> impl Iterator<Item = EndpointType<'_>> {
    signature.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) => EndpointType::of(&typed.ty),
        FnArg::Receiver(_) => None,
    })
}

/// Whether `signature` takes an endpoint in this mode.
pub fn takes(signature: &Signature, mode: Mode) -> bool {
    endpoint_types(signature).any(|written| written.mode() == mode)
}

/// Whether `signature` takes endpoints, and all of them as a helper.
pub fn is_only_a_helper(signature: &Signature) -> bool {
    only(endpoint_types(signature).map(|written| written.mode())) == Some(Mode::Helper)
}

/// The type parameters of the function, and then `outer`, which are those of its `impl` block.
pub fn generics(signature: &Signature, outer: &[Ident]) -> Vec<Ident> {
    let own = signature.generics.type_params().map(|parameter| &parameter.ident);
    own.chain(outer).cloned().collect()
}

/// The parameters that are endpoints.
pub fn endpoints(signature: &Signature, generics: &[Ident]) -> syn::Result<Vec<Declared>> {
    let mut endpoints = Vec::new();
    for (index, input) in signature.inputs.iter().enumerate() {
        let FnArg::Typed(typed) = input else { continue };
        let Some(written) = EndpointType::of(&typed.ty) else { continue };
        let ((role, phase), id) = (written.resolve(generics)?, EndpointId(endpoints.len()));
        if let Some(attr) = cfg(&typed.attrs) {
            let message =
                "an endpoint cannot be conditional\nhelp: put `#[cfg]` on the whole function";
            return Err(Extent::of(attr).refusal(message));
        }
        let name = match &*typed.pat {
            Pat::Wild(_) => format_ident!("_endpoint{}", id.0),
            Pat::Ident(PatIdent { by_ref: None, subpat: None, ident, .. }) => ident.clone(),
            other => {
                return Err(syn::Error::new_spanned(
                    other,
                    "give the endpoint a plain name, as in `mut ch`",
                ));
            }
        };
        let spelling = Spelling::Parameter(name, Position::of(index, signature.inputs.len()));
        endpoints.push(Declared { id, spelling, role, phase, mode: written.mode() });
    }
    Ok(endpoints)
}

/// The return type, with `_` for each generic of the function's own, which its callers cannot name.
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
                    *ty = parse_quote!(_);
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

/// The type of the parameter at `position`, unless that is `self`.
pub fn input(signature: &Signature, position: Position) -> Option<&Type> {
    match signature.inputs.iter().nth_back(position.0)? {
        FnArg::Typed(typed) => Some(&typed.ty),
        FnArg::Receiver(_) => None,
    }
}

/// The phase of the parameters that are `&mut Endpoint<Role, Phase>`, if they all have the same.
pub fn exchanged_phase(signature: &Signature) -> Option<Name> {
    let exchanged = endpoint_types(signature).filter(|written| written.mode() == Mode::Exchange);
    only(exchanged.filter_map(|written| Some(written.resolve(&[]).ok()?.1)))
}

/// How a function takes `self`, or another parameter that has an endpoint in a field.
#[derive(Clone, Copy, PartialEq)]
pub enum Passing {
    ByValue,
    Shared,
    Mutable,
}

impl Passing {
    fn of_reference(is_mutable: bool) -> Self {
        if is_mutable { Self::Mutable } else { Self::Shared }
    }

    fn of_type(ty: &Type) -> Self {
        match peeled(ty) {
            Type::Reference(reference) => Self::of_reference(reference.mutability.is_some()),
            _ => Self::ByValue,
        }
    }

    pub fn of_self(signature: &Signature) -> Option<Self> {
        Some(match &signature.receiver()?.kind {
            syn::ReceiverKind::Reference(_, _, mutability) => {
                Self::of_reference(mutability.is_some())
            }
            syn::ReceiverKind::Typed(_, ty) => Self::of_type(ty),
            _ => Self::ByValue,
        })
    }

    /// `None` if `signature` has no parameter of this name.
    pub fn of(signature: &Signature, name: &Ident) -> Option<Self> {
        if name == "self" {
            return Self::of_self(signature);
        }
        signature.inputs.iter().find_map(|input| match input {
            FnArg::Typed(typed) if matches!(&*typed.pat, Pat::Ident(binding) if binding.ident == *name) => {
                Some(Self::of_type(&typed.ty))
            }
            _ => None,
        })
    }
}

fn is_named(ty: &Type, names: &str) -> bool {
    let Type::Path(path) = peeled(ty) else { return false };
    path.path.segments.last().is_some_and(|last| names.split(' ').any(|name| last.ident == name))
}

/// What `?` is taken to make a function return. At run time, any other failure kills the endpoint.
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

pub fn returns_a_result(signature: &Signature) -> bool {
    matches!(&signature.output, ReturnType::Type(_, output) if is_named(output, "Result"))
}
