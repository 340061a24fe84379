//! The constructors whose values are tracked.

use syn::{Expr, Ident, Lit, Path, PathSegment};

use super::{calls::called_path, peeled};
use crate::{model::flow::Tag, syntax::capitalised};

/// `Ok`, `Err` or `Some`, if that is what `path` says.
pub fn standard_constructor(path: &Path) -> Option<Tag> {
    let (last, owners) = (path.segments.last()?, path.segments.iter().rev().skip(1));
    let known = [
        ("Ok", Tag::Ok, ["Result", "result"]),
        ("Err", Tag::Err, ["Result", "result"]),
        ("Some", Tag::Some, ["Option", "option"]),
    ];
    let (_, tag, owner) = known.into_iter().find(|(name, ..)| last.ident == name)?;
    let mut owners = owners.zip(owner.into_iter().map(Some).chain([None, None]));
    let is_standard = |(segment, name): (&PathSegment, Option<&str>)| {
        segment.arguments.is_none()
            && name.map_or(segment.ident == "std" || segment.ident == "core", |name| {
                segment.ident == name
            })
    };
    (path.segments.len() != 3 && owners.all(is_standard)).then_some(tag)
}

/// The variant that `Enum::Variant` names. `Type::CONSTANT` is none.
pub fn variant(path: &Path) -> Option<Tag> {
    let (owner, name) = owned_name(path)?;
    let text = name.to_string();
    is_camel_case(name).then(|| match is_enum_of_messages(owner) {
        true => Tag::Named(text.into()),
        false => Tag::Variant { owner: owner.to_string().into(), name: text.into() },
    })
}

pub fn is_camel_case(name: &Ident) -> bool {
    let text = name.to_string();
    text.len() == 1 || text.contains(char::is_lowercase)
}

/// Whether `name`, with no path, is spelt like a label and not like a constant or `Some`.
pub fn may_be_a_label(name: &Ident) -> bool {
    capitalised(name)
        && is_camel_case(name)
        && !["Ok", "Err", "Some", "None", "Self"].iter().any(|word| name == word)
}

/// The two names of `Type::Name`.
pub fn owned_name(path: &Path) -> Option<(&Ident, &Ident)> {
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (name, owner) = (names.next()?, names.next()?);
    (capitalised(owner) && capitalised(name)).then_some((owner, name))
}

/// Whether `name` is spelt like the enums that `protocol!` declares, as `FromClient` is.
pub fn is_enum_of_messages(name: &Ident) -> bool {
    sender_of(name).is_some()
}

/// The `Role` of `FromRole`.
pub fn sender_of(name: &Ident) -> Option<String> {
    let role = name.to_string().strip_prefix("From")?.to_owned();
    (role.starts_with(char::is_uppercase) && role != "Any").then_some(role)
}

/// Whether `expr` plainly gives no flag, variant or message.
pub fn is_plain_data(expr: &Expr) -> bool {
    match peeled(expr) {
        Expr::Lit(literal) => !matches!(literal.lit, Lit::Bool(_)),
        Expr::Call(_) => called_path(peeled(expr))
            .and_then(|path| path.segments.iter().rev().nth(1))
            .is_some_and(|owner| owner.ident == "Vec" || owner.ident == "String"),
        other => matches!(
            other,
            Expr::Array(_)
                | Expr::Async(_)
                | Expr::Cast(_)
                | Expr::Closure(_)
                | Expr::Range(_)
                | Expr::Repeat(_)
        ),
    }
}
