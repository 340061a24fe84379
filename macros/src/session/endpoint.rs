//! The endpoints that a function plays, and how their types are written.

use syn::{Expr, GenericArgument, Ident, Member, Path, PathArguments, Type, TypeReference};

use crate::carriers::type_arguments;
use crate::model::{
    carried::Name,
    flow::{Endpoint, EndpointId, Home, Position, Tenure},
    role::START,
};

const SHARING: &str = "
help: to share it between protocols, have a macro define it once for each role:
    macro_rules! define { ($name:ident, $role:ty) => {
        #[session] async fn $name(ch: &mut Endpoint<$role>) -> … { … }
    } }";

/// An endpoint, as the code declares it.
#[derive(Clone)]
pub struct Declared {
    pub id: EndpointId,
    pub spelling: Spelling,
    pub role: Path,
    pub phase: Name,
    pub tenure: Tenure,
}

#[derive(Clone)]
pub enum Spelling {
    Parameter(Ident, Position),
    Local(Ident),
    /// `self`, or what `async_trait` has renamed it to, and the field.
    Field(Ident, Member),
}

impl Declared {
    /// The variable, if it is one.
    pub fn variable(&self) -> Option<&Ident> {
        match &self.spelling {
            Spelling::Parameter(name, _) | Spelling::Local(name) => Some(name),
            Spelling::Field(..) => None,
        }
    }

    /// Whether its role has type arguments.
    pub fn is_generic(&self) -> bool {
        type_arguments(&self.role).next().is_some()
    }

    pub fn is_field(&self) -> bool {
        self.variable().is_none()
    }

    /// How an error calls it.
    pub fn name(&self) -> String {
        match &self.spelling {
            Spelling::Parameter(name, _) | Spelling::Local(name) => name.to_string(),
            Spelling::Field(_, Member::Named(field)) => format!("self.{field}"),
            Spelling::Field(_, Member::Unnamed(field)) => format!("self.{}", field.index),
        }
    }

    pub fn place(&self) -> Expr {
        match &self.spelling {
            Spelling::Parameter(name, _) | Spelling::Local(name) => syn::parse_quote!(#name),
            Spelling::Field(owner, field) => syn::parse_quote!(#owner.#field),
        }
    }

    pub fn model(&self) -> Endpoint {
        let home = match self.spelling {
            Spelling::Parameter(_, position) => Home::Parameter(position),
            Spelling::Local(_) => Home::Local,
            Spelling::Field(..) => Home::Field,
        };
        Endpoint { name: self.name().into(), phase: self.phase.clone(), tenure: self.tenure, home }
    }
}

pub fn peeled(ty: &Type) -> &Type {
    match ty {
        Type::Group(inner) => peeled(&inner.elem),
        Type::Paren(inner) => peeled(&inner.elem),
        _ => ty,
    }
}

/// The parts of `Endpoint<Role, Phase>` or `&mut Endpoint<Role, Phase>`.
pub struct EndpointType<'a> {
    pub endpoint: &'a Type,
    role: &'a Type,
    phase: Option<&'a Type>,
    pub borrow: Option<&'a TypeReference>,
}

impl<'a> EndpointType<'a> {
    pub fn of(ty: &'a Type) -> Option<Self> {
        let (endpoint, borrow) = match peeled(ty) {
            Type::Reference(borrow) if borrow.mutability.is_some() => {
                (peeled(&borrow.elem), Some(borrow))
            }
            owned => (owned, None),
        };
        let Type::Path(path) = endpoint else { return None };
        let last = path.path.segments.last().filter(|last| last.ident == "Endpoint")?;
        let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
        let mut types = arguments.args.iter().map(|argument| match argument {
            GenericArgument::Type(ty) => Some(peeled(ty)),
            _ => None,
        });
        Some(Self { endpoint, role: types.next()??, phase: types.next().flatten(), borrow })
    }

    /// As that, for a `let`, which may well be of another library's `Endpoint`.
    pub fn of_variable(ty: &'a Type) -> Option<Self> {
        let written = Self::of(ty)?;
        let Type::Path(path) = written.endpoint else { return None };
        let module = path.path.segments.iter().nth_back(1).map(|module| module.ident.to_string());
        matches!(module.as_deref(), None | Some("overtake" | "crate" | "$crate" | "self" | "super"))
            .then_some(written)
    }

    pub fn tenure(&self) -> Tenure {
        match (self.borrow, self.phase) {
            (None, _) => Tenure::Owned,
            (Some(_), Some(_)) => Tenure::Borrowed,
            (Some(_), None) => Tenure::Lent,
        }
    }

    /// The role, and the name of the phase. Neither may be one of `generics`.
    pub fn resolve(&self, generics: &[Ident]) -> syn::Result<(Path, Name)> {
        let role = known_path(self.role, generics).ok_or_else(|| {
            let is_parameter = matches!(self.role, Type::Path(role) if generics.iter().any(|name| role.path.is_ident(name)));
            let more = if is_parameter || matches!(self.role, Type::ImplTrait(_)) { SHARING } else { "" };
            let message = format!("code can be checked only against one known role\nhelp: name it by its path, as in `Endpoint<my_protocol::Client>`{more}");
            syn::Error::new_spanned(self.role, message)
        })?;
        let phase = self.phase.map_or(Ok(START.into()), |phase| phase_name(phase, generics))?;
        Ok((role.clone(), phase))
    }
}

fn known_path<'a>(ty: &'a Type, generics: &[Ident]) -> Option<&'a Path> {
    let Type::Path(syn::TypePath { qself: None, path, .. }) = peeled(ty) else { return None };
    let first = &path.segments.first()?.ident;
    let is_plain = path.segments.iter().rev().skip(1).all(|segment| segment.arguments.is_none());
    (is_plain && first != "Self" && !generics.contains(first)).then_some(path)
}

pub fn phase_name(phase: &Type, generics: &[Ident]) -> syn::Result<Name> {
    let last = known_path(phase, generics).and_then(|path| path.segments.last());
    last.filter(|last| last.arguments.is_none()).map(|last| last.ident.to_string().into()).ok_or_else(|| {
        let message = "code can be checked only at one known phase\nhelp: name it by its path, as in `my_protocol::Ready`";
        syn::Error::new_spanned(phase, message)
    })
}
