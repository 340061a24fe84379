//! The endpoints that a function plays, and how their types are written.

use syn::{Expr, GenericArgument, Ident, Member, Path, PathArguments, Type, TypeReference};

use crate::{
    carriers::type_arguments,
    model::{
        carried::Name,
        flow::{Endpoint, EndpointId, Mode, Position, Storage},
        role::START,
    },
    session::recognise::types::peeled,
    syntax::Extent,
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
    pub mode: Mode,
}

#[derive(Clone)]
pub enum Spelling {
    Parameter(Ident, Position),
    Local(Ident),
    /// A path of fields from `self` or from a parameter.
    Field(Ident, Vec<Member>),
}

impl Declared {
    /// The name of the endpoint, if it is a variable.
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
        matches!(self.spelling, Spelling::Field(..))
    }

    pub fn is_parameter(&self) -> bool {
        matches!(self.spelling, Spelling::Parameter(..))
    }

    pub fn is_local(&self) -> bool {
        matches!(self.spelling, Spelling::Local(_))
    }

    /// What an error calls it.
    pub fn name(&self) -> String {
        match &self.spelling {
            Spelling::Parameter(name, _) | Spelling::Local(name) => name.to_string(),
            Spelling::Field(root, members) => place_name(root, members),
        }
    }

    /// The expression that names it.
    pub fn place(&self) -> Expr {
        match &self.spelling {
            Spelling::Parameter(name, _) | Spelling::Local(name) => Expr::Path(syn::ExprPath {
                attrs: Vec::new(),
                qself: None,
                path: name.clone().into(),
            }),
            Spelling::Field(root, members) => Expr::Verbatim(quote::quote!(#root #(.#members)*)),
        }
    }

    pub fn model(&self) -> Endpoint {
        let storage = match self.spelling {
            Spelling::Parameter(_, position) => Storage::Parameter(position),
            Spelling::Local(_) => Storage::Local,
            Spelling::Field(..) => Storage::Field,
        };
        Endpoint { name: self.name().into(), phase: self.phase.clone(), mode: self.mode, storage }
    }
}

/// `root.member.member`, as the user wrote it.
pub fn place_name(root: &Ident, members: &[Member]) -> String {
    let root = if root == "__self" { "self".to_owned() } else { root.to_string() };
    members.iter().fold(root, |text, member| match member {
        Member::Named(name) => format!("{text}.{name}"),
        Member::Unnamed(number) => format!("{text}.{}", number.index),
    })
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

    /// Reads the type of a `let`, which may well be another library's `Endpoint`.
    pub fn of_variable(ty: &'a Type) -> Option<Self> {
        let written = Self::of(ty)?;
        let Type::Path(path) = written.endpoint else { return None };
        let module = path.path.segments.iter().nth_back(1).map(|module| module.ident.to_string());
        matches!(module.as_deref(), None | Some("overtake" | "crate" | "$crate" | "self" | "super"))
            .then_some(written)
    }

    pub fn mode(&self) -> Mode {
        match (self.borrow, self.phase) {
            (None, _) => Mode::Owned,
            (Some(_), Some(_)) => Mode::Exchange,
            (Some(_), None) => Mode::Helper,
        }
    }

    /// The role, and the name of the phase. Neither may be one of `generics`.
    pub fn resolve(&self, generics: &[Ident]) -> syn::Result<(Path, Name)> {
        let role = known_path(self.role, generics).ok_or_else(|| {
            let is_parameter = matches!(self.role, Type::Path(role) if generics.iter().any(|name| role.path.is_ident(name)));
            let more = if is_parameter || matches!(self.role, Type::ImplTrait(_)) { SHARING } else { "" };
            let message = format!("code can be checked only against one known role\nhelp: name it by its path, as in `Endpoint<my_protocol::Client>`{more}");
            Extent::of(self.role).refusal(message)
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
        Extent::of(phase).refusal(message)
    })
}
