//! What the code shows of the type of a value.

use super::{
    carried::{Name, carried, id},
    endpoint::EndpointId,
    value::{Conversion, Field, Slot, Tag},
};

/// The peer that an operation names. The short forms name none.
pub type PeerName = Option<Name>;

/// An endpoint, and one of the roles that send in its protocol.
#[derive(Clone, PartialEq)]
pub struct Route {
    pub endpoint: EndpointId,
    pub peer: PeerName,
}

id! {
    /// The path of an enum of messages, as a type in a signature spells it.
    EnumId
}

/// An enum of messages.
#[derive(Clone, PartialEq)]
pub enum Messages {
    Received(Route),
    Sent(EndpointId),
    /// The route is known if the path is that of an endpoint's own protocol.
    Written(EnumId, Option<Route>),
}

impl Messages {
    /// The endpoint whose messages these are, if that is known, with the peer that they come from.
    pub fn route(&self) -> Option<Route> {
        match self {
            Self::Received(route) => Some(route.clone()),
            &Self::Sent(endpoint) => Some(Route { endpoint, peer: None }),
            Self::Written(_, route) => route.clone(),
        }
    }
}

/// A part of what a call returns. The call is the one that writes the slot.
#[derive(Clone, PartialEq)]
pub struct Returned {
    pub call: Slot,
    pub fields: Vec<Field>,
}

#[derive(Clone, Default, PartialEq)]
pub enum Kind {
    #[default]
    Unknown,
    Bool,
    Option(Box<Kind>),
    Result(Box<Kind>),
    Tuple(Vec<Kind>),
    /// The user's enum of this name.
    Variant(Name),
    /// An enum of messages, as the path of a label shows it. Patterns on it are left alone.
    Label,
    Message(Messages),
    /// Only the helper's carrier can say.
    Returned(Returned),
}

/// What a message is inside.
#[derive(Clone, Copy, PartialEq)]
pub enum Wrapper {
    Ok,
    Some,
    Element(usize),
}

impl Wrapper {
    pub fn field(self) -> Field {
        if let Self::Element(index) = self { Field::Element(index) } else { Field::Success }
    }
}

impl Kind {
    /// The kind of the constructor `tag`, with a value of this kind inside.
    pub fn wrapped(self, tag: &Tag) -> Self {
        match tag {
            Tag::Bool(_) => Self::Bool,
            Tag::Some | Tag::None => Self::Option(Box::new(self)),
            Tag::Ok | Tag::Err | Tag::Succeeded(_) => Self::Result(Box::new(self)),
            Tag::Variant { owner, .. } => Self::Variant(owner.clone()),
            Tag::Named(_) => Self::Variant("".into()),
            _ => Self::Unknown,
        }
    }

    pub fn field(&self, field: Field) -> Self {
        match (self, field) {
            (Self::Option(inside) | Self::Result(inside), Field::Success) => (**inside).clone(),
            (Self::Tuple(elements), Field::Element(index)) => {
                elements.get(index).cloned().unwrap_or_default()
            }
            (Self::Returned(Returned { call, fields }), _) => {
                Self::Returned(Returned { call: *call, fields: [&fields[..], &[field]].concat() })
            }
            _ => Self::Unknown,
        }
    }

    /// The kind after `conversion`, given the kind of what is `inside` a success.
    pub fn converted(&self, conversion: Conversion, inside: Self) -> Self {
        let is_known = !matches!(self, Self::Unknown | Self::Returned(_));
        match conversion {
            Conversion::Not | Conversion::IsOk(_) | Conversion::IsSome(_) => {
                if self.is_evident() {
                    Self::Bool
                } else {
                    Self::Unknown
                }
            }
            Conversion::UnwrapOr => inside,
            Conversion::Map | Conversion::AndThen => match self {
                Self::Option(_) => Self::Unknown.wrapped(&Tag::Some),
                Self::Result(_) => Self::Unknown.wrapped(&Tag::Ok),
                _ => Self::Unknown,
            },
            Conversion::Ok if is_known => inside.wrapped(&Tag::Some),
            Conversion::MapErr | Conversion::OkOr | Conversion::Context if is_known => {
                inside.wrapped(&Tag::Ok)
            }
            Conversion::Inspect
            | Conversion::Ok
            | Conversion::MapErr
            | Conversion::OkOr
            | Conversion::Context => self.clone(),
        }
    }

    /// Whether the kind shows that the value is no `&mut`. Through one of those, a value could change
    /// while its variable does not.
    pub fn is_evident(&self) -> bool {
        !matches!(self, Self::Unknown | Self::Returned(_))
    }

    /// The name of a type shows that it is an enum only if its variants are written under that name.
    /// Otherwise it may stand for a `&mut`, through which a pattern sees `tag`.
    pub fn may_be_an_alias(&self, tag: &Tag) -> bool {
        match (self, tag) {
            (Self::Variant(own), Tag::Variant { owner, .. }) => own != owner,
            (Self::Variant(own), _) => !own.is_empty(),
            _ => false,
        }
    }

    pub fn may_have_message(&self) -> bool {
        match self {
            Self::Message(_) | Self::Returned(_) => true,
            Self::Option(inside) | Self::Result(inside) => inside.may_have_message(),
            Self::Tuple(elements) => elements.iter().any(Self::may_have_message),
            _ => false,
        }
    }

    /// The parts of helpers' results that are in it.
    pub fn returned_parts(&self) -> Vec<&Returned> {
        match self {
            Self::Returned(returned) => vec![returned],
            Self::Option(inside) | Self::Result(inside) => inside.returned_parts(),
            Self::Tuple(elements) => elements.iter().flat_map(Self::returned_parts).collect(),
            _ => Vec::new(),
        }
    }

    /// The first message in it, and what that is inside.
    pub fn message(&self) -> Option<(&Messages, Vec<Wrapper>)> {
        let (outermost, (messages, rest)) = match self {
            Self::Message(messages) => return Some((messages, Vec::new())),
            Self::Option(inside) => (Wrapper::Some, inside.message()?),
            Self::Result(inside) => (Wrapper::Ok, inside.message()?),
            Self::Tuple(elements) => (0..)
                .zip(elements)
                .find_map(|(index, element)| Some((Wrapper::Element(index), element.message()?)))?,
            _ => return None,
        };
        Some((messages, [vec![outermost], rest].concat()))
    }

    /// Adds what `other`, which is the same type, shows.
    pub fn merge(&mut self, other: Self) {
        match (&mut *self, other) {
            (Self::Option(own), Self::Option(other)) | (Self::Result(own), Self::Result(other)) => {
                own.merge(*other)
            }
            (Self::Tuple(own), Self::Tuple(other)) => {
                own.iter_mut().zip(other).for_each(|(own, other)| own.merge(other))
            }
            (Self::Unknown, other) => *self = other,
            (Self::Variant(_) | Self::Label, other @ Self::Message(_)) => *self = other,
            _ => {}
        }
    }
}

carried!(struct Route { endpoint, peer });
carried!(enum Messages { 'r' Received(route), 's' Sent(endpoint), 'w' Written(path, route) });
carried!(struct Returned { call, fields });
carried!(enum Kind {
    '_' Unknown, 'b' Bool, 'o' Option(inside), 'r' Result(inside), 't' Tuple(elements), 'v' Variant(owner),
    'l' Label, 'm' Message(messages), 'c' Returned(returned),
});
