//! The constructors whose values are followed.

use syn::{Path, PathSegment};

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
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let (name, owner) = (names.next()?, names.next()?);
    let text = name.to_string();
    let camel_case = text.len() == 1 || text.contains(char::is_lowercase);
    (capitalised(owner) && capitalised(name) && camel_case)
        .then(|| Tag::Variant { owner: owner.to_string().into(), name: text.into() })
}
