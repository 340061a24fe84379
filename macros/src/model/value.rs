//! What can be known of a value: its outermost constructors.

use super::{
    carried::{Name, carried, id},
    endpoint::EndpointId,
};

id! {
    /// A variable or temporary whose value is followed.
    Slot
}

/// One constructor of a value. `Ok(Some(true))` is three tags; what follows the last is unknown.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Ok,
    Err,
    Some,
    None,
    Bool(bool),
    /// A label.
    Named(Name),
    /// A variant of the user's enum, as the last two parts of its path spell it.
    Variant {
        owner: Name,
        name: Name,
    },
    /// `Ok` as far as this endpoint is concerned, since it is dead after a failure. To the other
    /// endpoints, unknown.
    Succeeded(EndpointId),
    /// What an operator or method makes of the value that follows.
    Converted(Conversion),
    /// The rounds that a `for` over a literal range has begun.
    Rounds(u64),
}

impl Tag {
    /// The only other constructor of the same type, where there are just two.
    pub fn opposite(&self) -> Option<Tag> {
        Some(match self {
            Tag::Ok => Tag::Err,
            Tag::Err => Tag::Ok,
            Tag::Some => Tag::None,
            Tag::None => Tag::Some,
            Tag::Bool(value) => Tag::Bool(!value),
            _ => return None,
        })
    }
}

/// An operator or method of `bool`, `Result` or `Option`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    Not,
    MapErr,
    Ok,
    OkOr,
    Context,
    IsOk(bool),
    IsSome(bool),
}

impl Conversion {
    /// The constructor that replaces `tag`. `None` on another type, whose method may do anything.
    pub fn of(self, tag: &Tag) -> Option<Tag> {
        Some(match (self, tag) {
            (Self::Not, Tag::Bool(_)) => tag.opposite()?,
            (Self::MapErr | Self::Context, Tag::Ok) | (Self::OkOr | Self::Context, Tag::Some) => {
                Tag::Ok
            }
            (Self::MapErr | Self::Context, Tag::Err) | (Self::OkOr | Self::Context, Tag::None) => {
                Tag::Err
            }
            (Self::Ok, Tag::Ok) => Tag::Some,
            (Self::Ok, Tag::Err) => Tag::None,
            (Self::IsOk(wanted), Tag::Ok) | (Self::IsSome(wanted), Tag::Some) => Tag::Bool(wanted),
            (Self::IsOk(wanted), Tag::Err) | (Self::IsSome(wanted), Tag::None) => {
                Tag::Bool(!wanted)
            }
            _ => return None,
        })
    }
}

/// A slot's value without its first `skip` tags.
#[derive(Clone, Copy, PartialEq)]
pub struct Part {
    pub slot: Slot,
    pub skip: usize,
}

/// What is known of a value: some tags, around part of a slot or around something unknown.
#[derive(Clone, Default, PartialEq)]
pub struct Term {
    pub tags: Vec<Tag>,
    pub inner: Option<Part>,
}

impl Term {
    pub fn tag(tag: Tag) -> Self {
        Self { tags: vec![tag], inner: None }
    }

    pub fn slot(slot: Slot) -> Self {
        Self { tags: Vec::new(), inner: Some(Part { slot, skip: 0 }) }
    }

    pub fn is_unknown(&self) -> bool {
        self.tags.is_empty() && self.inner.is_none()
    }

    pub fn wrapped(mut self, tag: Tag) -> Self {
        self.tags.insert(0, tag);
        self
    }

    /// What is inside the first `depth` constructors.
    pub fn inside(&self, depth: usize) -> Self {
        let beyond = depth.saturating_sub(self.tags.len());
        Self {
            tags: self.tags[depth - beyond..].to_vec(),
            inner: self.inner.map(|Part { slot, skip }| Part { slot, skip: skip + beyond }),
        }
    }
}

/// One alternative of a pattern: it can match only values that begin with these tags.
#[derive(Clone)]
pub struct Alternative {
    pub tags: Vec<Tag>,
    /// It matches all of those.
    pub total: bool,
}

carried!(enum Tag {
    'o' Ok, 'e' Err, 's' Some, 'n' None, 'b' Bool(value), 'l' Named(name), 'v' Variant { owner, name }, 'k' Succeeded(endpoint), '~' Converted(conversion), 'r' Rounds(rounds),
});
carried!(enum Conversion { '!' Not, 'm' MapErr, 'o' Ok, 'r' OkOr, 'c' Context, 'k' IsOk(wanted), 's' IsSome(wanted) });
carried!(struct Part { slot, skip });
carried!(struct Term { tags, inner });
carried!(struct Alternative { tags, total });
