//! What a written type shows of its values.

use syn::{GenericArgument, Path, PathArguments, Type, TypePath};

use super::constructors::{is_enum_of_messages, sender_of};
use crate::{
    model::{
        carried::Name,
        flow::{Kind, Messages},
    },
    syntax::capitalised,
};

/// Looks through parentheses, and the invisible ones that macros leave.
pub fn peeled(ty: &Type) -> &Type {
    match ty {
        Type::Group(inner) => peeled(&inner.elem),
        Type::Paren(inner) => peeled(&inner.elem),
        _ => ty,
    }
}

/// The kind of the values of `ty`. `messages` is given the path of each type that is named like an enum of messages.
pub fn kind(ty: &Type, messages: &mut impl FnMut(&Path) -> Messages) -> Kind {
    let kind = match peeled(ty) {
        Type::Reference(shared) if shared.mutability.is_none() => kind(&shared.elem, messages),
        Type::Tuple(tuple) => {
            Kind::Tuple(tuple.elems.iter().map(|ty| kind(ty, messages)).collect())
        }
        Type::Path(named) if named.qself.is_none() => return of_path(&named.path, messages),
        _ => Kind::Unknown,
    };
    if kind.message().is_some() { kind } else { Kind::Unknown }
}

fn of_path(path: &Path, messages: &mut impl FnMut(&Path) -> Messages) -> Kind {
    let Some(last) = path.segments.last() else { return Kind::Unknown };
    let mut inside = || first_argument(path).map_or(Kind::Unknown, |ty| kind(ty, messages));
    match last.ident.to_string().as_str() {
        "bool" if is_in(path, "primitive") => Kind::Bool,
        "Option" if is_in(path, "option") => Kind::Option(Box::new(inside())),
        "Result" => match inside() {
            inside if inside.message().is_some() => Kind::Result(Box::new(inside)),
            _ => Kind::Unknown,
        },
        _ if is_enum_of_messages(&last.ident) => Kind::Message(messages(path)),
        _ => Kind::Unknown,
    }
}

/// Whether `path` is one name, or leads through that `module` of the standard library.
fn is_in(path: &Path, module: &str) -> bool {
    path.segments.iter().rev().nth(1).is_none_or(|owner| owner.ident == module)
}

/// Whether `ty` may be an enum of the user's, taken by value.
pub fn may_be_an_enum(ty: &Type) -> bool {
    let Type::Path(named) = peeled(ty) else { return false };
    let last = named.path.segments.last().map(|last| &last.ident);
    last.is_some_and(|name| capitalised(name) && name != "String" && name != "Vec")
}

/// The name of a type that may be an enum, if it has no arguments and is no associated type.
pub fn enum_name(ty: &Type) -> Option<Name> {
    let Type::Path(named) = peeled(ty) else { return None };
    let mut segments = named.path.segments.iter().rev();
    let last = segments.next().filter(|last| last.arguments.is_none() && may_be_an_enum(ty))?;
    let is_associated = named.qself.is_some() || segments.any(|owner| capitalised(&owner.ident));
    (!is_associated).then(|| last.ident.to_string().into())
}

/// Whether the two are written as items of one module.
pub fn are_neighbours(one: &Path, other: &Path) -> bool {
    let module = |path: &Path| {
        let names = path.segments.iter().rev().skip(1).map(|segment| segment.ident.clone());
        (path.leading_colon.is_some(), names.collect::<Vec<_>>())
    };
    one.segments.len() > 1 && module(one) == module(other)
}

/// Whether `ty` is written as the enum of what `role` sends: imported, or beside the role.
pub fn is_sent_by(ty: &Type, role: &Path) -> bool {
    let Type::Path(TypePath { qself: None, path, .. }) = peeled(ty) else { return false };
    let sender = path.segments.last().and_then(|last| sender_of(&last.ident));
    sender.zip(role.segments.last()).is_some_and(|(sender, role)| role.ident == sender)
        && (path.segments.len() == 1 || role.segments.len() == 1 || are_neighbours(path, role))
}

/// Whether `label` is `protocol::FromRole::Label`, for the protocol of `role`.
pub fn is_label_beside(label: &Path, role: &Path) -> bool {
    let owner = label.segments.iter().take(label.segments.len() - 1).cloned();
    let owner = Path { leading_colon: label.leading_colon, segments: owner.collect() };
    owner.segments.last().is_some_and(|last| is_enum_of_messages(&last.ident))
        && are_neighbours(&owner, role)
}

fn first_argument(path: &Path) -> Option<&Type> {
    let PathArguments::AngleBracketed(generic) = &path.segments.last()?.arguments else {
        return None;
    };
    let GenericArgument::Type(first) = generic.args.first()? else { return None };
    Some(first)
}
