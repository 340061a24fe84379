//! What can be known of a value: its outermost constructors.

use super::{
    carried::{Name, carried, id},
    endpoint::EndpointId,
};

id! {
    /// A variable or temporary whose value is followed.
    Slot
}
id! {
    /// A position among the helpers' results that a function matches bare names against.
    GuessId
}

id! {
    /// A position among the arguments of a function's calls that are made of bare names.
    PassedId
}

impl GuessId {
    /// The position of `returned` among `guesses`, to which it is added if it is new.
    pub fn intern<T: PartialEq + Clone>(guesses: &mut Vec<T>, returned: &T) -> Self {
        Self(guesses.iter().position(|known| known == returned).unwrap_or_else(|| {
            guesses.push(returned.clone());
            guesses.len() - 1
        }))
    }
}

/// One constructor of a value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    Ok,
    Err,
    Some,
    None,
    Bool(bool),
    /// A label.
    Named(Name),
    /// A label that a test has picked, for a message of which nothing was known.
    Supposed(Name),
    /// A bare name in a pattern, which is a label if a helper's carrier says so.
    Guessed(GuessId, Name),
    /// A bare name that is passed to a helper, and is a label if its carrier says so.
    Passed(PassedId, Name),
    /// A variant of the user's enum, as the last two parts of its path spell it.
    Variant {
        owner: Name,
        name: Name,
    },
    /// `Ok` as far as this endpoint is concerned, since it is dead after a failure. To the other
    /// endpoints, it may be `Err` too.
    Succeeded(EndpointId),
    /// What an operator or method makes of the value inside.
    Converted(Conversion),
    /// The rounds that a counted `for` has begun.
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

    pub fn is_success(&self) -> bool {
        matches!(self, Tag::Ok | Tag::Some | Tag::Succeeded(_))
    }

    /// The name of a label or a variant.
    pub fn name(&self) -> Option<&Name> {
        match self {
            Tag::Named(name) | Tag::Supposed(name) | Tag::Variant { name, .. } => Some(name),
            _ => None,
        }
    }
}

/// An operator or method of `bool`, `Result` or `Option`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    Not,
    MapErr,
    /// `inspect`, which changes nothing.
    Inspect,
    /// `map`, which keeps the constructor and changes what is inside.
    Map,
    /// `and_then` or `filter`: a failure stays one, and a success may become anything.
    AndThen,
    Ok,
    OkOr,
    Context,
    IsOk(bool),
    IsSome(bool),
    /// What is inside a success, and otherwise anything.
    UnwrapOr,
}

impl Conversion {
    /// Whether what is inside `Ok` or `Some` is the same afterwards.
    pub fn keeps_the_inside(self) -> bool {
        match self {
            Self::MapErr | Self::Inspect | Self::Ok | Self::OkOr | Self::Context => true,
            Self::Not
            | Self::Map
            | Self::AndThen
            | Self::IsOk(_)
            | Self::IsSome(_)
            | Self::UnwrapOr => false,
        }
    }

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
            (Self::Inspect | Self::Map, Tag::Ok | Tag::Some)
            | (Self::Inspect | Self::Map | Self::AndThen, Tag::Err | Tag::None) => tag.clone(),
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

/// A step into a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Field {
    /// What is inside `Ok` or `Some`.
    Success,
    Element(usize),
}

/// A slot's value, or something inside it.
#[derive(Clone, PartialEq)]
pub struct Part {
    pub slot: Slot,
    pub fields: Vec<Field>,
}

/// What is known of the value of an expression. With no slot in it, it is also a pattern.
#[derive(Clone, Default, PartialEq)]
pub enum Term {
    #[default]
    Unknown,
    Made {
        tag: Tag,
        inside: Box<Term>,
    },
    Tuple(Vec<Term>),
    Part(Part),
}

impl Term {
    pub fn tag(tag: Tag) -> Self {
        Self::Unknown.wrapped(tag)
    }

    pub fn slot(slot: Slot) -> Self {
        Self::Part(Part { slot, fields: Vec::new() })
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown)
    }

    pub fn head(&self) -> Option<&Tag> {
        if let Self::Made { tag, .. } = self { Some(tag) } else { None }
    }

    pub fn part(&self) -> Option<&Part> {
        if let Self::Part(part) = self { Some(part) } else { None }
    }

    pub fn wrapped(self, tag: Tag) -> Self {
        Self::Made { tag, inside: Box::new(self) }
    }

    pub fn field(&self, field: Field) -> Self {
        match (self, field) {
            (Self::Made { tag, inside }, Field::Success) if tag.is_success() => (**inside).clone(),
            (Self::Tuple(elements), Field::Element(index)) => {
                elements.get(index).cloned().unwrap_or_default()
            }
            (Self::Part(Part { slot, fields }), _) => {
                Self::Part(Part { slot: *slot, fields: [&fields[..], &[field]].concat() })
            }
            _ => Self::Unknown,
        }
    }

    /// Calls `visit` on itself, and then on each term inside.
    pub fn each<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        visit(self);
        match self {
            Self::Made { inside, .. } => inside.each(visit),
            Self::Tuple(elements) => elements.iter().for_each(|element| element.each(visit)),
            Self::Unknown | Self::Part(_) => {}
        }
    }

    pub fn each_mut(&mut self, visit: &mut impl FnMut(&mut Term)) {
        visit(self);
        match self {
            Self::Made { inside, .. } => inside.each_mut(visit),
            Self::Tuple(elements) => elements.iter_mut().for_each(|term| term.each_mut(visit)),
            Self::Unknown | Self::Part(_) => {}
        }
    }

    pub fn has(&self, wanted: impl Fn(&Term) -> bool) -> bool {
        let mut found = false;
        self.each(&mut |term| found |= wanted(term));
        found
    }
}

/// One alternative of a pattern: it can match only values of this shape.
#[derive(Clone)]
pub struct Alternative {
    pub shape: Term,
    /// It matches all of those.
    pub total: bool,
}

impl Alternative {
    pub fn tag(tag: Tag) -> Self {
        Self { shape: Term::tag(tag), total: true }
    }
}

carried!(enum Tag {
    'o' Ok, 'e' Err, 's' Some, 'n' None, 'b' Bool(value), 'l' Named(name), 'u' Supposed(name), 'g' Guessed(guess, name),
    'a' Passed(argument, name),
    'v' Variant { owner, name }, 'k' Succeeded(endpoint), '~' Converted(conversion), 'r' Rounds(rounds),
});
carried!(enum Conversion { '!' Not, 'm' MapErr, 'i' Inspect, 'M' Map, 'a' AndThen, 'o' Ok, 'r' OkOr, 'c' Context, 'k' IsOk(wanted), 's' IsSome(wanted), 'u' UnwrapOr });
carried!(enum Field { 's' Success, 'e' Element(index) });
carried!(struct Part { slot, fields });
carried!(enum Term { '_' Unknown, 'm' Made { tag, inside }, 't' Tuple(elements), 'p' Part(part) });
carried!(struct Alternative { shape, total });
